"""The error of each cell's cutoff, measured on a finer cross-section so that it can be taken out.

A basis misses some of the field at the fins' edges, and so misplaces the cutoff. That is an error of phase in every
length of guide, of one sign throughout, and it would set the basis of a long circuit. With gamma^2 = k_c^2 - k^2 eps,
a cell that is solved at k^2 less the error of k_c^2 has the phase of the finer cross-section.
"""

from collections.abc import Sequence

import numpy as np

from finfem.fem.circuits.axes import Axis
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.dense import Factor
from finfem.fem.circuits.intervals import plain_interval
from finfem.fem.circuits.ports import transverse_forms

_SHIFT = 10.0  # about the empty guide's k_c^2, which sets the modes well apart from 0 and 1 below
_STATIC = 1e-5  # a smaller eigenvalue is a static field's rounding; a mode there would have k_c a = 0.01
_STEPS = 4  # of inverse iteration; each gains the square of the cutoff's relative error


def correct_cutoffs(cells: Sequence[Cell], finer: Sequence[tuple[Axis, Axis, Axis]]) -> None:
    """Set each cell's `detuning` from its cross-section on the finer axes. A taper takes that of its middle."""
    plain = Axis([plain_interval()])
    known: dict[object, float] = {}
    for cell, (x, y, _) in zip(cells, finer, strict=True):
        piece = cell.piece
        if (key := (piece.key[1:], cell.y)) not in known:
            known[key] = _offset(Cell(piece, cell.xs, (x, y, plain), cell.electric), _lowest(cell))
        cell.detuning = known[key]


def _lowest(cell: Cell) -> float:
    """The least k_c^2. With R^T R the curl's form, R (R^T R + s M)^-1 R^T has the eigenvalues k_c^2 / (k_c^2 + s)."""
    root, mass = transverse_forms(cell, cell.piece.eps.real)
    root = root[root.any(axis=1)]
    shares = np.linalg.eigvalsh(root @ Factor(root.T @ root + _SHIFT * mass).solve(root.T))
    share = shares[shares > _STATIC][0]
    return _SHIFT * share / (1 - share)


def _offset(cell: Cell, guess: float) -> float:
    """The k_c^2 nearest to a guess, less the guess, by inverse iteration."""
    root, mass = transverse_forms(cell, cell.piece.eps.real)
    factor, field = Factor(root.T @ root - guess * mass), np.random.default_rng(0).normal(size=(len(mass), 1))
    for _ in range(_STEPS):
        load = mass @ (field / np.linalg.norm(field))
        field = factor.solve(load)
    return float(np.vdot(field, load) / np.vdot(field, mass @ field))
