"""The method `formula`: closed forms for the line, the step and the strip.

`FinlineFormula` is the line's formula itself, on arrays of ratios. The report's are in `finfem.hoefer`.
"""

from finfem.formulas.circuits import circuit as circuit
from finfem.formulas.finline import FinlineFormula
from finfem.formulas.lines import cutoff as cutoff
from finfem.formulas.lines import line as line

__all__ = ["FinlineFormula"]
