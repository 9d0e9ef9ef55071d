"""Which functions each interval of a layout needs, from the edges near it and the highest frequency."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from finfem.design.checks import ROUNDING
from finfem.design.geometry import CrossSection
from finfem.fem.circuits.axes import Axis
from finfem.fem.circuits.intervals import Content, Edge, Family, content, plain_interval
from finfem.fem.circuits.layout import Layout, Piece

# These weights only share out the unknowns. The error is measured afterwards, whatever they are.
_WIDEST = 0.15  # the reach of an edge's singular field where no gap is narrower, in guide widths
_CORNER = 0.1  # the strength of a groove's or a substrate's corner, against a fin's edge
_SMOOTH = 0.03  # the fall of the polynomials' amplitudes in a uniform piece
_TAPERED = 0.15  # and along a taper

Walls = tuple[bool, bool]  # whether the mirrors x = a/2 and y = b/2 are electric walls


class Bases:
    """The families of every interval of a layout, for one class of symmetry."""

    def __init__(self, layout: Layout, wavenumber: float, walls: Walls, flat: bool) -> None:
        self.layout, self.walls, self._wavenumber = layout, walls, wavenumber
        self._families: dict[Content, Family] = {}
        self._scale = _edge_scale(layout)
        fins = layout.design.fins
        self._thickness = fins.thickness / layout.unit if fins else 0.0
        self._x = self._across()
        alike = {piece.key: piece for piece in layout.pieces}
        upward = {key: [] if flat else self._upward(piece) for key, piece in alike.items()}
        self._y = [upward[piece.key] for piece in layout.pieces]
        self._z = [family for segment in layout.segments for family in self._along(segment)]
        self._plain = plain_interval()

    def axes(self, accuracies: Sequence[float]) -> list[tuple[Axis, Axis, Axis]]:
        """The x, y and z axes of each piece, at the last of a falling series of accuracies."""
        made: dict[tuple[Family, ...], Axis] = {}

        def axis(families: list[Family]) -> Axis:
            if (key := tuple(families)) not in made:
                made[key] = Axis([family.interval(accuracies) for family in families] or [self._plain])
            return made[key]

        return [(axis(self._x), axis(y), axis([z])) for y, z in zip(self._y, self._z, strict=True)]

    def _family(self, expected: Content) -> Family:
        if expected not in self._families:
            self._families[expected] = Family(expected)
        return self._families[expected]

    def _fin(self, position: float, strength: float = 1.0) -> Edge:
        return Edge(position, strength, self._scale, self._thickness)

    def _corner(self, position: float) -> Edge:
        return Edge(position, _CORNER, self._scale, self._scale)

    def _across(self) -> list[Family]:
        layout = self.layout
        faces = {x for section in layout.sections for box in section.metals for x in box[:2]}
        edges = [self._fin(x / layout.unit) for x in faces]
        if len({(s.dielectrics, s.grooves) for s in layout.sections}) > 1 or layout.sections[0].grooves:
            faces = {x for section in layout.sections for d in section.dielectrics for x in d.box[:2]}
            edges += [self._corner(x / layout.unit) for x in faces if 0 < x < layout.unit]
        indices = np.sqrt(np.max([piece.eps.real for piece in layout.pieces], axis=0))
        last = 1 if self.walls[0] or not layout.mirror_x else -1
        return self._row(layout.xs, edges, indices, (1, last))

    def _upward(self, piece: Piece) -> list[Family]:
        layout = self.layout
        lines = np.append(0, np.cumsum(np.max([np.diff(piece.lines(t)) for t in (0.0, 1.0)], axis=0)))
        height = layout.design.housing.b / layout.unit
        mouths = [min(abs(y), abs(y - height)) <= ROUNDING for y in piece.lines(0.5)]
        edges = [(self._corner if mouths[i] else self._fin)(lines[i]) for i in range(1, len(lines) - 1)]
        first = 1 if self.walls[1] or not layout.mirror_y else -1
        return self._row(lines, edges, np.full(len(lines) - 1, piece.index), (first, 1))

    def _row(self, lines: NDArray, edges: list[Edge], indices: NDArray, walls: tuple[int, int]) -> list[Family]:
        """The families between two walls. A wall is a mirror for the field, unless an edge lies on it."""
        mirrors = np.zeros(len(lines), int)
        for end, wall in zip((0, -1), walls, strict=True):
            mirrors[end] = wall * all(abs(edge.position - lines[end]) > ROUNDING for edge in edges)
        return [
            self._family(content(start, stop, edges, self._wavenumber * index, ends, _SMOOTH))
            for (start, stop), ends, index in zip(pairwise(lines), pairwise(mirrors.tolist()), indices, strict=True)
        ]

    def _along(self, pieces: list[Piece]) -> list[Family]:
        planes = np.cumsum([0.0, *(piece.length for piece in pieces)])
        joints = [[], *(self._joint(planes[i + 1], *pair) for i, pair in enumerate(pairwise(pieces))), []]
        families = []
        for i, piece in enumerate(pieces):
            edges = [edge for near in joints[max(i - 1, 0) : i + 3] for edge in near]
            roughness = _TAPERED if piece.span.stretch.tapered else _SMOOTH
            wavenumber = self._wavenumber * piece.index
            families.append(self._family(content(planes[i], planes[i + 1], edges, wavenumber, (0, 0), roughness)))
        return families

    def _joint(self, z: float, before: Piece, after: Piece) -> list[Edge]:
        """The edges in the plane between two pieces: a step, the substrate's end, or a kink in an outline."""
        left, right = before.span.at(1), after.span.at(0)
        turn = _turn(before, after)
        closes = _closed(left) != _closed(before.span.at(0.5)) or _closed(right) != _closed(after.span.at(0.5))
        step = abs(before.span.gap(1) - after.span.gap(0)) > ROUNDING * self.layout.unit
        edges = [self._fin(z, 1.0 if step or closes else min(1.0, _CORNER * turn**2))]
        return edges + [self._corner(z)] * (left.dielectrics != right.dielectrics)


def _turn(before: Piece, after: Piece) -> float:
    """The change in the slope of the fins' outline."""
    slopes = [
        math.copysign(np.abs(piece.slopes(t)).max(), piece.span.gap(1) - piece.span.gap(0))
        for piece, t in ((before, 1.0), (after, 0.0))
    ]
    return slopes[1] - slopes[0]


def _closed(section: CrossSection) -> bool:
    return section.voltage.y1 - section.voltage.y0 <= ROUNDING * section.a


def _edge_scale(layout: Layout) -> float:
    """The least of half the distance from a fin's edge to the metal that faces it, and the length of a tooth."""
    design = layout.design
    apart = design.substrate.thickness if design.substrate and design.fins and design.fins.kind == "antipodal" else 0
    sizes = [math.hypot(max(piece.span.gap(0.5), 0), apart) / 2 for piece in layout.pieces]
    spans = [piece.span for piece in layout.pieces]
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        if design.fins and before.gap(1) > span.gap(0) and span.gap(1) < after.gap(0):
            sizes.append(math.hypot(span.length * layout.unit, design.fins.thickness))
    return min([_WIDEST, *(size / layout.unit for size in sizes if size > ROUNDING * layout.unit)])
