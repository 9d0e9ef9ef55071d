"""Figures 1, 3 and 10: the sections, with the lattices and the meshes that stand for them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from finfem import plots
from studies.report import triangles
from studies.report.finlines import B, finline

GAP, CELLS = 1 / 4, 8  # d/b and b/Δl: the coarsest lattice with a line on the fin's edge
SUBSTRATE = 1 / 4
_MM = B * 1e3
_SAND = "#E8D5A3"
_ELECTRIC: dict[str, Any] = {"color": "k", "linewidth": 1.8, "linestyle": "-", "zorder": 4}
_MAGNETIC: dict[str, Any] = {"color": "k", "linewidth": 1.2, "linestyle": (0, (1.2, 0.9)), "zorder": 4}
_NODE: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 2.2, "color": plots.look("tlm")["color"]}


def figure_1(quick: bool) -> Figure:
    page, ax = plots.figure(height=2.45)
    _lattice(ax, 0, "central")
    _key(page)
    return page


def figure_3(quick: bool) -> Figure:
    gap = substrate = 1 / 8
    page, (fixed, graded) = plots.figure(2, height=4.1)
    mesh = triangles.mesh(1 / 2)
    fixed.fill_between([_MM * (1 - substrate), _MM], _MM / 2, _MM, color=_SAND, linewidth=0)
    fixed.triplot(*(_MM * mesh.p), mesh.t.T, color="0.35", linewidth=0.25, linestyle="-")
    _walls(fixed, _MM, _MM, gap, wall=_MM)
    for number, at in enumerate(triangles.GAPS, 1):
        place = (_MM, _MM * (1 + at) / 2)
        fixed.annotate(number, place, (3 + 4 * (number in (2, 4)), 0), textcoords="offset points", va="center", size=7)
    plots.mesh(finline(gap, s_over_a=substrate), graded, tol=1e-3 if quick else None)
    fixed.set(aspect="equal", xlabel="$x$ (mm)", ylabel="$y$ (mm)", title="(a) One mesh for every gap")
    fixed.grid(False)
    fixed.tick_params(direction="out")
    graded.set_title("(b) Graded toward the fin's edge")
    for ax in (fixed, graded):
        ax.set_xlim(-0.03 * _MM, 1.07 * _MM)
        ax.set_ymargin(0.06)
    return page


def figure_10(quick: bool) -> Figure:
    page, axes = plots.figure(2, height=4.7)
    for ax, letter, kind in zip(axes, "ab", ("central", "unilateral"), strict=True):
        _lattice(ax, SUBSTRATE, kind)
        ax.set_title(f"({letter}) {kind.capitalize()} fins")
    _key(page)
    return page


def _lattice(ax: Any, s_over_a: float, kind: str) -> None:
    """The section, with nodes on the part that its mirrors leave; walls lie halfway between nodes."""
    plots.section(finline(GAP, s_over_a=s_over_a, kind=kind), ax)
    width, fin = (_MM, _MM) if kind == "central" else (2 * _MM, _MM * (1 - s_over_a))
    cell = _MM / CELLS
    x, y = np.arange(cell / 2, width, cell), np.arange(cell / 2, _MM / 2, cell)
    ax.hlines(y, 0, width, color=_NODE["color"], linewidth=0.5, linestyle="-")
    ax.vlines(x, 0, _MM / 2, color=_NODE["color"], linewidth=0.5, linestyle="-")
    ax.plot(*(grid.ravel() for grid in np.meshgrid(x, y)), **_NODE)
    _walls(ax, width, fin, GAP)


def _walls(ax: Any, width: float, fin: float, d_over_b: float, wall: float = 0.0) -> None:
    """Around the half section from y = `wall` to b/2, as far as `width`, which is a mirror if the fin stands there."""
    middle = _MM / 2
    edge = middle + (wall - middle) * d_over_b
    ax.plot([width, 0, 0, width], [wall, wall, middle, middle], **_ELECTRIC)
    ax.plot([fin, fin], [wall, edge], **_ELECTRIC, solid_capstyle="butt")
    ax.plot([width, width], [edge if fin == width else wall, middle], **_MAGNETIC if fin == width else _ELECTRIC)


def _key(page: Figure) -> None:
    marks = {"Electric wall: open circuit": _ELECTRIC, "Magnetic wall: short circuit": _MAGNETIC, "Shunt node": _NODE}
    handles = [Line2D([], [], label=label, **pen) for label, pen in marks.items()]
    page.legend(handles=handles, loc="outside lower center", ncols=2)
