"""Quantities against frequency or a swept parameter, and errors against cost."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from finfem import arguments
from finfem.convergence import Ladder
from finfem.errors import InputError
from finfem.plots import legends
from finfem.plots.styling import canvas, literal, look, style
from finfem.results import Results, Row, agreement, text
from finfem.results.row import S_PARAMETERS

_SYMBOLS = {
    "cutoff": r"$f_\mathrm{c}$",
    "resonance": r"$f_\mathrm{r}$",
    "k_e": r"$k_\mathrm{e}$",
    "n_eff": r"$n_\mathrm{eff}$",
    "guide_wavelength": r"$\lambda_\mathrm{g}$",
    "group_index": r"$n_\mathrm{g}$",
    "z_pv": "$Z_{PV}$",
    "z_pi": "$Z_{PI}$",
    "z_vi": "$Z_{VI}$",
    "alpha_dielectric": r"$\alpha_\mathrm{d}$",
    "alpha_conductor": r"$\alpha_\mathrm{c}$",
    "alpha_evanescent": r"$\alpha_\mathrm{ev}$",
} | {name: f"$S_{{{name[1:]}}}$" for name in S_PARAMETERS}
_COSTS = {"unknowns": "Unknowns", "seconds": "Time (s)", "h": "Relative cell size $h$"}
_MARKS = 8  # markers along a curve
_FLOOR = 1e-5  # of |S|, for its decibels


def symbol(quantity: str) -> str:
    return _SYMBOLS.get(quantity) or literal(quantity)


@style()
def curves(results: Results, *quantities: str, ax: Any = None, phase: bool = False) -> Figure:
    """Quantities of one unit against frequency, or against a sweep's first parameter, shaded by their error.

    An S-parameter is drawn in decibels, or with `phase` in degrees.
    """
    page, ax = canvas(ax)
    for quantity in quantities or ("",):
        if quantity not in results:
            raise InputError(f"There is no '{quantity}' to draw. Name some of: {', '.join(results.quantities)}.")
    rows = [row for row in results if row.quantity in quantities]
    along, title, abscissa = _abscissa(rows)
    series: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        series.setdefault(_names(row, along), []).append(row)
    pens, entries = legends.pens(list(series))
    for index, (members, pen) in enumerate(zip(series.values(), pens, strict=True)):
        members.sort(key=abscissa)
        x = [abscissa(row) for row in members]
        y, low, high = _ordinates(members, phase)
        every = max(1, len(x) // _MARKS)
        ax.plot(x, y, markevery=(index % every, every), **pen)
        ax.fill_between(x, low, high, color=pen["color"], alpha=0.2, linewidth=0)
    unit = ("degrees" if phase else "dB") if rows[0].quantity in S_PARAMETERS else text.shown_unit(rows[0].unit)[0]
    name = ", ".join(map(symbol, quantities))
    name = f"{'Phase' if phase else 'Magnitude'} of {name}" if rows[0].quantity in S_PARAMETERS else name
    ax.set(xlabel=title, ylabel=f"{name} ({unit.replace('ohm', 'Ω')})" if unit else name)
    legends.legend(ax, entries)
    return page


def _abscissa(rows: Sequence[Row]) -> tuple[str, str, Callable[[Row], Any]]:
    """What varies along the axis, the axis's title, and a row's place on it."""
    swept = [key for key in rows[0].parameters or () if len({(row.parameters or {})[key] for row in rows}) > 1]
    if len({row.frequency for row in rows}) > 1 or (rows[0].frequency and not swept):
        return "frequency", "Frequency (GHz)", lambda row: (row.frequency or 0) / 1e9
    if not swept:
        return "mode", "Mode", lambda row: str(row.mode or row.label).rjust(3)
    return swept[0], *_parameter(swept[0])


def _parameter(key: str) -> tuple[str, Callable[[Row], Any]]:
    def place(row: Row) -> Any:
        value = text.parameter_value(row, key)
        return literal(value) if isinstance(value, str | None) else value

    return literal(text.parameter_title(key)), place


def _names(row: Row, along: str) -> tuple[str, ...]:
    """What sets a row's curve apart from the others."""
    mode = "" if along == "mode" else f"mode {row.mode}" if row.mode else literal(row.label)
    others = (_setting(row, key) for key in row.parameters or () if key != along)
    return literal(row.method), symbol(row.quantity), mode, *others


def _setting(row: Row, key: str) -> str:
    """Such as "gap = 0.5 mm"."""
    unit = " mm" if text.parameter_title(key) != key else ""
    name = key if key.endswith(("thickness", "length", ".x")) else key.rpartition(".")[2]  # several tables have these
    return literal(f"{name} = {text.cell(text.parameter_value(row, key))}{unit}")


def _ordinates(rows: Sequence[Row], phase: bool) -> tuple[Any, Any, Any]:
    values, errors = np.array([row.value for row in rows]), np.array([row.error or 0.0 for row in rows])
    if rows[0].quantity not in S_PARAMETERS:
        return tuple(text.shown_unit(rows[0].unit)[1] * (values + side * errors) for side in (0, -1, 1))
    sizes = np.maximum(np.abs(values), _FLOOR)
    if phase:
        angle, spread = np.unwrap(np.angle(values)), np.arcsin(np.minimum(errors / sizes, 1))
        return tuple(np.degrees(angle + side * spread) for side in (0, -1, 1))
    lowest = max(sizes.min() / 3, _FLOOR)  # a bar that reaches zero would stretch the axis without end
    return tuple(20 * np.log10(np.maximum(sizes + side * errors, lowest)) for side in (0, -1, 1))


@style()
def convergence(*ladders: Ladder, against: str = "unknowns", reference: float | None = None, ax: Any = None) -> Figure:
    """Relative error against "unknowns", "seconds" or "h", on logarithmic axes.

    The error is measured from `reference`, or else from the best extrapolation among the ladders.
    """
    against = arguments.choice("against", against, _COSTS)
    if not ladders or not all(isinstance(ladder, Ladder) for ladder in ladders):
        raise InputError("Give one ladder or more, each from finfem.convergence.ladder.")
    page, ax = canvas(ax)
    limit = agreement.best([ladder.extrapolate() for ladder in ladders]).value if reference is None else reference
    for index, ladder in enumerate(ladders):
        own = [other.method for other in ladders[:index]].count(ladder.method)
        pen = look(ladder.method) | {
            "linestyle": look(own)["linestyle"],
            "markerfacecolor": ("w", None, "0.7")[own % 3],
        }
        error_curve(
            ax, getattr(ladder, against), ladder.values, limit, label=f"{ladder.method}, {ladder.refine}", **pen
        )
    ax.set(xlabel=_COSTS[against], ylabel=f"Relative error of {symbol(ladders[0].results.rows[0].quantity)}")
    ax.legend()
    return page


def error_curve(ax: Any, costs: ArrayLike, values: ArrayLike, limit: float, **pen: Any) -> None:
    """Values as their relative distance from the limit, leaving out any that is the limit itself."""
    errors = np.abs(np.asarray(values) / limit - 1)
    ax.plot(np.asarray(costs)[errors > 0], errors[errors > 0], **pen)
    if errors.any():
        ax.set(xscale="log", yscale="log")
