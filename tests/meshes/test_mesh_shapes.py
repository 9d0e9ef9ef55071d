"""Curved walls and separate conductors against their exact solutions."""

import numpy as np
import pytest
from mesh_cases import OCC, design, saved
from scipy import constants, optimize, special

import finfem

C0, ETA0 = constants.c, constants.mu_0 * constants.c
CURVED = {"ElementOrder": 2, "MeshSizeMax": 2}
COAX = OCC + "Disk(1) = {0, 0, 0, 3.5}; Disk(2) = {0, 0, 0, 1.52};"
HOLLOW = COAX + "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"


def assert_covered(results, quantity, exact, tol):
    errors = results.error(quantity)
    assert (np.abs(results[quantity] - exact) <= errors).all(), (results[quantity] / exact - 1, errors / exact)
    assert (errors <= tol * np.abs(exact)).all()


def hertz(k_per_mm):
    return np.asarray(k_per_mm) * 1e3 * C0 / (2 * np.pi)


def circle(edges):
    return OCC + f"Disk(1) = {{0, 0, 0, 1}}; Transfinite Curve{{1}} = {edges + 1};"


@pytest.mark.parametrize(
    ("edges", "options", "tol"), [(12, {}, 1e-6), (4, {}, 1e-5), (8, {"RecombineAll": 1}, 1e-5), (7, {}, 1e-8)]
)
def test_a_circular_guide_gives_the_bessel_zeros(edges, options, tol, tmp_path):
    zeros = [zero for m in range(-4, 5) for find in (special.jn_zeros, special.jnp_zeros) for zero in find(abs(m), 2)]
    guide = design(saved(tmp_path, circle(edges), **CURVED, **options))
    assert_covered(finfem.cutoff(guide, modes=8, tol=tol), "cutoff", hertz(sorted(zeros)[:8]), tol)


def test_a_fin_to_the_centre_of_a_circular_guide_gives_order_one_half(tmp_path):
    fin = "Point(9) = {0, 0, 0}; Line(9) = {9, 1}; Curve{9} In Surface{1};"
    groups = 'Physical Curve("fin") = {9}; Physical Surface(1) = {1};'
    guide = design(saved(tmp_path, circle(10) + fin + groups, **CURVED), metal="fin")
    zeros = [optimize.brentq(lambda x, m=m: special.jvp(m, x), 0.5, 3) for m in (0.5, 1, 1.5)]
    assert_covered(finfem.cutoff(guide, modes=3), "cutoff", hertz(zeros), 1e-6)


@pytest.mark.filterwarnings("ignore:fem did not reach tol", "ignore:The mesh.s nodes fix its curves only")
@pytest.mark.parametrize(("edges", "accuracy"), [(16, 1e-3), (64, 1e-6)])
def test_an_ellipse_has_an_error_that_covers_what_its_nodes_leave_unknown(edges, accuracy, tmp_path):
    major, minor = 1.5, 1.0
    focus, wall = np.sqrt(major**2 - minor**2), np.arctanh(minor / major)
    roots = [
        optimize.brentq(lambda q, radial=radial: radial(1, q, wall)[1], 0.2, 1.5)
        for radial in (special.mathieu_modcem1, special.mathieu_modsem1)
    ]
    script = OCC + f"Disk(1) = {{0, 0, 0, {major}, {minor}}}; Transfinite Curve{{1}} = {edges + 1};"
    results = finfem.cutoff(design(saved(tmp_path, script, **CURVED)), modes=2)
    assert_covered(results, "cutoff", hertz(2 * np.sqrt(roots) / focus), accuracy)


@pytest.mark.parametrize(
    ("script", "table"),
    [
        (HOLLOW, {"voltage": [[1.52, 0], [3.5, 0]]}),
        (HOLLOW, {"voltage": [[2.475, 2.475], [0.3, 2.5], [-1.075, 1.075]]}),
        (
            COAX + 'Coherence; Physical Surface("core") = {2}; Physical Surface("air") = {3};',
            {"metal": "core", "voltage": [[0, -3.5], [0, -1.52]]},
        ),
    ],
    ids=["hole", "bent path typed to four digits", "metal surface"],
)
def test_an_air_coax_has_its_tem_mode(script, table, tmp_path):
    line = finfem.line(design(saved(tmp_path, script, **CURVED), conductivity=5.8e7, **table), [1e9, 10e9])
    impedance = ETA0 / (2 * np.pi) * np.log(3.5 / 1.52)
    assert_covered(line, "n_eff", 1.0, 1e-6)
    for quantity in ("z_pv", "z_pi", "z_vi"):
        assert_covered(line, quantity, impedance, 1e-3)
        assert line[quantity] == pytest.approx(impedance, rel=1e-5)
    resistance = np.sqrt(np.pi * line.frequencies * constants.mu_0 / 5.8e7) * (1 / 3.5 + 1 / 1.52) / 2e-3 / np.pi
    assert_covered(line, "alpha_conductor", 20 / np.log(10) * resistance / (2 * impedance), 1e-2)


def test_a_coax_lists_a_cutoff_of_zero_and_then_its_te11_pair(tmp_path):
    def cross(k):
        return special.jvp(1, k * 1.52) * special.yvp(1, k * 3.5) - special.jvp(1, k * 3.5) * special.yvp(1, k * 1.52)

    results = finfem.cutoff(design(saved(tmp_path, HOLLOW, **CURVED)), modes=3)
    assert results["cutoff"][0] == 0
    for mode in (2, 3):
        assert_covered(results.select(mode=mode), "cutoff", hertz(optimize.brentq(cross, 0.2, 0.6)), 1e-6)


def test_without_a_path_the_impedances_are_left_out(tmp_path):
    with pytest.warns(finfem.FinfemWarning, match="voltage"):
        line = finfem.line(design(saved(tmp_path, HOLLOW, **CURVED)), [1e9])
    assert "z_pv" not in line
    assert line["n_eff"] == pytest.approx(1)


def test_a_strip_on_a_half_filled_box_has_cohns_impedance(tmp_path):
    """The interface is a plane of symmetry, so the static field is the air stripline's."""
    script = (
        OCC + "Rectangle(1) = {-4, 0, 0, 8, 0.5}; Rectangle(2) = {-4, 0.5, 0, 8, 0.5}; Mesh.MeshSizeMax = 1;"
        "Point(20) = {-0.3, 0.5, 0}; Point(21) = {0.3, 0.5, 0};"
        "BooleanFragments{Surface{1, 2}; Point{20, 21}; Delete;}{}"
        'Physical Curve("strip") = Curve In BoundingBox{-0.4, 0.4, -1, 0.4, 0.6, 1};'
        'Physical Surface("slab") = {1}; Physical Surface("air") = {2};'
    )
    table = {"metal": "strip", "materials": {"slab": {"eps_r": 7}}, "voltage": [[0, 0], [0, 0.5]]}
    line = finfem.line(design(saved(tmp_path, script), **table), [1e7])
    m = np.cosh(np.pi * 0.6 / 2) ** -2
    assert line["n_eff"][0] == pytest.approx(2, rel=2e-6)
    for quantity in ("z_pv", "z_pi", "z_vi"):
        assert line[quantity][0] == pytest.approx(ETA0 / 8 * special.ellipk(m) / special.ellipkm1(m), rel=1e-5)
