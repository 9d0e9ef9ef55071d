"""A mode above its cutoff. All but β come from derivatives of the matrix along its null vector."""

from functools import partial

import numpy as np

from finfem.resonance.spectral.band import allowed_error
from finfem.resonance.spectral.basis import Real, Resolution, first_resolution
from finfem.resonance.spectral.modes import Mode, reduced_impedance, sharpened
from finfem.resonance.spectral.refinement import Estimate, refine
from finfem.resonance.spectral.roots import STEP, Indices, eigenpairs, in_batches, rising_zero, slope
from finfem.resonance.spectral.system import System

_LEAST_INDEX2 = 1e-12  # the matrix is evaluated no nearer to β = 0, where its derivative by β² is 0/0


def propagating(mode: Mode, k: Real, tol: float) -> Estimate:
    """At each rising k: n_eff², z_pv · n_eff / η0, ∂β²/∂k², and Σ ε tan δ ∂n_eff²/∂ε over the layers."""
    if mode.stack.homogeneous and len({layer.tan_delta for layer in mode.stack.layers}) == 1:
        return homogeneous(mode, k, tol)
    resolution = first_resolution(mode.stack, k[-1], tol)
    return refine(partial(solve_band, mode, k), resolution, partial(allowed_error, tol))


def homogeneous(mode: Mode, k: Real, tol: float) -> Estimate:
    """The same in closed form, β² = ε (k² - kc²), on either side of cutoff. It keeps TE and TM modes pure."""
    _, eps, tan_delta = mode.stack.layers[0]
    mode = sharpened(mode, tol * abs(k**2 / mode.k2 - 1).min())
    value = np.broadcast_arrays(eps * (1 - mode.k2 / k**2), mode.impedance, eps, eps * tan_delta)
    error = np.broadcast_arrays(eps * mode.k2_error / k**2, mode.impedance_error, 0.0, 0.0)
    steps = tuple((resolution, eps * (1 - k2 / k**2)) for resolution, k2 in mode.steps)
    return Estimate(np.array(value), np.array(error), steps)


def solve_band(mode: Mode, k: Real, resolution: Resolution, start: Estimate | None) -> Estimate:
    """The quantities of `propagating` at one resolution."""
    system, k2 = System(mode.stack, resolution, k[-1]), k**2
    index = system.gradients + mode.rank

    def rising(k2: Real, beta2: Real) -> Real:
        matrices = system.matrix(k2, np.maximum(beta2, _LEAST_INDEX2 * k2) + STEP * 1j, np.zeros_like(k2))
        values, vectors = np.linalg.eigh(matrices.real)
        return np.array([values[:, index], slope(matrices, vectors[:, :, index])])

    def some_rising(beta2: Real, which: Indices) -> Real:
        return in_batches(system, rising, k2[which], beta2)

    high = mode.stack.eps_max * k2
    guess = mode.stack.eps_mean * (k2 - mode.k2) if start is None else start.value[0] * k2
    beta2 = rising_zero(some_rising, guess.clip(0, high), np.zeros_like(k2), high)
    return Estimate(*in_batches(system, partial(_quantities, system, index), k2, beta2))


def _quantities(system: System, index: int, k2: Real, beta2: Real) -> Real:
    beta2 = np.maximum(beta2, _LEAST_INDEX2 * k2)
    steps = STEP * 1j * np.eye(3)[:, :, None]
    arguments = (k2 + steps[0]).ravel(), (beta2 + steps[1]).ravel(), (0 * k2 + steps[2]).ravel()
    matrices = system.matrix(*arguments).reshape(3, len(k2), system.size, system.size)
    pairs = eigenpairs(matrices[0].real, np.full(len(k2), index))
    by_k2, by_beta2, by_loss = slope(matrices, pairs.vector)
    voltage = abs(system.voltage(pairs.vector, k2))
    impedance, impedance_noise = reduced_impedance(system, voltage, pairs.vector_noise, by_beta2)
    last_step = -pairs.value / by_beta2
    value = np.array([(beta2 + last_step) / k2, impedance, -by_k2 / by_beta2, -by_loss / by_beta2 / k2])
    # The derivatives were taken before the last step, and the slope by β² divides the vector's noise by β.
    unsettled = abs(last_step) / k2
    error = abs(value) * (unsettled + pairs.vector_noise * (1 + np.sqrt(k2 / beta2)))
    error[0] = pairs.value_noise / abs(by_beta2) / k2 + unsettled
    error[1] += impedance_noise
    return np.array([value, error])
