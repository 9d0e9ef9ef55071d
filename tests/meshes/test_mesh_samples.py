"""The designs in meshes/ run as they are, and give what is known of them."""

import numpy as np
import pytest
import reference
from mesh_cases import SAMPLES, need_gmsh, sample

import finfem
from finfem.meshing.export import write_mesh


def test_the_reports_quarter_is_its_whole_guide():
    quarter = sample("report-quarter")
    assert finfem.cutoff(quarter)["cutoff"][0] == pytest.approx(reference.value("table3-gap-1-4"), rel=1e-6)
    line = finfem.line(quarter, [10e9])
    for quantity, tol in (("n_eff", 1e-6), ("z_pv", 1e-4), ("z_vi", 1e-4)):
        assert line[quantity][0] == pytest.approx(reference.value("table3-gap-1-4", quantity, 10), rel=tol)


def test_the_reports_half_has_half_the_impedance():
    line = finfem.line(sample("report-half"), [9e9])
    assert line["n_eff"][0] == pytest.approx(reference.value("table5-gap-1-4", "n_eff", 9), rel=1e-6)
    assert 2 * line["z_pv"][0] == pytest.approx(reference.value("table5-gap-1-4", "z_pv", 9), rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*z_pi")
def test_coupled_slots_have_a_coplanar_mode_and_the_finline_mode_of_their_half():
    half = finfem.Design(
        guide={"a": "7.112 mm", "b": "1.778 mm"},
        substrate={"thickness": "0.254 mm", "eps_r": 2.22},
        fins={"kind": "unilateral", "gap": "0.3 mm", "y": "1.378 mm"},
    )
    cutoffs = finfem.cutoff(sample("coupled-slots"), modes=2)["cutoff"]
    assert cutoffs == pytest.approx([0, finfem.cutoff(half, "spectral")["cutoff"][0]], rel=1e-6)
    line, exact = finfem.line(sample("coupled-slots"), [35e9], modes=2), finfem.line(half, [35e9], "spectral")
    assert line["n_eff"][1] == pytest.approx(exact["n_eff"][0], rel=1e-6)
    assert line["z_pv"][1] == pytest.approx(exact["z_pv"][0] / 2, rel=1e-4)
    assert 1 < line["n_eff"][0] < np.sqrt((1 + 2.22) / 2)


def test_the_microstrip_is_near_the_open_line():
    """Hammerstad's formulas for w/h < 1; the box, five substrates high, draws a little field into the air."""
    u, eps_r = 0.6 / 0.635, 9.8
    eps_eff = (eps_r + 1) / 2 + (eps_r - 1) / 2 * ((1 + 12 / u) ** -0.5 + 0.04 * (1 - u) ** 2)
    line = finfem.line(sample("shielded-microstrip"), [1e9, 20e9])
    assert 0.97 < line["n_eff"][0] / np.sqrt(eps_eff) < 1
    assert 0.96 < line["z_pi"][0] / (60 / np.sqrt(eps_eff) * np.log(8 / u + u / 4)) < 1
    assert line["n_eff"][0] < line["n_eff"][1] < np.sqrt(eps_r)
    assert finfem.cutoff(sample("shielded-microstrip"))["cutoff"][0] == 0


@pytest.mark.parametrize("script", sorted(SAMPLES.glob("*.geo")), ids=lambda path: path.stem)
def test_each_saved_mesh_agrees_with_another_of_its_script(script, tmp_path):
    need_gmsh()
    other = tmp_path / script.name
    other.write_text(script.read_text() + "Mesh.MeshSizeFactor = 0.8;\n")
    assert write_mesh(other, tmp_path / "other.msh") is None
    saved = sample(script.stem)
    first, second = (
        finfem.cutoff(design, modes=2) for design in (saved, saved.replace({"mesh.file": tmp_path / "other.msh"}))
    )
    assert first["cutoff"][1] > 0
    assert (abs(first["cutoff"] - second["cutoff"]) <= first.error("cutoff") + second.error("cutoff")).all()
