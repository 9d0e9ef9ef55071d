"""The Galerkin matrix of one symmetry class: real, symmetric, and free of poles.

The form is Q = ∫ |curl E|² - k² ε |E|², divided by k². In each layer, harmonic n of E_y ~ cos nθ and
E_z ~ sin nθ is a pair of transmission lines along x, TE and TM to x, with γ² = n² + β² - ε k².
Harmonics that decay in every layer are condensed onto the slots. The few that can resonate are not:
their lines are cut into pieces shorter than half a wave, and the voltages (TE) or currents (TM) at the
cuts stay as unknowns. So no entry has a pole, and the count of Wittrick and Williams has no term for
clamped resonances: the modes below k number the negative eigenvalues, less the gradient fields.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from finfem.resonance.spectral.basis import Real, Resolution, harmonics_of
from finfem.resonance.spectral.lines import CutLines, admittances
from finfem.resonance.spectral.stacks import Stack

Array = NDArray[Any]  # real, or complex for derivatives and for evanescent modes

_RESONANT_MARGIN = 1.2  # a harmonic is condensed only if n exceeds the wavenumber by this, clear of its pole
_BATCH_ENTRIES = 2**21  # numbers in the largest array of one batch of matrices


class System:
    """The matrix M(k², β²) of `stack`, valid for k ≤ `k_top` and β² ≥ -`decay`².

    The unknowns are the slot functions of E_y, those of E_z (the integrals of the former, so that every
    gradient is represented exactly), and the nodes of the cut lines.
    """

    def __init__(self, stack: Stack, resolution: Resolution, k_top: float, decay: float = 0.0) -> None:
        self.stack, self.resolution, self.k_top, self.decay = stack, resolution, k_top, decay
        resonant = _RESONANT_MARGIN * math.sqrt(stack.eps_max * k_top**2 + decay**2)
        harmonics = stack.harmonics(max(resolution.harmonic, 2 * int(resonant) + 2))
        orders = stack.harmonics(resolution.order)
        low = int(np.searchsorted(harmonics, resonant)) if stack.slots else 1
        tables = [harmonics_of(slot, orders, harmonics) for slot in stack.slots]

        self._n_y = len(orders) * len(tables)
        self.gradients = self._n_y - len(tables) * int(orders[0] == 0)
        self._lines = CutLines(stack, harmonics[:low], [t[:low] for t, _ in tables], self.gradients, k_top, decay)
        self.size = self._lines.size
        self.hz_family = self._lines.hz_family
        # The terms of the tail fall as 1/n², and under that weight the mean of 1/n² is 1/(3 n²) at its start.
        beyond = math.sqrt(3) * (harmonics[-1] + stack.step / 2)
        self._high = np.append(harmonics[low:], beyond)
        self._tables = [np.ascontiguousarray(table[low:].T) for table, _ in tables]
        self._tails = [beyond * tail for _, tail in tables]
        self.batch = max(_BATCH_ENTRIES // (3 * self.size**2 + 3 * len(orders) * len(self._high)), 1)

    def matrix(self, k2: Array, beta2: Array, loss: Array) -> Array:
        """One matrix for each k² and β², with every permittivity multiplied by 1 + `loss`·tan δ."""
        k2, beta2, loss = k2[:, None], beta2[:, None], loss[:, None]
        matrix = self._lines.matrix(k2, beta2, loss)
        if self._tables:
            yy, yz, zz = self._condensed(k2, beta2, loss)
            y, z = slice(self._n_y), slice(self._n_y, self._n_y + self.gradients)
            skip = self._n_y - self.gradients
            matrix[:, y, y] += yy
            matrix[:, y, z] += yz[:, :, skip:]
            matrix[:, z, y] += yz[:, skip:, :]
            matrix[:, z, z] += zz[:, skip:, skip:]
        return matrix

    def voltage(self, vectors: Real, k2: Real) -> Real:
        """V/(√2 k) for each row of `vectors`."""
        return self._lines.voltage(vectors, k2)

    def _condensed(self, k2: Array, beta2: Array, loss: Array) -> Array:
        """The blocks yy, yz and zz of Σ [y_TE (n e_z - β e_y)² - k² y_TM (n e_y + β e_z)²] / k²(n² + β²)."""
        n2, planes = self._high**2, len(self._tables)
        # Two roots, not the root of the ratio, so that a complex β takes the same sign as on the cut lines.
        index, across = np.sqrt(beta2) / np.sqrt(k2), 1 / (n2 + beta2)
        blocks = np.empty((3, len(k2), self._n_y, self._n_y), dtype=np.result_type(k2, beta2, loss))
        for (p, q), (te, tm) in admittances(self.stack, self._high, k2, beta2, loss).items():
            weights = across * np.array([beta2 / k2 * te - n2 * tm, -index * (te + k2 * tm), te - k2 * beta2 / n2 * tm])
            left, right = self._tables[p], self._tables[q]
            weighted = (left * weights[:, :, None, :-1]).reshape(-1, left.shape[1])
            block = (weighted @ right.T).reshape(3, len(k2), len(left), -1)
            if p == q:
                block += weights[:, :, -1, None, None] * self._tails[p]
            blocks[:, :, q::planes, p::planes] = block.swapaxes(2, 3)
            blocks[:, :, p::planes, q::planes] = block
        return blocks
