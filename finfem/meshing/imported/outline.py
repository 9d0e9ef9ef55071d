"""Quadratic elements that follow the mesh's curves to a tolerance, for the solver to refine."""

from dataclasses import replace

import numpy as np

from finfem.meshing.imported.curves import displacement, outline_doubt
from finfem.meshing.imported.triangulation import (
    MAGNETIC,
    METAL,
    STRAIGHT,
    Indices,
    Points,
    Triangulation,
    areas,
    barycentric,
    columns,
    turns,
)
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.refine import bisect

# A parabola that turns by t, and encloses the area of its curve, shifts a cutoff by at most
# coefficient * t ** power. Measured on circles, coaxial lines and ellipses.
_ON_CIRCLES = 0.1, 6
_ON_OTHER_CURVES = 0.03, 4
_SHARE_OF_TOL = 0.1
_FINEST_TURN = 0.01  # radians: 300 edges to a circle, which bounds the mesh at any tolerance


def fit_outline(mesh: Triangulation, tol: float) -> SectionMesh:
    """The mesh in its own unit, with its curves cut into parabolas and the doubt that they leave."""
    lines = {"metal": mesh.edges[mesh.walls == METAL].T, "magnetic": mesh.edges[mesh.walls == MAGNETIC].T}
    if not mesh.turns.any():
        return SectionMesh.build(columns(mesh.points).T, mesh.triangles.T, mesh.eps_r, mesh.tan_delta, lines)
    coefficient, power = _ON_OTHER_CURVES if mesh.bends.any() else _ON_CIRCLES
    widest = max((_SHARE_OF_TOL * tol / coefficient) ** (1 / power), _FINEST_TURN)
    # Refinement hands a material on to the children, so each triangle's number goes along as one.
    numbers, outline = np.arange(len(mesh.triangles)), {"outline": mesh.edges[mesh.outline].T}
    straight = SectionMesh.build(columns(mesh.points).T, mesh.triangles.T, numbers, 0, lines | outline)
    while True:
        parents, sides = straight.eps_r.astype(np.int64), straight.topology.t2f
        nodes = _on_curves(mesh, straight, parents)
        turn = np.abs(turns(*nodes[:, ::2].T)) * straight.facets("outline")
        if turn.max() <= widest:
            break
        straight = bisect(straight, (turn > widest)[sides].any(axis=0))
    points = np.empty(straight.points.shape[1], complex)
    points[straight.topology.facets] = nodes[:, [0, 4]].T
    curved = SectionMesh.build(
        columns(np.append(points, _keeping_area(nodes))).T,
        np.vstack([straight.triangles, len(points) + sides]),
        mesh.eps_r[parents],
        mesh.tan_delta[parents],
        {name: straight.lines[name] for name in lines},
    )
    return replace(curved, doubt=coefficient * float(turn.max()) ** power + outline_doubt(mesh))


def _on_curves(coarse: Triangulation, straight: SectionMesh, parents: Indices) -> Points:
    """(facets, 5): evenly spaced points on a subdivision's facets, bent as their coarse triangles are."""
    owners = parents[straight.topology.f2t[0]]
    corners = coarse.points[coarse.triangles[owners]]
    start, end = ([1, 1j] @ straight.points)[straight.topology.facets]
    chords = ((1 - s) * start + s * end for s in np.linspace(0, 1, 5))
    return np.array([p + displacement(coarse, owners, barycentric(corners, p)) for p in chords]).T


def _keeping_area(nodes: Points) -> Points:
    """From five points on each curve, the middle node of the parabola that encloses the same area.

    A parabolic segment is 4/3 of its inscribed triangle (Archimedes). The curve's area follows from
    one parabola and from two, whose errors are as 16 to 1.
    """
    start, middle, end = nodes[:, ::2].T
    missing = 16 / 15 * (4 / 3 * (areas(nodes[:, :3]) + areas(nodes[:, 2:])) - areas(nodes[:, ::2]) / 3)
    moved = middle - 1.5j * missing / np.conj(end - start)
    return np.where(np.abs(middle - (start + end) / 2) > STRAIGHT * np.abs(end - start), moved, (start + end) / 2)
