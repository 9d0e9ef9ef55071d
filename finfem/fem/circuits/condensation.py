"""A cell's equations, solved for all but the unknowns on its two end planes.

In a layer, the bubbles in x do not couple with each other, so each is a small problem on the (y, z) plane.
They go first, and the planes between the layers after them.
"""

import numpy as np
from numpy.typing import NDArray

from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.dense import Factor, along_first, kron


class _Layer:
    """The bubbles of one layer. Each meets the two hats only through their sum, weighted by its `overlaps`."""

    def __init__(self, cell: Cell, layer: int, k2: float, on_end: NDArray) -> None:
        forms, width, mass = cell.forms, cell.widths[layer], cell.x.intervals[layer].mass
        index_e, index_p = cell.parts(np.arange(cell.size))
        values, slopes = cell.x.values[layer], cell.x.slopes[layer]
        free_p = cell.unknown[index_p[slopes[0]]]
        free_e = cell.unknown[index_e[values]].any(axis=0)
        keep = np.append(free_e, free_p)
        k2 *= cell.piece.eps[layer].real
        level = (forms.curl - k2 * forms.vector)[np.ix_(free_e, free_e)]
        vector = forms.vector[np.ix_(free_e, free_e)]
        lift = (forms.vector @ forms.gradient)[:, free_p]
        normal = forms.gradient[:, free_p].T @ lift - k2 * forms.scalar[np.ix_(free_p, free_p)]
        lift = lift[free_e]

        # The part that the hats and the constant slope have among themselves.
        self.hats = index_e[values[:2]][:, free_e]
        self.skeleton = np.append(self.hats, index_p[slopes[0], free_p])
        jump = np.array([[-1.0], [1.0]])
        hats = kron(width * mass[:2, :2], level) + kron(jump @ jump.T / width, vector)
        across = np.vstack([lift, -lift]) / width
        self.matrix = np.block([[hats, across], [across.T, normal / width]])

        dofs = np.hstack([index_e[values[2:]], index_p[slopes[1:]]])[:, keep]
        ends = np.append(on_end[index_e[0]], on_end[index_p[0]])[keep]
        order, n, m = np.argsort(ends, kind="stable"), int(np.sum(~ends)), int(np.sum(ends))
        self.inner, self.outer, self.overlaps = dofs[:, ~ends], dofs[:, ends], width * mass[2:, :2]
        steep = (np.block([[vector, -lift], [-lift.T, normal]]) / width)[np.ix_(order, order)]
        flat = np.zeros_like(steep)
        flat[: len(level), : len(level)] = level
        to_hats, flat = flat[order, : len(level)], flat[np.ix_(order, order)]

        self.factors, self.responses = [], np.empty((len(dofs), n, m + len(level)))
        self.end_blocks = np.empty((len(dofs), m, m + len(level)))
        sums = np.empty((len(dofs), len(level), len(level)))
        for j, size in enumerate(width * mass.diagonal()[2:]):
            block = np.hstack([steep + size * flat, to_hats])
            self.factors.append(Factor(block[:n, :n]))
            self.responses[j] = self.factors[j].solve(block[:n, n:])
            self.end_blocks[j] = block[n:, n:] - block[n:, :n] @ self.responses[j]
            sums[j] = to_hats[:n].T @ self.responses[j, :, m:]
        pairs = self.overlaps[:, :, None] * self.overlaps[:, None]
        taken = np.tensordot(pairs, sums, (0, 0)).transpose(0, 2, 1, 3)
        self.matrix[: self.hats.size, : self.hats.size] -= taken.reshape(self.hats.size, self.hats.size)

    def scatter(self, front: NDArray, place: NDArray) -> None:
        """Add what is left of the layer to the cell's matrix, and let go of it."""
        skeleton, hats, outer = place[self.skeleton], place[self.hats].ravel(), place[self.outer]
        m = outer.shape[1]
        front[skeleton[:, None], skeleton] += self.matrix
        front[outer[:, :, None], outer[:, None]] += self.end_blocks[:, :, :m]
        coupling = (self.overlaps[:, None, :, None] * self.end_blocks[:, :, None, m:]).reshape(outer.size, hats.size)
        front[outer.reshape(-1, 1), hats] = coupling
        front[hats[:, None], outer.ravel()] = coupling.T
        del self.matrix, self.end_blocks

    def forward(self, loads: NDArray) -> None:
        inner, m = loads[self.inner], self.outer.shape[1]
        passed = self.responses.transpose(0, 2, 1) @ inner
        loads[self.outer] -= passed[:, :m]
        loads[self.hats] -= along_first(self.overlaps.T, passed[:, m:])
        for j, factor in enumerate(self.factors):
            inner[j] = factor.solve(inner[j])
        loads[self.inner] = inner

    def backward(self, fields: NDArray) -> None:
        known = np.concatenate([fields[self.outer], along_first(self.overlaps, fields[self.hats])], axis=1)
        fields[self.inner] -= self.responses @ known


class Condensed:
    """A cell at the wavenumber squared `k2`. `matrix` acts on the unknowns `ends[0]` followed by `ends[1]`."""

    def __init__(self, cell: Cell, k2: float) -> None:
        self._known = ~cell.unknown
        self.ends = [dofs[cell.unknown[dofs]] for dofs in cell.ends]
        self._outer = np.concatenate(self.ends)
        on_end = np.zeros(cell.size, bool)
        on_end[np.concatenate(cell.ends)] = True
        open_layers = np.flatnonzero(~cell.piece.metal.all(axis=1))
        self._layers = [_Layer(cell, layer, k2, on_end) for layer in open_layers]
        left = cell.unknown & ~on_end
        for layer in self._layers:
            left[layer.inner] = False
        self._inner = np.flatnonzero(left)
        n, size = len(self._inner), len(self._inner) + len(self._outer)
        place = np.full(cell.size, size)  # a spare row takes what falls on metal
        place[np.append(self._inner, self._outer)] = np.arange(size)
        front = np.zeros((size + 1, size + 1))
        for layer in self._layers:
            layer.scatter(front, place)
        self._factor = Factor(front[:n, :n])
        self._response = self._factor.solve(front[:n, n:size])
        self.matrix = front[n:size, n:size] - front[n:size, :n] @ self._response

    def forward(self, loads: NDArray) -> None:
        """Pass the inner loads on to the ends, and put in their place the field with both ends at zero."""
        for layer in self._layers:
            layer.forward(loads)
        inner = loads[self._inner]
        loads[self._outer] -= self._response.T @ inner
        loads[self._inner] = self._factor.solve(inner)
        loads[self._known] = 0

    def backward(self, fields: NDArray) -> None:
        """Add to the inner field what the values on the ends bring about."""
        fields[self._inner] -= self._response @ fields[self._outer]
        for layer in self._layers:
            layer.backward(fields)
