"""The curve that a second-order edge stands for, and the map that bends a triangle to it.

The parabola through an edge's three nodes is not the curve that was meshed: twelve of them enclose
a circle too small by 8e-5 in radius, and no refinement of the parabolas would show it. An edge from
a through m to b is taken instead as the image of

    w(s) = s + j s (1 - s) (s - 1/2) (c0 + c1 s),   0 <= s <= 1,

under the Moebius map that sends 0, 1/2, 1 to a, m, b. With no `bends` c this is the circular arc
through the nodes. On a smooth curve that is no circle, c makes it pass through two nodes of the
neighbouring edges as well, which is of fifth order.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from finfem.errors import InputError, notice
from finfem.meshing.imported.triangulation import (
    STRAIGHT,
    Indices,
    Points,
    Reals,
    Triangulation,
    areas,
    cross,
    place,
)

# Arcs that meet at less than this many radians continue one curve; more is a corner.
_SMOOTH = 0.35
# This many straight edges, that turn at both ends by a moderate angle, were drawn as a curve. The angle
# is above the rounding of single precision, and below an octagon's.
_POLYGON_EDGES, _ROUNDED_KINK, _POLYGON_TURN = 2, 1e-3, 0.7
_STEP = 1e-6  # of a finite difference in coordinates of order 1
# A corner whose Jacobian is below this share of the straight triangle's slows convergence.
_PINCHED = 0.3
# Mean distance from the true curve, over kink times length, of the sextic term that w(s) lacks.
_OFFSET_PER_KINK = 0.05


def follow_curves(mesh: Triangulation) -> Triangulation:
    """Fit the outline's curves, and check that every triangle survives being bent to them."""
    turns = mesh.turns
    _mention_polygon(mesh)
    if not turns.any():
        return mesh
    if np.abs(turns).max() > np.pi / 2:
        raise _folded(mesh.middles[np.abs(turns).argmax()])
    mesh = _split_flat_corners(replace(mesh, bends=_fit_bends(mesh)))
    bent = np.flatnonzero(mesh.turns[mesh.sides].any(axis=1))
    lattice = np.array([(i, j, 4 - i - j) for i in range(5) for j in range(5 - i)]) / 4
    least = np.min([_jacobians(mesh, bent, weights) for weights in lattice], axis=0)
    if least.min() <= 0:
        raise _folded(mesh.points[mesh.triangles[bent[least.argmin()]]].mean())
    return mesh


def along(mesh: Triangulation, edges: Indices, s: Any) -> Points:
    """Points on edges, less those on their chords, at `s` from the lower-numbered end."""
    start, end = mesh.points[mesh.edges[edges].T]
    before, after = mesh.middles[edges] - start, end - mesh.middles[edges]
    c0, c1 = mesh.bends[edges].T
    w = s + 1j * s * (1 - s) * (s - 0.5) * (c0 + c1 * s)
    return np.asarray((end - start) * (w * before / ((1 - w) * after + w * before) - s))


def displacement(mesh: Triangulation, triangles: Indices, weights: Reals) -> Points:
    """How far the bending moves the points at barycentric `weights` of straight `triangles`.

    Each edge's offset d(s) is blended in as l_a l_b d(s) / (s (1 - s)), s = (1 + l_b - l_a) / 2,
    which is smooth and leaves the other two edges alone (blending functions, after Gordon and Hall).
    """
    moved = np.zeros(len(triangles), complex)
    curved = mesh.turns != 0
    weights = np.broadcast_to(weights, (len(triangles), 3))
    for side in range(3):
        rows = np.flatnonzero(curved[mesh.sides[triangles, side]])
        edges = mesh.sides[triangles[rows], side]
        first, second = weights[rows, side], weights[rows, (side + 1) % 3]
        forward = np.where(mesh.triangles[triangles[rows], side] == mesh.edges[edges, 0], 1, -1)
        s = np.clip((1 + forward * (second - first)) / 2, 1e-15, 1 - 1e-15)
        moved[rows] += first * second / (s * (1 - s)) * along(mesh, edges, s)
    return moved


def tangents(mesh: Triangulation, edges: Indices) -> Points:
    """(edges, 2): the direction in which each edge leaves each of its ends."""
    start, end = mesh.points[mesh.edges[edges].T]
    leaving = np.column_stack([end - start, start - end])
    curved = mesh.turns[edges] != 0
    # The step is small enough for the angle, since a kink below STRAIGHT is taken for none.
    for column, s in enumerate((STRAIGHT / 10, 1 - STRAIGHT / 10)):
        leaving[curved, column] += along(mesh, edges[curved], s) / (STRAIGHT / 10)
    return leaving


def outline_doubt(mesh: Triangulation) -> float:
    """Relative size of what the nodes leave unknown about curves that are not circles.

    The kinks left between fitted edges give each one's likely offset. It counts against the section's
    area, and against the radius of curvature, since a small conductor can hold most of the field.
    """
    edges = np.flatnonzero(mesh.bends.any(axis=1))
    if not len(edges):
        return 0.0
    lengths, turns = np.abs(np.diff(mesh.points[mesh.edges[edges]], axis=1))[:, 0], np.abs(mesh.turns[edges])
    offsets = _OFFSET_PER_KINK * _joints(mesh, edges)[1].mean(axis=1) * lengths
    of_area = offsets @ lengths / (2 * areas(mesh.points[mesh.triangles]).sum())
    return float(of_area + np.average(offsets * 2 * turns / lengths, weights=turns))


def _mention_polygon(mesh: Triangulation) -> None:
    edges = np.flatnonzero(mesh.outline & (mesh.turns == 0))
    partners, kinks = _joints(mesh, edges, _POLYGON_TURN)
    rounded = edges[((partners >= 0) & (kinks > _ROUNDED_KINK)).sum(axis=1) == 2]
    if len(rounded) >= _POLYGON_EDGES:
        notice(
            f"The mesh draws a curve with straight edges, as at {place(mesh.middles[rounded[0]])}. Results and "
            "their errors are those of that polygon; to follow the curve, set Mesh.ElementOrder = 2."
        )


def _joints(mesh: Triangulation, edges: Indices, widest: float = _SMOOTH) -> tuple[Indices, Reals]:
    """For each end of `edges`, the end (2 row + column) that continues it or -1, and their kink."""
    ends, leaving = mesh.edges[edges].ravel(), tangents(mesh, edges).ravel()
    order = np.argsort(ends, kind="stable")
    first, second = order[:-1], order[1:]
    angles = np.abs(np.angle(-leaving[first] / leaving[second]))
    paired = (ends[first] == ends[second]) & (np.bincount(ends)[ends[first]] == 2)
    paired &= angles < widest
    partners, kinks = np.full(len(ends), -1), np.zeros(len(ends))
    for one, other in ((first[paired], second[paired]), (second[paired], first[paired])):
        partners[one], kinks[one] = other, angles[paired]
    return partners.reshape(-1, 2), kinks.reshape(-1, 2)


def _fit_bends(mesh: Triangulation) -> Reals:
    """Bends for runs of three or more smooth edges of which no two lie on one circle."""
    edges = np.flatnonzero(mesh.outline & (mesh.turns != 0))
    partners, _ = _joints(mesh, edges)
    misses = _moebius(mesh, edges, mesh.middles[edges[partners // 2]]).imag
    edges = edges[~((partners >= 0) & (np.abs(misses) < STRAIGHT)).any(axis=1)]
    partners, _ = _joints(mesh, edges)
    linked = partners >= 0
    inner = linked[:, 0] & linked[:, 1]
    fitted = inner | (linked & inner[partners // 2]).any(axis=1)
    # The last edge of a run takes both nodes from its one neighbour.
    far_ends = mesh.points[mesh.edges[edges].ravel()[partners[:, ::-1] ^ 1]]
    nodes = np.where(linked, mesh.middles[edges[partners // 2]], far_ends)
    w = _moebius(mesh, edges[fitted], nodes[fitted])
    s = w.real
    # Neighbours lie beyond the edge's ends, unless the curve is too coarse to be followed.
    beyond = (np.abs(s - 0.5) > 0.5).all(axis=1) & (s[:, 0] != s[:, 1])
    s, values = s[beyond], w.imag[beyond]
    values /= s * (1 - s) * (s - 0.5)
    slope = (values[:, 1] - values[:, 0]) / (s[:, 1] - s[:, 0])
    bends = np.zeros_like(mesh.bends)
    bends[edges[fitted][beyond]] = np.column_stack([values[:, 0] - slope * s[:, 0], slope])
    return bends


def _moebius(mesh: Triangulation, edges: Indices, points: Points) -> Points:
    """The w of `points` (edges, n), which is real on each edge's own circle."""
    start, end = mesh.points[mesh.edges[edges].T][..., None]
    middle = mesh.middles[edges, None]
    share = (points - start) * (end - middle)
    with np.errstate(divide="ignore", invalid="ignore"):  # the point opposite the middle is w = inf
        return np.nan_to_num(share / (share + (end - points) * (middle - start)), posinf=0, neginf=0)


def _jacobians(mesh: Triangulation, triangles: Indices, weights: Reals) -> Reals:
    """The bent triangles' Jacobian at one point, over that of the straight ones."""
    corners = mesh.points[mesh.triangles[triangles]]
    weights = weights * (1 - 3 * _STEP) + _STEP
    here = displacement(mesh, triangles, weights)
    first, second = (
        corners @ step + (displacement(mesh, triangles, weights + _STEP * step) - here) / _STEP
        for step in np.array([[-1, 1, 0], [-1, 0, 1]])
    )
    return cross(first, second) / (2 * areas(corners))


def _split_flat_corners(mesh: Triangulation) -> Triangulation:
    """Cut in three any triangle with two sides on one curve, whose corner there opens to 180°."""
    twice = np.flatnonzero(np.count_nonzero(mesh.turns[mesh.sides], axis=1) > 1)
    least = np.min([_jacobians(mesh, twice, corner) for corner in np.eye(3)], axis=0)
    flat = twice[least < _PINCHED]
    corners = mesh.triangles[flat]
    centres = mesh.points[corners].mean(axis=1) + displacement(mesh, flat, np.full(3, 1 / 3))
    new = len(mesh.points) + np.arange(len(flat))
    parts = [np.column_stack([corners[:, k], corners[:, (k + 1) % 3], new]) for k in range(3)]
    kept = np.delete(np.arange(len(mesh.triangles)), flat)
    points = np.append(mesh.points, centres)
    if len(flat) and areas(points[np.vstack(parts)]).min() <= 0:
        raise _folded(centres[areas(points[np.vstack(parts)]).argmin() % len(flat)])
    return mesh.rebuilt(points, np.vstack([mesh.triangles[kept], *parts]), np.concatenate([kept, flat, flat, flat]))


def _folded(where: complex) -> InputError:
    return InputError(
        f"has an element at {place(where)} that its curved edge folds over, so that it overlaps "
        "itself. Use more edges on that curve, or set "
        "Mesh.HighOrderOptimize = 1."
    )
