"""Impedances and losses against closed forms, symmetry and other methods."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from fem_cases import C0, DB, ETA0, PARTS, WR90, A, B, assert_agree, assert_covered, part_of

import finfem
from finfem.fem.lines import mesh_rows
from finfem.meshing.mesh import SectionMesh
from finfem.results.row import IMPEDANCES

COPPER = 5.8e7
BAND = np.array([7e9, 10e9, 12.4e9])
INDEX = np.sqrt(1 - (C0 / (2 * A * BAND)) ** 2)
FINLINE = reference.design("wr28-unilateral")


def surface_resistance(frequency, conductivity=COPPER):
    return np.sqrt(np.pi * frequency * ETA0 / C0 / conductivity)


@pytest.mark.parametrize("part", PARTS)
def test_empty_wr90_has_its_textbook_values(part):
    design = WR90.replace({"guide.conductivity": COPPER})
    results = finfem.Results(design, tuple(mesh_rows(design, part_of(design, part), BAND, 1, 1e-6)))
    for quantity, factor in zip(IMPEDANCES, (2, np.pi**2 / 8, np.pi / 2), strict=True):
        assert_covered(results, quantity, factor * B / A * ETA0 / INDEX, 1e-4)
    assert_covered(results, "guide_wavelength", C0 / BAND / INDEX, 1e-6)
    assert_covered(results, "group_index", 1 / INDEX, 1e-4)
    wall = surface_resistance(BAND) / (ETA0 * B * INDEX) * (1 + 2 * B / A * (1 - INDEX**2))
    assert_covered(results, "alpha_conductor", DB * wall, 1e-3)
    assert not results["alpha_dielectric"].any()


def test_a_filled_guide_has_the_textbook_dielectric_loss():
    filled = WR90.replace({"substrate": {"thickness": A, "eps_r": 2.5, "tan_delta": 1e-3}})
    k2 = 2.5 * (2 * np.pi * BAND / C0) ** 2
    exact = DB * k2 * 1e-3 / (2 * np.sqrt(k2 - (np.pi / A) ** 2))
    assert_covered(finfem.line(filled, BAND), "alpha_dielectric", exact, 1e-4)


@pytest.fixture(scope="module")
def thick():
    design = reference.design("wr28-bilateral").replace({"fins.thickness": "0.1 mm", "guide.conductivity": COPPER})
    return design, finfem.line(design, 35e9)


@pytest.mark.parametrize("part", PARTS)
def test_a_quarter_a_half_and_the_whole_give_the_same_line(part, thick):
    design, finer = thick
    assert set(IMPEDANCES) < set(finer.quantities)
    assert_agree(mesh_rows(design, part_of(design, part), np.array([35e9]), 1, 1e-4), finer)


def test_nothing_depends_on_how_the_facets_are_oriented(thick):
    design, finer = thick
    mesh = part_of(design, "quarter")
    order = np.random.default_rng(0).permutation(mesh.points.shape[1])
    number = np.argsort(order)
    lines = {name: number[edges][::-1] for name, edges in mesh.lines.items()}
    shuffled = SectionMesh.build(mesh.points[:, order], number[mesh.triangles], mesh.eps_r, mesh.tan_delta, lines)
    shuffled = replace(shuffled, voltage=mesh.voltage[:, ::-1])
    assert (np.sign(shuffled.signed_areas) != np.sign(mesh.signed_areas)).any()
    assert_agree(mesh_rows(design, shuffled, np.array([35e9]), 1, 1e-5), finer)


def test_a_quarter_of_the_conductivity_doubles_the_wall_loss(thick):
    design, copper = thick
    poorer = finfem.line(design.replace({"guide.conductivity": COPPER / 4}), 35e9)
    assert poorer["alpha_conductor"] == pytest.approx(2 * copper["alpha_conductor"], rel=1e-9)


@pytest.mark.parametrize(("gap", "thickness"), [(3e-3, 5e-3), (0.3e-3, 0.05e-3)])
def test_a_ridges_wall_loss_obeys_wheelers_rule(gap, thickness):
    """For a TE mode in air, ∮ (|∇Hz|² - kc² Hz²) is the slope of kc² as the walls recede: cutoffs alone give it."""
    ridge = WR90.replace({"fins": {"kind": "central", "gap": gap, "thickness": thickness}})
    step = min(gap, thickness) * 2e-3

    def receded(n):
        sizes = {
            "guide.a": A + 2 * n,
            "guide.b": B + 2 * n,
            "fins.gap": gap + 2 * n,
            "fins.thickness": thickness - 2 * n,
        }
        return (2 * np.pi * finfem.cutoff(ridge.replace(sizes), tol=1e-9)["cutoff"][0] / C0) ** 2

    outer, inner = receded(step), receded(-step)
    kc2, slope = (outer + inner) / 2, (outer - inner) / (2 * step)
    # α = Rs (β² T / kc² + kc² L) / 2 k η0 β, with T = ∮ |∇Hz|², L = ∮ Hz² and slope = T - kc² L, for ∫ Hz² = 1.
    frequencies = np.array([8e9, 12e9])
    results = finfem.line(ridge.replace({"guide.conductivity": COPPER}), frequencies)
    k = 2 * np.pi * frequencies / C0
    beta = np.sqrt(k**2 - kc2)
    per_loss = 2 * k * ETA0 * beta / surface_resistance(frequencies) / DB
    tangential, axial = np.linalg.solve(np.c_[beta**2 / kc2, [kc2, kc2]], per_loss * results["alpha_conductor"])
    assert tangential - kc2 * axial == pytest.approx(slope, abs=1e-3 * tangential)


def test_wall_loss_on_a_fin_of_no_thickness_is_left_out_with_the_reason_and_the_mend():
    with pytest.warns(finfem.FinfemWarning, match="alpha_conductor is left out.*diverges.*fins.thickness"):
        results = finfem.line(FINLINE.replace({"guide.conductivity": COPPER}), 35e9)
    assert "alpha_conductor" not in results
    assert {"n_eff", "guide_wavelength", "group_index", "alpha_dielectric", *IMPEDANCES} < set(results.quantities)


def test_a_fin_under_three_skin_depths_thick_is_warned_of():
    with pytest.warns(finfem.FinfemWarning, match="skin depths thick"):
        finfem.line(FINLINE.replace({"guide.conductivity": COPPER, "fins.thickness": "0.7 um"}), 35e9, tol=1e-2)


def test_the_group_index_is_the_slope_of_beta():
    frequencies = 35e9 * (1 + np.array([-1e-4, 0, 1e-4]))
    phase = finfem.line(FINLINE, frequencies, "spectral", tol=1e-10)["n_eff"] * frequencies
    slope = (phase[2] - phase[0]) / (frequencies[2] - frequencies[0])
    assert finfem.line(FINLINE, 35e9)["group_index"] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
@pytest.mark.parametrize(
    "changes",
    [
        {"fins.gap": "0.03556 mm", "substrate.eps_r": 9.8},
        {"fins.y": "0.25 mm"},
        {"fins.kind": "antipodal", "fins.gap": "-0.8 mm", "substrate.x": "2 mm"},
        {"guide.b": "9 mm", "fins.kind": "bilateral"},
    ],
    ids=["narrow gap", "single fin", "overlap off centre", "b above a"],
)
def test_errors_hold_on_awkward_lines(changes, tol):
    design = FINLINE.replace(changes)
    assert_agree(finfem.line(design, 30e9, tol=tol), finfem.line(design, 30e9, "spectral", tol=1e-8))


def test_holding_one_factorisation_at_a_time_changes_no_number(monkeypatch):
    design = reference.design("wr28-unilateral")
    usual = finfem.line(design, 35e9, tol=1e-4)
    monkeypatch.setattr("finfem.fem.statics._ONE_AT_A_TIME", 0)
    sparing = finfem.line(design, 35e9, tol=1e-4)
    assert [row.value for row in sparing] == pytest.approx([row.value for row in usual], rel=1e-9)
