"""The step into a finned guide, into a narrower slot, or onto a substrate.

Where a sheet of susceptance ΔC (K² - β²) begins, the Wiener-Hopf solution is a shunt ΔC K tan θ(K) between
lines of admittance β1 M and β2 (M + ΔC), the first lengthened by θ(β1) and the second shortened by θ(β2).
Here θ(β) is the sum of atan(β/γ2) - atan(β/γ1) over the evanescent modes. TE20 and TE30 are kept, and the
rest, with the fringe at the fins' end, are the fitted lengths. Lengths are in units of a.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.formulas.cascade import TwoPort
from finfem.formulas.uniform import Uniform

_NO_FINS = 1e-12  # stands for ΔC = 0, at which K is infinite and the shunt vanishes


class StepConstants(NamedTuple):
    """Fitted by `studies/fit_discontinuities.py`."""

    m0: float = 0.0322
    m1: float = -0.02971
    m2: float = 2.574
    w0: float = 2.331
    l0: float = 0.03473
    l1: float = -0.006253
    l2: float = -0.2442
    f0: float = 0.005869
    f1: float = 0.005953
    e0: float = 0.03866
    e1: float = 0.3904
    e2: float = 0.1786
    e3: float = -0.4635
    e4: float = -0.01915


def step(wide: Uniform, narrow: Uniform, fit: StepConstants = StepConstants()) -> TwoPort:  # noqa: B008
    """From the section with the wider slot, or without the substrate, to the other."""
    k, b, d, between = narrow.k, narrow.b, narrow.d, narrow.between
    added, share = narrow.fins - wide.fins + _NO_FINS, narrow.share - wide.share
    filled, slab = narrow.filled - wide.filled, narrow.slab - wide.slab
    total = added + filled + slab
    in_substrate = filled / total
    cut_off = in_substrate * (slab > 0)  # the substrate ends with the fins, so the end's fringe is in air

    heights = np.cos(np.pi * d / 2) - np.cos(np.pi * wide.d / 2)
    rest = (fit.l0 + fit.l1 * (between > 0)) * (wide.d - d) + fit.l2 * between * heights
    front = fit.f0 * share + fit.f1 * added
    end = share * (fit.e0 * b + d * (fit.e1 * b + fit.e2 * in_substrate + fit.e3 * cut_off))
    end += fit.e4 * b * added * cut_off

    def theta(beta: NDArray, length: NDArray) -> NDArray:
        pairs = (narrow.te20, wide.te20), (narrow.te30, wide.te30)
        kept = sum(np.arctan(beta / after) - np.arctan(beta / before) for after, before in pairs)
        return (1 + fit.w0 * b * d) * kept + np.arctan(beta * length)

    # M is the mean slope of the wide section's transverse susceptance between the two modes, with its first pole.
    poles = [1 - (k**2 - side.beta**2) / (2 * np.pi) ** 2 for side in (wide, narrow)]
    section = wide.fins + 1 / 3 + 2 / np.pi**2 * (1 / (poles[0] * poles[1]) - 1)
    section += fit.m0 * np.tanh(np.pi * (narrow.s + narrow.beside) / b)
    section += narrow.f2 * (fit.m1 * b + fit.m2 * narrow.slab * between)

    zero = k * np.sqrt(total / added)  # K
    shunt = 1j * added * zero * np.tan(theta(zero, rest) + np.arctan(zero * end))
    y1, y2 = wide.beta * section, narrow.beta * (section + added)
    longer, shorter = np.exp(-1j * theta(wide.beta, rest + front)), np.exp(1j * theta(narrow.beta, rest))
    parallel = y1 + y2 + shunt
    return TwoPort(
        (2 * y1 / parallel - 1) * longer**2,
        2 * np.sqrt(y1 * y2) / parallel * longer * shorter,
        (2 * y2 / parallel - 1) * shorter**2,
    )
