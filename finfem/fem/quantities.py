"""From a mode's smooth properties to the quantities that are reported, errors included.

With P = β (u, w) / 2 k η0 and I = β ∫ w · n dl / k η0, each is a property times a power of β.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from finfem.constants import DB_PER_NEPER, ETA0
from finfem.errors import notice
from finfem.fem.guided import Guided
from finfem.meshing.mesh import Floats, Mask, SectionMesh
from finfem.meshing.paths import has_path, signal_conductor


class Column(NamedTuple):
    """One quantity over the band, which has a meaning only `where` that says so."""

    quantity: str
    value: Floats
    error: Floats
    where: Mask


class Quantities:
    """Of one mode, at the wavenumbers `k` (1/m). Divisions by zero fall outside each column's `where`."""

    def __init__(self, mode: Guided, k: Floats) -> None:
        self._mode, self._k = mode, k
        beta2, spread = mode.values.beta2, mode.errors.beta2
        size = np.abs(beta2)
        self._root = np.sqrt(size)  # β, or α below cutoff
        # Close to cutoff the square root is steep, and the error of β² may reach across it.
        self._error = np.maximum(
            np.sqrt(size + spread) - self._root, self._root - np.sqrt(np.maximum(size - spread, 0))
        )
        self._relative = self._error / (self._root - self._error)  # of β and of 1 / β
        self._above = (beta2.imag == 0) & (beta2.real > 0)
        self._clear = (beta2.imag == 0) & (size > spread)
        self._guided = self._above & self._clear
        if (size <= spread).any():
            notice("A frequency is within the error of a cutoff, so no impedance or loss is given there. Lower tol.")

    def propagation(self) -> Iterator[Column]:
        k, root, beta2 = self._k, self._root, self._mode.values.beta2
        reach = np.sqrt(np.maximum(self._mode.errors.beta2 - root**2, 0))
        yield Column("n_eff", self._above * root / k, np.where(self._above, self._error, reach) / k, k > 0)
        alpha = np.sqrt(-beta2.astype(complex)).real
        yield Column("alpha_evanescent", DB_PER_NEPER * alpha, DB_PER_NEPER * self._error, ~self._above)
        yield Column("guide_wavelength", 2 * np.pi / root, 2 * np.pi / root * self._relative, self._guided)
        group = self._product("group_index", k / root, "slope", self._guided)
        yield group._replace(value=np.copysign(group.value, self._mode.values.slope))  # below 0 for a backward wave

    def losses(self, conductivity: float | None) -> Iterator[Column]:
        """A conductivity (S/m) of None is perfect, and one of 0 leaves the wall loss out."""
        k, per_beta = self._k, DB_PER_NEPER / (2 * self._root)
        yield self._product("alpha_dielectric", k**2 * per_beta, "dissipated", self._guided)
        if conductivity != 0:
            resistance = np.sqrt(k * ETA0 / (2 * conductivity)) if conductivity else 0
            yield self._product("alpha_conductor", resistance / (k * ETA0) * per_beta, "wall", self._guided)

    def impedances(self, mesh: SectionMesh) -> Iterator[Column]:
        """z above cutoff, and below it the x of their continuation Z = jx."""
        values, family = self._mode.values, self._mode.cutoff.branch.family
        for name, size, error, where in self._impedance_sizes(mesh):
            ratio = values.voltage if name == "pv" else values.current
            yield Column(f"z_{name}", size, error, where & self._above)
            yield Column(
                f"x_{name}", np.copysign(size, -ratio if family == "TM" else ratio), error, where & ~self._above
            )

    def _impedance_sizes(self, mesh: SectionMesh) -> Iterator[Column]:
        if not _has_voltage(mesh):
            return
        mode = self._mode
        wave = ETA0 * (self._root / self._k if mode.cutoff.branch.family == "TM" else self._k / self._root)
        voltage_factor, current_factor = _mirrored(mesh, mode.cutoff.branch.symmetry.electric_mirrors)
        _, z_pv, z_error, _ = column = self._product("pv", wave * voltage_factor, "voltage", self._clear)
        yield column
        if not _has_current(mesh):
            return
        _, y_pi, y_error, _ = self._product("pi", current_factor / wave, "current", self._clear)
        flowing = self._clear & (y_pi > 2 * y_error)
        if (self._guided & ~flowing).any():
            notice("z_pi and z_vi are left out where a mode has no net current I beyond its error.")
        yield Column("pi", 1 / y_pi, 1 / (y_pi - y_error) - 1 / y_pi, flowing)
        z_vi = np.sqrt(z_pv / y_pi)
        lowest, highest = (np.sqrt(np.maximum(z_pv + s * z_error, 0) / (y_pi - s * y_error)) for s in (-1, 1))
        yield Column("vi", z_vi, np.maximum(highest - z_vi, z_vi - lowest), flowing)

    def _product(self, quantity: str, factor: Floats, ratio: str, where: Mask) -> Column:
        """The size of a property, times a factor that holds β once."""
        value, bound = np.abs(getattr(self._mode.values, ratio)), getattr(self._mode.errors, ratio)
        # The derivatives of β² err the same way as β, so that the two errors partly cancel in the quotient.
        combined = np.maximum if ratio in ("slope", "dissipated") else np.add
        return Column(quantity, factor * value, factor * combined(bound, (value + bound) * self._relative), where)


def _mirrored(mesh: SectionMesh, electric: tuple[str, ...]) -> tuple[float, float]:
    """What the mirror images multiply V²/P and I²/P by: they double V or I, cancel it, or add power alone."""
    voltage = 4 * ("mirror_y" in electric) if "mirror_y" in mesh.mirrors else 1
    current = 4 * ("mirror_x" not in electric) if "mirror_x" in mesh.mirrors else 1
    return voltage / 2 ** len(mesh.mirrors), current / 2 ** len(mesh.mirrors)


def _has_voltage(mesh: SectionMesh) -> bool:
    if mesh.voltage is None:
        notice("The impedances are left out: they need a path for V. Add mesh.voltage = [[x, y], [x, y]].")
        return False
    if not has_path(mesh):
        notice("The impedances are left out: with no slot there is no voltage.")
        return False
    return True


def _has_current(mesh: SectionMesh) -> bool:
    if signal_conductor(mesh) is None:
        notice("z_pi and z_vi are left out: mesh.voltage starts and ends on one conductor, whose net current is 0.")
        return False
    return True
