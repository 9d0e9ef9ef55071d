"""Figures 2, 6 to 8 and 11 to 14: cutoff and impedance, without and with a substrate."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import finfem
from finfem import hoefer, plots
from studies.designs import C0
from studies.report import pens
from studies.report.finlines import SUBSTRATES, B, classic_tlm, cutoff, finline, fraction, uniform_lattices
from studies.report.pens import curve, points
from studies.report.tables import PRINTED_2, Table

HEIGHTS = (1.0, 0.75, 0.5, 0.25)  # the b/a of figures 7 and 8
Quantity = Callable[[finfem.Design], float]
Family = Mapping[str, Callable[[float], finfem.Design]]  # by its label, the design of each d/b
_SHORT_FINS = 0.5  # the d/b at which the closed forms jump from one equation to the other


class Rival(NamedTuple):
    """A way to a quantity, drawn as a line or, with no `linestyle`, as markers."""

    name: str
    quantity: Quantity
    linestyle: str | None = None


def figure_2(quick: bool) -> Figure:
    return _against_cell({f"$d/b$ = {fraction(gap)}": finline(gap) for gap in PRINTED_2}, quick)


def figure_6(quick: bool) -> Figure:
    """The f that, in place of 4/π, makes equation 15 give the cutoff by transverse resonance."""

    def factor(height: float, gap: float) -> float:
        loading = (height / 2 / cutoff(finline(gap, height), "trm")) ** 2 - 1
        return float(loading / (height * np.log(2 / (np.pi * gap))))

    page, ax = plots.figure()
    heights = np.linspace(0.1, 1, 4 if quick else 19)
    for series, gap in enumerate((1 / 4, 1 / 8, 1 / 16, 1 / 32)):
        pen = plots.look(series) | {"linestyle": "-", "markevery": (series, 4)}
        ax.plot(heights, [factor(height, gap) for height in heights], label=f"$d/b$ = {fraction(gap)}", **pen)
    ax.plot(heights, 1.4 * (1 + 0.1 * heights), "k--", label="Eq. 16")
    ax.plot(heights, np.full(len(heights), 4 / np.pi), "k:", label=r"$4/\pi$, eq. 15")
    ax.set(xlabel="Aspect $b/a$", ylabel="Empirical factor $f$", xlim=(0, 1.03))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.06))
    return page


def figure_7(quick: bool) -> Figure:
    return _in_air(Rival("Eqs. 17 and 11", partial(_closed_form, hoefer.cutoff), "--"), cutoff, pens.CUTOFF, quick)


def figure_8(quick: bool) -> Figure:
    formula = Rival("Eq. 19", partial(_closed_form, hoefer.impedance_at_infinity), "--")
    return _in_air(formula, _impedance, r"Impedance $Z_{0\infty}$ ($\Omega$)", quick)


def table_closed_forms(quick: bool) -> Table:
    """Figures 7 and 8 in numbers: the largest errors over their gaps, and over the gaps of technical interest."""
    gaps, lines = _gaps(quick), []
    for height in HEIGHTS:
        designs, line = [finline(gap, height) for gap in gaps], [fraction(height)]
        for formula, solved in ((hoefer.cutoff, cutoff), (hoefer.impedance_at_infinity, _impedance)):
            errors = np.abs(formula(height, gaps) / [solved(design) for design in designs] - 1)
            by_resonance = max(abs(solved(design, "trm") / solved(design) - 1) for design in designs)
            line += [f"{100 * error:.2f} %" for error in (errors.max(), errors[gaps < 0.2].max(), by_resonance)]
        lines.append(line)
    header = ["cutoff, eqs. 11, 17", "at d/b < 0.2", "cutoff, TR", "Z, eq. 19", "at d/b < 0.2", "Z, TR"]
    return Table(["b/a", *header], lines)


def figure_11(quick: bool) -> Figure:
    return _against_cell({label: design(1 / 4) for label, design in _substrates("unilateral").items()}, quick)


def figure_12(quick: bool) -> Figure:
    return _against_gap(_substrates("central"), _rivals(lambda by: by), cutoff, pens.CUTOFF, quick)


def figure_13(quick: bool) -> Figure:
    return _against_gap(_substrates("unilateral"), _rivals(lambda by: by), cutoff, pens.CUTOFF, quick)


def figure_14(quick: bool) -> Figure:
    def k_e(by: Quantity) -> Quantity:
        """Equation 25."""
        return lambda design: (by(design.replace({"substrate.eps_r": 1})) / by(design)) ** 2

    return _against_gap(_substrates("unilateral"), _rivals(k_e), k_e(cutoff), "Equivalent permittivity $k_e$", quick)


def _closed_form(formula: Callable[[float, float], NDArray], design: finfem.Design) -> float:
    return float(formula(B / design.housing.a, design.fins.gap / B if design.fins else 1.0))


@cache
def _impedance(design: finfem.Design, method: str = "fem") -> float:
    """At infinite frequency. In air V/I times n_eff is the same at every frequency."""
    line = finfem.line(design, 1.3 * cutoff(design) * C0 / B, method, tol=1e-4)
    return float((line["z_vi"] * line["n_eff"]).item())


def _in_air(formula: Rival, solved: Callable[..., float], label: str, quick: bool) -> Figure:
    family = {f"$b/a$ = {fraction(height)}": partial(finline, b_over_a=height) for height in HEIGHTS}
    rivals = [Rival("TR", partial(solved, method="trm"), "-"), formula, Rival("FE", partial(solved, method="fem"))]
    return _against_gap(family, rivals, solved, label, quick)


def _substrates(kind: str) -> Family:
    return {f"$s/a$ = {fraction(s)}": partial(finline, s_over_a=s, kind=kind) for s in SUBSTRATES}


def _rivals(derived: Callable[[Quantity], Quantity]) -> list[Rival]:
    return [Rival("TR", derived(partial(cutoff, method="trm")), "-"), Rival("TLM, extrapolated", derived(classic_tlm))]


def _against_cell(designs: Mapping[str, finfem.Design], quick: bool) -> Figure:
    """Uniform lattices, the straight line through the two coarsest, and the converged value."""
    page, ax = plots.figure(height=2.9)
    for series, (label, design) in enumerate(designs.items()):
        cells, values = uniform_lattices(design, 2 if quick else 4)
        ax.plot([0, cells[0]], [classic_tlm(design), values[0]], **curve(series))
        ax.plot(cells, values, **points(series))
        ax.plot(0, cutoff(design), "k*", markersize=4.5, clip_on=False, zorder=4)
        ax.annotate(label, (cells[0], values[0]), (5, -2), textcoords="offset points")
    ax.set(xlabel=pens.CELL, ylabel=pens.CUTOFF, xlim=(0, 1.2 * ax.get_xlim()[1]))
    styles = {"TLM": points(0), "Straight line": curve(0), "Converged": {"marker": "*", "linestyle": "none"}}
    pens.legend(ax, styles, **pens.ABOVE, ncols=3)
    return page


def _against_gap(family: Family, rivals: Sequence[Rival], converged: Quantity, label: str, quick: bool) -> Figure:
    """The quantity by each rival and, below, its error. A marker's shape names the series in both."""
    page, (values, errors) = plots.figure(2, height=3.9, sharex=True, height_ratios=(2, 1))
    marked = np.array([1 / 4] if quick else [1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4])
    for series, (name, design) in enumerate(family.items()):
        for rival in rivals:
            gaps = _gaps(quick) if rival.linestyle else marked
            found, exact = np.array([(rival.quantity(design(gap)), converged(design(gap))) for gap in gaps]).T
            pen = curve(series, rival.linestyle) | {"linewidth": 0.9} if rival.linestyle else points(series)
            values.plot(gaps, found, **pen)
            tags = {"marker": points(series)["marker"], "markersize": 1.8, "markevery": 3} if rival.linestyle else {}
            errors.plot(gaps, 100 * (found / exact - 1), **pen | tags)
        values.annotate(name, (1, converged(design(1))), (3, 0), textcoords="offset points", va="center")
    values.set(ylabel=label, xlim=(0, 1))
    errors.set(xlabel=pens.GAP, ylabel="Error (%)")
    styles = {rival.name: curve(0, rival.linestyle) if rival.linestyle else points(0) for rival in rivals}
    pens.legend(values, styles, **pens.ABOVE, ncols=3)
    return page


def _gaps(quick: bool) -> NDArray:
    """From 0.01 to 1, closer where the curves bend, and on both sides of the closed forms' jump."""
    return np.union1d(np.linspace(0.1, 1, 2 if quick else 25) ** 2, [] if quick else [_SHORT_FINS - 1e-4, _SHORT_FINS])
