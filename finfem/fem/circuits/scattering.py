"""The S-parameters of a chain of sections."""

import math
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.constants import C0
from finfem.design import Design
from finfem.errors import InputError, TooLarge, notice
from finfem.fem.circuits.band import Band
from finfem.fem.circuits.bases import Bases
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.chain import Chain
from finfem.fem.circuits.layout import Layout, longest_piece, runs
from finfem.fem.circuits.links import ends, linked, shared, unbroken
from finfem.fem.circuits.ports import Modes, Port
from finfem.fem.circuits.refinement import Extent, Refined, Step, refine
from finfem.fem.circuits.walls import skin_depths, wall_form
from finfem.results import Row
from finfem.results.row import S_PARAMETERS

_LEAD = 0.6  # of the root of the guide's area; a longer lead needs fewer modes, and more functions along it
_OCTAVE = 2.0  # the widest band that one factorisation serves
_ENTRIES = 4e6  # of the leads' matrices over the frequencies solved at once; a dozen such arrays are held
_EVANESCENT = 10  # modes that a lead usually keeps
_MOST_MODES = 100  # travelling ones; a port's work grows as their cube, at every frequency
_FIELDS = 20  # that a short segment takes
_PROJECTION = 0.04  # the share of tol that the projection on a few fields may take
_CORNERS = 3.0  # the loss at a corner gains only 4^(1/4) a step, which leaves 2.4 times its last change
_LONG = 2.5  # guide widths, beyond which the errors that add up along a circuit outweigh the rest
_STRAY = 1e-12  # of the power: a mode that gets less is one that the circuit's symmetry leaves alone
_ROUNDING = 1e-10  # the least error claimed


class Solution(NamedTuple):
    """The fields behind one step's S-parameters, and the two ports."""

    band: Band
    ports: list[tuple[Port, Modes]]


class Scattering:
    """A design with a lead at each end, ready to be solved at frequencies (Hz) within one octave.

    Long uniform sections are left to their modes, unless the `whole` field is wanted or the walls are lossy.
    """

    def __init__(self, design: Design, frequencies: NDArray, whole: bool = False) -> None:
        guide, spans = design.housing, runs(design)
        self.frequencies, self.wavenumbers = frequencies, 2 * math.pi * frequencies * guide.a / C0
        self._names = "section.1: port 1", f"section.{len(design.sections)}: port 2"
        for name, span in zip(self._names, (spans[0], spans[-1]), strict=True):
            if span.at(0).voltage.y0 == span.at(0).voltage.y1:
                raise InputError(
                    f"{name} has a closed slot, and so no mode with a voltage. Open it, or set fins = false."
                )
        self._uniform, self._extent = len(spans) == 1, Extent(sum(span.length for span in spans), len(spans))
        if self._uniform:
            spans.append(spans[0]._replace(length=0.0))
        lead, longest = _LEAD * math.sqrt(guide.b / guide.a), longest_piece(spans, self.wavenumbers[-1])
        leads = [span._replace(length=lead) for span in (spans[0], spans[-1])]
        self._depths, self._wall_part = skin_depths(design, frequencies), np.zeros(1)
        # The mode's gamma moves each reference plane from the end of its lead, so that a port's own section need
        # not be meshed, unless its walls are lossy.
        self.shifts = [-lead, -lead]
        if self._depths is None:
            self.shifts, spans = [spans[0].length - lead, spans[-1].length - lead], spans[1:-1]
        plan = (linked if self._depths is None and not whole else unbroken)(leads, spans, longest)
        layout = Layout(design, plan.pieces)
        segments, self.uses = shared(plan, layout.pieces)
        self.layout = layout.parted(segments)
        self._modes = self.layout.travelling_modes(self.wavenumbers[-1])
        if self._modes > _MOST_MODES:
            raise TooLarge(
                f"fem would need about {self._modes:.0f} travelling modes at {frequencies[-1] / 1e9:.6g} GHz, "
                f"above its limit of {_MOST_MODES}. Lower the frequency."
            )
        self.most_frequencies = math.ceil(_ENTRIES / len(plan.leads) / (self._modes + _EVANESCENT) ** 2)

    def converge(self, tol: float) -> Refined[Solution]:
        bases = Bases(self.layout, self.wavenumbers[-1], (False, True), self.layout.flat)
        # A band takes about two fields for each half wave by which a segment's length changes across it.
        path = max(sum(piece.length * piece.index for piece in segment[1:]) for segment in self.layout.segments)
        fields = _FIELDS + 4 * self._modes + path * np.ptp(self.wavenumbers)
        long = self._extent if self._extent.length > _LONG and not self.layout.flat else None
        refined = refine(bases, partial(self._step, tol=tol), tol, fields, lambda _: tol, long)
        self._check_cutoffs(refined.last.extra.ports, 0.0)
        for number, power in enumerate(refined.last.extra.band.waves.strays, 1):
            if power.max() > _STRAY and not self._uniform:
                notice(
                    f"Port {number} carries a second mode that the circuit excites, at "
                    f"{self.frequencies[power > _STRAY][0] / 1e9:.6g} GHz and above, with up to "
                    f"{10 * math.log10(power.max()):.1f} dB of the power. That is in none of the S-parameters."
                )
        return refined

    def _step(self, cells: list[Cell], accuracy: float, tol: float) -> Step[Solution]:
        made: dict[object, tuple[Port, Modes]] = {}

        def plane(cell: Cell) -> tuple[Port, Modes]:
            if (key := (cell.piece.key, cell.y)) not in made:
                port = Port(cell, (self.wavenumbers[0], self.wavenumbers[-1]), accuracy)
                made[key] = port, port.modes(self.wavenumbers)
            return made[key]

        remaining = iter(cells)
        rows = [list(islice(remaining, len(segment))) for segment in self.layout.segments]
        planes = [[plane(row[0]), plane(row[-1])] for row in rows]
        ports = ends(planes, self.uses)
        self._check_cutoffs(ports, accuracy)
        chains = [Chain(row, [port.shapes for port, _ in pair]) for row, pair in zip(rows, planes, strict=True)]
        modes = [[modes for _, modes in pair] for pair in planes]
        band = Band(chains, self.wavenumbers, modes, self.uses, _PROJECTION * max(tol, accuracy))
        s, error = band.waves.s, band.error + _ROUNDING
        if self._depths is not None:
            walls, depths = wall_form(self.layout, band.segments[0].space), self._depths
            s = band.perturbed(lambda i: 0.5j * depths[i] * walls(band.k2[i]))
            before, self._wall_part = self._wall_part, s - band.waves.s
            error += _CORNERS * np.abs(self._wall_part - before).max(axis=(1, 2))
        delays = np.exp(-np.stack([m.gamma for _, m in ports], axis=1) * self.shifts)
        unknowns = sum(chain.unknowns for chain in chains)
        return Step(s * delays[:, :, None] * delays[:, None], unknowns, Solution(band, ports), error)

    def _check_cutoffs(self, ports: list[tuple[Port, Modes]], doubt: float) -> None:
        """Refuse a port that is below cutoff, even if that is too high by the relative `doubt`."""
        lowest = self.frequencies[0] / 1e9
        for name, (port, _) in zip(self._names, ports, strict=True):
            if port.cutoff * (1 - doubt) >= self.wavenumbers[0]:
                raise InputError(
                    f"{name} is below cutoff at {lowest:.6g} GHz. "
                    f"Give frequencies above its cutoff, about {lowest * port.cutoff / self.wavenumbers[0]:.3g} GHz."
                )


def circuit(design: Design, frequencies: NDArray, tol: float) -> list[Row]:
    """s11, s21, s12 and s22 at rising frequencies (Hz), each with an absolute error."""
    rows = []
    for problem in _problems(design, np.asarray(frequencies, float)):
        last, errors, _ = problem.converge(tol)
        details = {"unknowns": last.unknowns, "fields": last.extra.band.fields}
        for frequency, s, error in zip(problem.frequencies.tolist(), last.values, errors.tolist(), strict=True):
            rows += [
                Row("fem", name, 1, frequency, value, error, details=details)
                for name, value in zip(S_PARAMETERS, s.T.ravel().tolist(), strict=True)
            ]
    return rows


def _problems(design: Design, frequencies: NDArray) -> list[Scattering]:
    """The band, halved until each part is within an octave and fits in memory."""
    problem = Scattering(design, frequencies)
    if frequencies[-1] > _OCTAVE * frequencies[0]:
        middle = int(np.searchsorted(frequencies, math.sqrt(frequencies[0] * frequencies[-1])))
    elif len(frequencies) > problem.most_frequencies:
        middle = len(frequencies) // 2
    else:
        return [problem]
    return [part for half in np.split(frequencies, [middle]) for part in _problems(design, half)]
