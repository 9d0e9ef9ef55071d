"""Modes found on a base lattice and followed, by their patterns, through its refinements."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from finfem import limits, progress
from finfem.constants import C0
from finfem.design.geometry import CrossSection
from finfem.errors import Unsupported
from finfem.lattice.layout import Layout, Symmetry
from finfem.lattice.limit import Limit, limit
from finfem.lattice.ringing import RECORDS, Reading, check_size, ring

# The cost goes as the cube of the divisions, so they rise slowly.
DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
# A cutoff on the base lattice is within this factor of the true one.
MARGIN = 1.25
# Modes closer than this, relatively, are struck in separate runs.
_CLUSTER = 3e-3
# A reading's noise goes as (top of the band / frequency)², so a mode this far below the next has a band of its own.
_WIDE_GAP = 3.0
# A mode is the same on the next lattice if this share of its pattern lies among those chosen.
_SAME_MODE = 0.5
# A reading's error may be this share of tol, since extrapolation magnifies it; but the pulse's leakage sets a floor.
_SHARP, _SHARPEST = 1 / 300, 1e-6
# A wide band lets in more modes. If so many records do not resolve them, the narrowest band is cheaper.
_WIDE_RECORDS = 4


@dataclass(eq=False)
class Track:
    """One mode's readings on ever finer lattices."""

    symmetry: Symmetry
    orders: tuple[float, ...]
    readings: list[Reading]

    @property
    def last(self) -> Reading:
        return self.readings[-1]

    @property
    def limit(self) -> Limit:
        """The cutoff without the coarseness error."""
        divisions, values, noise = zip(*((r.divisions, r.value, r.error) for r in self.readings), strict=True)
        return limit(divisions, values, self.orders, noise)

    @property
    def bounds(self) -> tuple[float, float]:
        """Generous limits on the cutoff, since no error falls more slowly than the cell size."""
        reach = (MARGIN - 1) / self.last.divisions
        return self.last.value / (1 + reach), self.last.value * (1 + reach)


def survey(section: CrossSection, modes: int) -> tuple[Layout, list[Track]]:
    """A graded base lattice, and on it every mode that may be among the lowest `modes`."""
    f_max = MARGIN * _first_guess(section, modes)
    while True:
        layout = Layout.graded(section, f_max)
        tracks = [
            Track(symmetry, layout.orders(symmetry), [reading])
            for symmetry in layout.symmetries
            for reading in _all_below(layout, symmetry, f_max, modes)
        ]
        tracks.sort(key=lambda track: track.last.value)
        top = MARGIN * tracks[modes - 1].last.inverted if len(tracks) >= modes else MARGIN * f_max
        if top <= f_max:
            return layout, [track for track in tracks if track.last.inverted <= top]
        f_max = 1.1 * top  # the next base lattice is finer, which moves the modes a little


def lowest(layout: Layout, symmetry: Symmetry, near: float) -> Track:
    """The lowest mode of a class on any base lattice, given its cutoff on another."""
    readings = _all_below(layout, symmetry, MARGIN**2 * near, 1)
    if not readings:
        raise _unresolved(near)
    return Track(symmetry, layout.orders(symmetry), readings[:1])


def follow(layout: Layout, tracks: list[Track], divisions: int, tol: float) -> None:
    """Add to each track its reading on the lattice of so many divisions."""
    for group in groups(tracks):
        progress.report(f"tlm: lattice of {layout.cells * divisions**2:,} nodes")
        matched = _find_again(layout, group, divisions, tol)
        for track, reading in zip(group, matched, strict=True):
            track.readings.append(reading)


def groups(tracks: list[Track]) -> list[list[Track]]:
    """The tracks that are struck together, lowest first: those of one class, with no wide gap between them."""
    found: list[list[Track]] = []
    for track in sorted(tracks, key=lambda track: track.last.value):
        for group in found:
            if group[-1].symmetry == track.symmetry and track.last.value < _WIDE_GAP * group[-1].last.value:
                group.append(track)
                break
        else:
            found.append([track])
    return found


def demand(group: list[Track], tol: float) -> tuple[float, int]:
    """The top of the band to excite, and the runs. A wider band makes a shorter run, and a rougher reading."""
    widest = np.clip(np.sqrt(tol / 1e-5), MARGIN, 4.0) * group[0].last.inverted
    f_max = float(max(MARGIN * group[-1].last.inverted, widest))
    return f_max, _largest_cluster([track.last for track in group])


def _largest_cluster(readings: list[Reading]) -> int:
    values = np.array([reading.value for reading in readings])
    return max((int(np.sum((values >= v) & (values <= v * (1 + _CLUSTER)))) for v in values), default=0)


def _first_guess(section: CrossSection, modes: int) -> float:
    """The cutoff of that rank in the plain guide, filled with the section's mean permittivity."""
    orders = [(m, n) for m, n in product(range(modes + 1), repeat=2) for _ in range(bool(m) + bool(n))]
    cutoffs = sorted(np.hypot(m / section.a, n / section.b) for m, n in orders)
    mean = 1 + sum((d.eps_r - 1) * (d.box.x1 - d.box.x0) / section.a for d in section.dielectrics)
    return float(1.05 * C0 / 2 * cutoffs[modes - 1] / np.sqrt(mean))


def _all_below(layout: Layout, symmetry: Symmetry, f_max: float, modes: int) -> list[Reading]:
    """Strike at random, in more runs than the largest cluster has modes, so that none is hidden."""
    progress.report("tlm: looking for modes")
    random = np.random.default_rng(0)
    runs = 2
    while True:
        check_size(layout, 1, f_max, runs)
        sources = random.normal(size=(runs, layout.cells)) * ~np.isnan(layout.eps_r).ravel()
        readings = ring(layout, symmetry, 1, f_max, sources, lambda found: all(r.resolved for r in found))
        resolved = all(reading.resolved for reading in readings)
        if resolved and (runs >= modes or _largest_cluster(readings) < runs):
            return readings
        if runs > limits.MODES:
            raise _unresolved(f_max)
        runs *= 2


def _find_again(layout: Layout, group: list[Track], divisions: int, tol: float) -> list[Reading]:
    """Strike with the known patterns, in the cheapest way that tells the modes apart."""
    patterns = np.array([track.last.pattern for track in group])

    def sharp(matched: list[Reading]) -> bool:
        return bool(matched) and all(r.error < max(_SHARP * tol, _SHARPEST) * r.value for r in matched)

    def struck(f_max: float, runs: int, records: int = RECORDS) -> list[Reading]:
        sources = np.array([patterns[run::runs].sum(axis=0) for run in range(runs)])
        found = ring(layout, group[0].symmetry, divisions, f_max, sources, lambda r: sharp(_match(group, r)), records)
        return _match(group, found)

    (wide, runs), narrow = demand(group, tol), MARGIN * group[-1].last.inverted
    if wide > narrow and sharp(matched := struck(wide, runs, _WIDE_RECORDS)):
        return matched
    if matched := struck(narrow, runs) or struck(narrow, len(group)):
        return matched
    raise _unresolved(group[-1].last.value)


def _match(group: list[Track], found: list[Reading]) -> list[Reading]:
    """The resolved reading that continues each track; nothing if one is missing."""
    from scipy.optimize import linear_sum_assignment

    found = [reading for reading in found if reading.resolved]
    if len(found) < len(group):
        return []
    overlap = (np.array([t.last.pattern for t in group]) @ np.array([r.pattern for r in found]).T) ** 2
    chosen = linear_sum_assignment(overlap, maximize=True)[1]
    return [found[k] for k in chosen] if overlap[:, chosen].sum(axis=1).min() > _SAME_MODE**2 else []


def _unresolved(frequency: float) -> Unsupported:
    return Unsupported(
        f"tlm could not resolve the modes up to {frequency / 1e9:.4g} GHz from its signals. "
        "Ask for fewer modes, or use fem."
    )
