"""Edge-singular slot functions, their Fourier harmonics, and how many of each are needed.

Lengths are in units of b/π, so the height is an angle θ in [0, π] and harmonic n has wavenumber n.
Schwinger's map cos θ = c + s cos φ takes a slot onto φ in [0, π]. The functions cos(mφ) dφ/dθ have the
r^(-1/2) singularity at a fin's edge and none where the slot meets a wall, and they diagonalise the
static kernel, so the slowly converging part of every harmonic sum is known in closed form.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.resonance.spectral.stacks import Slot, Stack

Real = NDArray[np.floating[Any]]

MAX_ORDER = 320  # two slots then make a matrix of 1300 rows, a second or so to solve
MAX_HARMONIC = 12_000  # the table of harmonics of a wide slot then takes about a second
_ORDER_GROWTH = 1.5  # takes the slot functions' exponential error to its power 1.5
_HARMONIC_GROWTH = 3  # divides the tail's error, of fourth order, by 81
_TABLE_BLOCK = 2**20  # cosines held at once


class Resolution(NamedTuple):
    """The highest order m of a slot function, and the highest harmonic n that is summed term by term."""

    order: int
    harmonic: int

    def finer(self) -> "Resolution":
        return Resolution(math.ceil(_ORDER_GROWTH * self.order) + 2, _HARMONIC_GROWTH * self.harmonic)

    def affordable(self) -> bool:
        return self.order <= MAX_ORDER and self.harmonic <= MAX_HARMONIC


def first_resolution(stack: Stack, k: float, tol: float) -> Resolution:
    """A forecast of what `tol` needs up to wavenumber k. It sets the cost; the error is measured apart."""
    digits = math.log(1 / tol)
    reach = k * math.sqrt(stack.eps_max)
    order, harmonic = 2.0, 4 * reach + 8
    for slot, clearance in zip(stack.slots, stack.clearances(), strict=True):
        half_width = (slot.top - slot.bottom) / 2
        waves = reach * half_width
        order = max(order, waves + 0.2 * digits * waves ** (1 / 3), 0.4 * digits / _decay(slot, stack, clearance))
        # The tail errs as (k/n)² until n resolves the slot, and as (k/n)²/(n w)² from there on.
        plain = 0.1 * reach / math.sqrt(tol)
        harmonic = max(harmonic, min(plain, math.sqrt(2 * plain / half_width)), 0.4 * digits / clearance)
    order = min(order, (MAX_ORDER - 3) / _ORDER_GROWTH)
    return Resolution(math.ceil(order), math.ceil(min(max(harmonic, 3 * order), MAX_HARMONIC // _HARMONIC_GROWTH)))


def _decay(slot: Slot, stack: Stack, clearance: float) -> float:
    """ln ρ of the Bernstein ellipse through the nearest image of a fin's edge; the error falls as ρ^(-2m)."""
    edges = [complex(edge, 2 * clearance) for edge in slot.edges]
    edges += [complex(edge, clearance) for other in stack.facing(slot) for edge in other.edges]
    centre = (math.cos(slot.bottom) + math.cos(slot.top)) / 2
    # An image further off than the guide is high no longer limits the rate, and would overflow.
    images = (cmath.cos(complex(edge.real, min(edge.imag, math.pi))) for edge in edges)
    return min(abs(cmath.acosh((image - centre) / _span(slot)).real) for image in images)


def _span(slot: Slot) -> float:
    """s of Schwinger's map, in a form that keeps its digits for a narrow slot."""
    return math.sin((slot.top + slot.bottom) / 2) * math.sin((slot.top - slot.bottom) / 2)


def harmonics_of(slot: Slot, orders: Real, harmonics: Real) -> tuple[Real, Real]:
    """The table P[n, m] = (1/π) ∫ cos nθ cos mφ dφ, and the tail Σ P[n, m] P[n, m'] / n over all higher n.

    Summed over every n ≥ 1 that series is diagonal: -(ln s)/2 for m = 0 and 1/4m otherwise. Functions
    with m ≥ 1 are scaled by 2√m to make it 1. The row n = 0 carries its norm, 1/√2.
    """
    span = _span(slot)
    # cos nθ is a cosine polynomial in φ whose terms die off past n·max|dθ/dφ|, as a Bessel function's do.
    turning = harmonics[-1] * math.sin((slot.top - slot.bottom) / 2)
    count = int(min(turning + 12 * turning ** (1 / 3) + 12, harmonics[-1]) + orders[-1]) // 2 + 1
    half = (np.arange(count) + 0.5) * (math.pi / 2 / count)
    theta = 2 * np.arctan2(
        np.sqrt(math.sin(slot.bottom / 2) ** 2 + span * np.sin(half) ** 2),
        np.sqrt(math.cos(slot.top / 2) ** 2 + span * np.cos(half) ** 2),
    )
    functions = np.cos(2 * half[:, None] * orders) * (np.maximum(2 * np.sqrt(orders), 1) / count)
    block = max(_TABLE_BLOCK // count, 1)
    table = np.concatenate(
        [np.cos(harmonics[i : i + block, None] * theta) @ functions for i in range(0, len(harmonics), block)]
    )
    static = np.eye(len(orders))
    if harmonics[0] == 0:
        table[0] = static[0] * math.sqrt(0.5)
        static[0, 0] = -math.log(span) / 2
    first = int(harmonics[0] == 0)
    return table, static - (table[first:].T / harmonics[first:]) @ table[first:]
