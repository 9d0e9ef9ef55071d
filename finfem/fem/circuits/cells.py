"""The weak form on one piece: curl E . curl v - k^2 eps E . v, as Kronecker products of x with (y, z).

A field is one column. It holds the in-plane part e = (E_y, E_z), by x function and then by plane function,
and after it the normal part p = E_x. Components are covariant in the map y(eta, z) that follows the lines,
so the gradient is exact in a taper too.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.fem.circuits.axes import Axis
from finfem.fem.circuits.dense import along_first, along_second, kron
from finfem.fem.circuits.layout import Piece

_THINNEST = 1e-10  # the width of an interval at the very tip of a taper, where rounding could make it zero


class PlaneForms(NamedTuple):
    """Matrices on the (y, z) plane."""

    curl: NDArray  # curl e . curl e
    vector: NDArray  # e . e
    scalar: NDArray  # p p
    gradient: NDArray  # takes p to e
    rot: NDArray  # takes e to its curl
    swirl: NDArray  # the mass of the curls


class Free(NamedTuple):
    """Which functions of the cross-section, by x and y, no metal holds at zero."""

    x: NDArray
    y: NDArray
    z: NDArray


class Cell:
    """A piece with its three axes. `electric` tells which of the walls x1 and y0 are metal; the others always are."""

    def __init__(self, piece: Piece, xs: NDArray, axes: tuple[Axis, Axis, Axis], electric: tuple[bool, bool]) -> None:
        self.piece, self.xs, self.widths = piece, xs, np.diff(xs)
        self.x, self.y, self.z = x, y, z = axes
        self.electric = electric
        self.detuning = 0.0  # taken from k^2 in this cell, to correct its cutoff
        self.n_e, self.n_p = y.n_slopes * z.n_values + y.n_values * z.n_slopes, y.n_values * z.n_values
        self.size = x.n_values * self.n_e + x.n_slopes * self.n_p
        self.free = _free(piece, x, y, electric)
        self.unknown = np.zeros(self.size, bool)
        for part, free in zip(self.components(self.unknown), self.free, strict=True):
            part[:] = free[:, :, None]
        index_x, index_y, _ = self.components(np.arange(self.size))
        self.ends = [np.append(index_y[:, :, end], index_x[:, :, end]) for end in (0, 1)]  # E_y, then E_x
        self._x_mass = x.mass(self.widths)

    @cached_property
    def forms(self) -> PlaneForms:
        return plane_forms(self.piece, self.y, self.z, np.ones(len(self.y.intervals), bool))

    def parts(self, fields: NDArray) -> tuple[NDArray, NDArray]:
        """Views of e and p, by x function, plane function and column."""
        split, rest = self.x.n_values * self.n_e, fields.shape[1:]
        e, p = fields[:split], fields[split:]
        return e.reshape(self.x.n_values, self.n_e, *rest), p.reshape(self.x.n_slopes, self.n_p, *rest)

    def components(self, fields: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Views of E_x, E_y and E_z, by x, y and z function and column."""
        (e, p), y, z, rest = self.parts(fields), self.y, self.z, fields.shape[1:]
        split = y.n_slopes * z.n_values
        return (
            p.reshape(len(p), y.n_values, z.n_values, *rest),
            e[:, :split].reshape(len(e), y.n_slopes, z.n_values, *rest),
            e[:, split:].reshape(len(e), y.n_values, z.n_slopes, *rest),
        )

    def stiffness(self, fields: NDArray) -> NDArray:
        """The form curl E . curl v, applied to columns."""
        (e, p), forms = self.parts(fields), self.forms
        flux = along_second(forms.vector, along_first(self.x.derivative, e) - along_second(forms.gradient, p))
        flux *= self.x.spread(1 / self.widths)[:, None, None]
        in_plane = along_first(self._x_mass, along_second(forms.curl, e)) + along_first(self.x.derivative.T, flux)
        return _joined(in_plane, -along_second(forms.gradient.T, flux))

    def mass(self, fields: NDArray, eps: NDArray) -> NDArray:
        """The form eps E . v, with a real eps for each layer, applied to columns."""
        e, p = self.parts(fields)
        normal = self.x.spread(eps / self.widths)[:, None, None] * along_second(self.forms.scalar, p)
        return _joined(along_first(self.x.mass(eps * self.widths), along_second(self.forms.vector, e)), normal)


def plane_forms(piece: Piece, y: Axis, z: Axis, chosen: NDArray) -> PlaneForms:
    """The forms over the chosen intervals of y.

    With s = dy/deta and t = dy/dz, e . e = (1 + t^2) e_eta^2 / s - 2 t e_eta e_z + s e_z^2 per unit of eta and z.
    """
    (along,) = z.intervals
    length, values, slopes = piece.length, along.values, along.slopes / piece.length
    lines, tilts = piece.lines(along.fine.points), piece.slopes(along.fine.points)
    yy = np.zeros((y.n_slopes, z.n_values, y.n_slopes, z.n_values))
    yz = np.zeros((y.n_slopes, z.n_values, y.n_values, z.n_slopes))
    zz = np.zeros((y.n_values, z.n_slopes, y.n_values, z.n_slopes))
    scalar = np.zeros((y.n_values, z.n_values, y.n_values, z.n_values))
    swirl = np.zeros((y.n_slopes, z.n_slopes, y.n_slopes, z.n_slopes))

    def add(form: NDArray, rows: NDArray, columns: NDArray, in_y: NDArray, in_z: NDArray) -> None:
        form[rows[:, None], :, columns] += length * in_y[:, :, None, None] * in_z

    for i in np.flatnonzero(chosen):
        up, v, d = y.intervals[i], y.values[i], y.slopes[i]
        eta, s = up.fine.points, np.maximum(lines[i + 1] - lines[i], _THINNEST)
        t, spread = tilts[i], tilts[i + 1] - tilts[i]
        add(yy, d, d, np.eye(len(d)), along.integral(values, values, (1 + t**2) / s))
        add(zz, v, v, up.mass, along.integral(slopes, slopes, s))
        add(scalar, v, v, up.mass, along.integral(values, values, s))
        add(swirl, d, d, np.eye(len(d)), along.integral(slopes, slopes, 1 / s))
        if t.any() or spread.any():
            for power, weight in ((1, 2 * t * spread / s), (2, spread**2 / s)):
                add(yy, d, d, up.integral(up.slopes, up.slopes, eta**power), along.integral(values, values, weight))
            for power, weight in ((0, -t), (1, -spread)):
                add(yz, d, v, up.integral(up.slopes, up.values, eta**power), along.integral(values, slopes, weight))
    yy, yz, zz, scalar, swirl = (m.reshape(m.shape[0] * m.shape[1], -1) for m in (yy, yz, zz, scalar, swirl))
    rot = np.hstack([-kron(np.eye(y.n_slopes), z.derivative), kron(y.derivative, np.eye(z.n_slopes))])
    gradient = np.vstack([kron(y.derivative, np.eye(z.n_values)), kron(np.eye(y.n_values), z.derivative)])
    return PlaneForms(rot.T @ swirl @ rot, np.block([[yy, yz], [yz.T, zz]]), scalar, gradient, rot, swirl)


def _free(piece: Piece, x: Axis, y: Axis, electric: tuple[bool, bool]) -> Free:
    sheets = piece.sheets.copy()
    sheets[0] = True
    sheets[-1] |= electric[0]
    on_values = x.value_support @ piece.metal
    on_values[: len(sheets)] |= sheets
    free_x = ~(x.slope_support @ piece.metal @ y.value_support.T)
    free_z = ~(on_values @ y.value_support.T)
    for free in (free_x, free_z):
        free[:, len(y.intervals)] = False
        free[:, 0] &= not electric[1]
    return Free(free_x, ~(on_values @ y.slope_support.T), free_z)


def _joined(e: NDArray, p: NDArray) -> NDArray:
    return np.concatenate([part.reshape(-1, part.shape[2]) for part in (e, p)])
