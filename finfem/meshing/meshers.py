"""Two ways to fill an outline with triangles that grow away from its metal edges."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from skfem import MeshTri1

from finfem.design.geometry import Box
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.outline import GROWTH, Outline
from finfem.meshing.session import gmsh_session

Point = tuple[float, float]

_OPTIONS = {"Mesh.MeshSizeExtendFromBoundary": 0, "Mesh.MeshSizeFromPoints": 0}
_SLOPE = 2 * (GROWTH - 1) / (GROWTH + 1)  # size over distance, at the middle of a step between ticks
_TRIANGLE = 2  # gmsh's element type


def by_grid(outline: Outline) -> SectionMesh:
    """scikit-fem's tensor grid, with a line through every tick."""
    grid = MeshTri1.init_tensor(np.array(outline.ticks(0)), np.array(outline.ticks(1)))
    return outline.mesh(grid.p, grid.t)


def by_gmsh(outline: Outline) -> SectionMesh:
    """gmsh's unstructured triangles. Raises `GmshUnavailable` where it cannot be loaded."""
    unit = 2.0 ** round(math.log2(outline.largest))  # a power of two, so that coordinates return exactly
    with gmsh_session({**_OPTIONS, "Mesh.MeshSizeMax": outline.largest / unit}) as gmsh:
        _draw(gmsh.model.geo, [_ring(outline, tile) for tile in outline.rectangles()], unit)
        _grade(gmsh.model.mesh.field, np.array(outline.edges) / unit)
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        triangles = gmsh.model.mesh.getElementsByType(_TRIANGLE)[1].reshape(-1, 3).T.astype(np.int64)
    points = np.zeros((2, int(tags.max()) + 1))
    points[:, tags] = coordinates.reshape(-1, 3).T[:2] * unit
    return outline.mesh(points, triangles)


def _ring(outline: Outline, tile: Box) -> list[Point]:
    """The nodes round a rectangle, anticlockwise."""
    bottom, top = ([(x, y) for x in outline.ticks(0, y) if tile.x0 <= x <= tile.x1] for y in tile[2:])
    left, right = ([(x, y) for y in outline.ticks(1, x) if tile.y0 < y < tile.y1] for x in tile[:2])
    return bottom + right + top[::-1] + left[::-1]


def _draw(geo: Any, rings: list[list[Point]], unit: float) -> None:
    nodes = {point: 0 for ring in rings for point in ring}
    for x, y in nodes:
        nodes[x, y] = geo.addPoint(x / unit, y / unit, 0)
    lines: dict[tuple[Point, Point], int] = {}
    for ring in rings:
        steps = list(pairwise(ring + ring[:1]))
        for start, end in steps:
            if (start, end) not in lines:
                lines[start, end] = geo.addLine(nodes[start], nodes[end])
                lines[end, start] = -lines[start, end]
                geo.mesh.setTransfiniteCurve(lines[start, end], 2)
        geo.addPlaneSurface([geo.addCurveLoop([lines[step] for step in steps])])
    geo.synchronize()


def _grade(field: Any, edges: np.ndarray) -> None:
    sizes = []
    for x, y, room in edges.tolist():
        sizes.append(field.add("MathEval"))
        field.setString(sizes[-1], "F", f"{room:.17f} + {_SLOPE} * Sqrt((x - ({x:.17f}))^2 + (y - ({y:.17f}))^2)")
    if sizes:
        finest = field.add("Min")
        field.setNumbers(finest, "FieldsList", sizes)
        field.setAsBackgroundMesh(finest)
