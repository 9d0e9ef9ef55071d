import itertools

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import c

import finfem
from finfem.design.geometry import cross_section
from finfem.extrapolation import observed_order
from finfem.lattice import edges, grading
from finfem.lattice.ladders import ladder
from finfem.lattice.layout import Layout
from finfem.lattice.limit import limit

CASES = [case for case in reference.CASES if case["command"] == "cutoff"]


def assert_covers(results, expected, tol, uncertainty=0.0):
    values, errors = results["cutoff"], results.error("cutoff")
    assert np.all(np.abs(values - expected) <= errors + uncertainty * values)
    assert np.all(errors <= tol * values)


def plain_guide(a, b, count):
    orders = [(m, n) for m, n in itertools.product(range(count + 1), repeat=2) for _ in range((m > 0) + (n > 0))]
    return np.sort([c / 2 * np.hypot(m / a, n / b) for m, n in orders])[:count]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['design']}-{len(case['values'])}")
def test_reference_cutoffs(case):
    tol = case["tolerance"].get("tlm", 1e-3)
    results = finfem.cutoff(reference.design(case["design"]), "tlm", len(case["values"]), tol)
    assert_covers(results, case["values"], tol, case["uncertainty"])


@pytest.mark.parametrize(("a", "b", "count"), [(22.86e-3, 10.16e-3, 10), (0.01, 0.01, 16), (3e-3, 0.01, 5)])
def test_an_empty_guide_has_every_mode_with_its_multiplicity(a, b, count):
    results = finfem.cutoff(finfem.Design(guide={"a": a, "b": b}), "tlm", count, 1e-4)
    assert_covers(results, plain_guide(a, b, count), 1e-4)


def test_a_closed_slot_leaves_two_guides():
    design = finfem.Design(guide={"a": 9e-3, "b": 3e-3}, fins={"kind": "central", "gap": 0, "x": 3e-3})
    expected = np.sort([*plain_guide(3e-3, 3e-3, 8), *plain_guide(6e-3, 3e-3, 8)])[:8]
    assert_covers(finfem.cutoff(design, "tlm", 8), expected, 1e-3)


def test_quarter_half_and_whole_sections_agree():
    design = reference.design("wr28-bilateral")
    off_y = design.replace({"fins.y": design.guide.b * 0.50001})
    off_both = off_y.replace({"substrate.x": (design.guide.a - design.substrate.thickness) * 0.50001})
    quarter = finfem.cutoff(design, "tlm", 3)
    for other, mirrors in ((off_y, 1), (off_both, 0)):
        results = finfem.cutoff(other, "tlm", 3)
        assert results.rows[0].label.count("electric") + results.rows[0].label.count("magnetic") == mirrors
        assert_covers(results, quarter["cutoff"], 1e-3, 1e-4)


def test_a_fin_on_no_uniform_lattice_scales_with_size_and_meets_the_spectral_value():
    def design(size):
        fins = {"kind": "central", "gap": size / np.pi**2, "x": size / np.e, "y": size / np.sqrt(23)}
        return finfem.Design(guide={"a": size, "b": size / 2}, fins=fins)

    small, large = (finfem.cutoff(design(size), "tlm", tol=1e-4) for size in (1e-3, 0.1))
    assert small["cutoff"] == pytest.approx(100 * large["cutoff"], rel=1e-7)
    assert_covers(large, finfem.cutoff(design(0.1), "spectral")["cutoff"], 1e-4)


def test_a_mode_far_below_a_crowd_of_others_reaches_the_tolerance_with_them():
    overlapping = {"kind": "antipodal", "gap": -1.5e-3}
    design = finfem.Design(guide={"a": 0.024, "b": 0.012}, substrate={"thickness": 5e-4, "eps_r": 12}, fins=overlapping)
    exact = finfem.cutoff(design, "fem", 3, 1e-5)["cutoff"]
    assert exact[1] > 10 * exact[0]
    assert_covers(finfem.cutoff(design, "tlm", 3), exact, 1e-3, 1e-5)


def test_each_correction_starts_where_the_last_ended_and_comes_closer():
    row = finfem.cutoff(finfem.Design(guide={"standard": "WR-28"}), "tlm").rows[0]
    truncation, velocity, coarseness = row.details["corrections"].values()
    assert (truncation["after"], velocity["after"]) == (velocity["before"], coarseness["before"])
    assert coarseness["after"] == row.value
    misses = np.abs(np.array([truncation["before"], *velocity.values()]) * 2 * 7.112e-3 / c - 1)
    assert misses[0] > 10 * misses[1] > 1000 * misses[2]


def test_coarseness_is_the_largest_error_at_a_fin_and_extrapolation_removes_it():
    row = finfem.cutoff(reference.design("table3-gap-1-4"), "tlm").rows[0]
    before, after = (
        np.array([*row.details["corrections"]["coarseness"].values()]) / reference.value("table3-gap-1-4") - 1
    )
    assert before < -5e-3
    assert abs(after) < -before / 50


@pytest.mark.parametrize("name", ["wr28-bilateral", "wr28-offset-slot"])
def test_modes_have_the_names_that_fem_gives_them(name):
    by_tlm, by_fem = (finfem.cutoff(reference.design(name), method, 6, 2e-3) for method in ("tlm", "fem"))
    assert {row.label for row in by_tlm} == {row.label for row in by_fem}


@pytest.mark.parametrize(
    ("name", "refine", "order"),
    [("table3-gap-1-4", "uniform", 1), ("wr28-unilateral", "graded", 1), ("wr90-double-ridge", "graded", 4 / 3)],
)
def test_a_ladder_converges_at_the_order_of_its_edge(name, refine, order):
    rows = ladder(reference.design(name), refine, 7, None)
    assert observed_order([r.details["h"] for r in rows], [r.value for r in rows]) == pytest.approx(order, abs=0.1)
    assert all(1 <= r.error / abs(r.value - reference.value(name)) < 1.1 for r in rows)


def test_the_uniform_lattice_has_square_cells_on_every_edge():
    design = reference.design("table3-gap-1-4").replace({"fins.gap": "3.75 mm"})
    layout = Layout.uniform(cross_section(design))
    assert np.concatenate([np.diff(layout.x), np.diff(layout.y)]) == pytest.approx(0.01 / 16)


def test_too_large_a_lattice_is_refused():
    with pytest.raises(finfem.TooLarge, match="smallest feature"):
        finfem.cutoff(reference.design("wr28-unilateral").replace({"fins.thickness": "0.01 um"}), "tlm")
    with pytest.raises(finfem.TooLarge, match="node updates"):
        ladder(reference.design("wr28-unilateral"), "uniform", 18, None)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-4, 1), min_size=1, max_size=5), st.floats(1e-5, 1), st.floats(0.05, 1), st.integers(1, 5))
def test_a_graded_axis_keeps_its_edges_and_its_largest_cell(spans, finest, largest, divisions):
    at = np.cumsum([0, *spans])
    lines = grading.refined(grading.graded_axis(at, finest, largest), divisions)
    assert set(at) <= set(lines)
    assert 0 < np.diff(lines).min() <= np.diff(lines).max() <= 1.11 * largest / divisions
    assert lines[1] <= 1.25 * finest / divisions


def test_a_corner_on_a_substrate_lies_between_the_square_corner_and_the_thin_edge():
    assert edges.corner_order(3.0, 3.0) == pytest.approx(edges.SQUARE_CORNER)
    assert edges.corner_order(1e9, 1.0) == pytest.approx(edges.THIN_EDGE)
    half = edges.corner_order(9.8, 1.0) / 2 * np.pi
    assert 9.8 / np.tan(half) + 1 / np.tan(half / 2) == pytest.approx(0, abs=1e-12)


def test_the_limit_of_a_series_is_within_an_error_that_falls_with_each_lattice():
    n = np.array([1, 2, 3, 4, 6.0])
    series = 1 - 0.08 / (n + 0.2)
    values, errors, _ = np.transpose(
        [limit(n[:k], series[:k], edges.error_orders([edges.THIN_EDGE])) for k in (3, 4, 5)]
    )
    assert np.all(np.abs(values - 1) < errors)
    assert np.all(errors[1:] < errors[:-1] / 2)
    assert errors[-1] < (1 - series[-1]) / 20


def test_a_tolerance_out_of_reach_ends_early_with_the_true_estimate():
    with pytest.warns(finfem.FinfemWarning, match="did not reach tol"):
        (row,) = finfem.cutoff(reference.design("wr28-unilateral"), "tlm", tol=1e-10)
    assert abs(row.value - reference.value("wr28-unilateral")) <= row.error < 1e-4 * row.value
    assert row.details["unknowns"] < 1e5
