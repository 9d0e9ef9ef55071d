"""`tlm.shunt.advance`, compiled.

The two pulses on a link live in two arrays indexed by the cell face that it crosses. A node
overwrites its incident pulses with the reflected ones, so connecting is only an exchange of the two
arrays' names, undone at the few faces that are walls.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tlm.plane import EAST, NORTH, SOUTH, STUB, WEST, Array, Network


def advance(incident: Array, network: Network, source: Array, waveform: Array) -> Array:
    """The incident pulses after one step for each value of `waveform`."""
    pulses = incident.reshape(5, -1).copy()
    weights, reflection = (network.weights.reshape(5, -1), network.reflection.reshape(4, -1))
    _steps(pulses, weights, reflection, incident.shape[2], source.ravel(), waveform)
    return pulses.reshape(incident.shape)


@njit(cache=True, nogil=True)
def _steps(pulses: Array, weights: Array, reflection: Array, ny: int, source: Array, waveform: Array) -> None:
    n = pulses.shape[1]
    eastward, westward = _on_faces(pulses[WEST], pulses[EAST], ny)
    northward, southward = _on_faces(pulses[SOUTH], pulses[NORTH], 1)
    upper_x, lower_x = _on_faces(reflection[WEST], reflection[EAST], ny)
    upper_y, lower_y = _on_faces(reflection[SOUTH], reflection[NORTH], 1)
    walls_x = np.flatnonzero(np.abs(upper_x) + np.abs(lower_x))
    walls_y = np.flatnonzero(np.abs(upper_y) + np.abs(lower_y))
    for amplitude in waveform:
        _scatter(eastward, westward[ny:], northward, southward[1:], pulses[STUB], weights, source, amplitude)
        eastward, westward = westward, eastward
        northward, southward = southward, northward
        _reflect(eastward, westward, walls_x, lower_x, upper_x)
        _reflect(northward, southward, walls_y, lower_y, upper_y)
    for i in range(n):
        pulses[WEST, i], pulses[EAST, i] = eastward[i], westward[i + ny]
        pulses[SOUTH, i], pulses[NORTH, i] = northward[i], southward[i + 1]


@njit(cache=True)
def _on_faces(low_port: Array, high_port: Array, stride: int) -> tuple[Array, Array]:
    """Node values moved to the faces that their ports look through."""
    above, below = np.zeros(len(low_port) + stride), np.zeros(len(low_port) + stride)
    for i in range(len(low_port)):
        above[i], below[i + stride] = low_port[i], high_port[i]
    return above, below


@njit(cache=True, fastmath={"contract"})
def _scatter(
    west: Array, east: Array, south: Array, north: Array, stub: Array, weights: Array, source: Array, amplitude: float
) -> None:
    to_west, to_east = weights[WEST], weights[EAST]
    to_south, to_north = weights[SOUTH], weights[NORTH]
    for i in range(len(stub)):
        w, e, s, n, own = west[i], east[i], south[i], north[i], stub[i]
        # The five weights sum to 2, which spares reading the stub's.
        voltage = 2 * own + amplitude * source[i]
        voltage += to_west[i] * (w - own) + to_east[i] * (e - own)
        voltage += to_south[i] * (s - own) + to_north[i] * (n - own)
        west[i], east[i], south[i], north[i] = (voltage - w, voltage - e, voltage - s, voltage - n)
        stub[i] = voltage - own


@njit(cache=True)
def _reflect(up: Array, down: Array, walls: NDArray[np.intp], lower: Array, upper: Array) -> None:
    for face in walls:
        up[face], down[face] = upper[face] * down[face], lower[face] * up[face]
