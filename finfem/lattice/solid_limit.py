"""The value on an infinitely fine solid lattice, where each further lattice costs several times all before it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from finfem.extrapolation import richardson
from finfem.lattice import limit as plain
from finfem.lattice.limit import USUAL_LATTICES, Limit

# The factors on what the third term changes and, since that can vanish by chance, on what the second
# changes over the divisions, and on the whole correction over their square. Against finite elements, on
# lines, cavities and circuits of every kind of fin, the true error stays under 0.7 of the estimate.
_MARGINS = (2.0, 0.6, 0.1)


def limit(divisions: Sequence[int], values: ArrayLike, orders: Sequence[float], noise: ArrayLike = 0.0) -> Limit:
    """As the plane's `limit`, but with three terms as soon as there are four lattices."""
    if len(divisions) < USUAL_LATTICES:
        return plain.limit(divisions, values, orders, noise)
    h, given = 1 / np.asarray(divisions, dtype=float), np.asarray(values)
    finest, one, two, three = (richardson(h, given, orders[:terms]) for terms in range(USUAL_LATTICES))
    changes = np.abs([three - two, h[-1] * (two - one), h[-1] ** 2 * (three - finest)])
    weights = np.abs(richardson(h, np.eye(len(h)), orders[: USUAL_LATTICES - 1]))
    carried = np.tensordot(weights, np.broadcast_to(noise, given.shape), axes=1)
    parts = three, np.tensordot(_MARGINS, changes, axes=1) + carried, carried
    return Limit(*(part.item() if given.ndim == 1 else part for part in parts))
