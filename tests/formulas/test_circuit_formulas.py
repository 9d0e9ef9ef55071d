import re
from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import finfem
from finfem.constants import C0, DB_PER_NEPER
from finfem.formulas.cascade import TwoPort, cascade, delay
from finfem.formulas.finline import LineConstants
from finfem.formulas.step import StepConstants
from finfem.formulas.strip import ENDS
from studies import fit_discontinuities

A = 0.01
BAND = np.array([1.25, 1.55, 1.85]) * C0 / (2 * A)
EMPTY, SLAB = (1, False, 0), (1, True, 0)
magnified = pytest.mark.filterwarnings("ignore:formula may be off by")


def chain(*sections, kind="bilateral", s=0.03, eps_r=2.2):
    """Each section is d/b, whether it has the substrate, and length/a."""
    return finfem.Design(
        guide={"a": A, "b": A / 2},
        substrate={"thickness": s * A, "eps_r": eps_r} if s else None,
        fins={"kind": kind, "gap": 0},
        sections=[{"gap": d * A / 2, "substrate": there, "length": length * A} for d, there, length in sections],
    )


def scattering(design, band=BAND):
    results = finfem.circuit(design, band, "formula")
    return np.moveaxis([[results["s11"], results["s12"]], [results["s21"], results["s22"]]], -1, 0)


@pytest.mark.filterwarnings("ignore::finfem.FinfemWarning")
@pytest.mark.parametrize(
    "case",
    [case for case in reference.CASES if case["command"] == "circuit"],
    ids="{0[design]}-{0[quantity]}-{0[frequency_ghz]}".format,
)
def test_reference_values_are_within_the_bound_or_within_what_a_notice_says(case):
    results = finfem.circuit(reference.design(case["design"]), case["frequency_ghz"] * 1e9, "formula")
    claimed = max([0.02, *(float(re.search(r"off by (\S+)", note)[1]) for note in results.notes)])
    assert abs(results[case["quantity"]][0] - complex(*case["values"][0])) < claimed < 0.5


def test_the_bounds_hold_on_random_designs():
    assert fit_discontinuities.check(share=0.05, seed=1)


@magnified
@settings(max_examples=20)
@given(
    kind=st.sampled_from(["central", "unilateral", "bilateral"]),
    gaps=st.tuples(st.floats(0.1, 1), st.floats(0.17, 0.5)),
    strips=st.tuples(st.floats(0.05, 2), st.floats(0.12, 2)),
)
def test_a_chain_is_lossless_and_the_same_from_its_other_end(kind, gaps, strips):
    slot = (gaps[1], True, 2)
    sections = [EMPTY, (0, True, strips[0]), (1, True, 2), (gaps[0], True, 2), slot, (0, True, strips[1]), slot]
    s = scattering(chain(*sections, kind=kind))
    assert s @ s.conj().mT == pytest.approx(np.array([np.eye(2)] * 3), abs=1e-9)
    assert scattering(chain(*sections[::-1], kind=kind))[:, ::-1, ::-1] == pytest.approx(s, abs=1e-9)


def test_a_vanishing_step_vanishes():
    for sections in ([SLAB, (0.9999, True, 0)], [(0.2, True, 0), (0.20001, True, 0)]):
        assert scattering(chain(*sections))[:, 1, 0] == pytest.approx(1, abs=1e-3)
    assert scattering(chain(EMPTY, SLAB, eps_r=1))[:, 1, 0] == pytest.approx(1)


def test_a_long_thin_strip_reflects_as_the_exact_bifurcation():
    """The Wiener-Hopf solution: the phase is an alternating sum over the modes of both sides."""
    beta = np.sqrt((2 * A * BAND / C0) ** 2 - 1)
    orders = np.arange(2, 200_000)[:, None]
    angle = np.sum((-1) ** orders * np.arcsin(beta / np.sqrt(orders**2 - 1)), axis=0)
    s = scattering(chain(EMPTY, (0, True, 5000), EMPTY, kind="central", s=0))
    assert s[:, 0, 0] == pytest.approx(-np.exp(-2j * angle), abs=0.005)
    assert s[:, 1, 0] == pytest.approx(0, abs=1e-12)


def test_a_slab_loaded_line_has_the_converged_phase_and_its_loss():
    design = chain((1, True, 3), s=0.06, eps_r=3).replace({"substrate.tan_delta": 1e-3})
    line = finfem.line(design.replace({"section": None, "fins": None}), BAND, "spectral")
    s21 = scattering(design)[:, 1, 0]
    assert s21 / abs(s21) == pytest.approx(np.exp(-6j * np.pi * A / line["guide_wavelength"]), abs=1e-5)
    assert -DB_PER_NEPER * np.log(abs(s21)) == pytest.approx(3 * A * line["alpha_dielectric"], rel=0.05)


def test_sections_that_are_alike_count_as_one():
    parted = chain((1, False, 0.1), (1, False, 0.1), (0, True, 0.01), (0, True, 0.2), SLAB)
    assert scattering(parted) == pytest.approx(scattering(chain((1, False, 0.2), (0, True, 0.21), SLAB)))


def test_a_band_of_several_batches_equals_its_single_points():
    design, band = chain(EMPTY, (0.1, True, 0)), np.linspace(BAND[0], BAND[-1], 1201)
    assert scattering(design, band)[::600] == pytest.approx(scattering(design))


@pytest.mark.parametrize(
    ("design", "quantities"),
    [
        (chain(EMPTY, (0.25, True, 0), kind="central", s=0), ("susceptance", "b_shunt", "phase_shift")),
        (reference.design("wr28-septum"), ("x_series_1", "x_shunt", "x_series_2")),
    ],
)
def test_the_equivalent_circuits_are_those_of_fem(design, quantities):
    hertz = 0.75 * C0 / design.guide.a
    ours, converged = (finfem.equivalent_circuit(design, hertz, method, 5e-3) for method in ("formula", "fem"))
    for quantity in quantities:
        assert ours[quantity] == pytest.approx(converged[quantity], abs=0.04)


def test_the_power_on_each_part_is_the_sensitivity_to_it():
    """In a resonator a change of phase in the line moves s21 by the finesse."""
    mirror = TwoPort(*np.array([[0.96], [0.28j], [0.96]]))
    whole, power = cascade([mirror, delay(np.array([np.pi])), mirror])
    nudged, _ = cascade([mirror, delay(np.array([np.pi + 1e-8])), mirror])
    assert power[1] == pytest.approx(abs(nudged.s21 - whole.s21) / 1e-8, rel=1e-5)
    assert power[1] == pytest.approx((1 + 0.96**2) / 0.28**2)


@pytest.mark.parametrize(
    ("design", "named"),
    [
        (chain(EMPTY, (0.01, True, 0)), "step is outside its range.*d/b is 0.01"),
        (chain(EMPTY, (0.1, True, 0), s=0.1), "s/a is 0.1"),
        (chain(EMPTY, (0, True, 0.01), EMPTY), "length/a is 0.01"),
        (chain((0.8, True, 0), (0, True, 0.2), (0.8, True, 0)), "strip in a finline.*d/b is 0.8"),
        (chain(EMPTY, (0, True, 1), EMPTY, kind="unilateral", s=1 / 16, eps_r=3), "behind closed unilateral fins"),
        (chain(EMPTY, (1, False, 0), (0.2, True, 0.1), EMPTY), "section.3: too short"),
        (chain(EMPTY, (0.2, True, 20), EMPTY), "may be off by"),
        (chain((0.2, True, 20)), "may be off by"),
        (chain((1, True, 1), eps_r=12), "eps_r is 12"),
    ],
)
def test_it_warns_outside_its_range(design, named):
    with pytest.warns(finfem.FinfemWarning, match=named):
        scattering(design)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"section.2.gap_end": 1e-3}, "section.2: .* taper"),
        ({"section.2.substrate": False}, "without the substrate"),
        ({"section.3.gap": 0, "section.3.substrate": True}, "section.3: a port has a closed slot"),
        ({"section.2.gap": 0, "section.3.gap": 1e-3, "section.3.substrate": True}, "unlike slots"),
        ({"fins.thickness": 1e-5}, "thick fins"),
        ({"fins.y": 2e-3}, "offset slot"),
        ({"fins.kind": "antipodal"}, "antipodal"),
        ({"substrate.groove": 1e-4}, "grooves"),
        ({"substrate.x": 1e-3}, "off the centre"),
        ({"guide.conductivity": "copper"}, "wall loss"),
        ({"guide.a": 0.7 * A}, "below cutoff"),
        ({"guide.a": 1.3 * A}, "second mode"),
    ],
)
def test_refusals_give_the_reason(changes, reason):
    with pytest.raises(finfem.Unsupported, match=reason):
        scattering(chain(EMPTY, (0.1, True, 1), EMPTY).replace(changes))


def test_the_manual_prints_the_shipped_constants():
    page = (Path(__file__).parents[2] / "docs" / "formulas.md").read_text()
    for constants in (LineConstants(), StepConstants(), *ENDS.values()):
        assert " | ".join(f"{value:g}" for value in constants) in page
