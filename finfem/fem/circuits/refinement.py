"""Richer and richer bases, until the answer stops changing or the next would be too large."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from finfem import limits
from finfem.errors import TooLarge
from finfem.fem.circuits.axes import Axis
from finfem.fem.circuits.bases import Bases
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.chain import cells_of

_RATIO = 5.0  # between the energies that successive bases miss, and so about between their errors
_COARSEST = 0.3  # a basis that misses more than this is too poor to converge regularly
_FINEST = 1e-10  # the fine meshes resolve no more
_LEAST_STEPS = 3  # two changes, so that one that is small by chance is seen through
_OPERATIONS = 3e12  # for one solution: a few minutes of one core
_COLUMNS = 250  # of whole fields, held while a band or a spectrum is solved

Extra = TypeVar("Extra")


class Step(NamedTuple, Generic[Extra]):
    """One solution: `values` has a row for each frequency or mode."""

    values: NDArray
    unknowns: int
    extra: Extra
    own_error: NDArray | float = 0.0  # of the solver, beside that of the basis


class Refined(NamedTuple, Generic[Extra]):
    last: Step[Extra]
    error: NDArray  # for each row of values
    history: list[tuple[int, NDArray]]


def refine(
    bases: Bases,
    solve: Callable[[list[Cell], float], Step[Extra]],
    tol: float,
    allowed: Callable[[NDArray], NDArray | float],
) -> Refined[Extra]:
    """Solve on ever richer bases until each error is within what is `allowed` for the values.

    Each basis has more functions than the last on every interval. The error is the last change, which is about
    four times what remains, and never less than a tenth of the change before.
    """
    accuracies = [min(_COARSEST, max(2 * _RATIO * tol, _FINEST * _RATIO**_LEAST_STEPS))]
    while len(accuracies) < _LEAST_STEPS:
        accuracies.append(accuracies[-1] / _RATIO)
    while obstacle := _too_large(bases, bases.axes(accuracies)):
        if accuracies[0] >= _COARSEST:
            raise TooLarge(f"fem would need {obstacle} for this design. Shorten it, or lower the frequency or modes.")
        accuracies = [accuracy * _RATIO for accuracy in accuracies]
    history: list[tuple[int, NDArray]] = []
    while True:
        used = accuracies[: len(history) + 1]
        step = solve(cells_of(bases, bases.axes(used)), used[-1])
        history.append((step.unknowns, step.values))
        if len(history) >= _LEAST_STEPS:
            changes = np.abs(np.diff([values for _, values in history[-3:]], axis=0))
            earlier, latest = changes.reshape(2, len(step.values), -1).max(axis=2)
            error = np.maximum(latest, earlier / (2 * _RATIO)) + step.own_error
            accuracies.append(accuracies[-1] / _RATIO)
            met = np.all(error <= allowed(step.values))
            if met or accuracies[-1] < _FINEST or _too_large(bases, bases.axes(accuracies)):
                return Refined(step, error, history)
        del step


def _too_large(bases: Bases, axes: Sequence[tuple[Axis, Axis, Axis]]) -> str | None:
    """What a solution on these axes would need, if that passes a limit."""
    numbers = operations = 0.0
    seen = set()
    for piece, (x, y, z) in zip(bases.layout.pieces, axes, strict=True):
        in_y = max(y.n_slopes - 2 / 3, 1 / 3)
        plane, end = 3 * in_y * z.n_values, 2 * in_y * x.n_values
        front = 2 * end + plane * (len(x.intervals) - 0.5)
        numbers += 2 * end**2 + _COLUMNS * 3 * x.n_values * y.n_values * z.n_values
        operations += 5 * end**3
        if (key := (piece.key, y, z)) not in seen:
            seen.add(key)
            numbers += 2 * x.n_values * plane**2 + front**2
            operations += 3 * x.n_values * plane**3 + front**3
    if 8 * numbers > limits.MEMORY_BYTES:
        return f"{8e-9 * numbers:.0f} GB"
    return f"{operations:.0e} operations" if operations > _OPERATIONS else None
