"""Transverse resonance: `classic` is the model of the 1980 report, `spectral` is carried to convergence."""
