"""Figures in one style. Each function returns a matplotlib Figure, and most draw on `ax` if it is given."""

from finfem.plots.drawings import mesh, section
from finfem.plots.graphs import convergence, curves
from finfem.plots.pages import overview
from finfem.plots.patterns import circuit_field, field
from finfem.plots.styling import figure, look, save, style

__all__ = [
    "circuit_field",
    "convergence",
    "curves",
    "field",
    "figure",
    "look",
    "mesh",
    "overview",
    "save",
    "section",
    "style",
]
