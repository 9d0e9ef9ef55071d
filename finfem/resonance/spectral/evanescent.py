"""A mode below its cutoff, followed down from there as a zero of the determinant.

For β² < 0 the matrix is indefinite in β², no count exists, and two modes may meet and go on as a complex
pair. The path therefore runs a little above the real axis of k, where zeros do not meet, so that each
mode keeps a root of its own.
"""

from functools import partial

import numpy as np

from finfem.errors import Unsupported
from finfem.resonance.spectral.band import allowed_error
from finfem.resonance.spectral.basis import Real, Resolution, first_resolution
from finfem.resonance.spectral.modes import Mode
from finfem.resonance.spectral.propagating import homogeneous, solve_band
from finfem.resonance.spectral.refinement import Estimate, refine
from finfem.resonance.spectral.roots import ROUNDING, in_batches
from finfem.resonance.spectral.system import Array, System

_DETOUR = 1e-3  # Im k / Re k on the path; modes that avoid each other more narrowly than this are taken to cross
_ABOVE = 1e-6  # of kc²; far less than the detour, so that no other mode comes between
_STENCIL = 1e-6  # spacing of the three determinants that give a parabola, relative to ε kc²
_CLOSE = 0.05  # a step is kept if it lands this much nearer to its zero than to the next zero
_MOST_ROOM = 0.1  # of ε kc², about the usual distance between zeros
_SHORTEST_STEP = 1e-9  # of a leg; shorter ones mean a double zero on the path
_POLISHES = 2  # from within _CLOSE, each of Muller's steps cubes the error
_LOWEST = 0.005  # of kc; the matrix loses (β/k)² in rounding, so no lower k is solved for
_DECAY_MARGIN = 1.5  # the lines are cut for this many times the attenuation reached


def evanescent(mode: Mode, k: Real, tol: float) -> Estimate:
    """The real part and the size of the imaginary part of β² at each rising k."""
    if mode.stack.homogeneous:
        value, error, _ = homogeneous(mode, k, tol)
        return Estimate(np.array([value[0] * k**2, 0 * k]), np.array([error[0] * k**2, 0 * k]))
    anchors = _LOWEST * mode.k2**0.5 * np.arange(1.0, 4.0)
    static = k < anchors[0]
    solved = np.concatenate([anchors, k[~static]]) if static.any() else k
    resolution = first_resolution(mode.stack, mode.k2**0.5, tol)
    value, error, _ = refine(partial(_solve, mode, solved), resolution, partial(allowed_error, tol))
    value[1] = abs(value[1])
    if not static.any():
        return Estimate(value, error)
    # β² is a power series in k²: a parabola carries it toward k = 0, and a straight line measures that.
    line, parabola = (
        np.vander((k[static] / anchors[0]) ** 2, n) @ np.linalg.inv(np.vander(np.arange(1, n + 1) ** 2)) for n in (2, 3)
    )
    near_zero = value[:, :3] @ parabola.T
    near_error = abs(near_zero - value[:, :2] @ line.T) + error[:, :3] @ abs(parabola.T)
    return Estimate(np.hstack([near_zero, value[:, 3:]]), np.hstack([near_error, error[:, 3:]]))


def _solve(mode: Mode, k: Real, resolution: Resolution, start: Estimate | None) -> Estimate:
    tracker, k2 = _Tracker(mode, resolution), k**2 + 0j
    if start is None:
        lift = (1 + _DETOUR * 1j) ** 2
        # The path starts from the mode just above its cutoff: where a backward wave ends there, β is not 0.
        above = np.array([mode.k2 * (1 + _ABOVE) + 2 * mode.k2_error])
        cutoff = above + 0j
        beta2 = tracker.follow(solve_band(mode, above**0.5, resolution, None).value[0] * cutoff, cutoff, cutoff * lift)
        beta2 = tracker.follow(beta2.repeat(len(k)), (cutoff * lift).repeat(len(k)), k2 * lift)
        beta2 = tracker.follow(beta2, k2 * lift, k2)
    else:
        beta2 = start.value[0] + 1j * start.value[1]
    for _ in range(_POLISHES + 1):
        step, _ = tracker.muller(k2, beta2)
        beta2 = beta2 + step
    # The slots' entries are of size (β/k)², and cancel to leave terms of size 1.
    noise = abs(step) + ROUNDING * tracker.size * tracker.scale * (1 + abs(beta2 / k2))
    return Estimate(np.array([beta2.real, beta2.imag]), np.array([noise, noise]))


class _Tracker:
    def __init__(self, mode: Mode, resolution: Resolution) -> None:
        self.scale = mode.stack.eps_max * mode.k2
        self._system = System(mode.stack, resolution, mode.k2**0.5, mode.k2**0.5)

    @property
    def size(self) -> int:
        return self._system.size

    def follow(self, beta2: Array, origin: Array, goal: Array) -> Array:
        """Carry zeros along straight lines of k², in steps that cannot jump to a neighbouring zero."""
        beta2 = beta2 + self.muller(origin, beta2)[0]
        velocity, left = np.zeros_like(beta2), np.ones(len(beta2))
        stride = 2 * _DETOUR * abs(origin) / np.maximum(abs(goal - origin), ROUNDING)
        while len(going := np.flatnonzero(left > 0)):
            stride = np.minimum(stride, left)
            guess = (beta2 + stride * velocity)[going]
            step, spacing = self.muller((goal + (left - stride) * (origin - goal))[going], guess)
            # The parabola sees only the balance of the other zeros, so it may not promise much room.
            miss = abs(step) / np.minimum(spacing, _MOST_ROOM * self.scale) / _CLOSE
            hit = miss <= 1
            if np.any(stride[going[~hit]] < _SHORTEST_STEP):
                raise Unsupported(
                    "spectral cannot follow a mode below its cutoff, because another of the same symmetry "
                    "coincides with it. Ask for fewer modes or a higher frequency, or use fem."
                )
            kept, found = going[hit], (guess + step)[hit]
            velocity[kept] = (found - beta2[kept]) / stride[kept]
            beta2[kept], left[kept] = found, left[kept] - stride[kept]
            stride[going] *= (0.7 / np.sqrt(miss + ROUNDING)).clip(0.2, 4)
        return beta2

    def muller(self, k2: Array, beta2: Array) -> tuple[Array, Real]:
        """From a parabola through the determinant: the step to its nearer zero, and the distance to its other."""
        system, decay = self._system, max(-beta2.real.min(), 0) ** 0.5
        if decay > system.decay:
            system = self._system = System(system.stack, system.resolution, system.k_top, _DECAY_MARGIN * decay)

        def log_determinant(k2: Array, beta2: Array) -> Array:
            return np.array(np.linalg.slogdet(system.matrix(k2, beta2, np.zeros(len(k2)))))

        # Points around the zero, none on it: neither the logarithm nor 1/β can then be infinite.
        h = _STENCIL * self.scale
        around = np.exp(2j * np.pi * (np.arange(3) + 0.25) / 3)[:, None]
        sign, size = in_batches(system, log_determinant, np.tile(k2, 3), (beta2 + h * around).ravel()).reshape(2, 3, -1)
        determinant = sign * np.exp(size - size.real.max(axis=0))
        c, b, a = ((determinant / around**power).mean(axis=0) for power in range(3))
        root = np.sqrt(b * b - 4 * a * c)
        larger = np.where(abs(b + root) > abs(b - root), b + root, b - root)
        return -2 * h * c / larger, h * abs(larger) / np.maximum(2 * abs(a), ROUNDING * abs(larger))
