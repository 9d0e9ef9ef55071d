"""From a mode's reduced quantities to rows in SI, each with its own error."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from finfem.constants import C0, DB_PER_NEPER, ETA0
from finfem.errors import notice
from finfem.resonance.spectral.band import over_band
from finfem.resonance.spectral.basis import Real, Resolution
from finfem.resonance.spectral.evanescent import evanescent
from finfem.resonance.spectral.modes import Mode
from finfem.resonance.spectral.propagating import propagating
from finfem.resonance.spectral.refinement import Estimate
from finfem.results import Row

METHOD = "spectral"
_ROUNDING = 5e-13  # relative: what sums over thousands of harmonics lose, alike at every resolution

Columns = dict[str, tuple[Real, Real]]  # quantity: (values, errors)


def hertz(b: float) -> float:
    """The frequency of the unit wavenumber, π/b."""
    return C0 / (2 * b)


def cutoff_row(mode: Mode, number: int, b: float) -> Row:
    value = math.sqrt(mode.k2) * hertz(b)
    error = value * (mode.k2_error / (2 * mode.k2) + _ROUNDING)
    return Row(METHOD, "cutoff", number, None, value, error, mode.label, _details(mode, mode.steps, hertz(b)))


def _details(mode: Mode, squares: Iterable[tuple[Resolution, float]], scale: float) -> dict[str, Any] | None:
    """The refinement that was run. A mode that meets no fin is exact, and has none."""
    steps = [
        {"unknowns": mode.stack.functions(order), "harmonics": harmonic, "value": scale * math.sqrt(max(square, 0))}
        for (order, harmonic), square in squares
    ]
    return {"unknowns": steps[-1]["unknowns"], "steps": steps} if steps and mode.stack.slots else None


def line_rows(mode: Mode, number: int, frequencies: Real, b: float, tol: float) -> list[Row]:
    """Every quantity of one mode at each rising frequency."""
    k, rows = frequencies / hertz(b), []
    below = k**2 < mode.k2 - mode.k2_error
    for part, solve, convert in ((below, evanescent, _decaying), (~below, propagating, _travelling)):
        if part.any():
            estimate = over_band(partial(solve, mode, tol=tol), k[part], tol)
            for where, columns in convert(estimate, k[part], math.pi / b, number):
                rows += _rows(columns, number, frequencies[part][where].tolist(), mode.label)
    if len(k) == 1:  # n_eff is the first row
        squares = [(resolution, square.item()) for resolution, square in estimate.steps]
        rows[0] = rows[0]._replace(details=_details(mode, squares, 1.0))
    return rows


def _rows(columns: Columns, number: int, frequencies: list[float], name: str | None) -> list[Row]:
    rows: list[Row] = []
    for quantity, (value, error) in columns.items():
        fields = frequencies, value.tolist(), (error + _ROUNDING * abs(value)).tolist(), repeat(name)
        rows += map(Row, repeat(METHOD), repeat(quantity), repeat(number), *fields)
    return rows


def index_of(index2: Real, error: Real) -> tuple[Real, Real]:
    """The root of n_eff² and its error, which stays finite at cutoff."""
    index = np.sqrt(index2.clip(0))
    return index, np.maximum(np.sqrt((index2 + error).clip(0)) - index, index - np.sqrt((index2 - error).clip(0)))


def _travelling(estimate: Estimate, k: Real, unit: float, number: int) -> list[tuple[np.ndarray, Columns]]:
    k0, clear = k * unit, estimate.value[0] > estimate.error[0]
    (index2, *reduced), (index2_error, *reduced_error) = estimate.value[:, clear], estimate.error[:, clear]
    index, index_error = index_of(index2, index2_error)

    def over_index(scale: Real | float, value: Real | float, error: Real | float) -> tuple[Real, Real]:
        return scale * value / index, scale * (error + np.abs(value) * index_error / index) / (index - index_error)

    columns = {
        "n_eff": (index, index_error),
        "guide_wavelength": over_index(2 * math.pi / k0[clear], 1.0, 0.0),
        "group_index": over_index(1.0, reduced[1], reduced_error[1]),
        "z_pv": over_index(ETA0, reduced[0].clip(0), reduced_error[0]),
        "alpha_dielectric": over_index(DB_PER_NEPER * k0[clear] / 2, reduced[2], reduced_error[2]),
    }
    if clear.all():
        return [(clear, columns)]
    # Within its own error of cutoff a mode has no wavelength or impedance that a bound would hold.
    index2, error = estimate.value[0, ~clear], estimate.error[0, ~clear]
    return [(clear, columns), (~clear, _at_rest(index2 + 0j, error, k0[~clear]))]


def _decaying(estimate: Estimate, k: Real, unit: float, number: int) -> list[tuple[np.ndarray, Columns]]:
    k0, (real, imaginary), error = k * unit, estimate.value / k**2, np.hypot(*estimate.error) / k**2
    paired = imaginary > error
    backward = ~paired & (real > error)
    if paired.any():
        notice(f"Mode {number} is one of a complex pair below its cutoff; alpha_evanescent is its attenuation.")
    if backward.any():
        notice(f"Mode {number} propagates below its cutoff, on a branch with a backward wave; only n_eff is given.")
    index2 = (real + 1j * imaginary * paired)[~backward]
    return [
        (~backward, _at_rest(index2, error[~backward], k0[~backward])),
        (backward, {"n_eff": index_of(real[backward], error[backward])}),
    ]


def _at_rest(index2: np.ndarray, error: Real, k0: Real) -> Columns:
    """n_eff 0 and the attenuation, from a (β/k)² that is negative, complex, or zero within its error."""
    size, scale = abs(index2), DB_PER_NEPER * k0
    uncertain = np.sqrt(np.where(size > error, 0, index2.real + error).clip(0))
    decay = abs(np.sqrt(index2).imag)
    return {"n_eff": (0 * size, uncertain), "alpha_evanescent": (scale * decay, scale * index_of(size, error)[1])}
