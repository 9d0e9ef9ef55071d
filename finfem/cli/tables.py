"""Results as tables for a terminal."""

import cmath
import itertools
import math
import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from finfem.cli.terminal import harmless
from finfem.results import Results, Row, agreement, text
from finfem.results.row import S_PARAMETERS

_LEFT = {"method", "quantity", "label", "unit"}
_WIDE = 1000  # columns; a number is never cut or folded to fit the window
_PROSE = 100  # columns
_BAND_COLUMNS = 5  # quantities side by side, which fits 100 columns
_MOST_LINES = 40  # of a sweep; its file has them all


def show(results: Results) -> None:
    """Print the table that suits these results."""
    rows = results.rows
    if results.request.get("verb") == "sweep":
        _print(*text.listing(rows[:_MOST_LINES]))
        _prose(f"... and {len(rows) - _MOST_LINES} more rows." if len(rows) > _MOST_LINES else "")
    elif isinstance(results.request.get("method"), list):
        _comparison(results)
    else:
        _single(results)


def _single(results: Results) -> None:
    rows = results.rows
    if "s11" in results:
        _scattering([row for row in rows if row.quantity in S_PARAMETERS])
        rows = tuple(row for row in rows if row.quantity not in S_PARAMETERS)
    if rows and len(results.frequencies) > 1:
        _band([row for row in rows if row.frequency is not None])
        rows = tuple(row for row in rows if row.frequency is None)
    if rows:
        _print(*_without(("method",), *text.listing(rows)))
    for row in rows:
        if row.quantity == "single_mode_bandwidth" and row.details and {"start", "stop"} <= row.details.keys():
            start, stop = (text.rounded(row.details[end] / 1e9, (row.error or 0) / 1e9)[0] for end in ("start", "stop"))
            _prose(f"One mode alone propagates from {start} to {stop} GHz.")
    _prose(", ".join(f"{method} took {seconds:.2g} s." for method, seconds in results.seconds.items()))


def _ghz(rows: Sequence[Row]) -> dict[float | None, str]:
    """The frequencies in GHz, with the fewest decimals that show them whole or else keep them well apart."""
    band = {row.frequency: row.frequency / 1e9 for row in rows if row.frequency}
    step = min([abs(high - low) for low, high in itertools.pairwise(sorted(band.values()))] + [*band.values()])
    most = max(6 if len(band) == 1 else 0, 3 - math.floor(math.log10(step)))
    places = next((n for n in range(most) if all(math.isclose(round(f, n), f) for f in band.values())), most)
    return {frequency: f"{value:.{places}f}" for frequency, value in band.items()}


def _band(rows: Sequence[Row]) -> None:
    ghz = _ghz(rows)
    for mode, label in {row.mode or row.label: row.label for row in rows}.items():
        own = {(row.frequency, row.quantity): row for row in rows if (row.mode or row.label) == mode}
        heads = {q: " ".join([q, *(f"({u})" for u in text.cells(row)[2:] if u)]) for (_, q), row in own.items()}
        _prose(f"Mode {mode}" + (f", {label}" if label and label != mode else ""))
        for first in range(0, len(heads), _BAND_COLUMNS):
            names = list(heads)[first : first + _BAND_COLUMNS]
            lines = [
                [ghz[f], *(_concise(own[f, name]) if (f, name) in own else "" for name in names)]
                for f in dict.fromkeys(f for f, _ in own)
                if f is not None
            ]
            _print(["f (GHz)", *(heads[name].replace(" ", "\n") for name in names)], lines)
    if any(row.error is not None for row in rows):
        _prose("In brackets: the error in the last digits.")


def _concise(row: Row) -> str:
    value, error, _ = text.cells(row)
    last_place = 10.0 ** -len(value.partition(".")[2])
    return f"{value}({round(float(error) / last_place)})" if error and float(error) else value


def _scattering(rows: Sequence[Row]) -> None:
    at: dict[float | None, dict[str, Row]] = {}
    for row in rows:
        at.setdefault(row.frequency, {})[row.quantity] = row
    shown = ("s11", "s21", "s22")  # s12 equals s21
    header = ["f (GHz)", *(f"{name.upper()} {unit}" for name in shown for unit in ("(dB)", "(deg)")), "error"]
    lines, ghz = [], _ghz(rows)
    for frequency, s in at.items():
        worst = max(s.values(), key=lambda row: row.error or 0)
        lines.append([ghz[frequency], *(c for n in shown for c in _polar(s[n])), text.cells(worst)[1]])
    _print(header, lines)


def _polar(row: Row) -> tuple[str, str]:
    """Decibels and degrees, to the digits that the error allows."""
    size, error = abs(row.value), row.error
    if size <= (error or 0):
        return (f"< {20 * math.log10(size + error):.0f}" if error else "-inf"), ""
    radians = error / size if error else 1e-3
    decibels = text.rounded(20 * math.log10(size), min(20 / math.log(10) * radians, 1))[0]
    return decibels, text.rounded(math.degrees(cmath.phase(row.value)), min(math.degrees(radians), 1))[0]


def _comparison(results: Results) -> None:
    lines, timed = [], set()
    for group in agreement.groups(results.rows):
        if len(group) == 1 and len(results.methods) > 1 and group[0].mode == 1:
            continue  # nothing to compare it with
        best = agreement.best(group)
        for row in group:
            lead = [row.quantity, row.mode or row.label, row.frequency and f"{row.frequency / 1e9:.8g}"]
            seconds = "" if row.method in timed else f"{results.seconds[row.method]:.2f}"
            timed.add(row.method)
            difference = "best" if row is best else _difference(row, best)
            lines.append([*(lead if row is group[0] else [""] * 3), row.method, *text.cells(row), difference, seconds])
    header = ["quantity", "mode", "f (GHz)", "method", "value", "error", "unit", "vs best", "seconds"]
    _print(*_without(() if results.frequencies.size else ("f (GHz)",), header, lines))
    for method, reason in results.skipped.items():
        _prose(f"Skipped: {reason}" if reason.startswith(method) else f"Skipped {method}: {reason}")
    _prose(verdict(results))


def _difference(row: Row, best: Row) -> str:
    if row.quantity in S_PARAMETERS or not best.value:
        return f"{abs(row.value - best.value):.1e}"
    return f"{row.value / best.value - 1:+.1e}"


def verdict(results: Results) -> str:
    """Whether the methods agree, in a sentence."""
    pairs = agreement.pairs(results.rows)
    apart = [pair for pair in pairs if not agreement.overlap(*pair)]
    bounded = [m for m in results.methods if any(row.error is not None for row in results.select(method=m))]
    models = [method for method in results.methods if method not in bounded]
    aside = f" {_listed(models)} {'are models' if len(models) > 1 else 'is a model'}, with no error bar." * bool(models)
    if apart:
        one, other = apart[0]
        where = f"{one.quantity} of mode {one.mode}" + (f" at {one.frequency / 1e9:g} GHz" if one.frequency else "")
        count = f"{len(apart)} of {len(pairs)} pairs"
        return (
            f"The methods DISAGREE beyond their errors in {count}: first {one.method} and {other.method}, on {where}."
        )
    if not pairs:
        return f"No two methods with an error bar apply, so agreement cannot be judged.{aside}"
    return f"{_listed(bounded)} agree within their errors.{aside}"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1] if names else ""]))


def _without(names: Sequence[str], header: list[str], lines: list[list]) -> tuple[list[str], list[list]]:
    kept = [index for index, name in enumerate(header) if name not in names]
    return [header[i] for i in kept], [[line[i] for i in kept] for line in lines]


def _print(header: Sequence[str], lines: Sequence[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in header:
        table.add_column(Text(harmless(name)), justify="left" if name in _LEFT else "right", no_wrap=True)
    for line in lines:
        table.add_row(*(Text(harmless(text.cell(item))) for item in line))
    console = Console(width=_WIDE, highlight=False)
    if console.options.ascii_only:
        table.box = box.MARKDOWN
    console.print(table)
    print()


def _prose(sentence: str) -> None:
    if sentence:
        print(textwrap.fill(harmless(sentence), _PROSE, subsequent_indent="  "))
