"""Following each mode from its cutoff, so that its number means the same at every frequency.

Modes of one class keep their rank in β², except where two truly cross. A step over which the
overlap of the fields disagrees with the rank is halved until it tells the two cases apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from finfem.fem.subspace import Modes, Subspace
from finfem.meshing.mesh import Floats, Indices, Mask

_NARROWEST = 2e-3  # in k²: a veering narrower than this, 0.1 % in frequency, counts as a crossing
_SHORT = 0.05  # a step in k² over which fields change too little to hide a veering
_UNCOUPLED = 1e-5  # mixing so slight that it is no accident of a long step
_LONGEST = 6.0  # ratio of k² over one step between cutoff and the band
_DEGENERATE = 1e-9  # relative distance at which eigenvectors are decided by rounding
_ALIKE = 0.8  # cosine between the fields at the two ends of a step that needs no halving
_DECISIVE = 2.5  # how much more of the last field a mode must hold than any other
_NEIGHBOURS = 8  # modes below the one followed that it may have changed places with
_STATIC = 1e-3  # of the guide's own k², where TEM modes are still electrostatic
_BESIDE = 1e-6  # relative distance from a cutoff in k², well above the small problem's rounding


class Start(NamedTuple):
    """A mode's family and its place among that family's cutoffs in the class, TEM modes included."""

    family: str
    place: int


class Path(NamedTuple):
    """Every point that modes were followed through. `stop` numbers those asked for, and is else -1."""

    modes: Modes
    owner: Indices
    stop: Indices
    step: Floats  # by which the point was reached, relative, in k²


class _Point(NamedTuple):
    k2: float
    beta2: complex
    y: Floats
    rank: int
    step: float


def follow(subspace: Subspace, starts: Sequence[Start], stops: Floats) -> Path:
    """Take each mode from its cutoff, up and down, through the ascending values of k² in `stops`."""
    walker = _Walker(subspace)
    found: list[tuple[_Point, int, int]] = []
    numbers = {k2: number for number, k2 in enumerate(stops.tolist())}
    for owner, start in enumerate(starts):
        origin = walker.origin(start, stops[0])
        above = int(np.searchsorted(stops, origin.k2))
        for direction in (stops[above:], stops[:above][::-1]):
            found += [(point, owner, numbers.get(point.k2, -1)) for point in walker.journey(origin, direction)]
    points, owners, asked = zip(*found, strict=True)
    k2, beta2, y, _, steps = map(np.array, zip(*points, strict=True))
    if not beta2.imag.any():
        beta2, y = beta2.real, y.real
    return Path(subspace.modes(k2, beta2, y), np.array(owners), np.array(asked), steps)


class _Walker:
    def __init__(self, subspace: Subspace) -> None:
        self._subspace = subspace
        self._densest = subspace.space.mesh.eps_r.max()
        self._spectra: dict[float, tuple[Floats, Floats]] = {}
        self._taken: dict[float, list[int]] = {}  # the ranks of the modes followed before, at each of their points

    def origin(self, start: Start, lowest: float) -> _Point:
        """The mode at its cutoff in the small problem; a TEM mode at a k² no higher than `lowest`."""
        subspace, tem = self._subspace, self._subspace.tem
        (curl, _, weighted), (mass, laplace, _) = subspace.solenoidal.grams, subspace.scalar.grams
        y, n, beta2 = np.zeros(subspace.size), len(curl), 0.0
        if start.family == "TM":
            inverses, vectors = eigh(mass, laplace)
            k2, y[n:] = 1 / inverses[-1 - start.place], vectors[:, -1 - start.place]
        elif start.place >= tem:
            inverses, vectors = eigh(weighted, curl + subspace.unit * weighted)
            k2, y[:n] = 1 / inverses[-1 - start.place] - subspace.unit, vectors[:, -1 - start.place]
        else:
            inverses, vectors = eigh(subspace.pencil.mass[0, :tem, :tem], weighted[:tem, :tem])
            k2, y[:tem] = min(lowest, _STATIC * subspace.unit / self._densest), vectors[:, start.place]
            beta2 = k2 / inverses[start.place]
        rank = int(np.abs(self._spectrum(k2)[0] - beta2).argmin())
        if rank and not beta2 and self._backward(k2):
            rank -= 1
        return self._at(k2, rank, y, 1.0)

    def _backward(self, k2: float) -> bool:
        """Whether the wave that is cut off here propagates below its cutoff, and not above.

        It then comes back as the mode of a later cutoff. The forward wave that was born with it, out
        of a complex pair, has no cutoff of its own and takes this one's number.
        """
        below, above = (self._spectrum(k2 * (1 + side * _BESIDE))[0] for side in (-1, 1))
        return bool(np.count_nonzero(below.real > 0) > np.count_nonzero(above.real > 0))

    def journey(self, origin: _Point, stops: Floats) -> list[_Point]:
        """The points on the way through all `stops`, on no branch that an earlier mode has taken.

        At a veering as narrow as `_NARROWEST`, one mode may cross and the other not. The later one
        then goes again through every point of the earlier, and gives way.
        """
        points = self._through(origin, stops.tolist(), giving_way=False)
        if any(map(self._is_taken, points)):
            low, high = sorted((origin.k2, stops[-1]))
            marks = {*stops.tolist(), *(k2 for k2 in self._taken if low < k2 < high)}
            points = self._through(origin, sorted(marks, reverse=bool(stops[-1] < origin.k2)), giving_way=True)
        for point in points:
            self._taken.setdefault(point.k2, []).append(point.rank)
        return points

    def _through(self, origin: _Point, marks: list[float], giving_way: bool) -> list[_Point]:
        points = [origin]
        for k2 in marks:
            leg = self.walk(points[-1], k2)
            if giving_way and self._is_taken(leg[-1]):
                weights = self._weights(points[-1], k2)
                weights[np.isin(np.arange(weights.size), self._taken[k2])] = -1
                leg = [self._at(k2, int(weights.argmax()), points[-1].y, leg[-1].step)]
            points += leg
        return points[1:]

    def _is_taken(self, point: _Point) -> bool:
        alone = np.count_nonzero(self._degenerate(point.k2, point.beta2, self._spectrum(point.k2)[0])) == 1
        return bool(alone) and point.rank in self._taken.get(point.k2, ())

    def _weights(self, point: _Point, k2: float) -> Floats:
        """How much of the point's field each mode at k² holds, from the top down to those that it may become."""
        near = self._spectrum(k2)[1][:, : point.rank + 1 + _NEIGHBOURS]
        return np.abs(np.linalg.lstsq(near, point.y, rcond=None)[0])

    def walk(self, point: _Point, k2: float) -> list[_Point]:
        """The points after this one, up to and with that at k²."""
        low, high = sorted((point.k2, k2))
        step = 1 - low / high
        values, weights = self._spectrum(k2)[0], self._weights(point, k2)
        kept, best = min(point.rank, weights.size - 1), int(weights.argmax())
        partners = self._degenerate(k2, values[best], values[: weights.size])
        rank = kept if partners[kept] else best
        found = self._at(k2, rank, point.y, step)
        # Fields of nearly equal modes can be alike, and then only their weights tell them apart.
        decisive = _DECISIVE * weights[~partners].max(initial=0) < weights[partners].sum()
        if step < _NARROWEST:
            return [found if decisive else self._at(k2, kept, point.y, step)]
        # Two modes that veer over a span s mix by about s / step at the ends of a step across it.
        mixing = 0 if rank == kept else weights[kept] / weights[best]
        crossed = mixing < _UNCOUPLED or (step < _SHORT and _DECISIVE * mixing * step < _NARROWEST)
        short = high < _LONGEST * low or high < _STATIC * self._subspace.unit
        if decisive and crossed and short and abs(np.vdot(found.y, point.y)) > _ALIKE:
            return [found]
        first = self.walk(point, np.sqrt(low * high))
        return first + self.walk(first[-1], k2)

    def _at(self, k2: float, rank: int, like: Floats, step: float) -> _Point:
        """The mode of this rank; among degenerate ones, the combination that is most `like` this."""
        values, vectors = self._spectrum(k2)
        cluster, y = self._degenerate(k2, values[rank], values), vectors[:, rank]
        if np.count_nonzero(cluster) > 1:
            combined = vectors[:, cluster] @ np.linalg.lstsq(vectors[:, cluster], like, rcond=None)[0]
            y = combined / np.linalg.norm(combined) if combined.any() else y
            return _Point(k2, values[rank].real, y.real, rank, step)
        return _Point(k2, values[rank], y, rank, step)

    def _degenerate(self, k2: float, value: complex, others: Floats) -> Mask:
        return np.abs(others - value) < _DEGENERATE * (k2 * self._densest + abs(value))

    def _spectrum(self, k2: float) -> tuple[Floats, Floats]:
        """Every β², falling, and its unit vector. The shift lies above all, and keeps the top ones exact."""
        if k2 not in self._spectra:
            stiffness, mass = self._subspace.pencil.at(np.array(k2))
            shift = 2 * k2 * self._densest
            inverses, vectors = np.linalg.eig(np.linalg.solve(stiffness - shift * mass, mass))
            finite = np.flatnonzero(inverses.real < 0)
            values = shift + 1 / inverses[finite]
            order = np.lexsort((values.imag, -values.real))
            self._spectra[k2] = values[order], vectors[:, finite[order]]
        return self._spectra[k2]
