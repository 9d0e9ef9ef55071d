"""The design: a cross-section and, for a circuit, its sections."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from finfem.design import checks, units
from finfem.design.parts import Fins, Guide, MeshFile, Section, Substrate
from finfem.design.table import BadValue, Table, UnknownKey, folded
from finfem.errors import InputError, Unsupported
from finfem.files import PathLike, relative, write_text

Plain = Mapping[str, Any]  # a table as a dict
LENGTH_KEYS = frozenset({"a", "b", "thickness", "x", "y", "groove", "gap", "gap_end", "length"})


class Design(Table):
    """A finline, a circuit of finline sections, or a cross-section from a mesh.

    Each table is an object or a dict. Bare numbers are SI; a length may be a string with a unit::

        Design(guide=Guide(standard="WR-28"), fins=Fins(kind="central", gap="0.5 mm"))
    """

    guide: Guide | None = None
    substrate: Substrate | None = None
    fins: Fins | None = None
    sections: tuple[Section, ...] = ()
    mesh: MeshFile | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            guide: Guide | Plain | None = None,
            substrate: Substrate | Plain | None = None,
            fins: Fins | Plain | None = None,
            sections: Sequence[Section | Plain] = (),
            mesh: MeshFile | Plain | None = None,
        ) -> None: ...

    @classmethod
    def _known(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        plain = folded(values)
        if "section" in plain and "sections" not in plain:
            plain["sections"] = plain.pop("section")
        if isinstance(plain.get("sections"), Mapping):
            raise BadValue("section", "must be a list of tables. Head each one [[section]], with two brackets.")
        for name in plain.keys() - cls.model_fields.keys():
            homes = [f"[{table.key}]" for table in (Guide, Substrate, Fins) if name in table.model_fields]
            if homes:
                raise UnknownKey(name, f"stands outside any table. Put it under {' or '.join(homes)}.")
        return super()._known({name: folded(v) if isinstance(v, Mapping) else v for name, v in plain.items()})

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.mesh is not None:
            if self.guide or self.substrate or self.fins or self.sections:
                raise BadValue("mesh", "takes the place of all other tables. Remove them, or remove [mesh].")
        elif self.guide is None:
            raise BadValue("guide", 'is missing. Add [guide] with standard = "WR-28", or with a and b.')
        else:
            checks.check(self.guide, self.substrate, self.fins, self.sections)
        return self

    @property
    def housing(self) -> Guide:
        """The guide, for work that a mesh cannot stand in for."""
        if self.guide is None:
            raise Unsupported("This needs a [guide] table. Only `cutoff` and `line` by fem take a [mesh].")
        return self.guide

    def to_dict(self) -> dict[str, Any]:
        """The tables as plain data in SI, keyed as in a design file. `Design(**data)` is its inverse."""
        data = self.model_dump(mode="json", exclude_none=True)
        sections = data.pop("sections")
        return data | {"section": sections} if sections else data

    def replace(self, changes: Mapping[str, Any]) -> "Design":
        """A copy with some keys changed, such as `{"fins.gap": 3e-4, "section.2.length": "4 mm"}`.

        Sections count from 1. None removes a key or a table.
        """
        data = self.to_dict()
        for key, value in changes.items():
            assign(data, key, value)
        return Design(**data)

    def to_toml(self) -> str:
        """The text of a design file that reads back as this design."""
        import tomli_w

        data = self.model_dump(mode="json", exclude_defaults=True)
        if self.guide and self.guide.standard:
            del data["guide"]["a"], data["guide"]["b"]
        tables = [(f"[[{Section.key}]]", table) for table in data.pop("sections", [])]
        mesh = [_inline(tomli_w.dumps({"mesh": data.pop("mesh")}))] if self.mesh else []
        return "\n".join(
            mesh
            + [
                f"{head}\n" + tomli_w.dumps({k: units.exact_mm(v) if k in LENGTH_KEYS else v for k, v in table.items()})
                for head, table in [(f"[{name}]", table) for name, table in data.items()] + tables
            ]
        )

    def save(self, path: PathLike) -> None:
        """Write the design file. A mesh is named relative to it."""
        design = self.replace({"mesh.file": relative(self.mesh.file, path)}) if self.mesh else self
        write_text(path, design.to_toml())

    def _repr_markdown_(self) -> str:
        return f"```toml\n{self.to_toml()}```"


def _inline(toml: str) -> str:
    """Each list on one line. The writer gives every item a line, and escapes a string's own line breaks."""
    return re.sub(r",\n +", ", ", re.sub(r"(?<=\[)\n +|,\n *(?=\])", "", toml))


def key_path(key: str) -> list[str]:
    """The parts of a dotted key; `section[2].gap` is `section.2.gap`."""
    parts = [part for part in re.split(r"[.\[\]]", key.strip().casefold()) if part]
    if not parts:
        raise InputError("A key is empty. Name one, such as fins.gap.")
    return ["section", *parts[1:]] if parts[0] == "sections" else parts


def assign(data: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key in the plain data of a design, making tables as needed; None removes it."""
    *parents, last = path = key_path(key)
    table: Any = data
    if path[0] == "section" and parents:
        sections = data.setdefault("section", [])
        count = len(sections) if isinstance(sections, list) else -1
        if len(path) != 3 or path[1] not in map(str, range(1, count + 2)):
            raise UnknownKey(key, f"the design has {max(count, 0)} sections. Name a key as in section.1.length.")
        if int(path[1]) > count:
            sections.append({})
        table, parents = sections[int(path[1]) - 1], []
    for name in parents:
        if isinstance(table, dict):
            table = table.setdefault(next((k for k in table if k.casefold() == name), name), {})
    if not isinstance(table, dict):
        raise UnknownKey(key, "names no key of a table. Write it as in fins.gap.")
    if parents == ["guide"]:
        _free_guide(table, last)
    if value is None:
        table.pop(last, None)
    else:
        table[last] = value


def _free_guide(guide: dict[str, Any], changed: str) -> None:
    """A new standard outdates the sizes, and a new size outdates the standard."""
    if changed == "standard":
        guide.pop("a", None)
        guide.pop("b", None)
    elif changed in ("a", "b") and "standard" in guide:
        standard = Guide(standard=guide.pop("standard"))
        guide.update(a=units.exact_mm(standard.a), b=units.exact_mm(standard.b))
