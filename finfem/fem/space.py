"""The finite-element space of one mesh and order, and its operators.

A scalar is a column of Lagrange coefficients. A transverse field u = r + ∇ψ is a column of the
rotational coefficients of r followed by those of ψ. Walls are not yet imposed.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from skfem.assembly import Dofs

from finfem.fem import forms
from finfem.fem.elements import Lagrange, Rotational
from finfem.meshing.mapping import determinant, inverse, jacobian
from finfem.meshing.mesh import Floats, Indices, SectionMesh


def summation(dofs: Indices, size: int, weights: Floats | None = None) -> csc_array:
    """The matrix that adds each triangle's entries, times its weight, into a global vector."""
    data = np.ones(dofs.size) if weights is None else np.repeat(weights, dofs.shape[1])
    return csc_array((data, dofs.ravel(), np.arange(dofs.size + 1, dtype=dofs.dtype)), shape=(size, dofs.size))


class Operator:
    """A bilinear form kept as its element matrices, which are faster to apply than to assemble."""

    def __init__(self, matrices: Floats, dofs: Indices, size: int, eps_r: Floats) -> None:
        self.matrices, self.dofs = matrices, dofs
        self.size, self._eps_r = size, eps_r

    def __call__(self, x: Floats) -> Floats:
        return self._sum @ self._products(x)

    def with_eps(self, x: Floats) -> Floats:
        """The same form with eps_r under the integral."""
        return self._sum_with_eps @ self._products(x)

    def both(self, x: Floats) -> tuple[Floats, Floats]:
        """Without eps_r and with it, for the price of one."""
        products = self._products(x)
        return self._sum @ products, self._sum_with_eps @ products

    def shares(self, x: Floats) -> Floats:
        """Each triangle's share of x* A x, (triangles, columns)."""
        local = x.take(self.dofs, axis=0)
        return np.einsum("enm,enm->em", local.conj(), self.matrices @ local).real

    def summed(self, local: Floats) -> Floats:
        """The global vectors of (triangles, functions, columns) entries."""
        return self._sum @ local.reshape(self.dofs.size, local.shape[2])

    def _products(self, x: Floats) -> Floats:
        return (self.matrices @ x.take(self.dofs, axis=0)).reshape(self.dofs.size, x.shape[1])

    @cached_property
    def _sum(self) -> csc_array:
        return summation(self.dofs, self.size)

    @cached_property
    def _sum_with_eps(self) -> csc_array:
        return summation(self.dofs, self.size, self._eps_r)


class Probe(NamedTuple):
    """The basis functions at some points, each (points, functions of the point's triangle)."""

    dofs: Indices
    x: Floats
    y: Floats
    curl: Floats
    scalar: Floats


class Space:
    """Nédélec and Lagrange elements of one order, numbered by scikit-fem."""

    def __init__(self, mesh: SectionMesh, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.rotational = Dofs(mesh.topology, Rotational(order))
        self.lagrange = Dofs(mesh.topology, Lagrange(order))
        self.split = int(self.rotational.N)  # where a transverse field's potential begins
        self.scalars = int(self.lagrange.N)
        self.size = self.split + self.scalars
        self._dofs = np.hstack([self.rotational.element_dofs.T, self.split + self.lagrange.element_dofs.T])
        self._local_split = len(self.rotational.element_dofs)

    @cached_property
    def vector_mass(self) -> Operator:
        """(u, v) of transverse fields."""
        matrices = forms.element_matrices(forms.vector_mass, self.mesh, self.order)
        return Operator(matrices, self._dofs, self.size, self.mesh.eps_r)

    @cached_property
    def curl_curl(self) -> Operator:
        """(curl u, curl v). It takes whole fields or their rotational rows, and gives those rows."""
        return self._operator(forms.element_matrices(forms.curl_curl, self.mesh, self.order), self.rotational)

    @cached_property
    def laplace(self) -> Operator:
        """(∇p, ∇q) of scalars."""
        start = self._local_split
        return self._operator(self.vector_mass.matrices[:, start:, start:], self.lagrange)

    @cached_property
    def mass(self) -> Operator:
        """(p, q) of scalars."""
        return self._operator(forms.element_matrices(forms.mass, self.mesh, self.order), self.lagrange)

    @cached_property
    def condensed(self) -> tuple[Floats, Floats, Floats]:
        """For the Laplacian's sides s and bubbles b: K_bb^-1, K_bb^-1 K_bs and the Schur complement."""
        matrices, sides = self.laplace.matrices, 3 * self.order
        bubbles = np.linalg.inv(matrices[:, sides:, sides:])
        lifting = bubbles @ matrices[:, sides:, :sides]
        return bubbles, lifting, matrices[:, :sides, :sides] - matrices[:, :sides, sides:] @ lifting

    def release(self) -> None:
        """Free the operators. They are built again if they are needed."""
        for name, member in vars(Space).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def gradient(self, p: Floats) -> Floats:
        """∇p as a transverse field."""
        return np.vstack([np.zeros((self.split, p.shape[1])), p])

    def gradient_load(self, with_eps: Floats, plain: Floats) -> Floats:
        """(ε ∇`with_eps` + ∇`plain`, v) for the rotational fields v."""
        dofs, start = self.laplace.dofs, self._local_split
        local = self.mesh.eps_r[:, None, None] * with_eps.take(dofs, axis=0) + plain.take(dofs, axis=0)
        return self.curl_curl.summed(self.vector_mass.matrices[:, :start, start:] @ local)

    def carried(self, x: Floats, source: "Space") -> Floats:
        """The scalars, or transverse fields, that `x` holds at another order; cut short if that is higher."""
        if len(x) == source.scalars:
            return _padded(x, source.lagrange, self.lagrange)
        rotational = _padded(x[: source.split], source.rotational, self.rotational)
        return np.vstack([rotational, self.carried(x[source.split :], source)])

    def probe(self, cells: Indices, local: Floats, which: Indices | slice = slice(None)) -> Probe:
        """The basis in each of `cells`, at the reference points `local[:, which]`."""
        scalars, gradients = self.lagrange.element.table(local)
        fields, curls = self.rotational.element.table(local)
        jacobians = jacobian(self.mesh, cells, local[:, which])
        reference = np.hstack([fields, gradients]).swapaxes(1, 2)[:, which]
        to_local = inverse(jacobians)[..., None]
        x, y = to_local[0] * reference[0] + to_local[1] * reference[1]
        curl = curls.T[which] / determinant(jacobians)[:, None]
        return Probe(self._dofs[cells], x, y, curl, scalars.T[which])

    def _operator(self, matrices: Floats, dofs: Dofs) -> Operator:
        return Operator(matrices, np.ascontiguousarray(dofs.element_dofs.T), int(dofs.N), self.mesh.eps_r)


def _padded(x: Floats, source: Dofs, target: Dofs) -> Floats:
    padded = np.zeros((target.N, x.shape[1]), x.dtype)
    for kind in ("nodal_dofs", "facet_dofs", "interior_dofs"):
        old, new = getattr(source, kind), getattr(target, kind)
        if shared := min(len(old), len(new)):
            padded[new[:shared]] = x.take(old[:shared], axis=0)
    return padded
