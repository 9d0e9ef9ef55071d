"""A uniform section as a step or a strip sees it: a guide shunted by a sheet of susceptance C (k² - β²) + E k².

Lengths are in units of a.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.errors import Unsupported
from finfem.formulas.finline import FinlineFormula, capacitances
from finfem.formulas.lines import physical

_NEWTON_STEPS = 3  # from within a percent, that reaches rounding
_NUDGE = 1e-6  # of p², for Newton's slope
_FIRST_GUESS = 2.3 * np.pi  # TE30's transverse wavenumber lies from 2π to 3π, and mostly near here
_LEAST_DECAY = 0.1  # TE20 passes its cutoff only outside the range, or where symmetry keeps it from being excited
_TINY = 1e-30


class Uniform(NamedTuple):
    """Arrays of one shape, over the frequencies."""

    k: NDArray
    beta: NDArray
    te20: NDArray  # attenuation constants
    te30: NDArray
    fins: NDArray  # C
    filled: NDArray  # the part of E that the fins add
    slab: NDArray  # the rest of E
    b: NDArray
    d: NDArray  # of b
    s: NDArray  # also where the substrate is absent, as air
    between: NDArray  # s for bilateral fins, else 0
    beside: NDArray  # s for unilateral fins, else 0

    @property
    def f2(self) -> NDArray:
        """(2a/λ)²."""
        return (self.k / np.pi) ** 2

    @property
    def share(self) -> NDArray:
        """The fins' share of the section's static capacitance."""
        return 3 * self.fins / (1 + 3 * self.fins)


def uniform(formula: FinlineFormula, ratio: NDArray) -> Uniform:
    """The section at the frequencies 2a/λ, where it must carry one mode of its symmetry."""
    b, d, s, eps_r = map(np.asarray, (formula.b_over_a, formula.d_over_b, formula.s_over_a, formula.eps_r))
    k, (fins, filled) = np.pi * ratio, capacitances(formula)
    p2 = k**2 * (1 - physical(formula, ratio))
    if d == 1:
        p2 = _slab_mode(p2, (eps_r - 1) * k**2, s)
    between, beside = (s * (formula.kind == kind) for kind in ("bilateral", "unilateral"))

    # Near p = 2π, the resonance of the two sides with the sheet has two roots in closed form.
    p = _FIRST_GUESS
    for _ in range(2):
        sheet = (fins + between) * p**2 + (eps_r - 1) * (filled + s) * k**2
        angle = np.arctan2(2 * p, sheet)
        split = np.arccos(np.cos(angle) * np.cos(2 * np.pi * beside * p * np.sqrt(fins / (sheet + _TINY))))
        p = (2 * np.pi + angle + split) / (1 - between)
    if not np.all((p2 < k**2) & (p > k)):
        state = "carries a second mode" if np.all(p2 < k**2) else "is below cutoff"
        raise Unsupported(f"formula cannot model a section that {state}. Keep to the guide's band, or use fem.")
    te20 = np.sqrt(np.maximum((2 * np.pi + angle - split) ** 2 - k**2, _LEAST_DECAY**2))
    waves = k, np.sqrt(k**2 - p2), te20, np.sqrt(p**2 - k**2)
    sheets = fins, (eps_r - 1) * filled, (eps_r - 1) * s
    return Uniform(*np.broadcast_arrays(*waves, *sheets, b, d, s, between, beside))


def lining(width: NDArray, layer: NDArray, eps_r: NDArray) -> NDArray:
    """The effective permittivity, to first order, of a guide with a layer of substrate on one side wall."""
    angle = 2 * np.pi * layer / width
    return 1 + (eps_r - 1) * (angle - np.sin(angle)) / (2 * np.pi)


def _slab_mode(p2: NDArray, excess: NDArray, s: NDArray) -> NDArray:
    """Polish p² to a root of p cot(p (1 - s)/2) = q tan(q s/2), with q² = p² + excess. A filter needs it exact."""

    def mismatch(p2: NDArray) -> NDArray:
        p, q = np.sqrt(p2 + _TINY * 1j), np.sqrt(p2 + excess + 0j)
        return (p / np.tan(p * (1 - s) / 2 + _TINY) - q * np.tan(q * s / 2)).real

    for _ in range(_NEWTON_STEPS):
        p2 = p2 - _NUDGE * mismatch(p2) / (mismatch(p2 + _NUDGE) - mismatch(p2))
    return p2
