"""Cutoffs against exact solutions, symmetry, scaling and the theory of convergence."""

import tracemalloc

import numpy as np
import pytest
import reference
from fem_cases import C0, PARTS, WR90, A, B, Slab, assert_agree, assert_covered, hollow_cutoffs, part_of
from hypothesis import given, settings
from hypothesis import strategies as st

import finfem
from finfem.fem.cutoffs import cutoff_rows, solve_cutoffs
from finfem.fem.guided import solve_line

FINLINE = reference.design("wr28-unilateral")


@pytest.mark.parametrize(("count", "tol"), [(10, 1e-6), (10, 1e-10), (40, 1e-4)])
def test_empty_wr90_has_every_mode_and_no_other(count, tol):
    exact, families = zip(*hollow_cutoffs(A, B, count), strict=True)
    results = finfem.cutoff(WR90, modes=count, tol=tol)
    assert_covered(results, "cutoff", np.array(exact), tol)
    assert tuple(row.label[:2] for row in results) == families
    assert len({row.label for row in results}) == count


def test_a_square_guide_gives_each_degenerate_mode():
    square = finfem.Design(guide={"a": 0.01, "b": 0.01})
    exact = C0 / 0.02 * np.sqrt([1, 1, 2, 2, 4, 4, 5, 5, 5, 5])
    assert_covered(finfem.cutoff(square, modes=10), "cutoff", exact, 1e-6)
    # With no mirror to part them, the pairs lie in one eigenproblem.
    whole = cutoff_rows(solve_cutoffs(part_of(square, "whole"), 10, 1e-6))[:10]
    assert [row.value for row in whole] == pytest.approx(exact, rel=1e-6)


@settings(max_examples=12)
@given(st.floats(0.2, 2.5), st.floats(0.02, 0.9), st.floats(1.1, 40), st.integers(1, 6), st.integers(2, 9))
def test_a_slab_loaded_guide_has_its_exact_cutoffs(aspect, filling, eps_r, modes, digits):
    slab, tol = Slab(0.01, 0.01 * aspect, 0.01 * filling, eps_r), 10.0**-digits
    exact = np.array([mode[0] for mode in slab.modes(modes)])
    assert_covered(finfem.cutoff(slab.design, modes=modes, tol=tol), "cutoff", exact, 1.01 * tol)


@pytest.mark.parametrize("part", PARTS)
def test_a_quarter_a_half_and_the_whole_agree(part):
    design = reference.design("wr28-bilateral")
    rows = cutoff_rows(solve_cutoffs(part_of(design, part), 4, 1e-5))[:4]
    assert_agree(rows, finfem.cutoff(design, "spectral", 4))


@pytest.mark.parametrize("factor", [1e-2, 37.0])
def test_cutoffs_scale_inversely_with_size(factor):
    design = reference.design("wr28-grooved")
    keys = ("guide.a", "guide.b", "substrate.thickness", "substrate.groove", "fins.gap", "fins.thickness")
    sizes = {key: getattr(getattr(design, key.split(".")[0]), key.split(".")[1]) for key in keys}
    scaled = finfem.cutoff(design.replace({key: factor * size for key, size in sizes.items()}), modes=2)
    assert scaled["cutoff"] * factor == pytest.approx(finfem.cutoff(design, modes=2)["cutoff"], rel=1e-6)


@pytest.mark.parametrize(
    ("design", "refine", "order"),
    [
        (WR90, "uniform", 4),
        (reference.design("table3-gap-1-4"), "uniform", 1),
        (reference.design("wr90-double-ridge"), "uniform", 4 / 3),
        (reference.design("table3-gap-1-4"), "graded", 4),
    ],
    ids=["smooth: 2p", "thin fin: r^(-1/2)", "square corner: r^(-1/3)", "grading restores 2p"],
)
def test_quadratic_elements_converge_at_the_expected_order(design, refine, order):
    assert finfem.convergence.ladder(design, "fem", refine, 5).order == pytest.approx(order, rel=0.1)


def test_raising_the_order_converges_exponentially():
    ladder = finfem.convergence.ladder(FINLINE, "fem", "order", 6, 35e9)
    errors = np.abs(ladder.values / reference.value("wr28-unilateral", "n_eff", 35) - 1)
    assert errors[-1] < errors[0] / 6**5


def test_a_mode_far_below_the_rest_hides_none_of_them():
    overlapping = {"fins.gap": "-1.4 mm", "substrate.eps_r": 10.9, "substrate.x": "3.1 mm"}
    design = reference.design("wr28-antipodal-overlap").replace(overlapping)
    exact = finfem.cutoff(design, "spectral", 2, 1e-5)
    assert exact["cutoff"][1] > 10 * exact["cutoff"][0]
    assert_agree(finfem.cutoff(design, modes=2, tol=1e-3), exact)


@pytest.mark.parametrize("tol", [1e-3, 1e-5])
def test_the_lowest_of_three_close_modes_is_no_blend_of_them(tol):
    design = finfem.Design(
        guide={"a": "4.0829 mm", "b": "2.0414 mm"},
        substrate={"thickness": "0.2249 mm", "eps_r": 6.056, "x": "1.9823 mm"},
        fins={"kind": "central", "gap": "0.539 mm", "y": "0.5079 mm"},
    )
    rows = cutoff_rows(solve_cutoffs(part_of(design, "whole"), 2, tol))[:2]
    assert_agree(rows, finfem.cutoff(design, "spectral", 2))


def test_a_strip_of_full_height_leaves_the_modes_of_both_sides():
    design = WR90.replace({"fins": {"kind": "central", "gap": 0.0, "x": 0.4 * A}})
    exact = sorted(f for width in (0.4 * A, 0.6 * A) for f, _ in hollow_cutoffs(width, B, 5))[:5]
    assert_covered(finfem.cutoff(design, modes=5), "cutoff", np.array(exact), 1e-6)


def test_a_mesh_too_large_is_refused_before_it_is_allocated():
    design = Slab(0.01, 0.01, 0.0099, 9.0).design
    tracemalloc.start()
    try:
        with pytest.raises(finfem.TooLarge, match="triangles.*Lower the frequency"):
            solve_line(part_of(design, "whole"), np.array([1e6]), 1, 1e-6)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    with pytest.raises(finfem.TooLarge, match="at most"):
        finfem.convergence.ladder(FINLINE, "fem", "uniform", 12)
