"""`tlm.expanded.step`, compiled. On flat arrays a neighbour is an offset, so each loop is one vector sweep."""

import numpy as np
from numba import njit

from tlm.space import Array


def step(links: Array, stubs: Array, admittance: Array, gain: Array) -> None:
    """Scatter at the shunt nodes and then at the series nodes, in place."""
    _, _, ny, nz = stubs.shape
    flat = links.reshape(3, 4, -1), stubs.reshape(3, -1), admittance.reshape(3, -1), gain.reshape(3, -1)
    _step(*flat, (ny * nz, nz, 1), links.dtype.type(0.5))


@njit(cache=True, nogil=True)
def _step(links: Array, stubs: Array, lines: Array, gain: Array, strides: tuple[int, int, int], half: float) -> None:
    first = strides[0]  # the empty layer has no nodes
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        back_j, back_k = first - strides[j], first - strides[k]
        _shunt(
            (links[k, 0][first:], links[k, 2][back_j:], links[j, 3][first:], links[j, 1][back_k:]),
            (lines[k][first:], lines[k][back_j:], lines[j][first:], lines[j][back_k:]),
            stubs[i][first:],
            gain[i][first:],
        )
    for k in range(3):
        _series(links[k, 0], links[k, 1], links[k, 2], links[k, 3], lines[k], half)


@njit(cache=True)
def _shunt(pulses: tuple[Array, ...], lines: tuple[Array, ...], stub: Array, gain: Array) -> None:
    p, q, r, s = pulses
    yp, yq, yr, ys = lines
    for n in range(len(stub)):
        a, b, c, d, own = p[n], q[n], r[n], s[n], stub[n]
        pull = yp[n] * (a - own) + yq[n] * (b - own) + yr[n] * (c - own) + ys[n] * (d - own)
        voltage = own + own + gain[n] * pull
        p[n], q[n], r[n], s[n], stub[n] = voltage - a, voltage - b, voltage - c, voltage - d, voltage - own


@njit(cache=True)
def _series(p: Array, q: Array, r: Array, s: Array, lines: Array, half: float) -> None:
    for n in range(len(lines)):
        a, b, c, d = p[n], q[n], r[n], s[n]
        drop, present = half * (a + b - c - d), np.float32(lines[n] > 0)
        p[n], q[n], r[n], s[n] = present * (a - drop), present * (b - drop), present * (c + drop), present * (d + drop)
