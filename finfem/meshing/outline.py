"""The part of a cross-section that its symmetry leaves, as cells, and where nodes should stand on it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from finfem.design.geometry import Box, CrossSection
from finfem.meshing.mesh import SIDES, Floats, Indices, Mask, SectionMesh

GROWTH = 2.5  # of node distances from a metal edge; elements of high order bear this much
_CELLS_ACROSS = 3  # at least, along the guide's longer side


@dataclass(frozen=True)
class Outline:
    """The region x <= a/2 and y >= b/2 of a section, where those planes are taken as mirrors."""

    section: CrossSection
    mirror_x: bool
    mirror_y: bool

    @cached_property
    def breaks(self) -> tuple[list[float], list[float]]:
        """The x and the y of every cell boundary."""
        s = self.section
        right, bottom = s.a / 2 if self.mirror_x else s.a, s.b / 2 if self.mirror_y else s.ys[0]
        return (
            sorted({min(x, right) for x in (*s.xs, s.voltage.x0)}),
            sorted({max(y, bottom) for y in s.ys}),
        )

    @property
    def largest(self) -> float:
        """The size of the largest element."""
        return max(self.section.a, self.section.b) / _CELLS_ACROSS

    @cached_property
    def edges(self) -> list[tuple[float, float, float]]:
        """The x, y and distance to the next feature of each metal edge that juts into the field."""
        xs, ys = self.breaks
        found = []
        for x, y in product(xs, ys):
            room = min(abs(t - at) for at, axis in ((x, xs), (y, ys)) for t in axis if t != at)
            around = product((x - room / 2, x + room / 2), (y - room / 2, y + room / 2))
            open_cells = sum(self.section.permittivity(*point) is not None for point in around)
            ends_sheet = any(x == m.x0 == m.x1 and y in (m.y0, m.y1) for m in self.section.metals)
            if open_cells == 3 or (open_cells == 4 and ends_sheet):
                found.append((x, y, min(room, self.largest)))
        return found

    def ticks(self, axis: int, across: float | None = None) -> list[float]:
        """Node positions along x (axis 0) or y, in geometric progression from each metal edge.

        On the line at `across`, those finer than its distance from the edge are left out. The rest
        coincide with its neighbours', so that a thin layer is filled with right triangles.
        """
        first: dict[float, float] = {}
        for edge in self.edges:
            step = edge[2]
            while across is not None and step * math.sqrt(GROWTH) < abs(across - edge[1 - axis]):
                step *= GROWTH
            first[edge[axis]] = min(step, first.get(edge[axis], math.inf))
        marks = list(self.breaks[axis])
        for low, high in pairwise(self.breaks[axis]):
            reach = (high - low) / (2 if low in first and high in first else 1)
            for end, sign in ((low, 1), (high, -1)):
                step = first.get(end, math.inf)
                while step * math.sqrt(GROWTH) < min(reach, 2 * self.largest):
                    marks.append(end + sign * step)
                    step *= GROWTH
            if first.get(low, math.inf) < reach > first.get(high, math.inf):
                marks.append((low + high) / 2)
        marks.sort()
        for low, high in list(pairwise(marks)):
            pieces = max(1, round((high - low) / self.largest))
            marks += [low + (high - low) * i / pieces for i in range(1, pieces)]
        return sorted(marks)

    def rectangles(self) -> list[Box]:
        """Rectangles of one material each that tile the region."""
        xs, ys = self.breaks
        tiles = []
        for x0, x1 in pairwise(xs):
            below = None
            for y0, y1 in pairwise(ys):
                eps_r = self.section.permittivity((x0 + x1) / 2, (y0 + y1) / 2)
                if eps_r is not None:
                    tiles.append(Box(x0, x1, tiles.pop().y0 if eps_r == below else y0, y1))
                below = eps_r
        return tiles

    def mesh(self, points: Floats, triangles: Indices) -> SectionMesh:
        """Give materials and named lines to triangles that follow the cells, and drop those in metal."""
        s = self.section
        centres = points[:, triangles].mean(axis=1)
        kept = _inside(self.rectangles(), centres)
        triangles, centres = triangles[:, kept], centres[:, kept]
        eps_r, tan_delta = np.ones(kept.sum()), np.zeros(kept.sum())
        for dielectric in s.dielectrics:
            filled = _inside([dielectric.box], centres)
            eps_r[filled], tan_delta[filled] = dielectric.eps_r, dielectric.tan_delta
        sides = triangles[SIDES.T].reshape(2, -1)
        x, y = middles = points[:, sides].mean(axis=1)
        metal = _inside(list(s.metals), middles)
        upper = (y >= s.b) | _inside([m for m in s.metals if m.y1 >= s.b], middles)
        lines = {"metal": sides[:, metal], "ceiling": sides[:, upper]}
        if self.mirror_x:
            lines["mirror_x"] = sides[:, (x == s.a / 2) & ~metal]
        if self.mirror_y:
            lines["mirror_y"] = sides[:, (y == s.b / 2) & ~metal]
        path = s.voltage
        return SectionMesh.build(points, triangles, eps_r, tan_delta, lines, [[path.x0, path.x0], [path.y0, path.y1]])


def _inside(boxes: list[Box], points: Floats) -> Mask:
    inside = np.zeros(points.shape[1], bool)
    for box in boxes:
        inside |= box.contains(*points)
    return inside
