"""The map from the reference triangle to each straight or curved one, and its inverse."""

import numpy as np
from scipy.spatial import KDTree

from finfem.meshing.mesh import SIDES, Floats, Indices, SectionMesh

VERTICES = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])  # of the reference triangle
_BARYCENTRIC_GRADIENTS = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])
_ON_EDGE = 1e-7  # how far outside, in reference units, rounding can put a point of the smallest triangles
_NEWTON_STEPS = 5  # a usable quadratic triangle is near enough to its chords for these to reach rounding
_PAIRS_AT_ONCE = 250_000  # of a point and a triangle; bounds the memory of a search


def barycentric(local: Floats) -> Floats:
    return np.array([1 - local[0] - local[1], local[0], local[1]])


def position(mesh: SectionMesh, cells: Indices, local: Floats) -> Floats:
    """The points (2, ...) at the reference coordinates `local` (2, ...) of triangles `cells`, broadcast."""
    weights = barycentric(local)
    corners = mesh.points[:, mesh.triangles[:, cells]]
    points = np.einsum("xi...,i...->x...", corners, weights)
    if mesh.bulge is not None:
        points += 4 * np.einsum("xs...,s...,s...->x...", mesh.bulge[:, :, cells], *weights[SIDES.T])
    return points


def jacobian(mesh: SectionMesh, cells: Indices, local: Floats) -> Floats:
    """d(position)/d(local), (2, 2, ...); of the shape of `cells` alone if the mesh is straight."""
    corners = mesh.points[:, mesh.triangles[:, cells]]
    straight = corners[:, 1:] - corners[:, :1]
    if mesh.bulge is None:
        return straight
    products = np.einsum("es...,esr->sr...", barycentric(local)[SIDES.T], _BARYCENTRIC_GRADIENTS[SIDES.T[::-1]])
    return straight + 4 * np.einsum("xs...,sr...->xr...", mesh.bulge[:, :, cells], products)


def determinant(matrix: Floats) -> Floats:
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def inverse(matrix: Floats) -> Floats:
    return np.array([[matrix[1, 1], -matrix[0, 1]], [-matrix[1, 0], matrix[0, 0]]]) / determinant(matrix)


def locate(mesh: SectionMesh, points: Floats) -> tuple[Indices, Floats]:
    """The triangle (-1 outside the mesh) and the reference coordinates of each of the (2, n) points."""
    cells, local = np.full(points.shape[1], -1), np.zeros(points.shape)
    tree = KDTree(mesh.points[:, mesh.triangles].mean(axis=1).T)
    # The nearest centres nearly always hold the answer, but a needle's centre can be far off.
    for nearest in sorted({min(count, mesh.size) for count in (6, 48, mesh.size)}):
        lost = np.flatnonzero(cells < 0)
        at_once = max(1, _PAIRS_AT_ONCE // nearest)
        for start in range(0, lost.size, at_once):
            batch = lost[start : start + at_once]
            candidates = (
                tree.query(points[:, batch].T, nearest)[1].reshape(batch.size, -1)
                if nearest < mesh.size
                else np.arange(mesh.size)[None]
            )
            cells[batch], local[:, batch] = _best(mesh, candidates, points[:, batch, None])
    return cells, local


def _best(mesh: SectionMesh, candidates: Indices, points: Floats) -> tuple[Indices, Floats]:
    """For each point, the candidate in its row that it is deepest in."""
    corners = mesh.points[:, mesh.triangles[:, candidates]]
    to_local = inverse(corners[:, 1:] - corners[:, :1])
    local = np.einsum("rx...,x...->r...", to_local, points - corners[:, 0])
    candidates = np.broadcast_to(candidates, local.shape[1:])
    if mesh.bulge is not None:
        near = (mesh.bulge[:, :, candidates] != 0).any(axis=(0, 1)) & (barycentric(local).min(axis=0) > -0.5)
        local[:, near] = _newton(mesh, candidates[near], local[:, near], points[:, np.nonzero(near)[0], 0])
    depth = barycentric(local).min(axis=0)
    row, best = np.arange(len(depth)), depth.argmax(axis=1)
    return np.where(depth[row, best] >= -_ON_EDGE, candidates[row, best], -1), local[:, row, best]


def _newton(mesh: SectionMesh, cells: Indices, local: Floats, points: Floats) -> Floats:
    for _ in range(_NEWTON_STEPS):
        miss = points - position(mesh, cells, local)
        step = np.einsum("rxn,xn->rn", inverse(jacobian(mesh, cells, local)), miss)
        local = np.clip(local + step, -1, 2)
    return np.where(np.abs(step).max(axis=0) < np.sqrt(_ON_EDGE), local, -1.0)
