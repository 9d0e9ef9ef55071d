"""A band for the price of a few points: piecewise Chebyshev interpolation, with its error."""

from collections.abc import Callable

import numpy as np

from finfem.resonance.spectral.basis import Real
from finfem.resonance.spectral.refinement import Estimate

_DEGREE = 12  # takes a dominant mode across a waveguide band to about 1e-10
_ANGLES = np.linspace(np.pi, 0, _DEGREE + 1)
_ORDERS = np.arange(_DEGREE + 1)[:, None]
_TO_COEFFICIENTS = np.linalg.inv(np.cos(_ORDERS * _ANGLES))
_OWN_SHARE = 0.25  # of the tolerance goes to the interpolation, and the rest to its nodes
_SECONDARY = 10  # the other quantities are derivatives of the first, and get this many times its tolerance


def allowed_error(tol: float, squares: Real) -> Real:
    """What each of a row of squares may err by, for the roots between it and its neighbours to meet `tol`."""
    size = abs(np.concatenate([squares[:1], squares, squares[-1:]]))
    return 2 * tol * (1 - _OWN_SHARE) * np.minimum(size[1:-1], np.minimum(size[:-2], size[2:]))


def over_band(solve: Callable[[Real], Estimate], k: Real, tol: float) -> Estimate:
    """`solve` at every rising k, interpolated wherever its Chebyshev series has died out to within `tol`."""
    if len(k) <= len(_ANGLES):
        return solve(k)
    centre, radius = (k[-1] + k[0]) / 2, (k[-1] - k[0]) / 2
    nodes = centre + radius * np.cos(_ANGLES)
    value, error, _ = solve(nodes)
    coefficients = value @ _TO_COEFFICIENTS
    # Two terms, lest the last vanish by symmetry; twice, for the terms beyond and their aliases.
    tail = 2 * abs(coefficients[:, -2:]).sum(axis=1)
    allowed = _SECONDARY * tol * abs(value).max(axis=1)
    allowed[0] = 2 * tol * _OWN_SHARE * abs(value[0]).min()
    if np.any(tail > np.maximum(allowed, error.max(axis=1))):
        halves = (over_band(solve, half, tol)[:2] for half in np.array_split(k, 2))
        return Estimate(*np.concatenate(list(halves), axis=-1))
    angles = np.arccos(((k - centre) / radius).clip(-1, 1))
    left = (np.searchsorted(nodes, k) - 1).clip(0, _DEGREE - 1)
    nearby = np.maximum(error[:, left], error[:, left + 1])
    return Estimate(coefficients @ np.cos(_ORDERS * angles), nearby + tail[:, None])
