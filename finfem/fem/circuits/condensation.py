"""A cell's equations, solved for all but the unknowns on its two end planes.

In a layer, the bubbles in x do not couple with each other, and each is diagonal in the modes of the (y, z) plane.
They go first, then the layer's mean E_x, and then the planes between the layers.
"""

import numpy as np
from numpy.typing import NDArray

from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.dense import Elimination, Map, along_first
from finfem.fem.circuits.planes import Division, PlaneModes


class _Layer:
    """One layer. A bubble meets the two hats only through their sum, weighted by its `overlaps`.

    What is left is `matrix` on the `skeleton`, a block on each bubble's `outer` unknowns, and their `coupling`.
    """

    def __init__(self, cell: Cell, layer: int, k2: float, modes: PlaneModes) -> None:
        width, (index_e, index_p) = cell.widths[layer], cell.parts(np.arange(cell.size))
        index_e, index_p = (
            index_e[cell.x.values[layer]][:, modes.free_e],
            index_p[cell.x.slopes[layer]][:, modes.free_p],
        )
        mass, k2, n = width * cell.x.intervals[layer].mass, k2 * cell.piece.eps[layer].real, modes.size
        self._dofs = np.hstack([index_e[2:], index_p[1:]]).T
        self._inner, self.outer = self._dofs[~modes.ends], self._dofs[modes.ends]
        self._basis, self._hats, self._overlaps, self._sizes = (
            modes.basis,
            index_e[:2].T,
            mass[2:, :2],
            mass.diagonal()[2:],
        )
        self._divide = Division(modes, width, self._sizes, k2)
        level = modes.to_curl - k2 * modes.to_vector
        steep, flat = (modes.end_flux - k2 * modes.end_scalar) / width, level @ modes.end_e
        self._steep, self._level, self._end_e = steep[:n], level[:n], modes.end_e

        blocks = steep[:, None] + self._sizes[:, None] * flat[:, None]
        responses = self._divide(blocks[:n])
        self.blocks = blocks[n:].transpose(1, 0, 2) - blocks[:n].transpose(1, 2, 0) @ responses.transpose(1, 0, 2)
        to_hats = level[n:].T[:, None] - along_first(self._level.T, responses)
        live = cell.unknown[index_e[:2]]
        self.coupling = np.vstack([to_hats[on] * self._overlaps[:, [h]] for h, on in enumerate(live)])
        self.hats = index_e[:2][live]

        def between(g: int, h: int) -> NDArray:
            own = mass[g, h] * modes.curl + ((-1) ** (g + h) / width - k2 * mass[g, h]) * modes.vector
            shares = (self._overlaps[:, g] * self._overlaps[:, h])[:, None]
            taken = self._divide(self._level[:, None, live[h]], shares)[:, 0]
            return own[live[g]][:, live[h]] - self._level[:, live[g]].T @ taken

        mixed, across = between(0, 1), np.vstack([modes.lift[live[0]], -modes.lift[live[1]]]) / width
        normal, end = (modes.laplacian - k2 * modes.scalar) / width, modes.end_p
        self.skeleton = np.append(self.hats, index_p[0, end])
        coupling = np.hstack([across.T, normal[:, end]])
        self._mean = Elimination(normal[~end][:, ~end], coupling[~end], index_p[0, ~end], self.skeleton)
        hats = np.block([[between(0, 0), mixed], [mixed.T, between(1, 1)]])
        self.matrix = np.block([[hats, across[:, end]], [coupling[end]]]) - coupling[~end].T @ self._mean.response

    def forward(self, loads: NDArray) -> None:
        turned, n = along_first(self._basis.T, loads[self._dofs]), len(self._inner)
        loads[self._inner] = solved = self._divide(turned[:n])
        passed = along_first(self._level.T, solved)
        flat = self._sizes[:, None] * along_first(self._end_e.T, passed)
        loads[self.outer] = turned[n:] - along_first(self._steep.T, solved) - flat
        loads[self._hats] -= self._overlaps.T @ passed
        self._mean.forward(loads)

    def backward(self, fields: NDArray) -> None:
        self._mean.backward(fields)
        ends = fields[self.outer]
        known = self._sizes[:, None] * along_first(self._end_e, ends) + self._overlaps @ fields[self._hats]
        inner = fields[self._inner] - self._divide(along_first(self._steep, ends) + along_first(self._level, known))
        fields[self._dofs] = along_first(self._basis, np.concatenate([inner, ends]))


class Condensed:
    """A cell at the wavenumber squared `k2`, in terms of the unknowns `ends[0]` and `ends[1]`."""

    def __init__(self, cell: Cell, k2: float) -> None:
        self._known = ~cell.unknown
        self.ends = [dofs[cell.unknown[dofs]] for dofs in cell.ends]
        outer, self._layers = np.concatenate(self.ends), []
        modes: dict[bytes, PlaneModes] = {}
        for i in np.flatnonzero(~cell.piece.metal.all(axis=1)).tolist():
            if (key := cell.piece.metal[i].tobytes()) not in modes:
                modes[key] = PlaneModes(cell, i)
            self._layers.append(_Layer(cell, i, k2, modes[key]))
        inner = np.setdiff1d(np.concatenate([layer.hats for layer in self._layers]), outer)
        n, place = len(inner), np.zeros(cell.size, int)
        place[np.append(inner, outer)] = np.arange(n + len(outer))
        front = np.zeros((n + len(outer),) * 2)
        for layer in self._layers:
            skeleton, hats, ends = place[layer.skeleton], place[layer.hats], place[layer.outer.T]
            front[skeleton[:, None], skeleton] += layer.matrix
            front[ends[:, :, None], ends[:, None]] = layer.blocks
            front[hats[:, None, None], ends] = layer.coupling
            front[ends[:, :, None], hats[hats >= n]] = layer.coupling[hats >= n].transpose(1, 2, 0)
            del layer.matrix, layer.blocks, layer.coupling
        self._planes = Elimination(front[:n, :n], front[:n, n:], inner, outer)
        self.front = front

    def between(self, left: Map, right: Map) -> tuple[NDArray, NDArray, NDArray]:
        """The matrix on the two ends, each seen through a map: left with left, left with right, right with right."""
        n, response = len(self._planes.response), self._planes.response
        parts = slice(left.shape[0]), slice(left.shape[0], None)
        maps, direct = (left, right), self.front[n:, n:]
        couplings = [self.front[:n, n:][:, part] @ side for part, side in zip(parts, maps, strict=True)]
        responses = [response[:, part] @ side for part, side in zip(parts, maps, strict=True)]

        def block(i: int, j: int) -> NDArray:
            return maps[i].T @ direct[parts[i], parts[j]] @ maps[j] - couplings[i].T @ responses[j]

        return block(0, 0), block(0, 1), block(1, 1)

    def forward(self, loads: NDArray) -> None:
        """Pass the inner loads on to the ends, and keep in their place what `backward` needs."""
        for layer in self._layers:
            layer.forward(loads)
        self._planes.forward(loads)
        loads[self._known] = 0

    def backward(self, fields: NDArray) -> None:
        """Complete the inner field from the values on the ends."""
        self._planes.backward(fields)
        for layer in self._layers:
            layer.backward(fields)
