"""Cutoff, effective index and impedance of a finline with a centred substrate, as roots of one quadratic.

Lengths are in units of a, and frequency is F = 2a/λ. With u = F² (1 - n_eff²) and τ = F² (eps_r - 1),
transverse resonance expanded to second order about the static field, with its first pole kept, reads

    (1 - M u - S τ)(1 - v u) = r u² + m u τ + l τ² + K (u + G τ)².

M and S are the static capacitances of the section and of the substrate. The right side is the change
in the field: across the guide (r, m, l) and in the fins' fringe (K).
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem.constants import ETA0
from finfem.errors import InputError, suggestion
from finfem.formulas.ranges import ratio, warn_outside

KINDS = ("central", "unilateral", "bilateral")
RANGE = {
    "b/a": (0.4, 0.6),
    "d/b": (1 / 32, 1.0),
    "s/a": (1 / 128, 1 / 8),
    "eps_r": (1.0, 10.0),
    "(eps_r - 1) s/a": (0.0, 3 / 8),
    "2a/wavelength": (1.2, 1.92),  # holds the band of every standard guide
}


class LineConstants(NamedTuple):
    """Fitted by `studies/fit_line_formulas.py`. A comment gives the value that the expansion itself has."""

    x0: float = 1.453
    x1: float = 0.5838
    x2: float = 0.3882
    s1: float = 0.05672
    r0: float = 0.138  # π⁴/720
    v0: float = 0.2305  # 1/4
    v1: float = 0.2433
    v2: float = 0.3962
    m0: float = 3.223  # π⁴/24
    m1: float = 0.00317
    l0: float = 6.971  # π⁴/12
    l1: float = 0.2432  # π/16
    k0: float = 0.1463  # π/16
    z0: float = 0.02243
    z1: float = 0.0002395


class _Fins(NamedTuple):
    """The static field of the fins. Capacitances are per length, in units of ε0 a/b."""

    faces: int  # of metal that the substrate touches
    share: NDArray  # of the first harmonic that lies in the substrate
    fringe: NDArray  # of one pair of fins in air
    filled: NDArray  # of the field in the substrate


class _Conic(NamedTuple):
    """The resonance, multiplied out: 1 - u × `u` - τ × `t` + u² × `uu` + uτ × `ut` + τ² × `tt` = 0."""

    u: NDArray
    t: NDArray
    uu: NDArray
    ut: NDArray
    tt: NDArray
    pole: NDArray  # v
    inductance: NDArray  # of the guide as seen from the fins, times π²


@dataclass(frozen=True)
class FinlineFormula:
    """The closed form for one kind of thin fins. The ratios broadcast as arrays; outside `RANGE` it warns."""

    kind: str
    b_over_a: ArrayLike
    d_over_b: ArrayLike
    s_over_a: ArrayLike = 0.0
    eps_r: ArrayLike = 1.0
    _constants: LineConstants = field(default=LineConstants(), repr=False, kw_only=True)

    def cutoff(self) -> NDArray:
        """The cutoff over the empty guide's, 2a/λc."""
        self._warn()
        conic, excess = self._conic, self._shape[3] - 1
        square = conic.uu + conic.ut * excess + conic.tt * excess**2
        return np.sqrt(_lower_root(square, conic.u + conic.t * excess, 1.0)[0])

    def eps_eff(self, frequency_ratio: ArrayLike) -> NDArray:
        """n_eff² = (λ/λg)² at the frequency 2a/λ. It is negative below cutoff."""
        f2, _, u, _ = self._solve(frequency_ratio)
        return 1 - u / f2

    def z_pv(self, frequency_ratio: ArrayLike) -> NDArray:
        """|V|²/2P in ohms at the frequency 2a/λ, from the slope of the resonance in u. NaN below cutoff."""
        f2, tau, u, slope = self._solve(frequency_ratio)
        (b, _, s, _), conic, fit = self._shape, self._conic, self._constants
        n_eff = np.sqrt(np.where(u < f2, 1 - u / f2, np.nan))
        correction = 1 - (fit.z0 * s + fit.z1 * u) * tau
        return ETA0 * b * conic.inductance * (1 - conic.pole * u) / (n_eff * slope) * correction

    def _solve(self, frequency_ratio: ArrayLike) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        frequency = ratio("frequency_ratio", frequency_ratio)
        self._warn(**{"2a/wavelength": frequency})
        conic, tau = self._conic, frequency**2 * (self._shape[3] - 1)
        root = _lower_root(conic.uu, conic.u - conic.ut * tau, 1 - conic.t * tau + conic.tt * tau**2)
        return frequency**2, tau, *root

    def _warn(self, **more: NDArray) -> None:
        b, d, s, eps_r = self._shape
        values = {"b/a": b, "d/b": d, "s/a": s[s > 0], "eps_r": eps_r, "(eps_r - 1) s/a": (eps_r - 1) * s}
        warn_outside("The finline formula", RANGE, values | more)

    @cached_property
    def _shape(self) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        if self.kind not in KINDS:
            raise InputError(f"kind: {self.kind!r} has no formula. {suggestion(str(self.kind), KINDS)}")
        return (
            ratio("b_over_a", self.b_over_a),
            ratio("d_over_b", self.d_over_b, most=1),
            ratio("s_over_a", self.s_over_a, least=0, most=1),
            ratio("eps_r", self.eps_r, least=1),
        )

    @cached_property
    def _fins(self) -> _Fins:
        (b, d, s, eps_r), fit = self._shape, self._constants
        faces = 1 if self.kind == "unilateral" else 2
        angle, tanh = np.pi * d / 2, np.tanh(2 * np.pi * s / (faces * b))
        share = tanh if self.kind == "bilateral" else (eps_r + 1) * tanh / (eps_r + tanh)
        cot, near = 1 / np.tan(angle), (fit.x0 - fit.x1 * d - fit.x2 * share) * share * (1 - share)
        filled = faces * b / (2 * np.pi) * np.log1p((share * cot) ** 2 + near * cot)
        return _Fins(faces, share, -2 * b / np.pi * np.log(np.sin(angle)), filled)

    @cached_property
    def _conic(self) -> _Conic:
        (b, d, s, eps_r), (faces, share, fringe, filled), fit = self._shape, self._fins, self._constants
        bilateral, unilateral = self.kind == "bilateral", self.kind == "unilateral"
        h = s / faces  # the substrate's depth behind each face
        harmonic, g = b**3 * np.cos(np.pi * d / 2) ** 4, share if self.kind == "central" else share / 2

        if bilateral:
            width, inductance = 1 - s, np.pi**2 * (1 - s) / 4
            section = inductance * ((1 + 2 * s) / 3 + fringe + filled)
            substrate = inductance * (s + filled) + fit.s1 * filled
        else:
            side = (1 + s * unilateral) / 2  # from the fins, through the substrate, to the wall
            width, inductance = np.ones_like(s), np.pi**2 * side * (1 - side)
            section = inductance * (1 / 3 + fringe)
            substrate = inductance * (faces * side * (1 - (1 - h / side) ** 3) / 3 + filled)

        v, k = fit.v0 * width**2 + fit.v1 * h - fit.v2 * harmonic, fit.k0 * harmonic
        mixed = (0 if bilateral else fit.m0 * faces * h**2) - fit.m1 * eps_r * filled
        slab = fit.l0 * faces * h**3 + (fit.l1 * harmonic * g**2 if unilateral else 0)
        uu, ut, tt = section * v - fit.r0 * width**4 - k, substrate * v - mixed - 2 * k * g, -slab - k * g**2
        return _Conic(section + v, substrate, uu, ut, tt, v, inductance)


def capacitances(formula: FinlineFormula) -> tuple[NDArray, NDArray]:
    """The fins' static capacitance per length with air for a substrate, and the substrate's part; in ε0 a/b."""
    fins = formula._fins
    return fins.fringe + (formula.kind == "bilateral") * fins.filled, fins.filled


def _lower_root(a: NDArray, b: NDArray, c: ArrayLike) -> tuple[NDArray, NDArray]:
    """The root of a x² - b x + c that tends to c/b for a small a, and the slope's size there; else NaN."""
    discriminant = b**2 - 4 * a * c
    slope = np.sqrt(np.where(discriminant > 0, discriminant, np.nan))
    return np.multiply(2, c) / (b + slope), slope
