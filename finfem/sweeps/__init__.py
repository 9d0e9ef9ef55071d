"""Any methods over a grid or a list of designs, in parallel, and resumable."""

from finfem.sweeps.driver import sweep

__all__ = ["sweep"]
