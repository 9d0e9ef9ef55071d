"""A mesh that finfem writes reads back as the design, and a script cannot take the program with it."""

import sys

import pytest
import reference
from mesh_cases import OCC, SAMPLES, TABLE, design, finline, need_gmsh, sample

import finfem
from finfem.meshing.export import write_mesh


def test_a_written_mesh_gives_the_reference(tmp_path, capfd):
    table = write_mesh(reference.path("wr28-unilateral"), tmp_path / "ligne à fente.msh")
    assert (table.metal, list(table.materials)) == (("walls", "fins"), ["substrate"])
    assert table.voltage == ((3.429, 1.528), (3.429, 2.028))
    finfem.Design(mesh=table).save(tmp_path / "back.toml")
    back = finfem.load(tmp_path / "back.toml")
    assert finfem.cutoff(back)["cutoff"][0] == pytest.approx(reference.value("wr28-unilateral"), rel=1e-6)
    n_eff = reference.value("wr28-unilateral", "n_eff", 35)
    assert finfem.line(back, [35e9])["n_eff"][0] == pytest.approx(n_eff, rel=1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["wr28-grooved-copper", "wr28-antipodal-overlap", "wr28-offset-slot"])
def test_every_quantity_survives_the_round_trip(name, tmp_path):
    original = reference.design(name)
    back = finfem.Design(mesh=write_mesh(original, tmp_path / "out.msh"))
    first, second = (finfem.line(section, [35e9], tol=1e-4) for section in (original, back))
    assert set(first.quantities) == set(second.quantities) >= {"z_pv", "z_pi", "z_vi"}
    for quantity in first.quantities:
        assert abs(first[quantity] - second[quantity]) <= first.error(quantity) + second.error(quantity), quantity


def test_a_design_is_written_without_gmsh(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    with pytest.warns(finfem.FinfemWarning, match="built-in grid"):
        back = finfem.Design(mesh=write_mesh(reference.design("wr28-unilateral"), tmp_path / "out.msh"))
    assert finfem.cutoff(back, tol=1e-5)["cutoff"][0] == pytest.approx(reference.value("wr28-unilateral"), rel=1e-5)


@pytest.mark.parametrize("name", ["circular-finline", "report-quarter"])
def test_curves_and_magnetic_walls_are_written(name, tmp_path):
    back = finfem.Design(mesh=write_mesh(sample(name), tmp_path / "out.msh"))
    assert finfem.cutoff(back)["cutoff"] == pytest.approx(finfem.cutoff(sample(name))["cutoff"], rel=2e-6)


def test_a_design_does_not_overwrite_its_own_mesh(tmp_path):
    path = tmp_path / "own.msh"
    path.write_bytes((SAMPLES / "rounded-ridge.msh").read_bytes())
    with pytest.raises(finfem.InputError, match="own mesh.file"):
        write_mesh(design(path), path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_from_windows_keeps_its_groups(encoding, tmp_path):
    need_gmsh()
    script = tmp_path / "ma coupe é.GEO"
    script.write_text(finline("Mesh.SaveAll = 1; Mesh.MshFileVersion = 2.2;"), encoding, newline="\r\n")
    write_mesh(script, tmp_path / "out.msh")
    cutoff = finfem.cutoff(design(tmp_path / "out.msh", **TABLE), tol=1e-5)["cutoff"][0]
    assert cutoff == pytest.approx(reference.value("wr28-unilateral"), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Point(1) = {0, 0, 0};\nPoint(2) = {0, 0 0};\n", "line 2"),
        ("", "is empty"),
        (finline("Exit;\n"), "Exit"),
        (OCC + "Box(1) = {0, 0, 0, 1, 1, 1};\n", "three-dimensional"),
        (finline("Mesh.MeshSizeFactor = 1e-6;\n"), "the limit is"),
        (finline(groups="Physical Curve(1) = {10};\n"), "Physical Surface"),
    ],
    ids=["syntax", "empty", "exit", "solid", "too fine", "no surface saved"],
)
def test_a_bad_script_is_named_and_leaves_the_old_file(text, message, tmp_path):
    need_gmsh()
    (tmp_path / "bad.geo").write_text(text)
    (tmp_path / "out.msh").write_text("old")
    with pytest.raises(finfem.InputError, match=message):
        write_mesh(tmp_path / "bad.geo", tmp_path / "out.msh")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.geo", "out.msh"]
    assert (tmp_path / "out.msh").read_text() == "old"
