"""The page of figures that suits a set of results, as `--plot` draws it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from finfem import verbs
from finfem.errors import InputError, collect_notices
from finfem.plots import drawings, graphs, legends, patterns
from finfem.plots.styling import figure, literal, look, style
from finfem.results import Results, Row, agreement, text
from finfem.results.row import IMPEDANCES

Panel = Callable[..., Any]  # draws on the axes given as ax
_GROUPS = (("cutoff",), ("resonance",), ("n_eff",), ("guide_wavelength",))
_LOSSES = ("alpha_dielectric", "alpha_conductor")
_MOST_FIELDS = 6
_FIELD_TOL = 1e-4  # finer than the eye can see


@style()
def overview(results: Results) -> Figure:
    """Cutoffs with section, mesh, fields and convergence; a band or a sweep as curves; a circuit with its field."""
    if not results.rows:
        raise InputError("There are no results to draw, since every point failed.")
    swept = results.request.get("verb") == "sweep"
    with collect_notices():  # the results have given them already
        if "s11" in results:
            return _circuit(results, swept)
        panels = _curves(results) if swept or len(results.frequencies) > 1 else _one_point(results)
        columns = min(len(panels), 2)
        rows = math.ceil(len(panels) / columns)
        page, axes = figure(rows, columns, wide=columns > 1, height=2.3 * rows, squeeze=False)
        for panel, ax in zip(panels, axes.flat, strict=False):
            panel(ax=ax)
        for ax in axes.flat[len(panels) :]:
            ax.remove()
    return page


def _curves(results: Results) -> list[Panel]:
    lossy = tuple(name for name in _LOSSES if any(row.value for row in results if row.quantity == name))
    # The current of a higher mode can nearly cancel, and its z_pi would flatten every other curve.
    impedances = IMPEDANCES[:1] if any(row.mode != 1 for row in results) else IMPEDANCES
    groups = ([name for name in group if name in results] for group in (*_GROUPS, impedances, lossy))
    return [partial(graphs.curves, results, *group) for group in groups if group]


def _circuit(results: Results, swept: bool) -> Figure:
    page, _ = figure(wide=True, height=2.6 if swept else 4.4)
    page.clear()
    axes = page.subplot_mosaic("mp") if swept else page.subplot_mosaic("mp;ff", height_ratios=(1, 0.6))
    graphs.curves(results, "s11", "s21", ax=axes["m"])
    graphs.curves(results, "s11", "s21", ax=axes["p"], phase=True)
    if not swept:
        band = sorted(results.frequencies)
        patterns.circuit_field(results.design, band[len(band) // 2], ax=axes["f"])
    return page


def _one_point(results: Results) -> list[Panel]:
    design, frequency = results.design, next(iter(results.frequencies), None)
    rows = [row for row in results if row.quantity in verbs.STEERED and row.mode == 1]
    panels: list[Panel] = [partial(drawings.section, design)]
    if "resonance" in results:
        panels.append(partial(drawings.pattern, design))
    else:
        panels.append(partial(drawings.mesh, design))
        count = min(max(row.mode or 1 for row in results), _MOST_FIELDS)
        panels += [partial(patterns.field, verbs.field(design, frequency, n + 1, _FIELD_TOL)) for n in range(count)]
    if any(len((row.details or {}).get("steps", ())) > 1 for row in rows) and agreement.best(rows).value:
        panels.append(partial(_steps, rows))
    return panels + ([partial(_bars, rows)] if len(rows) > 1 else [])


def _steps(rows: list[Row], ax: Any) -> None:
    """The refinement that each method ran, against the best value; a model is a level line."""
    limit = agreement.best(rows).value
    for row in rows:
        pen = look(row.method) | {"label": literal(row.method)}
        if steps := (row.details or {}).get("steps"):
            graphs.error_curve(ax, [s["unknowns"] for s in steps], [s["value"] for s in steps], limit, **pen)
            if row.value not in (limit, steps[-1]["value"]):
                pen |= {"label": f"{pen['label']} limit", "linestyle": "none", "markerfacecolor": None}
                graphs.error_curve(ax, [steps[-1]["unknowns"]], [row.value], limit, **pen)
        elif row.error is None and row.value != limit:
            ax.axhline(abs(row.value / limit - 1), **pen | {"marker": ""})
    ax.set(xlabel="Unknowns", ylabel=f"Relative error of {graphs.symbol(rows[0].quantity)}")
    legends.legend(ax)


def _bars(rows: list[Row], ax: Any) -> None:
    """Each method's value with its error bar."""
    unit, factor = text.shown_unit(rows[0].unit)
    for row in rows:
        pen = look(row.method) | {"linestyle": "none"}
        ax.errorbar(row.value * factor, literal(row.method), xerr=row.error and row.error * factor, **pen)
    ax.set(xlabel=graphs.symbol(rows[0].quantity) + f" ({unit})" * bool(unit), title="Mode 1, with error bars")
    ax.margins(0.1, 0.15)
    ax.locator_params(axis="x", nbins=5)
    ax.invert_yaxis()
