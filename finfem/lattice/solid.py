"""Stretches of guide laid on a three-dimensional lattice: the part that their mirrors leave."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike

from finfem.constants import EPS0
from finfem.design.checks import ROUNDING
from finfem.design.geometry import Box, CrossSection, Stretch
from finfem.lattice import grading, limit, solid_limit, staircase
from finfem.lattice.grading import Array
from finfem.lattice.limit import Limit
from finfem.results.labels import mode_label
from tlm.condensed import longest_time_step
from tlm.space import Space

# A symmetry class: which of the mirrors "x_max", "y_max" and "z_max" are magnetic walls.
Magnetic = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Solid:
    """The base lattice `lines` along x, y and z, and the powers of the cell size in its error.

    `slowdown` divides the time step. Along the `unrefined` axes one cell spans the solid on every
    lattice. `anisotropy` is that of `tlm.Space`.
    """

    stretches: tuple[Stretch, ...]
    lines: tuple[Array, Array, Array]
    mirrors: tuple[str, ...]
    orders: tuple[float, ...]
    slowdown: float = 1.0
    unrefined: tuple[int, ...] = ()
    anisotropy: tuple[float, float, float] = (1.0, 1.0, 1.0)

    @property
    def classes(self) -> list[Magnetic]:
        return [sum(choice, ()) for choice in product(*([(), (side,)] for side in self.mirrors))]

    @cached_property
    def weights(self) -> Array:
        """√(ε_r · volume) as [component, base cell], and 0 in metal: modes times these are orthogonal."""
        space = self.space((), 1)
        energy = np.array(space.media)[space.medium, 0] * np.einsum("i,j,k", *space.sizes)
        weights = np.sqrt(energy.ravel()) * ~space.inside_metal(np.indices(space.shape).reshape(3, -1).T)
        return np.outer(np.sqrt(self.anisotropy), weights / weights.max())

    @property
    def uniform_in_y(self) -> bool:
        """Whether every medium and conductor runs from floor to ceiling."""
        return all(not s.tapered and _full_height(s.at()) for s in self.stretches)

    def refined(self, divisions: int) -> list[Array]:
        """The lines with each base cell cut into `divisions` along each axis."""
        return [grading.refined(at, n) for at, n in zip(self.lines, self._cuts(divisions), strict=True)]

    def points(self, divisions: int) -> Array:
        """The centres, [base cell, part, xyz], of the parts that `divisions` cut each base cell into."""
        cuts = self._cuts(divisions)
        axes = [middles(at).reshape(-1, n) for at, n in zip(self.refined(divisions), cuts, strict=True)]
        x, y, z = axes[0][:, None, None, :, None, None], axes[1][:, None, None, :, None], axes[2][:, None, None, :]
        return np.stack(np.broadcast_arrays(x, y, z), axis=-1).reshape(-1, np.prod(cuts), 3)

    @cached_property
    def centres(self) -> Array:
        return self.points(1)

    def nodes(self, divisions: int) -> int:
        return int(np.prod([(len(at) - 1.0) * n for at, n in zip(self.lines, self._cuts(divisions), strict=True)]))

    def time_step(self, divisions: int) -> float:
        """In seconds. It falls in proportion to the cells, as the extrapolation needs."""
        return self._longest_time_step / (divisions * self.slowdown)

    def space(self, magnetic: Magnetic, divisions: int, lossy_at: float = 0.0) -> Space:
        """The refined lattice. Dielectrics have their loss tangent at the frequency `lossy_at` (Hz)."""
        x, y, z = self.refined(divisions)
        # A cell along z shortens the time step only if it is the smallest along z and along one other axis.
        smallest = min(np.diff(z).min(), max(np.diff(x).min(), np.diff(y).min()))
        moved = z + sum(staircase.shifts(stretch, y, z, smallest) for stretch in self.stretches if stretch.tapered)
        space = Space(x, y, moved, dict.fromkeys(magnetic, "magnetic"), self.anisotropy)
        for stretch in self.stretches:
            if not stretch.tapered:
                paint(space, stretch.at(), stretch.z0, stretch.z1, lossy_at)
                continue
            for centre, (z0, z1) in zip(middles(z), pairwise(moved), strict=True):
                if 0 < (t := (centre - stretch.z0) / (stretch.z1 - stretch.z0)) < 1:
                    paint(space, stretch.at(t), z0, z1, lossy_at)
        return space

    def limit(self, divisions: Sequence[int], values: ArrayLike, noise: ArrayLike) -> Limit:
        """Extrapolate values from this solid's lattices. A staircase converges too roughly for a third term."""
        if any(stretch.tapered for stretch in self.stretches):
            return limit.limit(divisions, values, self.orders[:2], noise)
        return solid_limit.limit(divisions, values, self.orders, noise)

    def label(self, magnetic: Magnetic) -> str | None:
        """The walls of a class on the mirrors across the guide."""
        x, y = (side not in magnetic if side in self.mirrors else None for side in ("x_max", "y_max"))
        return mode_label(None, None, x, y)

    @cached_property
    def _longest_time_step(self) -> float:
        return longest_time_step([np.diff(at) for at in self.lines], self.anisotropy)

    def _cuts(self, divisions: int) -> list[int]:
        return [1 if axis in self.unrefined else divisions for axis in range(3)]


def middles(lines: Array) -> Array:
    return (lines[1:] + lines[:-1]) / 2


def paint(space: Space, section: CrossSection, z0: float, z1: float, lossy_at: float = 0.0) -> None:
    """Fill `space` with a cross-section from z0 to z1. Only a taper's edge is ever off a line; it takes the nearest."""

    def corners(box: Box) -> tuple[Sequence[float], Sequence[float]] | None:
        spans = zip(space.lines, (box[:2], box[2:], (z0, z1)), strict=True)
        lower, upper = np.array([[at[np.abs(at - min(end, at[-1])).argmin()] for end in span] for at, span in spans]).T
        sheet = box.x0 == box.x1 and np.isclose(box.x0, lower[0], rtol=1e-6, atol=0)
        return (lower, upper) if (sheet or lower[0] < upper[0]) and (lower[1:] < upper[1:]).all() else None

    for box, eps_r, tan_delta in section.dielectrics:
        if place := corners(box):
            space.fill(*place, eps_r, 2 * np.pi * lossy_at * EPS0 * eps_r * tan_delta)
    for box in (*section.metals, *_housing(section, space.lines[1][0], space.lines[1][-1])):
        if place := corners(box):
            space.add_metal(*place)


def _full_height(section: CrossSection) -> bool:
    """Fins that meet in the middle leave an edge there, but no opening."""
    spans = {metal[:2] for metal in section.metals}
    heights = [sum(metal.y1 - metal.y0 for metal in section.metals if metal[:2] == span) for span in spans]
    return not section.grooves and all(height >= (1 - ROUNDING) * section.b for height in heights)


def _housing(section: CrossSection, bottom: float, top: float) -> list[Box]:
    """The metal beside the grooves, or in their place."""
    blocks = []
    for y0, y1 in ((bottom, 0.0), (section.b, max(top, section.b))):
        sides = [x for groove in section.grooves if groove.y0 == y0 or groove.y1 == y1 for x in groove[:2]]
        ends = [0.0, *sides[:2], section.a]
        blocks += [Box(x0, x1, y0, y1) for x0, x1 in zip(ends[::2], ends[1::2], strict=True) if x0 < x1]
    return blocks
