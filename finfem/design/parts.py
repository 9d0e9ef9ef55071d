"""The tables of a design, each checked on its own. Lengths are in metres, or strings with a unit."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from finfem import limits
from finfem.design import standards, units
from finfem.design.table import BadValue, Depth, Length, Number, Size, Table, keyed, one_of, require
from finfem.errors import InputError

KINDS = ("central", "unilateral", "bilateral", "antipodal")
PROFILES = ("linear", "exponential", "cosine")

# A constructor takes more than its field holds; the signatures below tell type checkers and editors so.
Given = float | str
Maybe = Given | None
Conductivity = Annotated[float | None, BeforeValidator(standards.conductivity)]
Permittivity = Annotated[
    Number,
    require(
        lambda eps: 1 <= eps <= limits.PERMITTIVITY,
        f"must be from 1 (vacuum) to {limits.PERMITTIVITY:g}. Give the relative permittivity, such as 2.22.",
    ),
]
LossTangent = Annotated[
    Number, require(lambda tan: 0 <= tan <= 1, "must be from 0 to 1. Give the loss tangent, such as 0.0009.")
]


class Guide(Table):
    """The housing: a standard's name, or the inner width `a` and height `b`. No conductivity is perfect."""

    key = "guide"
    standard: str | None = None
    a: Size
    b: Size
    conductivity: Conductivity = None

    if TYPE_CHECKING:

        def __init__(
            self, *, standard: str | None = None, a: Given = ..., b: Given = ..., conductivity: Maybe = None
        ) -> None: ...

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.get("standard") is None:
            if "a" not in values or "b" not in values:
                raise BadValue("b" if "a" in values else "a", 'is missing. Give a and b, or standard = "WR-28".')
            return values
        name, a, b = keyed("standard", standards.guide, values["standard"])
        given = [keyed(key, units.length, values.get(key, size)) for key, size in (("a", a), ("b", b))]
        if not (math.isclose(given[0], a) and math.isclose(given[1], b)):
            size = f"{units.mm(a)} by {units.mm(b)}"
            raise BadValue("standard", f"{name} is {size}, unlike a and b. Give the standard or the sizes.")
        return values | {"standard": name, "a": a, "b": b}


class Substrate(Table):
    """A slab in the E-plane. `x` is its left face (default: centred); `groove` is its depth in the walls."""

    key = "substrate"
    thickness: Size
    eps_r: Permittivity
    tan_delta: LossTangent = 0.0
    x: Length | None = None
    groove: Depth = 0.0

    if TYPE_CHECKING:

        def __init__(
            self, *, thickness: Given, eps_r: Given, tan_delta: Given = 0, x: Maybe = None, groove: Given = 0
        ) -> None: ...


class Fins(Table):
    """The metal. `y` is the slot's centre; `x` is the fins' centre plane where there is no substrate."""

    key = "fins"
    kind: Annotated[str, one_of(KINDS)]
    gap: Length
    thickness: Depth = 0.0
    y: Length | None = None
    x: Length | None = None

    if TYPE_CHECKING:

        def __init__(
            self, *, kind: str, gap: Given, thickness: Given = 0, y: Maybe = None, x: Maybe = None
        ) -> None: ...


class Section(Table):
    """A length of the cross-section along z, with its own changes. `gap_end` makes it a taper."""

    key = "section"
    length: Depth
    fins: bool = True
    substrate: bool = True
    gap: Length | None = None
    gap_end: Length | None = None
    profile: Annotated[str, one_of(PROFILES)] | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            length: Given,
            fins: bool = True,
            substrate: bool = True,
            gap: Maybe = None,
            gap_end: Maybe = None,
            profile: str | None = None,
        ) -> None: ...

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.profile is not None and self.gap_end is None:
            raise BadValue("gap_end", "a taper needs the gap at its end. Add gap_end, or remove profile.")
        if self.gap_end is not None and self.length == 0:
            raise BadValue("length", "a taper needs a length above zero. Give one, or remove gap_end.")
        if not self.fins and (self.gap is not None or self.gap_end is not None):
            raise BadValue("gap", "there is no gap where fins = false. Remove one or the other.")
        return self


class Material(Table):
    """The dielectric of a named surface of a mesh."""

    key = "material"
    eps_r: Permittivity = 1.0
    tan_delta: LossTangent = 0.0


def _names(value: object) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | int) and not isinstance(item, bool) for item in items):
        raise InputError('must list groups by name or number, such as ["fins", 3].')
    return tuple(str(item) for item in items)


def _text_keys(value: object) -> object:
    return {str(key): item for key, item in value.items()} if isinstance(value, dict) else value


class MeshFile(Table):
    """A cross-section from the user's own mesh. Groups go by name, or by number written as text.

    The points of `voltage` are in the mesh's unit.
    """

    key = "mesh"
    file: Path
    unit: Annotated[str, one_of(units.LENGTHS)] = "mm"
    metal: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    magnetic: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    materials: Annotated[dict[str, Material], BeforeValidator(_text_keys)] = {}
    voltage: tuple[tuple[Number, ...], ...] | None = None
    conductivity: Conductivity = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            file: str | Path,
            unit: str = "mm",
            metal: Sequence[str | int] = (),
            magnetic: Sequence[str | int] = (),
            materials: Mapping[Any, Material | Mapping[str, Given]] = ...,
            voltage: Sequence[Sequence[float]] | None = None,
            conductivity: Maybe = None,
        ) -> None: ...

    @model_validator(mode="after")
    def _path_of_points(self) -> Self:
        if self.voltage is not None and (len(self.voltage) < 2 or set(map(len, self.voltage)) not in ({2}, {3})):
            raise BadValue("voltage", "must be two or more points, such as [[0, 1.5], [0, 2]].")
        return self

    @property
    def scale(self) -> float:
        """Metres in one unit of the mesh."""
        return units.length(1, self.unit)

    def __hash__(self) -> int:
        return hash((self.file, self.unit, self.metal, self.magnetic, self.voltage))


def substrate_span(guide: Guide, substrate: Substrate) -> tuple[float, float]:
    """The x of the substrate's left and right faces."""
    left = (guide.a - substrate.thickness) / 2 if substrate.x is None else substrate.x
    return left, left + substrate.thickness


def fin_spans(guide: Guide, substrate: Substrate | None, fins: Fins) -> list[tuple[float, float]]:
    """The x of the two faces of the metal in each plane of fins, from left to right."""
    t, middle = fins.thickness, guide.a / 2 if fins.x is None else fins.x
    left, right = substrate_span(guide, substrate) if substrate else (middle, middle)
    if fins.kind == "central":
        return [((left + right - t) / 2, (left + right + t) / 2)]
    return [(left - t, left), (right, right + t)][: 1 if fins.kind == "unilateral" else 2]
