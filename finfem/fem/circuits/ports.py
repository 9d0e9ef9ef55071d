"""A lead that goes on for ever, modelled by its lowest modes. The others have died away in the lead's cell.

On the cross-section, E = u(z) + z w(z) has the energy u S u - k^2 u M u + (u' - G w) T (u' - G w) - k^2 w P w.
Without w it leaves B u'' = A u, where A = S - k^2 M and 1/B = 1/T - G (1/P) G^T / k^2. An outgoing field is
u' = -sqrt(A/B) u, which holds for propagating, evanescent and complex modes alike.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from finfem.fem.circuits.axes import locate
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.dense import Factor, diagonal, kron

_SWEEPS, _STEPS = 5, 3  # of subspace iteration, and inverse steps in each; more steps would lose the higher modes
_CARE = 1e3  # how much better a travelling mode is kept than the rest of the field; its phase error adds up
_SAMPLES = 4  # frequencies at which the modes are found in full; they vary slowly over an octave
_SLOT_SHARE = 0.3  # of the largest voltage: less marks a mode that is trapped between fins
_PLAIN_SHARE = 1e-3  # the same without fins, where only a mode of the other polarisation has none
_REAL = 1e-7  # the share of gamma below which its real part is rounding


class _Line(NamedTuple):
    """The matrices S, T, M, P and G of a cross-section, and the row that gives V."""

    curl: NDArray
    plain: NDArray
    mass: NDArray
    axial: NDArray
    gradient: NDArray
    voltage: NDArray


class Modes(NamedTuple):
    """A port at several frequencies, along the first axis."""

    admittance: NDArray  # Y, which takes an outgoing field u to its load -B u'
    wave: NDArray  # the dominant mode, with u Y u = j and V positive
    load: NDArray  # Y times it
    gamma: NDArray  # of it
    strays: NDArray  # rows that give the amplitude at unit power of each other mode, if it propagates
    fields: NDArray  # every mode, in columns
    gammas: NDArray  # of each

    def passage(self, length: float) -> NDArray:
        """The matrices that carry an outgoing field along a length of the line."""
        return (self.fields * np.exp(-length * self.gammas)[:, None]) @ np.linalg.inv(self.fields)


class Port:
    """The port beyond a uniform cell. `shapes` spans its modes, on the unknowns of the cell's end plane."""

    def __init__(self, cell: Cell, band: tuple[float, float], accuracy: float) -> None:
        line, self._detuning = _line(cell), cell.detuning
        lossless = line._replace(mass=line.mass.real, axial=line.axial.real)
        self._share = _SLOT_SHARE if cell.piece.span.at(0).metals else _PLAIN_SHARE
        length = cell.piece.length
        highest = band[1] ** 2 + (math.log(1 / accuracy) / (2 * length)) ** 2
        self.cutoffs, swirls, potentials = _cutoff_modes(lossless, highest)
        volts = np.abs(line.voltage @ swirls)
        self.cutoff = math.sqrt(self.cutoffs[np.argmax(volts >= _PLAIN_SHARE * volts.max())] + cell.detuning)
        eps = cell.piece.eps[~cell.piece.metal.all(axis=1)]
        if np.any(eps != eps[0]):
            start = np.hstack([swirls, line.gradient @ potentials])
            swirls, potentials = _enriched(lossless, start, band, eps.real.max(), length, accuracy)
        self.shapes = shapes = np.hstack([swirls, line.gradient @ potentials])
        gradient = np.eye(shapes.shape[1])[:, swirls.shape[1] :]
        curl = diagonal(swirls.T @ line.curl @ swirls, 0 * gradient.T @ gradient)
        plain, mass = (shapes.T @ matrix @ shapes for matrix in line[1:3])
        self._line = _Line(curl, plain, mass, potentials.T @ line.axial @ potentials, gradient, line.voltage @ shapes)

    def modes(self, wavenumbers: NDArray) -> Modes:
        line, k2 = self._line, wavenumbers[:, None, None] ** 2 - self._detuning
        inverse = np.linalg.inv(line.plain) - line.gradient @ np.linalg.solve(line.axial, line.gradient.T) / k2
        squares, fields = np.linalg.eig(inverse @ (line.curl - k2 * line.mass))
        gamma, fields = np.sqrt(squares.astype(complex)), fields.astype(complex)
        loads = np.linalg.solve(inverse, fields)
        power = (gamma * np.sum(fields.conj() * loads, axis=1)).imag
        gamma[(gamma.real < _REAL * np.abs(gamma)) & (power < 0)] *= -1
        loads *= gamma[:, None]
        admittance = np.linalg.solve(fields.transpose(0, 2, 1), loads.transpose(0, 2, 1))

        travelling = -squares.real > np.abs(squares.imag)
        volts = line.voltage @ fields
        shares = np.abs(volts) / np.sqrt(np.sum(fields.conj() * (line.mass.real @ fields), axis=1).real)
        shares *= np.where(travelling, 1, _REAL)
        slotted = shares >= self._share * shares.max(axis=1, keepdims=True)
        each, first = np.arange(len(gamma)), np.argmin(np.where(slotted, squares.real, np.inf), axis=1)
        scales = np.sqrt(1j / np.sum(fields * loads, axis=1))
        scale = scales[each, first, None] * np.sign((scales * volts)[each, first, None].real)
        wave, load = scale * fields[each, :, first], scale * loads[each, :, first]
        travelling[each, first] = False
        strays = (scales * travelling)[:, :, None] * loads.transpose(0, 2, 1)
        return Modes(admittance, wave, load, gamma[each, first], strays, fields, gamma)


def transverse_forms(cell: Cell, eps: NDArray) -> tuple[NDArray, NDArray]:
    """R, where S = R^T R, and M with an eps for each layer: on the free (E_y, E_x) of a cell's middle."""
    x, y, heights = cell.x, cell.y, np.diff(cell.piece.lines(0.5))
    free, y_slopes = np.append(cell.free.y, cell.free.x), y.spread(1 / heights)
    rot = np.hstack([kron(x.derivative, np.eye(y.n_slopes)), -kron(np.eye(x.n_slopes), y.derivative)])[:, free]
    across = np.diag(x.spread((eps if eps.imag.any() else eps.real) / cell.widths))
    mass = diagonal(kron(_x_mass(cell, eps), np.diag(y_slopes)), kron(across, y.mass(heights)))
    return rot * np.sqrt(np.outer(x.spread(1 / cell.widths), y_slopes)).reshape(-1, 1), mass[free][:, free]


def _x_mass(cell: Cell, eps: NDArray) -> NDArray:
    return cell.x.mass(eps.real * cell.widths) + (1j * cell.x.mass(eps.imag * cell.widths) if eps.imag.any() else 0)


def _line(cell: Cell) -> _Line:
    x, y, eps, lines = cell.x, cell.y, cell.piece.eps, cell.piece.lines(0.0)
    free, axial = np.append(cell.free.y, cell.free.x), cell.free.z.ravel()
    root, mass = transverse_forms(cell, eps)
    gradient = np.vstack([kron(np.eye(x.n_values), y.derivative), kron(x.derivative, np.eye(y.n_values))])
    section = cell.piece.span.at(0)
    path, middles = np.array(section.voltage) / section.a, (lines[1:] + lines[:-1]) / 2
    rises = np.zeros(y.n_slopes)
    rises[[slopes[0] for slopes in y.slopes]] = (path[2] < middles) & (middles < path[3])
    voltage = np.append(np.outer(x.tables(*locate(cell.xs, path[:1]))[0], rises), np.zeros(cell.free.x.size))
    return _Line(
        root.T @ root,
        transverse_forms(cell, np.ones(len(eps)))[1],
        mass,
        kron(_x_mass(cell, eps), y.mass(np.diff(lines)))[np.ix_(axial, axial)],
        gradient[np.ix_(free, axial)],
        voltage[free],
    )


def _lowest(stiffness: NDArray, mass: NDArray, shift: float, most: float) -> tuple[NDArray, NDArray]:
    """The eigenpairs up to `most`. The pencil is inverted, so that rounding spares the small eigenvalues."""
    if not len(mass):
        return np.zeros(0), np.zeros((0, 0))
    values, vectors = scipy.linalg.eigh(mass, stiffness + shift * mass, subset_by_value=(1 / (most + shift), np.inf))
    return 1 / values[::-1] - shift, (vectors / np.sqrt(values))[:, ::-1]


def _cutoff_modes(line: _Line, highest: float) -> tuple[NDArray, NDArray, NDArray]:
    """The cutoffs k^2 and the fields of the TE modes, and the E_z of the TM modes, up to `highest`."""
    charge = line.mass @ line.gradient
    # The penalty lifts the gradients from zero to above the range, and leaves the modes as they are.
    penalty = charge @ Factor(line.gradient.T @ charge).solve(charge.T)
    while True:
        cutoffs, swirls = _lowest(line.curl + 2 * highest * penalty, line.mass, highest, highest)
        if len(cutoffs) > 1 or len(cutoffs) == line.gradient.shape[0] - line.gradient.shape[1]:
            break
        highest *= 2
    values, potentials = _lowest(line.gradient.T @ line.plain @ line.gradient, line.axial, highest, highest)
    return cutoffs, swirls, potentials / np.sqrt(values)


def _enriched(
    line: _Line, start: NDArray, band: tuple[float, float], eps: float, length: float, accuracy: float
) -> tuple[NDArray, NDArray]:
    """Fields without divergence, and potentials, that span an inhomogeneous guide's modes over the band."""
    lift, charge = line.plain @ line.gradient, line.mass @ line.gradient
    laplacian, static = line.gradient.T @ lift, line.gradient.T @ charge
    fields, axials = [], []
    for k2 in np.unique(np.linspace(*band, _SAMPLES)) ** 2:
        to_axial = Factor(laplacian - k2 * line.axial).solve(lift.T)
        inertia, shift = line.plain - lift @ to_axial, 1.1 * k2 * eps
        shifted, modes = Factor(line.curl - k2 * line.mass + shift * inertia), start
        for _ in range(_SWEEPS):
            for _ in range(_STEPS):
                modes = shifted.solve(inertia @ modes)
            modes = _orthonormal(modes / np.linalg.norm(modes, axis=0), line.mass, 0.0)
        values, vectors = np.linalg.eig(modes.T @ line.mass @ shifted.solve(inertia @ modes))
        gamma, modes = np.sqrt(1 / values.astype(complex) - shift), modes @ vectors
        axial = gamma * (to_axial @ modes)
        sizes = np.sqrt(1 + np.sum(axial.conj() * (static @ axial), axis=0).real / shift)
        decay = np.exp(-gamma.real * length)
        weights = decay * (1 + math.sqrt(_CARE) * decay**2) / sizes
        fields += [(modes * weights).real, (modes * weights).imag]
        axials += [(axial * weights).real / math.sqrt(shift), (axial * weights).imag / math.sqrt(shift)]
    field = np.hstack(fields)
    potential = Factor(static).solve(charge.T @ field)
    swirls = _orthonormal(field - line.gradient @ potential, line.mass + line.curl / shift, accuracy)
    return swirls, _orthonormal(np.hstack([potential, *axials]), static, accuracy)


def _orthonormal(columns: NDArray, metric: NDArray, least: float) -> NDArray:
    """The directions in which the columns have more than the `least` energy."""
    energies, turn = np.linalg.eigh(columns.T @ (metric @ columns))
    kept = energies > max(least, 1e-14 * energies[-1])
    return columns @ (turn[:, kept] / np.sqrt(energies[kept]))
