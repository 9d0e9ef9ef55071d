"""`line` by finite elements: wavelength, impedance and loss of each mode over a band."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from finfem.constants import C0, DB_PER_NEPER, ETA0
from finfem.design import Design
from finfem.errors import notice
from finfem.fem.cutoffs import cutoff_rows
from finfem.fem.guided import Guided, Solution, has_sheet_edge, solve_line
from finfem.meshing.mesh import Floats, Mask, SectionMesh
from finfem.meshing.paths import signal_conductor
from finfem.meshing.sections import section_mesh
from finfem.results import Row

_SKIN_DEPTHS = 3  # in thinner metal the currents of the two faces meet


class _Column(NamedTuple):
    """One quantity over the band; rows are made `where` it is given."""

    quantity: str
    value: Floats
    error: Floats
    where: Mask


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
        details = {"unknowns": mode.unknowns, "triangles": mesh.size, "order": solution.plan.order + 1}
        with np.errstate(divide="ignore", invalid="ignore"):  # below cutoff, where no rows are made
            columns = list(_columns(mode, mesh, k, conductivity))
        for quantity, value, error, where in columns:
            numbers = (part[where].tolist() for part in (frequencies, value, error))
            same = (repeat(part) for part in ("fem", quantity, number))
            rows += map(Row._make, zip(*same, *numbers, repeat(label), repeat(details), repeat(None)))
            places.append(np.flatnonzero(where))
        _notice_complex(number, frequencies[mode.values.beta2.imag != 0])
    return [rows[i] for i in np.argsort(np.concatenate(places), kind="stable").tolist()]


def _columns(mode: Guided, mesh: SectionMesh, k: Floats, conductivity: float | None) -> Iterator[_Column]:
    values, errors = mode.values, mode.errors
    gamma = np.sqrt(-values.beta2.astype(complex))
    real = values.beta2.imag == 0
    beta = np.where(real, np.abs(gamma.imag), 0)
    # Close to cutoff the square root is steep, and the error of β² may reach across it.
    size, spread = np.abs(values.beta2), errors.beta2
    error = np.maximum(np.sqrt(size + spread) - np.sqrt(size), np.sqrt(size) - np.sqrt(np.maximum(size - spread, 0)))
    reach = np.sqrt(np.maximum(spread - size, 0))
    yield _Column("n_eff", beta / k, np.where(beta > 0, error, reach) / k, k > 0)
    yield _Column("alpha_evanescent", DB_PER_NEPER * gamma.real, DB_PER_NEPER * error, beta == 0)
    guided = (beta > 0) & (size > spread)
    if (guided != (beta > 0)).any():
        notice("A frequency is within the error of a cutoff; only n_eff is given there. Lower tol for more.")
    uncertain = error / (beta - error)  # relative, of β and of 1 / β

    def product(quantity: str, factor: Floats, ratio: str, where: Mask = guided) -> _Column:
        """A property times a factor that holds β once."""
        value, bound = np.abs(getattr(values, ratio)), getattr(errors, ratio)
        return _Column(quantity, factor * value, factor * (bound + (value + bound) * uncertain), where)

    yield _Column("guide_wavelength", 2 * np.pi / beta, 2 * np.pi / beta * uncertain, guided)
    yield product("group_index", k / beta, "slope")
    # z_pv = |V|²/2P with P = β (u, w) / 2 k η0, and I = β ∫ w · n dl / k η0.
    wave = ETA0 * (beta / k if mode.cutoff.branch.family == "TM" else k / beta)
    voltage_factor, current_factor = _mirrored(mode, mesh)
    if _has_path(mesh):
        z_pv = product("z_pv", wave * voltage_factor, "voltage")
        yield z_pv
        if _has_current(mesh) and current_factor:
            flowing = guided & (np.abs(values.current) > 2 * errors.current)
            yield from _from_current(z_pv, product("", current_factor / wave, "current", flowing))
    yield product("alpha_dielectric", DB_PER_NEPER * k**2 / (2 * beta), "dissipated")
    if conductivity != 0:
        resistance = np.sqrt(k * ETA0 / (2 * conductivity)) if conductivity else 0 * k
        yield product("alpha_conductor", DB_PER_NEPER * resistance / (2 * k * ETA0 * beta), "wall")


def _from_current(z_pv: _Column, admittance: _Column) -> Iterator[_Column]:
    """z_pi = 2P/|I|², and z_vi, which is the geometric mean of the other two."""
    z_pi, highest = 1 / admittance.value, 1 / (admittance.value - admittance.error)
    where = admittance.where & (highest > 0)
    yield _Column("z_pi", z_pi, highest - z_pi, where)
    z_vi = np.sqrt(z_pv.value * z_pi)
    lowest = np.sqrt(np.maximum(z_pv.value - z_pv.error, 0) / (admittance.value + admittance.error))
    yield _Column("z_vi", z_vi, np.maximum(np.sqrt((z_pv.value + z_pv.error) * highest) - z_vi, z_vi - lowest), where)


def _mirrored(mode: Guided, mesh: SectionMesh) -> tuple[float, float]:
    """What the mirror images multiply V²/P and I²/P by: they add to V or I, cancel it, or add power alone."""
    electric = mode.cutoff.branch.electric_mirrors
    voltage = 4 * ("mirror_y" in electric) if "mirror_y" in mesh.mirrors else 1
    current = 4 * ("mirror_x" not in electric) if "mirror_x" in mesh.mirrors else 1
    return voltage / 2 ** len(mesh.mirrors), current / 2 ** len(mesh.mirrors)


def _has_path(mesh: SectionMesh) -> bool:
    if mesh.voltage is None:
        notice("The impedances are left out: they need a path for V. Add mesh.voltage = [[x, y], [x, y]].")
        return False
    if not np.ptp(mesh.voltage, axis=1).any():
        notice("The impedances are left out: with no slot there is no voltage.")
        return False
    return True


def _has_current(mesh: SectionMesh) -> bool:
    if signal_conductor(mesh) is None:
        notice("z_pi and z_vi are left out: mesh.voltage does not join two separate conductors, so I has no meaning.")
        return False
    return True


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
