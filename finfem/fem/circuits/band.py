"""The S-parameters over a band, for one factorisation of each segment and a cascade through the lines between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem import progress
from finfem.fem.circuits.chain import Chain
from finfem.fem.circuits.links import Use, ends
from finfem.fem.circuits.ports import Modes
from finfem.fem.circuits.segments import Segment

_ROUNDS = 200  # far more than the resonances in one octave of the longest segment allowed can take
_PROBES = 48  # frequencies that are watched until the bases have nearly settled
_NEARLY = 25  # times tol; a round gains about that much, and two small changes in a row are no chance


class Waves(NamedTuple):
    """A solution, by frequency along the first axis of each array."""

    s: NDArray
    strays: list[NDArray]  # for each port, the most power that leaves it in its other modes
    arriving: list[NDArray]  # at each segment: columns for each of its uses, from each of the two ports


class Band:
    """Chains, with the `modes` at the two ends of each, in the order of their `uses`.

    `waves` holds the solution at each wavenumber, and `error` the last change of its S as the bases grew.
    """

    def __init__(
        self, chains: list[Chain], wavenumbers: NDArray, modes: list[list[Modes]], uses: list[Use], tol: float
    ) -> None:
        self.k2, self._uses = wavenumbers**2, uses
        self._ports = ends(modes, uses)
        self._lines = [modes[use.segment][use.flipped].passage(use.line) for use in uses[1:]]
        self.segments = [
            Segment(chain, self.k2, (left.admittance, right.admittance))
            for chain, (left, right) in zip(chains, modes, strict=True)
        ]
        self._everywhere = everywhere = np.arange(len(self.k2))
        probes = np.unique(np.linspace(0, everywhere[-1], _PROBES).round().astype(int))
        if len(everywhere) > 1:
            self._settle(probes, _NEARLY * tol)
        self.waves, self.error = self._settle(everywhere, tol)

    @property
    def fields(self) -> int:
        return sum(segment.space.count for segment in self.segments)

    def perturbed(self, term: Callable[[int], NDArray]) -> NDArray:
        """The S-matrices of a single segment, with a projected matrix added to the equations of each frequency."""
        (segment,) = self.segments
        return self._cascade(self._everywhere, [segment.perturbed(term)]).s

    def _settle(self, watched: NDArray, tol: float) -> tuple[Waves, NDArray]:
        """Grow the bases at the worst frequency of each half band, until S changes by less than `tol`."""
        waves = self._cascade(watched, [segment.scattering(watched) for segment in self.segments])
        change, half = np.ones(len(watched)), len(watched) // 2
        for _ in range(_ROUNDS):
            worst = np.unique([change[: half + 1].argmax(), len(change) - 1 - change[half:][::-1].argmax()])
            for segment, arriving in zip(self.segments, waves.arriving, strict=True):
                progress.report(f"fem: a basis of {self.fields} fields")
                segment.enrich(watched[worst], arriving[worst])
            before, waves = waves, self._cascade(watched, [segment.scattering(watched) for segment in self.segments])
            change = np.abs(waves.s - before.s).max(axis=(1, 2))
            if change.max() < tol:
                break
        return waves, change

    def _cascade(self, chosen: NDArray, matrices: list[NDArray]) -> Waves:
        """Join the segments' scattering matrices at the chosen frequencies.

        Going backward, what arrives from the right is `echo` times what leaves there, plus `source`.
        """
        first, last = (port.wave[chosen, :, None] * unit for port, unit in zip(self._ports, np.eye(2), strict=True))
        lines = [np.eye(first.shape[1]), *(line[chosen] for line in self._lines)]
        splits = [segment.split for segment in self.segments]
        ways = [((s, n), (np.roll(s, -n, axis=(1, 2)), s.shape[1] - n)) for s, n in zip(matrices, splits, strict=True)]
        parts = [ways[use.segment][use.flipped] for use in self._uses]
        echo, source, returns = np.zeros((last.shape[1],) * 2), last, []
        for (s, n), line in zip(parts[::-1], lines[::-1], strict=True):
            loop = np.linalg.inv(np.eye(s.shape[1] - n) - echo @ s[:, n:, n:])
            back, forced = loop @ echo @ s[:, n:, :n], loop @ source
            echo, source = line @ (s[:, :n, :n] + s[:, :n, n:] @ back) @ line, line @ s[:, :n, n:] @ forced
            returns.append((back, forced))
        leaving = first
        arriving: list[list[NDArray]] = [[] for _ in self.segments]
        for use, (s, n), line, (back, forced) in zip(self._uses, parts, lines, returns[::-1], strict=True):
            wave = line @ leaving
            both = np.concatenate([wave, back @ wave + forced], axis=1)
            arriving[use.segment].append(np.roll(both, -n, axis=1) if use.flipped else both)
            leaving = s[:, n:] @ both
        pairs = list(zip(self._ports, (echo @ first + source, leaving), strict=True))
        s = -1j * np.concatenate([port.load[chosen, None] @ waves for port, waves in pairs], axis=1)
        strays = [np.sum(np.abs(port.strays[chosen] @ waves) ** 2, axis=1).max(axis=1) for port, waves in pairs]
        return Waves(s, strays, [np.concatenate(columns, axis=2) for columns in arriving])
