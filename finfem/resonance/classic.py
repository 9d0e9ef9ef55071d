"""The method `trm`: classic transverse resonance, for the modes TE10, TE30, TE50 and so on.

Without a substrate this is equations 1 to 4 of Hoefer (1980). Its error is the model's, so rows have none.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem import progress
from finfem.constants import C0, DB_PER_NEPER, ETA0
from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.design.slot import Slot, centred_slot
from finfem.errors import Unsupported, notice
from finfem.resonance.transverse import CREST, Wave, far_wall, g_factor
from finfem.results import Row

_BISECTIONS = 26  # the chord across the last bracket then finds the root to rounding
_STEP = 1e-6  # relative, for central differences: it balances truncation and rounding
_BATCH = 2000  # frequencies solved together: about a second and a few megabytes
_TIE = 1e-9  # cutoffs as close as this are a degenerate pair, of which either may come first
# The window's susceptance knows no side walls. Beyond this b/a they move the cutoff by over 0.5 %.
_TALLEST = 1.2
_DENSEST = 4.0  # the slot's field is taken as in air; beyond this eps_r that can cost over 1.5 %
_BEYOND = "the fins' first harmonic must be evanescent, which needs b below about a wavelength"


class _Mode(NamedTuple):
    order: int  # half waves across the guide
    k2: NDArray  # the square of the wavenumber at cutoff
    rank: int | None

    def row(self, quantity: str, frequency: float | None, value: float) -> Row:
        return Row("trm", quantity, self.rank, frequency, float(value), None, _label(self.order))


def cutoff(design: Design, modes: int, tol: float | None) -> list[Row]:
    """`cutoff` of the odd modes and, with a substrate, `g_factor` there."""
    slot = centred_slot(cross_section(design), "trm")
    rows = []
    for mode in _modes(slot, modes):
        rows.append(mode.row("cutoff", None, C0 * math.sqrt(mode.k2) / (2 * math.pi)))
        if slot.planes and slot.eps_r > 1:
            rows.append(mode.row("g_factor", None, float(g_factor(slot, mode.k2, np.array(0.0)))))
    return rows


def line(design: Design, frequencies: NDArray, modes: int, tol: float | None) -> list[Row]:
    """`n_eff`, `guide_wavelength`, `z_pv`, `alpha_dielectric`, `g_factor`; in air also `z_vi`."""
    slot = centred_slot(cross_section(design), "trm")
    if design.housing.conductivity:
        notice("trm gives no alpha_conductor: it has no model of wall loss. Use fem, with thick fins.")
    found, rows = _modes(slot, modes), []
    for start in range(0, len(frequencies), _BATCH):
        progress.report("trm: line", start / len(frequencies))
        batch = frequencies[start : start + _BATCH]
        tables = [(mode, _dispersion(slot, mode, batch)) for mode in found]
        rows += [
            mode.row(quantity, frequency, values[index])
            for index, frequency in enumerate(batch.tolist())
            for mode, table in tables
            for quantity, values in table.items()
            if not math.isnan(values[index])
        ]
    return rows


def _modes(slot: Slot, count: int) -> list[_Mode]:
    """The first odd modes, as far as the model reaches, with a notice of what it does not know."""
    modes = list(_odd_modes(slot, count))
    if not modes:
        raise Unsupported(f"trm cannot model a guide this tall: {_BEYOND}. Use spectral or fem.")
    if len(modes) < count:
        notice(f"trm gives no mode above {_label(modes[-1].order)}: {_BEYOND}. Use spectral or fem.")
    if len(modes) > 1:
        notice("trm knows only TE10, TE30 and so on. Others lie between, so only TE10 has a mode number.")
    if slot.planes and slot.b > _TALLEST * slot.a:
        notice(f"trm neglects the side walls near the fins, which costs accuracy above b/a = {_TALLEST}.")
    if slot.planes and slot.eps_r > _DENSEST:
        notice(f"trm may be off by several percent above eps_r {_DENSEST:g}. Use spectral or fem.")
    if _rivalled(slot, modes[0].k2 * (1 - _TIE)):
        notice("trm gives TE10 without a mode number: TE01, which it does not model, may lie lower. Use fem.")
    else:
        modes[0] = modes[0]._replace(rank=1)
    return modes


def _odd_modes(slot: Slot, count: int) -> Iterator[_Mode]:
    zero = np.array(0.0)
    for order in range(1, 2 * count, 2):
        k2 = _root(lambda k2: far_wall(slot, k2, zero), order, zero, zero + _past(slot, order))
        if np.isnan(k2):
            return
        yield _Mode(order, k2, None)


def _rivalled(slot: Slot, k2: NDArray) -> bool:
    """Whether a mode with half a wave along y may be cut off below this wavenumber.

    Metal in a plane of constant x only lowers that cutoff, so the guide is tried with its slots closed.
    Between two pairs of fins the mode is a quarter wave from floor to slot, lengthened by its fringe.
    """
    first, last = (slot.planes[0], slot.planes[-1]) if slot.planes else (slot.a, 0.0)
    trapped = min(slot.b, slot.b - slot.gap + 2 * (last - first))
    return (first < last and slot.eps_r * k2 > (math.pi / trapped) ** 2) or any(
        CREST.across(slot.layers(*ends), k2, (math.pi / slot.b) ** 2, tm=True).resonated
        for ends in ((0.0, first), (slot.a, last))
    )


def _dispersion(slot: Slot, mode: _Mode, frequencies: NDArray) -> dict[str, NDArray]:
    """Each quantity over the frequencies; NaN where it has no meaning."""
    k = 2 * np.pi * frequencies / C0
    k2 = k**2
    beta2 = _root(lambda beta2: far_wall(slot, k2, beta2), mode.order, slot.eps_r * k2, k2 - _past(slot, mode.order))
    if np.isnan(beta2).any():
        first = frequencies[np.isnan(beta2)][0] / 1e9
        raise Unsupported(f"trm cannot model {_label(mode.order)} at {first:g} GHz: {_BEYOND}. Use spectral or fem.")
    beta = np.sqrt(np.where(beta2 > 0, beta2, np.nan))
    by_load, by_eps = _sensitivities(slot, k2, beta2)
    table = {
        "n_eff": np.nan_to_num(beta / k),
        "guide_wavelength": 2 * np.pi / beta,
        "z_pv": ETA0 * slot.b * by_load * k / beta,
        "alpha_dielectric": DB_PER_NEPER * slot.tan_delta * slot.eps_r * by_eps / (2 * beta),
        "alpha_evanescent": DB_PER_NEPER * np.sqrt(np.where(beta2 > 0, np.nan, -beta2)),
    }
    if slot.eps_r == 1 and len(slot.planes) < 2 and slot.centred(slot.probe, slot.probe):
        # Equations 19 and 22, in which equation 1 turns the denominator into a cosecant.
        p = np.sqrt(mode.k2)
        table["z_vi"] = ETA0 * slot.b * p / 2 * np.abs(np.sin(p * slot.a / 2)) * k / beta
    if slot.planes and slot.eps_r > 1:
        table["g_factor"] = g_factor(slot, k2, beta2)
    return table


def _sensitivities(slot: Slot, k2: NDArray, beta2: NDArray) -> tuple[NDArray, NDArray]:
    """The derivatives of β² by a shunt susceptance in the plane of V, and by eps_r.

    By perturbation theory the first is V² over the power, and the second the substrate's share of it.
    """

    def slope(voltage: Callable[[float], Wave], scale: float) -> NDArray:
        return (voltage(_STEP * scale).value - voltage(-_STEP * scale).value) / scale

    by_beta2 = -slope(lambda h: far_wall(slot, k2, beta2 + h), 1 / slot.a**2)
    by_load = slope(lambda h: far_wall(slot, k2, beta2, load=h), 1 / slot.a)
    by_eps = slope(lambda h: far_wall(slot._replace(eps_r=slot.eps_r + h), k2, beta2), 1.0)
    return by_load / by_beta2, by_eps / by_beta2


def _root(wave_at: Callable[[NDArray], Wave], order: int, before: NDArray, past: NDArray) -> NDArray:
    """Where the wave's zero of this order reaches the far wall; NaN if the model ends first.

    Zeros are counted (Sturm's theorem), so no pole is taken for a root and no mode is skipped.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_BISECTIONS):
            middle = (before + past) / 2
            wave = wave_at(middle)
            passed = (wave.zeros >= order) | np.isnan(wave.value)
            before, past = np.where(passed, before, middle), np.where(passed, middle, past)
        near, far = wave_at(before).value, wave_at(past).value
        return before + (past - before) * near / (near - far)


def _past(slot: Slot, order: int) -> float:
    """A transverse wavenumber, squared, that is above the mode's: loading only lowers it from order π/a."""
    return ((order + 0.5) * math.pi / slot.a) ** 2


def _label(order: int) -> str:
    return f"TE{order}0" if order < 10 else f"TE{order},0"
