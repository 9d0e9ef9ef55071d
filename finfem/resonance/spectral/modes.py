"""The lowest modes of a cross-section, with multiplicity, in the order of their cutoffs."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from finfem.resonance.spectral.basis import Real, Resolution, first_resolution
from finfem.resonance.spectral.refinement import Estimate, refine
from finfem.resonance.spectral.roots import (
    AT_CUTOFF,
    ROUNDING,
    STEP,
    Indices,
    eigenpairs,
    in_batches,
    rising_zero,
    slope,
)
from finfem.resonance.spectral.stacks import Stack, classes_below
from finfem.resonance.spectral.system import Array, System
from finfem.results.labels import mode_label

_SCAN = 1.12 ** np.arange(-5.0, 1.0)  # wavenumbers counted at once, as fractions of the highest
_SCAN_TOL = 1e-3  # the count needs cutoffs only well within one step of the scan
_TIE = 1e-10  # cutoffs this close are one degenerate cutoff, where the Hz family comes first


class Mode(NamedTuple):
    """A mode, as the `rank`-th (from 0) of its class. Wavenumbers are in units of π/b.

    `k2` is the square of its cutoff, and `steps` that at each resolution tried.
    """

    stack: Stack
    rank: int
    hz: bool
    family_rank: int
    steps: list[tuple[Resolution, float]]
    k2: float
    k2_error: float
    impedance: float = 0.0
    impedance_error: float = math.inf
    label: str | None = None


def lowest_modes(stacks: list[Stack], count: int, tol: float, band_start: float = 0.0) -> list[Mode]:
    """The `count` modes of lowest cutoff, each cutoff to the relative accuracy `tol`.

    A band that starts at the wavenumber `band_start` may need no more of a cutoff than the census gives.
    """
    census = [entry for entry in _census(stacks, count) if sum(entry[2:])]
    stack, k_top, hz_count, ez_count = census[0]
    alone = len(census) == hz_count + ez_count == 1
    if alone and k_top < band_start and not stack.homogeneous:
        k2 = (k_top * _SCAN[-2]) ** 2
        return _labelled([Mode(stack, 0, bool(hz_count), 0, [], k2, k2)])
    found = []
    for stack, k_top, hz_count, ez_count in census:
        modes = _family(stack, True, np.arange(hz_count), k_top, tol)
        modes += _family(stack, False, np.arange(ez_count), k_top, tol)
        found += [mode._replace(rank=rank) for rank, mode in enumerate(_in_order(modes))]
    return _labelled(_in_order(found)[:count])


def _labelled(modes: list[Mode]) -> list[Mode]:
    """The lowest modes, each named by its family, its symmetry and its rank among those that share them."""
    kinds = [("TE" if mode.hz else "TM", mode.stack.x_electric, mode.stack.y_electric) for mode in modes]
    return [
        mode._replace(label=mode_label(family, kinds[: i + 1].count(kinds[i]), x, y))
        for i, (mode, (family, x, y)) in enumerate(zip(modes, kinds, strict=True))
    ]


def _in_order(modes: list[Mode]) -> list[Mode]:
    """Sorted by cutoff; within a degenerate set, by family and then as given, whatever the rounding."""
    level, keys = -math.inf, {}
    for i in sorted(range(len(modes)), key=lambda i: modes[i].k2):
        if modes[i].k2 > level * (1 + _TIE):
            level = modes[i].k2
        keys[i] = level, not modes[i].hz, i
    return [modes[i] for i in sorted(keys, key=keys.__getitem__)]


def _census(stacks: list[Stack], count: int) -> list[tuple[Stack, float, int, int]]:
    """A wavenumber safely above the `count` lowest cutoffs, and each class's Hz and Ez modes below it."""
    widest = max(stack.width for stack in stacks)
    k_top = min(1.0, math.pi / widest) / max(stack.eps_max for stack in stacks) ** 0.25
    while True:
        classes, scan = classes_below(stacks, k_top), k_top * _SCAN
        counts = np.array([_count(stack, scan) for stack in classes]).reshape(-1, 2, len(scan))
        enough = np.flatnonzero(counts.sum(axis=(0, 1))[:-1] >= count)
        if len(enough):
            i = enough[0] + 1
            return [(stack, scan[i], hz, ez) for stack, (hz, ez) in zip(classes, counts[:, :, i].tolist(), strict=True)]
        k_top /= _SCAN[0]


def _count(stack: Stack, k: Real) -> Array:
    """How many modes of the Hz family and of the Ez family are cut off below each k."""
    system = System(stack, first_resolution(stack, k[-1], _SCAN_TOL), k[-1])

    def negatives(k2: Real) -> Array:
        matrices = system.matrix(k2, np.full_like(k2, AT_CUTOFF), np.zeros_like(k2))
        families = (np.linalg.eigvalsh(_block(matrices, system.hz_family == hz)) for hz in (True, False))
        return np.array([(values < 0).sum(axis=1) for values in families]) - [[system.gradients], [0]]

    return in_batches(system, negatives, k**2)


def _block(matrices: Array, members: Array) -> Array:
    """At β = 0 the two families do not couple, and each is a block of the matrix."""
    return matrices[:, members][:, :, members]


def _family(stack: Stack, hz: bool, ranks: Indices, k_top: float, tol: float) -> list[Mode]:
    if not len(ranks):
        return []
    solve = partial(solve_cutoffs, stack, hz, ranks, k_top)
    value, error, steps = refine(solve, first_resolution(stack, k_top, tol), lambda k2: 2 * tol * k2)
    columns = np.array([value[0], error[0], value[1], error[1]]).T.tolist()
    return [
        Mode(stack, 0, hz, rank, [(resolution, k2[i]) for resolution, k2 in steps], *columns[i])
        for i, rank in enumerate(ranks.tolist())
    ]


def sharpened(mode: Mode, tol: float) -> Mode:
    """The mode with its cutoff to `tol`, if it is not that accurate already."""
    if mode.k2_error <= 2 * tol * mode.k2:
        return mode
    k_top = math.sqrt(mode.k2) / _SCAN[-2]
    (better,) = _family(mode.stack, mode.hz, np.array([mode.family_rank]), k_top, max(tol, ROUNDING))
    return better._replace(rank=mode.rank, label=mode.label)


def solve_cutoffs(
    stack: Stack, hz: bool, ranks: Indices, k_top: float, resolution: Resolution, start: Estimate | None
) -> Estimate:
    """k² at cutoff for these ranks of one family, and the reduced impedance that holds in a homogeneous guide."""
    system = System(stack, resolution, k_top)
    members, index = system.hz_family == hz, ranks + hz * system.gradients

    def evaluate(k2: Real, index: Indices) -> Real:
        matrices = _block(system.matrix(k2 + STEP * 1j, np.full_like(k2, AT_CUTOFF), np.zeros_like(k2)), members)
        pairs = eigenpairs(matrices.real, index)
        vectors = np.zeros((len(k2), system.size))
        vectors[:, members] = pairs.vector
        derivative, voltage = slope(matrices, pairs.vector), abs(system.voltage(vectors, k2))
        return np.array([pairs.value, derivative, voltage, pairs.value_noise, pairs.vector_noise])

    def falling(k2: Real, which: Indices) -> Real:
        # k² times the eigenvalue has no pole at k = 0 and is nearly straight.
        value, derivative = in_batches(system, evaluate, k2, index[which])[:2]
        return -np.array([k2 * value, k2 * derivative + value])

    high = np.full(len(ranks), k_top**2)
    guess = high * 0.7 * (ranks + 1) / (ranks[-1] + 1) if start is None else start.value[0]
    k2 = rising_zero(falling, guess, np.zeros_like(high), high)
    value, derivative, voltage, value_noise, vector_noise = in_batches(system, evaluate, k2, index)
    # In a homogeneous guide the form depends on β² - ε k² alone.
    impedance, impedance_noise = reduced_impedance(system, voltage, vector_noise, -derivative / stack.eps_max)
    return Estimate(
        np.array([k2, impedance]), np.array([(abs(value) + value_noise) / abs(derivative), impedance_noise])
    )


def reduced_impedance(system: System, voltage: Real, noise: Real, power: Real) -> tuple[Real, Real]:
    """z_pv · n_eff / η0 and its rounding error, from the slope `power` = ∂λ/∂β² of the vanishing eigenvalue.

    The power is P = (∂Q/∂β) / 4ωμ, and Q = (2/π) k² λ for each copy of the stack in the guide.
    """
    scale = math.pi / (system.stack.copies * abs(power))
    return scale * voltage**2, scale * noise * (1 + voltage) * (2 * voltage + noise)
