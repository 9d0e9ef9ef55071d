"""Errors by refinement: a solution is measured against a far finer one, and replaced by it until it passes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from finfem.resonance.spectral.basis import Real, Resolution

# The estimate holds if the finer solution has at most five sixths of the coarser one's error. It usually has a
# hundredth, but the coarser one's errors of order and of harmonics can cancel.
_SAFETY = 6.0


class Estimate(NamedTuple):
    """Values and absolute errors, with a row for each quantity. The first row steers the refinement,
    and `steps` holds it at each resolution that was tried."""

    value: Real
    error: Real
    steps: tuple[tuple[Resolution, Real], ...] = ()


def refine(
    solve: Callable[[Resolution, Estimate | None], Estimate], resolution: Resolution, wanted: Callable[[Real], Real]
) -> Estimate:
    """Refine until the first quantity's error is under `wanted(values)`, or rounding or size forbids more.

    `solve` starts from the coarser solution, if given, and returns only the error of its own arithmetic.
    """
    coarse = solve(resolution, None)
    steps = [(resolution, coarse.value[0])]
    while True:
        finer = resolution.finer()
        fine = solve(finer, coarse)
        steps.append((finer, fine.value[0]))
        change, noise = abs(fine.value - coarse.value), coarse.error + fine.error
        error = _SAFETY * change + noise
        if np.all((error[0] <= wanted(fine.value[0])) | (change[0] <= noise[0])):
            return Estimate(coarse.value, error, tuple(steps))
        if not finer.finer().affordable():
            return Estimate(fine.value, error, tuple(steps))
        coarse, resolution = fine, finer
