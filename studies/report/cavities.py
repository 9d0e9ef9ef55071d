"""Figures 16 to 19: cavities half a guide wavelength long, on the report's lattice of expanded nodes."""

from functools import cache, partial

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

import finfem
import tlm
from finfem import plots
from finfem.convergence import richardson
from studies.designs import C0
from studies.report import pens
from studies.report.finlines import EPS_R, B, cutoff, finline, fraction, normalised
from studies.report.pens import curve, points
from studies.report.tables import Table

GUIDE_WAVENUMBER = r"$b/\lambda_g$"
ERROR = r"Error in $b/\lambda$ (%)"
# Figure 19's line: with s/b = 1/2 and Δl = a/8, no other gap falls on the lattice.
GAP, SUBSTRATE = 1 / 2, 1 / 4
CELLS_ALONG_A = (8, 16, 32)
_PROBES, _SAMPLES = 40, 40  # about seven periods, which resolve the few modes that are excited


@cache
def resonance(cells: int, length: int, d_over_b: float, s_over_a: float = 0) -> float:
    """b/λ of a cavity `length` cells long, with `cells` up its narrow wall; of cutoff, for a length of 0.

    A quarter of the section is simulated. As in the report, waves are taken to travel at c/2.
    """
    cell = B / cells
    mirrors = ["x_max"] if length else ["x_max", "z_min", "z_max"]
    lines = [cell * np.arange(count + 1) for count in (cells, cells // 2, max(length, 1))]
    space = tlm.Space(lines[0], lines[1], lines[2], dict.fromkeys(mirrors, "magnetic"))
    if s_over_a:
        space.fill((B * (1 - s_over_a), 0, 0), (B, B, np.inf), EPS_R)
    if d_over_b < 1:
        space.add_metal((B, 0, 0), (B, B * (1 - d_over_b) / 2, np.inf))

    # Ey in the layer of cells beside the fins' plane: a half wave along z excites no other.
    y, z = (grid.ravel() for grid in np.meshgrid(*(at[1:] - cell / 2 for at in lines[1:])))
    layer = np.column_stack([np.full(len(y), B - cell / 2), y, z])
    f_max = 1.1 * C0 / B * np.hypot(1 / 4, cells / (2 * length) if length else 0)  # above the empty cavity's
    simulation = tlm.SpaceSimulation(space, "expanded", dtype=np.float64)
    waveform, every = tlm.pulse(simulation.time_step, f_max), tlm.sample_interval(simulation.time_step, f_max)
    simulation.excite(layer, np.outer(np.sin(np.pi * z / lines[2][-1]), (0, 1, 0)), waveform)
    simulation.run(len(waveform))
    probes = np.random.default_rng(0).uniform(0, [at[-1] for at in lines], (_PROBES, 3))
    signals = simulation.record(probes, _SAMPLES, every, ["Ey"])[:, 0]
    lowest = tlm.resonances(signals, every * simulation.time_step, f_max, pulsed=True)[0]
    if not lowest.resolved:
        raise RuntimeError(f"the cavity of {cells} by {length} cells needs a longer record")
    return normalised(lowest.frequency).item()


def from_cutoff(cells: int, d_over_b: float, b_over_guided: NDArray) -> NDArray:
    """The b/λ of a cavity in air that follows from the lattice's cutoff and its dispersion relation.

    sin²(ωΔt/2) = sin²(ω_c Δt/2) + sin²(βΔl/2)/4 with Δt = Δl/2c, which holds no term for the end walls.
    """
    across = np.sin(np.pi * resonance(cells, 0, d_over_b) / (2 * cells))
    return 2 * cells / np.pi * np.arcsin(np.hypot(across, np.sin(np.pi * b_over_guided / cells) / 2))


def figure_16(quick: bool) -> Figure:
    return _errors_in_air(1 / 2, quick)


def figure_17(quick: bool) -> Figure:
    return _errors_in_air(1 / 4, quick)


def figure_18(quick: bool) -> Figure:
    """With no fins there is no edge, so nearly all the error is the longitudinal one."""
    page, ax = plots.figure()
    for cells in (8, 16):
        lengths = _lengths(cells, quick)
        for series, s_over_a in enumerate((0, 1 / 4, 1 / 2)):
            found = np.array([resonance(cells, length, 1, s_over_a) for length in lengths])
            exact = _converged(finline(1, s_over_a=s_over_a), cells / (2 * lengths))
            label = f"$s/a$ = {fraction(s_over_a)}" if cells == 8 else None
            pen = plots.look(series) | {"linestyle": "-" if cells == 8 else "--"}
            ax.plot(cells / (2 * lengths), 100 * (found / exact - 1), label=label, **pen)
    ax.set(xlabel=GUIDE_WAVENUMBER, ylabel=ERROR, xlim=(0, 1.03))
    pens.legend(ax, {r"$b/\Delta l$ = 8": curve(0), r"$b/\Delta l$ = 16": curve(0, "--")})
    return page


def figure_19(quick: bool) -> Figure:
    page, ax = plots.figure(height=2.9)
    design = finline(GAP, s_over_a=SUBSTRATE)
    b_over_guided, found, limit = _dispersion(quick)
    for series, (cells, marker, values) in enumerate(zip(CELLS_ALONG_A, "xos", found, strict=True)):
        ax.plot(values, b_over_guided / values, label=rf"TLM, $a/\Delta l$ = {cells}", **points(series, marker=marker))
    ax.plot(limit, b_over_guided / limit, "k*", markersize=4, label="TLM, extrapolated", zorder=4)
    band = cutoff(design) + np.linspace(0.08, 0.68, 60) ** 2
    pens_of = {
        "spectral": {"label": "Converged", "color": "0.75", "linestyle": "-", "linewidth": 2.2},
        "trm": {"label": "Transverse resonance", "color": "k", "linestyle": "--", "linewidth": 0.7},
    }
    for method, pen in pens_of.items():
        ax.plot(band, finfem.line(design, band * C0 / B, method)["n_eff"], **pen)
    ax.set(xlabel=r"Frequency $b/\lambda$", ylabel=r"$\lambda/\lambda_g$", xlim=(0.15, 0.63), ylim=(0.5, 1.42))
    ax.legend()
    return page


def table_dispersion(quick: bool) -> Table:
    """Figure 19 in numbers: the error of b/λ in per cent, at each b/λg."""
    design = finline(GAP, s_over_a=SUBSTRATE)
    b_over_guided, found, limit = _dispersion(quick)
    exact = _converged(design, b_over_guided)
    errors = 100 * (np.array([*found, limit, _converged(design, b_over_guided, "trm")]) / exact - 1)
    header = ["b/λg", "b/λ, converged", *(f"a/Δl = {cells}" for cells in CELLS_ALONG_A), "extrapolated", "TR"]
    lines = [
        [f"{guided:.3f}", f"{value:.5f}", *(f"{error:+z.3f} %" for error in row)]
        for guided, value, row in zip(b_over_guided, exact, errors.T, strict=True)
    ]
    return Table(header, lines)


def _dispersion(quick: bool) -> tuple[NDArray, NDArray, NDArray]:
    """b/λg; b/λ on each of the three lattices; and its limit, by a parabola in Δl."""
    lengths = np.array([8, 4] if quick else [16, 12, 8, 6, 5, 4, 3])
    found = np.array(
        [[resonance(n // 2, length * n // 8, GAP, SUBSTRATE) for length in lengths] for n in CELLS_ALONG_A]
    )
    return 2 / lengths, found, richardson(1 / np.array(CELLS_ALONG_A), found, [1, 2])


def _errors_in_air(d_over_b: float, quick: bool) -> Figure:
    """The cavities' error, beside what the same lattice's cutoff explains without and with the velocity error."""
    page, ax = plots.figure(height=2.9)
    exact, smooth = partial(np.hypot, cutoff(finline(d_over_b))), np.linspace(0, 1, 100)
    for series, in_gap in enumerate((2, 4) if quick else (2, 4, 8)):
        cells = round(in_gap / d_over_b)
        lengths = _lengths(cells, quick)
        b_over_guided = np.append(0, cells / (2 * lengths))
        found = np.array([resonance(cells, length, d_over_b) for length in (0, *lengths)])
        pen = points(series, label=rf"$d/\Delta l$ = {in_gap}", clip_on=False)
        ax.plot(b_over_guided, 100 * (found / exact(b_over_guided) - 1), **pen)
        for explained, dashes in ((np.hypot(found[0], smooth), ":"), (from_cutoff(cells, d_over_b, smooth), "-")):
            ax.plot(smooth, 100 * (explained / exact(smooth) - 1), **curve(series, dashes))
    ax.set(xlabel=GUIDE_WAVENUMBER, ylabel=ERROR, xlim=(0, 1.03))
    styles = {"Transverse error": curve(0, ":"), "With velocity error": curve(0)}
    pens.legend(ax, styles, loc="lower center", bbox_to_anchor=(0.56, 0))
    return page


def _lengths(cells: int, quick: bool) -> NDArray:
    """Cavities, in cells, with b/λg from 1/8 to 1."""
    in_quarters_of_b = np.array([8, 2] if quick else [16, 8, 6, 5, 4, 3, 2.5, 2])
    return np.unique(np.rint(in_quarters_of_b * cells / 4).astype(int))[::-1]


def _converged(design: finfem.Design, b_over_guided: NDArray, method: str = "spectral") -> NDArray:
    """The b/λ at which the line has each b/λg, by a spline in their squares, which are nearly proportional."""
    band = np.hypot(cutoff(design, method), np.linspace(0.02, b_over_guided.max(), 30))
    guided = band * finfem.line(design, band * C0 / B, method)["n_eff"]
    return np.sqrt(CubicSpline(guided**2, band**2)(b_over_guided**2))
