"""From the elements of a file, of any order, shape, orientation and plane, to plain triangles."""

from dataclasses import dataclass, replace

import numpy as np

from finfem import limits
from finfem.errors import InputError, TooLarge
from finfem.meshing.imported.groups import Group
from finfem.meshing.imported.msh import Block, Contents
from finfem.meshing.imported.triangulation import (
    Indices,
    Points,
    Reals,
    Triangulation,
    areas,
    place,
)

_CORNERS = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}
_SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid")
# Thickness over width of a mesh turned into its plane in single precision.
_FLAT = 1e-6
# Sizes, in any unit, outside which products of coordinates would leave floating point.
_SMALLEST, _LARGEST = 1e-12, 1e12
# Height over length below which a triangle is a line; skin-depth layers are far above it.
_SLIVER = 1e-9
# A quadrilateral's two halves, for each of its diagonals; side 2 of each half is the diagonal.
_HALVES = np.array([[[0, 1, 2], [2, 3, 0]], [[1, 2, 3], [3, 0, 1]]])


@dataclass(frozen=True)
class Elements:
    """A file's triangles, and which triangles and lines its groups hold."""

    mesh: Triangulation
    labelled: Indices  # rows of (label, triangle)
    lines: Indices  # rows of (label, first point, second point)
    normal: int  # the axis that is constant: 0, 1 or 2 for x, y or z

    def triangles_of(self, group: Group) -> Indices:
        return self.labelled[np.isin(self.labelled[:, 0], group.labels), 1]

    def lines_of(self, group: Group) -> Indices:
        return self.lines[np.isin(self.lines[:, 0], group.labels), 1:]


def triangulate(contents: Contents) -> Elements:
    """Lay the mesh in its plane, halve its quadrilaterals, and turn every triangle one way."""
    surfaces = _surface_blocks(contents.blocks)
    points, normal = _flatten(contents.points, np.concatenate([block.nodes.ravel() for block in surfaces]))
    triangles, middles, labelled, count = [], [], [], 0
    for block in surfaces:
        sides = _CORNERS[block.type]
        first, rows = _distinct(block.nodes[:, :sides])
        corners, on_sides = _corners_and_middles(points, block.nodes[first], sides)
        if sides == 4:
            corners, on_sides = _halve(points, corners, on_sides)
        triangles.append(corners)
        middles.append(on_sides)
        for half in range(sides - 2):
            labelled.append(np.column_stack([block.labels, count + rows * (sides - 2) + half]))
        count += len(corners)
    lines = [
        np.column_stack([block.labels, block.nodes[:, :2]])
        for block in contents.blocks
        if block.type.startswith("line")
    ]
    if count > limits.TRIANGLES:
        raise TooLarge(
            f"has {count:,} triangles, two for each quadrilateral, and the limit is {limits.TRIANGLES:,}. "
            "Mesh it coarsely: finfem refines a mesh where that is needed."
        )
    mesh = _oriented(points, np.vstack(triangles), np.vstack(middles))
    return Elements(mesh, np.vstack(labelled), np.vstack([np.empty((0, 3), np.int64), *lines]), normal)


def _surface_blocks(blocks: list[Block]) -> list[Block]:
    """One block for each type of surface element."""
    types = sorted({block.type for block in blocks})
    if any(kind.startswith(_SOLIDS) for kind in types):
        raise InputError("is three-dimensional: it holds volume elements. Mesh the cross-section alone (Mesh 2).")
    surfaces = [kind for kind in types if kind.startswith(("triangle", "quad"))]
    if not surfaces:
        raise InputError(
            "is empty: it has no triangles or quadrilaterals. Run Mesh 2, and put every surface in "
            "a Physical Surface, since gmsh saves only what is in a group."
        )
    if set(surfaces) - set(_CORNERS):
        raise InputError("has elements above second order. Set Mesh.ElementOrder to 1 or 2.")
    return [
        Block(
            kind,
            np.vstack([block.nodes for block in blocks if block.type == kind]),
            np.concatenate([block.labels for block in blocks if block.type == kind]),
        )
        for kind in surfaces
    ]


def _flatten(coordinates: Reals, used: Indices) -> tuple[Points, int]:
    """Drop the coordinate that is constant; the other two keep their order."""
    sound = np.abs(coordinates).max(axis=1) < _LARGEST
    if not sound[used].all():
        raise InputError("is damaged: a node's coordinate is not a number, or is beyond 1e12.")
    spans = np.ptp(coordinates[used], axis=0)
    if spans.min() > _FLAT * spans.max():
        raise InputError(
            "is three-dimensional: its nodes span {:.6g} in x, {:.6g} in y and {:.6g} in z. Draw "
            "the cross-section in a plane of constant x, y or z.".format(*spans)
        )
    if spans.max() < _SMALLEST:
        raise InputError("is empty: all of its nodes lie at one point.")
    plane = np.delete(np.where(sound[:, None], coordinates, 0.0), spans.argmin(), axis=1)
    return plane[:, 0] + 1j * plane[:, 1], int(spans.argmin())


def _distinct(corners: Indices) -> tuple[Indices, Indices]:
    """One row for each element, and each row's element: MSH 2.2 repeats one for each of its groups."""
    corners = np.sort(corners, axis=1)
    order = np.lexsort(corners.T)
    new = np.append(True, np.diff(corners[order], axis=0).any(axis=1))
    elements = np.empty_like(order)
    elements[order] = np.cumsum(new) - 1
    return order[new], elements


def _corners_and_middles(points: Points, nodes: Indices, sides: int) -> tuple[Indices, Points]:
    corners = nodes[:, :sides]
    if nodes.shape[1] > sides:
        return corners, points[nodes[:, sides : 2 * sides]]
    return corners, _chord_middles(points[corners])


def _chord_middles(corners: Points) -> Points:
    return (corners + np.roll(corners, -1, axis=-1)) / 2


def _halve(points: Points, quads: Indices, middles: Points) -> tuple[Indices, Points]:
    """Cut along the diagonal that gives the plumper halves, bent as Coons's patch bends it."""
    halves = points[quads[:, _HALVES]]
    shapes = _plumpness(halves)
    shapes *= np.sign(areas(halves).sum(axis=-1, keepdims=True))
    chosen = _HALVES[shapes.min(axis=-1).argmax(axis=-1)]
    rows = np.arange(len(quads))[:, None, None]
    triangles, on_sides = quads[rows, chosen], middles[rows, chosen]
    bulge = (middles - _chord_middles(points[quads])).sum(axis=1, keepdims=True) / 2
    on_sides[..., 2] = _chord_middles(points[triangles])[..., 2] + bulge
    return triangles.reshape(-1, 3), on_sides.reshape(-1, 3)


def _plumpness(corners: Points) -> Reals:
    """Signed height over length, from the longest side."""
    longest = np.abs(corners - np.roll(corners, 1, axis=-1)).max(axis=-1)
    return np.asarray(2 * areas(corners) / np.maximum(longest**2, np.finfo(float).tiny))


def _oriented(points: Points, triangles: Indices, middles: Points) -> Triangulation:
    shapes = _plumpness(points[triangles])
    if np.abs(shapes).min() < _SLIVER:
        where = points[triangles[np.abs(shapes).argmin()]].mean()
        raise InputError(
            f"has an element of no area at {place(where)}. Merge the points or lines that "
            "coincide there (Coherence), and mesh it again."
        )
    clockwise = shapes[:, None] < 0
    mesh = Triangulation.of(points, np.where(clockwise, triangles[:, ::-1], triangles))
    on_edges = mesh.middles.copy()
    on_edges[mesh.sides] = np.where(clockwise, middles[:, [1, 0, 2]], middles)
    return replace(mesh, middles=on_edges)
