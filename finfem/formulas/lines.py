"""`cutoff` and `line` by the closed form of the dominant mode."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from finfem.constants import C0, DB_PER_NEPER
from finfem.design import Design
from finfem.design.geometry import CrossSection, cross_section
from finfem.design.slot import Slot, centred_slot
from finfem.errors import Unsupported, collect_notices, notice
from finfem.formulas import hoefer
from finfem.formulas.finline import FinlineFormula
from finfem.results import Row

_LABEL = "TE10"
_EPS_STEP = 1e-6  # relative, for the derivative by eps_r: it balances truncation and rounding
_TIE = 1e-9  # cutoffs as close as this are a degenerate pair, of which either may come first


def cutoff(design: Design, modes: int, tol: float | None) -> list[Row]:
    """`cutoff` of the slot mode."""
    slot, formula = _model(cross_section(design))
    hertz = _cutoff(slot, formula)
    return [Row("formula", "cutoff", _rank(slot, hertz, modes), None, hertz, None, _LABEL)]


def line(design: Design, frequencies: NDArray, modes: int, tol: float | None) -> list[Row]:
    """`n_eff`, `guide_wavelength`, `z_pv` and `alpha_dielectric`; for fins in air also the report's `z_vi`."""
    slot, formula = _model(cross_section(design))
    if design.housing.conductivity:
        notice("formula gives no alpha_conductor: it has no model of wall loss. Use fem, with thick fins.")
    k, ratio = 2 * np.pi * frequencies / C0, 2 * slot.a * frequencies / C0
    eps_eff = physical(formula, ratio)
    n_eff = np.sqrt(np.where(eps_eff > 0, eps_eff, np.nan))
    with collect_notices():  # the range was reported above
        hertz, z_pv = _cutoff(slot, formula), formula.z_pv(ratio)
        loss = dielectric_loss(formula, ratio, slot.tan_delta)
    table = {
        "n_eff": np.nan_to_num(n_eff),
        "guide_wavelength": C0 / frequencies / n_eff,
        "z_pv": z_pv,
        "alpha_dielectric": DB_PER_NEPER * k * loss / (2 * n_eff),
        "alpha_evanescent": DB_PER_NEPER * k * np.sqrt(np.where(eps_eff > 0, np.nan, -eps_eff)),
    }
    if slot.left == slot.right:
        z_vi = hoefer.impedance(formula.b_over_a, formula.d_over_b, slot.b * frequencies / C0)
        table["z_vi"] = np.where(eps_eff > 0, z_vi, np.nan)
    rank = _rank(slot, hertz, modes)
    return [
        Row("formula", quantity, rank, frequency, float(values[index]), None, _LABEL)
        for index, frequency in enumerate(frequencies.tolist())
        for quantity, values in table.items()
        if not math.isnan(values[index])
    ]


def _model(section: CrossSection) -> tuple[Slot, FinlineFormula]:
    """A cross-section as the formula knows it. A substrate of air counts only where it places the fins."""
    slot = centred_slot(section, "formula")
    if (slot.eps_r, slot.tan_delta) == (1, 0) and len(slot.planes) < 2 and slot.centred(slot.probe, slot.probe):
        slot = slot._replace(left=slot.probe, right=slot.probe)
    return slot, formula_of(slot)


def formula_of(slot: Slot) -> FinlineFormula:
    """The formula of a slot. Its kind follows from where the fins stand."""
    if not slot.centred(slot.left, slot.right) or not slot.left <= slot.probe <= slot.right:
        raise Unsupported("formula cannot model a substrate or fins off the centre. Use trm, spectral or fem.")
    kind = "central" if slot.probe > slot.left else "bilateral" if len(slot.planes) > 1 else "unilateral"
    thickness = (slot.right - slot.left) / slot.a
    return FinlineFormula(kind, slot.b / slot.a, slot.gap / slot.b, thickness, slot.eps_r)


def physical(formula: FinlineFormula, ratio: NDArray) -> NDArray:
    """n_eff² at the frequencies 2a/λ, unless the formula is so far outside its range that it is impossible."""
    eps_eff = formula.eps_eff(ratio)
    if not np.all(eps_eff < formula.eps_r):
        raise Unsupported("formula has no physical answer this far outside its range. Use spectral or fem.")
    return eps_eff


def dielectric_loss(formula: FinlineFormula, ratio: NDArray, tan_delta: float) -> NDArray:
    """-Im n_eff² = tan δ × eps_r × ∂n_eff²/∂eps_r, at the frequencies 2a/λ."""
    denser = replace(formula, eps_r=np.multiply(formula.eps_r, 1 + _EPS_STEP))
    return tan_delta * (denser.eps_eff(ratio) - formula.eps_eff(ratio)) / _EPS_STEP


def _cutoff(slot: Slot, formula: FinlineFormula) -> float:
    ratio = formula.cutoff()
    if not ratio > 0:
        raise Unsupported("formula has no physical cutoff this far outside its range. Use spectral or fem.")
    return float(ratio) * C0 / (2 * slot.a)


def _rank(slot: Slot, hertz: float, modes: int) -> int | None:
    if modes > 1:
        notice("formula gives only the slot mode, TE10. Use spectral or fem for higher modes.")
    if hertz > (1 + _TIE) * C0 / (2 * slot.b):
        notice("formula gives TE10 without a mode number: TE01, which it does not model, lies lower. Use fem.")
        return None
    return 1
