"""The lowest modes of a closed solid: found on its base lattice, and followed through finer ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from finfem import progress
from finfem.constants import C0
from finfem.design.geometry import CrossSection
from finfem.lattice import budget, solid_ringing
from finfem.lattice.limit import FEWEST_LATTICES, Limit
from finfem.lattice.solid import Magnetic, Solid
from finfem.lattice.solid_ringing import HEADROOM, Reading
from finfem.lattice.tracks import DIVISIONS

# A resonance on the base lattice is within this factor of the true one.
MARGIN = 1.15
# Errors of opposite sign may hide this much of the base lattice's from the change between two lattices.
_HIDDEN = 0.02
# The node's false modes rise as the time step falls, and true ones move by less than `_STEADY`.
_SLOWER, _STEADY, _SLOWEST = 1.5, 0.02, 60.0


@dataclass(eq=False)
class Mode:
    """One mode's readings on ever finer lattices."""

    solid: Solid
    magnetic: Magnetic
    readings: list[Reading]

    @property
    def last(self) -> Reading:
        return self.readings[-1]

    @property
    def limit(self) -> Limit:
        """The resonance without the errors of coarseness and velocity."""
        divisions, _, values, noise, _ = zip(*self.readings, strict=True)
        return self.solid.limit(divisions, values, noise)

    @property
    def bounds(self) -> tuple[float, float]:
        """Generous limits on the resonance, since no error falls more slowly than the cell size."""
        widest = MARGIN - 1
        if len(self.readings) > 1:
            before = self.readings[-2]
            slope = (self.last.value / before.value - 1) / (1 / before.divisions - 1 / self.last.divisions)
            widest = min(widest, 2 * abs(slope) + _HIDDEN)
        reach = 1 + widest / self.last.divisions
        return self.last.value / reach, self.last.value * reach


def first_guess(section: CrossSection, length: float, rank: int) -> float:
    """The resonance (Hz) of that rank in a plain box, filled with the section's mean permittivity."""
    orders = np.indices((rank + 2,) * 3).reshape(3, -1).T
    if np.isinf(length):
        orders = orders[orders[:, 2] == 1]
    modes = orders.repeat(np.maximum(np.count_nonzero(orders, axis=1) - 1, 0), axis=0)
    mean = 1 + sum((d.eps_r - 1) * (d.box.x1 - d.box.x0) / section.a for d in section.dielectrics)
    return float(C0 / 2 * np.sort(np.linalg.norm(modes / [section.a, section.b, length], axis=1))[rank - 1] / mean**0.5)


def survey(
    lay: Callable[[float], Solid], guess: float, count: int, classes: Sequence[Magnetic] | None = None
) -> list[Mode]:
    """Every mode that may be among the lowest `count`, in all classes or the given ones, lowest first.

    `lay` makes a base lattice for frequencies up to its argument, and `guess` (Hz) starts the search.
    """
    progress.report("tlm: looking for modes")
    f_max = MARGIN**2 * guess
    while True:
        solid = lay(f_max)
        budget.check(solid_ringing.size(solid, DIVISIONS[FEWEST_LATTICES - 1], HEADROOM * f_max))
        modes = [mode for magnetic in classes or solid.classes for mode in _true_modes(solid, magnetic, f_max, count)]
        modes.sort(key=lambda mode: mode.last.value)
        top = MARGIN * modes[count - 1].last.value if len(modes) >= count else MARGIN**2 * f_max
        if top <= f_max:
            return [mode for mode in modes if mode.last.value <= top]
        f_max = 1.05 * top  # the next base lattice is finer, which moves the modes a little


def settle(modes: list[Mode], count: int, tol: float) -> list[Mode]:
    """Refine until those that may be among the lowest `count` are within `tol`; they come lowest first."""

    def size(divisions: int) -> budget.Size:
        sizes = [
            solid_ringing.size(
                group[0].solid,
                divisions,
                HEADROOM * max(mode.last.value for mode in group),
                solid_ringing.largest_cluster([mode.last for mode in group]),
            )
            for group in _classes(modes)
        ]
        return budget.Size(max(size.nodes for size in sizes), sum(size.updates for size in sizes))

    def reached() -> tuple[float, float]:
        return max((error / value, noise / value) for value, error, noise in (mode.limit for mode in modes))

    for divisions in budget.refinements(size, reached, tol, modes[0].solid.orders):
        for group in _classes(modes):
            known = [mode.last for mode in group]
            found = solid_ringing.find_again(group[0].solid, group[0].magnetic, divisions, known, tol)
            for mode, reading in zip(group, found, strict=True):
                mode.readings.append(reading)
        ceiling = sorted(mode.bounds[1] for mode in modes)[count - 1]
        modes = [mode for mode in modes if mode.bounds[0] <= ceiling]
    return sorted(modes, key=lambda mode: mode.limit.value)


def _classes(modes: list[Mode]) -> list[list[Mode]]:
    return [[m for m in modes if m.magnetic == magnetic] for magnetic in dict.fromkeys(m.magnetic for m in modes)]


def _true_modes(solid: Solid, magnetic: Magnetic, f_max: float, count: int) -> list[Mode]:
    """The modes of one class, at the longest time step that leaves no false one near them."""
    reach = MARGIN * f_max
    found = solid_ringing.all_below(solid, magnetic, reach, count)
    while any(reading.value <= f_max for reading in found):
        if solid.slowdown > _SLOWEST:
            raise solid_ringing.unresolved(f_max)
        slower = replace(solid, slowdown=_SLOWER * solid.slowdown)
        again = solid_ringing.all_below(slower, magnetic, reach * (1 + 2 * _STEADY), count)
        before, after = [[reading.value for reading in readings[: len(found)]] for readings in (found, again)]
        if len(again) >= len(found) and np.allclose(before, after, rtol=_STEADY):
            break
        solid, found = slower, [reading for reading in again if reading.value <= reach]
    return [Mode(solid, magnetic, [reading]) for reading in found if reading.value <= f_max]
