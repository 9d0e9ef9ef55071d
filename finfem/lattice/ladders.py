"""The dominant mode's cutoff on ever finer plane lattices, before any extrapolation."""

import time

import numpy as np

from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.errors import InputError, Unsupported
from finfem.lattice import ringing, tracks
from finfem.lattice.cutoffs import stages
from finfem.lattice.layout import Layout
from finfem.lattice.limit import FEWEST_LATTICES
from finfem.lattice.tracks import DIVISIONS, Track
from finfem.results import Row

_TOL = 1e-5  # asks for the narrowest band, whose readings are the most exact


def ladder(design: Design, refine: str, steps: int, frequency: float | None = None) -> list[Row]:
    """One row for each lattice, with the cells of the first cut into 1, 2, 3, 4, 6, 8, 12, ... parts.

    "uniform" is the report's lattice of equal square cells. Values are free of truncation and
    velocity error; from three steps on, `error` is the distance to their limit, plus its error.
    """
    if frequency is not None:
        raise Unsupported("tlm has a ladder for the cutoff only. Leave out the frequency, or use fem.")
    if not 1 <= steps <= len(DIVISIONS):
        raise InputError(f"steps: tlm takes from 1 to {len(DIVISIONS)}, not {steps}.")
    layout, found = tracks.survey(cross_section(design), 1)
    dominant = found[0]
    if refine == "uniform":
        layout = Layout.uniform(layout.section)
    ringing.check_size(layout, DIVISIONS[steps - 1], *tracks.demand([dominant], _TOL))

    start = time.perf_counter()
    track = tracks.lowest(layout, dominant.symmetry, dominant.last.value)
    seconds = [time.perf_counter() - start]
    for divisions in DIVISIONS[1:steps]:
        start = time.perf_counter()
        tracks.follow(layout, [track], divisions, _TOL)
        seconds.append(time.perf_counter() - start)
    return _rows(layout, track, seconds)


def _rows(layout: Layout, track: Track, seconds: list[float]) -> list[Row]:
    limit = track.limit if len(seconds) >= FEWEST_LATTICES else None
    rows = []
    for reading, taken in zip(track.readings, seconds, strict=True):
        details = {
            "h": 1 / reading.divisions,
            "cell": float(np.diff(layout.y).min()) / reading.divisions,
            "unknowns": reading.unknowns,
            "seconds": taken,
            "corrections": stages(reading),
        }
        error = abs(reading.value - limit.value) + limit.error if limit else None
        rows.append(Row("tlm", "cutoff", 1, None, reading.value, error, layout.label(track.symmetry, 1), details))
    return rows
