"""Intervals laid end to end: a continuous space of hats and bubbles, and the space of its derivatives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from finfem.design.checks import ROUNDING
from finfem.fem.circuits.intervals import Interval


class Axis:
    """The `values` of all intervals joined at their hats, which come first, and their `slopes` side by side.

    A slope is taken along its interval's own coordinate, 0 to 1, so `derivative` knows no lengths.
    """

    def __init__(self, intervals: Sequence[Interval]) -> None:
        self.intervals, count = tuple(intervals), len(intervals)
        starts = np.cumsum([0, *(interval.bubbles for interval in intervals)])
        self.n_values, self.n_slopes = count + 1 + starts[-1], count + starts[-1]
        self.values = [np.append([i, i + 1], count + 1 + np.arange(*starts[i : i + 2])) for i in range(count)]
        self.slopes = [np.arange(starts[i] + i, starts[i + 1] + i + 1) for i in range(count)]
        self.derivative = np.zeros((self.n_slopes, self.n_values))
        self.value_support = np.zeros((self.n_values, count), bool)
        self.slope_support = np.zeros((self.n_slopes, count), bool)
        for i, (values, slopes) in enumerate(zip(self.values, self.slopes, strict=True)):
            self.derivative[slopes, values[1:]], self.derivative[slopes[0], i] = 1, -1
            self.value_support[values, i] = self.slope_support[slopes, i] = True

    def mass(self, factors: NDArray) -> NDArray:
        """The mass matrix of the values, with a factor for each interval."""
        matrix = np.zeros((self.n_values, self.n_values))
        for factor, interval, dofs in zip(factors, self.intervals, self.values, strict=True):
            matrix[dofs[:, None], dofs] += factor * interval.mass
        return matrix

    def spread(self, factors: NDArray) -> NDArray:
        """The diagonal of the slopes' mass matrix, with a factor for each interval."""
        return self.slope_support @ factors

    def tables(self, where: NDArray, fractions: NDArray) -> tuple[NDArray, NDArray]:
        """All values and all slopes at points, each given by its interval and the fraction along it."""
        values, slopes = np.zeros((len(where), self.n_values)), np.zeros((len(where), self.n_slopes))
        for i in np.unique(where):
            rows = np.flatnonzero(where == i)
            values[np.ix_(rows, self.values[i])] = self.intervals[i].values_at(fractions[rows])
            slopes[np.ix_(rows, self.slopes[i])] = self.intervals[i].slopes_at(fractions[rows])
        return values, slopes


def locate(lines: NDArray, points: NDArray) -> tuple[NDArray, NDArray]:
    """The interval of each point and the fraction along it. A point within rounding of a line is on it."""
    widths = np.diff(lines)
    where = np.clip(np.searchsorted(lines, points) - 1, 0, len(widths) - 1)
    fractions = (points - lines[where]) / np.maximum(widths[where], ROUNDING)
    fractions[points - lines[where] < ROUNDING] = 0
    fractions[lines[where + 1] - points < ROUNDING] = 1
    return where, fractions


def without_collapsed(axis: Axis, lines: NDArray) -> tuple[Axis, NDArray]:
    """The axis without its intervals of no width, as at the tip of a taper."""
    wide = np.diff(lines) > ROUNDING
    return Axis([axis.intervals[i] for i in np.flatnonzero(wide)]), np.append(lines[0], lines[1:][wide])


def transfer(source: Axis, source_lines: NDArray, target: Axis, target_lines: NDArray) -> tuple[NDArray, NDArray]:
    """The maps of values and of slopes from one axis to another over the same span.

    Values are matched on the target's lines, and slopes are projected between them. The two maps commute
    with the derivative, so a gradient stays a gradient and no false mode arises.
    """
    values = np.zeros((target.n_values, source.n_values))
    slopes = np.zeros((target.n_slopes, source.n_slopes))
    values[: len(target_lines)] = source.tables(*locate(source_lines, target_lines))[0]
    for i, interval in enumerate(target.intervals):
        start, stop = target_lines[i : i + 2]
        for j, other in enumerate(source.intervals):
            low, high = source_lines[j : j + 2]
            if min(stop, high) - max(start, low) <= ROUNDING:
                continue
            ends = (np.array([start, stop]) - low) / (high - low)
            ends = np.where(np.abs(ends - np.round(ends)) * (high - low) < ROUNDING, np.round(ends), ends)
            if other is interval and ends.tolist() == [0, 1]:
                block = np.eye(len(target.slopes[i]))
            else:
                # The graded rule spans the overlap, so that it resolves the sharp functions at the ends of either.
                first, last = np.clip(ends, 0, 1)
                t, span = first + (last - first) * interval.fine.points, ends[1] - ends[0]
                own = interval.slopes if (first, last) == tuple(ends) else interval.slopes_at((t - ends[0]) / span)
                block = interval.integral(own, other.slopes_at(t), last - first)
                block[0] = np.diff(other.values_at(np.clip(ends, 0, 1))[:, 1:], axis=0)
            slopes[np.ix_(target.slopes[i], source.slopes[j])] = block
        values[target.values[i][2:]] = slopes[target.slopes[i][1:]] @ source.derivative
    return values, slopes
