"""A taper's edge as a staircase whose risers stand where the true edge passes them.

Risers rounded to the nearest line would add or remove metal at random from one lattice to the next,
and no extrapolation can remove that. So the nearest line moves to the riser.
"""

import numpy as np

from finfem.design.geometry import Stretch, slot_edges
from finfem.lattice.grading import Array

# Samples of the profile, between which it is taken as straight: good to 1e-6 of its travel.
_SAMPLES = 1001


def shifts(taper: Stretch, y: Array, z: Array, smallest: float) -> Array:
    """How far each of the lines `z` moves (m), leaving no cell under `smallest`.

    A line that is nearest to several risers goes to their mean, weighted by height.
    """
    t, centres, along = np.linspace(0, 1, _SAMPLES), (y[1:] + y[:-1]) / 2, (z[1:] + z[:-1]) / 2
    moments, heights = np.zeros((2, len(z)))
    for edge in np.transpose([slot_edges(taper.design, taper.gap(at)) for at in t]):
        passed, rising = (edge.min() < centres) & (centres < edge.max()), np.argsort(edge)
        risers = taper.z0 + (taper.z1 - taper.z0) * np.interp(centres[passed], edge[rising], t[rising])
        nearest = np.searchsorted(along, risers)
        np.add.at(moments, nearest, np.diff(y)[passed] * (risers - z[nearest]))
        np.add.at(heights, nearest, np.diff(y)[passed])
    inside = (taper.z0 < along) & (along < taper.z1)
    spare = np.pad(inside * np.maximum(np.diff(z) - smallest, 0) / 2, 1)
    room = np.minimum(spare[1:], spare[:-1])
    return np.asarray(np.clip(moments / np.where(heights > 0, heights, 1), -room, room))
