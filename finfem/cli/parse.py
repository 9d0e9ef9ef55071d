"""Flags as people type them."""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from finfem import arguments, limits
from finfem.design import Design, checks, load, units
from finfem.design.model import LENGTH_KEYS, key_path
from finfem.errors import InputError

_DIGITS = 13  # a range's points are rounded so that 0.1:1:10 holds 0.3, and not 0.30000000000000004
_ONE_BAND = 3  # two numbers within this ratio may be frequencies of one guide


@contextmanager
def flag(name: str) -> Iterator[None]:
    """Put the flag's name before any error in its value."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def design(file: Path | None, settings: Sequence[str] | None) -> Design:
    if file is None and not settings:
        raise InputError("No design is given. Name a design file; `finfem example > line.toml` makes one.")
    pairs = (_pair("--set", setting, "fins.gap=0.3mm") for setting in settings or ())
    loaded = load(file, {key: _setting(text) for key, text in pairs})
    if loaded.guide:
        checks.warn_of_units(loaded.guide, loaded.substrate)
    return loaded


def frequencies(texts: Sequence[str]) -> list[float]:
    with flag("--freq"):
        for text in texts:
            _check_not_a_list(text)
        return [f for text in texts for f in _values(text, _ghz, limits.FREQUENCIES, "26.5:40:101")]


def band(text: str) -> tuple[float, float]:
    with flag("--band"):
        if text.count(":") not in (1, 2):
            raise InputError(f"{text!r} is not a band. Give START:STOP in GHz, such as 26.5:40.")
        start, stop = map(_ghz, _shared_unit(*text.split(":")[:2]))
    return start, stop


def length(name: str, text: str | None) -> float | None:
    with flag(name):
        return None if text is None else units.length(text, bare="mm")


def vary(texts: Sequence[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for key, text in (_pair("--vary", text, "fins.gap=0.1:1:10") for text in texts):
        is_length = key_path(key)[-1] in LENGTH_KEYS
        read = (lambda item: units.length(item, bare="mm")) if is_length else units.number if ":" in text else _word
        with flag(f"--vary {key}"):
            grid.setdefault(key, []).extend(_values(text, read, limits.SWEEP_POINTS, "0.1:1:10", listed=True))
    return grid


def _check_not_a_list(text: str) -> None:
    """26,5 has a decimal comma, but 30,35 may as well be two frequencies."""
    found = re.fullmatch(r"\s*([1-9][0-9]{0,3}),([1-9][0-9]{0,3})\s*[a-zA-Z]*\s*", text)
    if found and 1 / _ONE_BAND <= int(found[1]) / int(found[2]) <= _ONE_BAND:
        raise InputError(
            f"{text!r} is ambiguous: its comma may be decimal. "
            f"Write {found[1]}.{found[2]} for one frequency, or repeat --freq for two."
        )


def _ghz(text: str) -> float:
    return units.frequency(text, bare="ghz")


def _pair(name: str, text: str, example: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"{name}: {text!r} is not KEY=VALUE. Write it as in {name} {example}.")
    return key, value


def _setting(text: str) -> Any:
    """A list, a table or a quoted string as in TOML; "none" removes the key; anything else stays text."""
    if text[0] in "[{\"'":
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            raise InputError(f"--set: {text[:80]!r} is not closed properly. Write it as in a design file.") from None
    return None if text.casefold() == "none" else text


def _word(text: str) -> Any:
    try:
        return units.number(text)
    except InputError:
        return text.strip()


def _shared_unit(start: str, stop: str) -> tuple[str, str]:
    """In 100:500um the unit is that of both ends."""
    unit, own = (re.search(r"[^\W\d_]+$", text.strip()) for text in (stop, start))
    return (start + unit[0] if unit and not own else start), stop


def _values(text: str, read: Callable[[str], Any], most: int, example: str, listed: bool = False) -> list[Any]:
    """One value, START:STOP:COUNT or, if `listed`, values between commas."""
    parts = text.split(":")
    if len(parts) == 1:
        if listed and ";" not in text and re.search(r"(^|,)\s*0,\d", text):
            raise InputError(f"{text!r} is ambiguous: its comma may be decimal. Put ; between the values.")
        return [read(item) for item in (text.split(";" if ";" in text else ",") if listed else parts)]
    if len(parts) != 3 or not re.fullmatch(r"\s*[0-9]{1,12}\s*", parts[2]):
        raise InputError(f"{text!r} is not a range. Give START:STOP:COUNT with a whole count, such as {example}.")
    count = arguments.count("the count", int(parts[2]), most)
    start, stop = map(read, _shared_unit(*parts[:2]))
    if count == 1 and start != stop:
        raise InputError(f"{text!r} asks for one point from two ends. Give a count of 2 or more, or one value.")
    return [float(f"{value:.{_DIGITS}g}") for value in np.linspace(start, stop, count)]
