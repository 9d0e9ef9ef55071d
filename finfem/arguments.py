"""Checks on what a verb is asked, made before any work starts."""

import math
import operator
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from finfem import limits
from finfem.constants import C0
from finfem.design import Design, units
from finfem.design.geometry import stretches
from finfem.errors import InputError, TooLarge, suggestion

Frequencies = float | str | Iterable[float | str]


def design(value: object) -> Design:
    if not isinstance(value, Design):
        raise InputError(f"design: {value!r:.60} is not a Design. Read a file with finfem.load(path).")
    return value


def count(key: str, value: object, most: int, least: int = 1) -> int:
    """A whole number within its limits."""
    try:
        number = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{key}: {value!r} is not a whole number. Give one from {least} to {most}.") from None
    if not least <= number <= most:
        raise (TooLarge if number > most else InputError)(f"{key}: {number} is out of range. Give {least} to {most}.")
    return number


def choice(key: str, value: object, known: Iterable[str]) -> str:
    """One of some names, from any letter case."""
    name = str(value).strip().casefold()
    if name not in known:
        raise InputError(f"{key}: {value!r} is unknown here. {suggestion(name, known)}")
    return name


def positive(key: str, value: object, read: Callable[[object], float] = units.number) -> float:
    """A finite number above zero."""
    try:
        number = read(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if number <= 0:
        raise InputError(f"{key}: {value} must be above zero. Give a positive number.")
    return number


def tolerance(value: object) -> float:
    lowest, highest = limits.TOLERANCES
    try:
        tol = units.number(value)
    except InputError:
        tol = math.nan
    if not lowest <= tol <= highest:
        raise InputError(f"tol: {value} is impossible. Give an accuracy from {lowest:g} to {highest:g}, such as 1e-4.")
    return tol


def frequencies(values: Frequencies, line: Design) -> NDArray:
    """The frequencies in Hz, in the order given and without repeats."""
    values = getattr(values, "f", values)  # a scikit-rf Frequency
    items = np.ravel(values if np.isscalar(values) or isinstance(values, np.ndarray) else _listed(values))
    if not 1 <= items.size <= limits.FREQUENCIES:
        raise (TooLarge if items.size else InputError)(f"freq: give from 1 to {limits.FREQUENCIES} frequencies.")
    try:
        hertz = items.astype(float) if items.dtype.kind in "fiu" else np.array([*map(units.frequency, items.tolist())])
    except InputError as error:
        raise InputError(f"freq: {error}") from None
    low, high = hertz.min(), hertz.max()
    bare = "A bare frequency is in GHz on the command line, and in Hz in Python."
    if not low >= limits.LOWEST_FREQUENCY:
        raise InputError(f"freq: {low:g} Hz is not a frequency of {limits.LOWEST_FREQUENCY:g} Hz or more. {bare}")
    highest = limits.HIGHEST_FREQUENCY
    if line.guide:
        index = math.sqrt(line.substrate.eps_r) if line.substrate else 1.0
        highest = min(highest, limits.WAVELENGTHS * C0 / (index * max(line.guide.a, line.guide.b)))
    if high > highest:
        raise TooLarge(
            f"freq: {high / 1e9:g} GHz is above the limit of {highest / 1e9:.4g} GHz for this design. {bare}"
        )
    return np.array(list(dict.fromkeys(hertz.tolist())))


def frequency(value: Frequencies, line: Design) -> float:
    """One frequency in Hz."""
    hertz = frequencies(value, line)
    if len(hertz) > 1:
        raise InputError(f"freq: this takes one frequency, and {len(hertz)} were given. Keep one.")
    return float(hertz[0])


def chain(circuit: Design, verb: str) -> None:
    """Check that a design's sections suit `circuit` or `cavity`."""
    if circuit.housing and not circuit.sections:
        raise InputError(f"section: a {verb} needs [[section]] tables. `finfem example {verb}` shows some.")
    laid = stretches(circuit)
    if verb == "cavity" and laid[-1].z1 == 0:
        raise InputError("section.1.length: a cavity needs a length. Give a section one above zero.")
    for number, port in ((1, laid[0]), (len(circuit.sections), laid[-1])):
        if verb == "circuit" and port.tapered:
            raise InputError(
                f"section.{number}: a port goes on for ever, so it cannot be a taper. "
                'Add a uniform section beyond it; length = "0 mm" will do.'
            )


def _listed(values: object) -> NDArray:
    if not isinstance(values, Iterable):
        raise InputError(f"freq: {values!r} is not a frequency. Give Hz, such as 35e9, or a list of them.")
    items = list(values)
    try:
        return np.array(items, dtype=object if any(isinstance(item, str) for item in items) else None)
    except ValueError:
        raise InputError("freq: this is a list of uneven lists. Join them, as with numpy.concatenate.") from None
