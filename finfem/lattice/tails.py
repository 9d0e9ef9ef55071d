"""The Fourier transform of a signal that was stopped long before it died away.

Once the source is quiet, a lattice's signals are sums of damped exponentials. Their poles come from
a short record of many probes (dynamic mode decomposition), and the rest of the transform is then a
geometric series for each pole.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eig, svd

from finfem.lattice.grading import Array

Complex = NDArray[np.complex128]

# Singular values below this share of the largest are rounding, or the pulse's side lobes.
_NOISE = {np.dtype(np.float32): 1e-6, np.dtype(np.float64): 1e-8}
# Successive samples that make up a state: E alone is only half of one.
_DELAYS = 3


def transform(signals: Array, witnesses: Array, cycles: Array) -> Complex:
    """Σ signals[n] exp(-2πj·cycles·n) over all n from 0 to infinity, as [frequency, signal].

    `signals` is [sample, signal]. `witnesses` are the last samples of other probes, all taken after
    the source fell quiet. `cycles` are the frequencies times the sampling interval.
    """
    delay = np.exp(-2j * np.pi * cycles)
    quiet = signals[-len(witnesses) :] / np.abs(signals).max(axis=0).clip(np.finfo(float).tiny)
    probes = np.hstack([witnesses / (np.abs(witnesses).max() or 1.0), quiet])
    states = np.hstack([probes[k : len(probes) - _DELAYS + k + 1] for k in range(_DELAYS)])
    in_time, sigma, shapes = svd(states[:-1], full_matrices=False, lapack_driver="gesvd")
    kept = sigma > _NOISE[witnesses.dtype] * sigma[0]
    # Takes a state, in the basis of `shapes`, to the mix of recorded states that equals it.
    mix = (in_time[:, kept] / sigma[kept]).T
    poles, modes = eig((mix @ states[1:] @ shapes[kept].T).T)
    residues = np.linalg.solve(modes, shapes[kept] @ states[-1])[:, None] * (modes.T @ mix @ signals[1 - len(states) :])
    tail = (delay[:, None] ** len(signals) / (1 - delay[:, None] * poles)) @ residues
    return np.asarray(np.polynomial.polynomial.polyval(delay, signals).T + tail)
