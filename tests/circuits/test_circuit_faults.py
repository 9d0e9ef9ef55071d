"""Bad input, warnings and limits."""

import numpy as np
import pytest
from circuit_cases import BAND, COPPER, DUROID, EMPTY, design, fins, section

import finfem
from finfem.errors import FinfemWarning, InputError, TooLarge
from finfem.fem.circuits import refinement

FINS = fins("central", 1)
STRIP = design(fins("central", 0, 0.1), [EMPTY, section(1), EMPTY])


@pytest.mark.parametrize(
    ("sections", "frequency", "message"),
    [
        ([EMPTY, section()], 20e9, r"section.1: port 1 is below cutoff at 20 GHz.*21.1 GHz"),
        ([section(), section(1, 2), EMPTY], 20e9, r"section.3: port 2 is below cutoff"),
        ([section(3)], 10e9, r"port 1 is below cutoff at 10 GHz"),
        ([EMPTY, section(0, 0)], 30e9, r"section.2: port 2 has a closed slot"),
        ([EMPTY, section(3, 3, 1)], 30e9, r"section.2: a port goes on for ever"),
        ([EMPTY, section(-1), EMPTY], 30e9, r"section.2.length"),
        ([EMPTY, section(3, profile="cosine"), EMPTY], 30e9, r"section.2.*gap_end"),
        ([], 30e9, r"needs \[\[section\]\]"),
    ],
)
def test_bad_input_is_named(sections, frequency, message):
    with pytest.raises(InputError, match=message):
        finfem.circuit(design(FINS, sections), [frequency, 35e9])


def test_a_finline_port_is_taken_just_above_its_cutoff_and_refused_just_below():
    cutoff = finfem.cutoff(design(FINS, []), tol=1e-5)["cutoff"].item()
    line = design(FINS, [section(1)])
    assert abs(finfem.circuit(line, 1.002 * cutoff, tol=0.01)["s21"]) == pytest.approx(1, abs=0.01)
    with pytest.raises(InputError, match="below cutoff"):
        finfem.circuit(line, 0.998 * cutoff, tol=0.01)


def test_a_second_mode_is_warned_of_only_where_the_circuit_can_excite_it():
    """TE20 propagates above 42.2 GHz, and a centred strip leaves it alone."""
    centred = finfem.circuit(STRIP, 50e9)
    assert abs(centred["s11"]) ** 2 + abs(centred["s21"]) ** 2 == pytest.approx(1)
    with pytest.warns(FinfemWarning, match="Port [12] carries a second mode .* at 50 GHz"):
        offset = finfem.circuit(STRIP.replace({"fins.x": 2e-3}), [40e9, 50e9])
    kept = np.abs(offset["s11"]) ** 2 + np.abs(offset["s21"]) ** 2
    assert kept[0] == pytest.approx(1)
    stray = 10 ** (float(offset.notes[0].split("up to ")[1].split()[0]) / 10)
    assert (1 - kept[1]) / 2 < stray < 1 - kept[1]  # the larger of what is reflected in it and what is passed on


def test_a_finline_port_with_a_second_mode_is_warned_of():
    circuit = design(fins("central", 0.4, y=0.8), [section(), section(0, 1.2)])
    with pytest.warns(FinfemWarning, match="second mode"):
        finfem.circuit(circuit, 48e9, tol=0.05)


@pytest.mark.parametrize(
    "circuit",
    [
        design(FINS, [EMPTY, section(50_000, 3, 1), EMPTY]),
        design(fins("unilateral", 0.5, 0.017), [EMPTY, section(4000), EMPTY], DUROID, conductivity=COPPER),
    ],
    ids=["taper", "lossy line"],
)
def test_what_would_take_too_long_is_refused(circuit):
    with pytest.raises(TooLarge, match="fem would"):
        finfem.circuit(circuit, BAND)


def test_a_guide_of_too_many_modes_is_refused():
    with pytest.raises(TooLarge, match="travelling modes at 1500 GHz"):
        finfem.circuit(design(FINS, [EMPTY, section(3), EMPTY]), [30e9, 1500e9])


def test_a_tolerance_out_of_reach_gives_a_warning_and_a_true_estimate(monkeypatch):
    circuit = design(FINS, [EMPTY, section()])
    tight = finfem.circuit(circuit, 33e9, tol=1e-3)
    monkeypatch.setattr(refinement, "_OPERATIONS", 1e9)
    with pytest.warns(FinfemWarning, match="did not reach tol"):
        results = finfem.circuit(circuit, 33e9, tol=1e-9)
    assert 0 < abs(results["s11"] - tight["s11"]) <= results.error("s11")
