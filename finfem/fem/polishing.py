"""Modes of the small problem, brought up to date without following them anew."""

import numpy as np

from finfem.fem.subspace import Modes, Subspace

_OFFSET = 1e-4  # of Newton's shift, lest it pull a degenerate pair into one; imaginary, lest it hit a neighbour


def polished(subspace: Subspace, modes: Modes) -> Modes:
    """The same modes after the basis has grown, by two steps of Rayleigh quotient iteration."""
    stiffness, mass = subspace.pencil.at(modes.k2)
    beta2, y, real = modes.beta2, subspace.coefficients(modes), modes.beta2.imag == 0
    for _ in range(2):
        shift = beta2 + 1j * np.copysign(_OFFSET * (np.abs(beta2) + modes.k2), beta2.imag)
        image = np.linalg.solve(stiffness - shift[:, None, None] * mass, mass @ y[..., None])[..., 0]
        growth = (y.conj() * image).sum(axis=1) / (y.conj() * y).sum(axis=1)
        beta2, y = (np.where(real, part.real.T, part.T).T for part in (shift + 1 / growth, image / growth[:, None]))
    if real.all():
        beta2, y = beta2.real, y.real
    return subspace.modes(modes.k2, beta2, y)
