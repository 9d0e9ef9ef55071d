"""Hierarchical scikit-fem triangles of any order, after Schöberl and Zaglmayr.

Nédélec's space of the first kind is split into the gradients of `Lagrange` and the fields of
`Rotational`. Both need each triangle's vertices in ascending order, which orients shared edges alike.
"""

from functools import cache

import numpy as np
from skfem.element import ElementH1, ElementHcurl
from skfem.refdom import RefTri

from finfem.meshing.mapping import barycentric
from finfem.meshing.mesh import SIDES, Floats

CIRCULATION = np.array([1.0, 1.0, -1.0])  # of each side's Whitney field round the reference triangle
_STEP = 1e-30  # imaginary, so that a polynomial's derivative comes with no cancellation


class Lagrange(ElementH1):
    """Continuous polynomials: hats, then (P_k - P_k-2) / 2 along each side, then bubbles by degree."""

    refdom = RefTri
    nodal_dofs = 1

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self.interior_dofs = (order - 1) * (order - 2) // 2
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)

    def table(self, local: Floats) -> tuple[Floats, Floats]:
        """The values (functions, points) and gradients (2, functions, points) at (2, points)."""
        order, weights = self.maxdeg, _nudged(local)
        sides = [_side_functions(order, weights[i], weights[j]) for i, j in SIDES]
        rising = [_jacobi(order - 1 - i, 2 * i - 1, 2 * weights[2] - 1, 1) for i in range(2, order)]
        bubbles = [sides[0][i] * weights[2] * rising[i][d - i] for d in range(order - 2) for i in range(d + 1)]
        return _value_and_gradient(np.array([*weights, *sides[0], *sides[1], *sides[2], *bubbles]))

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        values, gradients = self.table(X)
        return values[i], gradients[:, i]


class Rotational(ElementHcurl):
    """Whitney's three fields, then bubbles whose curls are orthonormal and have no mean."""

    refdom = RefTri
    facet_dofs = 1

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.interior_dofs = order * (order + 1) // 2 - 1
        self.dofnames = ["u^t"] + ["u"] * self.interior_dofs

    def table(self, local: Floats) -> tuple[Floats, Floats]:
        """The values (2, functions, points) and curls (functions, points) at (2, points)."""
        weights, order = barycentric(local), self.maxdeg
        polynomials = _dubiner(order - 1, weights)
        whitney = _whitney(weights)
        values = [whitney]
        if order > 1:
            spanning = _bubbles(whitney, weights, polynomials[:-order]).swapaxes(0, 1)
            values += [_with_curls(d) @ spanning[: d * (d + 1)].swapaxes(0, 1) for d in range(1, order)]
        constant = np.outer(2 * CIRCULATION, np.ones(local.shape[1]))
        return np.hstack(values), np.vstack([constant, polynomials[1:]])

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        values, curls = self.table(X)
        return values[:, i], curls[i]


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def quadrature(degree: int) -> tuple[Floats, Floats]:
    """A collapsed Gauss rule on the reference triangle; scikit-fem's own stop at degree 19."""
    points, weights = gauss((degree + 3) // 2)
    x, y = np.outer(1 - points, points), np.outer(points, np.ones_like(points))
    return np.array([x.ravel(), y.ravel()]), np.outer(weights * (1 - points), weights).ravel()


def _nudged(local: Floats) -> Floats:
    """Barycentric coordinates (3, 2, points), moved by an imaginary step along x and along y."""
    return barycentric(local[:, None] + 1j * _STEP * np.eye(2)[:, :, None])


def _value_and_gradient(nudged: Floats) -> tuple[Floats, Floats]:
    return nudged[:, 0].real, nudged.imag.swapaxes(0, 1) / _STEP


def _jacobi(degree: int, alpha: int, x: Floats, t: Floats | int) -> list[Floats]:
    """t^n P_n^(alpha, 0)(x / t) for n up to `degree`, by the three-term recurrence."""
    terms = [np.ones_like(x), ((alpha + 2) * x + alpha * t) / 2]
    for n in range(2, degree + 1):
        c = 2 * n + alpha
        recent = (c - 1) * (c * (c - 2) * x + alpha**2 * t) * terms[-1]
        older = 2 * (n + alpha - 1) * (n - 1) * c * t * t * terms[-2]
        terms.append((recent - older) / (2 * n * (n + alpha) * (c - 2)))
    return terms[: degree + 1]


def _side_functions(order: int, start: Floats, end: Floats) -> list[Floats]:
    legendre = _jacobi(order, 0, end - start, end + start)
    return [(legendre[k] - (end + start) ** 2 * legendre[k - 2]) / 2 for k in range(2, order + 1)]


def _dubiner(degree: int, weights: Floats) -> Floats:
    """The orthonormal polynomials of the triangle, by rising degree."""
    across = _jacobi(degree, 0, weights[1] - weights[0], weights[1] + weights[0])
    rising = [_jacobi(degree - i, 2 * i + 1, 2 * weights[2] - 1, 1) for i in range(degree + 1)]
    return np.array(
        [
            np.sqrt((2 * i + 1) * (2 * d + 2)) * across[i] * rising[i][d - i]
            for d in range(degree + 1)
            for i in range(d + 1)
        ]
    )


def _whitney(weights: Floats) -> Floats:
    """λ_i ∇λ_j - λ_j ∇λ_i for each side, (2, 3, ...)."""
    _, x, y = weights
    return np.array([[1 - y, -y, y], [x, x, 1 - x]])


def _bubbles(whitney: Floats, weights: Floats, polynomials: Floats) -> Floats:
    """Fields with no tangential trace: a Whitney field, times the hat that faces it, times a polynomial."""
    lowest = whitney[:, :2] * weights[[2, 0]]
    return (polynomials[:, None] * lowest[:, None]).reshape(2, 2 * len(polynomials), *weights.shape[1:])


@cache
def _with_curls(degree: int) -> Floats:
    """The combinations of `_bubbles` whose curls are Dubiner's polynomials of this degree."""
    local, quadrature_weights = quadrature(2 * degree)
    weights = _nudged(local)
    u_x, u_y = _bubbles(_whitney(weights), weights, _dubiner(degree - 1, weights))
    curls = _value_and_gradient(u_y)[1][0] - _value_and_gradient(u_x)[1][1]
    moments = (curls * quadrature_weights) @ _dubiner(degree, barycentric(local))[1:].T
    return np.linalg.pinv(moments)[-degree - 1 :]
