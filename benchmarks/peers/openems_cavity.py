"""The lowest resonance of `wr28-step-cavity` by openEMS, graded, inverted and extrapolated as tlm does it.

It is told what tlm must search for: the mode's symmetry and its rough frequency. So it
runs one quarter of the cavity, once on each lattice, for the fewest periods that give the digits needed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import tlm
from benchmarks.peers.openems_model import Model
from finfem.constants import C0
from finfem.lattice.solid import Solid

_WIDTH, _HEIGHT, _GAP, _HALF_LENGTH = 7.112e-3, 3.556e-3, 0.889e-3, 3.556e-3
# The pulse's centre and half width, the top of the inversion's band (Hz), and the seconds simulated.
_CENTRE, _SPREAD, _F_MAX, _DURATION = 27e9, 30e9, 40e9, 2.2e-10
_PROBES = 8
# A sheet of source near the mode's peak. One that fills the volume excites fewer modes, but runs far slower.
_SOURCE = 2.25e-3


class Reading(NamedTuple):
    seconds: float
    frequency: float
    error: float


def extrapolated(divisions: Sequence[int], values: Sequence[float]) -> float:
    """From four lattices. The mirror leaves the fin one cell thick, so h log h takes the place of h³."""
    h = 1 / np.array(divisions)
    return float(np.linalg.solve(np.transpose([h**0, h, h * np.log(h), h**2]), values)[0])


def resonance(solid: Solid, divisions: int, threads: int = 1, engine: str = "sse-compressed") -> Reading:
    """On the solid's lattice, with the wall seconds of openEMS's process."""
    x, y, z = solid.refined(divisions)
    # openEMS's magnetic wall lies midway between the last two lines, so those straddle the mirror.
    x = np.append(x, 2 * x[-1] - x[-2])
    x *= _WIDTH / (x[-1] + x[-2])
    time_step = 1 / (C0 * np.linalg.norm([1 / np.diff(at).min() for at in (x, y, z)]))
    sheet = z[np.abs(z - _SOURCE).argmin()]
    spots = np.random.default_rng(0).uniform((0.3 * x[-1], 0.1 * z[-1]), (0.9 * x[-1], 0.9 * z[-1]), (_PROBES, 2))
    outcome = Model(
        (x, y, z),
        int(_DURATION / time_step),
        _CENTRE,
        _SPREAD,
        source=((0, 0, sheet), (x[-1], y[-1], sheet)),
        weight=f"sin({np.pi / _WIDTH}*x)",
        metal=[((x[-2], 0, _HALF_LENGTH), (x[-1], (_HEIGHT - _GAP) / 2, z[-1]))],
        probes=[((across, 0, along), (across, y[-1], along)) for across, along in spots],
        magnetic=["xmax"],
    ).run(threads, engine)
    times = outcome.probes[0][:, 0]
    quiet = times > 9 / (np.pi * _SPREAD)  # the length of openEMS's pulse
    signals = np.transpose([probe[quiet, 1] for probe in outcome.probes]).astype(np.float32)
    found = tlm.resonances(signals, times[-1] / (len(times) - 1), _F_MAX, pulsed=True)
    strongest = max(found, key=lambda mode: mode.strength)
    return Reading(outcome.seconds, strongest.frequency, strongest.error)
