"""The design file: TOML in any common encoding, where a bare length is in millimetres."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from finfem import limits
from finfem.design import units
from finfem.design.model import LENGTH_KEYS, Design, assign, key_path
from finfem.design.table import BadValue, folded
from finfem.errors import InputError
from finfem.files import PathLike, decode, read_bytes

_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\u200b\ufeff]|\x1a$")
_WINDOWS_PATH = re.compile(r'(?im)^(\s*file\s*=\s*")([^"\n]*\\[^"\n]*)')


def load(path: PathLike | None, changes: Mapping[str, object] | None = None) -> Design:
    """Read a design file.

    `changes` overrides its keys as `--set` does, such as `{"fins.gap": "0.3 mm"}`. With no path they
    are the whole design. A string without a unit is in millimetres, as in the file; a number is SI.
    """
    text = "" if path is None else decode(read_bytes(path, limits.DESIGN_FILE_BYTES))
    text = _INVISIBLE.sub("", re.sub(r"\r+\n?", "\n", text))
    changes = changes or {}
    try:
        data = _tables(_parse(text, path), Path(path or ".").absolute().parent)
        for key, value in changes.items():
            assign(data, key, _in_mm(key_path(key)[-1], value) if isinstance(value, str) else value)
        return Design(**data)
    except BadValue as fault:
        if path is None or any(key_path(key) == fault.key.split(".") for key in changes):
            raise
        line = _line_of(fault.key, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {fault}") from None


def _parse(text: str, path: PathLike | None) -> dict[str, Any]:
    # As a TOML string, "meshes\new.msh" would silently hold a line break.
    text = _WINDOWS_PATH.sub(lambda m: m[1] + re.sub(r"\\\\|\\(?!u[0-9A-Fa-f]{4})", "/", m[2]), text)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = _ODD_SPACES.sub(" ", text)
            return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()[:100]
        raise InputError(f"{path}, line {number}: {line!r} is not TOML. {_mend(line, error)}") from None


def _mend(line: str, error: Exception) -> str:
    cause = str(error).partition(" (at ")[0]
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if line.startswith("$MeshFormat"):
        return "This is a mesh: name it in a design file, as file = ... under [mesh]."
    if "twice" in cause or "overwrite" in cause:
        return "It is given twice; keep one."
    if value.casefold() in ("true", "false"):
        return f"Write {key} = {value.casefold()}"
    if equals and value and value[0] not in "[{":
        return f'Put the value in straight quotes: {key} = "{value.strip(_QUOTES)}"'
    return f"{cause}. Each line is a [table] or key = value; `finfem example` shows a whole design."


_QUOTES = "\"'\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb "


def _tables(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The file's tables with keys in lower case, lengths with their unit and the mesh's whole path."""

    def table(values: object) -> object:
        if not isinstance(values, dict):
            return values
        return {key: _in_mm(key, value) for key, value in folded(values).items()}

    data = {
        ".".join(key_path(name)): [table(item) for item in value] if isinstance(value, list) else table(value)
        for name, value in folded(data).items()
    }
    mesh = data.get("mesh")
    if isinstance(mesh, dict) and isinstance(mesh.get("file"), str):
        mesh["file"] = folder / mesh["file"]
    return data


def _in_mm(key: str, value: object) -> object:
    if key not in LENGTH_KEYS:
        return value
    try:
        return units.length(value, bare="mm")
    except InputError:
        return value  # the design's own check reports it, with its key


def _line_of(key: str, text: str) -> int | None:
    """Where a key stands in the file, or failing that its table."""
    table, sections, best = "", 0, None
    for number, line in enumerate(text.casefold().split("\n"), 1):
        if head := re.match(r"\s*\[+\s*([\w.]+)", line):
            sections += head[1] == "section"
            table = name = f"section.{sections}" if head[1] == "section" else head[1]
        elif entry := re.match(r"\s*([\w.-]+)\s*=", line):
            name = f"{table}.{entry[1]}".lstrip(".")
        else:
            continue
        if f"{key}.".startswith(f"{name}."):
            best = number
    return best
