"""Whether the methods that gave the same number agree within their errors."""

import itertools
import math
from collections.abc import Sequence

from finfem.results.arrays import point
from finfem.results.row import Row


def groups(rows: Sequence[Row]) -> list[list[Row]]:
    """The rows that stand for the same number, together."""
    same: dict[tuple, list[Row]] = {}
    for row in rows:
        same.setdefault((point(row), row.frequency, row.mode or row.label, row.quantity), []).append(row)
    return list(same.values())


def best(group: Sequence[Row]) -> Row:
    """The row with the least error."""
    return min(group, key=lambda row: math.inf if row.error is None else row.error)


def pairs(rows: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Every two rows for the same number that both have an error."""
    bounded = [row for row in rows if row.error is not None]
    return [pair for group in groups(bounded) for pair in itertools.combinations(group, 2)]


def overlap(one: Row, other: Row) -> bool:
    """Whether two error bars meet."""
    return abs(one.value - other.value) <= (one.error or 0.0) + (other.error or 0.0)
