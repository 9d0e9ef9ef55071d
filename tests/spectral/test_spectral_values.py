"""The spectral method against outside values and closed forms."""

import math

import numpy as np
import pytest
import reference
from scipy.optimize import brentq

import finfem
from finfem.constants import C0, DB_PER_NEPER, ETA0

WR90 = finfem.Design(guide={"standard": "WR-90"})
A, B = WR90.guide.a, WR90.guide.b
CASES = [
    case
    for case in reference.CASES
    if "spectral" in case["tolerance"]
    or (case["design"] in ("wr28-unilateral", "slab-loaded") and case["command"] in ("cutoff", "line"))
]


def box_cutoffs(a, b, count):
    pairs = [(m, n) for m in range(30) for n in range(30)]
    both = [pair for pair in pairs if any(pair)] + [pair for pair in pairs if all(pair)]
    return sorted(C0 / 2 * math.hypot(m / a, n / b) for m, n in both)[:count]


@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['design']}-{c['quantity']}-{c['frequency_ghz']}")
def test_reference_values_lie_within_the_errors(case):
    design, modes, quantity = reference.design(case["design"]), len(case["values"]), case["quantity"]
    if case["command"] == "cutoff":
        results = finfem.cutoff(design, "spectral", modes)
    else:
        results = finfem.line(design, case["frequency_ghz"] * 1e9, "spectral", modes)
    value, error = results[quantity], results.error(quantity)
    order = np.argsort(-value if quantity == "n_eff" else value)
    assert np.all(abs(value[order] - case["values"]) <= (error + case["uncertainty"] * value)[order])
    assert np.all(error <= case["tolerance"].get("spectral", 1e-7) * value)


@pytest.mark.parametrize("a, b", [(A, B), (0.01, 0.01), (0.01, 0.03)])
def test_empty_guides_lose_no_mode_and_invent_none(a, b):
    results = finfem.cutoff(finfem.Design(guide={"a": a, "b": b}), "spectral", 40)
    assert results["cutoff"] == pytest.approx(box_cutoffs(a, b, 40), rel=1e-12)


def test_a_degenerate_pair_is_one_te_and_one_tm_mode():
    te11, tm11 = finfem.cutoff(WR90, "spectral", 5).rows[3:]
    assert (te11.label[:2], tm11.label[:2]) == ("TE", "TM")


def test_a_septum_leaves_two_empty_guides():
    design = WR90.replace({"fins": {"kind": "central", "gap": 0, "x": 0.4 * A}})
    expected = sorted(box_cutoffs(0.4 * A, B, 12) + box_cutoffs(0.6 * A, B, 12))[:12]
    assert finfem.cutoff(design, "spectral", 12)["cutoff"] == pytest.approx(expected, rel=1e-12)


def test_modes_that_do_not_feel_the_fins_are_found_on_the_poles():
    """TE01, TE30 and the pair TE31, TM31 have no tangential E at x = a/3: both sides resonate there."""
    design = WR90.replace({"fins": {"kind": "central", "gap": B / 5, "y": B / 3, "x": A / 3}})
    found = finfem.cutoff(design, "spectral", 16)["cutoff"]
    for m, n, multiplicity in [(0, 1, 1), (3, 0, 1), (3, 1, 2)]:
        assert np.isclose(found, C0 / 2 * math.hypot(m / A, n / B), rtol=1e-10).sum() == multiplicity


def test_a_filled_guide_has_its_textbook_quantities_on_both_sides_of_cutoff():
    eps, tan_delta = 2.5, 1e-3
    design = WR90.replace({"substrate": {"thickness": A, "eps_r": eps, "tan_delta": tan_delta}})
    results = finfem.line(design, [3e9, 8e9], "spectral")
    k = 2 * np.pi * results.frequencies / C0
    decay, beta = np.sqrt(abs(eps * k**2 - (np.pi / A) ** 2))
    assert results["alpha_evanescent"][0] == pytest.approx(DB_PER_NEPER * decay, rel=1e-12)
    expected = {
        "n_eff": beta / k[1],
        "guide_wavelength": 2 * np.pi / beta,
        "group_index": eps * k[1] / beta,
        "z_pv": 2 * B / A * ETA0 * k[1] / beta,
        "alpha_dielectric": DB_PER_NEPER * eps * tan_delta * k[1] ** 2 / (2 * beta),
    }
    assert {name: results[name][1] for name in expected} == pytest.approx(expected, rel=1e-11)


def test_modes_of_a_slab_keep_their_numbers_when_they_cross():
    """Mode 3 is TE10, with the slab's transcendental equation. Mode 4 is the same with a half wave in y."""
    design, width, eps = reference.design("slab-loaded"), 4.5e-3, 2.45
    index = finfem.line(design, np.linspace(20e9, 60e9, 41), "spectral", 7)["n_eff"]
    k = 2 * np.pi * 60e9 / C0

    def resonance(n):
        inside, outside = k * math.sqrt(eps - n * n), k * math.sqrt(n * n - 1)
        return inside / math.tan(inside * width) + outside / math.tanh(outside * width)

    exact = brentq(resonance, math.sqrt(eps - (0.999 * np.pi / width / k) ** 2), math.sqrt(eps) - 1e-6)
    assert index[-1, 2:4] == pytest.approx([exact, math.sqrt(exact**2 - (np.pi / 20e-3 / k) ** 2)], rel=1e-7)
    assert index[0, 5:].max() < index[0, 2] and index[-1, 5:].max() > index[-1, 2]


def test_the_slot_mode_stays_first_when_trapped_modes_overtake_it():
    results = finfem.line(reference.design("wr10-bilateral-quartz"), 105e9, "spectral", 3)
    assert results["n_eff"][0] == pytest.approx(reference.value("wr10-bilateral-quartz", "n_eff", 105), rel=1e-7)
    assert np.all(results["n_eff"][1:] > results["n_eff"][0])
