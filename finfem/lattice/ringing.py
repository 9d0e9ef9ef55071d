"""One plane lattice, struck and left to ring: its resonances, free of truncation and velocity error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from finfem import limits
from finfem.constants import C0
from finfem.errors import TooLarge
from finfem.lattice.grading import Array
from finfem.lattice.layout import Layout, Symmetry
from tlm import spectrum
from tlm.shunt import PlaneSimulation

MOST_UPDATES = 3e10  # node updates on one lattice: about half a minute
# Samples in the first record, 2 periods of the band's top. Each further one is half as long again.
_FIRST_RECORD, RECORDS = 12, 7
_SAMPLES_A_PULSE = 15
_BYTES_A_NODE = 400  # pulses, network, and their copies in the kernel


@dataclass(frozen=True, eq=False)
class Reading:
    """One resonance of one lattice, in Hz.

    `fourier` is the peak of the record's transform, `inverted` has lost the truncation error and
    `value` the velocity error too. `pattern` is the voltage on the base cells, times the root of
    their capacitance, so that different modes are orthogonal.
    """

    divisions: int
    unknowns: int
    fourier: Callable[[], float]
    inverted: float
    value: float
    error: float
    resolved: bool
    pattern: Array


def updates(layout: Layout, divisions: int, f_max: float, runs: int) -> float:
    """About how many node updates `ring` takes."""
    reach = 1 / np.hypot(1 / np.diff(layout.x).min(), 1 / np.diff(layout.y).min()) / divisions
    samples = _SAMPLES_A_PULSE + _FIRST_RECORD
    return float(runs * layout.cells * divisions**2 * samples * spectrum.sample_interval(reach / C0, f_max))


def fits(layout: Layout, divisions: int, f_max: float, runs: int) -> bool:
    """Whether the lattice is within the limits on memory and on node updates."""
    memory = runs * layout.cells * divisions**2 * _BYTES_A_NODE
    return memory <= limits.MEMORY_BYTES and updates(layout, divisions, f_max, runs) <= MOST_UPDATES


def check_size(layout: Layout, divisions: int, f_max: float, runs: int) -> None:
    """Refuse a lattice that does not fit."""
    if not fits(layout, divisions, f_max, runs):
        nodes, work = layout.cells * divisions**2, updates(layout, divisions, f_max, runs)
        finest = min(np.diff(layout.x).min(), np.diff(layout.y).min())
        raise TooLarge(
            f"tlm needs a lattice of {nodes:,} nodes and {work:.1e} node updates; the limits are "
            f"{limits.MEMORY_BYTES // _BYTES_A_NODE:,} and {MOST_UPDATES:.0e}. Its time step follows the "
            f"smallest feature, {finest * 1e3:.3g} mm. Remove that, ask for fewer modes or steps, or use fem."
        )


def ring(
    layout: Layout,
    symmetry: Symmetry,
    divisions: int,
    f_max: float,
    sources: Array,
    enough: Callable[[list[Reading]], bool],
    records: int = RECORDS,
) -> list[Reading]:
    """The resonances up to `f_max`, from one run for each of `sources`, which are shaped as patterns.

    The record grows until `enough` accepts the readings, or it has been read `records` times.
    """
    plane = layout.plane(symmetry, divisions)
    weight = _root_capacitance(layout, symmetry)
    every = spectrum.sample_interval(plane.time_step, f_max)
    runs = [PlaneSimulation(plane) for _ in sources]
    for run, source in zip(runs, sources, strict=True):
        voltage = source.reshape(weight.shape) / weight
        run.drive(voltage.repeat(divisions, 0).repeat(divisions, 1), spectrum.pulse(plane.time_step, f_max))

    def probes(run: PlaneSimulation) -> Array:
        run.run(every)
        blocks = run.voltage.reshape(len(weight), divisions, -1, divisions)
        return np.ravel(blocks.mean(axis=(1, 3)) * weight)

    record: list[Array] = []
    interval, scale = every * plane.time_step, float(np.sqrt(np.mean(sources**2)))
    nodes = int(plane.network.live.sum())

    def reading(found: spectrum.Resonance, signals: Array) -> Reading:
        # The strongest probe of the strongest run.
        probe = np.abs(found.pattern).argmax()
        signal = signals[:, probe, np.abs(sources @ found.pattern).argmax()]
        return Reading(
            divisions,
            nodes,
            lambda: spectrum.fourier_peak(signal, interval, found.frequency),
            found.frequency,
            _without_velocity_error(found.frequency, plane.time_step, layout, divisions),
            found.error,
            found.resolved,
            found.pattern,
        )

    for attempt in range(records):
        while len(record) < _FIRST_RECORD * 1.5**attempt:
            record.append(np.column_stack([probes(run) for run in runs]))
        signals = np.array(record)
        found = spectrum.resonances(signals, interval, f_max, pulsed=True, scale=scale)
        readings = [reading(one, signals) for one in found]
        if enough(readings):
            break
    return readings


def _root_capacitance(layout: Layout, symmetry: Symmetry) -> Array:
    area = np.outer(np.diff(layout.x), np.diff(layout.y))
    return np.sqrt(area * (np.fmax(layout.eps_r, 1.0) if symmetry.field == "Ez" else 1.0))


def _without_velocity_error(frequency: float, time_step: float, layout: Layout, divisions: int) -> float:
    """The frequency at which a true wave gathers the same phase across the guide as the lattice's.

    In a cell of width Δ, sin(βΔ/2) = √ε_r Δ/(cΔt) sin(ωΔt/2). With Δ = √2 cΔt these are equations 6,
    23 and 24 of Hoefer (1980). It is exact along x in a uniform medium; what it leaves elsewhere
    falls as Δ², and goes with the coarseness error.
    """
    paths = np.sqrt(np.fmax(layout.eps_r, 1.0).max(axis=1)) * np.diff(layout.x) / divisions
    sines = paths / (C0 * time_step) * np.sin(np.pi * frequency * time_step)
    return float(C0 / np.pi * np.arcsin(np.minimum(sines, 1.0)).sum() / paths.sum())
