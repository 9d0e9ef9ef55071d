"""Convergence studies: refine a method step by step, read its order, and extrapolate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from finfem import arguments, methods, verbs
from finfem.design import Design
from finfem.errors import InputError
from finfem.extrapolation import observed_order, richardson
from finfem.results import Results, Row, text

__all__ = ["Ladder", "ladder", "observed_order", "richardson"]

_MOST_STEPS = 30


@dataclass(frozen=True, repr=False)
class Ladder:
    """Ever finer solutions for one number, coarsest first. `results` holds them in the usual schema."""

    results: Results

    @property
    def method(self) -> str:
        return self.results.request["method"]

    @property
    def refine(self) -> str:
        return self.results.request["refine"]

    @property
    def values(self) -> NDArray:
        return np.array([row.value for row in self.results])

    @property
    def h(self) -> NDArray:
        """The relative size of the cells."""
        return self._detail("h")

    @property
    def unknowns(self) -> NDArray:
        return self._detail("unknowns")

    @property
    def seconds(self) -> NDArray:
        return self._detail("seconds")

    @property
    def order(self) -> float:
        """The p of error = c h^p over the last three steps; NaN if they do not follow such a law."""
        return observed_order(self.h, self.values) if len(self.results) >= 3 else math.nan

    def extrapolate(self) -> Row:
        """The limit by Richardson's rule at the observed order.

        Its error is twice its distance from the limit of the step before. Where the steps show no
        steady order, it is the last value, with the last two changes as its error.
        """
        h, values = self.h, self.values
        if len(values) < 3:
            raise InputError("steps: an extrapolation needs three steps or more.")
        if self.refine == "order":  # the error falls by a like factor at each step
            h = 0.5 ** np.arange(len(values))
        orders = {end: observed_order(h[:end], values[:end]) for end in range(3, len(values) + 1)}
        limits = [richardson(h[:end], values[:end], [p]) if p > 0 else math.nan for end, p in orders.items()]
        value, before = limits[-1], limits[-2] if len(limits) > 1 else values[-1]
        error = 2 * abs(value - before)
        if not math.isfinite(error):
            value, error = values[-1], np.abs(np.diff(values[-3:])).sum()
        return self.results.rows[-1]._replace(value=float(value), error=float(error), details=None, parameters=None)

    def table(self, style: str = "markdown") -> str:
        """The steps as a table in "markdown", "latex" or "html"."""
        first = self.results.rows[0]
        unit, factor = text.shown_unit(first.unit)
        header = ["h", "unknowns", "seconds", f"{first.quantity} ({unit})" if unit else first.quantity]
        steps = zip(self.h, self.unknowns, self.seconds, self.values * factor, strict=True)
        return text.table(header, [[f"{h:.3g}", f"{n:.0f}", f"{t:.2g}", f"{v:.10g}"] for h, n, t, v in steps], style)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return self.table("html")

    def _detail(self, name: str) -> NDArray:
        return np.array([(row.details or {}).get(name, math.nan) for row in self.results], float)


def ladder(
    design: Design, method: str = "fem", refine: str | None = None, steps: int = 5, frequency_hz: float | None = None
) -> Ladder:
    """Mode 1's cutoff, or its `n_eff` at a frequency, at ever finer steps with no extrapolation.

    `refine` is "order", "graded" or "uniform" for fem, "graded" or "uniform" for tlm, and "order" for
    spectral. The first of each is the default.
    """
    method = verbs.checked("ladder", design, method, None)["method"]
    solve = methods.solver(method, "ladder")
    choices = methods.METHODS[method].ladders
    refine = arguments.choice("refine", refine or choices[0], choices)
    steps = arguments.count("steps", steps, _MOST_STEPS)
    frequency = None if frequency_hz is None else arguments.frequency(frequency_hz, design)
    with verbs.solving(design) as notes:
        rows = solve(design, refine, steps, frequency)
    placed = tuple(row._replace(parameters={"step": step}) for step, row in enumerate(rows, 1))
    request = {"verb": "ladder", "method": method, "refine": refine, "steps": steps, "frequency": frequency}
    return Ladder(Results(design, placed, request, tuple(notes)))
