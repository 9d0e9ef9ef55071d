"""`line` by finite elements: wavelength, impedance and loss of each mode over a band."""

from itertools import repeat

import numpy as np

from finfem.constants import C0, ETA0
from finfem.design import Design
from finfem.errors import notice
from finfem.fem.cutoffs import cutoff_rows
from finfem.fem.guided import Solution, has_sheet_edge, solve_line
from finfem.fem.quantities import Quantities
from finfem.meshing.mesh import Floats, SectionMesh
from finfem.meshing.sections import section_mesh
from finfem.results import Row

_SKIN_DEPTHS = 3  # in thinner metal the currents of the two faces meet


def line(design: Design, frequencies: Floats, modes: int, tol: float) -> list[Row]:
    """The quantities of the lowest modes at ascending frequencies (Hz); `tol` is relative, on n_eff."""
    return mesh_rows(design, section_mesh(design, tol), frequencies, modes, tol)


def mesh_rows(design: Design, base: SectionMesh, frequencies: Floats, modes: int, tol: float) -> list[Row]:
    """As `line`, on a given coarse mesh of the design."""
    conductivity = (design.mesh or design.housing).conductivity
    solution = solve_line(base, 2 * np.pi * frequencies / C0, modes, tol, conductivity is not None)
    if conductivity is not None:
        conductivity = _usable_conductivity(design, solution, conductivity, frequencies[0])
    return [*band_rows(solution, frequencies, conductivity), _bandwidth(solution)]


def band_rows(solution: Solution, frequencies: Floats, conductivity: float | None) -> list[Row]:
    """The rows by frequency, then by mode. A conductivity of None is perfect, and 0 leaves its loss out."""
    mesh, k = solution.plan.mesh, 2 * np.pi * frequencies / C0
    rows: list[Row] = []
    places = []
    for number, mode in enumerate(solution.modes, 1):
        label = mode.cutoff.label
        details = {"unknowns": mode.steps[-1][0], "triangles": mesh.size, "order": solution.plan.order + 1}
        steps = [{"unknowns": n, "value": float(np.sqrt(max(beta2, 0)) / k[0])} for n, beta2 in mode.steps]
        first = len(rows)
        with np.errstate(divide="ignore", invalid="ignore"):  # below cutoff, where no rows are made
            quantities = Quantities(mode, k)
            columns = [*quantities.propagation(), *quantities.impedances(mesh), *quantities.losses(conductivity)]
        for quantity, value, error, where in columns:
            numbers = (part[where].tolist() for part in (frequencies, value, error))
            same = (repeat(part) for part in ("fem", quantity, number))
            rows += map(Row._make, zip(*same, *numbers, repeat(label), repeat(details), repeat(None), strict=False))
            places.append(np.flatnonzero(where))
        rows[first] = rows[first]._replace(details={**details, "steps": steps})
        _notice_complex(number, frequencies[mode.values.beta2.imag != 0])
    return [rows[i] for i in np.argsort(np.concatenate(places), kind="stable").tolist()]


def _usable_conductivity(design: Design, solution: Solution, conductivity: float, lowest: float) -> float:
    """The conductivity, or 0 where the wall loss has no finite value."""
    if has_sheet_edge(solution.plan):
        mend = "Draw the metal with its thickness" if design.mesh else 'Set fins.thickness, such as "17 um"'
        notice(f"alpha_conductor is left out: on a fin of no thickness the loss integral diverges. {mend}.")
        return 0.0
    depth = (np.pi * lowest * ETA0 / C0 * conductivity) ** -0.5
    if design.fins and 0 < design.fins.thickness < _SKIN_DEPTHS * depth:
        notice(
            f"The fins are {design.fins.thickness / depth:.2g} skin depths thick at {lowest / 1e9:.4g} GHz; "
            f"below {_SKIN_DEPTHS}, alpha_conductor from the surface resistance is not to be trusted."
        )
    return conductivity


def _notice_complex(number: int, frequencies: Floats) -> None:
    if frequencies.size:
        low, high = frequencies[[0, -1]] / 1e9
        span = f"at {low:.5g}" if low == high else f"from {low:.5g} to {high:.5g}"
        notice(f"Mode {number} is one of a complex pair {span} GHz. It carries no power, so n_eff is given as 0.")


def _bandwidth(solution: Solution) -> Row:
    """From the first cutoff to the second, of any symmetry."""
    start, stop = cutoff_rows(solution.cutoffs)[:2]
    details = {"start": start.value, "stop": stop.value}
    error = (start.error or 0) + (stop.error or 0)
    return Row("fem", "single_mode_bandwidth", 1, None, abs(stop.value - start.value), error, start.label, details)
