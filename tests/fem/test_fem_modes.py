"""The cases on which mode solvers lose modes, invent them or mix up their numbers."""

import numpy as np
import pytest
import reference
from fem_cases import C0, DB, WR90, A, Slab, assert_agree, assert_covered

import finfem
from studies.designs import random_design

pytestmark = pytest.mark.filterwarnings("ignore:z_pi and z_vi are left out")

FINLINE = reference.design("wr28-unilateral")
SLAB = Slab(9e-3, 20e-3, 4.5e-3, 2.45)


def assert_finite(results):
    assert np.isfinite([(row.value, row.error) for row in results]).all()


def test_a_band_that_crosses_two_cutoffs_has_no_false_mode_and_no_lost_one():
    band = np.linspace(2e9, 15e9, 53)
    results = finfem.line(WR90, band, modes=2)
    assert_finite(results)
    beta2 = (2 * np.pi * band[:, None] / C0) ** 2 - (np.array([1, 2]) * np.pi / A) ** 2
    assert_covered(results, "n_eff", np.sqrt(np.maximum(beta2, 0)) * C0 / (2 * np.pi * band[:, None]), 1e-6)
    assert np.array_equal(np.isnan(results["alpha_evanescent"]), beta2 > 0)
    assert results["alpha_evanescent"][beta2 < 0] == pytest.approx(DB * np.sqrt(-beta2[beta2 < 0]), rel=1e-6)


def test_a_finline_is_followed_from_far_below_its_cutoff():
    band = np.linspace(1e9, 40e9, 40)
    results = finfem.line(FINLINE, band, tol=1e-5)
    assert_finite(results)
    assert_agree(results, finfem.line(FINLINE, band, "spectral"))


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("name", ["table3-gap-1-4", "wr28-unilateral"])
def test_a_frequency_within_a_ten_thousandth_of_cutoff(name, side):
    design, frequency = reference.design(name), reference.value(name) * (1 + side * 9e-5)
    results = finfem.line(design, frequency, tol=1e-5)
    assert_finite(results)
    assert (results["n_eff"][0] > 0) == ("z_pv" in results) == ("alpha_evanescent" not in results) == (side > 0)
    assert_agree(results, finfem.line(design, frequency, "spectral"))


@pytest.mark.filterwarnings("ignore:fem did not reach tol")
def test_the_cutoff_itself_gives_a_bound_and_says_why_there_is_no_impedance():
    with pytest.warns(finfem.FinfemWarning, match="within the error of a cutoff"):
        results = finfem.line(WR90, C0 / (2 * A))
    assert_finite(results)
    assert results["n_eff"][0] <= results.error("n_eff")[0] < 1e-5
    assert "z_pv" not in results


def test_a_tolerance_out_of_reach_gets_a_warning_and_a_true_estimate():
    with pytest.warns(finfem.FinfemWarning, match="did not reach tol"):
        results = finfem.line(WR90, C0 / (2 * A) * (1 + 1e-6), tol=1e-9)
    assert_covered(results, "n_eff", np.sqrt(1 - (1 + 1e-6) ** -2), 1e-4)


@pytest.mark.parametrize("band", [np.linspace(8e9, 24e9, 17), [24e9]], ids=["band", "one point beyond"])
def test_modes_that_cross_keep_their_numbers(band):
    exact = SLAB.n_eff(6, band)
    assert (np.diff(np.atleast_2d(exact)[-1]) > 0).any()
    assert_covered(finfem.line(SLAB.design, band, modes=6), "n_eff", exact, 1e-6)


@pytest.mark.parametrize(("guide", "modes"), [({"a": 0.02, "b": 0.02}, (1, 2)), ({"standard": "WR-90"}, (4, 5))])
def test_a_degenerate_pair_is_two_orthogonal_modes(guide, modes):
    design = finfem.Design(guide=guide)
    first, second = (finfem.field(design, 20e9, mode) for mode in modes)
    assert first.beta == pytest.approx(second.beta, rel=1e-6)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    size = np.array([design.guide.a, design.guide.b])
    points = (np.stack(np.meshgrid(nodes, nodes), axis=-1) + 1) / 2 * size
    fields = [(mode.E(points), mode.H(points)) for mode in (first, second)]
    power = [[weights @ np.cross(e, h.conj())[..., 2] @ weights for _, h in fields] for e, _ in fields]
    assert np.array(power) * size.prod() / 8 == pytest.approx(np.eye(2), abs=1e-4)


@pytest.mark.parametrize("eps_r", [12.9, 38])
def test_the_dominant_mode_is_mode_1_at_a_high_permittivity_and_frequency(eps_r):
    slab = Slab(7.112e-3, 3.556e-3, 0.635e-3, eps_r)
    assert_covered(finfem.line(slab.design, 60e9), "n_eff", slab.n_eff(1, [60e9]), 1e-6)
    finline = FINLINE.replace({"substrate.eps_r": eps_r})
    results = finfem.line(finline, 60e9)
    assert results["n_eff"][0] > 0.6 * np.sqrt(eps_r)
    assert_agree(results, finfem.line(finline, 60e9, "spectral"))


def test_the_slot_mode_stays_mode_1_where_trapped_modes_overtake_it():
    results = finfem.line(reference.design("wr10-bilateral-quartz"), [75e9, 105e9], modes=4, tol=1e-4)
    n_eff, z_pv = results["n_eff"][1], results["z_pv"][1]
    assert n_eff[0] == pytest.approx(reference.value("wr10-bilateral-quartz", "n_eff", 105), rel=1e-4)
    assert z_pv[0] == pytest.approx(reference.value("wr10-bilateral-quartz", "z_pv", 105), rel=1e-3)
    assert np.count_nonzero(n_eff > n_eff[0]) == 2


def test_a_complex_pair_becomes_a_forward_and_a_backward_wave_and_neither_is_lost():
    design = finfem.Design(
        guide={"a": "3.592 mm", "b": "3.5186 mm"},
        substrate={"thickness": "0.5791 mm", "eps_r": 4.71},
        fins={"kind": "central", "gap": "2.4675 mm"},
    )
    with pytest.warns(finfem.FinfemWarning, match="Mode [34] is one of a complex pair at 41 GHz"):
        results = finfem.line(design, [41e9, 42.12e9, 85e9], modes=4, tol=1e-4)
    assert results["alpha_evanescent"][0, 2] == pytest.approx(results["alpha_evanescent"][0, 3], rel=1e-4)
    assert np.sign(results["group_index"][1, 2:]).tolist() == [1, -1]
    assert_agree(results, finfem.line(design, 85e9, "spectral", 4).select(quantity="n_eff"))


@pytest.mark.parametrize(("index", "ghz"), [(218, 188.13), (238, 11.244), (228, 296.52)])
def test_two_modes_that_come_very_close_do_not_end_as_one(index, ghz):
    design = random_design(77, index, thin=True)
    results, exact = (finfem.line(design, ghz * 1e9, *asked) for asked in (("fem", 6, 1e-3), ("spectral", 6, 1e-6)))
    order = np.argsort(results["n_eff"])
    assert (np.abs(results["n_eff"][order] - np.sort(exact["n_eff"])) <= results.error("n_eff")[order] + 1e-6).all()


def test_a_dense_band_agrees_with_its_points_solved_alone():
    design, band = reference.design("wr28-grooved-copper"), np.linspace(20e9, 45e9, 501)
    assert_agree(finfem.line(design, band, tol=1e-4), finfem.line(design, band[[17, 333]], tol=1e-6))


def test_the_single_mode_bandwidth_ends_at_the_second_cutoff():
    assert_covered(finfem.line(WR90, 10e9), "single_mode_bandwidth", C0 / (2 * A), 1e-2)
