"""Whether the tables of a design fit together."""

from finfem import limits
from finfem.design.parts import Fins, Guide, Section, Substrate, fin_spans
from finfem.design.table import BadValue
from finfem.design.units import mm
from finfem.errors import notice

ROUNDING = 1e-9  # of the guide's size: edges closer than this are one edge
_GUIDE_SIZES = (1e-6, 100.0)  # m
_USUAL_SIZES = (5e-5, 0.6)  # m; WR-1 is 0.25 mm wide and WR-2300 is 584 mm
_USUAL_SUBSTRATE = 1e-3  # of a; practical substrates are 30 times thicker
_LONGEST = 1e4  # a section's length, or a groove's depth, in guide sizes


def check(guide: Guide, substrate: Substrate | None, fins: Fins | None, sections: tuple[Section, ...]) -> None:
    """Raise for the first key that does not fit."""
    size = max(guide.a, guide.b)
    for key, side in (("guide.a", guide.a), ("guide.b", guide.b)):
        if not _GUIDE_SIZES[0] <= side <= _GUIDE_SIZES[1] or side < size * 1e-3:
            raise BadValue(key, f"a guide of {mm(guide.a)} by {mm(guide.b)} is out of range. Check the units.")
    if substrate:
        _check_substrate(guide, substrate)
    if fins:
        _check_fins(guide, substrate, fins)
    if len(sections) > limits.SECTIONS:
        raise BadValue("section", f"{len(sections)} sections pass the limit of {limits.SECTIONS}. Use tapers.")
    for number, section in enumerate(sections, 1):
        _check_section(guide, fins, section, f"section.{number}")


def warn_of_units(guide: Guide, substrate: Substrate | None) -> None:
    """Give notice of sizes that are possible, but more likely a slip of units."""
    mend = "Check the units: a bare length is in mm in a file, and in m in Python."
    if substrate and substrate.thickness < _USUAL_SUBSTRATE * guide.a:
        notice(f"The guide is {mm(guide.a)} wide, but its substrate only {mm(substrate.thickness)} thick. {mend}")
    elif not _USUAL_SIZES[0] <= guide.a <= _USUAL_SIZES[1]:
        notice(f"The guide is {mm(guide.a)} wide, unlike any standard one. {mend}")


def _check_feature(guide: Guide, key: str, value: float) -> None:
    size = max(guide.a, guide.b)
    if 0 < abs(value) < limits.SMALLEST_FEATURE * size:
        raise BadValue(key, f"{mm(value)} is too small to resolve in a guide of {mm(size)}. Check the units.")
    if abs(value) > _LONGEST * size:
        raise BadValue(key, f"{mm(value)} is too large for a guide of {mm(size)}. Check the units.")


def _check_substrate(guide: Guide, substrate: Substrate) -> None:
    room, slack = guide.a - substrate.thickness, ROUNDING * guide.a
    if room < -slack:
        reason = f"{mm(substrate.thickness)} does not fit in the guide. Give at most a = {mm(guide.a)}."
        raise BadValue("substrate.thickness", reason)
    if substrate.x is not None and not -slack <= substrate.x <= room + slack:
        reason = f"{mm(substrate.x)} puts the substrate outside the guide. Give its left face, 0 to {mm(room)}."
        raise BadValue("substrate.x", reason)
    _check_feature(guide, "substrate.thickness", substrate.thickness)
    _check_feature(guide, "substrate.groove", substrate.groove)


def _check_fins(guide: Guide, substrate: Substrate | None, fins: Fins) -> None:
    if substrate is None and fins.kind != "central":
        raise BadValue("fins.kind", f'{fins.kind} fins stand on a substrate. Add [substrate], or use "central".')
    if substrate is not None and fins.x is not None:
        raise BadValue("fins.x", "the substrate places the fins. Remove fins.x and give substrate.x.")
    _check_gap(guide, fins, "fins.gap", fins.gap)
    _check_feature(guide, "fins.thickness", fins.thickness)
    slack, half = ROUNDING * guide.b, abs(fins.gap) / 2
    if fins.y is not None and fins.gap < guide.b - slack and not half - slack <= fins.y <= guide.b - half + slack:
        reason = f"{mm(fins.y)} puts the slot outside the guide. Give its centre, {mm(half)} to {mm(guide.b - half)}."
        raise BadValue("fins.y", reason)
    spans = fin_spans(guide, substrate, fins)
    if spans[0][0] <= ROUNDING * guide.a or spans[-1][1] >= (1 - ROUNDING) * guide.a:
        placed = "fins.x" if fins.x is not None else "substrate.x" if substrate else "fins.thickness"
        reason = f"the fins reach from x = {mm(spans[0][0])} to {mm(spans[-1][1])}, which meets a side wall."
        raise BadValue(placed, f"{reason} Move them or thin them, to lie between 0 and {mm(guide.a)}.")


def _check_gap(guide: Guide, fins: Fins, key: str, gap: float) -> None:
    if abs(gap) > guide.b * (1 + ROUNDING):
        raise BadValue(key, f"{mm(gap)} is more than the guide's height. Give at most b = {mm(guide.b)}.")
    if gap < 0 and fins.kind != "antipodal":
        raise BadValue(key, f"only antipodal fins can overlap. Give a gap from 0 to {mm(guide.b)}.")
    _check_feature(guide, key, gap)


def _check_section(guide: Guide, fins: Fins | None, section: Section, key: str) -> None:
    _check_feature(guide, f"{key}.length", section.length)
    for name, gap in (("gap", section.gap), ("gap_end", section.gap_end)):
        if gap is None:
            continue
        if fins is None:
            raise BadValue(f"{key}.{name}", "the design has no fins. Add a [fins] table with their kind.")
        _check_gap(guide, fins, f"{key}.{name}", gap)
    if fins and section.profile == "exponential" and section.gap_end is not None:
        start = fins.gap if section.gap is None else section.gap
        if start * section.gap_end <= 0:
            raise BadValue(f"{key}.profile", 'an exponential gap cannot reach zero. Use "linear" or "cosine".')
