"""A cross-section as stacks of layers with slots between them: one stack for each class of modes that
couples to no other. Modes of different classes cross freely, so each keeps its number by its class.

Lengths are in units of b/π.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.design.checks import ROUNDING
from finfem.design.geometry import CrossSection
from finfem.errors import Unsupported

THINNEST_LAYER = 5e-4  # of b, beside a fin; the harmonics that can be afforded then still die out across it
_SLACK = 4 * ROUNDING * math.pi


class Layer(NamedTuple):
    width: float
    eps: float
    tan_delta: float


class Slot(NamedTuple):
    """The opening in a sheet of metal that stands after the first `plane` layers."""

    plane: int
    bottom: float
    top: float

    @property
    def edges(self) -> list[float]:
        """The ends at which there is a fin."""
        return [end for end in (self.bottom, self.top) if 0 < end < math.pi]

    def fits(self, bottom: float, top: float) -> bool:
        return abs(self.bottom - bottom) <= _SLACK and abs(self.top - top) <= _SLACK


@dataclass(frozen=True)
class Stack:
    """Layers from a metal wall on the left to a wall, or a plane of symmetry, on the right.

    That end is a magnetic wall for even and for odd harmonics as `magnetic_end` says, and metal otherwise.
    The harmonics are `first`, `first + step`, and so on. Without slots they do not couple, and a class is
    the harmonic `first` alone, TM to x or not as `tm` says. `probe` is the plane of the voltage path.
    `x_electric` and `y_electric` give the wall on each mirror plane, where there is one.
    """

    layers: tuple[Layer, ...]
    slots: tuple[Slot, ...]
    probe: int | None
    magnetic_end: tuple[bool, bool] = (False, False)
    copies: int = 1
    first: int = 0
    step: int = 1
    tm: bool = False
    x_electric: bool | None = None
    y_electric: bool | None = None

    @cached_property
    def width(self) -> float:
        return self.copies * sum(layer.width for layer in self.layers)

    @cached_property
    def eps_max(self) -> float:
        return max(layer.eps for layer in self.layers)

    @cached_property
    def eps_mean(self) -> float:
        return self.copies * sum(layer.width * layer.eps for layer in self.layers) / self.width

    @property
    def homogeneous(self) -> bool:
        return all(layer.eps == self.eps_max for layer in self.layers)

    def harmonics(self, highest: int) -> NDArray[np.float64]:
        """The class's harmonics up to `highest`; the orders of its slot functions follow the same rule."""
        return np.arange(self.first, (highest if self.slots else self.first) + 1, self.step, dtype=float)

    def functions(self, order: int) -> int:
        """How many slot functions E_y and E_z have between them, up to `order`."""
        return (2 * len(self.harmonics(order)) - (self.first == 0)) * len(self.slots)

    def polarisations(self, n: float) -> tuple[bool, ...]:
        """For each line of harmonic n, whether it is TM to x."""
        return (self.tm,) if not self.slots else (False, True) if n else (False,)

    def clearances(self) -> list[float]:
        """For each slot, the distance to the nearest other plane."""
        return [min(layer.width for layer in self.layers[s.plane - 1 : s.plane + 1]) for s in self.slots]

    def facing(self, slot: Slot) -> list[Slot]:
        """The slots across the substrate from this one, including its image under a half turn."""
        turned = Slot(slot.plane, math.pi - slot.top, math.pi - slot.bottom)
        others = [other for other in self.slots if other != slot]
        return [*others, turned] if self.magnetic_end[0] != self.magnetic_end[1] else others


def stacks_of(section: CrossSection) -> list[Stack]:
    """The section's classes by symmetry. One without slots still stands for all its harmonics."""
    _check(section)
    chambers = list(_chambers(section))
    halves = [half for chamber in chambers for half in _split_across(chamber)]
    if len(chambers) > 1 or not section.mirror_x:  # a stack can have a mirror that the design lacks
        halves = [replace(half, x_electric=None) for half in halves]
    return [stack for half in halves for stack in _split_upright(half)]


def classes_below(stacks: list[Stack], k: float) -> list[Stack]:
    """The classes that can have a cutoff below k, each stack without slots taken apart into its harmonics."""
    classes = []
    for stack in stacks:
        lines = [(n, tm) for n in range(int(k * stack.eps_max**0.5) + 1) for tm in (False, True) if n or not tm]
        classes += [stack] if stack.slots else [_harmonic(stack, n, tm) for n, tm in lines]
    return classes


def _harmonic(stack: Stack, n: int, tm: bool) -> Stack:
    return replace(stack, first=n, tm=tm, y_electric=n % 2 == 0)


def _check(section: CrossSection) -> None:
    if any(metal.x1 > metal.x0 for metal in section.metals):
        raise Unsupported("spectral models fins of no thickness only. Use fem or tlm, or set fins.thickness to 0.")
    if section.grooves:
        raise Unsupported("spectral cannot model a groove. Use fem or tlm, or set substrate.groove to 0.")


def _chambers(section: CrossSection) -> Iterator[Stack]:
    """The parts between sheets of full height; usually the whole guide."""
    scale = math.pi / section.b
    layers: list[Layer] = []
    slots: list[Slot] = []
    probe = None
    for left, right in pairwise(sorted({*section.xs, section.voltage.x0})):
        fill = next((d for d in section.dielectrics if d.box.x0 <= left and right <= d.box.x1), None)
        layers.append(Layer((right - left) * scale, *((fill.eps_r, fill.tan_delta) if fill else (1.0, 0.0))))
        probe = len(layers) if right == section.voltage.x0 else probe
        sheets = [metal for metal in section.metals if metal.x0 == right]
        bottom = max((sheet.y1 for sheet in sheets if sheet.y0 == 0), default=0.0)
        top = min((sheet.y0 for sheet in sheets if sheet.y1 == section.b), default=section.b)
        if right == section.a or bottom >= top:
            chamber = Stack(tuple(layers), tuple(slots), probe)
            if min(chamber.clearances(), default=math.inf) < THINNEST_LAYER * math.pi:
                raise Unsupported(
                    f"spectral needs the layers beside a fin to be at least {THINNEST_LAYER:g} of guide.b thick. "
                    "Use fem, or change substrate.thickness or the fins' distance from the wall."
                )
            yield chamber
            layers, slots, probe = [], [], None
        elif sheets:
            slots.append(Slot(len(layers), bottom / section.b * math.pi, top / section.b * math.pi))


def _split_across(stack: Stack) -> list[Stack]:
    """The two classes of a mirror in x, or of a half turn about the axis, each on the left half."""
    layers, count = stack.layers, len(stack.layers)
    slack = _SLACK * max(stack.width, 1)
    pairs = list(zip(stack.slots, reversed(stack.slots), strict=True))
    if any(p.plane + q.plane != count for p, q in pairs) or any(
        abs(p.width - q.width) > slack or p[1:] != q[1:] for p, q in zip(layers, reversed(layers), strict=True)
    ):
        return [stack]
    if all(p.fits(q.bottom, q.top) for p, q in pairs):
        ends = [(True, True), (False, False)]
    elif all(p.fits(math.pi - q.top, math.pi - q.bottom) for p, q in pairs):
        ends = [(True, False), (False, True)]
    else:
        return [stack]
    half = list(layers[: (count + 1) // 2])
    if count % 2:
        half[-1] = half[-1]._replace(width=half[-1].width / 2)
    # A metal wall in the plane of a slot closes it.
    return [
        Stack(
            tuple(half),
            tuple(s for s in stack.slots if s.plane < len(half) + all(end) * (1 - count % 2)),
            stack.probe,
            end,
            2,
            x_electric=not end[0] if end[0] == end[1] else None,
        )
        for end in ends
    ]


def _split_upright(stack: Stack) -> list[Stack]:
    """The two classes of a mirror in y, where every slot is centred."""
    if not stack.slots or not all(s.fits(math.pi - s.top, math.pi - s.bottom) for s in stack.slots):
        return [stack]
    return [replace(stack, first=first, step=2, y_electric=first == 0) for first in (0, 1)]
