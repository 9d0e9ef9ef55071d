"""The coarse mesh of any design's cross-section, which the solver then refines."""

from finfem.design import Design
from finfem.design.geometry import cross_section
from finfem.errors import notice
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.meshers import by_gmsh, by_grid
from finfem.meshing.outline import Outline
from finfem.meshing.session import GmshUnavailable


def section_mesh(design: Design, tol: float = 1e-6, whole: bool = False) -> SectionMesh:
    """The user's own mesh, or the quarter or half that symmetry allows unless `whole` is set.

    `tol` is the relative accuracy to which an imported mesh's curves are followed.
    """
    if design.mesh:
        from finfem.meshing.imported import imported_mesh

        return imported_mesh(design, tol)
    section = cross_section(design)
    outline = Outline(section, section.mirror_x and not whole, section.mirror_y and not whole)
    try:
        return by_gmsh(outline)
    except GmshUnavailable as error:
        notice(f"{error}; the built-in grid is used instead, to the same tolerance.")
        return by_grid(outline)
