"""The integrals of a mode that its impedances and losses are made of.

With E = u + jβ p z and w = u + ∇p, Faraday's law gives H = (β z × w + j curl u z) / k η0.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from finfem.fem.adapt import STRONG
from finfem.fem.basis import inner
from finfem.fem.elements import gauss
from finfem.fem.space import Space
from finfem.fem.subspace import Fields
from finfem.meshing.corners import Corners
from finfem.meshing.mapping import VERTICES, jacobian
from finfem.meshing.mesh import SIDES, Floats, Indices, Mask
from finfem.meshing.paths import has_path, path_pieces


class Integrals(NamedTuple):
    """One value for each mode, over the mesh alone and not its mirror images."""

    power: Floats  # (u, w)
    stored: Floats  # ∫ ε |E|²
    dissipated: Floats  # ∫ ε tan δ |E|²
    voltage: Floats  # ∫ u · dl along the path
    current: Floats  # ∫ w · n dl on the conductor
    wall: Floats  # ∮ (β² |w · n|² + |curl u|²) dl on all metal
    wall_check: Floats  # the same, extrapolated into the corners from one layer further out


class Meter:
    """Takes the `Integrals` in one space. `conductor` marks the facets that carry I, if any do."""

    def __init__(self, space: Space, conductor: Mask | None, lossy_corners: Corners | None) -> None:
        self._space, self._conductor, self._corners = space, conductor, lossy_corners

    def __call__(self, fields: Fields) -> Integrals:
        space, mesh = self._space, self._space.mesh
        k2, beta2, u, p = (part.real for part in fields)
        w = u + space.gradient(p)
        flux = space.vector_mass(w)
        energy = mesh.eps_r[:, None] * (space.vector_mass.shares(u) + beta2 * space.mass.shares(p))
        # By Green's identity and div w = -k² ε p, which is far more accurate than w on the wall.
        current = self._lifting @ (flux[space.split :] - k2 * space.mass.with_eps(p))
        wall = np.zeros((2, k2.size))
        if self._corners is not None:
            normal, curl, weights = self._wall
            wall = weights @ (beta2 * (normal @ w) ** 2 + (curl @ u) ** 2)
        return Integrals(inner(u, flux), energy.sum(axis=0), mesh.tan_delta @ energy, self._path @ u, current, *wall)

    @cached_property
    def _path(self) -> Floats:
        """V as a linear functional, by Gauss's rule within each triangle that the path meets."""
        space = self._space
        if space.mesh.voltage is None or not has_path(space.mesh):
            return np.zeros(space.size)
        cells, local, steps = path_pieces(space.mesh, space.mesh.voltage, *gauss(space.order // 2 + 2))
        probe = space.probe(cells, local)
        along = steps[0, :, None] * probe.x + steps[1, :, None] * probe.y
        return np.bincount(probe.dofs.ravel(), along.ravel(), space.size).astype(float)

    @cached_property
    def _lifting(self) -> Floats:
        """A scalar that is 1 on the conductor and counts no other metal.

        On a facet that leads away from the conductor it is (P_n ± P_n-1) / 2, which is 1 at that
        end, 0 at the other, and orthogonal to all lower polynomials.
        """
        space, facets = self._space, self._space.mesh.topology.facets
        lifting = np.zeros(space.scalars)
        if self._conductor is not None:
            lifting[facets[:, self._conductor]] = 1
            low, high = lifting[facets] * (space.mesh.metal & ~self._conductor)
            if space.order > 1:
                signs = (-1.0) ** np.arange(2, space.order + 1)
                lifting[space.lagrange.facet_dofs] = high + signs[:, None] * low
        return lifting

    @cached_property
    def _wall(self) -> tuple[csr_array, csr_array, Floats]:
        """w · n and curl u at Gauss points on every face of the metal, and two sets of weights."""
        space, mesh = self._space, self._space.mesh
        nodes, weights = gauss(space.order + 1)
        sides, cells = (np.repeat(part, nodes.size) for part in np.nonzero(mesh.metal[mesh.topology.t2f]))
        node = np.arange(cells.size) % nodes.size
        start, end = VERTICES[:, SIDES[:, 0]], VERTICES[:, SIDES[:, 1]]
        local = (start[..., None] + (end - start)[..., None] * nodes).reshape(2, -1)
        which = sides * nodes.size + node
        probe = space.probe(cells, local, which)
        tangent = np.einsum("xrn,rn->xn", jacobian(mesh, cells, local[:, which]), (end - start)[:, sides])
        length = np.hypot(*tangent)
        normal = (tangent[1, :, None] * probe.x - tangent[0, :, None] * probe.y) / length[:, None]
        factors = np.array([self._extrapolation(layer) for layer in (1, 2)])
        return (
            _sampling(normal, probe.dofs, space.size),
            _sampling(probe.curl, probe.dofs[:, : probe.curl.shape[1]], space.size),
            factors[:, mesh.topology.t2f[sides, cells]] * weights[node] * length,
        )

    def _extrapolation(self, layer: int) -> Floats:
        """Weights by facet that replace those nearest a corner by the power law through the next.

        There |H|² goes as r^(2ν - 2), so that its integral converges only as h^(2ν - 1).
        """
        mesh, corners = self._space.mesh, self._corners
        assert corners is not None
        metal, facets = np.flatnonzero(mesh.metal), mesh.topology.facets
        lengths = np.hypot(*np.diff(mesh.points[:, facets], axis=1)[:, 0])
        power = np.zeros(mesh.points.shape[1])
        sharp = corners.magnetic_exponent < STRONG
        power[corners.vertex[sharp]] = 2 * corners.magnetic_exponent[sharp] - 1
        end, place = np.nonzero(power[facets[:, metal]])
        facet, vertex = metal[place], facets[end, metal[place]]
        power, inner_radius, factors = power[vertex], np.zeros(facet.size), np.ones(lengths.size)
        both_facets = np.bincount(facets[:, metal].ravel(), np.tile(metal, 2)).astype(int)
        for _ in range(layer):
            factors[facet] = 0
            inner_radius += lengths[facet]
            vertex = facets[:, facet].sum(axis=0) - vertex
            facet = both_facets[vertex] - facet
        factors[facet] = 1 / (1 - (inner_radius / (inner_radius + lengths[facet])) ** power)
        return factors


def _sampling(values: Floats, dofs: Indices, size: int) -> csr_array:
    rows = np.arange(len(dofs) + 1) * dofs.shape[1]
    return csr_array((values.ravel(), dofs.ravel(), rows), shape=(len(dofs), size))
