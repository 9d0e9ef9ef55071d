"""Numbers cut to the digits that their error allows, and tables of them."""

import html
import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Decimal
from typing import Any

from finfem.design.model import LENGTH_KEYS
from finfem.errors import InputError, suggestion
from finfem.results.row import Row

_SHOWN = {"Hz": ("GHz", 1e-9), "m": ("mm", 1e3), "1": ("", 1.0)}
_MODEL_DIGITS = 5  # for a model's value, whose own error is some tenths of a percent
_MOST_DIGITS = 12
_SUMMARY_ROWS = 40
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "µ": r"$\mu$",
    "Ω": r"$\Omega$",
    "Δ": r"$\Delta$",
    "λ": r"$\lambda$",
    "ε": r"$\varepsilon$",
    "\n": " ",
}


def shown_unit(unit: str) -> tuple[str, float]:
    """The unit that engineers read, and the factor from SI to it."""
    return _SHOWN.get(unit, (unit, 1.0))


def rounded(value: complex, error: float | None) -> tuple[str, str]:
    """The value down to the first digit of its error, and that error rounded up."""
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(abs(value)) else 0
    if error is None or not math.isfinite(error):
        place, bar = size + 1 - _MODEL_DIGITS, ""
    elif error == 0:
        return f"{value:.{_MOST_DIGITS}g}", "0"
    else:
        place = max(math.floor(math.log10(error)), size + 1 - _MOST_DIGITS)
        ceiling = Decimal(repr(float(error))).quantize(Decimal(1).scaleb(place), ROUND_CEILING)
        bar = f"{ceiling:f}" if place >= -4 else f"{float(ceiling):.0e}"
    digits = max(-place, 0)
    real, imag = (round(part, -place) + 0.0 for part in (value.real, value.imag))
    return (f"{real:.{digits}f}{imag:+.{digits}f}j" if isinstance(value, complex) else f"{real:.{digits}f}"), bar


def cells(row: Row) -> tuple[str, str, str]:
    """A row's value, error and unit, as an engineer reads them."""
    unit, factor = shown_unit(row.unit)
    return *rounded(row.value * factor, None if row.error is None else row.error * factor), unit


def table(header: Sequence[str], lines: Iterable[Sequence[object]], style: str = "markdown") -> str:
    """A table in "markdown", "latex" (booktabs) or "html". Text stays text; a `Row` is value ± error."""
    grid = [[cell(item) for item in line] for line in (header, *lines)]
    if style == "html":
        tags = ["th"] + ["td"] * len(grid)
        body = ("".join(f"<{t}>{html.escape(c)}</{t}>" for c in line) for t, line in zip(tags, grid, strict=False))
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in body) + "</table>"
    if style == "latex":
        head, *rest = (" & ".join(c.translate(str.maketrans(_LATEX)) for c in line) + r" \\" for line in grid)
        opening = rf"\begin{{tabular}}{{{'l' * len(header)}}}"
        return "\n".join([opening, r"\toprule", head, r"\midrule", *rest, r"\bottomrule", r"\end{tabular}"])
    if style != "markdown":
        raise InputError(f"style: {style!r} is unknown. {suggestion(style, ('markdown', 'latex', 'html'))}")
    escapes = str.maketrans({c: f"\\{c}" for c in "\\|*<`["} | {"\n": " "})
    grid = [[cell.translate(escapes) for cell in line] for line in grid]
    widths = [max(3, *map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in grid)


def summary(rows: Sequence[Row], style: str) -> str:
    """The first rows as a table, for a prompt or a notebook."""
    header, lines = listing(rows[:_SUMMARY_ROWS])
    more = f"\n... and {len(rows) - _SUMMARY_ROWS} more rows" if len(rows) > _SUMMARY_ROWS else ""
    return table(header, lines, style) + more


def listing(rows: Sequence[Row]) -> tuple[list[str], list[list[object]]]:
    """The header and lines of a table of rows, without the columns that are empty."""
    keys = list(dict.fromkeys(key for row in rows for key in row.parameters or ()))
    header = [*map(parameter_title, keys), "method", "quantity", "mode", "label", "f (GHz)", "value", "error", "unit"]
    lines = [
        [*(parameter_value(row, key) for key in keys), row.method, row.quantity, row.mode, row.label]
        + [row.frequency and row.frequency / 1e9, *cells(row)]
        for row in rows
    ]
    used = [i for i in range(len(header)) if not rows or any(line[i] not in (None, "") for line in lines)]
    return [header[i] for i in used], [[line[i] for i in used] for line in lines]


def parameter_title(key: str) -> str:
    """A swept key, with the unit of `parameter_value`."""
    return f"{key} (mm)" if key.rpartition(".")[2] in LENGTH_KEYS else key


def parameter_value(row: Row, key: str) -> Any:
    """A row's value of a swept key, with lengths in millimetres."""
    value = (row.parameters or {}).get(key)
    return value * 1e3 if parameter_title(key) != key and isinstance(value, int | float) else value


def cell(item: object) -> str:
    if isinstance(item, Row):
        value, error, unit = cells(item)
        return " ".join(filter(None, [value, error and f"± {error}", unit]))
    return "" if item is None else f"{item:.6g}" if isinstance(item, float) else str(item)
