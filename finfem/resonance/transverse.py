"""The transverse network of classic transverse resonance: a line across the layers, shunted by the fins.

`k2` is the square of the free-space wavenumber and `beta2` that of the phase constant, in 1/m², as arrays
of one shape. A susceptance is given times ωμ0, in 1/m, so that a shorted line of air is -p cot(p L).
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem.design.slot import Slot

Layers = list[tuple[float, float]]  # thickness and eps_r

# Higher harmonics are static and see only the two media that touch the fins, so they are summed as one.
_HARMONICS = 4096
_BIN_RATIO = 1.5  # neighbouring harmonics share one line; finer bins move a cutoff by under 1e-4
_SMALLEST = 1e-150  # stands in for a wavenumber of zero, which is a removable singularity


class Wave(NamedTuple):
    """A standing wave at some x, to a positive factor, and the zeros that it has passed."""

    value: NDArray
    slope: NDArray
    zeros: NDArray

    def across(self, layers: Layers, k2: ArrayLike, along2: ArrayLike, tm: bool = False) -> "Wave":
        """The wave beyond the layers, where its wavenumber along them is sqrt(along2).

        The value is tangential E for a wave that is TE to x. For TM it is H, and the slope is H'/eps_r.
        """
        value, slope, zeros = self
        for thickness, eps_r in layers:
            kx2 = np.multiply(k2, eps_r) - along2
            kx = np.sqrt(np.abs(kx2)) + _SMALLEST
            angle = np.where(kx2 > 0, kx * thickness, 0)
            cos, sin = np.cos(angle), np.where(kx2 > 0, np.sin(angle), np.tanh(kx * thickness)) / kx
            scale, before = eps_r if tm else 1.0, value
            value, slope = cos * value + scale * sin * slope, cos * slope - kx2 / scale * sin * value
            half_turns = (angle / np.pi).astype(int)
            zeros = zeros + half_turns + (half_turns + ((value < 0) != (before < 0))) % 2
        return Wave(value, slope, zeros)

    @property
    def resonated(self) -> NDArray:
        """Whether the slope has passed its first zero."""
        return (self.zeros > 0) | (self.slope < 0)


NODE = Wave(np.array(0.0), np.array(1.0), np.array(0))
CREST = Wave(np.array(1.0), np.array(0.0), np.array(0))


def window(gap: float, b: float, p2: NDArray) -> NDArray:
    """Marcuvitz's susceptance of a thin capacitive window in air, for the transverse wavenumber sqrt(p2).

    This is p B/Y0 from equations 2 and 3 of Hoefer (1980). It holds below b/λt = 1.
    """
    sin2 = math.sin(math.pi * gap / (2 * b)) ** 2
    height2 = p2 * (b / (2 * math.pi)) ** 2  # (b/λt)²
    q = 1 / np.sqrt(1 - height2) - 1
    dynamic = (1 - sin2) ** 2 * (q / (1 + q * sin2**2) + height2 * (1 - 3 * sin2) ** 2 / 16)
    return 2 * b / math.pi * p2 * (dynamic - math.log(sin2) / 2)


def fins(slot: Slot, plane: float, k2: NDArray, beta2: NDArray) -> NDArray:
    """The susceptance of one pair of fins; NaN where their first harmonic is no longer evanescent.

    It is the window's, plus the change that the layers make in the evanescent harmonics.
    """
    layered = sum(_fringe(slot, *side, k2, beta2) for side in _sides(slot, plane))
    # Marcuvitz's series diverges for a slow wave, where the sum over harmonics needs no help from it.
    p2 = np.where(np.isnan(layered), np.nan, np.maximum(k2 - beta2, 0))
    in_air = 2 * _fringe(slot, [(slot.a / 2, 1.0)], False, p2, np.zeros_like(p2))
    return window(slot.gap, slot.b, p2) + layered - in_air


def far_wall(slot: Slot, k2: NDArray, beta2: NDArray, load: float = 0.0) -> Wave:
    """The dominant wave at x = a, when it is shorted at x = 0. A mode has no voltage there.

    `load` is an added shunt susceptance in the plane of V.
    """
    wave, x = NODE, 0.0
    for plane in sorted({*slot.planes, slot.probe}):
        if x in slot.planes and plane in slot.planes and not slot.centred(x, plane):
            wave, x = _between_fins(slot, wave, k2, beta2), plane
        else:
            wave, x = wave.across(slot.layers(x, plane), k2, beta2), plane
        shunt = (fins(slot, plane, k2, beta2) if plane in slot.planes else 0) + load * (plane == slot.probe)
        wave = wave._replace(slope=wave.slope - shunt * wave.value)
    return wave.across(slot.layers(x, slot.a), k2, beta2)


def g_factor(slot: Slot, k2: NDArray, beta2: NDArray) -> NDArray:
    """The substrate's share G of the fins' susceptance: B = B_air + G (eps_r - 1) ω C_air."""

    def total(section: Slot, k2: NDArray, beta2: NDArray) -> NDArray:
        return np.sum([fins(section, plane, k2, beta2) for plane in slot.planes], axis=0)

    air, static = slot._replace(eps_r=1.0), np.array(1e-8 / slot.b**2)
    capacitance = total(air, static, np.array(0.0)) / static
    return (total(slot, k2, beta2) - total(air, k2, beta2)) / ((slot.eps_r - 1) * k2 * capacitance)


def _between_fins(slot: Slot, wave: Wave, k2: NDArray, beta2: NDArray) -> Wave:
    """Carry the wave between two pairs of fins whose voltages differ, so that their harmonics bridge the line.

    The sign of the mutual susceptance is dropped. It only reverses the far side, and would spoil the count.
    """
    thickness = slot.planes[1] - slot.planes[0]
    odd, even = (_fringe(slot, [(thickness / 2, slot.eps_r)], wall, k2, beta2) for wall in (False, True))
    angle = np.sqrt(np.maximum(slot.eps_r * k2 - beta2, 0)) * thickness
    transfer, bridge = 1 / (thickness * np.sinc(angle / np.pi)), (odd - even) / 2
    own, mutual = transfer * np.cos(angle) - bridge, np.abs(transfer - bridge)
    value = (wave.slope + own * wave.value) / mutual
    zeros = wave.zeros + (angle / np.pi).astype(int) + ((value < 0) != (wave.value < 0))
    return Wave(value, own * value - mutual * wave.value, zeros)


def _sides(slot: Slot, plane: float) -> list[tuple[Layers, bool]]:
    """On each side of the fins: the layers from a wall up to them, and whether that wall is magnetic.

    For the voltage that two pairs of fins have in common, a magnetic wall stands midway between them.
    """
    first, last = slot.planes[0], slot.planes[-1]
    walls = (0.0 if plane == first else (first + last) / 2, slot.a if plane == last else (first + last) / 2)
    return [(slot.layers(wall, plane), 0 < wall < slot.a) for wall in walls]


def _fringe(slot: Slot, layers: Layers, magnetic: bool, k2: NDArray, beta2: NDArray) -> NDArray:
    """The susceptance of the evanescent harmonics on one side of the fins, driven by E_y in the slot."""
    order, weight = _harmonics(slot.gap / slot.b)
    alpha2 = (2 * np.pi * order / slot.b) ** 2
    k2, beta2 = k2[..., None], beta2[..., None]
    te = (CREST if magnetic else NODE).across(layers, k2, alpha2 + beta2)
    tm = (NODE if magnetic else CREST).across(layers, k2, alpha2 + beta2, tm=True)
    each = (alpha2 * k2 * tm.value / tm.slope - beta2 * te.slope / te.value) / (alpha2 + beta2)
    return np.where(tm.resonated[..., 0], np.nan, 2 * each @ weight)


@functools.lru_cache(maxsize=1)
def _harmonics(ratio: float) -> tuple[NDArray, NDArray]:
    """Orders n and weights c_n² of the static field in a slot with d/b = `ratio`, gathered in bins.

    c_n = (P_n + P_{n-1})/2 at cos(πd/b), with Legendre's P, and the sum of c_n²/n is ln csc(πd/2b).
    """
    x = math.cos(math.pi * ratio)
    legendre = [1.0, x]
    for m in range(1, _HARMONICS):
        legendre.append(((2 * m + 1) * x * legendre[m] - m * legendre[m - 1]) / (m + 1))
    n = np.arange(1, _HARMONICS + 1)
    share = (np.add(legendre[1:], legendre[:-1]) / 2) ** 2 / n + _SMALLEST
    share[-1] += max(-math.log(math.sin(math.pi * ratio / 2)) - share.sum(), 0)
    starts = np.unique((_BIN_RATIO ** np.arange(math.log(_HARMONICS, _BIN_RATIO))).astype(int)) - 1
    binned = np.add.reduceat(share, starts)
    order = np.exp(np.add.reduceat(share * np.log(n), starts) / binned)
    return order, binned * order
