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

    m0: float = 0.1011
    m1: float = -0.03618
    w0: float = 0.9378
    w1: float = 0.01012
    w2: float = -0.06402
    l0: float = 0.02666
    l1: float = -0.3134
    f0: float = 0.005064
    f1: float = 0.01603
    e0: float = 0.03283
    e1: float = 0.01831
    e2: float = 0.2397
    e3: float = 0.5163
    e4: float = -0.5808
    e5: float = -0.1049
    n0: float = 0.2054


def step(wide: Uniform, narrow: Uniform, fit: StepConstants = StepConstants()) -> TwoPort:  # noqa: B008
    """From the section with the wider slot, or without the substrate, to the other."""
    k, b, d, bilateral = narrow.k, narrow.b, narrow.d, narrow.between > 0
    added, share = narrow.fins - wide.fins + _NO_FINS, narrow.share - wide.share
    filled, slab = narrow.filled - wide.filled, narrow.slab - wide.slab
    total = added + filled + slab
    root, heights = np.sqrt(narrow.share) - np.sqrt(wide.share), np.cos(np.pi * d / 2) - np.cos(np.pi * wide.d / 2)

    rest = fit.l0 * root + fit.l1 * narrow.between * heights
    end = b * (fit.e0 * root * added / total + (fit.e1 + fit.e2 * d) * share)
    end += d * added * filled / total * (fit.e3 + fit.e4 * (slab > 0))  # beyond the substrate the fringe is in air
    end += fit.e5 * d * (filled + slab) * np.tanh(np.pi * (narrow.s + narrow.beside) / b)

    def theta(beta: NDArray, length: NDArray) -> NDArray:
        pairs = (narrow.te20, wide.te20), (narrow.te30, wide.te30)
        kept = sum(np.arctan(beta / after) - np.arctan(beta / before) for after, before in pairs)
        return (1 + fit.w0 * d + fit.w1 * narrow.f2 + fit.w2 * bilateral) * kept + np.arctan(beta * length)

    # M is the mean slope of the wide section's transverse susceptance between the two modes, with its first pole.
    poles = [1 - (k**2 - side.beta**2) / (2 * np.pi) ** 2 for side in (wide, narrow)]
    section = wide.fins + 1 / 3 + 2 / np.pi**2 * (1 / (poles[0] * poles[1]) - 1)
    section += narrow.f2 * (fit.m0 * narrow.slab * bilateral + fit.m1 * b)

    zero = k * np.sqrt(total / added)  # K
    shunt = 1j * added * zero * np.tan(theta(zero, rest) + np.arctan(zero * end))
    ratio = 1 + fit.n0 * heights * wide.share
    y1, y2 = wide.beta * section * ratio, narrow.beta * (section + added) / ratio
    longer = np.exp(-1j * theta(wide.beta, rest + fit.f0 * added + fit.f1 * share))
    shorter = np.exp(1j * theta(narrow.beta, rest + fit.f0 * added))
    parallel = y1 + y2 + shunt
    return TwoPort(
        (2 * y1 / parallel - 1) * longer**2,
        2 * np.sqrt(y1 * y2) / parallel * longer * shorter,
        (2 * y2 / parallel - 1) * shorter**2,
    )
