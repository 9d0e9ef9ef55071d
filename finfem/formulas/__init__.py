"""The method `formula`: closed forms for the line, the step and the strip.

The names in `__all__` are the formulas themselves, on arrays of ratios. The report's are in `finfem.hoefer`.
"""

from finfem.formulas.finline import FinlineFormula, LineConstants
from finfem.formulas.lines import cutoff as cutoff
from finfem.formulas.lines import line as line

__all__ = ["FinlineFormula", "LineConstants"]
