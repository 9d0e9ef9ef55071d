"""Designs that meet a specification, found and then confirmed through the public verbs."""

from finfem.synthesis.dxf import write_dxf
from finfem.synthesis.filters import synthesize_filter
from finfem.synthesis.gaps import synthesize_gap
from finfem.synthesis.outcome import Synthesis
from finfem.synthesis.tapers import synthesize_taper

__all__ = ["Synthesis", "synthesize_filter", "synthesize_gap", "synthesize_taper", "write_dxf"]
