"""The S-parameters of a chain over a band, for one factorisation.

The equations are projected on a real basis, which keeps them lossless and reciprocal. The basis starts with the
fields that the ports excite at mid-band, and grows by the residuals of the worst frequencies (Davidson's method).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from finfem import progress
from finfem.fem.circuits.chain import Chain
from finfem.fem.circuits.ports import Modes
from finfem.fem.circuits.subspace import Subspace

_WORTH = 1e-4  # of the residuals' energy: weaker directions wait for a later round
_ROUNDS = 500  # far more than the resonances that one octave of a circuit can hold
_PROBES = 48  # frequencies that are watched until the basis has nearly settled


class Band:
    """The projected equations at the given wavenumbers. `error` is the last change of each frequency's S."""

    def __init__(self, chain: Chain, wavenumbers: NDArray, ports: Sequence[Modes], tol: float) -> None:
        self.k2, self._chain = wavenumbers**2, chain
        self._lossy = any(cell.piece.eps.imag.any() for cell in chain.cells)
        self._rows = slice(chain.outer[0].start, chain.size)
        first, count = ports[0].load.shape[1], chain.size - chain.outer[0].start
        self._admittance = np.zeros((len(self.k2), count, count), complex)
        self._drive = np.zeros((len(self.k2), count, 2), complex)
        for i, (port, part) in enumerate(zip(ports, (slice(first), slice(first, count)), strict=True)):
            self._admittance[:, part, part], self._drive[:, part, i] = port.admittance, port.load
        chain.factorize((self.k2[0] + self.k2[-1]) / 2)
        self.space = Subspace(chain, self._lossy)
        self.space.extend(chain.solve(np.eye(chain.size, count, -self._rows.start)))
        everywhere = np.arange(len(self.k2))
        probes = np.unique(np.linspace(0, everywhere[-1], _PROBES).round().astype(int))
        if len(probes) < len(everywhere):
            self._settle(probes, tol, 1)
        self.s, self.coefficients, self.error = self._settle(everywhere, tol, 1 + (len(probes) == len(everywhere) > 1))

    def perturbed(self, term: Callable[[int], NDArray]) -> NDArray:
        """The S-matrices with a projected matrix added to the equations of each frequency."""
        stiffness, mass, traces = self.space.projections[0], self._mass(), self.space.fields[self._rows]
        s = np.empty_like(self.s)
        for i, k2 in enumerate(self.k2):
            drive = traces.T @ self._drive[i]
            matrix = stiffness - k2 * mass + traces.T @ self._admittance[i] @ traces + term(i)
            s[i] = -2j * drive.T @ np.linalg.solve(matrix, drive) - np.eye(2)
        return s

    def _settle(self, watched: NDArray, tol: float, calm_rounds: int) -> tuple[NDArray, NDArray, NDArray]:
        """Grow the basis until S has changed by less than `tol` for some rounds in a row."""
        s, coefficients = self._solve(watched)
        change, calm = np.ones(len(watched)), 0
        for _ in range(_ROUNDS):
            progress.report(f"fem: a basis of {self.space.count} fields")
            half = len(watched) // 2
            worst = np.unique([change[: half + 1].argmax(), len(change) - 1 - change[half:][::-1].argmax()])
            self.space.extend(self._chain.solve(self._residuals(watched[worst], coefficients[worst])), _WORTH)
            before, (s, coefficients) = s, self._solve(watched)
            change = np.abs(s - before).max(axis=(1, 2))
            calm = calm + 1 if change.max() < tol else 0
            if calm == calm_rounds:
                break
        return s, coefficients, change

    def _mass(self) -> NDArray:
        identity = np.eye(self.space.count)
        return identity - 1j * self.space.projections[1] if self._lossy else identity

    def _solve(self, chosen: NDArray) -> tuple[NDArray, NDArray]:
        """The S-matrices, and the coefficients of the field that each port excites."""
        stiffness, traces = self.space.projections[0], self.space.fields[self._rows]
        if self._lossy:
            mass = self._mass()
            poles, modes = np.linalg.eig(np.linalg.solve(mass, stiffness))
            right = np.linalg.solve(mass @ modes, traces.T)
        else:
            poles, modes = np.linalg.eigh(stiffness)
            right = (traces @ modes).T
        drive, admittance = self._drive[chosen], self._admittance[chosen]
        weights = 1 / (poles - self.k2[chosen, None])[:, :, None]
        impedance = (traces @ modes) @ (weights * right)
        currents = np.linalg.solve(np.eye(len(traces)) + admittance @ impedance, 2 * drive)
        s = -1j * drive.transpose(0, 2, 1) @ (impedance @ currents) - np.eye(2)
        return s, modes @ (weights * (right @ currents))

    def _residuals(self, chosen: NDArray, coefficients: NDArray) -> NDArray:
        """What the projected solutions leave of the full equations, as real columns."""
        columns = []
        for i, y in zip(chosen, coefficients, strict=True):
            mass, stiffness, *loss = self.space.loads(np.hstack([y.real, y.imag]))
            residual = stiffness - self.k2[i] * mass
            if loss:
                residual += self.k2[i] * np.hstack([-loss[0][:, 2:], loss[0][:, :2]])
            ports = self._admittance[i] @ (self.space.fields[self._rows] @ y) - 2 * self._drive[i]
            residual[self._rows] += np.hstack([ports.real, ports.imag])
            columns.append(residual)
        return np.hstack(columns)
