"""The closed forms of W. J. R. Hoefer's report (1980), for thin central fins with no substrate.

| Function                     | Equation | Gives    | Range of d/b |
|------------------------------|----------|----------|--------------|
| `guide_wavelength`           | 4        | λg       | any          |
| `cutoff_short_fins`          | 11       | b/λc     | 1/2 to 1     |
| `cutoff_long_fins`           | 15       | b/λc     | up to 1/2    |
| `cutoff_long_fins_corrected` | 17       | b/λc     | up to 1/2    |
| `cutoff`                     | 11, 17   | b/λc     | any          |
| `impedance_at_infinity`      | 19 to 21 | V/I in Ω | any          |
| `impedance`                  | 22       | V/I in Ω | any          |

Arguments are ratios, as in the report, and broadcast as arrays. The report drew them for b/a from 1/4 to 1.
Outside its range a function warns.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem.formulas.ranges import ratio, warn_outside

__all__ = [
    "cutoff",
    "cutoff_long_fins",
    "cutoff_long_fins_corrected",
    "cutoff_short_fins",
    "guide_wavelength",
    "impedance",
    "impedance_at_infinity",
]

_HEIGHTS = (0.25, 1.0)  # the b/a of figure 7
_SHORT = 0.5  # the d/b from which figure 7 takes the fins as short


def guide_wavelength(wavelength: ArrayLike, cutoff_wavelength: ArrayLike) -> NDArray:
    """Equation 4: λg = λ [1 - (λ/λc)²]^(-1/2), in the unit of the arguments. NaN at and below cutoff."""
    free = ratio("wavelength", wavelength)
    return free * _dispersion(free / ratio("cutoff_wavelength", cutoff_wavelength))


def cutoff_short_fins(b_over_a: ArrayLike, d_over_b: ArrayLike) -> NDArray:
    """Equation 11: b/λc = (b/2a) [1 + (π/2)(b/a)(1 - d/b)²]^(-1/2)."""
    height, gap = _shape("11", b_over_a, d_over_b, _SHORT, 1)
    return _perturbed(height, _short_fins(gap))


def cutoff_long_fins(b_over_a: ArrayLike, d_over_b: ArrayLike) -> NDArray:
    """Equation 15: b/λc = (b/2a) [1 + (4/π)(b/a) ln(2b/πd)]^(-1/2). The report omits the exponent."""
    height, gap = _shape("15", b_over_a, d_over_b, 0, _SHORT)
    return _perturbed(height, 4 / np.pi * _logarithm(gap))


def cutoff_long_fins_corrected(b_over_a: ArrayLike, d_over_b: ArrayLike) -> NDArray:
    """Equation 17: equation 15 with the empirical 1.4 (1 + 0.1 b/a) in place of 4/π."""
    height, gap = _shape("17", b_over_a, d_over_b, 0, _SHORT)
    return _perturbed(height, _long_fins(height, gap))


def cutoff(b_over_a: ArrayLike, d_over_b: ArrayLike) -> NDArray:
    """b/λc by equation 17 below d/b = 1/2, and by equation 11 from there."""
    return _cutoff(*_shape("11 or 17", b_over_a, d_over_b, 0, 1))


def impedance_at_infinity(b_over_a: ArrayLike, d_over_b: ArrayLike) -> NDArray:
    """Equation 19: V/I = 120π² (b/λc) / [B0/Y0 + tan((π/2)(b/λc)/(b/a))] at infinite frequency, in ohms.

    B0/Y0 is (2b/λc) ln(2b/πd) for long fins (equation 20), and (b/λc) [π(b - d)/2b]² for short ones
    (equation 21). The report prints the tangent's angle as negative.
    """
    return _at_infinity(*_shape("19", b_over_a, d_over_b, 0, 1))


def impedance(b_over_a: ArrayLike, d_over_b: ArrayLike, b_over_wavelength: ArrayLike) -> NDArray:
    """Equation 22: V/I = Z∞ [1 - (λ/λc)²]^(-1/2), in ohms. NaN at and below the cutoff of `cutoff`."""
    shape = _shape("22", b_over_a, d_over_b, 0, 1)
    return _at_infinity(*shape) * _dispersion(_cutoff(*shape) / ratio("b_over_wavelength", b_over_wavelength))


def _shape(equation: str, b_over_a: ArrayLike, d_over_b: ArrayLike, *gaps: float) -> tuple[NDArray, NDArray]:
    height, gap = ratio("b_over_a", b_over_a), ratio("d_over_b", d_over_b, most=1)
    limits = {"b/a": _HEIGHTS, "d/b": (gaps[0], gaps[1])}
    warn_outside(f"Hoefer's equation {equation}", limits, {"b/a": height, "d/b": gap})
    return height, gap


def _perturbed(height: NDArray, loading: NDArray) -> NDArray:
    """Equation 10, where the fins add ΔC/C = (b/a) × loading."""
    return height / 2 / np.sqrt(1 + height * loading)


def _short_fins(gap: NDArray) -> NDArray:
    return np.pi / 2 * (1 - gap) ** 2


def _long_fins(height: NDArray, gap: NDArray) -> NDArray:
    return 1.4 * (1 + 0.1 * height) * _logarithm(gap)


def _logarithm(gap: NDArray) -> NDArray:
    return np.log(2 / (np.pi * gap))


def _cutoff(height: NDArray, gap: NDArray) -> NDArray:
    return _perturbed(height, np.where(gap < _SHORT, _long_fins(height, gap), _short_fins(gap)))


def _at_infinity(height: NDArray, gap: NDArray) -> NDArray:
    b_over_cutoff = _cutoff(height, gap)
    susceptance = b_over_cutoff * np.where(gap < _SHORT, 2 * _logarithm(gap), (np.pi / 2 * (1 - gap)) ** 2)
    return 120 * np.pi**2 * b_over_cutoff / (susceptance + np.tan(np.pi / 2 * b_over_cutoff / height))


def _dispersion(cutoff_over_frequency: NDArray) -> NDArray:
    return 1 / np.sqrt(np.where(cutoff_over_frequency < 1, 1 - cutoff_over_frequency**2, np.nan))
