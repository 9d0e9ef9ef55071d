"""A bad mesh is refused with its cause, and a doubtful one is mentioned."""

import tracemalloc

import pytest
from mesh_cases import GROUPS, OCC, SUBSTRATE, TABLE, design, finline, saved, typed

import finfem
from finfem import limits
from finfem.meshing.imported import imported_mesh

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(1, 1, 2, 3), (1, 1, 3, 4)]
BOX = OCC + "Mesh.MeshSizeMax = 1; Rectangle(1) = {0, 0, 0, 4, 2};"


def refused(path, message, error=finfem.InputError, **table):
    with pytest.raises(error, match=message) as caught:
        finfem.cutoff(design(path, **table))
    assert path.name in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "is empty"),
        ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n0\n$EndNodes\n$Elements\n0\n$EndElements\n", "is empty"),
        ("$MeshFormat\n4 0 8\n$EndMeshFormat\n", "version 4, .* 4.1 or 2.2"),
        ("solid part\nendsolid\n", "not a gmsh mesh"),
    ],
)
def test_files_that_hold_no_mesh(text, message, tmp_path):
    (tmp_path / "a.msh").write_text(text)
    refused(tmp_path / "a.msh", message)


def test_a_missing_file_and_a_folder(tmp_path):
    refused(tmp_path / "none.msh", "Cannot read")
    refused(tmp_path, "not a regular file")


@pytest.mark.parametrize("name", ["section.geo", "section.msh"])
def test_a_design_never_runs_a_script(name, tmp_path):
    witness = tmp_path / "ran"
    (tmp_path / name).write_text(f'Printf("ran") > "{witness.as_posix()}";\n' + finline())
    refused(tmp_path / name, "finfem mesh")
    assert not witness.exists()


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
def test_a_file_cut_anywhere_is_cut_short(version, binary, tmp_path):
    path = saved(tmp_path, finline(), version, Binary=binary)
    whole = path.read_bytes()
    for length in [*range(14, len(whole) - 2, 97), whole.index(b"$Elements"), len(whole) - 2]:
        path.write_bytes(whole[:length])
        refused(path, "cut short", **TABLE)


@pytest.mark.parametrize(
    ("script", "options", "message"),
    [
        (OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1;", {"dimension": 3}, "three-dimensional"),
        (OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1;", {}, "three-dimensional"),
        (BOX + "Physical Curve(1) = {1};", {}, "is empty.*Physical Surface"),
        (BOX, {"ElementOrder": 3}, "above second order"),
        (BOX, {"SaveParametric": 1}, "parametric"),
        (BOX, {"SaveParametric": 1, "version": 2.2}, "parametric"),
        (BOX + "Rectangle(2) = {1.3, 0, 0, 0.3, 2};", {}, "overlapping"),
        (BOX + "Disk(2) = {2, 1, 0, 0.1};", {}, "overlapping"),
        (BOX + "Rectangle(2) = {0, 0, 0, 4, 2};", {}, "overlapping"),
        (BOX + "Rectangle(2) = {3.95, 1.95, 0, 4, 2};", {}, "overlapping"),
        (BOX + "Rectangle(2) = {4, 0, 0, 1, 2};", {}, r"not joined at the interface through \(4, "),
        (BOX + "Rectangle(2) = {4, 0.3, 0, 1, 0.2};", {"ElementOrder": 2}, "not joined at the interface"),
        (
            BOX + "Disk(2) = {2, 1, 0, 0.5}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
            "Disk(9) = {2, 1, 0, 0.5}; MeshSize{PointsOf{Surface{9};}} = 0.2;",
            {"ElementOrder": 2},
            "not joined",
        ),
    ],
)
def test_faults_of_geometry_are_named(script, options, message, tmp_path):
    refused(saved(tmp_path, script, **options), message)


@pytest.mark.parametrize(
    ("nodes", "elements", "message"),
    [
        (SQUARE, [*HALVES, (1, 1, 2, 4)], "overlapping"),
        ([*SQUARE, (0.5, 0.5)], [(1, 1, 2, 3), (1, 1, 5, 4), (1, 5, 3, 4)], "not joined"),
        ([*SQUARE, (2, 0)], [*HALVES, (1, 1, 2, 5)], "no area"),
        (SQUARE, [(1, 1, 2, 3), (1, 1, 3, 0)], "node that .Nodes lacks"),
        (SQUARE, [(1, 1, 2, 3), (1, 1, 3, 9)], "damaged"),
        ([*SQUARE[:3], ("nan", 1)], HALVES, "not a number"),
        ([(0, 0), (1, 0), (0, 1), (0.5, 0.4), (0.5, 0.5), (0, 0.5)], [(1, 1, 2, 3, 4, 5, 6)], "folds"),
    ],
)
def test_faults_of_elements_are_named(nodes, elements, message, tmp_path):
    refused(typed(tmp_path, nodes, elements), message)


def test_elements_beyond_the_declared_count_are_not_dropped(tmp_path):
    path = typed(tmp_path, SQUARE, HALVES)
    path.write_text(path.read_text().replace("$Elements\n2", "$Elements\n1"))
    refused(path, "damaged")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"metal": ["fin"]}, 'no group "fin", which mesh.metal.*"fins".*"substrate".*"air"'),
        ({"materials": {8: SUBSTRATE}}, 'no group "8", which mesh.materials.*physical surface 6'),
        ({"materials": {"fins": SUBSTRATE}}, "mesh.materials takes surfaces"),
        ({"magnetic": ["air"]}, "mesh.magnetic takes curves"),
        ({"magnetic": ["fins"]}, "in mesh.metal too"),
        ({"magnetic": ["fins"], "metal": []}, "must be on its boundary"),
        ({"metal": [7]}, '"physical curve 7" or "physical surface 7"'),
        ({"metal": ["air", "substrate", "fins"]}, "every surface"),
        ({"materials": {"substrate": SUBSTRATE, 6: {"eps_r": 3}}}, "fills differently"),
        ({"voltage": [[3.429, 1.528], [3.429, 20.28]]}, r"\(3.429, 20.28\) the path is outside.*y = 0 to 3.556"),
        ({"voltage": [[1, 1], [1, -1], [2, 1]]}, "path is outside"),
        ({"voltage": [[1, 1], [1, 1]]}, "no length"),
    ],
)
def test_faults_of_the_table_are_named(changes, message, tmp_path):
    refused(saved(tmp_path, finline("Physical Curve(7) = {7};")), message, **TABLE | changes)


def test_groups_lost_by_save_all_are_explained(tmp_path):
    refused(saved(tmp_path, finline(), 2.2, SaveAll=1), 'Mesh.SaveAll.*"curve 10"', **TABLE)


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_fin_that_is_not_embedded_does_not_vanish(version, tmp_path):
    fin = "Point(8) = {2.1, 0, 0}; Point(9) = {2.1, 1, 0}; Line(9) = {8, 9};"
    groups = 'Physical Curve("fin") = {9}; Physical Surface(1) = {1};'
    refused(saved(tmp_path, BOX + fin + groups, version), 'not joined to its line "fin"', metal=["fin"])


@pytest.mark.parametrize(
    ("script", "table", "message"),
    [
        (finline(), {}, '"fins".*no conductor'),
        (finline(groups=GROUPS.replace("{1, 3}", "{1}")), TABLE, "no elements on surface 3"),
        (BOX + "Rectangle(2) = {4.01, 0, 0, 1, 2};", {}, "2 pieces that are not joined"),
        (OCC + "Disk(1) = {0, 0, 0, 1};", {}, "polygon"),
    ],
)
def test_likely_slips_are_mentioned(script, table, message, tmp_path):
    with pytest.warns(finfem.FinfemWarning, match=message):
        imported_mesh(design(saved(tmp_path, script), **table))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$Elements\n2", "$Elements\n2000000000", f"limit is {limits.TRIANGLES:,}"),
        ("$Nodes\n4", "$Nodes\n2000000000", "2,000,000,000 nodes"),
        ("\n4 0 1 0", "\n2000000000 0 1 0", "Renumber"),
    ],
)
def test_counts_are_refused_before_the_memory_is_taken(old, new, message, tmp_path):
    path = typed(tmp_path, SQUARE, HALVES)
    imported_mesh(design(path))  # so that imports are not counted
    path.write_text(path.read_text().replace(old, new))
    tracemalloc.start()
    try:
        with pytest.raises(finfem.InputError, match=message):
            imported_mesh(design(path))
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MESH_FILE_BYTES", 100)
    refused(typed(tmp_path, SQUARE, HALVES), "over the limit", finfem.TooLarge)


def test_a_quadrilateral_counts_as_two_triangles(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TRIANGLES", 1)
    refused(typed(tmp_path, SQUARE, [(1, 1, 2, 3, 4)]), "2 triangles", finfem.TooLarge)
