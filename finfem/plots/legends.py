"""Pens for many curves, and a legend that stays small: colour tells one thing, and dashes the rest."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.lines import Line2D

from finfem.methods import METHODS
from finfem.plots.styling import PENS, look

Pen = dict[str, Any]
_LETTERS = 64  # that fit across a column
_SAMPLES = 4  # entries that stand for a longer run of colours
_LIGHTEST = 0.85  # of the colour map; beyond it a line fades into the page


def pens(series: Sequence[tuple[str, ...]]) -> tuple[list[Pen], dict[str, Pen]]:
    """A pen for each curve, and the legend's entries. A curve is named by its method, then by anything else."""
    columns = [column for column in zip(*series, strict=True) if len(set(column)) > 1]
    if not columns:
        return [look(series[0][0])], {}
    # A method keeps its own colour; otherwise colour goes to what has the most values.
    first = columns[0] if columns[0][0] in METHODS else max(columns, key=lambda column: len(set(column)))
    colours = _colours(list(dict.fromkeys(first)))
    shown = np.linspace(0, len(colours) - 1, len(colours) if len(colours) <= PENS else _SAMPLES).round()
    entries = {name: pen for index, (name, pen) in enumerate(colours.items()) if index in shown}
    rest = [", ".join(filter(None, names)) for names in zip(*(c for c in columns if c is not first), strict=True)]
    if not rest:
        return [colours[name] for name in first], entries
    dashes = {name: {"linestyle": look(index)["linestyle"]} for index, name in enumerate(dict.fromkeys(rest))}
    entries = {name: pen | {"linestyle": "none" if pen["marker"] else "-"} for name, pen in entries.items()}
    if len(dashes) <= PENS:
        entries |= {name: pen | {"color": "0.2"} for name, pen in dashes.items()}
    return [colours[name] | dashes[other] for name, other in zip(first, rest, strict=True)], entries


def _colours(names: list[str]) -> dict[str, Pen]:
    if len(names) <= PENS:
        return {name: look(name if name in METHODS else index) for index, name in enumerate(names)}
    shades = matplotlib.colormaps["viridis"](np.linspace(0, _LIGHTEST, len(names)))
    return {name: {"color": shade, "marker": "", "linestyle": "-"} for name, shade in zip(names, shades, strict=True)}


def legend(ax: Any, entries: dict[str, Pen] | None = None) -> None:
    """These entries, or else the labelled lines, above the axes where they hide nothing."""
    handles = ax.get_legend_handles_labels()[0]
    if entries is not None:
        handles = [Line2D([], [], label=name, **pen) for name, pen in entries.items()]
    if handles:
        columns = max(1, _LETTERS // (8 + max(len(line.get_label().replace("mathrm", "")) for line in handles)))
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.1, "columnspacing": 1}
        ax.legend(handles=handles, ncols=columns, labelspacing=0.25, **place)
