"""Cutoff by two-dimensional TLM, with the errors of truncation, velocity and coarseness corrected."""

from typing import Any

import numpy as np

from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.lattice import ringing, tracks
from finfem.lattice.layout import Layout
from finfem.lattice.limit import FEWEST_LATTICES, USUAL_LATTICES
from finfem.lattice.ringing import Reading
from finfem.lattice.tracks import DIVISIONS, Track
from finfem.results import Row

_BRISK_UPDATES = 1e9  # a second or so
_FASTEST_ORDER = 3  # at which the estimate falls beside a metal edge


def cutoff(design: Design, modes: int, tol: float) -> list[Row]:
    """The lowest `modes` cutoffs (Hz), refined until each is within `tol` or no lattice that fits could reach it.

    `details["corrections"]` gives the value before and after each correction.
    """
    layout, found = tracks.survey(cross_section(design), modes)
    for group in tracks.groups(found):
        ringing.check_size(layout, DIVISIONS[FEWEST_LATTICES - 1], *tracks.demand(group, tol))
    unsettled = found
    for divisions in DIVISIONS[1:]:
        groups = tracks.groups(unsettled)
        unsettled = [track for group in groups if _worthwhile(layout, group, divisions, tol) for track in group]
        if not unsettled:
            break
        tracks.follow(layout, unsettled, divisions, tol)
        found = _contenders(found, modes)
        unsettled = [
            track
            for group in tracks.groups([track for track in unsettled if track in found])
            if not all(_settled(track, tol) for track in group)
            for track in group
        ]
    found.sort(key=lambda track: track.limit.value)
    return [_row(layout, found, number) for number in range(1, modes + 1)]


def stages(reading: Reading) -> dict[str, Any]:
    """The two corrections that one lattice allows."""
    return {
        "truncation": {"before": reading.fourier(), "after": reading.inverted},
        "velocity": {"before": reading.inverted, "after": reading.value},
    }


def _worthwhile(layout: Layout, group: list[Track], divisions: int, tol: float) -> bool:
    """Whether this lattice fits and, if it takes long, whether one that fits could reach `tol` at all."""
    demand = tracks.demand(group, tol)
    if len(group[0].readings) >= USUAL_LATTICES and ringing.updates(layout, divisions, *demand) > _BRISK_UPDATES:
        excess = max(track.limit.error / (tol * track.limit.value) for track in group)
        divisions = max(divisions, round(group[0].last.divisions * excess ** (1 / _FASTEST_ORDER)))
    return ringing.fits(layout, divisions, *demand)


def _settled(track: Track, tol: float) -> bool:
    """Within `tol`, or at the floor that the signals' own noise sets."""
    if len(track.readings) < USUAL_LATTICES:
        return False
    value, error, noise = track.limit
    return error <= max(tol * value, 1.5 * noise)


def _contenders(found: list[Track], modes: int) -> list[Track]:
    """Without those that can no longer be among the lowest."""
    lows, highs = np.array([track.bounds for track in found]).T
    return [track for track, low in zip(found, lows, strict=True) if low <= np.sort(highs)[modes - 1]]


def _row(layout: Layout, ranked: list[Track], number: int) -> Row:
    track = ranked[number - 1]
    value = track.limit.value
    # Where modes overlap within their errors, this rank may belong to a neighbour.
    low, high = np.sort([(t.limit.value - t.limit.error, t.limit.value + t.limit.error) for t in ranked], 0)[number - 1]
    details = {
        "unknowns": track.last.unknowns,
        "orders": list(track.orders),
        "steps": [{"unknowns": r.unknowns, "h": 1 / r.divisions, "value": r.value} for r in track.readings],
        "corrections": stages(track.last) | {"coarseness": {"before": track.last.value, "after": value}},
    }
    error = float(max(value - low, high - value))
    rank = sum(lower.symmetry == track.symmetry for lower in ranked[:number])
    return Row("tlm", "cutoff", number, None, value, error, layout.label(track.symmetry, rank), details)
