"""The points of a sweep, made one at a time so that memory stays flat."""

import functools
import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from finfem import files, limits, verbs
from finfem.design import Design, units
from finfem.design.model import LENGTH_KEYS, key_path
from finfem.design.table import UnknownKey
from finfem.errors import InputError, TooLarge
from finfem.results.document import plain


class Point(NamedTuple):
    """One design by one method. `task` is the JSON for a worker; it is empty if `fault` says why not."""

    parameters: dict[str, Any]
    method: str
    task: str
    fault: str = ""

    @property
    def key(self) -> str:
        """What a stored result is found by: all that it depends on."""
        return hashlib.sha256(self.task.encode()).hexdigest()


@dataclass(frozen=True)
class Plan:
    designs: Sequence[Design]
    listed: bool  # whether the designs came as a list, which makes their index a parameter
    axes: Mapping[str, Sequence[Any]]
    methods: Sequence[str]
    frequencies: Sequence[float] | None
    modes: int
    tol: float | None

    def __post_init__(self) -> None:
        if len(self) > limits.SWEEP_POINTS:
            raise TooLarge(f"vary: {len(self)} points pass the limit of {limits.SWEEP_POINTS}. Thin the grid.")

    def __len__(self) -> int:
        return len(self.designs) * len(self.methods) * math.prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[Point]:
        digest = functools.cache(_digest)
        for index, base in enumerate(self.designs):
            for values in itertools.product(*self.axes.values()):
                changes = dict(zip(self.axes, values, strict=True))
                parameters = ({"design": index} if self.listed else {}) | changes
                for method in self.methods:
                    try:
                        design = base.replace(changes)
                        verb, asked = verbs.implied(design, self.frequencies, self.modes)
                        task = verbs.checked(verb, design, method, self.tol, **asked) | {"design": design.to_dict()}
                        task |= {"mesh": digest(design.mesh.file)} if design.mesh else {}
                    except UnknownKey:
                        raise
                    except InputError as fault:
                        yield Point(parameters, method, "", str(fault))
                    else:
                        yield Point(parameters, method, json.dumps(task, sort_keys=True))


def axes(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key in its plain form, with its distinct values in SI."""
    grid = {}
    for key, given in vary.items():
        path = key_path(key)
        items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        try:
            values = [_si(path[-1], item) for item in itertools.islice(items, limits.SWEEP_POINTS + 1)]
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if not values or ".".join(path) in grid:
            raise InputError(f"vary: {key} {'is given twice' if values else 'has no values'}. Give one list for it.")
        grid[".".join(path)] = list(dict.fromkeys(values))
    return grid


def _si(name: str, value: Any) -> Any:
    if name in LENGTH_KEYS:
        return units.length(value)
    if isinstance(value, Path):
        return str(value)
    return value if isinstance(value, str | bool | None) else plain(units.number(value))


def _digest(mesh: Path) -> str:
    return hashlib.sha256(files.read_bytes(mesh, limits.MESH_FILE_BYTES)).hexdigest()
