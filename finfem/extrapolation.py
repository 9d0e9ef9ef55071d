"""The limit and the order of a sequence of ever finer solutions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def richardson(sizes: ArrayLike, values: ArrayLike, exponents: Sequence[float]) -> NDArray:
    """The limit v of v + Σ c_k h^p_k through the last len(exponents) + 1 values.

    The first axis of `values`, which may be complex, runs with the cell sizes h.
    """
    count = len(exponents) + 1
    h, tail = np.asarray(sizes, float)[-count:], np.asarray(values)[-count:]
    powers = (h / h[-1]) ** np.array([0.0, *exponents])[:, None]
    return np.tensordot(np.linalg.solve(powers, np.eye(count)[0]), tail, axes=1)


def observed_order(sizes: ArrayLike, values: ArrayLike) -> float:
    """The p of v + c h^p through the last three values; NaN unless they close in from one side."""
    from scipy.optimize import brentq

    h, v = np.asarray(sizes, float)[-3:], np.asarray(values, float)[-3:]
    h = h / h[0]

    def misfit(p: float) -> float:
        return (v[0] - v[1]) * (h[1] ** p - h[2] ** p) - (v[1] - v[2]) * (1 - h[1] ** p)

    lowest, highest = 0.01, 60.0  # any order that double precision can show
    return brentq(misfit, lowest, highest) if misfit(lowest) * misfit(highest) < 0 else float("nan")
