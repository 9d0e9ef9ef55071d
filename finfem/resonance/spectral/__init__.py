"""Transverse resonance carried to convergence: Galerkin's method with edge-singular slot functions."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from finfem import progress
from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.errors import notice
from finfem.resonance.spectral.basis import Real
from finfem.resonance.spectral.ladders import ladder
from finfem.resonance.spectral.modes import lowest_modes
from finfem.resonance.spectral.rows import cutoff_row, hertz, line_rows
from finfem.resonance.spectral.stacks import stacks_of
from finfem.results import Row

__all__ = ["cutoff", "ladder", "line"]


def cutoff(design: Design, modes: int, tol: float) -> list[Row]:
    """The cutoffs (Hz) of the lowest modes of every family and symmetry, with multiplicity."""
    section = cross_section(design)
    found = lowest_modes(stacks_of(section), modes, tol)
    return [cutoff_row(mode, number, section.b) for number, mode in enumerate(found, start=1)]


def line(design: Design, frequencies: Sequence[float] | Real, modes: int, tol: float) -> list[Row]:
    """The lowest modes at rising frequencies (Hz): `n_eff`, `guide_wavelength`, `group_index`, `z_pv` and
    `alpha_dielectric` above cutoff, and `n_eff` 0 with `alpha_evanescent` below it."""
    section = cross_section(design)
    stacks = stacks_of(section)
    if section.conductivity is not None:
        notice(
            "spectral leaves out alpha_conductor: it has no wall loss, which diverges on a fin of no thickness. "
            "Use fem, and give any fins a fins.thickness."
        )
    rows: list[Row] = []
    found = lowest_modes(stacks, modes, tol, frequencies[0] / hertz(section.b))
    for number, mode in enumerate(found, start=1):
        progress.report(f"spectral: mode {number}", (number - 1) / modes)
        rows += line_rows(mode, number, np.asarray(frequencies, dtype=float), section.b, tol)
    return sorted(rows, key=attrgetter("frequency"))
