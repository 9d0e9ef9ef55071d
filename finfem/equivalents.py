"""Equivalent circuits of steps and strips: from S-parameters, and from a cavity as in the report."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem import arguments, verbs
from finfem.constants import C0
from finfem.design import Design
from finfem.design.geometry import Stretch, stretches, with_gap
from finfem.errors import InputError, collect_notices
from finfem.results import Results, Row
from finfem.results.row import IMPEDANCES, S_PARAMETERS

_NUDGE = 1e-6  # relative step of the differences that carry errors through


def equivalent_circuit(
    design: Design,
    frequencies_hz: arguments.Frequencies,
    method: str = "fem",
    tol: float | None = None,
    impedance: str = "z_vi",
) -> Results:
    """What `circuit` gives, and the lossless equivalent of all that lies between the first and last sections.

    In general that is a T network, `x_series_1`, `x_shunt` and `x_series_2`, with each port's impedance
    as its unit. A step (two sections) is exactly a shunt `b_shunt` × Y0, then a line of admittance
    `admittance_ratio` × Y0 that is lengthened by `phase_shift` radians.

    A step also gets the report's single `susceptance` B/Y0, as `step_susceptance` would find it: with
    a short at the end of the last section, and lines of the named `impedance`. If that section has no
    length, the short is a quarter wave away, where the definition drops out.
    """
    impedance = arguments.choice("impedance", impedance, IMPEDANCES)
    results = verbs.circuit(design, frequencies_hz, method, tol)
    flush = design.replace({f"section.{number}.length": 0 for number in (1, len(design.sections))})
    planes = results if flush == design else verbs.circuit(flush, frequencies_hz, method, tol)
    inputs, spread = ([read(name) for name in S_PARAMETERS] for read in (planes.__getitem__, planes.error))
    laid, band = stretches(design), planes.frequencies
    if len(laid) == 2 and laid[1].z1 > laid[1].z0:
        near, far = (_Line(half, band, impedance) for half in laid)
        inputs += [far.angle, near.z / far.z]
        spread += [far.angle_error, near.z / far.z * (near.z_spread + far.z_spread)]
    rows = [
        Row(results.methods[0], name, 1, frequency, float(value), None if np.isnan(error) else float(error))
        for name, values, errors in _with_errors(_step if len(laid) == 2 else _tee, inputs, spread)
        for frequency, value, error in zip(band.tolist(), values, errors, strict=True)
    ]
    return replace(results, rows=(*results.rows, *rows), request={**results.request, "impedance": impedance})


def _tee(s11: NDArray, s21: NDArray, s12: NDArray, s22: NDArray) -> dict[str, NDArray]:
    """Each is the imaginary part of what is returned."""
    determinant = (1 - s11) * (1 - s22) - s12 * s21
    shunt = (s12 + s21) / determinant
    return {
        "x_series_1": ((1 + s11) * (1 - s22) + s12 * s21) / determinant - shunt,
        "x_shunt": shunt,
        "x_series_2": ((1 - s11) * (1 + s22) + s12 * s21) / determinant - shunt,
    }


def _step(
    s11: NDArray, s21: NDArray, s12: NDArray, s22: NDArray, angle: ArrayLike = np.pi / 2, ratio: ArrayLike = 1.0
) -> dict[str, NDArray]:
    """Likewise, with the short at the electrical length `angle` of a line of admittance `ratio` × Y0."""
    shorted = s11 - s12 * s21 / (np.exp(np.multiply(2j, angle)) + s22)
    admittance = (1 - s11) / (1 + s11)
    return {
        "susceptance": (1 - shorted) / (1 + shorted) + 1j * np.divide(ratio, np.tan(angle)),
        "b_shunt": admittance,
        "admittance_ratio": 1j * admittance,
        "phase_shift": np.log((1 + s11) / s21),
    }


def _with_errors(
    model: Callable[..., dict[str, NDArray]], inputs: list[NDArray], spread: list[NDArray]
) -> Iterator[tuple[str, NDArray, NDArray]]:
    """The imaginary part of each analytic function, and how far the errors of its inputs can move it."""
    nudged = [model(*(np.array(inputs) + _NUDGE * direction[:, None])) for direction in np.eye(len(inputs))]
    for name, value in model(*inputs).items():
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
    near, far = (_Line(half, band, impedance) for half in halves)
    ratio = near.z / far.z
    susceptance = 1 / np.tan(near.angle) + ratio / np.tan(far.angle)
    from_lines = near.angle_error / np.sin(near.angle) ** 2 + ratio * far.angle_error / np.sin(far.angle) ** 2
    from_lines += np.abs(ratio / np.tan(far.angle)) * (near.z_spread + far.z_spread)
    error = np.abs(np.diff(susceptance)).max() + from_lines.max()
    row = Row(lowest.method, "susceptance", 1, None, float(susceptance[1]), float(error), impedance)
    return replace(results, rows=(*results.rows, row), request={**results.request, "impedance": impedance})


class _Line:
    """One uniform section over a band, by fem: its electrical length with error, and Z with relative error."""

    def __init__(self, half: Stretch, band: NDArray, impedance: str) -> None:
        with collect_notices():
            line = verbs.line(_cross_section(half), band)
        if not line["n_eff"].all():
            raise InputError(
                f"section: one section is below cutoff at {band.min() / 1e9:.5g} GHz, "
                "where equation 28 does not hold. Shorten the sections."
            )
        if impedance not in line or not np.all(line[impedance] > line.error(impedance)):
            raise InputError(
                f"section: the lowest mode of one section has no {impedance}, so equation 28 does not hold. "
                "Open its slot, and give a guide wider than high."
            )
        in_vacuum = 2 * np.pi * band / C0 * (half.z1 - half.z0)
        self.angle, self.angle_error = in_vacuum * line["n_eff"], in_vacuum * line.error("n_eff")
        self.z, self.z_spread = line[impedance], line.error(impedance) / line[impedance]


def _cross_section(half: Stretch) -> Design:
    """The uniform line of one section, as a design of its own."""
    design = half.design
    changes: dict[str, object] = {"section": None}
    if design.substrate and not half.section.substrate:
        changes |= {"substrate.eps_r": 1, "substrate.groove": 0}  # it still places the fins
    return with_gap(design.replace(changes), half.gap(0))
