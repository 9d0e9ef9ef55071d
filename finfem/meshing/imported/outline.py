"""Quadratic elements that follow the mesh's curves to a tolerance, for the solver to refine."""

from dataclasses import replace

import numpy as np

from finfem.meshing.imported.curves import displacement, outline_doubt
from finfem.meshing.imported.triangulation import (
    OPEN,
    Indices,
    Points,
    Triangulation,
    areas,
    barycentric,
    side_ends,
)

# A parabola that turns by t, and encloses the area of its curve, shifts a cutoff by at most
# coefficient * t ** power. Measured on circles, coaxial lines and ellipses.
_ON_CIRCLES = 0.1, 6
_ON_OTHER_CURVES = 0.03, 4
_SHARE_OF_TOL = 0.1
_FINEST_TURN = 0.01  # radians: 300 edges to a circle, which bounds the mesh at any tolerance


def fit_outline(mesh: Triangulation, tol: float) -> tuple[Triangulation, float]:
    """The mesh with its curves cut into parabolas, and the relative doubt that its outline leaves."""
    if not mesh.turns.any():
        return mesh, 0.0
    coefficient, power = _ON_OTHER_CURVES if mesh.bends.any() else _ON_CIRCLES
    widest = max((_SHARE_OF_TOL * tol / coefficient) ** (1 / power), _FINEST_TURN)
    straight = replace(mesh, middles=mesh.points[mesh.edges].mean(axis=1))
    parents = np.arange(len(mesh.triangles))
    while True:
        bent = _bent(mesh, straight, parents)
        turns = np.abs(bent.turns) * bent.outline
        if turns.max() <= widest:
            return bent, coefficient * turns.max() ** power + outline_doubt(mesh)
        straight, halved = _bisect(straight, turns > widest)
        parents = parents[halved]


def _bent(coarse: Triangulation, straight: Triangulation, parents: Indices) -> Triangulation:
    """A subdivision of the coarse mesh's chords, moved onto its curves."""
    owners = np.empty(len(straight.edges), int)
    owners[straight.sides] = parents[:, None]
    corners = coarse.points[coarse.triangles[owners]]
    start, end = straight.points[straight.edges.T]
    chords = (start + s * (end - start) for s in np.linspace(0, 1, 5))
    nodes = np.array([p + displacement(coarse, owners, barycentric(corners, p)) for p in chords]).T
    points = straight.points.copy()
    points[straight.edges] = nodes[:, [0, 4]]
    return replace(straight, points=points, middles=_keeping_area(nodes))


def _keeping_area(nodes: Points) -> Points:
    """From five points on each curve, the middle node of the parabola that encloses the same area.

    A parabolic segment is 4/3 of its inscribed triangle (Archimedes). The curve's area follows from
    one parabola and from two, whose errors are as 16 to 1.
    """
    whole = areas(nodes[:, ::2])
    missing = 16 / 15 * (4 / 3 * (areas(nodes[:, :3]) + areas(nodes[:, 2:])) - whole / 3)
    return np.asarray(nodes[:, 2] - 1.5j * missing / np.conj(nodes[:, 4] - nodes[:, 0]))


def _bisect(mesh: Triangulation, marked: np.ndarray) -> tuple[Triangulation, Indices]:
    """Halve the marked edges, each triangle's longest first (Rivara), and give the new ones' parents."""
    lengths = np.abs(np.diff(mesh.points[mesh.edges], axis=1))[:, 0]
    longest = np.take_along_axis(mesh.sides, lengths[mesh.sides].argmax(axis=1)[:, None], axis=1)[:, 0]
    while not marked[needed := longest[marked[mesh.sides].any(axis=1)]].all():
        marked[needed] = True
    centres = len(mesh.points) + np.cumsum(marked) - 1
    triangles, parents = mesh.triangles, np.arange(len(mesh.triangles))
    for _ in range(2):  # the longest side, and then the one old side that each half keeps
        edges = mesh.find_edges(side_ends(triangles))
        urgency = np.where((edges >= 0) & marked[edges], lengths[edges], 0)
        cut, side = np.flatnonzero(urgency.any(axis=1)), urgency.argmax(axis=1)
        first, second, apex = (triangles[cut, (side[cut] + k) % 3] for k in range(3))
        centre = centres[edges[cut, side[cut]]]
        triangles = np.vstack([triangles, np.column_stack([centre, second, apex])])
        triangles[cut] = np.column_stack([first, centre, apex])
        parents = np.append(parents, parents[cut])
    finer = mesh.rebuilt(np.append(mesh.points, mesh.middles[marked]), triangles, parents)
    walls = marked & (mesh.walls != OPEN)
    for ends in mesh.edges[walls].T:
        finer.walls[finer.find_edges(np.column_stack([ends, centres[walls]]))] = mesh.walls[walls]
    return finer, parents
