"""A small basis that grows, with the matrices of some forms on it."""

from collections.abc import Callable, Sequence

import numpy as np

from finfem.meshing.mesh import Floats

Forms = Callable[[Floats], Sequence[Floats]]  # an image with fewer rows belongs to the leading ones
_DEPENDENT = 1e-6  # squared sine to the span, below which a direction is mostly rounding once scaled up


def inner(x: Floats, y: Floats) -> Floats:
    """x_j · y_j for each column, over the rows that both have."""
    rows = min(len(x), len(y))
    return np.einsum("nm,nm->m", x[:rows], y[:rows])


def real_columns(x: Floats) -> Floats:
    """Real columns that span the given ones."""
    return np.hstack([x.real, x.imag[:, x.imag.any(axis=0)]]) if np.iscomplexobj(x) else x


class Basis:
    """Columns that are orthonormal in a weighted sum of the forms, whose matrices are `grams`."""

    def __init__(self, forms: Forms, weights: Sequence[float], rows: int) -> None:
        self.forms, self._weights = forms, np.array(weights)
        self.vectors: Floats = np.zeros((rows, 0))
        self.grams = np.zeros((len(weights), 0, 0))

    def __len__(self) -> int:
        return self.vectors.shape[1]

    def extend(self, new: Floats) -> None:
        """Add what is new in these columns. The old ones stay as they are."""
        if not new.shape[1]:
            return
        old = len(self)
        images = self.forms(new)
        cross = np.array([self.vectors[: len(image)].T @ image for image in images])
        own = np.array([new[: len(image)].T @ image for image in images])
        grams = np.block([[self.grams, cross], [cross.swapaxes(1, 2), own]])
        metric = np.tensordot(self._weights, grams, 1)
        scale = 1 / np.sqrt(np.maximum(metric.diagonal()[old:], np.finfo(float).tiny))
        remainder = np.vstack([-metric[:old, old:], np.eye(new.shape[1])]) * scale
        sines, directions = np.linalg.eigh(remainder.T @ metric @ remainder)
        added = remainder @ (directions / np.sqrt(np.maximum(sines, _DEPENDENT)))[:, sines > _DEPENDENT]
        change = np.hstack([np.eye(len(metric), old), added])
        self.grams = change.T @ grams @ change
        self.vectors = np.hstack([self.vectors, self.vectors @ added[:old] + new @ added[old:]])

    def restrict(self, coefficients: Floats) -> None:
        """Keep only these orthonormal combinations."""
        self.vectors = self.vectors @ coefficients
        self.grams = coefficients.T @ self.grams @ coefficients
