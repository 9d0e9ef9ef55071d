"""The value on an infinitely fine lattice, from a family of uniformly refined ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

FEWEST_LATTICES = 3
_MOST_TERMS = 3
_SAFETY = 1.5


class Limit(NamedTuple):
    """An extrapolated value, a bound on its absolute error, and the part of that due to noise."""

    value: float
    error: float
    noise: float = 0.0


def limit(
    divisions: Sequence[int],
    values: ArrayLike,
    orders: Sequence[float],
    noise: ArrayLike = 0.0,
) -> Limit:
    """Extrapolate value(n) = limit + Σ c_k n^(-orders[k]) to infinitely many `divisions` n."""
    n, f = np.asarray(divisions, dtype=float), np.asarray(values, dtype=float)
    if len(n) < FEWEST_LATTICES:
        raise ValueError(f"an error needs {FEWEST_LATTICES} lattices or more, not {len(n)}")
    terms = min(len(n) - 1, len(orders), _MOST_TERMS)
    best = _weights(n, orders[:terms])
    rivals = [
        _weights(n, orders[: terms - 1]),
        np.append(_weights(n[:-1], orders[: min(terms, len(n) - 2)]), 0),
    ]
    spread = max(abs((best - rival) @ f) for rival in rivals)
    carried = float(np.sum(np.abs(best) * noise))
    return Limit(float(best @ f), float(_SAFETY * spread + carried), carried)


def _weights(n: Array, orders: Sequence[float]) -> Array:
    """The combination of the finest values that cancels the given orders."""
    used = n[-len(orders) - 1 :] / n[-1]
    powers = used ** -np.array([0.0, *orders])[:, None]
    return np.pad(np.linalg.solve(powers, np.eye(len(used))[0]), (len(n) - len(used), 0))
