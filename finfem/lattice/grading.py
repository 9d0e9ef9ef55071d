"""Graded axes with a lattice line on every edge.

A base axis is graded once and then refined uniformly, so that every lattice of the family has the
same shape and its error is a series in the one number 1/divisions.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# The ratio of neighbouring cells. Refinement and extrapolation supply the accuracy, so the base
# lattice can be as coarse as this.
GROWTH = 2.0
# An interval may hold this much of a cell too many before it gets another, so that rounding never
# adds one.
_SLACK = 0.1
# Quadrature points toward each end of an interval; they only place lines, and need no accuracy.
_POINTS = 200


def graded_axis(edges: ArrayLike, finest: ArrayLike, largest: ArrayLike, growth: float = GROWTH) -> Array:
    """Lattice lines that include each of the ascending `edges` exactly.

    `finest` is the cell wanted beside each edge (one number, or one for each; inf where the field is
    smooth). From there cells grow by the ratio `growth` up to `largest` (one number, or one for each
    interval between edges).
    """
    at = np.asarray(edges, dtype=float)
    if at.ndim != 1 or len(at) < 2 or not (np.diff(at) > 0).all():
        raise ValueError(f"edges must be two or more ascending positions, not {at}")
    slope = np.log(growth)
    # With the size s + slope·distance, the first cell comes out as s (growth - 1) / slope.
    seeds = np.broadcast_to(np.asarray(finest, dtype=float), at.shape) * slope / (growth - 1)
    caps = np.broadcast_to(np.asarray(largest, dtype=float), len(at) - 1)
    lines = [at[:1]]
    for start, stop, cap in zip(at[:-1], at[1:], caps, strict=True):
        half = (stop - start) / 2
        offsets = np.geomspace(min(seeds.min(), half) / 10, half, _POINTS)
        x = np.concatenate([[start], start + offsets, stop - offsets[-2::-1], [stop]])
        middles = (x[1:] + x[:-1]) / 2
        size = np.minimum((seeds + slope * np.abs(middles[:, None] - at)).min(axis=1), cap)
        cells = np.concatenate([[0], np.cumsum(np.diff(x) / size)])
        count = max(1, int(np.ceil(cells[-1] - _SLACK)))
        lines += [np.interp(cells[-1] * np.arange(1, count) / count, cells, x), np.array([stop])]
    return np.concatenate(lines)


def refined(lines: ArrayLike, divisions: int) -> Array:
    """The axis with each cell cut into `divisions` equal ones."""
    at = np.asarray(lines, dtype=float)
    inner = at[:-1, None] + np.diff(at)[:, None] * np.arange(divisions) / divisions
    return np.append(inner.ravel(), at[-1])


def even_axes(edges: Sequence[ArrayLike], most_parts: int = 8) -> list[Array]:
    """The coarsest axes of one common cell size with a line on every edge.

    The cell is the shortest interval, or a part of it down to 1/`most_parts`. If none of those fits,
    each interval is cut into the equal cells nearest to the shortest: no edge is ever moved.
    """
    axes = [np.asarray(at, dtype=float) for at in edges]
    spans = np.concatenate([np.diff(at) for at in axes])
    ratios = spans / spans.min()
    fits = (k for k in range(1, most_parts + 1) if np.allclose(k * ratios, np.rint(k * ratios)))
    cell = spans.min() / next(fits, 1)
    return [
        np.concatenate(
            [np.linspace(start, stop, round((stop - start) / cell), endpoint=False) for start, stop in pairwise(at)]
            + [at[-1:]]
        )
        for at in axes
    ]
