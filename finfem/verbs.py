"""The verbs that every method shares: check the request, run the method, and wrap its rows."""

import functools
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import ThreadpoolController

from finfem import arguments, limits, methods, progress
from finfem.arguments import Frequencies
from finfem.design import Design, checks
from finfem.errors import Unsupported, collect_notices, notice
from finfem.results import Results, Row
from finfem.results.row import S_PARAMETERS

if TYPE_CHECKING:
    from finfem.fem.fields import ModeField

STEERED = ("cutoff", "n_eff", "resonance", *S_PARAMETERS)  # the quantities that tol applies to


def cutoff(design: Design, method: str = "fem", modes: int = 1, tol: float | None = None, k_e: bool = False) -> Results:
    """`cutoff` (Hz) of the lowest modes of every family and symmetry, to the relative accuracy `tol`.

    With `k_e`, a line with a dielectric is solved again without it, for mode 1's equivalent permittivity.
    """
    results = run("cutoff", design, method, tol, modes=modes)
    return replace(results, rows=results.rows + _equivalent_permittivity(results)) if k_e else results


def line(
    design: Design, frequencies_hz: Frequencies, method: str = "fem", modes: int = 1, tol: float | None = None
) -> Results:
    """`n_eff`, `guide_wavelength`, impedances and losses of the lowest modes; `tol` is relative, on `n_eff`."""
    return run("line", design, method, tol, frequencies=frequencies_hz, modes=modes)


def cavity(design: Design, method: str = "fem", modes: int = 1, tol: float | None = None) -> Results:
    """`resonance` (Hz) of the sections between two metal plates, lowest first; `tol` is relative."""
    return run("cavity", design, method, tol, modes=modes)


def circuit(design: Design, frequencies_hz: Frequencies, method: str = "fem", tol: float | None = None) -> Results:
    """`s11`, `s21`, `s12` and `s22` of the sections, to the absolute accuracy `tol`."""
    return run("circuit", design, method, tol, frequencies=frequencies_hz)


def field(
    design: Design, frequency_hz: float | str | None = None, mode: int = 1, tol: float | None = None
) -> "ModeField":
    """E, H and power density of a mode at any points, by fem; at the mode's cutoff if no frequency is given."""
    from finfem.fem.fields import mode_field

    request = checked("line", design, "fem", tol, modes=mode)
    frequency = None if frequency_hz is None else arguments.frequency(frequency_hz, design)
    with solving(design):
        return mode_field(design, frequency, request["modes"], request["tol"])


def implied(design: Design, frequencies: Frequencies | None, modes: int) -> tuple[str, dict[str, Any]]:
    """The verb that a design calls for, with or without frequencies, and its arguments."""
    if frequencies is None:
        return "cavity" if design.sections else "cutoff", {"modes": modes}
    if design.sections:
        return "circuit", {"frequencies": frequencies}
    return "line", {"frequencies": frequencies, "modes": modes}


def checked(verb: str, design: Design, method: str, tol: float | None, **asked: Any) -> dict[str, Any]:
    """The request as plain data, with its defaults filled in."""
    design, method = arguments.design(design), arguments.choice("method", method, methods.METHODS)
    solid = verb in ("cavity", "circuit")
    default = methods.METHODS[method].tol_3d if solid else methods.METHODS[method].tol
    request = {"verb": verb, "method": method, "tol": default if tol is None else arguments.tolerance(tol)}
    if "frequencies" in asked:
        request["frequencies"] = arguments.frequencies(asked["frequencies"], design).tolist()
    if "modes" in asked:
        request["modes"] = arguments.count("modes", asked["modes"], limits.MODES)
    if solid:
        arguments.chain(design, verb)
    if design.mesh and method != "fem":
        raise Unsupported(f"{method} cannot model a [mesh]. Use fem.")
    return request


def run(verb: str, design: Design, method: str, tol: float | None, **asked: Any) -> Results:
    request = checked(verb, design, method, tol, **asked)
    method, given = request["method"], request.get("frequencies", [])
    solve = methods.solver(method, verb)
    values = ([np.sort(given)] if given else []) + ([request["modes"]] if "modes" in request else [])
    progress.report(f"{method}: {verb}")
    with solving(design) as notes:
        start = time.perf_counter()
        rows = solve(design, *values, request["tol"])
        seconds = time.perf_counter() - start
        _warn_of_tolerance(rows, request["tol"])
    if given != sorted(given):
        place = {frequency: index for index, frequency in enumerate(given)}
        rows.sort(key=lambda row: place.get(row.frequency, len(place)))
    return Results(design, tuple(rows), request, tuple(notes), {method: seconds})


@contextmanager
def solving(design: Design) -> Iterator[list[str]]:
    """The setting in which a method runs: one BLAS thread, and notices kept as well as warned of."""
    with collect_notices() as notes, _blas().limit(limits=1, user_api="blas"):
        if design.guide:
            checks.warn_of_units(design.guide, design.substrate)
        yield notes
    for note in notes:
        notice(note)


@functools.cache
def _blas() -> ThreadpoolController:
    """The dense blocks here are small, and threads only slow them."""
    import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which the controller must see)

    return ThreadpoolController()


def _warn_of_tolerance(rows: Sequence[Row], tol: float | None) -> None:
    reached = [
        (row.error / (1.0 if row.quantity in S_PARAMETERS else abs(row.value)), row)
        for row in rows
        if row.quantity in STEERED and row.error and row.value
    ]
    if tol and reached and (worst := max(reached, key=lambda pair: pair[0]))[0] > tol:
        error, row = worst
        where = f" at {row.frequency / 1e9:.6g} GHz" if row.frequency else ""
        notice(f"{row.method} did not reach tol {tol:g}: the estimate for {row.quantity}{where} is {error:.1e}.")


def _equivalent_permittivity(loaded: Results) -> tuple[Row, ...]:
    """k_e = (cutoff in air / cutoff)², equation 25 of the report."""
    design, first = loaded.design, loaded.rows[0]
    if design.mesh:
        air = design.replace({"mesh.materials": None})
    else:
        air = design.replace({"substrate.eps_r": 1} if design.substrate else {})
    if air == design or not first.value:
        return ()
    with collect_notices():  # they would speak of a design that the user never gave
        for modes in (1, 4):  # the dielectric can change which mode is lowest
            try:
                rows = run("cutoff", air, first.method, loaded.request["tol"], modes=modes).rows
            except Unsupported:
                return ()
            if twin := next((row for row in rows if row.label == first.label), None):
                ratio = (twin.value / first.value) ** 2
                error = None
                if twin.error is not None and first.error is not None:
                    error = ((twin.value + twin.error) / (first.value - first.error)) ** 2 - ratio
                return (Row(first.method, "k_e", first.mode, None, ratio, error, first.label),)
    return ()
