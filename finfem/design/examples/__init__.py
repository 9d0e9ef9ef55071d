"""Commented design files to start from."""

from importlib import resources

from finfem.errors import InputError, suggestion


def names() -> list[str]:
    return sorted(f.name.removesuffix(".toml") for f in resources.files(__name__).iterdir() if f.name.endswith(".toml"))


def text(name: str = "unilateral") -> str:
    """The design file of that name."""
    if name.casefold() not in names():
        raise InputError(f"There is no example '{name}'. {suggestion(name, names())}")
    return resources.files(__name__).joinpath(f"{name.casefold()}.toml").read_text(encoding="utf-8")
