"""The dominant mode with more and more slot functions, for convergence studies."""

import math
import time
from functools import partial

import numpy as np

from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.errors import InputError, Unsupported
from finfem.resonance.spectral import refinement
from finfem.resonance.spectral.basis import Resolution, first_resolution
from finfem.resonance.spectral.modes import lowest_modes, solve_cutoffs
from finfem.resonance.spectral.propagating import solve_band
from finfem.resonance.spectral.rows import METHOD, hertz, index_of
from finfem.resonance.spectral.stacks import stacks_of
from finfem.results import Row

_LIMIT_TOL = 1e-11  # of the solution that the rungs are measured against
_GAIN = 30.0  # each rung is laid out for this much more accuracy than the last
_HEADROOM = 4.0  # over the converged cutoff, for that of a single slot function


def ladder(design: Design, refine: str, steps: int, frequency: float | None = None) -> list[Row]:
    """One row a rung: `cutoff`, or `n_eff` at `frequency`. Its error is its distance from the converged value."""
    if refine != "order":
        raise Unsupported(f"spectral has no mesh to refine as '{refine}'. Use refine = 'order'.")
    section = cross_section(design)
    (mode,) = lowest_modes(stacks_of(section), 1, _LIMIT_TOL)
    stack, unit = mode.stack, hertz(section.b)
    if not stack.slots:
        raise Unsupported("spectral is exact for a mode that meets no fin, and has no ladder. Use fem or tlm.")
    if frequency is None:
        k, quantity = math.sqrt(mode.k2), "cutoff"
        solve = partial(solve_cutoffs, stack, mode.hz, np.array([mode.family_rank]), _HEADROOM * k)
    elif frequency > math.sqrt(mode.k2) * unit:
        k, quantity, unit = frequency / unit, "n_eff", 1.0
        solve = partial(solve_band, mode, np.array([k]))
    else:
        raise InputError(f"freq: a ladder needs a frequency above cutoff, {mode.k2**0.5 * unit / 1e9:.6g} GHz.")

    rungs, order = [], -stack.step
    for step in range(steps):
        forecast = first_resolution(stack, k, max(_GAIN ** -(step + 1), _LIMIT_TOL))
        order = max(order + stack.step, forecast.order - 2)
        start = time.perf_counter()
        estimate = solve(Resolution(order, max(forecast.harmonic, 3 * order)), None)
        rungs.append((order, estimate, time.perf_counter() - start))

    best = first_resolution(stack, k, _LIMIT_TOL)
    limit = refinement.refine(solve, best, lambda value: _LIMIT_TOL * abs(value))
    rows = []
    for order, (value, *_), seconds in rungs:
        root, error = index_of(value[0], 2 * abs(value[0] - limit.value[0]) + limit.error[0])
        details = {"unknowns": stack.functions(order), "h": 1 / len(stack.harmonics(order)), "seconds": seconds}
        rows.append(Row(METHOD, quantity, 1, frequency, unit * root.item(), unit * error.item(), mode.label, details))
    return rows
