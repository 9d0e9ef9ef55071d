"""Conforming refinement that keeps materials, named lines and curved sides."""

import numpy as np
from scipy.spatial import KDTree

from finfem.meshing.mesh import SIDES, Floats, Indices, Mask, SectionMesh, edge_keys, places, sort_vertices

_MOST_HALVINGS = 30  # of one side: a billion to one, beyond any mesh that rounding leaves intact


def split(mesh: SectionMesh, edges: Indices, fraction: float = 0.5) -> SectionMesh:
    """Put a vertex on each of the (2, n) edges, at `fraction` of the way from its first end.

    Old vertices keep their numbers.
    """
    keys, unique = np.unique(edge_keys(*edges), return_index=True)
    if not keys.size:
        return mesh
    edges, count = edges[:, unique], mesh.points.shape[1]

    def new_vertex(first: Indices, second: Indices) -> Indices:
        place = places(edge_keys(first, second), keys)
        return np.where(place >= 0, count + place, -1)

    on_sides = new_vertex(*mesh.triangles[SIDES.T])
    touched = (on_sides >= 0).any(axis=0)
    nodes = np.vstack([mesh.triangles, on_sides])[:, touched]
    points = np.hstack([mesh.points, mesh.points[:, edges[0]]])
    points[:, count:] += fraction * (mesh.points[:, edges[1]] - mesh.points[:, edges[0]])
    if mesh.bulge is not None:
        cut = on_sides >= 0
        offsets = np.zeros_like(points)
        offsets[:, on_sides[cut]] = 4 * fraction * (1 - fraction) * mesh.bulge[:, cut]
        points += offsets

    local, parents = _children(nodes, points)
    bulge = None
    if mesh.bulge is not None:
        from_start = edges[0, np.maximum(nodes[3:] - count, 0)] == nodes[SIDES[:, 0]]
        along = np.where(from_start, fraction, 1 - fraction)
        bulge = _inherited(mesh.bulge[:, :, touched][:, :, parents], along[:, parents], local)
    children, bulge = sort_vertices(nodes[local, parents], bulge)
    source = np.concatenate([np.flatnonzero(~touched), np.flatnonzero(touched)[parents]])
    return SectionMesh(
        points,
        np.hstack([mesh.triangles[:, ~touched], children]),
        mesh.eps_r[source],
        mesh.tan_delta[source],
        {name: _halved(line, new_vertex(*line)) for name, line in mesh.lines.items()},
        None if mesh.bulge is None or bulge is None else np.dstack([mesh.bulge[:, :, ~touched], bulge]),
        mesh.voltage,
        mesh.doubt,
    )


def bisect(mesh: SectionMesh, marked: Mask) -> SectionMesh:
    """Halve the long sides of the marked triangles, and the longest of each triangle that this touches.

    The second rule (Rivara's) keeps the angles bounded; the first leaves a needle's short side alone.
    """
    lengths, facets = mesh.side_lengths, mesh.topology.t2f
    longest = facets[lengths.argmax(axis=0), np.arange(mesh.size)]
    chosen = np.zeros(mesh.topology.nfacets, bool)
    chosen[facets[marked & (lengths > lengths.max(axis=0) / 2)]] = True
    while (lacking := chosen[facets].any(axis=0) & ~chosen[longest]).any():
        chosen[longest[lacking]] = True
    return split(mesh, mesh.topology.facets[:, chosen])


def limit_size(mesh: SectionMesh, length: float) -> SectionMesh:
    """Bisect until no side is longer than `length` / sqrt(eps_r)."""
    while (marked := mesh.side_lengths.max(axis=0) * np.sqrt(mesh.eps_r) > length).any():
        mesh = bisect(mesh, marked)
    return mesh


def keep_clear(mesh: SectionMesh, vertices: Indices, detour: float) -> SectionMesh:
    """Halve sides until the way from end to end through any of the vertices is `detour` times as long.

    The vertex then lies outside the side's Bernstein ellipse, so that the error of polynomials on it
    falls by at least detour + sqrt(detour² - 1) with each order. Sides that end there are exempt.
    """
    if not vertices.size:
        return mesh
    tree = KDTree(mesh.points[:, vertices].T)
    nearest = list(range(1, min(vertices.size, 3) + 1))  # two may be the side's own ends
    for _ in range(_MOST_HALVINGS):
        sides = mesh.triangles[SIDES.T].reshape(2, -1)
        ends = mesh.points[:, sides]
        near = vertices[tree.query(ends.mean(axis=1).T, nearest)[1].T]
        legs = np.hypot(*(ends[:, :, None] - mesh.points[:, None, near]))
        close = (legs.sum(axis=0) < detour * mesh.side_lengths.ravel()) & (legs > 0).all(axis=0)
        if not close.any():
            break
        mesh = split(mesh, sides[:, close.any(axis=0)])
    return mesh


def add_layers(mesh: SectionMesh, vertices: Indices, layers: Indices, ratios: Floats) -> SectionMesh:
    """Shrink the triangles round each vertex by the `ratios` in turn, as many times as its `layers` say."""
    left = np.zeros(mesh.points.shape[1], int)
    np.maximum.at(left, vertices, layers)
    sides = mesh.triangles[SIDES.T].reshape(2, -1)
    mesh = split(mesh, sides[:, (left[sides] > 0).all(axis=0)])  # so that no triangle has two such vertices
    for layer, ratio in enumerate(ratios[: left.max()]):
        active = np.zeros(mesh.points.shape[1], bool)
        active[: left.size] = left > layer
        sides = mesh.triangles[SIDES.T].reshape(2, -1)
        mesh = split(mesh, np.hstack([sides[:, active[sides[0]]], sides[::-1, active[sides[1]]]]), ratio)
    return mesh


def _children(nodes: Indices, points: Floats) -> tuple[Indices, Indices]:
    """The children's local nodes (0 to 2: vertices, 3 to 5: on the sides) and their parents' columns."""
    cut = nodes[3:] >= 0
    cuts = cut.sum(axis=0)
    cases = [(cuts == 3, [(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)])]
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        ab, bc, ca = a + 3, b + 3, c + 3
        diagonals = np.hypot(*(points[:, nodes[[a, b]]] - points[:, nodes[[bc, ca]]]))
        two, from_a = (cuts == 2) & ~cut[a], diagonals[0] <= diagonals[1]
        cases += [
            ((cuts == 1) & cut[a], [(a, ab, c), (ab, b, c)]),
            (two & from_a, [(c, ca, bc), (a, b, bc), (a, bc, ca)]),
            (two & ~from_a, [(c, ca, bc), (a, b, ca), (b, bc, ca)]),
        ]
    patterns = np.array([child for _, children in cases for child in children])
    pattern, parents = np.nonzero([applies for applies, children in cases for _ in children])
    return patterns[pattern].T, parents


def _inherited(bulge: Floats, along: Floats, local: Indices) -> Floats:
    """The children's bulges under their parents' map x = Σ λ_i x_i + 4 Σ b_ij λ_i λ_j.

    A side across which λ changes by d bulges by -Σ b_ij d_i d_j.
    """
    vertices = np.broadcast_to(np.eye(3)[:, :, None], (3, 3, along.shape[1]))
    on_sides = (1 - along) * vertices[:, SIDES[:, 0]] + along * vertices[:, SIDES[:, 1]]
    barycentric = np.take_along_axis(np.hstack([vertices, on_sides]), local[None], axis=1)
    change = barycentric[:, SIDES[:, 1]] - barycentric[:, SIDES[:, 0]]
    return -np.einsum("xpe,pse,pse->xse", bulge, change[SIDES[:, 0]], change[SIDES[:, 1]])


def _halved(line: Indices, middle: Indices) -> Indices:
    cut = middle >= 0
    if not cut.any():
        return line
    return np.hstack([line[:, ~cut], [line[0, cut], middle[cut]], [middle[cut], line[1, cut]]])
