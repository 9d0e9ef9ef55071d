"""Small meshes for the tests: saved by gmsh as users save them, or typed out."""

from pathlib import Path

import pytest

import finfem
from finfem.meshing.session import GmshUnavailable, gmsh_session

SAMPLES = Path(__file__).parents[2] / "meshes"

FINLINE = """
a = 7.112; b = 3.556; Mesh.MeshSizeMax = 1.4; Mesh.MeshSizeMin = 1.2;
x() = {0, 3.429, 3.683, a, 0, 3.429, 3.683, a, 3.429, 3.429};
y() = {0, 0, 0, 0, b, b, b, b, 1.528, 2.028};
For i In {0:9}
  Point(1 + i) = {%s};
EndFor
For i In {1:3}
  Line(i) = {i, i + 1}; Line(3 + i) = {4 + i, 5 + i};
EndFor
Line(7) = {1, 5}; Line(8) = {3, 7}; Line(9) = {4, 8};
Line(10) = {2, 9}; Line(11) = {9, 10}; Line(12) = {10, 6};
Curve Loop(1) = {1, 10:12, -4, -7}; Curve Loop(2) = {2, 8, -5, -12:-10}; Curve Loop(3) = {3, 9, -6, -8};
Plane Surface(1) = {1}; Plane Surface(2) = {2}; Plane Surface(3) = {3};
"""
GROUPS = """
Physical Curve("fins", 5) = {10, 12};
Physical Surface("substrate", 6) = {2};
Physical Surface("air", 7) = {1, 3};
"""
SUBSTRATE = {"eps_r": 2.22, "tan_delta": 0.0009}
TABLE = {"metal": ["fins"], "materials": {"substrate": SUBSTRATE}, "voltage": [[3.429, 1.528], [3.429, 2.028]]}
OCC = 'SetFactory("OpenCASCADE");\n'


def finline(extra="", groups=GROUPS, point="x(i), y(i), 0"):
    """The script of the reference design wr28-unilateral, in about seventy triangles."""
    return FINLINE % point + groups + extra


def need_gmsh():
    try:
        with gmsh_session():
            pass
    except GmshUnavailable as error:
        pytest.skip(str(error))


def saved(folder, script, version=4.1, dimension=2, **options):
    """The path of the mesh that gmsh makes of a script, with these `Mesh.` options."""
    need_gmsh()
    source, path = folder / "source.geo", folder / "section.msh"
    source.write_text(script + "\n", encoding="utf-8")
    options = {"MshFileVersion": version, **options}
    with gmsh_session({f"Mesh.{name}": value for name, value in options.items()}) as gmsh:
        gmsh.merge(str(source))
        gmsh.model.mesh.generate(dimension)
        gmsh.write(str(path))
    return path


def typed(folder, nodes, elements):
    """An MSH 2.2 file of nodes (x, y) and elements (physical group, node, ...), counted from 1."""
    types = {2: 1, 3: 2, 4: 3, 6: 9}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes)]
    lines += [f"{number} {x} {y} 0" for number, (x, y) in enumerate(nodes, 1)]
    lines += ["$EndNodes", "$Elements", len(elements)]
    for number, (group, *corners) in enumerate(elements, 1):
        lines.append(f"{number} {types[len(corners)]} 2 {group} 1 {' '.join(map(str, corners))}")
    path = folder / "typed.msh"
    path.write_text("\n".join(map(str, [*lines, "$EndElements", ""])))
    return path


def design(path, **table):
    return finfem.Design(mesh={"file": path, **table})


def sample(name):
    return finfem.load(SAMPLES / f"{name}.toml")
