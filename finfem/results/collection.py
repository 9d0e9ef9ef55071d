"""The rows that a verb returns, with the design that they belong to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from finfem import files, limits
from finfem.design import Design
from finfem.errors import InputError, suggestion
from finfem.results import agreement, arrays, document, spreadsheet, text, touchstone
from finfem.results.row import Row

if TYPE_CHECKING:
    import pandas
    import skrf
    import xarray


@dataclass(frozen=True, repr=False)
class Results:
    """Rows of numbers. `results["n_eff"]` is an array of values and `results.error("n_eff")` their errors.

    An array's axes are sweep point, frequency, mode and method, in that order; an axis of length one
    is dropped, but one axis always remains. A number that was not given is NaN.

    `notes` are the warnings of the run, `seconds` its time by method, `skipped` the reason of each
    method that did not apply, `failed` the points of a sweep that gave no result, and `request` the
    verb and its arguments.
    """

    design: Design
    rows: tuple[Row, ...]
    request: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    failed: tuple[Mapping[str, Any], ...] = ()
    versions: Mapping[str, str] = field(default_factory=document.versions)

    def __getitem__(self, quantity: str) -> NDArray:
        return arrays.gather(self.rows, self._known(quantity), "value")

    def __contains__(self, quantity: object) -> bool:
        return quantity in self.quantities

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def error(self, quantity: str) -> NDArray:
        """The absolute errors of a quantity, shaped as its values; NaN where the error is the model's."""
        return arrays.gather(self.rows, self._known(quantity), "error")

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(row.quantity for row in self.rows))

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(row.method for row in self.rows))

    @property
    def frequencies(self) -> NDArray:
        """The frequency axis, in Hz."""
        return np.array(list(dict.fromkeys(row.frequency for row in self.rows if row.frequency is not None)))

    @property
    def agree(self) -> bool | None:
        """Whether the error bars of every two methods meet; None if no number has two of them."""
        pairs = agreement.pairs(self.rows)
        return all(agreement.overlap(*pair) for pair in pairs) if pairs else None

    def parameter(self, key: str) -> NDArray:
        """A swept parameter along the axis of points."""
        points = [dict(point) for point in dict.fromkeys(map(arrays.point, self.rows))]
        if not points or key not in points[0]:
            raise KeyError(f"'{key}' was not swept. {suggestion(key, points[0]) if any(points) else ''}")
        return np.array([point.get(key) for point in points])

    def select(self, **wanted: object) -> "Results":
        """The rows whose fields have these values, as in `select(method="fem", mode=1)`."""
        for name in wanted.keys() - set(Row._fields):
            raise InputError(f"Rows have no field '{name}'. {suggestion(name, Row._fields)}")
        rows = (row for row in self.rows if all(getattr(row, name) == value for name, value in wanted.items()))
        return replace(self, rows=tuple(rows))

    def to_dict(self) -> dict[str, Any]:
        """The results document."""
        return document.encode(vars(self))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Results":
        """The inverse of `to_dict`."""
        return cls(**document.decode(data))

    def save(self, path: files.PathLike) -> None:
        """Write `.json` or `.csv`, which `load_results` reads back whole, or Touchstone `.s2p`."""
        files.check_writable(path, (".json", ".csv", ".s2p"))
        suffix = Path(path).suffix.lower()
        if suffix == ".s2p":
            files.write_text(path, touchstone.dumps(self.to_network(), self.rows))
        else:
            files.write_text(path, (document if suffix == ".json" else spreadsheet).dumps(self.to_dict()))

    def to_network(self) -> "skrf.Network":
        """A circuit's S-parameters for scikit-rf, between the ports' own modes at unit power."""
        return touchstone.network(self.rows)

    def to_pandas(self) -> "pandas.DataFrame":
        """One line for each row, with a column for each parameter of a sweep. Needs the `pandas` extra."""
        return arrays.frame(self.rows)

    def to_xarray(self) -> "xarray.Dataset":
        """Each quantity and its `_error` over named axes. Needs the `xarray` extra."""
        return arrays.dataset(self.rows)

    def __repr__(self) -> str:
        return text.summary(self.rows, "markdown")

    def _repr_html_(self) -> str:
        return text.summary(self.rows, "html")

    def _known(self, quantity: str) -> str:
        if quantity not in self:
            raise KeyError(" ".join([f"No '{quantity}' here.", suggestion(quantity, self.quantities), *self.notes]))
        return quantity


def load_results(path: files.PathLike) -> Results:
    """Read results that were saved as JSON or CSV."""
    content = files.decode(files.read_bytes(path, limits.RESULTS_FILE_BYTES))
    reader = document if content.lstrip().startswith("{") else spreadsheet
    try:
        return Results.from_dict(reader.loads(content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
