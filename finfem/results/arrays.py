"""Rows as NumPy arrays, pandas frames and xarray datasets."""

import importlib
from collections.abc import Callable, Hashable, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from finfem.errors import InputError
from finfem.results.row import Row

Axis = Callable[[Row], Hashable]
_AXES: dict[str, Axis] = {
    "frequency": lambda row: row.frequency,
    "mode": lambda row: row.label if row.mode is None else row.mode,
    "method": lambda row: row.method,
}


def point(row: Row) -> tuple[tuple[str, Any], ...]:
    """The row's place in a sweep."""
    return tuple((row.parameters or {}).items())


def gather(rows: Sequence[Row], quantity: str, name: str) -> NDArray:
    """One field of a quantity's rows, over the axes that are longer than one."""
    array, _ = _grid(rows, quantity, name, {"point": point} | _AXES)
    return np.atleast_1d(array.squeeze())


def _grid(rows: Sequence[Row], quantity: str, name: str, axes: dict[str, Axis]) -> tuple[NDArray, dict[str, list]]:
    own = [row for row in rows if row.quantity == quantity]
    # Axes span all rows, so that a quantity which is missing below cutoff still lines up with the others.
    peers = [row for row in rows if (row.frequency is None) == (own[0].frequency is None)]
    ticks = {axis: list(dict.fromkeys(map(key, peers))) for axis, key in axes.items()}
    places = [{tick: index for index, tick in enumerate(values)} for values in ticks.values()]
    values = np.array([np.nan if (value := getattr(row, name)) is None else value for row in own])
    array = np.full([len(place) for place in places], np.nan, np.result_type(values, float))
    array[tuple([place[key(row)] for row in own] for place, key in zip(places, axes.values(), strict=True))] = values
    return array, ticks


def extra(module: str, name: str) -> ModuleType:
    """An optional dependency, or the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f'This needs {module}. In finfem\'s folder, run: pip install ".[{name}]"') from None


def frame(rows: Sequence[Row]) -> Any:
    names = ("method", "quantity", "mode", "frequency", "value", "error", "unit", "label")
    lines = [dict(point(row)) | {name: getattr(row, name) for name in names} for row in rows]
    return extra("pandas", "pandas").DataFrame(lines)


def dataset(rows: Sequence[Row]) -> Any:
    xarray = extra("xarray", "xarray")

    def parameter(key: str) -> Axis:
        return lambda row: (row.parameters or {}).get(key)

    axes = {key: parameter(key) for key in dict.fromkeys(key for row in rows for key, _ in point(row))} | _AXES
    variables = {}
    for quantity, row in {row.quantity: row for row in rows}.items():
        used = {axis: key for axis, key in axes.items() if axis != "frequency" or row.frequency is not None}
        for title, name in ((quantity, "value"), (f"{quantity}_error", "error")):
            array, ticks = _grid(rows, quantity, name, used)
            variables[title] = xarray.DataArray(array, coords=ticks, dims=list(ticks), attrs={"units": row.unit})
    return xarray.Dataset(dict(zip(variables, xarray.align(*variables.values(), join="outer"), strict=True)))
