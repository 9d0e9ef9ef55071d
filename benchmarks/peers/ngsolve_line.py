"""n_eff of `wr28-unilateral` by NGSolve, to 1e-6.

Half the section, high order on a mesh refined geometrically at the fin's edge, and matrices assembled and
ordered once. Each frequency costs one numerical factorisation and a few solves: inverse iteration starts
from the last field, with a shift extrapolated from the last values.
"""

from collections.abc import Sequence

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from numpy.typing import NDArray

from benchmarks.peers import line_problem as line

_SETTLED = 1e-7  # change in n_eff² between two iterations
_ASIDE = 1.001  # keeps the shift off the eigenvalue, where Cholesky without pivoting fails
_MOST_ITERATIONS = 50


def _mesh(layers: int, ratio: float, size: float) -> ng.Mesh:
    shape = SplineGeometry()
    planes = (0, line.FIN_PLANE, line.BACK_PLANE, line.WIDTH)
    floor, ceiling = ([shape.AppendPoint(x, y) for x in planes] for y in (0, line.HALF_HEIGHT))
    tip = shape.AppendPoint(line.FIN_PLANE, line.HALF_GAP, hpref=1, maxh=line.HALF_GAP)
    segments = [(ceiling[0], floor[0], 1, 0, "metal"), (floor[3], ceiling[3], 3, 0, "metal")]
    for i in range(3):
        segments += [(floor[i], floor[i + 1], i + 1, 0, "metal"), (ceiling[i + 1], ceiling[i], i + 1, 0, "metal")]
    segments += [(floor[1], tip, 1, 2, "open"), (tip, ceiling[1], 1, 2, "metal"), (floor[2], ceiling[2], 2, 3, "open")]
    for start, end, left, right, name in segments:
        shape.Append(["line", start, end], leftdomain=left, rightdomain=right, bc=name)
    shape.SetMaterial(2, "substrate")
    mesh = ng.Mesh(shape.GenerateMesh(maxh=size, grading=0.9))
    mesh.RefineHP(layers, ratio)
    return mesh


def sweep(
    frequencies_ghz: Sequence[float] | NDArray, order: int = 5, layers: int = 6, ratio: float = 0.25, size: float = 0.7
) -> NDArray:
    """n_eff at each frequency, from (curl² - k² ε) E = -β² (E + grad φ) in the form of Lee, Sun and Cendes."""
    mesh = _mesh(layers, ratio, size)
    eps = mesh.MaterialCF({"substrate": line.EPS_R}, default=1)
    space = ng.HCurl(mesh, order=order - 1, dirichlet="metal") * ng.H1(mesh, order=order, dirichlet="metal")
    (e, phi), (v, psi) = space.TnT()
    parts = [ng.curl(e) * ng.curl(v), eps * e * v, (e + ng.grad(phi)) * (v + ng.grad(psi)), eps * phi * psi]
    # A term of zero that couples everything gives the forms one sparsity, so that their entries add as vectors.
    nothing = 0 * (e[0] + phi) * (v[0] + psi)
    forms = [ng.BilinearForm((part + nothing) * ng.dx, symmetric=True).Assemble() for part in parts]
    assert len({form.mat.nze for form in forms}) == 1
    mass, shifted = (forms[0].mat.CreateMatrix() for _ in range(2))
    views = (matrix.AsVector().FV().NumPy() for matrix in (mass, shifted, *(form.mat for form in forms)))
    mass_entries, shifted_entries, curl, electric, transverse, axial = views
    field, load = mass.CreateColVector(), mass.CreateColVector()
    field.SetRandom()
    squares: list[float] = []
    inverse = None
    for ghz in frequencies_ghz:
        k2 = line.wavenumber(ghz) ** 2
        shift = _ASIDE * (2 * squares[-1] - squares[-2:][0]) if squares else line.FIRST_INDEX**2
        mass_entries[:] = transverse - k2 * axial
        shifted_entries[:] = curl - k2 * electric + shift * k2 * mass_entries
        if inverse is None:
            inverse = shifted.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        else:
            inverse.Update()
        square = np.inf
        for _ in range(_MOST_ITERATIONS):
            load.data = mass * field
            before = ng.InnerProduct(load, field)
            field.data = inverse * load
            square, last = shift - before / ng.InnerProduct(load, field) / k2, square
            field /= ng.Norm(field)
            if abs(square - last) < _SETTLED:
                break
        squares.append(square)
    return np.sqrt(squares)
