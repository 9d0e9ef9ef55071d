"""Which function serves each verb of each method. They load on first use, which keeps start-up short."""

import importlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

from finfem import arguments
from finfem.errors import InputError, Unsupported
from finfem.results import Row


class Method(NamedTuple):
    modules: dict[str, str]  # verb: the module under finfem that has a function of that name
    tol: float | None = None  # the default on a cross-section; None for a model, which does not converge
    tol_3d: float | None = None
    ladders: tuple[str, ...] = ()  # the ways that it can be refined, the default first


METHODS = {
    "fem": Method(
        {
            "cutoff": "fem.cutoffs",
            "line": "fem.lines",
            "ladder": "fem.ladders",
            "cavity": "fem.circuits",
            "circuit": "fem.circuits",
        },
        tol=1e-6,
        tol_3d=1e-3,
        ladders=("order", "graded", "uniform"),
    ),
    "spectral": Method(dict.fromkeys(("cutoff", "line", "ladder"), "resonance.spectral"), tol=1e-7, ladders=("order",)),
    "tlm": Method(
        {
            "cutoff": "lattice.cutoffs",
            "line": "lattice.lines",
            "ladder": "lattice.ladders",
            "cavity": "lattice.cavities",
            "circuit": "lattice.circuits",
        },
        tol=1e-3,
        tol_3d=1e-3,
        ladders=("graded", "uniform"),
    ),
    "trm": Method(dict.fromkeys(("cutoff", "line"), "resonance.classic")),
    "formula": Method(dict.fromkeys(("cutoff", "line", "circuit"), "formulas")),
}


def several(methods: str | Iterable[str]) -> list[str]:
    """The names of one method or more, without repeats."""
    given = methods.split(",") if isinstance(methods, str) else methods
    names = list(dict.fromkeys(arguments.choice("method", name, METHODS) for name in given))
    if not names:
        raise InputError(f"method: none is named. Use one of: {', '.join(METHODS)}.")
    return names


def solver(method: str, verb: str) -> Callable[..., list[Row]]:
    """The function that takes a design and checked SI arguments, and returns rows."""
    module = METHODS[method].modules.get(verb)
    if module is None:
        *others, last = (name for name, other in METHODS.items() if verb in other.modules)
        raise Unsupported(f"{method} has no model for `{verb}`. Use {', '.join(others)} or {last}.")
    return getattr(importlib.import_module(f"finfem.{module}"), verb)
