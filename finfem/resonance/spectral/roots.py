"""Roots of the Galerkin matrix, each found as the zero of one eigenvalue chosen by its rank.

Mode j of a class (from 0) lies below k exactly when eigenvalue j, counted after the gradient fields, is
negative. That eigenvalue is continuous, so a bracket on it holds mode j and nothing else.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.resonance.spectral.basis import Real
from finfem.resonance.spectral.system import Array, System

Indices = NDArray[np.intp]

STEP = 1e-40  # of complex-step derivatives: no difference is taken, so it only has to be negligible
AT_CUTOFF = 1e-100  # stands for β² = 0, which the line n = 0 divides by
ROUNDING = 8 * np.finfo(float).eps  # of an eigenvalue, relative to the largest
_LAST_STEP = 1e-7  # of the bracket; Newton's method leaves about its square, and the rest is measured
_MAX_ITERATIONS = 100  # bisection alone would reach rounding in 53


class Eigenpairs(NamedTuple):
    """One eigenpair of each matrix, with the rounding errors of the value and of the unit vector."""

    value: Real
    vector: Real
    value_noise: Real
    vector_noise: Real


def eigenpairs(matrices: Real, index: Indices) -> Eigenpairs:
    values, vectors = np.linalg.eigh(matrices)
    each = np.arange(len(values))
    value, noise = values[each, index], ROUNDING * np.maximum(abs(values).max(axis=1), 1)
    gaps = abs(values - value[:, None])
    gaps[each, index] = 1
    return Eigenpairs(value, vectors[each, :, index], noise, noise / np.maximum(gaps.min(axis=1), noise))


def slope(matrices: Array, vectors: Real) -> Real:
    """The derivative of an eigenvalue (Hellmann and Feynman), from matrices taken one complex step aside."""
    return (vectors[:, None, :] @ matrices.imag @ vectors[:, :, None])[..., 0, 0] / STEP


def in_batches(system: System, function: Callable[..., Array], *columns: Array) -> Array:
    """`function` of equally long columns, a few entries at a time so that large matrices fit in memory."""
    if len(columns[0]) <= system.batch:
        return function(*columns)
    starts = range(0, len(columns[0]), system.batch)
    return np.concatenate([function(*(c[i : i + system.batch] for c in columns)) for i in starts], axis=-1)


def rising_zero(function: Callable[[Real, Indices], Real], start: Real, low: Real, high: Real) -> Real:
    """Where each of several functions turns from negative to positive, by Newton's method inside a bracket.

    `function(x, which)` gives the values and the slopes of the functions `which` at x.
    """
    found, which = start.copy(), np.arange(len(start))
    x, enough, moved = start, _LAST_STEP * high, high - low
    for _ in range(_MAX_ITERATIONS):
        value, derivative = function(x, which)
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        newton = x - value / np.maximum(derivative, STEP)
        step = abs(newton - x)
        trusted = (step <= enough) | ((low <= newton) & (newton <= high) & (step < 0.75 * moved))
        following = np.where(trusted, newton, (low + high) / 2)
        found[which], moved = following, np.where(trusted, step, high - low)
        going = (step > enough) & (high - low > _LAST_STEP * enough)
        if not going.any():
            break
        x, which, low, high, enough, moved = (a[going] for a in (following, which, low, high, enough, moved))
    return found
