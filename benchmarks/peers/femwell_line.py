"""n_eff of `wr28-unilateral` by femwell, to about 2e-6.

Its highest order, 2, on half the section, meshed once and graded toward the fin's edge. The permittivity is
real, one mode is asked for, and the guess comes from the last frequency. femwell assembles at every call.
"""

from collections.abc import Sequence

import gmsh
import numpy as np
from femwell.maxwell.waveguide import compute_modes
from numpy.typing import NDArray
from skfem import Basis, ElementTriP0, MeshTri

from benchmarks.peers import line_problem as line

_ASIDE = 1.01  # of the last n_eff, so that the wanted mode is the nearest to the shift


def _mesh(smallest: float, growth: float, largest: float) -> MeshTri:
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
        occ, planes = gmsh.model.occ, (0, line.FIN_PLANE, line.BACK_PLANE, line.WIDTH)
        layers = [(2, occ.addRectangle(planes[i], 0, 0, planes[i + 1] - planes[i], line.HALF_HEIGHT)) for i in range(3)]
        occ.fragment(layers, [(0, occ.addPoint(line.FIN_PLANE, line.HALF_GAP, 0))])
        occ.synchronize()
        size = gmsh.model.mesh.field.add("MathEval")
        distance = f"Sqrt((x - {line.FIN_PLANE})^2 + (y - {line.HALF_GAP})^2)"
        gmsh.model.mesh.field.setString(size, "F", f"Min({smallest} + {growth} * {distance}, {largest})")
        gmsh.model.mesh.field.setAsBackgroundMesh(size)
        gmsh.model.mesh.generate(2)
        tags, points, _ = gmsh.model.mesh.getNodes()
        corners = gmsh.model.mesh.getElementsByType(2)[1].reshape(-1, 3)
    finally:
        gmsh.finalize()
    order = np.argsort(tags)
    triangles = np.searchsorted(tags[order], corners)
    return MeshTri(points.reshape(-1, 3)[order, :2].T.copy(), triangles.T.copy())


def sweep(
    frequencies_ghz: Sequence[float] | NDArray, smallest: float = 1e-5, growth: float = 0.22, largest: float = 0.4
) -> NDArray:
    """n_eff at each frequency."""
    mesh = _mesh(smallest, growth, largest)
    x, y = mesh.p[:, mesh.facets]
    fin = np.flatnonzero((abs(x - line.FIN_PLANE) < 1e-12).all(axis=0) & (y.mean(axis=0) > line.HALF_GAP))
    mesh = mesh.with_boundaries({"metal": np.union1d(mesh.boundary_facets(), fin)})
    centres = mesh.p[0, mesh.t].mean(axis=0)
    eps = np.where((centres > line.FIN_PLANE) & (centres < line.BACK_PLANE), line.EPS_R, 1.0)
    basis, found = Basis(mesh, ElementTriP0(), intorder=4), [line.FIRST_INDEX]
    for ghz in frequencies_ghz:
        wavelength = 2 * np.pi / line.wavenumber(ghz)
        modes = compute_modes(basis, eps, wavelength, order=2, metallic_boundaries="metal", n_guess=_ASIDE * found[-1])
        found.append(modes[0].n_eff.real)
    return np.array(found[1:])
