"""Figure 21: the susceptance of the step from empty to finned guide, from a cavity's resonance."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import finfem
from finfem import plots
from studies.report import pens
from studies.report.finlines import B, finline, fraction, normalised
from studies.report.pens import curve, points
from studies.report.tables import Table

GAPS = (1 / 2, 1 / 4, 1 / 8)
# Of each half, over b. Their resonances span the empty guide's band.
LENGTHS = (0.6, 0.7, 0.85, 1.0, 1.15)


@cache
def _step(d_over_b: float, length: float, method: str, tol: float, impedance: str) -> finfem.Results:
    sections = [{"length": length * B, "fins": False}, {"length": length * B}]
    return finfem.step_susceptance(finline(d_over_b).replace({"section": sections}), method, impedance, tol=tol)


def figure_21(quick: bool) -> Figure:
    page, ax = plots.figure(height=2.9)
    for series, gap in enumerate(GAPS[:1] if quick else GAPS):
        lengths = (1.0,) if quick else LENGTHS
        ax.errorbar(*_curve(gap, lengths, "tlm", quick), label=f"TLM, $d/b$ = {fraction(gap)}", **points(series))
        ax.plot(*_curve(gap, lengths, "fem", quick)[:2], **curve(series))
    ax.set(xlabel=r"Frequency $b/\lambda$", ylabel="Susceptance $B/Y_0$", ylim=(0, None))
    pens.legend(ax, {"Finite elements": curve(0)}, **pens.ABOVE, ncols=2)
    return page


def table_step(quick: bool) -> Table:
    """For halves of length b: the resonance by two methods, and the susceptance by each impedance."""
    impedances = ("z_vi",) if quick else ("z_vi", "z_pv", "z_pi")
    lines = []
    for gap in GAPS[:1] if quick else GAPS:
        by_tlm, by_fem = (_step(gap, 1.0, method, _tolerance(quick), "z_vi") for method in ("tlm", "fem"))
        susceptances = [_step(gap, 1.0, "tlm", _tolerance(quick), impedance) for impedance in impedances]
        # Nearly all the susceptance's error is the resonance's, so their ratio is the slope.
        slope = by_tlm.error("susceptance") / by_tlm.error("resonance") * by_tlm["resonance"]
        lines.append(
            [
                fraction(gap),
                *(_within(step, "resonance", normalised(1).item(), 5) for step in (by_tlm, by_fem)),
                *(_within(step, "susceptance", 1, 3) for step in susceptances),
                f"{slope.item() / 100:.2f}",
            ]
        )
    header = ["d/b", "b/λ, tlm", "b/λ, fem", *(f"B/Y0 by {name}" for name in impedances), "change for 1 % in b/λ"]
    return Table(header, lines)


def _curve(d_over_b: float, lengths: Sequence[float], method: str, quick: bool) -> tuple[NDArray, NDArray, NDArray]:
    """b/λ, B/Y0 and its error, from a cavity of each length."""
    steps = [_step(d_over_b, length, method, _tolerance(quick), "z_vi") for length in lengths]
    hertz, susceptance, error = np.hstack([(s["resonance"], s["susceptance"], s.error("susceptance")) for s in steps])
    return normalised(hertz), susceptance, error


def _tolerance(quick: bool) -> float:
    """The susceptance is far more sensitive than the resonance, so that must be well known."""
    return 1e-2 if quick else 3e-4


def _within(results: finfem.Results, quantity: str, scale: float, digits: int) -> str:
    error = np.ceil(scale * results.error(quantity).item() * 10**digits) / 10**digits
    return f"{scale * results[quantity].item():.{digits}f} ± {error:.{digits}f}"
