"""Numbers with units, as people type them."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real

from finfem.errors import InputError, suggestion

# Keys are casefolded, which also turns the micro sign into the Greek mu. Decimals keep "10 mil" and
# "0.254 mm" the same float.
LENGTHS = {
    name: Decimal(metres)
    for metres, names in {
        "1": "m",
        "1e-2": "cm",
        "1e-3": "mm",
        "1e-6": "um μm micron microns",
        "1e-9": "nm",
        "25.4e-6": "mil mils thou",
        "25.4e-3": "in inch inches",
    }.items()
    for name in names.split()
}
FREQUENCIES = {name: Decimal(1000) ** power for power, name in enumerate(["hz", "khz", "mhz", "ghz", "thz"])}
OHMS = dict.fromkeys(["ohm", "ohms", "\u03c9"], Decimal(1))  # either omega casefolds to the last

_QUANTITY = re.compile(r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?)\s*([^\W\d_]\D*)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_LONGEST = 80  # characters; bounds the work of the pattern and the length of a message


def quantity(value: object, units: Mapping[str, Decimal], bare: str | None = None) -> float:
    """`value` in SI. A number without a unit is in the unit `bare`, or in SI if that is None."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"{_shown(value)} is not a number. Give one{_example(units)}.")
    if isinstance(value, str):
        digits, unit = _split(value, units)
    else:
        digits, unit = (Decimal(value) if isinstance(value, int) else Decimal(repr(float(value)))), None
    unit = unit or bare
    if unit and unit not in units:
        mend = suggestion(unit, units) if units else "Give the number alone."
        raise InputError(f"{_shown(value)} has the unknown unit '{unit}'. {mend}")
    number = float(digits * units[unit] if unit else digits)
    if not math.isfinite(number):
        raise InputError(f"{_shown(value)} is not a finite number. Give one{_example(units)}.")
    return number + 0.0  # turns -0.0 into 0.0


def length(value: object, bare: str | None = None) -> float:
    """A length in metres."""
    return quantity(value, LENGTHS, bare)


def frequency(value: object, bare: str | None = None) -> float:
    """A frequency in hertz."""
    return quantity(value, FREQUENCIES, bare)


def number(value: object) -> float:
    """A number that has no unit."""
    return quantity(value, {})


def mm(metres: float) -> str:
    """A length for a message."""
    return f"{metres * 1e3:.6g} mm"


def exact_mm(metres: float) -> str:
    """A length for a design file, which reads back as the same float."""
    return f"{(Decimal(repr(metres)) * 1000).normalize():f} mm"


def _split(text: str, units: Mapping[str, Decimal]) -> tuple[Decimal, str | None]:
    found = len(text) <= _LONGEST and _QUANTITY.fullmatch(text.casefold().replace("\u2212", "-").strip())
    if not found:
        raise InputError(f"{_shown(text)} is not a number. Give one{_example(units)}.")
    digits, unit = found.groups()
    if _THOUSANDS.fullmatch(digits):
        choices = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
        raise InputError(f"{_shown(text)} is ambiguous: the comma may mark thousands. Write {choices}.")
    return Decimal(digits.replace(",", ".")), unit


def _example(units: Mapping[str, Decimal]) -> str:
    return ', such as "0.5 mm"' if "mm" in units else ", such as 35GHz" if "ghz" in units else ""


def _shown(value: object) -> str:
    return repr(value)[:_LONGEST]
