"""Finlines by finite elements, TLM and transverse resonance, with error bars that hold.

The public API is what `__all__` names, here and in `finfem.plots`, `finfem.convergence` and
`finfem.hoefer`. Every other module is internal. Bare numbers are SI.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `finfem --help` does not wait for SciPy.
_HOMES = {
    "design": "Design Fins Guide Material MeshFile Section Substrate load",
    "errors": "FinfemWarning InputError TooLarge Unsupported",
    "results": "Results Row load_results",
    "verbs": "cavity circuit cutoff line",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'finfem' has no attribute {name!r}")
    return getattr(importlib.import_module(f"finfem.{_HOME_OF[name]}"), name)


if TYPE_CHECKING:
    from finfem.design import Design as Design
