"""Equivalent circuits of steps and strips: from S-parameters, and from a cavity as in the report."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from finfem import arguments, verbs
from finfem.constants import C0
from finfem.design import Design
from finfem.design.geometry import Stretch, stretches, with_gap
from finfem.errors import InputError, collect_notices
from finfem.results import Results, Row
from finfem.results.row import IMPEDANCES, S_PARAMETERS

_NUDGE = 1e-6  # relative step of the differences that carry errors through


def equivalent_circuit(
    design: Design, frequencies_hz: arguments.Frequencies, method: str = "fem", tol: float | None = None
) -> Results:
    """What `circuit` gives, and the lossless equivalent of all that lies between the first and last sections.

    In general that is a T network, `x_series_1`, `x_shunt` and `x_series_2`, with each port's impedance
    as its unit. For a step (two sections) it is a shunt `susceptance` B/Y0, then a line whose admittance
    is `admittance_ratio` × Y0, lengthened by `phase_shift` radians. Neither needs an impedance definition.
    """
    results = verbs.circuit(design, frequencies_hz, method, tol)
    flush = design.replace({f"section.{number}.length": 0 for number in (1, len(design.sections))})
    planes = results if flush == design else verbs.circuit(flush, frequencies_hz, method, tol)
    s, spread = (np.array([read(name) for name in S_PARAMETERS]) for read in (planes.__getitem__, planes.error))
    model = _step if len(stretches(design)) == 2 else _tee
    rows = [
        Row(results.methods[0], name, 1, frequency, float(value), None if np.isnan(error) else float(error))
        for name, values, errors in _with_errors(model, s, spread)
        for frequency, value, error in zip(planes.frequencies.tolist(), values, errors, strict=True)
    ]
    return replace(results, rows=(*results.rows, *rows))


def _tee(s11: NDArray, s21: NDArray, s12: NDArray, s22: NDArray) -> dict[str, NDArray]:
    """Each is the imaginary part of what is returned."""
    determinant = (1 - s11) * (1 - s22) - s12 * s21
    shunt = (s12 + s21) / determinant
    return {
        "x_series_1": ((1 + s11) * (1 - s22) + s12 * s21) / determinant - shunt,
        "x_shunt": shunt,
        "x_series_2": ((1 - s11) * (1 + s22) + s12 * s21) / determinant - shunt,
    }


def _step(s11: NDArray, s21: NDArray, s12: NDArray, s22: NDArray) -> dict[str, NDArray]:
    admittance = (1 - s11) / (1 + s11)
    return {"susceptance": admittance, "admittance_ratio": 1j * admittance, "phase_shift": np.log((1 + s11) / s21)}


def _with_errors(
    model: Callable[..., dict[str, NDArray]], s: NDArray, spread: NDArray
) -> Iterator[tuple[str, NDArray, NDArray]]:
    """The imaginary part of each analytic function, and how far the errors of S can move it."""
    nudged = [model(*(s + _NUDGE * direction[:, None])) for direction in np.eye(len(s))]
    for name, value in model(*s).items():
        slopes = np.abs([(other[name] - value) / _NUDGE for other in nudged])
        yield name, value.imag, (slopes * spread).sum(axis=0)


def step_susceptance(
    design: Design, method: str = "tlm", impedance: str = "z_vi", modes: int = 1, tol: float | None = None
) -> Results:
    """The `resonance` of a cavity of two sections, and from it the `susceptance` B/Y0 of the step between them.

    B/Y0 = cot φ + (Y0'/Y0) cot φ', with φ = βl in each section (equations 28 to 30 of the report).
    `method` finds the resonance. The two lines' β and Y come from fem, by the definition `impedance`,
    on which the result depends; it is the row's label. The report uses z_vi.
    """
    impedance = arguments.choice("impedance", impedance, IMPEDANCES)
    halves = [stretch for stretch in stretches(arguments.design(design)) if stretch.z1 > stretch.z0]
    if len(halves) != 2 or any(half.tapered for half in halves):
        raise InputError("section: a step is two uniform sections. `finfem example cavity` shows one.")
    results = verbs.cavity(design, method, modes, tol)
    lowest = results.rows[0]
    band = lowest.value + max(lowest.error or 0.0, _NUDGE * lowest.value) * np.array([-1, 0, 1])
    terms, errors, admittances = zip(*(_shorted(half, band, impedance) for half in halves), strict=True)
    susceptance = (terms[0] + terms[1]) / admittances[0]
    error = np.abs(np.diff(susceptance)).max() + 2 * sum(errors) / admittances[0][1]
    row = Row(lowest.method, "susceptance", 1, None, float(susceptance[1]), float(error), impedance)
    return replace(results, rows=(*results.rows, row), request={**results.request, "impedance": impedance})


def _shorted(half: Stretch, band: NDArray, impedance: str) -> tuple[NDArray, float, NDArray]:
    """Y cot βl of one section over the band, its error, and Y."""
    with collect_notices():
        line = verbs.line(_cross_section(half), band)
    if not line["n_eff"].all():
        raise InputError(
            f"section: one section is below cutoff at the resonance, {band[1] / 1e9:.5g} GHz, "
            "where equation 28 does not hold. Shorten the sections."
        )
    turns = 2 * np.pi * band / C0 * (half.z1 - half.z0)
    angle, admittance = turns * line["n_eff"], 1 / line[impedance]
    term = admittance / np.tan(angle)
    error = np.abs(term) * line.error(impedance) * admittance
    error += admittance * turns * line.error("n_eff") / np.sin(angle) ** 2
    return term, float(error.max()), admittance


def _cross_section(half: Stretch) -> Design:
    """The uniform line of one section, as a design of its own."""
    design = half.design
    changes: dict[str, object] = {"section": None}
    if design.substrate and not half.section.substrate:
        changes |= {"substrate.eps_r": 1, "substrate.groove": 0}  # it still places the fins
    return with_gap(design.replace(changes), half.gap(0))
