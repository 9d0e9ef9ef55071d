"""The design's `[mesh]` table applied to the elements: materials, metal and magnetic walls."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from finfem.design import MeshFile
from finfem.errors import InputError, notice
from finfem.meshing.imported.elements import Elements
from finfem.meshing.imported.groups import LINE, SURFACE, Group, find_groups
from finfem.meshing.imported.joints import check_joints, covered
from finfem.meshing.imported.triangulation import MAGNETIC, METAL, OPEN, Indices, Triangulation, place

_MOST_MENTIONED = 10  # a notice is one line


def assign_regions(elements: Elements, groups: list[Group], table: MeshFile) -> Triangulation:
    """The triangles that hold field, checked, with their materials and every wall marked."""
    metal = [group for name in table.metal for group in find_groups(groups, name, "metal", (LINE, SURFACE))]
    magnetic = [group for name in table.magnetic for group in find_groups(groups, name, "magnetic", (LINE,))]
    mesh = _filled(elements, groups, table)
    solid, walls = np.zeros(len(mesh.triangles), bool), mesh.walls.copy()
    for group in metal:
        if group.dimension == SURFACE:
            solid[elements.triangles_of(group)] = True
        else:
            walls[_edges_of(elements, group)] = METAL
    for group in magnetic:
        walls[_magnetic_edges(elements, group, walls)] = MAGNETIC
    walls[mesh.sides[solid]] = METAL
    mesh = replace(mesh, walls=walls)
    check_joints(mesh)
    _mention_pieces(mesh)
    _mention_open_lines(elements, groups, mesh.boundary | (walls != OPEN))
    if solid.all():
        raise InputError("is empty: every surface is named in mesh.metal. Leave the air out of that list.")
    if solid.any():
        mesh = mesh.rebuilt(mesh.points, mesh.triangles[~solid], np.flatnonzero(~solid))
    return replace(mesh, walls=np.where(mesh.boundary & (mesh.walls == OPEN), METAL, mesh.walls))


def _filled(elements: Elements, groups: list[Group], table: MeshFile) -> Triangulation:
    values = np.array([(1.0, 0.0), *((m.eps_r, m.tan_delta) for m in table.materials.values())])
    owners = np.zeros(len(elements.mesh.triangles), int)
    for index, name in enumerate(table.materials, 1):
        for group in find_groups(groups, name, "materials", (SURFACE,)):
            triangles = elements.triangles_of(group)
            for earlier in np.unique(owners[triangles]):
                if earlier and (values[earlier] != values[index]).any():
                    raise InputError(
                        f'has elements in both "{list(table.materials)[earlier - 1]}" and "{name}", which '
                        "mesh.materials fills differently. Put each surface in one of them."
                    )
            owners[triangles] = index
    return replace(elements.mesh, eps_r=values[owners, 0], tan_delta=values[owners, 1])


def _edges_of(elements: Elements, group: Group) -> Indices:
    """The edges of a wall, none of which may be lost for lying across the triangles."""
    mesh, lines = elements.mesh, elements.lines_of(group)
    edges = mesh.find_edges(lines)
    loose = mesh.points[lines[edges < 0]].mean(axis=1)
    if len(loose) and (inside := covered(mesh, loose)).any():
        raise InputError(
            f"is not joined to its line {group} at {place(loose[inside][0])}: the line is no edge of the "
            "elements around it. Embed it (Curve{...} In Surface{...}, or BooleanFragments) and mesh again."
        )
    if len(loose):
        raise InputError(
            f"has no elements beside its line {group} at {place(loose[0])}. gmsh saves only what is in a "
            "group: put every surface in a Physical Surface, or take that part of the line out."
        )
    return edges


def _magnetic_edges(elements: Elements, group: Group, walls: Indices) -> Indices:
    mesh, edges = elements.mesh, _edges_of(elements, group)
    for wrong, fault in (
        (walls[edges] == METAL, "is in mesh.metal too. Keep each line in one of the two."),
        (~mesh.boundary[edges], "is inside the mesh. A magnetic wall must be on its boundary."),
    ):
        if wrong.any():
            raise InputError(f"has the magnetic line {group}, which at {place(mesh.middles[edges[wrong][0]])} {fault}")
    return edges


def _mention_pieces(mesh: Triangulation) -> None:
    count = len(mesh.triangles)
    rows, edges = np.repeat(np.arange(count), 3), count + mesh.sides.ravel()
    graph = coo_array((np.ones(len(rows), bool), (rows, edges)), shape=(count + len(mesh.edges),) * 2)
    pieces, _ = connected_components(graph, directed=False)
    if pieces > 1 and not (mesh.boundary <= (mesh.walls != OPEN)).all():
        notice(
            f"The mesh is in {pieces} pieces that are not joined, so each is a guide with walls of its own. "
            "If that is meant, name their walls in mesh.metal."
        )


def _mention_open_lines(elements: Elements, groups: list[Group], walled: np.ndarray) -> None:
    """A named line inside the mesh is usually a fin, and must not be passed over in silence."""
    edges = elements.mesh.find_edges(elements.lines[:, 1:])
    labels = set(elements.lines[(edges < 0) | ~walled[edges], 0].tolist())
    unused = [g for g in groups if g.physical and g.dimension == LINE and labels.intersection(g.labels)]
    if unused:
        notice(
            f"The mesh has the line {', '.join(map(str, unused[:_MOST_MENTIONED]))}, which is not its "
            "boundary and which mesh.metal does not name, so it is no conductor. If it is a fin, add it there."
        )
