"""The base of every table of a design: frozen, forgiving of letter case, and clear in its errors."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from finfem.design import units
from finfem.errors import InputError, suggestion

T = TypeVar("T")


class BadValue(InputError):
    """An error in one key of a design."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key, self.reason = key, reason

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}" if self.key else self.reason


class UnknownKey(BadValue):
    """A key that no design has, whatever its value."""


def keyed(key: str, read: Callable[[Any], T], value: object) -> T:
    """`read(value)`, with any error put down to the key."""
    try:
        return read(value)
    except InputError as error:
        raise BadValue(key, str(error)) from None


def require(holds: Callable[[float], bool], mend: str) -> AfterValidator:
    """A check on a number, with the sentence that tells how to pass it."""

    def check(value: float) -> float:
        if not holds(value):
            raise InputError(mend)
        return value

    return AfterValidator(check)


def one_of(names: Iterable[str]) -> BeforeValidator:
    """A name from a list, in any letter case."""
    known = tuple(names)

    def check(value: object) -> str:
        name = str(value).strip().casefold()
        if name not in known:
            raise InputError(f"{value!r} is unknown. {suggestion(name, known)}")
        return name

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(units.number)]
Length = Annotated[float, BeforeValidator(lambda value: units.length(value))]
Size = Annotated[Length, require(lambda x: x > 0, "must be above zero. Give a positive length.")]
Depth = Annotated[Length, require(lambda x: x >= 0, "cannot be negative. Give a length of zero or more.")]


def folded(table: Mapping[Any, Any]) -> dict[str, Any]:
    """The table with its keys in lower case."""
    plain: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().casefold()
        if name in plain:
            raise BadValue(name, "is given twice, in different letter case. Keep one.")
        plain[name] = value
    return plain


class Table(BaseModel):
    """Named values, checked when the object is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    key: ClassVar[str] = ""  # the table's name in a design file

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**self._completed(self._known(values)))
        except ValidationError as error:
            fault = _first_fault(error)
            raise type(fault)(_joined(self.key, fault.key), fault.reason) from None
        except BadValue as fault:
            raise type(fault)(_joined(self.key, fault.key), fault.reason) from None

    @classmethod
    def _known(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        plain = folded(values)
        for name in plain:
            if name not in cls.model_fields:
                raise UnknownKey(name, f"unknown key. {suggestion(name, cls.model_fields)}")
        return plain

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The values with those that follow from them filled in."""
        return values


def _joined(*keys: str) -> str:
    return ".".join(filter(None, keys))


def _first_fault(error: ValidationError) -> BadValue:
    first = error.errors()[0]
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
    key = key.replace("sections", "section", 1)
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, BadValue):
        # An inner table has put its own name first, which the location already holds.
        inner = cause.key.partition(".")[2] if key else cause.key
        return type(cause)(_joined(key, inner), cause.reason)
    if cause is not None:
        return BadValue(key, str(cause))
    if first["type"] == "missing":
        return BadValue(key, "is missing. Add it; `finfem example` shows a whole design.")
    if first["type"] in ("model_type", "dict_type"):
        return BadValue(key, f"must be a table of keys. Write it once, under [{key}].")
    return BadValue(key, f"{first['input']!r:.80} does not fit. {first['msg']}.")
