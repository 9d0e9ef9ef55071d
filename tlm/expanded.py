"""The expanded node of Akhtarzad and Johns (1975), which Hoefer (1980, section 6) uses.

Each edge of a cubic cell holds a shunt node, whose voltage is the E along it, and each face a series
node, whose current is the H through it. Links half a cell long join a face to its four edges, and an
open stub of admittance 4(ε_r - 1) loads each shunt node. A step of Δt = Δl/2c takes the pulses to the
series nodes and back. Waves obey sin²(ωΔt/2) = Σ sin²(k_i Δl/2) / 4ε_r.

Metal shorts the shunt nodes in it. A magnetic wall halves the lines that lie in it.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.constants import c as LIGHT_SPEED
from scipy.constants import mu_0

from tlm.space import SIDES, Array, Cells, Space

# Around a face normal to k, with (i, j, k) right-handed, the ports lead to the edges along i at low j,
# along j at high i, along i at high j and along j at low i. These are their signs in the circulation.
CIRCULATION = np.array([1, 1, -1, -1])
_IMPEDANCE = mu_0 * LIGHT_SPEED
_UNIT = np.eye(3, dtype=np.intp)

Step = Callable[[Array, Array, Array, Array], None]


def links_of(axis: int) -> list[tuple[int, int, Cells]]:
    """For a shunt node along `axis`: each link's face normal, its port there, and how far back it lies."""
    j, k = (axis + 1) % 3, (axis + 2) % 3
    return [(k, 0, 0 * _UNIT[j]), (k, 2, _UNIT[j]), (j, 3, 0 * _UNIT[k]), (j, 1, _UNIT[k])]


def step(links: Array, stubs: Array, admittance: Array, gain: Array) -> None:
    """Scatter at the shunt nodes and then at the series nodes, in place.

    `links[k, port]` are the pulses around the faces normal to k, and `admittance[k]` that of their
    lines. `stubs[i]` and `gain[i]` = 2/ΣY belong to the edges along i.
    """
    space = (0, 1, 2)
    for axis, stub in enumerate(stubs):
        ends = links_of(axis)
        incident = [np.roll(links[k, port], back, space) for k, port, back in ends]
        lines = [np.roll(admittance[k], back, space) for k, _, back in ends]
        voltage = 2 * stub + gain[axis] * sum(y * (pulse - stub) for y, pulse in zip(lines, incident, strict=True))
        for (k, port, back), pulse in zip(ends, incident, strict=True):
            links[k, port] = np.roll(voltage - pulse, -back, space)
        stub[:] = voltage - stub
    signs = CIRCULATION.astype(links.dtype)[:, None, None, None]
    for around, lines_here in zip(links, admittance, strict=True):
        around -= signs * (signs * around).sum(axis=0) / 2
        around *= lines_here > 0


class ExpandedNodes:
    """The pulses, in volts, that are about to fall on the shunt nodes of a `Space`.

    Edges and faces take the index of the cell at whose low corner they lie, plus one: an empty layer
    surrounds the space. Sources and probes are spread over the edges or faces of their cell.
    """

    def __init__(self, space: Space, stepper: Step = step, dtype: DTypeLike = np.float64) -> None:
        self.cell = _cubic_cell(space)
        self.time_step = self.cell / (2 * LIGHT_SPEED)
        self._step = stepper
        eps_r = np.pad(np.array(space.media)[space.medium, 0], 1)
        inside, shorted = (eps_r > 0).astype(float), _shorted_edges(space)
        self.admittance = np.array([_with_previous(inside, k) / 2 for k in range(3)], dtype)
        # Each of the four cells around an edge brings ε_r to its admittance, links included.
        total = np.array([_with_previous(_with_previous(eps_r, i - 1), i - 2) for i in range(3)])
        self.gain = np.divide(2, total, out=np.zeros_like(total), where=(total > 0) & ~shorted).astype(dtype)
        self.links = np.zeros((3, 4, *eps_r.shape), dtype)
        self.stubs = np.zeros((3, *eps_r.shape), dtype)
        self.aim(np.zeros((0, 3), dtype=np.intp), np.zeros((0, 3)))

    def advance(self, waveform: Array) -> None:
        """Step once for each value of `waveform`, first adding that many times the source."""
        for amplitude in waveform:
            if amplitude:
                for pulses, where, kicks in self._kicks:
                    pulses[where] += amplitude * kicks
            self._step(self.links, self.stubs, self.admittance, self.gain)

    def aim(self, cells: Cells, field: Array) -> None:
        """Let the source raise the electric field in `cells`, (n, 3), by `field`, (n, 3), in V/m."""
        self._kicks = []
        for axis in range(3):
            edges = _edges_of(cells, axis).reshape(-1, 3)
            # A node's voltage rises by twice a pulse that comes on all its ports; four edges share the field.
            kicks = np.tile(field[:, axis] * self.cell / 8, 4) * (self.gain[axis][*edges.T] > 0)
            self._kicks.append(_merged(self.stubs[axis], edges, kicks))
            self._kicks += [_merged(self.links[k, port], edges - back, kicks) for k, port, back in links_of(axis)]

    def reader(self, component: str, cells: Cells) -> Callable[[], Array]:
        """A function that gives "Ex" to "Hz", in V/m or A/m, in `cells`. H is half a step behind E."""
        axis = "xyz".index(component[1])
        edges = np.moveaxis(_edges_of(cells, axis), -1, 0)
        faces = np.moveaxis(np.array([cells + 1, cells + 1 + _UNIT[axis]]), -1, 0)

        def electric() -> Array:
            stub = self.stubs[axis][*edges]
            ends = [(k, port, edges - back[:, None, None]) for k, port, back in links_of(axis)]
            pull = sum(self.admittance[k][*at] * (self.links[k, port][*at] - stub) for k, port, at in ends)
            return np.asarray((2 * stub + self.gain[axis][*edges] * pull).mean(axis=0) / self.cell)

        def magnetic() -> Array:
            circulation = np.tensordot(CIRCULATION, self.links[axis][:, *faces], 1)
            return np.asarray(circulation.mean(axis=0) / (2 * _IMPEDANCE * self.cell))

        return electric if component[0] == "E" else magnetic

    @property
    def energy(self) -> float:
        """The energy in joules that the pulses carry, Σ Y V² Δt."""
        total = np.sum(self.admittance[:, None] * self.links.astype(float) ** 2)
        for axis, gain in enumerate(self.gain.astype(float)):
            lines = np.sum([np.roll(self.admittance[k], back, (0, 1, 2)) for k, _, back in links_of(axis)], axis=0)
            live = gain > 0
            total += np.sum((2 / gain[live] - lines[live]) * self.stubs[axis][live].astype(float) ** 2)
        return float(total * self.time_step / _IMPEDANCE)


def expanded_nodes(space: Space, kernel: str, dtype: DTypeLike) -> ExpandedNodes:
    """The nodes, stepped by "numpy" or by "numba"."""
    if kernel == "numpy":
        return ExpandedNodes(space, step, dtype)
    from tlm import expanded_kernel

    return ExpandedNodes(space, expanded_kernel.step, dtype)


def _cubic_cell(space: Space) -> float:
    """The side of the cells, if the space is one that this node can model."""
    sizes = np.concatenate(space.sizes)
    if not np.allclose(sizes, sizes[0], rtol=1e-6, atol=0):
        raise ValueError("the expanded node needs equal cubic cells: use even lines, or the condensed node")
    if np.array(space.media)[:, 1:].any() or "matched" in space.walls.values():
        raise ValueError("the expanded node has no losses and no matched walls: use the condensed node")
    return float(sizes.mean())


def _merged(pulses: Array, places: Cells, kicks: Array) -> tuple[Array, Cells, Array]:
    """A flat view of `pulses`, the distinct places in it that get a kick, and the sum of the kicks at each."""
    total = np.bincount(np.ravel_multi_index(tuple(places.T), pulses.shape), kicks).astype(float)
    where = np.flatnonzero(total)
    return pulses.reshape(-1), where, total[where]


def _with_previous(values: NDArray, axis: int) -> NDArray:
    return values + np.roll(values, 1, axis)


def _shorted_edges(space: Space) -> NDArray[np.bool_]:
    """The edges, along each axis, that bound a metal face or lie in an electric wall."""
    shorted = np.zeros((3, *np.add(space.shape, 2)), dtype=bool)
    for k, metal in enumerate(space.metal):
        faces = metal.copy()
        for end, side in zip((0, -1), SIDES[2 * k : 2 * k + 2], strict=True):
            np.moveaxis(faces, k, 0)[end] |= space.walls[side] == "electric"
        faces = np.pad(faces, [(1, int(axis != k)) for axis in range(3)])
        for along, across in ((k - 1, k - 2), (k - 2, k - 1)):
            shorted[along] |= _with_previous(faces, across)
    return shorted


def _edges_of(cells: Cells, axis: int) -> Cells:
    """The four edges along `axis` of each cell: (4, n, 3)."""
    return np.array([cells + 1 + a * _UNIT[axis - 1] + b * _UNIT[axis - 2] for a, b in product((0, 1), repeat=2)])
