"""E-plane band-pass filters: strips of full height as inverters, with half-wave resonators between them.

Cohn's direct-coupled design gives the start. A cascade of single strips is then made equiripple, and
corrected by its difference from the whole full-wave model until the two agree (space mapping).
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from finfem import arguments, progress, verbs
from finfem.design import Design, Section, units
from finfem.errors import Unsupported, collect_notices
from finfem.results import Results
from finfem.synthesis import lines
from finfem.synthesis.outcome import Synthesis, judged, reflection

_HIGHEST_ORDER = 15
_POINTS_PER_RIPPLE = 12  # a ripple's crest is then read within 0.1 dB
_MARGIN = 0.3  # dB aimed above the specification, to cover that and the model's error
_STRIP_LENGTHS = 9  # tabulated for the cascade
_LONGEST_STRIP = 2.0  # of a; a longer one passes less than 1e-4
_ROUNDS = 6  # of space mapping; two or three usually do
_EXCHANGES = 4  # of the crests' positions, in each round
_TOL = 1e-3  # asked of the full-wave model
_PORT = Section(length=0, fins=False, substrate=False)


def synthesize_filter(
    design: Design,
    band_hz: Iterable[float | str],
    order: int,
    return_loss: float = 20.0,
    min_strip: float | str | None = 1e-4,
) -> Synthesis:
    """A Chebyshev filter of `order` resonators between empty guides, with `return_loss` dB over the band.

    The design gives the guide, the substrate if any, and the kind and thickness of the metal; its gap is
    not used. No strip is shorter than `min_strip` (m).
    """
    design = _insert(lines.bare(design))
    low, high, decibels = lines.specification(design, band_hz, return_loss)
    order = arguments.count("order", order, _HIGHEST_ORDER)
    a = design.housing.a
    shortest = max(arguments.positive("min_strip", min_strip or a * 1e-3, units.length), a * 1e-3)
    if shortest >= a:
        raise Unsupported(f"min_strip: {units.mm(shortest)} would pass almost nothing. Give less than {units.mm(a)}.")
    # Crests crowd toward the edges as these points do.
    band = (low + high) / 2 - (high - low) / 2 * np.cos(np.linspace(0, np.pi, _POINTS_PER_RIPPLE * order + 1))
    ripple = 1 / math.sqrt(10 ** ((decibels + _MARGIN) / 10) - 1)
    with collect_notices():
        cascade = _Cascade(lines.lossless(design), band, order, shortest)
        lengths, correction, tried = cascade.first_guess(ripple), np.zeros(band.size), []
        for attempt in range(_ROUNDS):
            progress.report(f"filter: full-wave round {attempt + 1}")
            lengths = cascade.equiripple(lengths, ripple, correction)
            full = verbs.circuit(_circuit(cascade.design, cascade.mirrored(lengths)), band, tol=_TOL)
            tried.append((reflection(full), lengths))
            before, correction = correction, (full["s11"] / full["s21"]).imag - cascade.characteristic(lengths)
            if tried[-1][0] <= 10 ** (-decibels / 20) or np.abs(correction - before).max() < 0.01 * ripple:
                break
    best = cascade.mirrored(min(tried, key=lambda pair: pair[0])[1])
    listed = [", ".join(f"{length * 1e3:.4f}" for length in best[start::2]) for start in (0, 1)]
    description = f"A filter of order {order}.\nStrips: {listed[0]} mm.\nResonators: {listed[1]} mm."
    mend = "Try a higher order, a narrower band or a lower return loss."
    if best[::2].min() <= shortest * 1.01:
        mend = f"It needs a strip shorter than {units.mm(shortest)}. Try thinner metal, or a narrower band."
    return judged(verbs.circuit(_circuit(design, best), band, tol=_TOL), decibels, description, mend)


def _insert(design: Design) -> Design:
    kind = design.fins.kind if design.fins else "bilateral" if design.substrate else "central"
    if kind == "antipodal":
        raise Unsupported('fins.kind: antipodal fins make no strip of full height. Use "bilateral" or "central".')
    return design.replace({"fins.kind": kind, "fins.gap": 0, "fins.y": None})


def _circuit(design: Design, lengths: Iterable[float], ports: tuple[Section, Section] = (_PORT, _PORT)) -> Design:
    """Strips and resonators in turn, between two ports."""
    inner = [Section(length=lines.etched(length), fins=index % 2 == 0) for index, length in enumerate(lengths)]
    return design.replace({"section": [ports[0], *inner, ports[1]]})


class _Cascade:
    """The filter as single strips joined by the dominant mode. Its lengths are those of one half."""

    def __init__(self, design: Design, band: NDArray, order: int, shortest: float) -> None:
        self.design, self.band, self.order = design, band, order
        self.strips = np.geomspace(shortest, _LONGEST_STRIP * design.housing.a, _STRIP_LENGTHS)
        self.beta = lines.phase_constant(lines.quickest_line(design.replace({"fins": None}), band, 1e-7))
        inside = Section(length=0, fins=False)
        self.inner = self._tabulate(inside, inside)
        self.outer = self._tabulate(_PORT, inside) if design.substrate else self.inner

    def _tabulate(self, *ports: Section) -> CubicSpline:
        """The logarithms of a strip's S11, S21 and S22, against the logarithm of its length."""

        def logarithms(strip: Results) -> NDArray:
            return np.log([-strip["s11"], strip["s21"], -strip["s22"]])  # the signs keep clear of the cut

        designs = (_circuit(self.design, [length], (ports[0], ports[1])) for length in self.strips)
        table = np.array([logarithms(verbs.circuit(design, self.band, tol=_TOL)) for design in designs])
        return CubicSpline(np.log(self.strips), table.real + 1j * np.unwrap(np.unwrap(table.imag), axis=0))

    def _strip(self, index: int, length: float) -> NDArray:
        """S11, S21 and S22 of the strip at this place in the filter."""
        table = self.outer if index in (0, self.order) else self.inner
        s = np.exp(table(math.log(length))) * np.array([[-1], [1], [-1]])
        return s[::-1] if index == self.order else s

    def mirrored(self, half: NDArray) -> NDArray:
        return np.concatenate([half, half[-2::-1]])

    def characteristic(self, half: NDArray) -> NDArray:
        """S11/(j S21) over the band: real for a symmetric lossless filter, and ideally ripple × T_n."""
        lengths = self.mirrored(half)
        s11, s21, s22 = self._strip(0, lengths[0])
        for index in range(1, self.order + 1):
            delay = np.exp(-1j * self.beta * lengths[2 * index - 1])
            r11, r21, r22 = self._strip(index, lengths[2 * index])
            echo = delay / (1 - s22 * r11 * delay**2)
            s11, s21, s22 = s11 + s21**2 * r11 * delay * echo, s21 * r21 * echo, r22 + r21**2 * s22 * delay * echo
        return (s11 / s21).imag

    def first_guess(self, ripple: float) -> NDArray:
        """Inverters from the Chebyshev prototype (Cohn, Proc. IRE, 1957), realised at the band's centre."""
        n, middle = self.order, self.band.size // 2
        eta = math.sinh(math.asinh(1 / ripple) / n)
        width = np.pi * (self.beta[-1] - self.beta[0]) / (self.beta[-1] + self.beta[0])
        g = 2 * np.sin((2 * np.arange(1, n + 1) - 1) * np.pi / (2 * n)) / eta
        inner = width * np.hypot(eta, np.sin(np.arange(1, n) * np.pi / n)) / eta / np.sqrt(g[:-1] * g[1:])
        inverters = np.minimum([math.sqrt(width / g[0]), *inner, math.sqrt(width / g[0])], 1)
        fine = np.geomspace(self.strips[-1], self.strips[0], 200)
        lengths = np.empty(2 * n + 1)
        for index, k in enumerate(inverters):
            passed = [abs(self._strip(index, length)[1, middle]) for length in fine]
            lengths[2 * index] = np.interp(2 * k / (1 + k**2), passed, fine)
        for index in range(n):
            left, right = (self._strip(i, lengths[2 * i])[:, middle] for i in (index, index + 1))
            lengths[2 * index + 1] = (np.pi + (np.angle(-left[2]) + np.angle(-right[0])) / 2) / self.beta[middle]
        return lengths[: n + 1]

    def equiripple(self, half: NDArray, ripple: float, correction: NDArray) -> NDArray:
        """Lengths at which the band's edges and every crest between them reach ±ripple (Remez's exchange)."""
        crests = np.arange(0, self.band.size, _POINTS_PER_RIPPLE)
        now = self.characteristic(half) + correction
        signs = (-1.0) ** np.arange(self.order + 1)
        signs *= np.sign(np.dot(signs, now[crests]))
        is_strip = np.arange(half.size) % 2 == 0
        bounds = np.log(np.where(is_strip, self.strips[[0, -1], None], half * np.array([[0.5], [1.5]])))

        def misfit(logs: NDArray) -> NDArray:
            return np.arcsinh((self.characteristic(np.exp(logs)) + correction)[crests] - signs * ripple)

        for _ in range(_EXCHANGES):
            start = np.clip(np.log(half), bounds[0] + 1e-9, bounds[1] - 1e-9)
            half = np.exp(least_squares(misfit, start, bounds=bounds, x_scale="jac", max_nfev=100).x)
            turns = np.flatnonzero(np.diff(np.sign(np.diff(self.characteristic(half) + correction)))) + 1
            if turns.size != self.order - 1 or np.array_equal(turns, crests[1:-1]):
                break
            crests[1:-1] = turns
        return half
