"""Resonances of a lossless lattice from short signals, by harmonic inversion.

Once its sources have stopped, every probe of a lossless lattice reads a sum of undamped sinusoids,
and each of them obeys x(t + τ) + x(t - τ) = 2 cos(ωτ) x(t). So the cos(ωτ) are the eigenvalues of a
pencil of two matrices of samples. A few periods fix them to many digits, where the peak of a
Fourier transform needs hundreds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import eig, svd

Array = NDArray[np.float64]

# The pulse is spent at this multiple of f_max. Nearer needs a longer pulse; farther lets in more
# modes, which need a longer record.
_STOP_BAND = 3.0
# The Kaiser window's shape: side lobes under 1e-8, and most of the gain left at f_max.
_KAISER_BETA = 23.0
# Singular values below this share of the largest are the pulse's side lobes or rounding.
_NOISE_DOUBLE, _NOISE_SINGLE = 1e-7, 1e-6
# The pulse's highest side lobe times 50. What it lets through is aliased, and looks like a mode.
_LEAK = 5e-7
# Equations for each unknown. Without a surplus any signal would fit, and leave no residual to judge.
_SURPLUS = 2
# The inversion is repeated on this share of the record, and the change counts as error.
_SHORTER = 0.85
# An unresolved component this far above the noise is reported; a weaker one is the noise's own.
_AUDIBLE = 300.0
# Where noise has taken a place among the eigenvalues, the floor is raised by these factors in turn.
_FLOORS = (1.0, 4.0, 16.0)
# Beyond this relative error a component may be a blend of several modes.
_RESOLVED = 1e-3
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Resonance:
    """One component of a signal. Frequencies are in the inverse of the time step's unit.

    `pattern` is its shape over the probes, of unit length and either sign, and `strength` its
    amplitude over that of the strongest. If `resolved` is false the record is too short to tell
    what lies near `frequency`: one mode, several or none.
    """

    frequency: float
    error: float
    resolved: bool
    strength: float
    pattern: Array


def pulse(time_step: float, f_max: float) -> Array:
    """A waveform, one value a step, that excites modes up to `f_max` and none above three times it.

    It is the difference of a Kaiser window, about 2.4 periods of `f_max` long. Its sum is zero, so
    it leaves no static field, and it rings no mode more strongly than a single step of 1 would.
    """
    _check_band(time_step, f_max)
    length = int(np.ceil(_KAISER_BETA / (np.pi * _STOP_BAND * f_max * time_step))) + 1
    # Without its pedestal the window's difference has no spikes at its ends.
    window = np.kaiser(length + 2, _KAISER_BETA)
    waveform = np.diff(window - window[0])
    # The window's spectrum is nearly a Gaussian, so its difference's peaks here.
    peak = 2 * np.pi * _STOP_BAND * f_max * time_step / np.sqrt(_KAISER_BETA)
    return waveform / abs(waveform @ np.exp(1j * peak * np.arange(len(waveform))))


def sample_interval(time_step: float, f_max: float) -> int:
    """The most steps between samples at which nothing that `pulse` excites is aliased."""
    _check_band(time_step, f_max)
    return max(1, int(1 / (2 * _STOP_BAND * f_max * time_step)))


def resonances(
    signals: ArrayLike, time_step: float, f_max: float, *, pulsed: bool = False, scale: float = 0.0
) -> list[Resonance]:
    """Every component of `signals` that may lie between 0 and `f_max`, lowest first.

    `signals` is indexed [time], [time, probe] or [time, probe, run], and starts after the sources
    have stopped; `time_step` is the time between its samples. Runs with different sources show
    degenerate modes, up to as many as there are runs. Pass single precision as it is: its type sets
    the noise floor.

    `pulsed` says that the source was `pulse(..., f_max)`; the samples may then be `sample_interval`
    steps apart. If the band may be empty, also give `scale`, the root mean square that the probes
    would read after a single step of 1 from that source: it tells the pulse's leakage from a mode.
    Signals that are not `pulsed` are filtered by the pulse here, which uses up its length.
    """
    raw = np.asarray(signals)
    if not 1 <= raw.ndim <= 3 or not np.isfinite(raw).all():
        raise ValueError("signals must be finite, and indexed [time, probe, run] or by fewer axes")
    noise = _NOISE_SINGLE if raw.dtype == np.float32 else _NOISE_DOUBLE
    stride = sample_interval(time_step, f_max)
    raw = raw.reshape(raw.shape + (1,) * (3 - raw.ndim))
    samples = raw[::stride] if pulsed else _filtered(raw, pulse(time_step, f_max), stride)
    if len(samples) < _FEWEST_SAMPLES:
        raise ValueError(
            f"{len(raw)} samples are too few to invert: record at least {1.5 if pulsed else 4:g} periods of f_max"
        )
    leak, level = _LEAK * (scale if pulsed else _rms(raw - raw.mean(axis=0))), _rms(samples)
    if level <= leak:
        return []
    attempts = []
    for floor in _FLOORS:
        found = _in_band(samples.astype(float), floor * noise, stride * time_step, f_max)
        faintest = max(_AUDIBLE * floor * noise, 10 * leak / level)
        attempts.append([r for r in found if r.strength > (leak / level if r.resolved else faintest)])
        if all(r.resolved for r in attempts[-1]):
            return attempts[-1]
    return attempts[0]


def fourier_peak(signal: ArrayLike, time_step: float, near: float) -> float:
    """The peak of the Fourier transform's magnitude that one reaches by climbing from `near`.

    This is the classic reading of a resonance. It carries the truncation error that `resonances`
    removes (Hoefer 1980, eq. 5).
    """
    from scipy.optimize import minimize_scalar

    values = np.asarray(signal, dtype=float)
    times = time_step * np.arange(len(values))
    nudge = 0.05 / times[-1]  # a small part of the main lobe, so that the climb stays on it

    def depth(frequency: float) -> float:
        return -abs(values @ np.exp(-2j * np.pi * frequency * times))

    return abs(float(minimize_scalar(depth, bracket=(near, near + nudge)).x))


@dataclass(frozen=True)
class _Poles:
    cosines: NDArray[np.complex128]
    errors: Array
    amplitudes: Array
    patterns: Array


def _check_band(time_step: float, f_max: float) -> None:
    if not (time_step > 0 and f_max > 0 and f_max * time_step < 0.5):
        raise ValueError(f"f_max = {f_max:g} must lie between 0 and half the rate of a time step of {time_step:g}")


def _in_band(samples: Array, noise: float, interval: float, f_max: float) -> list[Resonance]:
    full = _invert(samples, noise)
    short = _invert(samples[: int(_SHORTER * len(samples))], noise)
    change = np.abs(full.cosines[:, None] - short.cosines).min(axis=1)
    return [r for r in _components(full, full.errors + change, interval) if r.frequency - r.error <= f_max]


def _rms(values: NDArray[np.floating]) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def _filtered(raw: NDArray[np.floating], taps: Array, stride: int) -> Array:
    starts = range(0, len(raw) - len(taps) + 1, stride)
    return np.array([np.tensordot(taps, raw[i : i + len(taps)], 1) for i in starts])


def _pencil(samples: Array) -> tuple[Array, Array]:
    """X and Y with Y = cos(ωτ) X for each mode: rows (delay, probe), columns (time, run).

    Where probes are few, the sums x(t + jτ) + x(t - jτ) serve as more of them.
    """
    count, probes, runs = samples.shape
    delays = int(np.ceil(_SURPLUS * runs * count / (probes + 2 * _SURPLUS * runs)))
    delays = min(delays, (count - 1) // 2)
    sums = np.array(
        [samples[delays + j : count - delays + j] + samples[delays - j : count - delays - j] for j in range(delays + 1)]
    ).transpose(0, 2, 1, 3)
    shifted = (sums[1:] + sums[np.abs(np.arange(delays) - 1)]) / 2
    return sums[:-1].reshape(delays * probes, -1), shifted.reshape(delays * probes, -1)


def _invert(samples: Array, noise: float) -> _Poles:
    """The pencil's eigenvalues; the error of each is its residual times its condition number."""
    x, y = _pencil(samples)
    u, sigma, vt = svd(x, full_matrices=False, lapack_driver="gesvd")
    rank = max(1, int(np.sum(sigma > noise * sigma[0])))
    u, sigma, vt = u[:, :rank], sigma[:rank], vt[:rank]
    advanced = y @ vt.T / sigma
    cosines, right = eig(u.T @ advanced)
    left = np.linalg.pinv(right)
    shapes = u @ right
    residuals = np.linalg.norm(advanced @ right - shapes * cosines, axis=0)
    errors = (residuals + noise) * np.linalg.norm(left, axis=1) + np.abs(cosines.imag)
    # Rounding can make a degenerate pair complex; its real and imaginary parts span the same plane.
    patterns = np.where(cosines.imag < 0, shapes.imag, shapes.real)[: samples.shape[1]]
    return _Poles(cosines, errors, np.linalg.norm(left * sigma, axis=1), patterns.T)


def _components(poles: _Poles, errors: Array, interval: float) -> list[Resonance]:
    def frequency(cosine: float) -> float:
        return float(np.arccos(np.clip(cosine, -1, 1)) / (2 * np.pi * interval))

    found = []
    strengths = poles.amplitudes / poles.amplitudes.max()
    for cosine, spread, strength, pattern in zip(poles.cosines.real, errors, strengths, poles.patterns, strict=True):
        centre = frequency(cosine)
        error = max(centre - frequency(cosine + spread), frequency(cosine - spread) - centre)
        if cosine - spread > 1 or (cosine + spread >= 1 and spread < _RESOLVED**2):
            continue  # a static field
        unit = pattern / (np.linalg.norm(pattern) or 1.0)
        found.append(Resonance(centre, error, error < _RESOLVED * centre, float(strength), unit))
    return sorted(found, key=lambda r: r.frequency)
