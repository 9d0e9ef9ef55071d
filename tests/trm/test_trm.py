import math

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import finfem
from finfem.constants import C0, DB_PER_NEPER, ETA0

A = 0.02


def finline(kind="central", b=0.5, gap=0.25, s=0.0, eps_r=2.22, x=None, a=A, **fins):
    """Sizes are b/a, d/b, s/a and x/a."""
    substrate = {"thickness": s * a, "eps_r": eps_r, "x": x and x * a} if s else None
    return finfem.Design(
        guide={"a": a, "b": b * a}, substrate=substrate, fins={"kind": kind, "gap": gap * b * a, **fins}
    )


def cutoff(design):
    return finfem.cutoff(design, "trm")["cutoff"][0]


@pytest.mark.parametrize(
    ("b", "gap", "printed"),
    [
        *[(0.5, 2 / 3, "0.2389"), (0.5, 1 / 3, "0.2052"), (0.5, 1, "0.25000"), (0.5, 1 / 2, "0.22492")],
        *[(0.5, 1 / 4, "0.19277"), (0.5, 1 / 8, "0.16905"), (0.5, 1 / 16, "0.15183"), (1, 1, "0.5")],
        *[(1, 1 / 2, "0.40684"), (1, 1 / 4, "0.31895"), (1, 1 / 8, "0.26759"), (1, 1 / 16, "0.23437")],
    ],
)
def test_tables_2_to_4_of_the_report_to_the_printed_digits(b, gap, printed):
    assert cutoff(finline(b=b, gap=gap)) * b * A / C0 == pytest.approx(
        float(printed), abs=0.51 * 10.0 ** (2 - len(printed))
    )


@pytest.mark.parametrize("case", [case for case in reference.CASES if "trm" in case["tolerance"]])
def test_reference_values(case):
    design, ghz = reference.design(case["design"]), case["frequency_ghz"]
    results = finfem.line(design, ghz * 1e9, "trm") if ghz else finfem.cutoff(design, "trm")
    assert results[case["quantity"]] == pytest.approx(case["values"], rel=case["tolerance"]["trm"])
    assert all(row.error is None and row.mode == 1 for row in results)


@pytest.mark.parametrize(
    ("name", "ghz", "quantity"),
    [
        *[("table3-gap-1-4", 10, quantity) for quantity in ("z_pv", "z_vi")],
        *[
            (name, ghz, quantity)
            for name, ghz in (("table5-gap-1-4", 9), ("wr28-unilateral", 35), ("wr28-bilateral", 35))
            for quantity in ("z_pv", "alpha_dielectric")
        ],
        ("wr10-bilateral-quartz", 105, "n_eff"),
    ],
)
def test_impedance_and_loss_against_converged_values(name, ghz, quantity):
    found = finfem.line(reference.design(name), ghz * 1e9, "trm")[quantity]
    assert found == pytest.approx(reference.value(name, quantity, ghz), rel=0.02)


def test_higher_odd_modes_solve_equation_1_and_have_no_rank():
    def equation_1(height):  # of b/λ, for b/a = 1/4 and d/b = 1/4
        sin, cos, q = math.sin(math.pi / 8), math.cos(math.pi / 8), (1 - height**2) ** -0.5 - 1
        bracket = -math.log(sin) + q * cos**4 / (1 + q * sin**4)
        bracket += height**2 * (1 - 3 * sin**2) ** 2 * cos**4 / 16
        return 2 * height * bracket - 1 / math.tan(4 * math.pi * height)

    with pytest.warns(finfem.FinfemWarning) as caught:
        results = finfem.cutoff(finline(b=0.25), "trm", modes=6)
    roots = [brentq(equation_1, m / 4 + 1e-6, m / 4 + 1 / 8, xtol=1e-14) for m in range(4)]
    assert results["cutoff"] * A / 4 / C0 == pytest.approx(roots, rel=1e-11)
    assert [(row.mode, row.label) for row in results] == [(1, "TE10"), *[(None, f"TE{m}0") for m in (3, 5, 7)]]
    assert "no mode above TE70" in str(caught[0].message)


def test_an_empty_guide_is_exact_on_both_sides_of_cutoff():
    ratio = np.array([0.3, 1 - 1e-4, 1 + 1e-4, 1.6])
    results = finfem.line(finline(gap=1), ratio * C0 / (2 * A), "trm")
    n_eff = np.sqrt(1 - ratio[2:] ** -2)
    assert results["n_eff"] == pytest.approx([0, 0, *n_eff], rel=1e-8)
    assert results["z_pv"][2:] == pytest.approx(ETA0 / n_eff, rel=1e-7)
    assert results["z_vi"][2:] == pytest.approx(ETA0 * math.pi / 4 / n_eff, rel=1e-7)
    decay = DB_PER_NEPER * math.pi / A * np.sqrt(1 - ratio[:2] ** 2)
    assert results["alpha_evanescent"][:2] == pytest.approx(decay, rel=1e-8)


def test_a_slab_against_the_wall_solves_its_own_equation():
    design = finfem.Design(guide={"a": A, "b": A / 4}, substrate={"thickness": A / 4, "eps_r": 38, "x": 0})
    k = 2 * math.pi * 12e9 / C0
    beta = k * finfem.line(design, 12e9, "trm")["n_eff"][0]
    inside, outside = math.sqrt(38 * k**2 - beta**2), math.sqrt(beta**2 - k**2)
    assert inside * A / 4 < math.pi
    assert inside / math.tan(inside * A / 4) == pytest.approx(-outside / math.tanh(outside * 3 * A / 4))


@pytest.mark.parametrize(("kind", "share"), [("central", 1), ("unilateral", 0.5), ("bilateral", 0.5)])
def test_g_rises_with_the_substrate_to_the_share_of_the_field_that_it_can_hold(kind, share):
    g = [finfem.cutoff(finline(kind, 0.1, s=s), "trm")["g_factor"][0] for s in (2e-3, 5e-3, 0.02, 0.1)]
    assert g == sorted(g)
    assert g[0] < share / 2
    assert g[-1] == pytest.approx(share, rel=0.01)


def test_a_filled_guide_scales_with_the_root_of_its_permittivity():
    assert cutoff(finline(s=1, eps_r=4)) * 2 == pytest.approx(cutoff(finline()), rel=2e-4)


@pytest.mark.parametrize("kind", ["central", "unilateral", "bilateral"])
@pytest.mark.parametrize("x", [0.08, 0.3, 0.8])
def test_off_centre_substrates_agree_with_the_spectral_method(kind, x):
    design = finline(kind, s=0.06, x=x)
    assert cutoff(design) == pytest.approx(finfem.cutoff(design, "spectral", tol=1e-4)["cutoff"][0], rel=0.01)
    ours, converged = finfem.line(design, 12e9, "trm"), finfem.line(design, 12e9, "spectral", tol=1e-4)
    assert ours["n_eff"] == pytest.approx(converged["n_eff"], rel=0.01)
    assert ours["z_pv"] == pytest.approx(converged["z_pv"], rel=0.05)


def test_the_slot_mode_loses_its_number_where_te01_is_lower():
    with pytest.warns(finfem.FinfemWarning, match="TE01"):
        (row,) = finfem.cutoff(finline(b=1.1, gap=0.9), "trm")
    assert (row.mode, row.label) == (None, "TE10")
    assert row.value > C0 / (2 * 1.1 * A)
    assert finfem.cutoff(finline(b=1.1, gap=0.1), "trm").rows[0].mode == 1


@pytest.mark.parametrize(
    ("design", "reason"),
    [
        (reference.design("wr90-double-ridge"), "thick fins"),
        (reference.design("wr28-unilateral").replace({"substrate.groove": 1e-4}), "grooves"),
        (reference.design("wr28-offset-slot"), "offset slot"),
        (reference.design("wr28-antipodal-overlap"), "antipodal"),
        (finline(gap=0), "closed slot"),
        (finline(b=4, gap=0.99), "this tall"),
    ],
)
def test_refusals_give_the_reason(design, reason):
    with pytest.raises(finfem.Unsupported, match=reason):
        finfem.cutoff(design, "trm")


def test_wall_loss_is_not_dropped_silently():
    with pytest.warns(finfem.FinfemWarning, match="alpha_conductor"):
        finfem.line(finline().replace({"guide.conductivity": "copper"}), 1e10, "trm")


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(["central", "unilateral", "bilateral"]),
    gap=st.floats(1e-4, 1),
    s=st.floats(1e-3, 0.2),
    eps_r=st.floats(1, 4),
)
def test_the_line_starts_at_its_cutoff_and_scales_with_size(kind, gap, s, eps_r):
    design = finline(kind, 0.4, gap, s, eps_r)
    fc = cutoff(design)
    assert cutoff(finline(kind, 0.4, gap, s, eps_r, a=A / 7)) == pytest.approx(7 * fc, rel=1e-8)
    n_eff = finfem.line(design, fc * np.array([1 - 1e-6, 1 + 1e-6, 1.5, 2]), "trm")["n_eff"]
    assert 0 == n_eff[0] < n_eff[1] < 0.01 < n_eff[2] < n_eff[3] < math.sqrt(eps_r)
