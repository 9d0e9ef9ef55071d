"""A circuit as layers in x and pieces in z, each ruled by lines y(z) that follow the fins' edges.

Lengths are in units of the guide's width a.
"""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.optimize import brentq

from finfem.design import Design
from finfem.design.checks import ROUNDING
from finfem.design.geometry import CrossSection, Stretch, slot_edges, stretches
from finfem.errors import TooLarge

_DEGREE = 12  # of a line's Chebyshev series; it follows every profile to rounding over one piece
_NODES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_MOST = 2000  # pieces in all, twice the limit on sections
_PHASE = 4.0  # radians in the densest medium, along one piece; the work grows as the cube of its functions
_FLAT_PHASE = 12.0  # the same where nothing varies with y, and pieces are small
_NARROWING = 2.5  # the most that a gap changes within a piece, so that one basis suits all of it
_FINEST = 0.03  # of the widest gap: a taper that closes is cut no nearer to its tip


class Span(NamedTuple):
    """The part of a stretch between two fractions of its length, laid out over `length`."""

    stretch: Stretch
    t0: float
    t1: float
    length: float

    def at(self, t: float) -> CrossSection:
        return self.stretch.at(self.t1 if t == 1 else self.t0 + t * (self.t1 - self.t0))

    def gap(self, t: float) -> float:
        return self.stretch.gap(self.t1 if t == 1 else self.t0 + t * (self.t1 - self.t0))


@dataclass(frozen=True, eq=False)
class Piece:
    """A length of the circuit in which every brick between the lines is of one material."""

    span: Span
    series: NDArray  # the Chebyshev coefficients of each line y(z), in columns
    eps: NDArray  # of each layer, complex: eps_r (1 - j tan_delta)
    metal: NDArray  # (layers, intervals in y): the brick is metal
    sheets: NDArray  # (planes in x, intervals in y): the face is a fin of no thickness

    @property
    def length(self) -> float:
        return self.span.length

    @property
    def index(self) -> float:
        """The refractive index of the densest layer."""
        return math.sqrt(self.eps.real.max())

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for pieces that are alike."""
        return self._key(self.series)

    @property
    def image_key(self) -> tuple[object, ...]:
        """The key of the piece's mirror image in z."""
        return self._key(self.series * (-1) ** np.arange(_DEGREE + 1)[:, None])

    def _key(self, series: NDArray) -> tuple[object, ...]:
        arrays = (series.round(12) + 0.0, self.eps, self.metal, self.sheets)  # the sum takes the sign off a zero
        return round(self.length, 12), *(array.tobytes() for array in arrays)

    def lines(self, t: NDArray | float) -> NDArray:
        """The y of each line, along the first axis, at fractions of the length."""
        return chebyshev.chebval(2 * t - 1, self.series)

    def slopes(self, t: NDArray | float) -> NDArray:
        """dy/dz of each line."""
        return chebyshev.chebval(2 * t - 1, chebyshev.chebder(self.series)) * 2 / self.length


class Layout:
    """The pieces of a circuit, in the half or quarter that its symmetry allows."""

    def __init__(self, design: Design, spans: list[Span]) -> None:
        self.design, self.unit = design, design.housing.a
        self.sections = list({span.at(t): None for span in spans for t in (0, 0.5, 1)})
        self.mirror_x = all(section.mirror_x for section in self.sections)
        self.mirror_y = all(section.mirror_y for section in self.sections)
        height = design.housing.b / self.unit
        xs = np.array([x for section in self.sections for x in section.xs]) / self.unit
        ys = np.array([y for section in self.sections for y in section.ys]) / self.unit
        self.xs = _distinct(np.clip(xs, 0, 0.5 if self.mirror_x else 1))
        self._range = height / 2 if self.mirror_y else ys.min(), ys.max()
        own = [self._own_lines(span) for span in spans]
        self.pieces = [self._piece(span, _with_neighbours(own, i)) for i, span in enumerate(spans)]
        self.flat = all(piece.series.shape[1] == 2 for piece in self.pieces)  # nothing varies with y
        self.segments = [self.pieces]  # runs of pieces that are joined

    def parted(self, segments: list[list[Piece]]) -> "Layout":
        """The layout of these runs of its pieces alone."""
        layout = copy.copy(self)
        layout.segments, layout.pieces = segments, [piece for segment in segments for piece in segment]
        return layout

    def travelling_modes(self, wavenumber: float) -> float:
        """About the most modes of one symmetry that travel in any piece, by Weyl's law."""
        eps, widths = np.max([piece.eps.real for piece in self.pieces], axis=0), np.diff(self.xs)
        if self.flat:
            return wavenumber * np.sqrt(eps) @ widths / math.pi
        return wavenumber**2 * eps @ widths * (self._range[1] - self._range[0]) / (2 * math.pi)

    def _own_lines(self, span: Span) -> NDArray:
        """The series of a span's walls and edges."""
        middle = _distinct(np.clip(np.append(np.array(span.at(0.5).ys) / self.unit, self._range), *self._range))
        series = np.zeros((_DEGREE + 1, len(middle)))
        series[0] = middle
        if span.stretch.tapered:
            edges = np.array([slot_edges(self.design, span.gap(t)) for t in (*_NODES, 0.5)]) / self.unit
            for path in edges.T:
                if np.ptp(path) > ROUNDING:
                    moving = np.abs(middle - path[-1]) <= ROUNDING
                    series[:, moving] = chebyshev.chebfit(2 * _NODES - 1, path[:-1], _DEGREE)[:, None]
        return series

    def _piece(self, span: Span, series: NDArray) -> Piece:
        section = span.at(0.5)
        xs, ys = self.xs * self.unit, chebyshev.chebval(0.0, series) * self.unit
        x, y = (xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2
        eps = np.ones(len(x), complex)
        for box, eps_r, tan_delta in section.dielectrics:
            eps[(box.x0 < x) & (x < box.x1)] = eps_r * (1 - 1j * tan_delta)
        metal = np.array([[section.permittivity(u, v) is None for v in y] for u in x])
        sheets = np.zeros((len(xs), len(y)), bool)
        for box in section.metals:
            if box.x0 == box.x1:
                sheets |= np.outer(np.abs(xs - box.x0) <= ROUNDING * self.unit, (box.y0 < y) & (y < box.y1))
        return Piece(span, series, eps, metal, sheets)


def runs(design: Design) -> list[Span]:
    """The design's sections, with uniform neighbours that are alike joined into one."""
    spans: list[Span] = []
    for stretch in stretches(design):
        span = Span(stretch, 0.0, 1.0, stretch.section.length / design.housing.a)
        if spans and not (stretch.tapered or spans[-1].stretch.tapered) and stretch.at() == spans[-1].at(0):
            span = span._replace(length=span.length + spans.pop().length)
        spans.append(span)
    return spans


def longest_piece(spans: list[Span], wavenumber: float) -> float:
    """The length of a piece that is still cheap to solve up to a wavenumber."""
    substrate = spans[0].stretch.design.substrate
    flat = all(len(span.at(0.5).ys) == 2 for span in spans)
    return (_FLAT_PHASE if flat else _PHASE) / (wavenumber * math.sqrt(substrate.eps_r if substrate else 1.0))


def cut(spans: list[Span], longest: float) -> list[Span]:
    """The spans in parts no longer than `longest`, in each of which the lines keep their order."""
    if (count := sum(span.length for span in spans) / longest) > _MOST:
        raise TooLarge(f"fem would cut these sections into {count:.0f} pieces, above {_MOST}. Check their lengths.")
    return [part for span in spans for part in _cut(span, longest)]


def _cut(span: Span, longest: float) -> list[Span]:
    if span.length == 0:
        return []
    cuts = [0.0]
    for t0, t1 in pairwise([0.0, *_turning_points(span), 1.0]):
        cuts += np.linspace(t0, t1, math.ceil((t1 - t0) * span.length / longest) + 1)[1:].tolist()
    parts = [Span(span.stretch, t0, t1, (t1 - t0) * span.length) for t0, t1 in pairwise(cuts)]
    finest = _FINEST * max(abs(span.gap(0)), abs(span.gap(1)))
    return [half for part in parts for half in _halved(part, finest)]


def _turning_points(span: Span) -> list[float]:
    """Where a taper's edges cross each other, or one of them meets the floor or the ceiling."""
    design = span.stretch.design
    centre, slack = slot_edges(design, 0.0)[0], 10 * ROUNDING * design.housing.a
    touching = 2 * min(centre, design.housing.b - centre)
    low, high = sorted((span.gap(0), span.gap(1)))
    met = [gap for gap in (-touching, 0.0, touching) if low + slack < gap < high - slack]
    return sorted(brentq(lambda t, gap: span.gap(t) - gap, 0, 1, (gap,), xtol=1e-14) for gap in met)


def _halved(span: Span, finest: float) -> list[Span]:
    narrow, wide = sorted((abs(span.gap(0)), abs(span.gap(1))))
    if wide <= _NARROWING * (narrow if narrow > finest / 100 else max(narrow, finest)):
        return [span]
    middle = (span.t0 + span.t1) / 2
    halves = (span._replace(t1=middle, length=span.length / 2), span._replace(t0=middle, length=span.length / 2))
    return [part for half in halves for part in _halved(half, finest)]


def _with_neighbours(own: list[NDArray], index: int) -> NDArray:
    """A span's lines, and one more for each edge of a neighbour, at a fixed fraction between two of its own."""
    series = own[index]
    ranks = np.arange(series.shape[1], dtype=float)
    places = [ranks]
    for neighbour, end in ((index - 1, -1.0), (index + 1, 1.0)):
        if 0 <= neighbour < len(own):
            mine, theirs = chebyshev.chebval(end, series), chebyshev.chebval(-end, own[neighbour])
            new = np.abs(theirs[:, None] - mine).min(axis=1) > ROUNDING
            places.append(np.interp(theirs[new], mine, ranks))
    wanted = _distinct(np.concatenate(places), 1e-12)
    return np.array([np.interp(wanted, ranks, row) for row in series])


def _distinct(values: NDArray, slack: float = ROUNDING) -> NDArray:
    values = np.sort(values)
    return values[np.append(True, np.diff(values) > slack)]
