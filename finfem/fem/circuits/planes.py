"""The modes of a layer's (y, z) plane with both ends held at zero, in which each bubble in x solves by division."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from finfem.fem.circuits.cells import Cell


class PlaneModes:
    """A `basis` for (e, p) on the plane: swirls, gradients in the plane, whole gradients, and then the end functions.

    A whole gradient is (grad phi, phi), which has no curl. An end function of p is extended inward as one, so that
    no error in the modes can lend a curl to a gradient.
    """

    def __init__(self, cell: Cell, layer: int) -> None:
        forms, y, z = cell.forms, cell.y, cell.z
        free_y, free_p = ~(y.slope_support @ cell.piece.metal[layer]), cell.free.x[cell.x.slopes[layer][0]]
        self.free_e = np.append(np.repeat(free_y, z.n_values), np.repeat(free_p, z.n_slopes))
        self.free_p = np.repeat(free_p, z.n_values)
        hats = np.arange(z.n_values) < 2
        end_e = np.append(np.tile(hats, free_y.sum()), np.zeros(free_p.sum() * z.n_slopes, bool))
        self.end_p = end_p = np.tile(hats, free_p.sum())
        self.ends = np.append(end_e, end_p)
        self.curl, self.vector = (form[self.free_e][:, self.free_e] for form in (forms.curl, forms.vector))
        self.scalar = forms.scalar[self.free_p][:, self.free_p]
        gradient = forms.gradient[self.free_e][:, self.free_p]
        self.lift = self.vector @ gradient
        self.laplacian = gradient.T @ self.lift

        # Singular values of the roots keep the low modes exact where eigenvalues, 1e16 apart, would lose them.
        root, inverse = _roots(self.vector[~end_e][:, ~end_e])
        scalar_inverse = _roots(self.scalar[~end_p][:, ~end_p])[1]
        rising = gradient[~end_e][:, ~end_p] @ scalar_inverse
        _, self.rates, turn = np.linalg.svd(np.linalg.qr(root @ rising, "r"))
        open_cells = np.repeat(free_y, z.n_slopes)
        swirl_root = _roots(forms.swirl[open_cells][:, open_cells])[0]
        turning = swirl_root @ forms.rot[open_cells][:, self.free_e][:, ~end_e] @ inverse
        swirls, rates, _ = np.linalg.svd(turning.T, full_matrices=False)
        n_e, n_p = rising.shape
        self.swirl_rates, self.size = rates[: n_e - n_p], n_e + n_p

        self.basis = np.zeros((len(self.ends),) * 2)
        e, p = np.split(self.basis, [len(end_e)])
        slopes = rising @ turn.T
        e[~end_e, : self.size] = np.hstack([inverse @ swirls[:, : n_e - n_p], slopes / self.rates, slopes])
        p[~end_p, n_e : self.size] = scalar_inverse @ turn.T
        self.basis[self.ends, self.size :] = np.eye(self.ends.sum())
        e[~end_e, self.size + end_e.sum() :] = gradient[~end_e][:, end_p]
        flux = e - gradient @ p
        flux[:, n_e : self.size] = 0

        # The forms between the basis and the end functions, and between the basis and every e.
        self.end_e = e[:, self.size :]
        self.end_flux = flux.T @ (self.vector @ flux[:, self.size :])
        self.end_scalar = p.T @ (self.scalar @ p[:, self.size :])
        self.to_curl, self.to_vector = e.T @ self.curl, e.T @ self.vector
        self.to_curl[n_e - n_p : self.size] = 0


class Division:
    """The inverse of the modes' equations for each bubble, whose masses are `sizes`, in a layer with k^2 eps = `k2`."""

    def __init__(self, modes: PlaneModes, width: float, sizes: NDArray, k2: float) -> None:
        rates, count = modes.rates[:, None], len(modes.swirl_rates)
        swirls = 1 / (1 / width + sizes * (modes.swirl_rates[:, None] ** 2 - k2))
        determinant = -k2 / width * (1 / width + sizes * (rates**2 - k2))
        pairs = -k2 * (sizes * rates**2 + 1 / width), 1 / width - sizes * k2
        self.diagonal = np.vstack([swirls, *(entry / determinant for entry in pairs)])
        self.mixed = k2 * sizes * rates / determinant
        self._first, self._second = slice(count, count + len(rates)), slice(count + len(rates), None)

    def __call__(self, loads: NDArray, weights: NDArray | None = None) -> NDArray:
        """Solve for loads by mode, bubble and column; or, with `weights` by bubble, give weighted sums of solutions."""
        diagonal, mixed = (
            (part if weights is None else part @ weights)[..., None] for part in (self.diagonal, self.mixed)
        )
        fields = diagonal * loads
        fields[self._first] += mixed * loads[self._second]
        fields[self._second] += mixed * loads[self._first]
        return fields


def _roots(matrix: NDArray) -> tuple[NDArray, NDArray]:
    """The upper Cholesky factor and its inverse."""
    root = np.linalg.cholesky(matrix).T
    return root, lapack.dtrtri(root)[0] if len(root) else root
