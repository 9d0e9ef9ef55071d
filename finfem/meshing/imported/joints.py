"""Whether the triangles cover their region once, and share their nodes where they meet.

Counterclockwise triangles overlap only if two lie on the same side of an edge, two boundary edges cross or
run the same way along one line, or a triangle lies just outside a boundary edge. Where two boundary edges
run opposite ways, two surfaces touch without being joined, and the seam would pass for a metal sheet.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from finfem.errors import InputError
from finfem.meshing.imported.triangulation import (
    METAL,
    Indices,
    Points,
    Reals,
    Triangulation,
    barycentric,
    columns,
    cross,
    place,
    side_ends,
)

# Edges closer than this share of their length touch. It passes the rounding of single precision,
# and a metal foil as thin as that would be drawn as a line.
_TOUCHING = 1e-5
# Away from the halves and thirds at which a finer neighbour has its nodes.
_PROBE = 0.4142
_ROUNDING = 1e-12  # in a barycentric coordinate
_BATCH = 2000  # discs searched at once, so that a heap of triangles fails before memory does
_FRAGMENT = (
    "Make the surfaces share the curves between them (BooleanFragments or Coherence in gmsh), and mesh it again."
)


def check_joints(mesh: Triangulation) -> None:
    """Refuse overlaps, and seams other than those that `mesh.walls` already names as metal."""
    ends = side_ends(mesh.triangles)
    uses = np.bincount((2 * mesh.sides + (ends[..., 0] < ends[..., 1])).ravel())
    if uses.max() > 1:
        raise _overlap(mesh.middles[uses.argmax() // 2])
    outer = mesh.boundary[mesh.sides]
    start, end = mesh.points[ends[outer].T]
    slit = _check_boundary(start, end, mesh.walls[mesh.sides[outer]] == METAL)
    start, end = start[~slit], end[~slit]
    probes = start + (end - start) * (_PROBE - 1j * _TOUCHING / 2)
    if (inside := covered(mesh, probes)).any():
        raise _overlap(probes[inside][0])


def covered(mesh: Triangulation, points: Points) -> np.ndarray:
    """Whether each point lies in a straight triangle, or on its edge."""
    corners, inside = mesh.points[mesh.triangles], np.zeros(len(points), bool)
    centres = corners.mean(axis=1)
    for triangle, point in _within(centres, np.abs(corners.T - centres).max(axis=0), points):
        inside[point[(barycentric(corners[triangle], points[point]) > -_ROUNDING).all(axis=1)]] = True
    return inside


def _check_boundary(start: Points, end: Points, metal: np.ndarray) -> np.ndarray:
    """Refuse boundary edges that cross or run together; return those that are a metal slit."""
    slit = np.zeros(len(start), bool)
    centres, chords = (start + end) / 2, end - start
    # Of two edges that meet, the centre of the shorter is within the longer's length of its centre.
    for this, other in _within(centres, np.abs(chords), centres):
        # In these coordinates this edge runs from 0 to 1, with its triangle above it.
        first, last = ((point[other] - start[this]) / chords[this] for point in (start, end))
        in_line = np.maximum(np.abs(first.imag), np.abs(last.imag)) < _TOUCHING
        facing = in_line & (np.minimum(first.real, 1) - np.maximum(last.real, 0) > _TOUCHING)
        seam = facing & ~metal[this] & ~metal[other]
        if seam.any():
            raise InputError(
                f"is not joined at the interface through {place(centres[other[seam][0]])}: the "
                f"elements on its two sides do not share their nodes. {_FRAGMENT} If it is a fin, "
                "name it in mesh.metal."
            )
        slit[this[facing]] = slit[other[facing]] = True
        crossing = _opposed(first.imag, last.imag) & _opposed(
            cross(last - first, -first), cross(last - first, 1 - first)
        )
        doubled = in_line & (np.minimum(last.real, 1) - np.maximum(first.real, 0) > _TOUCHING)
        crossing |= doubled & (this != other)
        if crossing.any():
            raise _overlap(centres[other[crossing][0]])
    return slit


def _opposed(first: Reals, second: Reals) -> np.ndarray:
    return (np.minimum(first, second) < -_TOUCHING) & (np.maximum(first, second) > _TOUCHING)


def _within(centres: Points, radii: Reals, points: Points) -> Iterator[tuple[Indices, Indices]]:
    """Batches of (disc, point) for every point that lies in a disc."""
    tree = KDTree(columns(points))
    occupied = np.flatnonzero(tree.query_ball_point(columns(centres), radii, return_length=True))
    for first in range(0, len(occupied), _BATCH):
        batch = occupied[first : first + _BATCH]
        found = tree.query_ball_point(columns(centres[batch]), radii[batch])
        yield np.repeat(batch, [len(inside) for inside in found]), np.concatenate(found)


def _overlap(where: complex) -> InputError:
    return InputError(
        f"has overlapping elements at {place(where)}: two surfaces cover the same place, or are "
        f"not joined along a curve. {_FRAGMENT}"
    )
