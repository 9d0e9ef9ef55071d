"""The transition from empty guide to a finline: the shortest chain of straight tapers that meets a return loss.

A nonuniform transmission line, with the substrate's blunt end as its first step, shapes the taper. It is
corrected by its difference from the full-wave model until that model meets the specification (space mapping).
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize

from finfem import arguments, progress, verbs
from finfem.constants import C0
from finfem.design import Design, Section, units
from finfem.design.geometry import with_gap
from finfem.errors import InputError, collect_notices, notice
from finfem.synthesis import lines
from finfem.synthesis.outcome import Synthesis, judged, reflection

_PIECES = 8  # straight tapers in the chain
_SLICES = 8  # uniform lines for each of them, in the steering model
_GAPS = 10  # at which the line is tabulated
_POINTS = 41  # across the band; a taper three wavelengths long has about four ripples
_LONGEST = 3.0  # guide wavelengths at the band's lower edge, unless the user gives a limit
_LENGTHS = 0.87 ** np.arange(16, -1, -1)  # of the longest, tried in turn
_AIM = 0.85  # of the |S11| allowed, to leave room for the steering model's error
_POWER = 6  # the sum of |S11|^(2 × this) stands in for the worst of them
_SMOOTHING = 0.05  # weight against uneven pieces, where the steering model is least true
_ROUNDS = 7  # full-wave runs at most


def synthesize_taper(
    design: Design, band_hz: Iterable[float | str], return_loss: float = 20.0, max_length: float | str | None = None
) -> Synthesis:
    """A taper from the empty guide (port 1) to the design's finline, with `return_loss` dB over the band.

    The substrate starts with a blunt end where the taper does. `max_length` (m) defaults to three guide wavelengths.
    """
    design = lines.bare(design)
    low, high, decibels = lines.specification(design, band_hz, return_loss)
    if design.fins is None or design.fins.gap >= design.housing.b:
        raise InputError("fins: a taper needs a finline to lead to. Give [fins] a gap below b.")
    if design.fins.gap == 0 and design.fins.kind != "antipodal":
        raise InputError("fins.gap: a strip of full height is no finline. Give a gap above zero.")
    band, allowed = np.linspace(low, high, _POINTS), 10 ** (-decibels / 20)
    model = _Line(lines.lossless(design), band)
    longest = _LONGEST * 2 * np.pi / model.beta(0.5)[0]
    if max_length is not None:
        longest = arguments.positive("max_length", max_length, units.length)
    lengths = list(longest * _LENGTHS)
    shape, correction, tried = np.ones(_PIECES), np.zeros(band.size, complex), []
    for attempt in range(_ROUNDS):
        while True:
            shape, worst = model.shaped(shape, lengths[0], correction, allowed)
            if worst <= _AIM * allowed or len(lengths) == 1:
                break
            lengths.pop(0)
        progress.report(f"taper: full-wave round {attempt + 1}")
        with collect_notices():
            full = verbs.circuit(_circuit(design, model.gaps(shape), lengths[0]), band, tol=min(3e-3, allowed / 20))
        tried.append(full)
        before, correction = correction, full["s11"] - model.s11(shape, lengths[0])
        if reflection(full) <= allowed or np.abs(correction - before).max() < 0.03 * allowed:
            break
    best = min(tried, key=reflection)
    for note in best.notes:
        notice(note)
    length = sum(section.length for section in best.design.sections)
    description = (
        f"A taper {units.mm(length)} long, in {_PIECES} straight pieces, to a gap of {units.mm(design.fins.gap)}."
    )
    return judged(best, decibels, description, "Try a longer max_length, a narrower band or a thinner substrate.")


def _circuit(design: Design, gaps: NDArray, length: float) -> Design:
    ends = [design.housing.b, *(min(lines.etched(gap), design.housing.b) for gap in gaps[1:-1]), gaps[-1]]
    pieces = [
        Section(length=lines.etched(length / _PIECES), gap=start, gap_end=None if end == start else end)
        for start, end in zip(ends, ends[1:], strict=False)
    ]
    return design.replace({"section": [Section(length=0, fins=False, substrate=False), *pieces, Section(length=0)]})


class _Line:
    """The finline's β and ln Z against u, which runs from 0 at a gap of b to 1 at the design's gap.

    A shape is the share of u that each piece takes.
    """

    def __init__(self, design: Design, band: NDArray) -> None:
        assert design.fins
        b, self.end = design.housing.b, design.fins.gap
        # ln Z goes roughly as the logarithm of the gap, until an antipodal gap is below the substrate's thickness.
        scale = design.substrate.thickness if design.substrate and design.fins.kind == "antipodal" else self.end
        self._scale, self._span = scale, np.arcsinh(np.array([b, self.end]) / scale)
        u = np.linspace(0, 1, _GAPS)
        table = [lines.quickest_line(with_gap(design, min(gap, 0.995 * b)), band, 1e-4) for gap in self._gap(u)]
        self.beta = PchipInterpolator(u, [lines.phase_constant(line) for line in table])
        self.log_z = PchipInterpolator(u, [np.log(line["z_pv"]) for line in table])
        empty = np.sqrt((2 * np.pi * band / C0) ** 2 - (np.pi / design.housing.a) ** 2)
        self.blunt_end = (empty - self.beta(0)) / (empty + self.beta(0))

    def _gap(self, u: NDArray) -> NDArray:
        return self._scale * np.sinh(np.interp(u, [0, 1], self._span))

    def gaps(self, shape: NDArray) -> NDArray:
        """The gaps at the ends of the pieces."""
        return np.append(self._gap(np.cumsum([0, *shape[:-1]]) / shape.sum()), self.end)

    def s11(self, shape: NDArray, length: float) -> NDArray:
        middles = (np.arange(_PIECES * _SLICES) + 0.5) / _SLICES
        gaps = np.interp(middles, np.arange(_PIECES + 1), self.gaps(shape))
        u = (np.arcsinh(gaps / self._scale) - self._span[0]) / np.diff(self._span)
        steps = np.tanh(np.diff(self.log_z(np.r_[0, u, 1]), axis=0) / 2)
        delays = np.exp(-2j * self.beta(u) * length / middles.size)
        gamma = steps[-1]
        for step, delay in zip(steps[-2::-1], delays[::-1], strict=True):
            gamma = (step + gamma * delay) / (1 + step * gamma * delay)
        return (self.blunt_end + gamma) / (1 + self.blunt_end * gamma)

    def shaped(self, shape: NDArray, length: float, correction: NDArray, allowed: float) -> tuple[NDArray, float]:
        """The shape that reflects least at this length, and its worst |S11|."""

        def misfit(trial: NDArray) -> NDArray:
            worst = np.linalg.norm(np.abs(self.s11(trial, length) + correction) / allowed, 2 * _POWER)
            return np.r_[worst, _SMOOTHING * np.diff(trial), trial.mean() - 1]

        best = minimize(lambda trial: np.sum(misfit(trial) ** 2), shape, bounds=[(1e-2, _PIECES)] * _PIECES, tol=1e-5).x
        return best, float(np.abs(self.s11(best, length) + correction).max())
