"""What is built on the verbs: comparisons, equivalent circuits, the medium and ladders."""

import numpy as np
import pytest
import reference
import skrf
from skrf.media import RectangularWaveguide

import finfem
from finfem import Section
from finfem.convergence import ladder, observed_order, richardson

LINE = reference.design("wr28-unilateral")
STEP = reference.design("wr28-step-cavity")


def test_compare_runs_what_applies_and_says_why_not():
    results = finfem.compare(reference.design("wr28-grooved"))
    assert results.methods == ("fem", "tlm") and results.agree
    assert results.skipped.keys() == {"spectral", "trm", "formula"}


def test_a_filled_guide_has_its_own_permittivity_as_k_e():
    filled = LINE.replace({"fins.kind": "central", "substrate.thickness": LINE.guide.a})
    results = finfem.compare(filled, method=["fem", "spectral", "tlm"])
    assert (np.abs(results["k_e"] - 2.22) <= results.error("k_e")).all()


def test_the_cavity_and_the_s_parameters_give_one_susceptance():
    from_s = finfem.equivalent_circuit(STEP, reference.value("wr28-step-cavity", "resonance"))
    for method in ("tlm", "fem"):
        from_cavity = finfem.step_susceptance(STEP, method)
        bars = from_s.error("susceptance") + from_cavity.error("susceptance")
        assert abs(from_s["susceptance"] - from_cavity["susceptance"]) < bars < 0.03
    assert from_cavity.rows[-1].label == "z_vi"


def test_the_t_network_gives_back_the_reference_strip():
    strip = reference.design("wr28-septum").replace({"section.1.length": "2 mm"})
    results = finfem.equivalent_circuit(strip, 35e9, tol=1e-4)
    one, shunt, two = (1j * results[name][0] for name in ("x_series_1", "x_shunt", "x_series_2"))
    z = one + 1 / (1 / shunt + 1 / (two + 1))
    assert (z - 1) / (z + 1) == pytest.approx(reference.value("wr28-septum", "s11", 35), abs=2e-4)


def test_an_empty_medium_is_scikit_rfs_own_waveguide():
    band = skrf.Frequency(5, 12, 8, "GHz")  # through cutoff
    ours = finfem.Medium(finfem.Design(guide={"standard": "WR-90"}), band)
    theirs = RectangularWaveguide(band, a=22.86e-3, b=10.16e-3, rho=None)
    np.testing.assert_allclose(ours.gamma, theirs.gamma, rtol=1e-5)
    np.testing.assert_allclose(ours.z0, theirs.z0 * 2 * 10.16 / 22.86, rtol=1e-4)


def test_a_medium_cascades_and_follows_its_frequency():
    medium = finfem.Medium(LINE, [26.5e9, 35e9], "spectral", z0_port=50)
    assert medium.line(3, "mm") ** medium.line(4, "mm") == medium.line(7, "mm")
    medium.z0_port = None
    higher = medium.copy()
    higher.frequency = skrf.Frequency(40, 40, 1, "GHz")
    loss = -20 * np.log10(abs(higher.line(1, "m").s[0, 1, 0]))
    assert loss == pytest.approx(reference.value("wr28-unilateral", "alpha_dielectric", 40), 1e-4)
    through = finfem.circuit(LINE.replace({"section": [Section(length="5 mm")]}), [26.5e9, 35e9], tol=5e-3)
    np.testing.assert_allclose(medium.line(5, "mm").s, through.to_network().s, atol=5e-3)


def test_order_and_limit_of_a_known_sequence():
    h = np.array([1, 0.7, 0.2])
    assert observed_order(h, 3 + 2 * h**1.5) == pytest.approx(1.5)
    assert richardson(h, 3 + 2 * h - h**2, [1, 2]) == pytest.approx(3)
    assert np.isnan(observed_order(h, [1, 2, 1.5]))


@pytest.mark.parametrize(
    ("method", "refine"),
    [
        ("fem", "uniform"),
        ("fem", "graded"),
        ("fem", "order"),
        ("tlm", "graded"),
        ("tlm", "uniform"),
        ("spectral", None),
    ],
)
def test_every_ladder_extrapolates_to_the_reference(method, refine):
    steps = ladder(reference.design("table5-gap-1-4"), method, refine, steps=4 + (method == "fem"))
    limit, exact = steps.extrapolate(), reference.value("table5-gap-1-4")
    assert abs(limit.value - exact) <= limit.error + 2e-9 * exact < 0.02 * exact
    assert (np.diff(steps.unknowns) > 0).all() and "unknowns" in steps.table("latex")
    if refine == "uniform":  # the fin's edge holds any element to first order
        assert steps.order == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("impedance", ["z_vi", "z_pv"])
def test_a_step_in_a_guide_higher_than_wide_is_refused(impedance):
    with pytest.raises(finfem.InputError, match="wider than high"):
        finfem.equivalent_circuit(STEP.replace({"guide.b": "8 mm"}), 30e9, tol=0.1, impedance=impedance)


@pytest.mark.parametrize(
    ("band", "message"), [([[30e9], [31e9, 32e9]], "uneven lists"), ("26.5:40:3", "freq: '26.5:40:3' is not")]
)
def test_a_band_of_the_wrong_form_is_named(band, message):
    with pytest.raises(finfem.InputError, match=message):
        finfem.line(LINE, band)


def test_a_warning_points_at_the_users_own_line():
    with pytest.warns(finfem.FinfemWarning) as caught:
        finfem.compare(LINE.replace({"guide.conductivity": "copper"}), 35e9, "spectral")
    assert [warning.filename for warning in caught] == [__file__]
