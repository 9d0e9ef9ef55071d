"""S-parameters of a finned length of WR-28 between empty guides, by NGSolve.

The mirrors x = a/2 and y = b/2 leave a quarter, and the mirror across the middle halves that again into an even and
an odd problem. The mesh is refined geometrically at the fin's two free edges, and the matrices are assembled and
ordered once. The port is a magnetic wall, which keeps them real; its impedance to the dominant mode then gives the
reflection. The defaults are the quickest that were found to stay within 2e-3 over the band. Lengths are in mm.
"""

from collections.abc import Sequence

import ngsolve as ng
import numpy as np
from netgen import occ
from numpy.typing import NDArray

WIDTH, HEIGHT, GAP, LENGTH = 7.112, 3.556, 0.889, 4.0
_LIGHT = 299.792458  # mm GHz


def _mesh(lead: float, layers: int, ratio: float, size: float, edge_size: float) -> ng.Mesh:
    x, y, z = WIDTH / 2, HEIGHT / 2, LENGTH / 2
    fin = occ.WorkPlane(occ.Axes((x, GAP / 2, 0), n=occ.X, h=occ.Y)).Rectangle(y - GAP / 2, z).Face()
    shape = occ.Glue([occ.Box((0, 0, -lead), (x, y, z)), fin])
    for face in shape.faces:
        u, _, w = face.center
        side = "open" if np.isclose(u, x) and not np.isclose(face.mass, fin.mass) else "metal"
        face.name = "port" if np.isclose(w, -lead) else "middle" if np.isclose(w, z) else side
    for edge in shape.edges:
        if np.isclose(edge.center[0], x) and (np.isclose(edge.center[1], GAP / 2) or np.isclose(edge.center[2], 0)):
            edge.hpref, edge.maxh = 1, edge_size
    for vertex in shape.vertices:
        if np.allclose(tuple(vertex.p), (x, GAP / 2, 0)):
            vertex.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=size, grading=0.9))
    mesh.RefineHP(layers, ratio)
    return mesh


def sweep(
    frequencies_ghz: Sequence[float] | NDArray,
    order: int = 3,
    layers: int = 2,
    ratio: float = 0.1,
    size: float = 3.0,
    edge_size: float = 2.0,
    lead: float = 2.2,
) -> NDArray:
    """S11 and S21 at each frequency, in two columns."""
    mesh, halves = _mesh(lead, layers, ratio, size, edge_size), []
    for walls in ("metal", "metal|middle"):
        space = ng.HCurl(mesh, order=order, dirichlet=walls)
        e, v = space.TnT()
        forms = [ng.BilinearForm(part * ng.dx, symmetric=True).Assemble() for part in (ng.curl(e) * ng.curl(v), e * v)]
        shape = np.sqrt(8 / (WIDTH * HEIGHT)) * ng.sin(np.pi * ng.x / WIDTH)
        load = ng.LinearForm(shape * v.Trace()[1] * ng.ds("port", bonus_intorder=3)).Assemble().vec
        matrix, field, inverse, reflections = forms[0].mat.CreateMatrix(), load.CreateVector(), None, []
        for ghz in frequencies_ghz:
            k2 = (2 * np.pi * ghz / _LIGHT) ** 2
            matrix.AsVector().data = forms[0].mat.AsVector() - k2 * forms[1].mat.AsVector()
            if inverse is None:
                inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            else:
                inverse.Update()
            field.data = inverse * load
            beta = np.sqrt(k2 - (np.pi / WIDTH) ** 2)
            impedance = 1j * beta * ng.InnerProduct(load, field)
            reflections.append((impedance - 1) / (impedance + 1) * np.exp(2j * beta * lead))
        halves.append(np.array(reflections))
    even, odd = halves
    return np.stack([even + odd, even - odd], axis=1) / 2
