"""Fields on small triangles, and their images in the symmetry planes."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from finfem.design import Design
from finfem.meshing.mesh import MIRRORS, Floats, Indices, SectionMesh


class Sampling(NamedTuple):
    """Elements share no points, since fields jump across fins and dielectrics.

    The fields are infinite at a metal edge, and the samples nearest to it are accordingly large.
    """

    points: Floats  # (points, 2), in metres
    triangles: Indices  # (triangles, 3)
    eps_r: Floats  # (triangles,)
    E: NDArray  # (points, 3), complex
    H: NDArray
    power_density: Floats  # (points,)


class Mirror(NamedTuple):
    """A symmetry plane. The mesh lies left of x = a/2 and above y = b/2."""

    axis: int
    place: float
    electric: bool

    @classmethod
    def of(cls, design: Design, name: str, electric: bool) -> Self:
        axis = MIRRORS.index(name)
        return cls(axis, (design.housing.a, design.housing.b)[axis] / 2, electric)

    @property
    def signs(self) -> Floats:
        """(2, 3): an electric wall keeps the normal E and the tangential H, and reverses the rest."""
        electric = np.where((np.arange(3) == self.axis) == self.electric, 1.0, -1.0)
        return np.array([electric, -electric])

    def beyond(self, points: Floats) -> NDArray:
        return points[:, 1] < self.place if self.axis else points[:, 0] > self.place

    def image(self, points: Floats) -> Floats:
        return np.where(np.arange(2) == self.axis, 2 * self.place - points, points)

    def unfold(self, half: Sampling) -> Sampling:
        electric, magnetic = self.signs
        image = half._replace(
            points=self.image(half.points),
            triangles=half.triangles[:, ::-1] + len(half.points),
            E=half.E * electric,
            H=half.H * magnetic,
        )
        return Sampling(*map(np.concatenate, zip(half, image, strict=True)))


def subdivided(mesh: SectionMesh, resolution: float) -> tuple[Indices, Floats, Indices]:
    """Each point's element and reference coordinates, and the (n, 3) anticlockwise triangles between them."""
    divisions = np.ceil(mesh.side_lengths.max(axis=0) / mesh.extent * max(resolution, 1)).astype(int)
    cells, local, triangles, count = [], [], [], 0
    for n in np.unique(divisions):
        chosen = np.flatnonzero(divisions == n)
        points, pattern = _lattice(n)
        cells.append(np.repeat(chosen, points.shape[1]))
        local.append(np.tile(points, chosen.size))
        turned = np.where(mesh.signed_areas[chosen, None, None] > 0, pattern, pattern[:, ::-1])
        triangles.append((turned + count + points.shape[1] * np.arange(chosen.size)[:, None, None]).reshape(-1, 3))
        count += cells[-1].size
    return np.concatenate(cells), np.hstack(local), np.vstack(triangles)


def _lattice(n: int) -> tuple[Floats, Indices]:
    """The reference triangle cut into n² alike."""
    i, j = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(n + 1)) <= n)
    number = np.full((n + 2, n + 2), -1)
    number[i, j] = np.arange(i.size)
    here, right, above, across = number[i, j], number[i + 1, j], number[i, j + 1], number[i + 1, j + 1]
    pattern = np.hstack([[here, right, above], [right, across, above]]).T
    return np.array([i, j]) / n, pattern[(pattern >= 0).all(axis=1)]
