"""One look for every figure: a journal's column, legible in grey."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from finfem import files
from finfem.methods import METHODS

_COLUMN, _PAGE = 3.5, 7.16  # inches: one and two columns of an IEEE journal
# Okabe and Ito's colours, which stay apart under colour blindness. Dashes and markers do the same in grey.
_COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#777777")
PENS = len(_COLOURS)
_MARKERS = "os^Dv<>p"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)), (0, (4, 3)))
_SETTINGS: Any = {
    "font.size": 8,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "axes.titlesize": 8.5,
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": cycler(color=_COLOURS, linestyle=_DASHES),
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "errorbar.capsize": 2,
    "legend.fontsize": 7.5,
    "legend.edgecolor": "none",
    "legend.handlelength": 2.6,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "finfem",
}


class _Figure(Figure):
    """Shows itself in a notebook, without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with style():
            self.savefig(image, format="png", dpi=150)
        return image.getvalue()


@contextmanager
def style() -> Iterator[None]:
    """The figure style, as a context or a decorator. Draw inside it."""
    with matplotlib.rc_context(_SETTINGS):
        yield


@style()
def figure(
    rows: int = 1, columns: int = 1, wide: bool = False, height: float | None = None, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure one journal column wide, or two if `wide`, and its axes. `height` is in inches."""
    width = _PAGE if wide else _COLUMN
    page = _Figure(figsize=(width, height or rows * min(0.75 * width / columns, 2.7)), layout="constrained")
    return page, page.subplots(rows, columns, **subplots)


def look(series: str | int) -> dict[str, Any]:
    """The colour, marker and dashes of a method, or of the series with that number, for `ax.plot`."""
    index = [*METHODS, series].index(series) if isinstance(series, str) else series % PENS
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "linestyle": _DASHES[index], "markerfacecolor": "w"}


@style()
def save(page: Figure, *paths: files.PathLike) -> None:
    """Write the figure to each path, as .pdf, .svg or .png."""
    for path in paths:
        files.check_writable(path, files.FIGURES)
        undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(Path(path).suffix.lower())
        with files.atomic(path) as draft:
            page.savefig(draft, metadata=undated)


def canvas(ax: Any, **size: Any) -> tuple[Figure, Any]:
    """The given axes with their figure, or new ones."""
    return figure(**size) if ax is None else (ax.figure, ax)


def literal(text: object) -> str:
    """The user's text, which matplotlib must not read as mathematics."""
    return "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
