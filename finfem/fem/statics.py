"""The static problems that drive every iteration: Poisson's equation and the inverse of curl curl.

Only scalar, positive definite matrices are ever factored, and none depends on the frequency.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import splu

from finfem.fem.space import Space, summation
from finfem.fem.walls import Symmetry, Walls, solve
from finfem.meshing.mesh import Floats, Indices, Mask, SectionMesh

# Scalars above which one set of factors takes about a gigabyte, and only one is held. No space so large is iterated in.
_ONE_AT_A_TIME = 600_000
_PANEL = 4  # columns factored together; wider panels are no faster here, and each column takes a workspace


def _assembled(matrices: Floats, weight: Floats, dofs: Indices, fixed: Mask) -> csc_array:
    """The weighted sum of element matrices on the free unknowns, as a product that needs no sorting."""
    count, size = dofs.shape[1], int(np.count_nonzero(~fixed))
    number = np.where(fixed, size, np.cumsum(~fixed) - 1).astype(np.int32)[dofs]  # the fixed share a last place
    starts = np.arange(dofs.size + 1, dtype=np.int32) * count
    rows = csr_array((matrices.ravel(), np.repeat(number, count, axis=0).ravel(), starts), (dofs.size, size + 1))
    return (summation(number, size + 1, weight).tocsr() @ rows).tocsc()[:size, :size]


class Poisson:
    """Solves (weight ∇p, ∇q) = load(q) with p = 0 on electric walls, the bubbles condensed out."""

    def __init__(self, space: Space, walls: Walls, weight: Floats) -> None:
        self._bubbles, self._lifting, schur = space.condensed
        self._weight = weight[:, None, None]
        self._dofs = np.ascontiguousarray(space.laplace.dofs[:, : 3 * space.order])
        self._sides = space.scalars - space.lagrange.interior_dofs.size
        self._sum = summation(self._dofs, self._sides)
        fixed = np.r_[walls.grounded, np.repeat(walls.electric, space.order - 1)]
        self._free = np.flatnonzero(~fixed)
        matrix = _assembled(schur, weight, self._dofs, fixed)
        # Positive definite, so that no pivoting is needed, whatever the scale of its rows.
        options = {"SymmetricMode": True}
        self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, panel_size=_PANEL, options=options)

    def __call__(self, load: Floats) -> Floats:
        cells, count, columns = *self._bubbles.shape[:2], load.shape[1]
        inner = load[self._sides :].reshape(cells, count, columns)
        lifted = (self._lifting.swapaxes(1, 2) @ inner).reshape(self._dofs.size, columns)
        p = np.zeros(load.shape, load.dtype)
        p[self._free] = solve(self._factors, (load[: self._sides] - self._sum @ lifted)[self._free])
        inner = self._bubbles @ inner / self._weight - self._lifting @ p.take(self._dofs, axis=0)
        p[self._sides :] = inner.reshape(cells * count, columns)
        return p


class Statics:
    """One space within the walls of one symmetry class."""

    def __init__(self, space: Space, walls: Walls) -> None:
        self.space, self.walls = space, walls
        self._factored: dict[bool, Poisson] = {}

    def poisson(self, load: Floats) -> Floats:
        return self._solver(with_eps=False)(load)

    def poisson_with_eps(self, load: Floats) -> Floats:
        return self._solver(with_eps=bool((self.space.mesh.eps_r != 1).any()))(load)

    def _solver(self, with_eps: bool) -> Poisson:
        if with_eps not in self._factored:
            if self.space.scalars > _ONE_AT_A_TIME:
                self._factored.clear()
            mesh = self.space.mesh
            self._factored[with_eps] = Poisson(self.space, self.walls, mesh.eps_r if with_eps else np.ones(mesh.size))
        return self._factored[with_eps]

    @property
    def unknowns(self) -> tuple[int, int]:
        """The dimensions of the Nédélec and the Lagrange space within the walls."""
        order, cells = self.space.order, int(np.count_nonzero(self.walls.cells))
        facets, vertices = (int(np.count_nonzero(~fixed)) for fixed in (self.walls.electric, self.walls.grounded))
        scalars = vertices + (order - 1) * facets + (order - 1) * (order - 2) // 2 * cells
        return order * facets + order * (order - 1) * cells, scalars

    def uncurl(self, load: Floats) -> Floats:
        """A transverse field r with (curl r, curl v) = load(v), for a load that gradients do not feel.

        Curved triangles count as straight, which is close enough to steer an iteration.
        """
        facets, split = self.walls.electric.size, self.space.split
        field = np.zeros((self.space.size, load.shape[1]), load.dtype)
        field[:facets] = self.walls.uncurl(load[:facets])
        field[facets:split] = self._bubble_flexibility * load[facets:split]
        return field

    def solenoidal(self, u: Floats) -> Floats:
        """u less the gradient that carries its charge, so that div(eps_r u) = 0."""
        split, free = self.space.split, u.copy()
        if u.size:
            free[split:] -= self.poisson_with_eps(self.space.vector_mass.with_eps(u)[split:])
        return free

    def static_modes(self) -> Floats:
        """The electrostatic fields between separate conductors."""
        whitney = self.walls.static_fields
        fields = np.zeros((self.space.size, whitney.shape[1]))
        fields[: len(whitney)] = whitney
        return self.solenoidal(fields)

    @cached_property
    def _bubble_flexibility(self) -> Floats:
        return np.repeat(2 * self.space.mesh.areas, len(self.space.rotational.interior_dofs))[:, None]


class Hierarchy:
    """The spaces and walls of one mesh, each built once, so that classes and orders can share them."""

    def __init__(self, mesh: SectionMesh) -> None:
        self.mesh = mesh
        self._walls: dict[Symmetry, Walls] = {}
        self._spaces: dict[int, Space] = {}
        self._statics: dict[tuple[int, Symmetry], Statics] = {}

    def statics(self, order: int, symmetry: Symmetry) -> Statics:
        key = order, symmetry
        if symmetry not in self._walls:
            self._walls[symmetry] = Walls(self.mesh, symmetry)
        if order not in self._spaces:
            self._spaces[order] = Space(self.mesh, order)
        if key not in self._statics:
            # Factors are the bulk of the memory, so only those of one order are kept.
            self._statics = {other: kept for other, kept in self._statics.items() if other[0] == order}
            self._statics[key] = Statics(self._spaces[order], self._walls[symmetry])
            if self._spaces[order].scalars > _ONE_AT_A_TIME:
                for other in self._spaces.keys() - {order}:
                    self._spaces[other].release()
        return self._statics[key]
