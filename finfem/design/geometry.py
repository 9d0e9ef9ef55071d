"""Every named finline, reduced to dielectric boxes and metal boxes or sheets. All in metres."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from finfem.design.checks import ROUNDING
from finfem.design.model import Design
from finfem.design.parts import Section, fin_spans, substrate_span


class Box(NamedTuple):
    """A rectangle of the cross-section; with x0 == x1, a sheet or a path along y."""

    x0: float
    x1: float
    y0: float
    y1: float

    def contains(self, x: float, y: float) -> bool:
        """Whether the point is inside or on the edge. Works on arrays too."""
        return (self.x0 <= x) & (x <= self.x1) & (self.y0 <= y) & (y <= self.y1)


class Dielectric(NamedTuple):
    box: Box
    eps_r: float
    tan_delta: float


@dataclass(frozen=True)
class CrossSection:
    """The guide (0..a, 0..b) and its `grooves`, walled in metal and filled with vacuum.

    Dielectrics lie over the vacuum and metals over both. Edges that meet are exactly equal floats.
    `voltage` is the path of V, from y0 up to y1 at x0.
    """

    a: float
    b: float
    grooves: tuple[Box, ...]
    dielectrics: tuple[Dielectric, ...]
    metals: tuple[Box, ...]
    voltage: Box
    conductivity: float | None

    @cached_property
    def boxes(self) -> tuple[Box, ...]:
        return Box(0, self.a, 0, self.b), *self.grooves, *(d.box for d in self.dielectrics), *self.metals

    @cached_property
    def xs(self) -> tuple[float, ...]:
        """The x of every edge, rising."""
        return tuple(sorted({float(x) for box in self.boxes for x in box[:2]}))

    @cached_property
    def ys(self) -> tuple[float, ...]:
        """The y of every edge, rising."""
        return tuple(sorted({float(y) for box in self.boxes for y in box[2:]}))

    @cached_property
    def mirror_x(self) -> bool:
        """Whether the plane x = a/2 is a mirror."""
        return self._same_as(lambda p: Box(self.a - p.x1, self.a - p.x0, p.y0, p.y1))

    @cached_property
    def mirror_y(self) -> bool:
        """Whether the plane y = b/2 is a mirror."""
        return self._same_as(lambda p: Box(p.x0, p.x1, self.b - p.y1, self.b - p.y0))

    def permittivity(self, x: float, y: float) -> float | None:
        """The eps_r at a point that is on no edge; None in metal or outside the walls."""
        if any(box.contains(x, y) for box in self.metals):
            return None
        if not any(box.contains(x, y) for box in self.boxes[: 1 + len(self.grooves)]):
            return None
        return next((d.eps_r for d in self.dielectrics if d.box.contains(x, y)), 1.0)

    def _same_as(self, image: Callable[[Box], Box]) -> bool:
        slack = 2 * ROUNDING * max(self.a, self.b)
        groups = (self.grooves, self.metals, *([d.box] for d in self.dielectrics))
        return all(any(math.dist(image(box), other) <= slack for other in group) for group in groups for box in group)


def cross_section(design: Design, section: Section | None = None, t: float = 0.0) -> CrossSection:
    """The design's own cross-section, or that of a section at the fraction `t` of its length."""
    guide, fins = design.housing, design.fins
    a, b = guide.a, guide.b
    substrate = design.substrate if section is None or section.substrate else None
    x, y = _snapper(a), _snapper(b)
    grooves: tuple[Box, ...] = ()
    dielectrics: tuple[Dielectric, ...] = ()
    left = right = depth = 0.0
    if substrate:
        left, right = map(x, substrate_span(guide, substrate))
        depth = substrate.groove
        grooves = (Box(left, right, -depth, 0.0), Box(left, right, b, b + depth)) if depth else ()
        dielectrics = (Dielectric(Box(left, right, 0.0 - depth, b + depth), substrate.eps_r, substrate.tan_delta),)

    def column(x0: float, x1: float, y0: float, y1: float) -> Box:
        """A box that goes on to the bottom of a groove, where it meets floor or ceiling over one."""
        reach = depth if left < x0 and x1 < right else 0.0
        return Box(x0, x1, 0.0 - reach if y0 == 0 else y0, b + reach if y1 == b else y1)

    metals: list[Box] = []
    voltage = column(a / 2, a / 2, 0.0, b)
    gap = gap_at(design, section, t)
    if fins and y(gap) < b:
        spans = [(x(x0), x(x1)) for x0, x1 in fin_spans(guide, design.substrate, fins)]
        low, high = map(y, slot_edges(design, gap))
        lower, upper = (spans[:1], spans[1:]) if fins.kind == "antipodal" else (spans, spans)
        metals += [column(*span, 0.0, low) for span in lower if low > 0]
        metals += [column(*span, high, b) for span in upper if high < b]
        plane = x(sum(spans[0]) / 2) if fins.kind == "central" else spans[0][1]
        top = b if fins.kind == "antipodal" else high
        voltage = column(plane, plane, low, top) if low < top else Box(plane, plane, low, low)
        # A ridge at least as wide as the groove seals it off.
        grooves = tuple(g for g in grooves if not any(_seals(metal, g) for metal in metals))
    return CrossSection(a, b, grooves, _trimmed(dielectrics, grooves, b), tuple(metals), voltage, guide.conductivity)


def gap_at(design: Design, section: Section | None = None, t: float = 0.0) -> float:
    """The gap at the fraction `t` of a section; b where there are no fins."""
    if design.fins is None or (section is not None and not section.fins):
        return design.housing.b
    if section is None:
        return design.fins.gap
    start = design.fins.gap if section.gap is None else section.gap
    end = section.gap_end
    if end is None or t == 0:
        return start
    if t == 1:
        return end
    if section.profile == "exponential":
        return start * (end / start) ** t
    return start + (end - start) * ((1 - math.cos(math.pi * t)) / 2 if section.profile == "cosine" else t)


def slot_edges(design: Design, gap: float) -> tuple[float, float]:
    """The y of the lower fin's edge and of the upper fin's.

    A section's slot that is too wide for its offset centre rests against the floor or the ceiling.
    """
    b = design.housing.b
    centre = b / 2 if design.fins is None or design.fins.y is None else design.fins.y
    centre = min(max(centre, abs(gap) / 2), b - abs(gap) / 2)
    return centre - gap / 2, centre + gap / 2


def with_gap(design: Design, gap: float) -> Design:
    """The design with the slot that a section of this gap would have."""
    return design.replace({"fins.gap": gap, "fins.y": sum(slot_edges(design, gap)) / 2} if design.fins else {})


@dataclass(frozen=True)
class Stretch:
    """One section of a circuit, from z0 to z1."""

    design: Design
    section: Section
    z0: float
    z1: float

    @property
    def tapered(self) -> bool:
        return self.gap(0) != self.gap(1)

    def gap(self, t: float) -> float:
        """The gap at the fraction `t` of the length."""
        return gap_at(self.design, self.section, t)

    def at(self, t: float = 0.0) -> CrossSection:
        """The cross-section at the fraction `t` of the length."""
        return cross_section(self.design, self.section, t)


def stretches(design: Design) -> list[Stretch]:
    """The sections laid along z from 0. One of no length is left out, unless it is the first or last."""
    laid, z = [], 0.0
    for index, section in enumerate(design.sections):
        if section.length > 0 or index in (0, len(design.sections) - 1):
            laid.append(Stretch(design, section, z, z + section.length))
        z += section.length
    return laid


def _snapper(size: float) -> Callable[[float], float]:
    """A function that returns an edge met before, where the new one differs from it only by rounding."""
    known = [0.0, size / 2, size]

    def snap(value: float) -> float:
        known.append(next((edge for edge in known if abs(edge - value) <= ROUNDING * size), value))
        return known[-1]

    return snap


def _seals(metal: Box, groove: Box) -> bool:
    return metal.x0 <= groove.x0 and groove.x1 <= metal.x1 and metal.y0 <= groove.y1 and groove.y0 <= metal.y1


def _trimmed(dielectrics: tuple[Dielectric, ...], grooves: tuple[Box, ...], b: float) -> tuple[Dielectric, ...]:
    """The dielectrics, reaching into only the grooves that remain."""
    y0, y1 = min([0.0, *(g.y0 for g in grooves)]), max([b, *(g.y1 for g in grooves)])
    return tuple(d._replace(box=d.box._replace(y0=y0, y1=y1)) for d in dielectrics)
