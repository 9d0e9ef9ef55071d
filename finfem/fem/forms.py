"""The weak forms, and their matrices on every triangle.

Each form is linear in `w.metric`, which is 1 on the real triangle and carries its shape on the
reference one. So a form is integrated once, for all pairs of functions at a time, and then scaled.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
from skfem import BilinearForm
from skfem.helpers import curl, dot, mul

from finfem.fem.elements import Lagrange, Rotational, quadrature
from finfem.meshing.mapping import determinant, inverse, jacobian
from finfem.meshing.mesh import Floats, SectionMesh

_SYMMETRIC_PARTS = np.array([[[1.0, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]])
_CURVED_EXTRA = 2  # degrees of quadrature, for the rational metric of a curved triangle


@BilinearForm
def mass(p: Floats, q: Floats, w: SimpleNamespace) -> Floats:
    return w.metric * p * q


@BilinearForm
def vector_mass(u: Floats, v: Floats, w: SimpleNamespace) -> Floats:
    return dot(mul(w.metric, u), v)


@BilinearForm
def curl_curl(u: Floats, v: Floats, w: SimpleNamespace) -> Floats:
    return w.metric * curl(u) * curl(v)


def element_matrices(form: BilinearForm, mesh: SectionMesh, order: int) -> Floats:
    """(triangles, n, n). `vector_mass` takes the rotational fields and then the Lagrange gradients."""
    reference = _integrated(form, order)
    centre = np.full((2, 1), 1 / 3)
    matrices = np.tensordot(_metric(form, jacobian(mesh, np.arange(mesh.size), centre)), reference, (0, 0))
    if mesh.bulge is not None:
        curved = np.flatnonzero(mesh.bulge.any(axis=(0, 1)))
        local, weights = quadrature(2 * order + _CURVED_EXTRA)
        metric = _metric(form, jacobian(mesh, curved[:, None], local[:, None])) * weights
        matrices[curved] = np.tensordot(metric, _integrands(form, order, local), ((0, 2), (0, 3)))
    return matrices


def _metric(form: BilinearForm, jacobians: Floats) -> Floats:
    """The form's metric under the covariant Piola map, by its independent parts along the first axis."""
    area = np.abs(determinant(jacobians))
    if form is vector_mass:
        rows = inverse(jacobians)
        return area * np.array([dot(rows[i], rows[j]) for i, j in ((0, 0), (0, 1), (1, 1))])
    return (area if form is mass else 1 / area)[None]


@cache
def _integrated(form: BilinearForm, order: int) -> Floats:
    local, weights = quadrature(2 * order)
    return _integrands(form, order, local) @ weights


def _integrands(form: BilinearForm, order: int, local: Floats) -> Floats:
    """(parts of the metric, n, n, points)."""
    scalars, gradients = Lagrange(order).table(local)
    fields, curls = Rotational(order).table(local)
    if form is curl_curl:
        u, v = SimpleNamespace(curl=curls[:, None]), SimpleNamespace(curl=curls[None])
        return form.form(u, v, SimpleNamespace(metric=1))[None]
    table, parts = (scalars, [1]) if form is mass else (np.hstack([fields, gradients]), _SYMMETRIC_PARTS)
    trial, test = table[..., None, :], table[..., None, :, :]
    return np.array([form.form(trial, test, SimpleNamespace(metric=part)) for part in parts])
