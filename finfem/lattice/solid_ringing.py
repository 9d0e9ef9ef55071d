"""One three-dimensional lattice, struck and left to ring."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from finfem.constants import C0
from finfem.errors import Unsupported
from finfem.lattice import budget
from finfem.lattice.grading import Array
from finfem.lattice.solid import Magnetic, Solid
from tlm import SpaceSimulation, spectrum

# Samples in the first record, 3 periods of the band's top. Each further one is half as long again.
_FIRST_RECORD, _RECORDS = 18, 8
_SAMPLES_A_PULSE = 15
# The most runs from random strikes, for each mode that is wanted.
_RUNS_A_MODE = 4
# Sources and probes sit at every third node along each axis: enough to lift a mode above the
# rounding of its sources' near field, and few enough to cost little.
_NODES_A_PROBE = 3
# A higher top of the band makes a shorter pulse, but lets in more modes. The run is shortest near here.
HEADROOM = 1.6
# Modes closer than this, relatively, are struck in separate runs.
_CLUSTER = 3e-3
# A mode is the same on another lattice if this share of its pattern lies among those chosen.
_SAME_MODE = 0.4
# A reading's error, over tol: that aimed for, and that accepted before double precision is tried. The
# extrapolation multiplies it by about 30. No record gives less than the last.
_SHARP, _TOLERABLE, _LEAST_ERROR = 1 / 100, 1 / 50, 1e-6


class Reading(NamedTuple):
    """One resonance of one lattice, in Hz. `pattern` is E on the base cells times `Solid.weights`."""

    divisions: int
    nodes: int
    value: float
    error: float
    pattern: Array


def size(solid: Solid, divisions: int, f_max: float, runs: int = 1) -> budget.Size:
    steps = (_SAMPLES_A_PULSE + _FIRST_RECORD) * spectrum.sample_interval(solid.time_step(divisions), f_max)
    return budget.Size(runs * solid.nodes(divisions), float(runs * solid.nodes(divisions)) * steps)


def strike(
    solid: Solid, magnetic: Magnetic, divisions: int, f_max: float, source: Array, dtype: type
) -> SpaceSimulation:
    """The lattice just after a pulse up to `f_max` from `source`, which is shaped as a pattern."""
    run = SpaceSimulation(solid.space(magnetic, divisions), dtype=dtype, time_step=solid.time_step(divisions))
    points, waveform = _points(solid, divisions), spectrum.pulse(run.time_step, f_max)
    field = source.reshape(3, -1) / np.where(solid.weights > 0, solid.weights, np.inf)
    run.excite(points.reshape(-1, 3), field.T.repeat(points.shape[1], axis=0), waveform)
    run.run(len(waveform))
    return run


def records(read: Callable[[int], Array]) -> Iterator[Array]:
    """Ever longer records, up to a limit; `read` takes so many further samples."""
    record = read(_FIRST_RECORD)
    yield record
    for _ in range(_RECORDS - 1):
        record = np.concatenate([record, read(len(record) // 2)])
        yield record


def resonances(record: Array, interval: float, f_max: float, scale: float = 0.0) -> list[spectrum.Resonance]:
    """Those of a pulsed record, [sample, probe, run]. Many probes are first turned into the few mixes that it spans."""
    samples, probes, runs = record.shape
    # Rows of zeros keep the probes too many for the inversion to spend samples on delays.
    kept = 2 * samples * runs
    if probes <= 2 * kept:
        return spectrum.resonances(record, interval, f_max, pulsed=True, scale=scale)
    basis, mixes = qr(record.transpose(1, 0, 2).reshape(probes, -1).astype(float), mode="economic", check_finite=False)
    few = np.vstack([mixes, np.zeros_like(mixes)]).reshape(kept, samples, runs).transpose(1, 0, 2).astype(record.dtype)
    found = spectrum.resonances(few, interval, f_max, pulsed=True, scale=scale * np.sqrt(probes / kept))
    return [replace(r, pattern=basis @ r.pattern[: len(mixes)]) for r in found]


def ring(
    solid: Solid, magnetic: Magnetic, divisions: int, f_max: float, sources: Array, dtype: type
) -> Iterator[tuple[list[Reading], bool]]:
    """From ever longer records of one run for each source: the resolved resonances, and whether that is all."""
    runs = [strike(solid, magnetic, divisions, f_max, source, dtype) for source in sources]
    points, every = _points(solid, divisions), spectrum.sample_interval(runs[0].time_step, f_max)

    def read(samples: int) -> Array:
        fields = np.stack([run.record(points.reshape(-1, 3), samples, every) for run in runs], axis=-1)
        means = fields.reshape(samples, 3, *points.shape[:2], -1).mean(axis=3) * solid.weights[..., None]
        return np.asarray(means.reshape(samples, -1, len(runs)), dtype=dtype)

    driven_share = points[..., 0].size / solid.nodes(divisions)
    scale = driven_share * float(np.sqrt(np.mean(sources**2)))
    for record in records(read):
        found = resonances(record, every * runs[0].time_step, f_max, scale)
        readings = [
            Reading(divisions, solid.nodes(divisions), r.frequency, r.error, r.pattern) for r in found if r.resolved
        ]
        yield readings, len(readings) == len(found)


def all_below(solid: Solid, magnetic: Magnetic, f_max: float, wanted: int) -> list[Reading]:
    """Every mode of the base lattice, from random strikes; degenerate ones up to `wanted` times."""
    random = np.random.default_rng(0)
    runs = min(2, wanted)
    # Weyl's count of the modes that the pulse rings strongly; each takes two samples to resolve.
    ringing = 8 * np.pi / 3 * np.prod([np.ptp(at) for at in solid.lines]) * (2 * f_max / C0) ** 3
    if not solid.unrefined and 2 * ringing > _RUNS_A_MODE * wanted * _FIRST_RECORD * 1.5 ** (_RECORDS - 1):
        raise unresolved(f_max)
    while runs <= _RUNS_A_MODE * wanted:
        budget.check(size(solid, 1, f_max, runs))
        sources = random.normal(size=(runs, 3 * solid.nodes(1)))
        for readings, complete in ring(solid, magnetic, 1, f_max, sources, np.float64):
            if complete and (runs >= wanted or largest_cluster(readings) < runs):
                return readings
            if complete:
                break
        runs *= 2
    raise unresolved(f_max)


def find_again(
    solid: Solid, magnetic: Magnetic, divisions: int, known: Sequence[Reading], tol: float, top: float = 0.0
) -> list[Reading]:
    """The modes that continue the `known` ones, on a lattice where none has moved far above `top` (Hz)."""
    f_max = HEADROOM * max(top, *(reading.value for reading in known))
    patterns = np.array([reading.pattern for reading in sorted(known, key=lambda reading: reading.value)])
    matched: list[Reading] = []
    for dtype, runs in dict.fromkeys([(budget.precision(tol), largest_cluster(known)), (np.float64, len(known))]):
        sources = np.array([patterns[run::runs].sum(axis=0) for run in range(runs)])
        last = np.inf
        for readings, _ in ring(solid, magnetic, divisions, f_max, sources, dtype):
            matched = _match(known, readings) or matched
            error = max((reading.error / reading.value for reading in matched), default=np.inf)
            stalled = np.isfinite(error) and error > last / 2  # on noise, which a longer record does not lessen
            if error < max(tol * (_TOLERABLE if stalled else _SHARP), _LEAST_ERROR):
                return matched
            if stalled:
                break
            last = error
    if not matched:
        raise unresolved(f_max / HEADROOM)
    return matched


def overlap(known: Sequence[Reading], found: Sequence[Reading]) -> Array:
    """The share, [known, found], of each pattern that lies along each other."""
    return np.asarray((np.array([r.pattern for r in known]) @ np.array([r.pattern for r in found]).T) ** 2)


def largest_cluster(readings: Sequence[Reading]) -> int:
    values = np.sort([reading.value for reading in readings])
    return int((np.searchsorted(values, values * (1 + _CLUSTER)) - np.arange(len(values))).max(initial=0))


def unresolved(frequency: float) -> Unsupported:
    return Unsupported(
        f"tlm's signals do not resolve the resonances up to {frequency / 1e9:.4g} GHz: they are too many or too close. "
        "Ask for fewer modes or a shorter cavity, or use fem."
    )


def _points(solid: Solid, divisions: int) -> Array:
    return solid.centres if divisions < 2 * _NODES_A_PROBE else solid.points(divisions // _NODES_A_PROBE)


def _match(known: Sequence[Reading], found: list[Reading]) -> list[Reading]:
    if len(found) < len(known):
        return []
    shares = overlap(known, found)
    chosen = shares.argmax(axis=1)
    if len(set(chosen)) < len(known):
        from scipy.optimize import linear_sum_assignment

        chosen = linear_sum_assignment(shares, maximize=True)[1]
    return [found[k] for k in chosen] if shares[:, chosen].sum(axis=1).min() > _SAME_MODE else []
