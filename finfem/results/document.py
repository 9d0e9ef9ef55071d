"""The results document: schema 1, as JSON."""

import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

import finfem
from finfem.design import Design
from finfem.errors import InputError
from finfem.results.row import Row

SCHEMA = 1
_LIBRARIES = {"numpy": "numpy", "scipy": "scipy", "scikit-fem": "skfem", "gmsh": "gmsh", "numba": "numba"}


class _StoredRow(BaseModel):
    model_config = ConfigDict(defer_build=True, allow_inf_nan=False)
    method: str
    quantity: str
    mode: int | None
    frequency: float | None
    value: float | tuple[float, float] | None
    error: float | None
    label: str | None = None
    details: dict[str, Any] | None = None
    parameters: dict[str, bool | int | float | str | None] | None = None


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)
    design: dict[str, Any]
    results: list[_StoredRow]
    request: dict[str, Any] = {}
    notes: tuple[str, ...] = ()
    seconds: dict[str, float] = {}
    skipped: dict[str, str] = {}
    failed: tuple[dict[str, Any], ...] = ()
    versions: dict[str, str] = {}


def versions() -> dict[str, str]:
    """The versions of finfem, Python and the numerical libraries that are loaded."""
    loaded = {name: getattr(sys.modules.get(module), "__version__", None) for name, module in _LIBRARIES.items()}
    own = {"finfem": finfem.__version__, "python": sys.version.split()[0]}
    return own | {name: str(version) for name, version in loaded.items() if version}


def encode(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The document, from the fields of a `Results`."""
    rest = {name: plain(value) for name, value in fields.items() if name not in ("design", "rows")}
    rows = [encode_row(row) for row in fields["rows"]]
    return {"schema": SCHEMA, "design": fields["design"].to_dict(), **rest, "results": rows}


def encode_row(row: Row) -> dict[str, Any]:
    data = {name: plain(value) for name, value in zip(Row._fields, row, strict=True)}
    extras = {name: value for name in Row._field_defaults if (value := data.pop(name)) is not None}
    return data | {"unit": row.unit} | extras


def decode(data: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Results`, from the document."""
    schema = data.get("schema") if isinstance(data, Mapping) else None
    if schema != SCHEMA:
        newer = isinstance(schema, int) and schema > SCHEMA
        mend = "Upgrade finfem to read it." if newer else "Give a file that finfem wrote with -o."
        raise InputError(f"These are not results of schema {SCHEMA}. {mend}")
    try:
        fields = dict(_Stored.model_validate(data))
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"The results are damaged at {where}: {first['msg']}. Compute them again.") from None
    rows = tuple(decode_row(vars(row)) for row in fields.pop("results"))
    return fields | {"design": Design(**fields["design"]), "rows": rows}


def decode_row(data: Mapping[str, Any]) -> Row:
    value = data["value"]
    value = math.nan if value is None else complex(*value) if isinstance(value, list | tuple) else value
    return Row(*(data.get(name) for name in Row._fields))._replace(value=value)  # type: ignore[arg-type]


def plain(value: Any) -> Any:
    """Strict JSON data: a complex number is [re, im], and what is not finite is null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist())


def dumps(data: Mapping[str, Any]) -> str:
    """JSON in ASCII, with one row on a line."""
    head = "".join(f" {json.dumps(k)}: {json.dumps(v)},\n" for k, v in data.items() if k != "results")
    rows = ",\n".join(f"  {json.dumps(row, allow_nan=False)}" for row in data["results"])
    return f'{{\n{head} "results": [\n{rows}\n ]\n}}\n'


def loads(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON is damaged or cut short: {error}. Compute the results again.") from None
