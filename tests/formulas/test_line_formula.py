import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import finfem
from finfem.constants import C0, ETA0
from finfem.formulas import FinlineFormula
from studies import fit_line_formulas

KINDS = st.sampled_from(["central", "unilateral", "bilateral"])
NAMES = ("table3-gap-1-16", "table3-gap-1-4", "table5-gap-1-8", "table5-gap-1-4", "wr28-unilateral", "wr28-bilateral")
BOUNDS = {"cutoff": 0.01, "n_eff": 0.01, "z_pv": 0.02, "alpha_dielectric": 0.05}


@pytest.mark.filterwarnings("ignore:The finline formula is outside its range.*2a/wavelength")
@pytest.mark.parametrize(
    "case",
    [case for case in reference.CASES if case["design"] in NAMES and case["quantity"] in BOUNDS],
    ids="{0[design]}-{0[quantity]}".format,
)
def test_reference_values(case):
    design, ghz = reference.design(case["design"]), case["frequency_ghz"]
    results = finfem.line(design, ghz * 1e9, "formula") if ghz else finfem.cutoff(design, "formula")
    assert results[case["quantity"]][0] == pytest.approx(case["values"][0], rel=BOUNDS[case["quantity"]])


def test_the_bounds_hold_on_random_designs():
    assert fit_line_formulas.check(share=0.05, seed=1)


@pytest.mark.parametrize("method", ["formula", "trm"])
def test_the_slot_mode_on_quartz_is_mode_1_where_trapped_modes_are_slower(method):
    results = finfem.line(reference.design("wr10-bilateral-quartz"), 105e9, method)
    assert {row.mode for row in results} == {1}
    assert results["n_eff"] == pytest.approx(reference.value("wr10-bilateral-quartz", "n_eff", 105), rel=0.01)


def test_an_empty_guide_has_its_closed_forms():
    empty = FinlineFormula("central", 0.5, 1)
    assert empty.cutoff() == pytest.approx(1, rel=0.005)
    assert empty.z_pv(1 / 0.6) == pytest.approx(ETA0 / 0.8, rel=0.01)


@given(KINDS, st.floats(0.4, 0.6), st.floats(1 / 32, 0.9), st.floats(1 / 64, 1 / 8), st.floats(1, 3.9))
def test_a_narrower_slot_or_a_denser_substrate_slows_the_line(kind, b, d, s, eps_r):
    formula = FinlineFormula(kind, b, [d + 0.1, d, d], s, [eps_r, eps_r, eps_r + 0.1])
    assert np.all(np.diff(formula.cutoff()) < 0)
    assert np.all(np.diff(formula.eps_eff(1.5)) > 0)
    assert np.all(formula.eps_eff(1.5) < formula.eps_r)


def test_a_band_through_cutoff_warns_and_has_no_nan():
    design = reference.design("wr28-unilateral")
    band = finfem.cutoff(design, "formula")["cutoff"][0] * np.array([0.5, 1 - 1e-4, 1 + 1e-4])
    with pytest.warns(finfem.FinfemWarning, match="2a/wavelength"):
        results = finfem.line(design, band, "formula")
    assert list(results["n_eff"] > 0) == [False, False, True]
    assert all(np.isfinite(row.value) and row.error is None for row in results)


@pytest.mark.parametrize(
    ("changes", "named"),
    [({"fins.gap": 5e-5}, "d/b is 0.014"), ({"substrate.eps_r": 12}, "eps_r is 12"), ({"guide.b": 2e-3}, "b/a")],
)
def test_it_warns_outside_its_range(changes, named):
    with pytest.warns(finfem.FinfemWarning, match=named):
        finfem.cutoff(reference.design("wr28-unilateral").replace(changes), "formula")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"fins.thickness": 2e-5}, "thick fins"),
        ({"substrate.groove": 1e-4}, "grooves"),
        ({"substrate.x": 1e-3}, "off the centre"),
        ({"fins.y": 1e-3}, "offset slot"),
        ({"fins.kind": "antipodal"}, "antipodal"),
    ],
)
def test_refusals_give_the_reason(changes, reason):
    with pytest.raises(finfem.Unsupported, match=reason):
        finfem.cutoff(reference.design("wr28-unilateral").replace(changes), "formula")


def test_it_gives_no_impossible_index_far_above_its_range():
    design = reference.design("wr28-unilateral").replace({"substrate.thickness": 6e-3})
    with pytest.raises(finfem.Unsupported, match="no physical answer"):
        finfem.line(design, C0 / design.guide.a, "formula")
