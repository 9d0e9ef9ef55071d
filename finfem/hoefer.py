"""The closed forms of Hoefer's report (1980) by name. `finfem.formulas.hoefer` lists them with their ranges."""

from finfem.formulas.hoefer import *  # noqa: F403
from finfem.formulas.hoefer import __all__ as __all__
