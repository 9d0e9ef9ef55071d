"""A few well-chosen functions on an interval, condensed from a fine hp mesh of scikit-fem.

Along any axis, the field in a uniform stretch of guide is a sum of waves and of exponentials that decay
from its ends. The leading singular vectors of that family, weighted by the energy that the nearby edges
put into each member, resolve an edge with about a third of the unknowns of the hp mesh itself.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg
import skfem
from numpy.polynomial import legendre
from numpy.typing import NDArray
from skfem.models.poisson import laplace

ORDER = 7  # of the fine elements; with the grading below they hold any exponential to 1e-9 in energy
_GRADING = 0.25 ** np.arange(14, 1, -1)  # the fine mesh's nodes near an end
_RADIANS = 1.5  # of a wave, across one fine element
_STEP = 0.5  # between sampled decay rates, in ln(gamma); finer than any basis can tell apart
_RATES = np.exp(np.arange(-2.0, 19.0, _STEP))  # gamma times the length, up to what the grading resolves
_DEGREES = 30  # Legendre polynomials, which catch whatever the family did not foresee
_WAVES = 30.0  # the weight of the waves against an edge's; their phase error adds up along a circuit


class Edge(NamedTuple):
    """A singular line that crosses an axis. It puts `energy(gamma)` into each e-fold of decay rates."""

    position: float
    strength: float
    scale: float  # the size of the region that the singular field fills
    thickness: float  # below this size the field goes as r^(-1/3), above it as r^(-1/2)

    def energy(self, gamma: NDArray) -> NDArray:
        return self.strength / (1 + gamma * self.scale) / np.cbrt(1 + gamma * self.thickness)


class FineSpace:
    """The functions of an hp mesh on [0, 1] that vanish at both ends, orthonormal in their slopes."""

    def __init__(self, middle: int) -> None:
        self.nodes = np.concatenate([[0], _GRADING, np.linspace(0.2, 0.8, middle + 1), 1 - _GRADING[::-1], [1]])
        basis = skfem.Basis(skfem.MeshLine(self.nodes), skfem.ElementLinePp(ORDER), intorder=2 * ORDER + 2)
        self.points = np.asarray(basis.global_coordinates()).ravel()
        self.weights = basis.dx.ravel()
        cells, self._order = basis.dx.shape
        tables = np.zeros((2, cells, self._order, basis.N))
        for dofs, (shape,) in zip(basis.element_dofs, basis.basis, strict=True):
            tables[:, np.arange(cells), :, dofs] = np.stack([np.asarray(shape), shape.grad[0]], axis=1)
        inner = basis.complement_dofs(basis.get_dofs())
        root = scipy.linalg.cholesky(laplace.assemble(basis)[inner][:, inner].toarray(), lower=True)
        self.values, self.slopes = (
            scipy.linalg.solve_triangular(root, table.reshape(-1, basis.N)[:, inner].T, lower=True).T
            for table in tables
        )
        self._to_series = np.linalg.inv(legendre.legvander(2 * basis.X[0] - 1, self._order - 1))

    def interpolate(self, table: NDArray, points: NDArray) -> NDArray:
        """Functions tabulated at the quadrature points, at other points."""
        cell = np.clip(np.searchsorted(self.nodes, points) - 1, 0, len(self.nodes) - 2)
        local = 2 * (points - self.nodes[cell]) / np.diff(self.nodes)[cell] - 1
        shapes = legendre.legvander(local, self._order - 1) @ self._to_series
        return np.einsum("pq,pqn->pn", shapes, table.reshape(-1, self._order, table.shape[1])[cell])


_fine_space = functools.cache(FineSpace)


class Interval:
    """Two hats and some bubbles on [0, 1], tabulated as `values`; `slopes` holds 1 and the bubbles' derivatives.

    The slopes are orthonormal and the bubbles orthogonal, so that bubbles do not couple in a uniform layer.
    """

    def __init__(self, fine: FineSpace, vectors: NDArray) -> None:
        t, bubbles = fine.points[:, None], fine.values @ vectors
        turn = np.linalg.svd(np.sqrt(fine.weights)[:, None] * bubbles, full_matrices=False)[2].T
        self.fine, self.bubbles = fine, vectors.shape[1]
        self.values = np.hstack([1 - t, t, bubbles @ turn])
        self.slopes = np.hstack([np.ones_like(t), fine.slopes @ (vectors @ turn)])
        self.mass = self.integral(self.values, self.values)

    def integral(self, left: NDArray, right: NDArray, weight: NDArray | float = 1.0) -> NDArray:
        """The integrals over [0, 1] of the products of two tables' functions and a weight."""
        return (left.T * (self.fine.weights * weight)) @ right

    def values_at(self, points: NDArray) -> NDArray:
        values = self.fine.interpolate(self.values, points)
        values[points <= 0], values[points >= 1] = np.eye(2, values.shape[1])
        return values

    def slopes_at(self, points: NDArray) -> NDArray:
        return self.fine.interpolate(self.slopes, points)


class Content(NamedTuple):
    """What the field is expected to hold on an interval."""

    energies: tuple[tuple[float, ...], ...]  # in each sampled exponential, from the first end and from the second
    phase: float  # of the fastest wave, across the interval
    mirrors: tuple[int, int]  # at each end: 1 where the slope is even, -1 where it is odd, 0 where it is neither
    roughness: float  # the ratio by which the polynomials' amplitudes fall from one degree to the next


def content(
    start: float, stop: float, edges: Sequence[Edge], wavenumber: float, mirrors: tuple[int, int], roughness: float
) -> Content:
    """The content between two positions, rounded so that like intervals share one `Family`."""
    gamma = _RATES / (stop - start)
    energies = np.full((2, len(gamma)), 1e-40)
    for edge in edges:
        energies += edge.energy(gamma) * np.exp(-2 * gamma * np.abs([[start - edge.position], [stop - edge.position]]))
    rounded = np.exp(np.round(2 * np.log(energies)) / 2)
    phase = math.exp(math.ceil(10 * math.log(wavenumber * (stop - start) + 1e-3)) / 10)
    return Content(tuple(map(tuple, rounded)), phase, mirrors, round(roughness, 2))


class Family:
    """The nested bases of an interval, best function first."""

    def __init__(self, expected: Content) -> None:
        self._fine = _fine_space(max(3, math.ceil(0.6 * expected.phase / _RADIANS)))
        members = self._fine.slopes.T @ (self._fine.weights[:, None] * _slopes(self._fine.points, expected))
        self._vectors, sizes, _ = np.linalg.svd(members, full_matrices=False)
        self._missed = np.cumsum(sizes[::-1] ** 2)[::-1]
        # A symmetric field gains nothing from a function of the wrong parity, so such a basis grows by two.
        self._stride = 2 if expected.mirrors[0] == expected.mirrors[1] != 0 else 1
        self._made: dict[int, Interval] = {}

    def interval(self, accuracies: Sequence[float]) -> Interval:
        """The basis that misses less energy than the last accuracy, and is larger than that for the ones before."""
        count = -self._stride
        for accuracy in accuracies:
            count = max(count + self._stride, int(np.sum(self._missed > accuracy)))
        if count not in self._made:
            self._made[count] = Interval(self._fine, self._vectors[:, :count])
        return self._made[count]


def plain_interval() -> Interval:
    """Two hats alone, for an axis along which nothing varies."""
    fine = _fine_space(3)
    return Interval(fine, np.zeros((fine.values.shape[1], 0)))


def _slopes(points: NDArray, expected: Content) -> NDArray:
    """The derivatives of the family's members, each scaled to the root of its energy."""
    first, second = expected.mirrors
    energies = np.array(expected.energies)
    phases = np.linspace(0, expected.phase, 6 + 2 * int(expected.phase))[1:]
    amplitude = math.sqrt(_WAVES * min(1.0, expected.phase) / len(phases))

    def members(t: NDArray) -> NDArray:
        decays = [
            np.sqrt(2 * _RATES * _STEP * energy) * np.exp(-_RATES * distance[:, None])
            for energy, distance, mirror in zip(energies, (t, 1 - t), expected.mirrors, strict=True)
            if not mirror
        ]
        waves = amplitude * np.hstack([np.cos(phases * t[:, None]), np.sin(phases * t[:, None])])
        return np.hstack([*decays, waves])

    table, span = members(points), 2 * points - 1
    degrees = np.arange(_DEGREES)
    if bool(first) != bool(second):
        table += (first + second) * members(-points if first else 2 - points)
        span, degrees = (points if first else 1 - points), 2 * degrees + (first + second < 0)
    polynomials = legendre.legvander(span, degrees[-1])[:, degrees] * expected.roughness ** np.arange(1, _DEGREES + 1)
    return np.hstack([table, polynomials])
