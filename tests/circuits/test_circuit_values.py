"""S-parameters against outside values and exact ones, and the error bars against tighter solutions."""

import numpy as np
import pytest
import reference
from circuit_cases import BAND, DUROID, EMPTY, A, design, empty_phase_constant, errors, fins, matrices, section

import finfem

CASES = [case for case in reference.CASES if case["command"] == "circuit"]
HARD = {
    "exponential": design(fins("central", 0.3), [EMPTY, section(8, 3.556, 0.3, profile="exponential"), section()]),
    "cosine ridge": design(fins("central", 0.5, 1), [EMPTY, section(6, 3.556, 0.5, profile="cosine"), section()]),
    "taper that closes": design(fins("central", 0), [EMPTY, section(3, 3.556, 0), section(0.5), EMPTY]),
    "taper to one fin": design(fins("central", 1, y=0.5), [EMPTY, section(1, 3, 1), section()]),
    "needle": design(fins("central", 0.5), [EMPTY, section(0.005), EMPTY]),
    "thinnest strip": design(fins("central", 0, 0.1), [EMPTY, section(1e-5), EMPTY]),
    "grooves": design(fins("bilateral", 0.5, 0.035), [EMPTY, section(2)], DUROID | {"groove": 5e-4}),
    "high permittivity": design(None, [EMPTY, section(3), EMPTY], {"thickness": 5e-4, "eps_r": 80}),
}


@pytest.mark.parametrize("name", sorted({case["design"] for case in CASES}))
def test_reference_values(name):
    cases = [case for case in CASES if case["design"] == name]
    tol, frequencies = cases[0]["tolerance"]["fem"], [case["frequency_ghz"] * 1e9 for case in cases]
    results = finfem.circuit(reference.design(name), frequencies, tol=tol)
    for case, frequency in zip(cases, frequencies, strict=True):
        (row,) = results.select(quantity=case["quantity"], frequency=frequency)
        assert abs(row.value - complex(*case["values"][0])) - case["uncertainty"] <= row.error <= tol


def test_a_tight_tolerance_meets_every_digit_of_the_reference():
    results = finfem.circuit(reference.design("wr28-septum"), 35e9, tol=1e-7)
    assert abs(results["s21"] - reference.value("wr28-septum", "s21", 35)) < 1e-5
    assert results.error("s21") < 1e-7


@pytest.mark.parametrize("length", [0.01, 3, 500])
def test_a_plug_of_dielectric_is_a_line_between_two_steps(length):
    plug = {"thickness": A, "eps_r": 2.2, "tan_delta": 1e-3}
    results = finfem.circuit(design(None, [EMPTY, section(length), EMPTY], plug), BAND, tol=1e-6)
    outside, inside = empty_phase_constant(BAND), empty_phase_constant(BAND, 2.2 * (1 - 1e-3j))
    step, delay = (outside - inside) / (outside + inside), np.exp(-1e-3j * length * inside)
    exact = np.array([step * (1 - delay**2), (1 - step**2) * delay]) / (1 - (step * delay) ** 2)
    assert np.all(np.abs([results["s11"], results["s21"]] - exact) <= results.error("s11"))


def test_a_long_strip_of_no_thickness_reflects_as_the_bifurcated_guide():
    """The exact phase, from the residue calculus on the modes of the whole guide and of its halves."""
    results = finfem.circuit(design(fins("central", 0), [EMPTY, section(200), EMPTY]), BAND, tol=1e-5)
    beta, n = empty_phase_constant(BAND), np.arange(1, 100_000)[:, None]
    x = beta * A / np.pi

    def defects(orders):
        return np.sum(np.arcsin(x / np.sqrt(orders**2 - 1)) - x / orders, axis=0)

    shift = defects(2 * n) - defects(2 * n + 1) + x * (1 - np.log(2))
    assert np.all(np.abs(results["s11"] + np.exp(-2j * shift)) <= results.error("s11"))


@pytest.mark.parametrize("name", HARD)
def test_the_error_bar_covers_a_tighter_solution(name):
    loose, tight = (finfem.circuit(HARD[name], BAND[1], tol=tol) for tol in (0.03, 3e-3))
    assert tight.rows[0].details["unknowns"] > loose.rows[0].details["unknowns"]
    assert np.all(np.abs(matrices(loose) - matrices(tight)) <= errors(loose))


def test_the_error_bar_holds_where_one_step_changes_nothing():
    """At the middle frequency, errors of opposite sign cancel between the last two bases."""
    circuit = design(fins("unilateral", 0.2), [EMPTY, section(2), EMPTY], DUROID | {"eps_r": 9.8})
    loose, tight = (finfem.circuit(circuit, BAND, tol=tol) for tol in (0.03, 6e-3))
    assert np.all(np.abs(matrices(loose) - matrices(tight)) <= errors(loose))


def test_a_slow_antipodal_taper_into_overlap_is_nearly_matched():
    metal = fins("antipodal", -0.3)
    step, taper = (
        finfem.circuit(design(metal, [section(0, 0.6), *inner, section()], DUROID), 33e9, tol=0.1)
        for inner in ([], [section(6, 0.6, -0.3)])
    )
    assert abs(taper["s11"]) < abs(step["s11"]) / 3
