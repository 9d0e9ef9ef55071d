"""What the report could not afford: error against cost for every method, on one line."""

import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib.figure import Figure

import finfem
from finfem import plots
from finfem.convergence import Ladder, ladder
from studies.report.tables import Table

LINE = finfem.Design(
    guide=finfem.Guide(standard="WR-28"),
    substrate=finfem.Substrate(thickness=0.254e-3, eps_r=2.22),
    fins=finfem.Fins(kind="unilateral", gap=0.5e-3),
)
STEPS = {
    ("fem", "order"): 6,
    ("fem", "graded"): 3,
    ("fem", "uniform"): 5,
    ("tlm", "graded"): 9,
    ("tlm", "uniform"): 8,
    ("spectral", "order"): 3,
}
TOLERANCES = {"tlm": (1e-2, 1e-3, 1e-4), "fem": (1e-6,), "spectral": (1e-7,), "trm": (None,), "formula": (None,)}
_REPEATS = 3  # the fastest counts, which leaves out loading and compiling


def figure_cost(quick: bool) -> Figure:
    page, (by_size, by_time) = plots.figure(2, height=5.4, sharey=True)
    ladders = _ladders(quick)
    plots.convergence(*ladders, against="unknowns", reference=_exact(), ax=by_size)
    plots.convergence(*ladders, against="seconds", reference=_exact(), ax=by_time)
    for method, label in (("tlm", "tlm, extrapolated"), ("trm", "trm"), ("formula", "formula")):
        runs = [_fastest(method, tol) for tol in _tolerances(method, quick)]
        pen = plots.look(method) | {"linestyle": "none", "markersize": 5, "markerfacecolor": None}
        pen |= {"marker": "*", "markersize": 7} if method == "tlm" else {}
        by_time.plot([run.seconds[method] for run in runs], [_miss(run) for run in runs], label=label, **pen)
    for ax in (by_size, by_time):
        ax.get_legend().remove()
    page.legend(*by_time.get_legend_handles_labels(), loc="outside lower center", ncols=3, columnspacing=0.8)
    return page


def table_cost(quick: bool) -> Table:
    """Whole calls of `finfem.cutoff`."""
    lines = []
    for method in TOLERANCES:
        for tol in _tolerances(method, quick):
            run = _fastest(method, tol)
            row = run.rows[0]
            stated = "–" if row.error is None else f"{row.error / row.value:.1e}"
            lines.append(
                [method, f"{tol:.0e}" if tol else "–", stated, f"{_miss(run):.1e}", f"{run.seconds[method]:.2g}"]
            )
    note = f"The fastest of {_REPEATS} calls, on {_processor()} with Python {platform.python_version()}."
    return Table(["method", "tol", "error stated", "true error", "seconds"], lines, note)


def _processor() -> str:
    """Linux names it only in /proc."""
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    return platform.processor() or platform.machine()


def _tolerances(method: str, quick: bool) -> tuple[float | None, ...]:
    return TOLERANCES[method][: 1 if quick else None]


def _ladders(quick: bool) -> list[Ladder]:
    """The faster of two runs of each, for the same reason as `_REPEATS`."""
    return [
        min(
            (ladder(LINE, method, refine, 2 if quick else steps) for _ in range(1 if quick else 2)),
            key=lambda rungs: rungs.seconds.prod(),
        )
        for (method, refine), steps in STEPS.items()
    ]


@cache
def _exact() -> float:
    return float(finfem.cutoff(LINE, "spectral", tol=1e-11)["cutoff"].item())


@cache
def _fastest(method: str, tol: float | None) -> finfem.Results:
    return min((finfem.cutoff(LINE, method, tol=tol) for _ in range(_REPEATS)), key=lambda run: run.seconds[method])


def _miss(run: finfem.Results) -> float:
    return float(abs(run["cutoff"].item() / _exact() - 1))
