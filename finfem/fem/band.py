"""A band for the price of a few points: the basis grows where the residual is worst.

Modes are solved at Chebyshev nodes, and their smooth properties are interpolated between them.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from finfem import progress
from finfem.fem.adapt import FINEST
from finfem.fem.following import Path, Start, follow
from finfem.fem.polishing import polished
from finfem.fem.subspace import Modes, Subspace
from finfem.meshing.mesh import Floats, Indices

NODES = 11  # enough for ten digits over a waveguide band, unless modes veer in it
_WIDEST = 2.0  # ratio of the frequencies at the ends of a piece
_BATCH = 3  # points for each mode in one step; more would add nearly the same fields
_STEPS = 24  # of growth before the modes are followed anew
_ROUNDS = 100  # of following; the hardest sections tried take a third of this
_RESIDUAL_SHARE = 1e-5  # squared residual over the accuracy of β², since impedances are linear in it
_ALGEBRAIC_SHARE = 3e-3  # of the accuracy, where β² is small beside k²
_FINEST_RESIDUAL = 1e-15  # squared; rounding leaves about a hundredth of this
_TAIL_SHARE = 0.05  # of the accuracy, left to interpolation
_ASTRAY = 0.05  # a squared residual at which Newton may have taken another mode, so that they are followed anew
_WAYSIDE = 1e-3  # squared residual, over the squared step, at points that only lead to the band
_ENTRIES_AT_ONCE = 4e6  # of full vectors; bounds the memory on a large mesh


class Piece(NamedTuple):
    """Some consecutive wavenumbers (1/m) of the band."""

    k: Floats

    @property
    def direct(self) -> bool:
        """Whether solving at every wavenumber is no more work than interpolating."""
        return self.k.size <= NODES

    @property
    def nodes(self) -> Floats:
        return self.k if self.direct else self.k[0] + np.ptp(self.k) * (1 + chebyshev.chebpts2(NODES)) / 2

    def interpolate(self, values: Floats) -> tuple[Floats, Floats]:
        """From (nodes, quantities) to (wavenumbers, quantities), and a bound on each one's error."""
        if self.direct:
            return values, np.zeros(values.shape[1])
        series = _to_series() @ values
        place = 2 * (self.k - self.k[0]) / np.ptp(self.k) - 1
        return chebyshev.chebvander(place, NODES - 1) @ series, np.abs(series[-2:]).sum(axis=0)

    def halves(self) -> list["Piece"]:
        middle = np.clip(np.searchsorted(self.k, np.sqrt(self.k[0] * self.k[-1])), 1, self.k.size - 1)
        return [*pieces(self.k[:middle]), *pieces(self.k[middle:])]


class Band(NamedTuple):
    """Each mode in turn at the nodes of every piece, with its squared residual."""

    pieces: list[Piece]
    nodes: Modes
    residuals: Floats

    @property
    def per_mode(self) -> int:
        """The nodes of one mode."""
        return sum(min(piece.k.size, NODES) for piece in self.pieces)

    def rows(self, mode: int) -> Iterator[tuple[Piece, slice]]:
        """Each piece, and where this mode's nodes on it are."""
        start = mode * self.per_mode
        for piece in self.pieces:
            yield piece, slice(start, start := start + min(piece.k.size, NODES))


def pieces(k: Floats) -> list[Piece]:
    whole = Piece(k)
    return [whole] if whole.direct or k[-1] <= _WIDEST * k[0] else whole.halves()


def batches(count: int, subspace: Subspace) -> list[slice]:
    """Ranges of modes whose full vectors are small enough to be held together."""
    size = max(1, int(_ENTRIES_AT_ONCE / subspace.space.size))
    return [slice(start, start + size) for start in range(0, count, size)]


def solve_band(subspace: Subspace, starts: Sequence[Start], band: list[Piece], accuracy: float) -> Band:
    """Grow the basis and halve the pieces until neither matters beside the relative `accuracy` of β²."""
    known: dict[tuple[int, float], tuple[complex, float]] = {}
    for _ in range(_ROUNDS):
        path = follow(subspace, starts, np.concatenate([piece.nodes for piece in band]) ** 2)
        wanted = _wanted(path, accuracy)
        residuals = _recalled(path, known, np.sqrt(wanted))
        modes, size = path.modes, subspace.size
        if (residuals > wanted).any():
            modes = _grow(subspace, modes, residuals, wanted, _BATCH * len(starts))
            known |= zip(_keys(path), zip(modes.beta2, residuals, strict=True), strict=True)
        asked = np.lexsort((path.stop, path.owner))
        asked = asked[path.stop[asked] >= 0]
        solved = Band(band, modes.take(asked), residuals[asked])
        if subspace.size == size:
            band = _smooth_pieces(solved, subspace, accuracy)
            if len(band) == len(solved.pieces):
                break
    return solved


def _wanted(path: Path, accuracy: float) -> Floats:
    """The squared residual to reach at each point."""
    beta2 = np.abs(path.modes.beta2)
    tight = accuracy * np.minimum(_RESIDUAL_SHARE, _ALGEBRAIC_SHARE * beta2 / (beta2 + path.modes.k2))
    return np.maximum(np.maximum(tight, _FINEST_RESIDUAL), (path.stop < 0) * _WAYSIDE * path.step**2)


def _keys(path: Path) -> list[tuple[int, float]]:
    return list(zip(path.owner.tolist(), path.modes.k2.tolist(), strict=True))


def _recalled(path: Path, known: dict[tuple[int, float], tuple[complex, float]], slack: Floats) -> Floats:
    """The residuals measured before, at the points where the same mode was found again."""
    beta2, residuals = np.array([known.get(key, (np.inf, np.inf)) for key in _keys(path)]).T
    same = np.abs(beta2 - path.modes.beta2) < slack * (np.abs(path.modes.beta2) + path.modes.k2)
    return np.where(same, residuals.real, np.inf)


def _grow(subspace: Subspace, modes: Modes, residuals: Floats, wanted: Floats, batch: int) -> Modes:
    """Enrich the basis at the worst points in turn, and keep `residuals` up to date."""
    batch = min(batch, batches(batch, subspace)[0].stop)
    spread = np.arange(residuals.size) * (np.sqrt(5) - 1) / 2 % 1  # so that a batch spans the band
    for _ in range(_STEPS * -(-residuals.size // batch)):
        worst: Indices = np.lexsort((spread, -residuals / wanted))[:batch]
        worst = worst[residuals[worst] > wanted[worst]]
        if not worst.size:
            break
        progress.report("fem: reduced basis", float(np.mean(residuals <= wanted)))
        correction = subspace.correction(subspace.fields(polished(subspace, modes.take(worst))))
        residuals[worst] = correction.sizes.sum(axis=0)
        size, unmet = subspace.size, residuals[worst] > wanted[worst]
        subspace.enrich(correction, np.where(unmet, wanted[worst], np.inf))
        if (subspace.size == size and unmet.all()) or residuals[worst].max() > _ASTRAY:
            break
    return polished(subspace, modes)


def _smooth_pieces(band: Band, subspace: Subspace, accuracy: float) -> list[Piece]:
    """The pieces again, with those halved over which some mode is no polynomial."""
    y, rough = subspace.coefficients(band.nodes), np.zeros(len(band.pieces), bool)
    for mode in range(len(y) // band.per_mode):
        for number, (piece, rows) in enumerate(band.rows(mode)):
            if not piece.direct:
                middle = y[rows][NODES // 2] / np.linalg.norm(y[rows][NODES // 2])
                field_tail = _to_series()[-2:] @ (y[rows] / (y[rows] @ middle.conj())[:, None])
                beta2, tail = piece.interpolate(band.nodes.beta2[rows, None])
                rough[number] |= np.linalg.norm(field_tail) ** 2 > max(accuracy * _RESIDUAL_SHARE, _FINEST_RESIDUAL)
                rough[number] |= tail[0] > max(_TAIL_SHARE * accuracy * np.abs(beta2).min(), FINEST * piece.k[0] ** 2)
    return [
        part for piece, halve in zip(band.pieces, rough, strict=True) for part in (piece.halves() if halve else [piece])
    ]


@cache
def _to_series() -> Floats:
    return np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(NODES), NODES - 1))
