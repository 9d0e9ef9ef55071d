"""Laws that the spectral method must obey, its hard cases, and its refusals."""

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import finfem
from finfem.constants import C0, DB_PER_NEPER
from finfem.convergence import ladder
from studies.designs import random_design, random_frequency

LINE = reference.design("wr28-unilateral")
A, B = LINE.guide.a, LINE.guide.b
CUTOFF = reference.value("wr28-unilateral")

pytestmark = pytest.mark.filterwarnings("ignore:Mode . is one of a complex pair")


def assert_same(first, second, quantities=None, slack=0.0):
    for name in quantities or first.quantities:
        allowed = first.error(name) + second.error(name) + slack * abs(second[name])
        assert np.array_equal(np.isnan(first[name]), np.isnan(second[name])), name
        assert not np.any(abs(first[name] - second[name]) > allowed), name


@settings(max_examples=20)
@given(st.integers(0, 10_000))
def test_errors_cover_the_distance_from_a_far_finer_run(index):
    design = random_design(7, index, thin=True)
    frequency = random_frequency(7, index, design)
    assert_same(*(finfem.line(design, frequency, "spectral", tol=tol) for tol in (1e-4, 1e-7)))
    assert_same(*(finfem.cutoff(design, "spectral", tol=tol) for tol in (1e-4, 1e-7)))


@pytest.mark.parametrize("name", ["wr28-bilateral", "wr28-antipodal-overlap", "table5-gap-1-4"])
def test_symmetry_classes_add_up_to_the_whole_section(name):
    design = reference.design(name)
    a, b, thickness = design.guide.a, design.guide.b, design.substrate.thickness
    askew = design.replace({"substrate.x": (a - thickness) / 2 + 3e-8 * a, "fins.y": b / 2 + 3e-8 * b})
    cutoffs = [finfem.cutoff(each, "spectral", 8) for each in (design, askew)]
    assert cutoffs[0].rows[0].label.startswith("TE 1") and cutoffs[1].rows[0].label == "TE 1"
    assert_same(*cutoffs, slack=1e-6)
    assert_same(*(finfem.line(each, 0.8 * C0 / a, "spectral") for each in (design, askew)), slack=1e-6)


@pytest.mark.parametrize("y", [0.125e-3, B / 2 - 0.125e-3])
def test_a_single_fin_is_half_of_a_pair(y):
    half = LINE.replace({"guide.b": B / 2, "fins.gap": 0.25e-3, "fins.y": y})
    results = finfem.line(half, 35e9, "spectral")
    assert results["n_eff"] == pytest.approx(reference.value("wr28-unilateral", "n_eff", 35), rel=1e-7)
    assert 2 * results["z_pv"] == pytest.approx(reference.value("wr28-unilateral", "z_pv", 35), rel=1e-6)


def test_vanishing_fins_tend_to_the_slab_on_both_sides_of_cutoff():
    """Fins of 1e-5 b leave nearly double zeros below cutoff, which a careless search would merge."""
    pair = (LINE.replace({"fins.gap": gap}) for gap in (B * (1 - 2e-5), B))
    assert_same(*(finfem.line(d, [30e9, 60e9], "spectral", 6) for d in pair), ["n_eff", "alpha_evanescent"], 1e-6)


def test_group_index_and_dielectric_loss_are_derivatives_of_beta():
    design, frequency, step = reference.design("wr28-offset-slot"), 33e9, 1e-4
    sides = np.array([1 - step, 1 + step])
    results = finfem.line(design, frequency, "spectral")
    by_frequency = finfem.line(design, frequency * sides, "spectral", tol=1e-11)["n_eff"] * sides
    assert results["group_index"] == pytest.approx(np.diff(by_frequency) / (2 * step), rel=1e-6)
    changed = (design.replace({"substrate.eps_r": design.substrate.eps_r * side}) for side in sides)
    by_eps = [finfem.line(each, frequency, "spectral", tol=1e-11)["n_eff"][0] for each in changed]
    scale = DB_PER_NEPER * design.substrate.tan_delta * 2 * np.pi * frequency / C0
    assert results["alpha_dielectric"] == pytest.approx(scale * np.diff(by_eps) / (2 * step), rel=1e-6)


def test_an_interpolated_band_across_cutoffs_equals_its_single_points():
    frequencies = np.linspace(5e9, 50e9, 181)
    band = finfem.line(LINE, frequencies, "spectral", 2)
    points = finfem.line(LINE, frequencies[3::16], "spectral", 2, tol=1e-9)
    rows = {row[1:4]: row for row in band}
    assert all(abs(rows[p[1:4]].value - p.value) <= rows[p[1:4]].error + p.error for p in points)
    assert np.all(np.diff(band["n_eff"], axis=0) >= 0)


def test_beta_squared_passes_smoothly_through_cutoff():
    results = finfem.line(LINE, CUTOFF * np.array([1 - 1e-4, 1 + 1e-4]), "spectral")
    decay = results["alpha_evanescent"][0] / DB_PER_NEPER
    assert results["n_eff"][0] == 0
    assert 2 * np.pi / results["guide_wavelength"][1] == pytest.approx(decay, rel=1e-3)


@pytest.mark.filterwarnings("ignore:spectral did not reach")
def test_at_cutoff_itself_every_number_is_finite_and_near_zero():
    results = finfem.line(LINE, CUTOFF * (1 + np.array([-1e-8, -1e-11, 0, 1e-11, 1e-8])), "spectral")
    assert all(np.isfinite([row.value, row.error]).all() for row in results)
    assert np.all(results["n_eff"] < 2e-4) and not any("backward" in note for note in results.notes)


def test_at_low_frequency_the_dominant_mode_decays_as_in_air():
    """A static magnetic field does not see the dielectric, so β² tends to -kc² of the guide without it."""
    air = finfem.cutoff(LINE.replace({"substrate.eps_r": 1}), "spectral")["cutoff"]
    decay = finfem.line(LINE, [1e4, 1e6], "spectral")["alpha_evanescent"] / DB_PER_NEPER
    assert decay == pytest.approx(2 * np.pi * air[0] / C0, rel=2e-7)


@pytest.mark.parametrize("eps", [12.9, 38])
def test_on_a_dense_substrate_mode_one_is_the_slot_mode(eps):
    results = finfem.line(LINE.replace({"substrate.eps_r": eps}), np.linspace(20e9, 60e9, 9), "spectral")
    assert np.all(np.diff(results["n_eff"]) > 0) and np.all(results["n_eff"] < eps**0.5)
    assert np.all(results["z_pv"] > 50)


def test_both_modes_of_a_complex_pair_decay_alike():
    design = LINE.replace({"substrate.thickness": 2e-3, "substrate.eps_r": 38})
    with pytest.warns(finfem.FinfemWarning, match="complex pair"):
        decay = finfem.line(design, 6e9, "spectral", 4)["alpha_evanescent"]
    assert decay[2] == pytest.approx(decay[3], rel=1e-6)


@pytest.mark.parametrize("frequency, quantity", [(None, "cutoff"), (35e9, "n_eff")])
def test_the_ladder_converges_exponentially_within_its_errors(frequency, quantity):
    results = ladder(LINE, "spectral", steps=4, frequency_hz=frequency).results
    exact = reference.value("wr28-unilateral", quantity, frequency and 35)
    distance = abs(results[quantity] - exact)
    assert np.all(distance <= results.error(quantity) + 2e-9 * exact)
    assert np.all(np.diff(distance) < 0) and distance[-1] < 1e-3 * distance[0]


@pytest.mark.parametrize("name", ["wr28-unilateral", "table3-gap-1-4"])
def test_rows_record_the_refinement(name):
    design = reference.design(name)
    for results in (finfem.cutoff(design, "spectral"), finfem.line(design, 0.8 * C0 / design.guide.a, "spectral")):
        row = finfem.Results.from_dict(results.to_dict()).rows[0]
        *_, coarse, fine = row.details["steps"]
        assert coarse["unknowns"] < fine["unknowns"] and abs(fine["value"] - row.value) < row.error


@pytest.mark.parametrize(
    "changes, reason",
    [
        ({"fins.thickness": 17e-6}, "fins.thickness"),
        ({"substrate.groove": 5e-4}, "substrate.groove"),
        ({"substrate.x": 1e-6}, "distance from the wall"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_the_reason(changes, reason):
    with pytest.raises(finfem.Unsupported, match=reason):
        finfem.cutoff(LINE.replace(changes), "spectral")


def test_a_guide_of_very_many_wavelengths_is_refused():
    with pytest.raises(finfem.TooLarge, match="lower frequency"):
        finfem.line(LINE, 1400e9, "spectral")


def test_wall_loss_is_left_out_with_a_notice():
    with pytest.warns(finfem.FinfemWarning, match="alpha_conductor"):
        results = finfem.line(LINE.replace({"guide.conductivity": "copper"}), 35e9, "spectral")
    assert "alpha_conductor" not in results and "z_pv" in results


def test_a_backward_wave_and_its_forward_partner_are_two_modes():
    """Just under its third cutoff this line has both; fem finds the same pair."""
    design = finfem.Design(
        guide={"a": "3.592 mm", "b": "3.5186 mm"},
        substrate={"thickness": "0.5791 mm", "eps_r": 4.7105},
        fins={"kind": "central", "gap": "2.4675 mm"},
    )
    with pytest.warns(finfem.FinfemWarning, match="backward wave"):
        index = finfem.line(design, 42.1e9, "spectral", 4)["n_eff"]
    assert index[2] == pytest.approx(0.315, abs=0.01) and index[3] == pytest.approx(0.145, abs=0.01)
