"""Standard rectangular guides, and the conductivity of common metals."""

import re

from finfem.design import units
from finfem.errors import InputError, suggestion

# EIA name, inner a and b in inches, then the RCSC and IEC names and any other alias.
_GUIDES = """
WR-2300 23 11.5 WG00 R3; WR-2100 21 10.5 WG0 R4; WR-1800 18 9 WG1 R5; WR-1500 15 7.5 WG2 R6;
WR-1150 11.5 5.75 WG3 R8; WR-975 9.75 4.875 WG4 R9; WR-770 7.7 3.85 WG5 R12; WR-650 6.5 3.25 WG6 R14;
WR-510 5.1 2.55 WG7 R18; WR-430 4.3 2.15 WG8 R22; WR-340 3.4 1.7 WG9A R26; WR-284 2.84 1.34 WG10 R32;
WR-229 2.29 1.145 WG11A R40; WR-187 1.872 0.872 WG12 R48; WR-159 1.59 0.795 WG13 R58;
WR-137 1.372 0.622 WG14 R70; WR-112 1.122 0.497 WG15 R84; WR-90 0.9 0.4 WG16 R100;
WR-75 0.75 0.375 WG17 R120; WR-62 0.622 0.311 WG18 R140; WR-51 0.51 0.255 WG19 R180;
WR-42 0.42 0.17 WG20 R220; WR-34 0.34 0.17 WG21 R260; WR-28 0.28 0.14 WG22 R320;
WR-22 0.224 0.112 WG23 R400; WR-19 0.188 0.094 WG24 R500; WR-15 0.148 0.074 WG25 R620;
WR-12 0.122 0.061 WG26 R740; WR-10 0.1 0.05 WG27 R900; WR-8 0.08 0.04 WG28 R1200;
WR-6 0.065 0.0325 WG29 R1400 WR7 WR6.5; WR-5 0.051 0.0255 WG30 R1800 WR5.1;
WR-4 0.043 0.0215 WG31 R2200 WR4.3; WR-3 0.034 0.017 WG32 R2600 WR3.4; WR-2.8 0.028 0.014;
WR-2.2 0.022 0.011; WR-1.9 0.019 0.0095; WR-1.5 0.015 0.0075; WR-1.2 0.012 0.006; WR-1 0.01 0.005 WR1.0
"""

# S/m near 20 °C.
METALS = {
    "silver": 6.3e7,
    "copper": 5.8e7,
    "gold": 4.1e7,
    "aluminium": 3.5e7,
    "aluminum": 3.5e7,
    "brass": 1.5e7,
}


def _plain(name: str) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015]", "", name).upper()


_TABLE = [entry.split() for entry in _GUIDES.split(";")]
_BY_NAME = {_plain(alias): entry for entry in _TABLE for alias in (entry[0], *entry[3:])}


def guide(name: object) -> tuple[str, float, float]:
    """The EIA name, a and b in metres, of a guide given by its WR, WG or R name."""
    entry = _BY_NAME.get(_plain(str(name)))
    if entry is None:
        mend = suggestion(str(name), (entry[0] for entry in _TABLE))
        raise InputError(f"{name!r} is no standard guide. {mend} Or give a and b.")
    return entry[0], units.length(entry[1], "in"), units.length(entry[2], "in")


def conductivity(value: object) -> float | None:
    """S/m from a number or a metal's name; None stands for a perfect conductor."""
    name = value.strip().casefold() if isinstance(value, str) else ""
    if value is None or name in ("perfect", "pec"):
        return None
    if name in METALS:
        return METALS[name]
    if name[:1].isalpha():
        raise InputError(f"{value!r} is no known metal. {suggestion(name, METALS)} Or give S/m.")
    sigma = units.number(name.removesuffix("s/m") if name else value)
    if sigma < 1e3:  # the skin-effect model of loss needs a good conductor
        raise InputError(f"{sigma:g} S/m is not a metal. Give S/m, such as 5.8e7, or a metal's name.")
    return sigma
