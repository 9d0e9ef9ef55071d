"""The transmission-line matrix method: pulses that scatter and connect on a lattice, in SI units.

Describe a `Plane` or a `Space`, drive and probe it with its simulation, and read `resonances` from
the signals.
"""

from tlm.plane import Plane
from tlm.shunt import PlaneSimulation
from tlm.simulation import SpaceSimulation
from tlm.space import Space
from tlm.spectrum import Resonance, fourier_peak, pulse, resonances, sample_interval

__all__ = [
    "Plane",
    "PlaneSimulation",
    "Resonance",
    "Space",
    "SpaceSimulation",
    "fourier_peak",
    "pulse",
    "resonances",
    "sample_interval",
]
