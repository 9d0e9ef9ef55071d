"""The one schema, with its readers and writers."""

from finfem.results.collection import Results, load_results
from finfem.results.row import Row

__all__ = ["Results", "Row", "load_results"]
