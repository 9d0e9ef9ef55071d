"""The vertices at which fields are singular, and how strongly."""

from typing import NamedTuple

import numpy as np

from finfem.meshing.mesh import SIDES, Floats, Indices, SectionMesh, components

_REGULAR = 1e-3  # an exponent this near a whole number excites an error below 1e-9
_SIDES_AT = np.array([[0, 2], [0, 1], [1, 2]])  # the two sides that meet at each vertex


class Corners(NamedTuple):
    """Wedges between walls, or full turns round a vertex, in which a potential goes as r^exponent."""

    vertex: Indices
    exponent: Floats
    magnetic_exponent: Floats  # that of the magnetic field, which the dielectrics do not change
    size: Floats  # of the largest triangle in the wedge, in metres


def find_corners(mesh: SectionMesh) -> Corners:
    """Meixner's exponents: π/θ between like walls at the angle θ, and π/2θ between unlike ones.

    Dielectrics that fill the angle φ lower it by the factor 1 - |sin 2νφ| (ε1 - ε2) / π (ε1 + ε2), to
    first order in the contrast; at an infinite one that is still within 5 % for right angles.
    """
    wedge = _wedges(mesh).ravel()
    angle, eps_r = _angles(mesh).ravel(), np.tile(mesh.eps_r, 3)

    def largest(values: Floats) -> Floats:
        most = np.full(wedge.max() + 1, -np.inf)
        np.maximum.at(most, wedge, values)
        return most

    sides = mesh.topology.t2f[_SIDES_AT]
    metals = np.bincount(wedge, mesh.metal[sides].sum(axis=1).ravel())
    walled = np.bincount(wedge, (mesh.metal | mesh.boundary)[sides].sum(axis=1).ravel()) > 0
    plain = np.where(walled, np.where(metals == 1, np.pi / 2, np.pi) / np.bincount(wedge, angle), 1.0)
    densest, lightest = largest(eps_r), -largest(-eps_r)
    phase = np.where(walled, 2 * plain, 1.0) * np.bincount(wedge, angle * (eps_r == densest[wedge]))
    exponent = plain * (1 - np.abs(np.sin(phase)) * (densest - lightest) / (densest + lightest) / np.pi)
    singular = (exponent < 2) & (np.abs(exponent - np.maximum(np.round(exponent), 1)) > _REGULAR)
    vertex = largest(mesh.triangles.ravel().astype(float)).astype(int)
    size = largest(mesh.side_lengths[_SIDES_AT].max(axis=1).ravel())
    return Corners(vertex[singular], exponent[singular], plain[singular], size[singular])


def _wedges(mesh: SectionMesh) -> Indices:
    """(3, triangles): the same number for angles at one vertex that no wall separates."""
    facets = mesh.topology.t2f
    crossing = ~mesh.metal[facets]
    angles = np.arange(3 * mesh.size).reshape(3, -1)
    facet_ends = angles.size + 2 * facets + np.arange(2)[:, None, None]
    count = angles.size + 2 * mesh.topology.nfacets
    pieces = components(count, angles[SIDES.T][:, crossing], facet_ends[:, crossing])
    return np.unique(pieces[: angles.size], return_inverse=True)[1].reshape(3, -1)


def _angles(mesh: SectionMesh) -> Floats:
    """(3, triangles): the angle between the tangents at each vertex."""
    corners = mesh.points[:, mesh.triangles]
    tangents = corners[:, [[1, 2], [0, 2], [1, 0]]] - corners[:, :, None]
    if mesh.bulge is not None:
        tangents += 4 * mesh.bulge[:, _SIDES_AT]
    x, y = tangents
    return np.abs(np.angle((x[:, 0] + 1j * y[:, 0]) / (x[:, 1] + 1j * y[:, 1])))
