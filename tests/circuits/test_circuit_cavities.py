"""Resonances against exact modes, the solver of lines and outside values."""

from itertools import product

import numpy as np
import pytest
import reference
from circuit_cases import DUROID, A, B, design, fins, phase_constant, section

import finfem
from finfem.constants import C0


def box_modes(*sides):
    """Every resonance of a box, with multiplicity: two where no order is zero, and one where one is."""
    orders = np.array(list(product(range(8), repeat=3)))
    return np.sort(np.repeat(C0 / 2 * np.linalg.norm(orders / sides, axis=1), np.maximum((orders > 0).sum(1) - 1, 0)))


def covered(results, exact):
    return np.all(np.abs(results["resonance"] - exact) <= results.error("resonance"))


@pytest.mark.parametrize(("length", "modes"), [(7.112, 12), (0.2, 3), (60, 4)])
def test_an_empty_box(length, modes):
    results = finfem.cavity(design(None, [section(length)]), modes=modes, tol=1e-5)
    assert covered(results, box_modes(A, B, length * 1e-3)[:modes])
    assert [row.mode for row in results] == list(range(1, modes + 1))


def test_a_filled_box():
    results = finfem.cavity(design(None, [section(5)], {"thickness": A, "eps_r": 9}), modes=4)
    assert covered(results, box_modes(A, B, 5e-3)[:4] / 3)


def test_a_wall_of_full_height_leaves_two_boxes():
    results = finfem.cavity(design(fins("central", 0, 0.2, x=3), [section(6)]), modes=5, tol=1e-4)
    exact = np.sort(np.append(box_modes(2.9e-3, B, 6e-3), box_modes(A - 3.1e-3, B, 6e-3)))
    assert covered(results, exact[:5])


@pytest.mark.parametrize(("metal", "substrate"), [(fins("central", 1, 1), None), (fins("unilateral", 0.5), DUROID)])
def test_a_finline_resonates_where_it_is_half_a_wavelength_long(metal, substrate):
    cavity = design(metal, [section(5)], substrate)
    (row,) = finfem.cavity(cavity)
    low, high = phase_constant(cavity, row.value + np.array([-row.error, row.error]))
    assert low < np.pi / 5e-3 < high


def test_the_step_cavity_of_the_report():
    (row,) = finfem.cavity(reference.design("wr28-step-cavity"), tol=3e-4)
    assert abs(row.value - reference.value("wr28-step-cavity", "resonance")) <= row.error + 5e-5 * row.value
    assert row.error <= 3e-4 * row.value
    assert row.label == "x magnetic, y electric"
    assert row.details["steps"][-1] == {"unknowns": row.details["unknowns"], "value": row.value}
