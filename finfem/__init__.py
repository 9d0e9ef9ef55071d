"""Finlines by finite elements, TLM and transverse resonance, with error bars that hold.

The public API is what `__all__` names, here and in `finfem.plots`, `finfem.convergence`,
`finfem.formulas` and `finfem.hoefer`. Every other module is internal. Bare numbers are SI.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from finfem import convergence as convergence
    from finfem import formulas as formulas
    from finfem import hoefer as hoefer
    from finfem import plots as plots
    from finfem.comparison import compare as compare
    from finfem.design import Design as Design
    from finfem.design import Fins as Fins
    from finfem.design import Guide as Guide
    from finfem.design import Material as Material
    from finfem.design import MeshFile as MeshFile
    from finfem.design import Section as Section
    from finfem.design import Substrate as Substrate
    from finfem.design import load as load
    from finfem.equivalents import equivalent_circuit as equivalent_circuit
    from finfem.equivalents import step_susceptance as step_susceptance
    from finfem.errors import FinfemWarning as FinfemWarning
    from finfem.errors import InputError as InputError
    from finfem.errors import TooLarge as TooLarge
    from finfem.errors import Unsupported as Unsupported
    from finfem.media import Medium as Medium
    from finfem.meshing.export import write_mesh as write_mesh
    from finfem.results import Results as Results
    from finfem.results import Row as Row
    from finfem.results import load_results as load_results
    from finfem.results.text import table as table
    from finfem.sweeps import sweep as sweep
    from finfem.synthesis import Synthesis as Synthesis
    from finfem.synthesis import synthesize_filter as synthesize_filter
    from finfem.synthesis import synthesize_gap as synthesize_gap
    from finfem.synthesis import synthesize_taper as synthesize_taper
    from finfem.synthesis import write_dxf as write_dxf
    from finfem.verbs import cavity as cavity
    from finfem.verbs import circuit as circuit
    from finfem.verbs import cutoff as cutoff
    from finfem.verbs import field as field
    from finfem.verbs import line as line

# Names load on first use, so that `finfem --help` does not wait for SciPy.
_MODULES = ("convergence", "formulas", "hoefer", "plots")
_HOMES = {
    "comparison": "compare",
    "design": "Design Fins Guide Material MeshFile Section Substrate load",
    "equivalents": "equivalent_circuit step_susceptance",
    "errors": "FinfemWarning InputError TooLarge Unsupported",
    "media": "Medium",
    "meshing.export": "write_mesh",
    "results": "Results Row load_results",
    "results.text": "table",
    "sweeps": "sweep",
    "synthesis": "Synthesis synthesize_filter synthesize_gap synthesize_taper write_dxf",
    "verbs": "cavity circuit cutoff field line",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted([*_HOME_OF, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"finfem.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'finfem' has no attribute {name!r}")
    return getattr(importlib.import_module(f"finfem.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
