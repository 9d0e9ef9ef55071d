import _thread
import re
import threading

import numpy as np
import pytest
import reference
from scipy.constants import c

import finfem
import tlm
from finfem.errors import FinfemWarning, InputError, TooLarge, Unsupported
from finfem.lattice import solid_ringing

A, B = 7.112e-3, 3.556e-3
EMPTY = {"length": 0, "fins": False}
BAND = np.array([28e9, 35e9])


def chain(name, *sections, **changes):
    return reference.design(name).replace({"section": list(sections)} | changes)


def matrices(results):
    """S and its error, as [frequency, out, in]."""
    names = ("s11", "s12", "s21", "s22")
    parts = [results[name] for name in names], [results.error(name) for name in names]
    return (np.transpose(part).reshape(-1, 2, 2) for part in parts)


def covered(results, quantity, exact, tol):
    values, errors = np.ravel(results[quantity]), np.ravel(results.error(quantity))
    return np.all((abs(values - exact) <= errors) & (errors <= tol * abs(values)))


@pytest.mark.parametrize(
    ("name", "ghz"), [("wr28-unilateral", 35), ("wr28-antipodal-overlap", 35), ("wr10-bilateral-quartz", 105)]
)
def test_n_eff_lies_within_its_error_of_the_reference(name, ghz):
    results = finfem.line(reference.design(name), ghz * 1e9, "tlm")
    assert covered(results, "n_eff", reference.value(name, "n_eff", ghz), 1e-3)


def test_an_empty_guide_disperses_and_decays_as_it_must():
    frequencies = np.array([18e9, 25e9, 40e9])
    results = finfem.line(
        reference.design("wr28-unilateral").replace({"fins": None, "substrate": None}), frequencies, "tlm"
    )
    squares = 1 - (c / (2 * A * frequencies)) ** 2
    assert np.all(abs(results["n_eff"] - np.sqrt(squares.clip(0))) <= results.error("n_eff"))
    (decay,) = (row for row in results.rows if row.quantity == "alpha_evanescent")
    exact = 20 / np.log(10) * 2 * np.pi * frequencies[0] / c * np.sqrt(-squares[0])
    assert abs(decay.value - exact) <= decay.error < 0.01 * exact


def test_an_empty_cavity_lists_each_mode_with_its_multiplicity_and_no_false_one():
    length = 5e-3
    orders = [(1, 0, 1), (1, 1, 0), (2, 0, 1), (0, 1, 1), (1, 1, 1), (1, 1, 1)]
    exact = np.sort(c / 2 * np.linalg.norm(np.divide(orders, (A, B, length)), axis=1))
    results = finfem.cavity(chain("wr28-step-cavity", EMPTY | {"length": "5 mm"}), "tlm", modes=6)
    assert covered(results, "resonance", exact, 1e-3)


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_the_step_cavity_lies_within_its_error_of_the_reference(tol):
    results = finfem.cavity(reference.design("wr28-step-cavity"), "tlm", tol=tol)
    assert covered(results, "resonance", reference.value("wr28-step-cavity", "resonance"), tol)


def test_a_taper_agrees_with_finite_elements():
    design = chain("wr28-step-cavity", {"length": "6 mm", "gap": "3 mm", "gap_end": "1 mm", "profile": "cosine"})
    assert covered(finfem.cavity(design, "tlm", tol=3e-3), "resonance", finfem.cavity(design)["resonance"], 3e-3)


@pytest.mark.parametrize("name", ["wr28-septum", "wr28-finned-section"])
def test_s_parameters_lie_within_their_errors_of_the_reference(name):
    results = finfem.circuit(reference.design(name), BAND, "tlm", 1e-2)
    for quantity in ("s11", "s21"):
        exact = [reference.value(name, quantity, ghz) for ghz in (28, 35)]
        assert np.all(abs(results[quantity] - exact) <= results.error(quantity))
        assert results.error(quantity).max() < 1e-2


def test_a_step_into_finned_guide_is_unitary_and_reciprocal():
    design = chain("wr28-finned-section", EMPTY, {"length": "1 mm", "gap": "1.8 mm"})
    s, _ = matrices(finfem.circuit(design, BAND, "tlm", 1e-2))
    assert abs(s[:, 0, 0]).min() > 0.02
    np.testing.assert_allclose(s.conj().mT @ s, [np.eye(2)] * 2, atol=1e-3)
    np.testing.assert_allclose(s, s.mT, atol=1e-3)


def test_a_uniform_finned_guide_reflects_nothing_and_has_the_phase_of_its_line():
    s, error = matrices(finfem.circuit(chain("wr28-finned-section", {"length": "5 mm"}), BAND, "tlm", 1e-2))
    n_eff = finfem.line(chain("wr28-finned-section"), BAND, "spectral")["n_eff"]
    exact = np.exp(-2j * np.pi * BAND / c * n_eff * 5e-3)[:, None, None] * (1 - np.eye(2))
    assert np.all(abs(s - exact) <= error)
    assert abs(s - exact).max() < 1e-3


def test_reversing_a_circuit_swaps_its_ports_and_a_lead_only_turns_the_phase():
    inner = [{"length": "0.5 mm"}, EMPTY | {"length": "3 mm"}, {"length": "1.5 mm"}]
    forward, _ = matrices(finfem.circuit(chain("wr28-septum", EMPTY, *inner, EMPTY), BAND, "tlm", 3e-2))
    reversed_ = chain("wr28-septum", EMPTY | {"length": "2 mm"}, *inner[::-1], EMPTY)
    backward, _ = matrices(finfem.circuit(reversed_, BAND, "tlm", 3e-2))
    turns = np.exp(-1j * np.outer(np.sqrt((2 * np.pi * BAND / c) ** 2 - (np.pi / A) ** 2), [2e-3, 0]))
    assert abs(forward[:, 0, 0] - forward[:, 1, 1]).min() > 0.1
    np.testing.assert_allclose(backward, forward[:, ::-1, ::-1] * turns[:, None] * turns[:, :, None], atol=2e-3)


def test_a_lossy_slab_agrees_with_finite_elements():
    bare = EMPTY | {"substrate": False}
    design = chain("wr28-finline-section", bare, EMPTY | {"length": "4 mm"}, bare, **{"substrate.tan_delta": 0.05})
    (s, error), (exact, doubt) = (matrices(finfem.circuit(design, 33e9, method)) for method in ("tlm", "fem"))
    assert np.sum(abs(s[0, :, 0]) ** 2) < 0.98
    assert np.all(abs(s - exact) <= error + doubt)


def test_a_tolerance_out_of_reach_is_refused_with_the_size_and_one_that_fits():
    with pytest.raises(TooLarge, match=r"nodes and .* updates.*--tol \S+ would fit") as refusal:
        finfem.circuit(reference.design("wr28-finline-section"), 33e9, "tlm", 1e-8)
    assert float(re.search(r"--tol (\S+) would", str(refusal.value))[1]) > 1e-8


@pytest.mark.parametrize("solve", [finfem.cavity, lambda design, method: finfem.circuit(design, 33e9, method)])
def test_a_lattice_too_large_at_any_tolerance_is_refused(solve):
    with pytest.raises(TooLarge, match="At any --tol"):
        solve(reference.design("wr28-finline-section").replace({"fins.thickness": "0.05 um"}), "tlm")


def test_an_overlong_design_is_refused():
    design = reference.design("wr28-finline-section").replace({"section.2.length": "5 m"})
    with pytest.raises(TooLarge):
        finfem.circuit(design, 33e9, "tlm")
    with pytest.raises(Unsupported, match="too many or too close"):
        finfem.cavity(design, "tlm")


def test_what_a_circuit_cannot_be_is_refused():
    finned = reference.design("wr28-finned-section")
    with pytest.raises(InputError, match="below the cutoff of port 1"):
        finfem.circuit(finned, 20.9e9, "tlm")
    with pytest.raises(Unsupported, match="wall loss"):
        finfem.circuit(finned.replace({"guide.conductivity": 5.8e7, "fins.thickness": "0.1 mm"}), 30e9, "tlm")
    with pytest.raises(Unsupported, match="no slot"):
        finfem.circuit(chain("wr28-septum", {"length": "1 mm"}), 50e9, "tlm")


def test_a_second_mode_in_a_port_is_warned_of():
    with pytest.warns(FinfemWarning) as warned:
        finfem.circuit(reference.design("wr28-septum").replace({"fins.x": "2.5 mm"}), 46e9, "tlm", 0.1)
    assert any("second mode" in str(warning.message) for warning in warned)


def test_resonances_that_the_signal_leaves_unresolved_are_not_guessed(monkeypatch):
    monkeypatch.setattr(solid_ringing, "_RECORDS", 1)
    monkeypatch.setattr(solid_ringing, "_FIRST_RECORD", 8)
    with pytest.raises(Unsupported, match="do not resolve"):
        finfem.cavity(reference.design("wr28-step-cavity"), "tlm", modes=4)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_run_that_would_take_days(threads):
    simulation = tlm.SpaceSimulation(tlm.Space(*[np.arange(49.0)] * 3), threads=threads)
    simulation.run(1)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
        simulation.run(10**9)


@pytest.mark.parametrize("height", [A, 1.1 * A])
def test_the_port_of_a_high_guide_carries_te10_as_in_fem(height):
    design = chain("wr28-septum", EMPTY, {"length": "1 mm"}, EMPTY, **{"guide.b": height})
    (s, error), (exact, doubt) = (matrices(finfem.circuit(design, 28e9, method, 3e-2)) for method in ("tlm", "fem"))
    assert abs(s[0, 0, 0]) > 0.5  # TE01 would pass the strip untouched
    assert np.all(abs(s - exact) <= error + doubt)


def test_a_high_port_with_no_symmetry_is_refused():
    changes = {"guide.b": A, "fins.x": "3 mm", "fins.y": "3 mm", "fins.gap": "2 mm"}
    with pytest.raises(Unsupported, match="has a voltage"):
        finfem.circuit(chain("wr28-finned-section", EMPTY, {"length": "1 mm"}, EMPTY, **changes), 28e9, "tlm", 0.1)
