"""A chain between two planes of uniform guide, projected on real fields, which keeps it lossless and reciprocal."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from finfem.fem.circuits.chain import Chain
from finfem.fem.circuits.subspace import Subspace

_WORTH = 1e-4  # of the residuals' energy: weaker directions wait for a later round
_DEPENDENT = 1e-10  # a combination of fields this much smaller than the largest is rounding


class Segment:
    """The equations (K - k^2 M + Y) x = 2 Y a, for the waves a that arrive at the two outer planes.

    The basis starts with the fields that those planes excite at mid-band.
    """

    def __init__(self, chain: Chain, k2: NDArray, admittances: tuple[NDArray, NDArray]) -> None:
        self._chain, self._k2 = chain, k2
        self._lossy = any(cell.piece.eps.imag.any() for cell in chain.cells)
        self._rows = slice(chain.outer[0].start, chain.size)
        self.split, count = admittances[0].shape[1], chain.size - chain.outer[0].start
        self._admittance = np.zeros((len(k2), count, count), complex)
        self._admittance[:, : self.split, : self.split], self._admittance[:, self.split :, self.split :] = admittances
        chain.factorize((k2[0] + k2[-1]) / 2)
        self.space = Subspace(chain, self._lossy)
        self._extend(np.eye(chain.size, count, -self._rows.start))

    def scattering(self, chosen: NDArray) -> NDArray:
        """The matrices that take the arriving waves to the leaving ones, at the chosen frequencies."""
        impedance, currents = self._response(chosen)
        return impedance @ currents - np.eye(currents.shape[1])

    def perturbed(self, term: Callable[[int], NDArray]) -> NDArray:
        """`scattering` at every frequency, with a projected matrix added to the equations of each."""
        stiffness, mass, traces = self.space.projections[0], self._mass(), self.space.fields[self._rows]
        matrices = np.empty_like(self._admittance)
        for i, (k2, admittance) in enumerate(zip(self._k2, self._admittance, strict=True)):
            matrix = stiffness - k2 * mass + traces.T @ admittance @ traces + term(i)
            matrices[i] = 2 * traces @ np.linalg.solve(matrix, traces.T @ admittance) - np.eye(len(traces))
        return matrices

    def coefficients(self, chosen: NDArray, arriving: NDArray) -> NDArray:
        """Those of the fields that columns of arriving waves excite."""
        loads = self._right @ (self._response(chosen)[1] @ arriving)
        return self._modes @ (loads / (self._poles - self._k2[chosen, None])[:, :, None])

    def enrich(self, chosen: NDArray, arriving: NDArray) -> None:
        """Add the corrections for what the projected solutions leave of the full equations (Davidson's method)."""
        columns = []
        for i, waves, y in zip(chosen, arriving, self.coefficients(chosen, arriving), strict=True):
            # Without loss, the real and imaginary parts span only as many fields as there are travelling modes.
            _, sizes, turn = np.linalg.svd(np.hstack([y.real, y.imag]), full_matrices=False)
            real, imaginary = np.hsplit(turn, 2)
            mix = (real - 1j * imaginary)[sizes >= _DEPENDENT * sizes[0]].T
            y, waves = y @ mix, waves @ mix
            mass, stiffness = self.space.loads(y.real)[:2]
            residual = stiffness - self._k2[i] * mass
            if self._lossy:
                residual -= self._k2[i] * self.space.loads(y.imag)[2]
            residual[self._rows] += (self._admittance[i] @ (self.space.fields[self._rows] @ y - 2 * waves)).real
            columns.append(residual)
        self._extend(np.hstack(columns), _WORTH)

    def _extend(self, loads: NDArray, least: float = 0.0) -> None:
        self.space.extend(self._chain.solve(loads), least)
        stiffness, traces = self.space.projections[0], self.space.fields[self._rows]
        if self._lossy:
            self._poles, self._modes = np.linalg.eig(np.linalg.solve(self._mass(), stiffness))
            self._right = np.linalg.solve(self._mass() @ self._modes, traces.T)
        else:
            self._poles, self._modes = np.linalg.eigh(stiffness)
            self._right = (traces @ self._modes).T
        self._left = traces @ self._modes

    def _mass(self) -> NDArray:
        identity = np.eye(self.space.count)
        return identity - 1j * self.space.projections[1] if self._lossy else identity

    def _response(self, chosen: NDArray) -> tuple[NDArray, NDArray]:
        """The impedance at the planes, and the currents into it for each arriving wave."""
        admittance = self._admittance[chosen]
        impedance = self._left @ (self._right / (self._poles - self._k2[chosen, None])[:, :, None])
        return impedance, np.linalg.solve(np.eye(len(self._left)) + admittance @ impedance, 2 * admittance)
