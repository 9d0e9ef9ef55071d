"""Lines and markers in finfem's figure style, and a legend that explains them apart from their colours."""

from typing import Any

from matplotlib.lines import Line2D

from finfem import plots

CUTOFF = r"Cutoff $b/\lambda_c$"
GAP = "Gap $d/b$"
CELL = r"Cell size $\Delta l/b$"
ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.1, "columnspacing": 1.2}


def curve(series: int, linestyle: str = "-") -> dict[str, Any]:
    """A line with no markers."""
    return {"color": plots.look(series)["color"], "linestyle": linestyle}


def points(series: int, **changes: Any) -> dict[str, Any]:
    """Markers with no line."""
    return plots.look(series) | {"linestyle": "none", "zorder": 3} | changes


def legend(ax: Any, styles: dict[str, dict[str, Any]], **placing: Any) -> None:
    """The labelled series, then in black what each kind of line or marker means."""
    series, _ = ax.get_legend_handles_labels()
    black: dict[str, Any] = {"color": "k"}
    kinds = [Line2D([], [], label=label, **pen | black) for label, pen in styles.items()]
    ax.legend(handles=[*series, *kinds], **placing)
