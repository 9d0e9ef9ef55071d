"""Designs with converged values from outside finfem.

Each case names its source: `spectral` (an independent Galerkin solution with edge-singular slot
functions), `hp` (NGSolve at high order on graded meshes, extrapolated) or `exact` (the slab-loaded
guide's transcendental equation, as tabulated by OpenParEM2D). Tolerances and uncertainties are
relative, except for S-parameters.
"""

import json
from pathlib import Path

import finfem

DATA = Path(__file__).parent / "data"
CASES = json.loads((DATA / "reference.json").read_text())


def path(name):
    return DATA / "designs" / f"{name}.toml"


def design(name):
    return finfem.load(path(name))


def value(name, quantity="cutoff", ghz=None):
    """The reference value for mode 1, in SI."""
    case = next(c for c in CASES if (c["design"], c["quantity"], c["frequency_ghz"]) == (name, quantity, ghz))
    first = case["values"][0]
    return complex(*first) if isinstance(first, list) else first
