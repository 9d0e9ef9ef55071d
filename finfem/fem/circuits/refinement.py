"""Richer and richer bases, until the answer stops changing or the next would be too large."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from finfem import limits
from finfem.errors import TooLarge
from finfem.fem.circuits.bases import Bases
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.chain import cells_of
from finfem.fem.circuits.cutoffs import correct_cutoffs

_RATIO = 4.0  # between the energies that successive bases miss, and so about between their errors
_COARSEST = 0.3  # a basis that misses more than this is too poor to converge regularly
_CHEAP = 1e-3  # the first two solutions only gauge the problem, so a tighter tol does not make them finer
_FINEST = 1e-9  # the fine meshes resolve no more
_SAFETY = 2.0  # what remains is usually under half of the last change, but 1.4 times it on a very steep taper
_DOUBT = 0.6  # a change below this share of the one foretold may be small by chance
_USUAL = 0.4  # the error for each unit of energy missed; errors of opposite sign can hide it from a single step
_ORDER = 0.9  # a forecast takes the error to go as this power of the energy missed, since a leap too short costs most
_AIM = 0.7  # the share of the allowed error at which a leap aims
_LEAP = 1e4  # the most that one step gains, beyond which the forecast is a guess
_FINER = 2.0  # for each guide width of length: the corrected cutoffs then leave the error of phase of half a width
_OPERATIONS = 3e12  # for one solution: a minute or two of one core

Extra = TypeVar("Extra")


class Extent(NamedTuple):
    """Of a circuit: its length in guide widths, and its number of sections."""

    length: float
    sections: int

    def finer(self, accuracies: Sequence[float]) -> list[float]:
        """The accuracies of the cross-sections that correct its cutoffs."""
        return [max(accuracy / (_FINER * self.length), _FINEST) for accuracy in accuracies]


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
    fields: float,
    allowed: Callable[[NDArray], NDArray | float],
    long: Extent | None = None,
) -> Refined[Extra]:
    """Solve on ever richer bases until each error is within what is `allowed` for the values.

    Each basis has more functions than the last on every interval. The error is taken from the last change, or
    from what the change before it foretold if that is larger. An unusually small one is believed only after two small
    changes. A solution holds about so many `fields`.

    A `long` circuit starts from a richer basis, since the errors of its joints add up. Its cutoffs are corrected from
    finer cross-sections. These are refined in step, so that the changes show their error too.
    """
    too_large = partial(_obstacle, bases, fields, long=long)
    joints = math.sqrt(max(long.sections / 2, 1)) if long else 1.0
    plan = min(_COARSEST, _RATIO**2 * max(tol, _CHEAP) / joints) / _RATIO ** np.arange(3)
    while plan[0] < _COARSEST and too_large(plan.tolist()):
        plan *= min(_RATIO, 1.001 * _COARSEST / plan[0])
    check_size(bases, fields, plan.tolist(), long)
    accuracies: list[float] = [plan[0]]
    history: list[tuple[int, NDArray]] = []
    changes: list[NDArray] = []
    while True:
        cells = cells_of(bases, bases.axes(accuracies))
        if long:
            correct_cutoffs(cells, bases.axes(long.finer(accuracies)))
        step = solve(cells, accuracies[-1])
        history.append((step.unknowns, step.values))
        following = accuracies[-1] / _RATIO
        if len(history) > 1:
            changes.append(np.abs(step.values - history[-2][1]).reshape(len(step.values), -1).max(axis=1))
            left = _SAFETY * np.max(changes[-1] / allowed(step.values)) * (accuracies[-1] / accuracies[-2]) ** _ORDER
            following = _next(too_large, accuracies, left)
        if len(history) > 2:
            foretold = changes[-2] * accuracies[-2] / accuracies[-3]
            usual = np.minimum(_USUAL * accuracies[-1] * allowed(step.values) / tol, changes[-2])
            error = np.maximum(_SAFETY * np.maximum(changes[-1], _DOUBT * foretold), usual) + step.own_error
            if np.all(error <= allowed(step.values)) or following < _FINEST:
                return Refined(step, error, history)
            if too_large([*accuracies, following]):
                return Refined(step, error, history)
        accuracies.append(following)
        del step, cells


def check_size(bases: Bases, fields: float, accuracies: list[float], long: Extent | None = None) -> None:
    """Refuse a design for which these few solutions already pass a limit."""
    if obstacle := _obstacle(bases, fields, accuracies, long):
        raise TooLarge(f"fem would need {obstacle} for this design. Shorten it, or lower the frequency or modes.")


def _next(too_large: Callable[[list[float]], object], accuracies: list[float], left: float) -> float:
    """The next accuracy, where the last solution has about `left` times the error allowed.

    If that is far too much, leap to a basis that is just good enough; one more step then shows that it is.
    """
    least = accuracies[-1] / _RATIO
    wanted = max(accuracies[-1] / min(max(left / _AIM, 1) ** (1 / _ORDER), _LEAP), _RATIO * _FINEST)
    while wanted < least and too_large([*accuracies, wanted, wanted / _RATIO]):
        wanted *= 2
    return min(wanted, least)


def _obstacle(bases: Bases, fields: float, accuracies: Sequence[float], long: Extent | None) -> str | None:
    """What a solution at the last of these accuracies would need, if that passes a limit. The factors are measured."""
    numbers = operations = largest = 0.0
    seen = set()
    for piece, (x, y, z) in zip(bases.layout.pieces, bases.axes(accuracies), strict=True):
        plane, end = 3.0 * y.n_slopes * z.n_values, 2.0 * y.n_slopes * x.n_values
        if bases.layout.flat:
            plane, end = plane / 3, end / 2
        hats = plane * (len(x.intervals) - 0.5) / 2
        numbers += 2 * end**2 + (6 * fields + 40) * 3 * x.n_values * y.n_values * z.n_values
        operations += 8 * end**3 + fields * x.n_values * plane * (20 * plane + 40 * fields)
        if (key := (piece.key, y, z)) not in seen:
            seen.add(key)
            numbers += (3 + len(x.intervals)) * plane**2 + hats * (hats + 2 * end)
            largest = max(largest, 2 * (hats + 2 * end) ** 2)
            operations += (10 + 2 * len(x.intervals)) * plane**3 + 2 * hats * (hats + 2 * end) ** 2
    for x, y in {axes[:2] for axes in bases.axes(long.finer(accuracies))} if long else ():
        end = 2.0 * y.n_slopes * x.n_values
        largest, operations = max(largest, 4 * end**2), operations + 2 * end**3
    if (size := 8 * (numbers + largest)) > limits.MEMORY_BYTES:
        return f"{size / 1e9:.0f} GB"
    return f"{operations:.0e} operations" if operations > _OPERATIONS else None
