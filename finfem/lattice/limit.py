"""The value on an infinitely fine lattice, from a family of uniformly refined ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from finfem.extrapolation import richardson

FEWEST_LATTICES = 3
# Three lattices give an error, but one so coarse that it is trusted only where a fourth is too large.
USUAL_LATTICES = 4
# A third term magnifies what the coarsest lattice gets wrong, so it waits until that one can be left out.
_LATTICES_FOR_THIRD_TERM = 5
# For two terms and for three: the factor on the distance from the rival fits and, since those can agree by
# chance, the share of the correction over divisions squared that is added. On random finlines checked against
# finite elements, the true error stays under 0.8 of the estimate.
_MARGINS = {2: (1.1, 1.0), 3: (2.0, 0.3)}


class Limit(NamedTuple):
    """An extrapolated value, a bound on its absolute error, and the part of that due to noise."""

    value: Any
    error: Any
    noise: Any = 0.0


def limit(divisions: Sequence[int], values: ArrayLike, orders: Sequence[float], noise: ArrayLike = 0.0) -> Limit:
    """Extrapolate value(n) = limit + Σ c_k n^(-orders[k]) to infinitely many `divisions` n.

    The first axis of `values`, which may be complex, runs with the divisions; `noise` is the error of
    each. The limit's error is its distance from its rivals: the fit with a term fewer, the fit without
    the finest lattice and, for three terms, the fit with the next order in place of the second.
    """
    h, given = 1 / np.asarray(divisions, dtype=float), np.asarray(values)
    if len(h) < FEWEST_LATTICES:
        raise ValueError(f"an error needs {FEWEST_LATTICES} lattices or more, not {len(h)}")
    terms = 3 if len(h) >= _LATTICES_FOR_THIRD_TERM and len(orders) > 2 else 2
    best = richardson(h, given, orders[:terms])
    rivals = [
        richardson(h, given, orders[: terms - 1]),
        richardson(h[:-1], given[:-1], orders[: min(terms, len(h) - 2)]),
    ]
    if len(orders) > terms == 3:
        rivals.append(richardson(h, given, [orders[0], *orders[2:4]]))
    safety, reserve = _MARGINS[terms]
    spread = safety * np.abs(np.array(rivals) - best).max(axis=0) + reserve * h[-1] ** 2 * abs(best - given[-1])
    weights = richardson(h, np.eye(len(h)), orders[:terms])
    carried = np.tensordot(np.abs(weights), np.broadcast_to(noise, given.shape), axes=1)
    return Limit(*(part.item() if given.ndim == 1 else part for part in (best, spread + carried, carried)))
