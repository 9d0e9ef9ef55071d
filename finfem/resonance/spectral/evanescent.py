"""A mode below its cutoff, followed down from there as a zero of the determinant.

For β² < 0 the matrix is indefinite in β², no count exists, and two modes may meet and go on as a complex
pair. The path therefore runs a little above the real axis of k, where zeros do not meet, so that each
mode keeps a root of its own.
"""

from functools import partial

import numpy as np

from finfem.errors import Unsupported
from finfem.resonance.spectral.basis import Real, Resolution, first_resolution
from finfem.resonance.spectral.modes import Mode
from finfem.resonance.spectral.propagating import homogeneous
from finfem.resonance.spectral.refinement import Estimate, refine
from finfem.resonance.spectral.roots import ROUNDING, in_batches
from finfem.resonance.spectral.system import Array, System

_DETOUR = 1e-3  # Im k / Re k on the path; modes that avoid each other more narrowly than this are taken to cross
_STENCIL = 1e-6  # spacing of the three determinants that give a parabola, relative to ε kc²
_CLOSE = 0.05  # a step is kept if it lands this much nearer to its zero than to the next zero
_SHORTEST_STEP = 1e-9  # of a leg; shorter ones mean a double zero on the path
_POLISHES = 2  # from within _CLOSE, each of Muller's steps cubes the error
_DECAY_MARGIN = 1.5  # the lines are cut for this many times the attenuation reached


def evanescent(mode: Mode, k: Real, tol: float) -> Estimate:
    """The real part and the size of the imaginary part of (β/k)² at each k."""
    if mode.stack.homogeneous:
        value, error = homogeneous(mode, k)
        return Estimate(np.array([value[0], 0 * k]), np.array([error[0], 0 * k]))
    resolution = first_resolution(mode.stack, mode.k2**0.5, tol)
    (value, error), _ = refine(partial(_solve, mode, k), resolution, lambda index2: 2 * tol * abs(index2).min())
    return Estimate(np.array([value[0], abs(value[1])]), error)


def _solve(mode: Mode, k: Real, resolution: Resolution, start: Estimate | None) -> Estimate:
    tracker, k2 = _Tracker(mode, resolution), k**2 + 0j
    if start is None:
        lift = (1 + _DETOUR * 1j) ** 2
        cutoff = np.array([mode.k2 + 0j])
        beta2 = tracker.follow(0 * cutoff, cutoff, cutoff * lift)
        beta2 = tracker.follow(beta2.repeat(len(k)), (cutoff * lift).repeat(len(k)), k2 * lift)
        beta2 = tracker.follow(beta2, k2 * lift, k2)
    else:
        beta2 = (start.value[0] + 1j * start.value[1]) * k2
    for _ in range(_POLISHES + 1):
        step, _ = tracker.muller(k2, beta2)
        beta2 = beta2 + step
    index2 = beta2 / k2
    # The slots' entries are of size (β/k)², and cancel to leave terms of size 1.
    noise = (abs(step) + ROUNDING * tracker.size * tracker.scale * (1 + abs(index2))) / k**2
    return Estimate(np.array([index2.real, index2.imag]), np.array([noise, noise]))


class _Tracker:
    def __init__(self, mode: Mode, resolution: Resolution) -> None:
        self.scale = mode.stack.eps_max * mode.k2
        self._system = System(mode.stack, resolution, mode.k2**0.5, mode.k2**0.5)

    @property
    def size(self) -> int:
        return self._system.size

    def follow(self, beta2: Array, origin: Array, goal: Array) -> Array:
        """Carry zeros along straight lines of k², in steps that cannot jump to a neighbouring zero."""
        done = 0.0
        beta2 = beta2 + self.muller(origin, beta2)[0]
        velocity = np.zeros_like(beta2)
        stride = min(1.0, 2 * _DETOUR * float(np.min(abs(origin) / np.maximum(abs(goal - origin), ROUNDING))))
        while done < 1:
            stride = min(stride, 1 - done)
            k2, guess = origin + (done + stride) * (goal - origin), beta2 + stride * velocity
            step, spacing = self.muller(k2, guess)
            # The parabola sees only the balance of the other zeros, so it may not promise much room.
            miss = float(np.max(abs(step) / np.minimum(spacing, 0.1 * self.scale))) / _CLOSE
            if miss <= 1:
                found = guess + step
                found += self.muller(k2, found)[0]
                done, velocity, beta2 = done + stride, (found - beta2) / stride, found
            elif stride < _SHORTEST_STEP:
                raise Unsupported(
                    "spectral cannot follow this mode below its cutoff, because another mode of the same symmetry "
                    "coincides with it. Ask for fewer modes or a higher frequency, or use fem."
                )
            stride *= min(max(0.7 / (miss + ROUNDING) ** 0.5, 0.2), 4)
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
