"""What any circuit obeys, between empty guides and between finlines."""

import numpy as np
import pytest
import skrf
from circuit_cases import (
    BAND,
    DUROID,
    EMPTY,
    agree,
    design,
    empty_phase_constant,
    errors,
    fins,
    matrices,
    phase_constant,
    section,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import finfem

TOL = 0.02
LINES = {
    "ridge": (fins("central", 1, 1), None),
    "single fin": (fins("central", 1, y=0.5), None),
    "unilateral": (fins("unilateral", 0.5), DUROID),
    "bilateral in grooves": (fins("bilateral", 0.5, 0.035), DUROID | {"groove": 3e-4}),
    "overlapping antipodal": (fins("antipodal", -0.3), DUROID),
}
CIRCUITS = {
    "strips": design(fins("central", 0, 0.1), [EMPTY, section(0.5), section(4, fins=False), section(1), EMPTY]),
    "guide to fins": design(fins("central", 0.8), [EMPTY, section(3, 3.556, 1.5), section()]),
    "finline to finline": design(fins("bilateral", 0.5), [section(), section(2, 1.5), section(0, 0.9)], DUROID),
}


@pytest.fixture(scope="module", params=CIRCUITS)
def solved(request):
    return finfem.circuit(CIRCUITS[request.param], BAND, tol=TOL)


def with_sections(results, change):
    """The same circuit solved again, with its list of sections changed."""
    changed = results.design.replace({"section": change(results.design.to_dict()["section"])})
    return finfem.circuit(changed, BAND, tol=TOL)


@pytest.mark.parametrize("name", LINES)
def test_a_uniform_line_reflects_nothing_and_has_the_phase_of_line(name):
    metal, substrate = LINES[name]
    circuit = design(metal, [section(2), section(3)], substrate)
    results = finfem.circuit(circuit, BAND[:2], tol=TOL)
    expected = np.exp(-5e-3j * phase_constant(circuit, BAND[:2]))
    assert np.all(np.abs(results["s21"] - expected) <= results.error("s21"))
    assert np.abs([results["s11"], results["s22"]]).max() < TOL / 20


def test_a_lossless_circuit_is_unitary_and_reciprocal(solved):
    s = matrices(solved)
    assert np.abs(s[:, 0, 0]).max() > 0.1
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-9
    assert np.abs(s - s.mT).max() < 1e-9


def test_reversing_a_circuit_swaps_its_ports(solved):
    def reverse(sections):
        return [s | ({"gap": s["gap_end"], "gap_end": s["gap"]} if "gap_end" in s else {}) for s in sections[::-1]]

    assert not agree(solved, solved, matrices(solved)[:, ::-1, ::-1])
    assert agree(solved, with_sections(solved, reverse), matrices(solved)[:, ::-1, ::-1])


def test_cutting_a_section_in_two_changes_nothing(solved):
    def cut(sections):
        whole = sections[1]
        first, second = (whole | {"length": share * whole["length"]} for share in (0.3, 0.7))
        if "gap_end" in whole:
            first["gap_end"] = second["gap"] = 0.7 * whole["gap"] + 0.3 * whole["gap_end"]
        return [sections[0], first, second, *sections[2:]]

    assert agree(solved, with_sections(solved, cut))


def test_lengthening_a_lead_changes_only_the_phase(solved):
    port = solved.design.sections[-1]
    if port.fins:
        beta = phase_constant(solved.design, BAND, port.gap and port.gap * 1e3)
    else:
        beta = empty_phase_constant(BAND)
    delays = np.stack([np.ones(len(BAND)), np.exp(-4e-3j * beta)], axis=1)
    longer = with_sections(solved, lambda sections: [*sections[:-1], sections[-1] | {"length": 4e-3}])
    assert agree(solved, longer, matrices(solved) * delays[:, :, None] * delays[:, None])


def test_scikit_rf_reads_the_touchstone_file_back(solved, tmp_path):
    solved.save(tmp_path / "circuit.s2p")
    network = skrf.Network(str(tmp_path / "circuit.s2p"))
    assert network.f == pytest.approx(BAND, rel=1e-12)
    assert np.abs(network.s - matrices(solved)).max() < 1e-9


@pytest.mark.parametrize("length", [8, 60])
def test_far_steps_cascade_through_the_dominant_mode(length):
    """The shorter section is meshed, and the longer is left to its modes."""
    metal = fins("central", 1, 1)
    step = finfem.circuit(design(metal, [EMPTY, section()]), BAND, tol=2e-3)
    both = finfem.circuit(design(metal, [EMPTY, section(length), EMPTY]), BAND, tol=TOL)
    delay = np.exp(-1e-3j * length * phase_constant(step.design, BAND))
    expected = step["s21"] ** 2 * delay / (1 - (step["s22"] * delay) ** 2)
    assert np.all(np.abs(both["s21"] - expected) <= both.error("s21") + 2 * step.error("s21"))


def test_a_band_agrees_with_its_single_points():
    circuit, band = CIRCUITS["strips"], np.linspace(22e9, 60e9, 301)
    whole = finfem.circuit(circuit, band)
    for i in (0, 77, 190, 300):
        point = finfem.circuit(circuit, band[i])
        assert np.abs(matrices(point) - matrices(whole)[i]).max() <= errors(point).max() + errors(whole)[i].max()


def test_scaling_the_lengths_scales_the_frequencies():
    large = finfem.Design(
        guide={"a": 71.12e-3, "b": 35.56e-3},
        fins=fins("central", 8),
        section=[EMPTY, section(30, 35.56, 15), section()],
    )
    small = finfem.circuit(CIRCUITS["guide to fins"], BAND, tol=TOL)
    assert agree(small, finfem.circuit(large, BAND / 10, tol=TOL))


def test_a_slight_change_of_length_is_seen_smoothly():
    """Optimisers take differences far below the error bar."""
    s = [finfem.circuit(CIRCUITS["strips"].replace({"section.3.length": 4e-3 + i * 1e-6}), BAND) for i in range(3)]
    first, second = np.diff([matrices(results) for results in s], axis=0)
    assert np.abs(second - first).max() < 0.1 * np.abs(first).max()


@settings(max_examples=8)
@given(st.lists(st.floats(0.05, 9), min_size=1, max_size=11), st.sampled_from([0, 0.017, 0.3]))
def test_no_row_of_strips_reflects_more_than_it_receives(lengths, thickness):
    inner = [section(length, fins=i % 2 == 0) for i, length in enumerate(lengths)]
    circuit = design(fins("central", 0, thickness), [EMPTY, *inner, EMPTY])
    s = matrices(finfem.circuit(circuit, np.linspace(26e9, 40e9, 29), tol=0.05))
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-8
