"""Scatter and connect on a plane of shunt nodes (Johns and Beurle 1971), in plain NumPy."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tlm.plane import EAST, NORTH, SOUTH, STUB, WEST, Array, Network, Plane

# Node updates between returns to Python, which is when Ctrl-C is seen: some hundredths of a second.
_UPDATES_A_CALL = 50_000_000


def scatter(incident: Array, network: Network, added: Array | float = 0.0) -> Array:
    """The reflected pulses: each is the node voltage, raised by `added`, less the incident one."""
    return np.asarray((network.weights * incident).sum(axis=0) + added - incident)


def connect(reflected: Array, network: Network) -> Array:
    """The next incident pulses: from the neighbour, or back from a wall or the stub's open end."""
    arriving = np.zeros_like(reflected)
    arriving[WEST, 1:] = reflected[EAST, :-1]
    arriving[EAST, :-1] = reflected[WEST, 1:]
    arriving[SOUTH, :, 1:] = reflected[NORTH, :, :-1]
    arriving[NORTH, :, :-1] = reflected[SOUTH, :, 1:]
    walls = network.reflection
    arriving[:STUB] = np.where(walls != 0, walls * reflected[:STUB], arriving[:STUB])
    arriving[STUB] = reflected[STUB]
    return arriving


def advance(incident: Array, network: Network, source: Array, waveform: Array) -> Array:
    """The incident pulses after one step for each value of `waveform`."""
    for amplitude in waveform:
        incident = connect(scatter(incident, network, amplitude * source), network)
    return incident


class PlaneSimulation:
    """The pulses on a `Plane`, at rest to begin with.

    `kernel` is "numba", or "numpy" for the reference above, which gives the same pulses.
    """

    def __init__(self, plane: Plane, kernel: Literal["numba", "numpy"] = "numba") -> None:
        if kernel not in ("numba", "numpy"):
            raise ValueError(f"kernel must be 'numba' or 'numpy', not {kernel!r}")
        self.plane = plane
        self.pulses: Array = np.zeros((5, *plane.shape))
        self._advance = advance
        if kernel == "numba":
            from tlm import shunt_kernel

            self._advance = shunt_kernel.advance

    @property
    def voltage(self) -> Array:
        """The plane's field, Hz or Ez, at each node."""
        return np.asarray(np.einsum("pij,pij->ij", self.plane.network.weights, self.pulses))

    @property
    def energy(self) -> float:
        """Σ Y V² over all pulses, which scattering and connection both conserve."""
        return float(np.sum(self.plane.network.admittance * self.pulses**2))

    def drive(self, source: ArrayLike, waveform: ArrayLike = (1.0,)) -> None:
        """Step once for each value of `waveform`, adding it times `source`, (nx, ny), to the voltage."""
        if np.shape(source) not in ((), self.plane.shape):
            raise ValueError(f"source must be one value or an array of shape {self.plane.shape}")
        network = self.plane.network
        shape = np.where(network.live, np.asarray(source, dtype=float), 0.0)
        values = np.array(waveform, dtype=float).ravel()
        chunk = max(1, _UPDATES_A_CALL // shape.size)
        for start in range(0, len(values), chunk):
            self.pulses = self._advance(self.pulses, network, shape, values[start : start + chunk])

    def run(self, steps: int) -> None:
        """Step with no source."""
        self.drive(0.0, np.zeros(steps))

    def record(self, samples: int, every: int = 1) -> Array:
        """The voltage at every node, [sample, i, j], read after each further `every` steps."""
        voltages = np.empty((samples, *self.plane.shape))
        for sample in voltages:
            self.run(every)
            sample[:] = self.voltage
        return voltages
