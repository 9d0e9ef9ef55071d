"""The report's finite elements: H_z at the nodes of one fixed mesh, on the upper left quarter of a section.

finfem's own elements solve for E and refine themselves, so this column of the tables is assembled here.
"""

import numpy as np
from scipy.sparse.linalg import eigsh
from skfem import Basis, BilinearForm, ElementTriP2, MeshTri
from skfem.helpers import dot, grad

import finfem

# The report's figure 3 is lost. Its text gives ten points on the fins' plane, the third at d/b = 1/8, and room
# for six substrates. These are the d/b and s/a at which this mesh has its lines.
GAPS = np.array([0, 1, 2, 3, 4, 6, 8, 10, 12, 16]) / 16
SUBSTRATES = np.array([0, 1, 2, 4, 8, 16, 24, 32]) / 32


def mesh(b_over_a: float) -> MeshTri:
    """In units of b."""
    return MeshTri.init_tensor((1 - SUBSTRATES[::-1]) / (2 * b_over_a), (1 + GAPS) / 2)


def cutoff(design: finfem.Design) -> float:
    """b/λc of central fins: the lowest k of -div(grad Hz / ε) = k² Hz, with Hz = 0 in the slot.

    By the Rayleigh-Ritz principle it lies above the true value.
    """
    a, b, fins, substrate = design.housing.a, design.housing.b, design.fins, design.substrate
    middle, edge = a / (2 * b), (1 + fins.gap / b) / 2 if fins else 1.0
    face, eps_r = (middle - substrate.thickness / (2 * b), substrate.eps_r) if substrate else (0.0, 1.0)
    basis = Basis(mesh(b / a), ElementTriP2())
    stiffness = BilinearForm(lambda u, v, w: dot(grad(u), grad(v)) / np.where(w.x[0] > face, eps_r, 1)).assemble(basis)
    mass = BilinearForm(lambda u, v, w: u * v).assemble(basis)
    free = basis.complement_dofs(basis.get_dofs(lambda x: np.isclose(x[0], middle) & (x[1] < edge)))
    k2 = eigsh(stiffness[free][:, free], 1, mass[free][:, free], sigma=0, v0=np.ones(len(free)))[0]
    return float(np.sqrt(k2[0]) / (2 * np.pi))
