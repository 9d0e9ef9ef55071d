"""One coarse mesh of wr28-unilateral gives the reference values however it was saved."""

import re

import pytest
import reference
from mesh_cases import GROUPS, SUBSTRATE, TABLE, design, finline, saved

import finfem

NUMBERED = re.sub(r'"\w+", ', "", GROUPS)
# Each entity is first in a group that the design does not use, and a line and a surface share a name.
SHARED = 'Physical Curve("substrate", 1) = {1:7, 9, 10, 12}; Physical Surface("all", 1) = {1:3};' + GROUPS
SPARE = "Point(99) = {20, 20, 20}; Physical Point(99) = {99};"

FORMS = {
    "4.1 ascii": (finline(), {}, {}),
    "4.1 binary": (finline(), {"Binary": 1}, {}),
    "2.2 ascii": (finline(), {"version": 2.2}, {}),
    "2.2 binary": (finline(), {"version": 2.2, "Binary": 1}, {}),
    "4.1 SaveAll": (finline(groups=GROUPS.replace('Physical Surface("air', "//")), {"SaveAll": 1}, {}),
    "4.1 binary SaveAll": (finline(), {"SaveAll": 1, "Binary": 1}, {}),
    "2.2 SaveAll": (
        finline(),
        {"version": 2.2, "SaveAll": 1},
        {"metal": ["curve 10", "Curve 12"], "materials": {"surface 2": SUBSTRATE}},
    ),
    "second order": (finline(), {"ElementOrder": 2}, {}),
    "second order, 2.2 binary, clockwise": (
        finline("ReverseMesh Surface{1:3};"),
        {"ElementOrder": 2, "version": 2.2, "Binary": 1},
        {},
    ),
    "mixed orientation": (finline("ReverseMesh Surface{2};").replace("{10, 12}", "{-10, 12}"), {}, {}),
    "quadrilaterals": (finline(), {"RecombineAll": 1}, {}),
    "nine-node quadrilaterals among triangles": (finline("Recombine Surface{1, 2};"), {"ElementOrder": 2}, {}),
    "eight-node quadrilaterals": (
        finline(),
        {"RecombineAll": 1, "ElementOrder": 2, "SecondOrderIncomplete": 1, "version": 2.2},
        {},
    ),
    "unused nodes, sparse numbers": (finline(SPARE), {"FirstNodeTag": 5000}, {}),
    "groups by number": (finline(groups=NUMBERED), {}, {"metal": [5], "materials": {6: SUBSTRATE}}),
    "groups in any case": (finline(), {}, {"metal": ["FINS"], "materials": {"Substrate": SUBSTRATE}}),
    "several groups, 4.1": (finline(groups=SHARED), {}, {}),
    "several groups, 2.2": (finline(groups=SHARED), {"version": 2.2}, {}),
    "xz plane": (finline(point="x(i), 4, y(i)"), {}, {"voltage": [[3.429, 4, 1.528], [3.429, 4, 2.028]]}),
    "yz plane, turned": (finline(point="-1, y(i), x(i)"), {}, {"voltage": [[1.528, 3.429], [2.028, 3.429]]}),
    "metres": (
        finline(),
        {"ScalingFactor": 1e-3},
        {"unit": "m", "voltage": [[3.429e-3, 2.028e-3], [3.429e-3, 1.528e-3]]},
    ),
}


def assert_reference(section):
    cutoff, line = finfem.cutoff(section, tol=1e-5), finfem.line(section, [35e9], tol=1e-5)
    for results, quantity, ghz in ((cutoff, "cutoff", None), (line, "n_eff", 35)):
        exact = reference.value("wr28-unilateral", quantity, ghz)
        assert abs(results[quantity][0] - exact) <= results.error(quantity)[0] <= 1e-5 * exact
    for quantity in ("z_pv", "alpha_dielectric"):
        assert line[quantity][0] == pytest.approx(reference.value("wr28-unilateral", quantity, 35), rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_reference(form, tmp_path):
    script, options, changes = FORMS[form]
    assert_reference(design(saved(tmp_path, script, **options), **TABLE | changes))


@pytest.mark.parametrize(
    ("version", "encoding", "newline"),
    [(4.1, "utf-8-sig", "\r\n"), (2.2, "utf-16", "\r\n"), (2.2, "cp1252", "\r\n"), (4.1, "utf-8", "\r")],
)
def test_text_as_windows_saves_it(version, encoding, newline, tmp_path):
    text = saved(tmp_path, finline().replace('"fins"', '"ailettes dorées"'), version).read_text("utf-8")
    folder = tmp_path / "mes études"
    folder.mkdir()
    (folder / "coupe à 35.MSH").write_text(text, encoding=encoding, newline=newline)
    (folder / "ligne.toml").write_text(
        '[mesh]\nfile = "coupe à 35.MSH"\nmetal = ["ailettes dorées"]\nmaterials = { substrate = { eps_r = 2.22 } }\n',
        encoding="utf-8",
    )
    cutoff = finfem.cutoff(finfem.load(folder / "ligne.toml"), tol=1e-5)["cutoff"][0]
    assert cutoff == pytest.approx(reference.value("wr28-unilateral"), rel=1e-5)


def test_a_fin_may_be_a_slit_with_nodes_on_each_face(tmp_path):
    faces = "Line(13) = {2, 9}; Line(14) = {10, 6}; Transfinite Curve{13, 14} = 4; Curve Loop(1)"
    script = finline().replace("Curve Loop(1)", faces).replace("-12:-10", "-14, -11, -13")
    assert_reference(design(saved(tmp_path, script), **TABLE))
