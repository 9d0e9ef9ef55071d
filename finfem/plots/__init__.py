"""Figures in one style. Each function returns a matplotlib Figure, and most draw on `ax` if it is given."""

from finfem.plots.drawings import mesh, section
from finfem.plots.graphs import convergence, curves
from finfem.plots.styling import figure, look, save, style

__all__ = ["convergence", "curves", "figure", "look", "mesh", "save", "section", "style"]
