"""The cross-section as the closed models know it: layers across x, and thin fins with a centred slot."""

import math
from itertools import pairwise
from typing import NamedTuple

from finfem.design.checks import ROUNDING
from finfem.design.geometry import CrossSection
from finfem.errors import Unsupported


class Slot(NamedTuple):
    """Lengths are in metres. Without a substrate, `left` equals `right` and `eps_r` is 1."""

    a: float
    b: float
    gap: float  # b where there are no fins
    planes: tuple[float, ...]  # the x of each pair of fins, rising
    probe: float  # the x at which V is taken
    left: float
    right: float
    eps_r: float
    tan_delta: float

    def layers(self, start: float, stop: float) -> list[tuple[float, float]]:
        """The thickness and eps_r of each layer met from one x to another."""
        faces = (x for x in (self.left, self.right) if min(start, stop) < x < max(start, stop))
        cuts = sorted({start, *faces, stop}, reverse=stop < start)
        return [
            (abs(x1 - x0), self.eps_r if self.left < (x0 + x1) / 2 < self.right else 1.0) for x0, x1 in pairwise(cuts)
        ]

    def centred(self, x0: float, x1: float) -> bool:
        """Whether two planes mirror each other about a/2."""
        return math.isclose(x0 + x1, self.a, rel_tol=4 * ROUNDING)


def centred_slot(section: CrossSection, method: str) -> Slot:
    """The section as a `Slot`, or the reason why the named method cannot model it."""
    if obstacle := _obstacle(section):
        raise Unsupported(f"{method} cannot model {obstacle}.")
    box, eps_r, tan_delta = next(iter(section.dielectrics), (None, 1.0, 0.0))
    left, right = box[:2] if box else (section.a / 2, section.a / 2)
    planes = tuple(sorted({metal.x0 for metal in section.metals}))
    gap = section.voltage.y1 - section.voltage.y0
    return Slot(section.a, section.b, gap, planes, section.voltage.x0, left, right, eps_r, tan_delta)


def _obstacle(section: CrossSection) -> str | None:
    if any(metal.x1 > metal.x0 for metal in section.metals):
        return "thick fins. Use fem or tlm, or set fins.thickness = 0"
    if section.grooves:
        return "grooves. Use fem or tlm, or set substrate.groove = 0"
    if section.voltage.y0 == section.voltage.y1:
        return "a closed slot, which cuts the guide in two. Use fem, or give a gap above 0"
    if not section.mirror_y:
        return "antipodal fins or an offset slot. Use spectral, fem or tlm"
    return None
