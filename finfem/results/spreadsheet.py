"""The results document as CSV: a header and one line for each row, which any CSV reader takes.

What is not a row (design, versions, notes) is JSON in the last column, from the first line on.
"""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

from finfem.design import units
from finfem.errors import InputError
from finfem.results import document

_TEXT = ("method", "quantity", "unit", "label")
_COLUMNS = ("method", "quantity", "mode", "frequency", "value", "value_imag", "error", "unit", "label")
_LAST = ("details", "document")
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")  # a spreadsheet would run a cell that starts so
_CELL = 30_000  # characters; a spreadsheet's cell holds 32,767


def dumps(data: Mapping[str, Any]) -> str:
    rows = data["results"]
    keys = list(dict.fromkeys(key for row in rows for key in row.get("parameters", ())))
    head = json.dumps({key: value for key, value in data.items() if key != "results"} | {"rows": len(rows)})
    pieces = [head[start : start + _CELL] for start in range(0, len(head), _CELL)]
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_guarded, (*keys, *_COLUMNS, *_LAST)))
    for index in range(max(len(rows), len(pieces))):
        row = dict(rows[index]) if index < len(rows) else {}
        if isinstance(row.get("value"), list):
            row["value"], row["value_imag"] = row["value"]
        cells = [_parameter(row.get("parameters", {}), key) for key in keys] + [row.get(key) for key in _COLUMNS]
        cells += [json.dumps(row["details"]) if "details" in row else None]
        cells += [pieces[index] if index < len(pieces) else None]
        writer.writerow(_guarded(cell) if isinstance(cell, str) else cell for cell in cells)
    return out.getvalue()


def loads(text: str) -> dict[str, Any]:
    lines = text.splitlines(keepends=True)
    start = next((i for i, line in enumerate(lines[:20]) if "quantity" in line.casefold()), None)
    if start is None:
        raise InputError("No header of results was found. Give a .json or .csv file that finfem wrote.")
    reader = csv.reader(lines[start:], delimiter=max(",;\t|", key=lines[start].count), skipinitialspace=True)
    rows, head = [], ""
    try:
        names = [name.strip().removeprefix("'").casefold() for name in next(reader)]
        for cells in reader:
            line = {name: cell.removeprefix("'") for name, cell in zip(names, cells, strict=False) if name}
            head += line.get("document", "")
            if any(cell.strip() for name, cell in line.items() if name != "document"):
                rows.append(_row(line))
    except (KeyError, ValueError, csv.Error, RecursionError) as error:
        cause = f"the column {error} is missing." if isinstance(error, KeyError) else error
        raise InputError(f"Line {start + reader.line_num} is damaged: {cause}") from None
    data = document.loads(head or "null")
    if not isinstance(data, dict) or data.pop("rows", None) != len(rows):
        raise InputError("Rows or the column 'document' were added or lost. Read such a file with pandas.")
    return data | {"results": rows}


def _guarded(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA) else text


def _parameter(parameters: Mapping[str, Any], key: str) -> Any:
    """A number or a word as it is; as JSON whatever would otherwise read back as something else."""
    if key not in parameters:
        return None
    value = parameters[key]
    if isinstance(value, str):
        return value if value and _value(value) == value else json.dumps(value)
    return json.dumps(value) if value is None or isinstance(value, bool) else value


def _value(cell: str) -> Any:
    try:
        return json.loads(cell)
    except ValueError:
        try:
            return units.number(cell)
        except InputError:
            return cell


def _row(line: Mapping[str, str]) -> dict[str, Any]:
    row: dict[str, Any] = {name: line[name].strip() or None for name in _TEXT}
    row |= {name: units.number(line[name]) if line[name].strip() else None for name in _COLUMNS if name not in _TEXT}
    if (imaginary := row.pop("value_imag")) is not None:
        row["value"] = [row["value"], imaginary]
    parameters = {key: _value(cell) for key, cell in line.items() if cell and key not in _COLUMNS + _LAST}
    return row | {"details": json.loads(line["details"].strip() or "null"), "parameters": parameters or None}
