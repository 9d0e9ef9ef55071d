"""The mesh of a cross-section, as every mesher gives it and the solver takes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfem import MeshTri1

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

SIDES = np.array([[0, 1], [1, 2], [0, 2]])  # a triangle's sides, in scikit-fem's order
MIRRORS = ("mirror_x", "mirror_y")
_STRAIGHT = 1e-9  # a midside node this near its chord, relative to the length, is rounding noise


def edge_keys(first: Indices, second: Indices) -> Indices:
    """One integer for each edge, whichever way it runs."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def places(keys: Indices, ascending: Indices) -> Indices:
    """Where each key stands among the ascending ones, or -1."""
    place = np.minimum(np.searchsorted(ascending, keys), ascending.size - 1)
    return np.where(ascending[place] == keys, place, -1)


def components(count: int, first: Indices, second: Indices) -> Indices:
    """The number of the connected piece of each of `count` nodes, joined in these pairs."""
    links = coo_array((np.ones(first.size), (first.ravel(), second.ravel())), shape=(count, count))
    return connected_components(links, directed=False)[1]


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """Conforming triangles, straight or curved, with their materials and named lines.

    Attributes:
        points: (2, vertices), in metres.
        triangles: (3, triangles), each column ascending, which orients every edge alike.
        eps_r, tan_delta: one value for each triangle.
        lines: (2, edges) vertex pairs by name. "metal" edges inside the mesh are sheets of no
            thickness. The boundary is metal unless it is "magnetic", or one of the symmetry planes
            "mirror_x" and "mirror_y". "ceiling" is the metal whose current is I.
        bulge: (2, 3, triangles), each side's midpoint less its chord's, or None if all are straight.
        voltage: (2, corners) of the path of V in metres, or None.
        doubt: the relative uncertainty of a curved outline itself, which no refinement removes.
    """

    points: Floats
    triangles: Indices
    eps_r: Floats
    tan_delta: Floats
    lines: Mapping[str, Indices]
    bulge: Floats | None = None
    voltage: Floats | None = None
    doubt: float = 0.0

    @classmethod
    def build(
        cls,
        points: ArrayLike,
        triangles: ArrayLike,
        eps_r: ArrayLike,
        tan_delta: ArrayLike,
        lines: Mapping[str, ArrayLike],
        voltage: ArrayLike | None = None,
    ) -> Self:
        """From triangles of either orientation, with 3 rows, or 6 in gmsh's order if curved.

        Unused nodes are dropped, and so are line edges that are no side of any triangle.
        """
        nodes, cells = np.asarray(points, float), np.asarray(triangles, np.int64)
        used = np.flatnonzero(np.bincount(cells[:3].ravel()))
        number = np.full(nodes.shape[1], -1)
        number[used] = np.arange(used.size)
        corners = number[cells[:3]]
        sides = np.sort(edge_keys(*corners[SIDES.T]), axis=None)
        named = {name: number[np.asarray(e, np.int64).reshape(2, -1)] for name, e in lines.items()}
        corners, bulge = sort_vertices(corners, _bulge(nodes, cells))
        return cls(
            np.ascontiguousarray(nodes[:, used]),
            corners,
            np.full(cells.shape[1], eps_r, float),
            np.full(cells.shape[1], tan_delta, float),
            {name: e[:, places(edge_keys(*e), sides) >= 0] for name, e in named.items()},
            bulge,
            None if voltage is None else np.asarray(voltage, float),
        )

    @property
    def size(self) -> int:
        """The number of triangles."""
        return self.triangles.shape[1]

    @cached_property
    def extent(self) -> float:
        """The longer side of the bounding box, in metres."""
        return float(np.ptp(self.points, axis=1).max())

    @cached_property
    def topology(self) -> MeshTri1:
        """The straight scikit-fem mesh, which numbers the facets."""
        return MeshTri1(np.ascontiguousarray(self.points), np.ascontiguousarray(self.triangles))

    @cached_property
    def side_lengths(self) -> Floats:
        """(3, triangles) chord lengths, in metres."""
        start, end = self.triangles[SIDES.T]
        return np.hypot(*(self.points[:, end] - self.points[:, start]))

    @cached_property
    def signed_areas(self) -> Floats:
        """Between each triangle's chords, in m²; negative where its vertices run clockwise."""
        (x1, x2), (y1, y2) = self.points[:, self.triangles[1:]] - self.points[:, self.triangles[:1]]
        return (x1 * y2 - x2 * y1) / 2

    @cached_property
    def areas(self) -> Floats:
        return np.abs(self.signed_areas)

    @cached_property
    def boundary(self) -> Mask:
        """The facets that have one triangle."""
        return np.bincount(self.topology.t2f.ravel()) == 1

    @cached_property
    def metal(self) -> Mask:
        """The facets that are conductors, symmetry planes aside."""
        return self.facets("metal") | (self.boundary & ~self.facets("magnetic", *MIRRORS))

    @cached_property
    def regions(self) -> Indices:
        """Each triangle's part of the section, where metal divides it; numbered from 0, left to right."""
        region = components(self.size, *self.topology.f2t[:, ~(self.metal | self.boundary)])
        centres = self.points[:, self.triangles].mean(axis=1) / self.extent
        x, y = (np.bincount(region, self.areas * part) / np.bincount(region, self.areas) for part in centres)
        return np.argsort(np.lexsort((y, x.round(3))))[region]

    @property
    def mirrors(self) -> tuple[str, ...]:
        """The symmetry planes that bound the mesh."""
        return tuple(name for name in MIRRORS if name in self.lines)

    def facets(self, *names: str) -> Mask:
        """The facets on any of the named lines."""
        keys = edge_keys(*self.topology.facets)  # ascending, as scikit-fem sorts its facets
        chosen = np.zeros(keys.size, bool)
        for name in set(names) & set(self.lines):
            chosen[np.searchsorted(keys, edge_keys(*self.lines[name]))] = True
        return chosen


def sort_vertices(triangles: Indices, bulge: Floats | None) -> tuple[Indices, Floats | None]:
    """Put each triangle's vertices in ascending order, and its sides' bulges along with them."""
    order = np.argsort(triangles, axis=0)
    if bulge is not None:
        side_facing = np.array([1, 2, 0])
        bulge = np.take_along_axis(bulge, side_facing[order[[2, 0, 1]]][None], axis=1)
    return np.take_along_axis(triangles, order, axis=0), bulge


def _bulge(nodes: Floats, cells: Indices) -> Floats | None:
    if len(cells) == 3:
        return None
    start, end = nodes[:, cells[SIDES[:, 0]]], nodes[:, cells[SIDES[:, 1]]]
    bulge = nodes[:, cells[3:]] - (start + end) / 2
    bulge *= np.hypot(*bulge) > _STRAIGHT * np.hypot(*(end - start))
    return bulge if bulge.any() else None
