"""Both meshers tile the section, and gmsh is a good guest in threads and in other programs."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import finfem
from finfem.design.geometry import cross_section
from finfem.fem.adapt import first_plan
from finfem.meshing.corners import find_corners
from finfem.meshing.meshers import by_gmsh, by_grid
from finfem.meshing.outline import Outline
from finfem.meshing.sections import section_mesh
from studies.designs import random_design

FINLINE = reference.design("wr28-unilateral")


def measures(mesh):
    """The area, the integral of eps_r, and the lengths of the boundary and of the metal's faces."""
    sides = mesh.topology.t2f
    lengths = (mesh.side_lengths[mask[sides]].sum() for mask in (mesh.boundary, mesh.metal))
    return [mesh.areas.sum(), mesh.eps_r @ mesh.areas, *lengths]


@settings(max_examples=16)
@given(st.integers(0, 1000))
def test_both_meshers_tile_the_same_section_and_refinement_keeps_it(gmsh, index):
    section = cross_section(random_design(1, index))
    outline = Outline(section, section.mirror_x, section.mirror_y)
    grid, mesh = by_grid(outline), by_gmsh(outline)
    assert measures(mesh) == pytest.approx(measures(grid), rel=1e-9, abs=0)
    refined = first_plan(mesh, 1e-6, 10 / mesh.extent).mesh
    assert refined.size > mesh.size
    assert measures(refined) == pytest.approx(measures(grid), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "mirrors"),
    [("wr28-bilateral", 2), ("wr28-unilateral", 1), ("wr28-offset-slot", 0), ("wr28-antipodal-overlap", 0)],
)
def test_symmetry_is_found(gmsh, name, mirrors):
    assert len(section_mesh(reference.design(name)).mirrors) == mirrors


@pytest.mark.parametrize(("name", "exponents"), [("wr28-unilateral", [1 / 2]), ("wr90-double-ridge", [2 / 3])])
def test_edges_have_meixners_exponents(gmsh, name, exponents):
    assert find_corners(section_mesh(reference.design(name))).exponent == pytest.approx(exponents)


def test_gmsh_serves_several_threads_at_once(gmsh):
    designs = [FINLINE.replace({"fins.gap": gap}) for gap in (2e-4, 5e-4, 1e-3, 2e-3)]

    def solve(design):
        return finfem.cutoff(design, tol=1e-3)["cutoff"][0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, designs)) == pytest.approx([solve(design) for design in designs], rel=1e-12)
    assert not gmsh.isInitialized()


def test_a_program_that_uses_gmsh_keeps_its_models_and_options_and_does_not_change_ours(gmsh):
    alone = section_mesh(FINLINE)
    options = {"General.Terminal": 0, "Mesh.ElementOrder": 2, "Mesh.RecombineAll": 1, "Mesh.MeshSizeMax": 0.3}
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("theirs")
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.generate(2)
        gmsh.model.add("a later one")
        gmsh.model.setCurrent("theirs")
        models, nodes = gmsh.model.list(), gmsh.model.mesh.getNodes()[1]
        as_guest = section_mesh(FINLINE)
        assert (gmsh.model.list(), gmsh.model.getCurrent()) == (models, "theirs")
        assert {name: gmsh.option.getNumber(name) for name in options} == options
        assert np.array_equal(gmsh.model.mesh.getNodes()[1], nodes)
    finally:
        gmsh.finalize()
    assert np.array_equal(as_guest.points, alone.points)
    assert np.array_equal(as_guest.triangles, alone.triangles)
