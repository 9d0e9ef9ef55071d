"""Quadratic elements that follow the mesh's curves to a tolerance, for the solver to refine."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre, polynomial

from finfem.errors import notice
from finfem.meshing.imported.curves import displacement, outline_doubt
from finfem.meshing.imported.triangulation import (
    MAGNETIC,
    METAL,
    STRAIGHT,
    Indices,
    Points,
    Triangulation,
    barycentric,
    columns,
    turns,
)
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.refine import bisect

# A parabola that turns by t, and matches its curve in area and centroid, shifts a cutoff by less than
# this times t⁶: five times the worst seen in twelve modes of circles cut evenly and unevenly.
_SHIFT = 0.1
_SHARE_OF_TOL = 0.1
_SAMPLES = np.linspace(-1, 1, 7)  # along each edge; a sextic through them is better than the parabola's error
_MOST_SKEW = 0.15  # of half the chord; near an inflection the centroid asks for more, and 0.5 folds the edge
_FINEST_TURN = 0.01  # radians: 300 edges to a circle, which bounds the mesh at any tolerance


def fit_outline(mesh: Triangulation, tol: float) -> SectionMesh:
    """The mesh in its own unit, with its curves cut into parabolas and the doubt that they leave."""
    lines = {"metal": mesh.edges[mesh.walls == METAL].T, "magnetic": mesh.edges[mesh.walls == MAGNETIC].T}
    if not mesh.turns.any():
        return SectionMesh.build(columns(mesh.points).T, mesh.triangles.T, mesh.eps_r, mesh.tan_delta, lines)
    widest = max((_SHARE_OF_TOL * tol / _SHIFT) ** (1 / 6), _FINEST_TURN)
    # Refinement hands a material on to the children, so each triangle's number goes along as one.
    numbers, outline = np.arange(len(mesh.triangles)), {"outline": mesh.edges[mesh.outline].T}
    straight = SectionMesh.build(columns(mesh.points).T, mesh.triangles.T, numbers, 0, lines | outline)
    while True:
        parents, sides = straight.eps_r.astype(np.int64), straight.topology.t2f
        nodes = _on_curves(mesh, straight, parents)
        start, middle, end = nodes[:, :: len(_SAMPLES) // 2].T
        turn = np.abs(turns(start, middle, end)) * straight.facets("outline")
        if turn.max() <= widest:
            break
        straight = bisect(straight, (turn > widest)[sides].any(axis=0))
    points = np.empty(straight.points.shape[1], complex)
    points[straight.topology.facets] = start, end
    middle[turn > 0] = _matching_middles(nodes[turn > 0])
    curved = SectionMesh.build(
        columns(np.append(points, middle)).T,
        np.vstack([straight.triangles, len(points) + sides]),
        mesh.eps_r[parents],
        mesh.tan_delta[parents],
        {name: straight.lines[name] for name in lines},
    )
    if (unknown := outline_doubt(mesh)) > tol:
        notice(
            f"The mesh's nodes fix its curves only to about {unknown:.0e}. "
            "Put more edges on those that are not circles."
        )
    return replace(curved, doubt=_SHIFT * float(turn.max()) ** 6 + unknown)


def _on_curves(coarse: Triangulation, straight: SectionMesh, parents: Indices) -> Points:
    """(facets, samples): evenly spaced points on a subdivision's facets, bent as their coarse triangles are."""
    owners = parents[straight.topology.f2t[0]]
    corners = coarse.points[coarse.triangles[owners]]
    start, end = ([1, 1j] @ straight.points)[straight.topology.facets]
    chords = ((1 - s) * start + s * end for s in (1 + _SAMPLES) / 2)
    return np.array([p + displacement(coarse, owners, barycentric(corners, p)) for p in chords]).T


def _matching_middles(nodes: Points) -> Points:
    """The middle node of the parabola that cuts off the same area as each curve, with the same centroid.

    On the chord from -1 to 1, the parabola z = u + m (1 - u²) cuts off 4/3 Im m, centred at 2/5 Re m.
    """
    centre, half = (nodes[:, -1] + nodes[:, 0]) / 2, (nodes[:, -1] - nodes[:, 0]) / 2
    curve = polynomial.polyfit(_SAMPLES, (nodes.T - centre) / half, len(_SAMPLES) - 1)
    u, weights = legendre.leggauss(3 * len(_SAMPLES) // 2)
    z = polynomial.polyval(u, curve)
    strips = z.imag * polynomial.polyval(u, polynomial.polyder(curve)).real * weights
    area, moment = strips.sum(axis=1), (z.real * strips).sum(axis=1)
    centroid = np.divide(moment, area, out=np.zeros_like(area), where=np.abs(area) > STRAIGHT)
    return np.asarray(centre + half * (np.clip(5 / 2 * centroid, -_MOST_SKEW, _MOST_SKEW) + 3j / 4 * area))
