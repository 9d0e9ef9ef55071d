"""Long circuits: segments that share a solution, and cutoffs corrected from a finer cross-section."""

import math

import numpy as np
import pytest
from circuit_cases import BAND, DUROID, EMPTY, agree, design, errors, fins, matrices, phase_constant, section

import finfem
from finfem.fem.circuits import scattering

RIDGE = fins("central", 1, 1)
GAP = section(4, fins=False)
DOWN, UP = section(2, 2.5, 1), section(2, 1, 2.5)
REPEATED = {
    "fins": design(fins("central", 0.9), [EMPTY, *[section(4), GAP] * 3, section(4), section(1, 2), EMPTY]),
    "tapers both ways": design(RIDGE, [section(0, 2.5), *[DOWN, section(3), UP, section(3, 2.5)] * 2, section(0, 2)]),
    "tapers one way": design(RIDGE, [section(0, 2.5), *[DOWN, section(3), DOWN, section(3, 2.5)] * 3, section(0, 2)]),
    "lossy plugs": design(None, [EMPTY, *[section(3), EMPTY | section(4)] * 4, EMPTY], DUROID | {"tan_delta": 0.1}),
}


def unknowns(results):
    return results.rows[0].details["unknowns"]


@pytest.mark.parametrize("name", REPEATED)
def test_shared_segments_agree_with_a_circuit_meshed_whole(name, monkeypatch):
    problem = scattering.Scattering(REPEATED[name], BAND)
    assert 1 < len(problem.layout.segments) < len(problem.uses)
    parted = finfem.circuit(REPEATED[name], BAND, tol=0.05)
    monkeypatch.setattr(scattering, "linked", scattering.unbroken)
    whole = finfem.circuit(REPEATED[name], BAND, tol=0.05)
    assert agree(whole, parted)


def test_repeats_and_their_mirror_images_add_no_segment():
    circuit = design(RIDGE, [EMPTY, *[section(4), GAP] * 19, section(4), EMPTY])
    assert len(scattering.Scattering(circuit, BAND).layout.segments) == 2  # a port's junction, and an inner one
    s = matrices(finfem.circuit(circuit, BAND, tol=0.1))
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-9
    assert np.abs(s - s.mT).max() < 1e-9


@pytest.mark.parametrize(("metal", "substrate"), [(RIDGE, None), (fins("bilateral", 0.5), DUROID)])
def test_corrected_cutoffs_give_the_phase_of_a_long_line_from_fewer_unknowns(metal, substrate, monkeypatch):
    line = design(metal, [section(100)], substrate)
    corrected = finfem.circuit(line, BAND, tol=0.02)
    monkeypatch.setattr(scattering, "_LONG", math.inf)
    assert unknowns(corrected) < unknowns(finfem.circuit(line, BAND, tol=0.02))
    assert np.all(np.abs(corrected["s21"] - np.exp(-0.1j * phase_constant(line, BAND))) <= corrected.error("s21"))


def test_the_error_bar_of_many_steps_covers_a_tighter_solution_without_the_correction(monkeypatch):
    sizes = np.random.default_rng(1).uniform([1.5, 0.8], [3.5, 1.4], (9, 2))
    circuit = design(RIDGE, [section(*size) for size in sizes.tolist()])
    loose = finfem.circuit(circuit, BAND, tol=0.04)
    monkeypatch.setattr(scattering, "_LONG", math.inf)
    tight = finfem.circuit(circuit, BAND, tol=0.01)
    assert errors(tight).max() < errors(loose).max()
    assert np.all(np.abs(matrices(loose) - matrices(tight)) <= errors(loose))
