"""Cells joined along z, and the direct solution of their equations at one frequency.

Fields and loads are columns that hold every cell's own coefficients, one cell after another, and then the
amplitudes on the two outer planes. Nothing is assembled: the product of a field and a load is their dot.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from finfem import progress
from finfem.design.checks import ROUNDING
from finfem.fem.circuits.axes import Axis, transfer, without_collapsed
from finfem.fem.circuits.bases import Bases
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.condensation import Condensed
from finfem.fem.circuits.dense import Factor, Map, diagonal, kron

_TOUCH = 1e-9  # what rounding can leave of a function where it is meant to vanish
_DENSE = 150  # rows up to which a dense product is quicker than a sparse one


def cells_of(bases: Bases, axes: Sequence[tuple[Axis, Axis, Axis]]) -> list[Cell]:
    """A cell for each piece. Pieces that are alike share one, and so share the work on it."""
    layout = bases.layout
    electric = bases.walls[0] or not layout.mirror_x, bases.walls[1] or not layout.mirror_y
    made: dict[object, Cell] = {}
    for piece, three in zip(layout.pieces, axes, strict=True):
        if (piece.key, three) not in made:
            made[piece.key, three] = Cell(piece, layout.xs, three, electric)
    return [made[piece.key, three] for piece, three in zip(layout.pieces, axes, strict=True)]


def joint(before: Cell, after: Cell) -> list[NDArray]:
    """The maps from the functions of the plane between two cells to each cell's own, metal included.

    The plane takes the smaller of the two axes in y, and the other cell sees its projection (a mortar).
    """
    sides = [(before.y, before.piece.lines(1.0)), (after.y, after.piece.lines(0.0))]
    if before.y is after.y and np.array_equal(sides[0][1], sides[1][1]) and np.diff(sides[0][1]).min() > ROUNDING:
        return [np.eye(len(before.ends[1]))] * 2
    plane = min((without_collapsed(*side) for side in sides), key=lambda side: side[0].n_values)
    return [_for_every_x(before.x, *transfer(*plane, *side)) for side in sides]


def _for_every_x(x: Axis, values: NDArray, slopes: NDArray) -> NDArray:
    """The block-diagonal matrix that maps E_y by `slopes` and E_x by `values`."""
    return diagonal(kron(np.eye(x.n_values), slopes), kron(np.eye(x.n_slopes), values))


class Chain:
    """The cells, with the field on each outer plane held to the columns of a matrix; a metal plate has none."""

    def __init__(self, cells: list[Cell], outer: Sequence[NDArray]) -> None:
        self.cells = cells
        starts = np.cumsum([0, *(cell.size for cell in cells), *(shapes.shape[1] for shapes in outer)])
        *self.rows, first, last = (slice(start, stop) for start, stop in pairwise(starts))
        self.outer, self.size = (first, last), int(starts[-1])
        self.detunings = np.repeat([*(cell.detuning for cell in cells), 0, 0], np.diff(starts))[:, None]
        joints = {pair: _free_joint(*pair) for pair in set(pairwise(cells))}
        self._maps = [outer[0], *(side for pair in pairwise(cells) for side in joints[pair]), outer[1]]
        shared = sum(side.shape[0] for side in self._maps) - sum(side.shape[1] for side in self._maps[::2])
        self.unknowns = int(sum(cell.unknown.sum() for cell in cells) - shared + outer[1].shape[1])

    def stiffness(self, fields: NDArray) -> NDArray:
        return self._each(fields, Cell.stiffness)

    def mass(self, fields: NDArray) -> NDArray:
        return self._each(fields, lambda cell, part: cell.mass(part, cell.piece.eps.real))

    def loss(self, fields: NDArray) -> NDArray:
        """The form eps_r tan_delta E . v."""
        return self._each(fields, lambda cell, part: cell.mass(part, -cell.piece.eps.imag))

    def _each(self, fields: NDArray, form: Callable[[Cell, NDArray], NDArray]) -> NDArray:
        loads, fields = np.zeros(fields.shape), np.ascontiguousarray(fields)
        for cell, rows in zip(self.cells, self.rows, strict=True):
            loads[rows] = form(cell, fields[rows])
        return loads

    def factorize(self, k2: float) -> None:
        """Prepare `solve` for stiffness - (k2 - detunings) mass, by block elimination from plane to plane."""
        done: dict[Cell, Condensed] = {}
        last_use = {cell: i for i, cell in enumerate(self.cells)}
        self._steps: list[tuple[Condensed, Factor, NDArray]] = []
        pivot = np.zeros((self._maps[0].shape[1],) * 2)
        for i, cell in enumerate(self.cells):
            progress.report(f"fem: {self.unknowns} unknowns", i / len(self.cells))
            if cell not in done:
                done[cell] = Condensed(cell, k2 - cell.detuning)
            first, coupling, second = done[cell].between(*self._maps[2 * i : 2 * i + 2])
            if last_use[cell] == i:
                del done[cell].front
            factor = Factor(pivot + first)
            self._steps.append((done[cell], factor, factor.solve(coupling)))
            pivot = second - coupling.T @ self._steps[-1][2]
        self._last = Factor(pivot)
        self._gathers = [side.T for side in self._maps]

    def solve(self, loads: NDArray) -> NDArray:
        fields = np.array(loads, order="C")
        carried, partial = fields[self.outer[0]], []
        for i, (condensed, factor, response) in enumerate(self._steps):
            part = fields[self.rows[i]]
            condensed.forward(part)
            carried = carried + self._gathers[2 * i] @ part[condensed.ends[0]]
            partial.append(factor.solve(carried))
            carried = self._gathers[2 * i + 1] @ part[condensed.ends[1]] - response.T @ carried
        plane = fields[self.outer[1]] = self._last.solve(carried + fields[self.outer[1]])
        for i, (condensed, _, response) in reversed(list(enumerate(self._steps))):
            part = fields[self.rows[i]]
            part[condensed.ends[1]] = self._maps[2 * i + 1] @ plane
            plane = partial[i] - response @ plane
            part[condensed.ends[0]] = self._maps[2 * i] @ plane
            condensed.backward(part)
        fields[self.outer[0]] = plane
        return fields


def _free_joint(before: Cell, after: Cell) -> list[Map]:
    """A joint's maps, on the functions that touch the metal of neither cell."""
    maps, free = joint(before, after), (before.unknown[before.ends[1]], after.unknown[after.ends[0]])
    touching = sum(np.abs(side[~rows]).sum(axis=0) for side, rows in zip(maps, free, strict=True))
    maps = [side[rows][:, touching < _TOUCH] for side, rows in zip(maps, free, strict=True)]
    return [sp.csr_array(side) if len(side) > _DENSE else side for side in maps]
