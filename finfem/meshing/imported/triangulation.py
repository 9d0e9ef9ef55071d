"""A user's mesh as finfem holds it: counterclockwise triangles in the complex plane."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from finfem.meshing.mesh import edge_keys

Points = NDArray[np.complex128]
Indices = NDArray[np.int64]
Reals = NDArray[np.float64]

OPEN, METAL, MAGNETIC = 0, 1, 2
# An edge that bends by less than this many radians is straight but for the rounding of its nodes.
STRAIGHT = 1e-7


@dataclass(frozen=True)
class Triangulation:
    """Triangles with their edges. A point is x + jy, in the mesh's own unit."""

    points: Points
    triangles: Indices  # (triangles, 3)
    eps_r: Reals  # for each triangle
    tan_delta: Reals
    sides: Indices  # (triangles, 3): the edge from corner k to corner k + 1
    edges: Indices  # (edges, 2), sorted
    middles: Points  # for each edge, the node through which it passes
    bends: Reals  # (edges, 2): departure from a circular arc, see `curves`
    walls: Indices  # for each edge, OPEN, METAL or MAGNETIC

    @classmethod
    def of(cls, points: Points, triangles: Indices) -> "Triangulation":
        """Straight triangles in vacuum, with no walls."""
        edges, sides = edge_table(triangles)
        vacuum, middles = np.ones(len(triangles)), points[edges].mean(axis=1)
        bends, walls = np.zeros((len(edges), 2)), np.full(len(edges), OPEN)
        return cls(points, triangles, vacuum, 0 * vacuum, sides, edges, middles, bends, walls)

    def rebuilt(self, points: Points, triangles: Indices, parents: Indices) -> "Triangulation":
        """Other triangles, with their parents' materials, and all that is known of the old edges."""
        new = Triangulation.of(points, triangles)
        old = self.find_edges(new.edges)
        kept = old >= 0
        for name in ("middles", "bends", "walls"):
            getattr(new, name)[kept] = getattr(self, name)[old[kept]]
        return replace(new, eps_r=self.eps_r[parents], tan_delta=self.tan_delta[parents])

    def find_edges(self, pairs: Indices) -> Indices:
        """The edge that joins each pair of points, or -1."""
        known, wanted = _keys(self.edges), _keys(pairs)
        found = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return np.where(known[found] == wanted, found, -1)

    @property
    def boundary(self) -> NDArray[np.bool_]:
        """Whether each edge has a triangle on one side only."""
        return np.bincount(self.sides.ravel()) == 1

    @property
    def outline(self) -> NDArray[np.bool_]:
        """Whether each edge is a wall, or parts two materials."""
        outline = self.walls != OPEN
        for values in (self.eps_r, self.tan_delta):
            one_side = np.empty(len(self.edges))
            one_side[self.sides] = values[:, None]
            outline[self.sides[one_side[self.sides] != values[:, None]]] = True
        return outline

    @cached_property
    def turns(self) -> Reals:
        """The angle between each edge and its chord, positive if it turns left; 0 if straight."""
        start, end = self.points[self.edges.T]
        return turns(start, self.middles, end)


def turns(start: Points, middle: Points, end: Points) -> Reals:
    """The angle between the chord and the circular arc through three points; 0 if they are in line."""
    angles = np.angle((end - middle) * np.conj(middle - start))
    return np.where(np.abs(angles) > STRAIGHT, angles, 0.0)


def side_ends(triangles: Indices) -> Indices:
    """(triangles, 3, 2): the two ends of each side, counterclockwise."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1)


def edge_table(triangles: Indices) -> tuple[Indices, Indices]:
    """The distinct edges, sorted, and the edge on each side of each triangle."""
    keys, sides = np.unique(_keys(side_ends(triangles)).ravel(), return_inverse=True)
    return np.column_stack(np.divmod(keys, 2**32)), sides.reshape(-1, 3)


def cross(first: Any, second: Any) -> Reals:
    """The cross product of plane vectors given as complex numbers."""
    return np.asarray((np.conj(first) * second).imag)


def areas(corners: Points) -> Reals:
    """Signed areas of straight triangles, from their corners (..., 3)."""
    return cross(corners[..., 1] - corners[..., 0], corners[..., 2] - corners[..., 0]) / 2


def barycentric(corners: Points, points: Points) -> Reals:
    """Coordinates (..., 3) of each point in its straight triangle."""
    spokes = corners - points[..., None]
    parts = cross(np.roll(spokes, -1, axis=-1), np.roll(spokes, -2, axis=-1))
    return np.asarray(parts / parts.sum(axis=-1, keepdims=True))


def columns(points: Points) -> Reals:
    """Points as rows of x and y."""
    return np.stack([points.real, points.imag], axis=-1)


def place(point: Any) -> str:
    """A point, for a message."""
    return f"({point.real:.6g}, {point.imag:.6g})"


def _keys(pairs: Indices) -> Indices:
    return np.asarray(edge_keys(pairs[..., 0], pairs[..., 1]), np.int64)
