"""The two families of modes at cutoff, and a block Davidson solver for the lowest of either.

TE:  (curl u, curl v) = k² (ε u, v) for the transverse E, with div(ε u) = 0.
TM:  (∇p, ∇q) = k² (ε p, q) for E_z.

Taking E in place of H_z for TE makes a thin fin a plain wall, with no slit to cut.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from finfem.fem.basis import Basis, inner
from finfem.fem.space import Operator, Space
from finfem.fem.statics import Statics
from finfem.meshing.mesh import Floats

_MOST_STEPS = 200  # ten times what a hundred modes take; the estimate shows whatever is left
_BLOCKS_KEPT = 6  # before a restart, which bounds the memory


class Eigenpairs(NamedTuple):
    """k² in 1/m², ascending, and fields of unit energy in `space`. Zeros (TEM modes) come first."""

    space: Space
    k2: Floats
    vectors: Floats

    def first(self, count: int) -> "Eigenpairs":
        return Eigenpairs(self.space, self.k2[:count], self.vectors[:, :count])


class Family:
    """The TM problem; `Transverse` changes what differs for TE."""

    def __init__(self, statics: Statics) -> None:
        self.statics, self.space = statics, statics.space
        self.shift = (np.pi / self.space.mesh.extent) ** 2  # of the order of the lowest k²

    @property
    def stiffness(self) -> Operator:
        return self.space.laplace

    @property
    def mass(self) -> Operator:
        return self.space.mass

    def forms(self, x: Floats) -> tuple[Floats, Floats]:
        return self.stiffness(x), self.mass.with_eps(x)

    @property
    def unknowns(self) -> int:
        return self.statics.unknowns[1]

    @property
    def dimension(self) -> int:
        """How many modes the space holds."""
        return self.unknowns

    def zero_modes(self) -> Floats:
        return np.zeros((self.mass.size, 0))

    def inverse(self, load: Floats) -> Floats:
        return self.statics.poisson(load)

    def admissible(self, x: Floats) -> Floats:
        return x

    def error_shares(self, correction: Floats, projection: Floats, k2: Floats) -> Floats:
        """Each triangle's part of the change in k² that these changes of a field of unit energy bring."""
        return self.space.laplace.shares(correction)

    def lowest(self, count: int, accuracy: float, start: Eigenpairs | None = None) -> Eigenpairs:
        """The lowest pairs, until the squared relative residual of `count` of them is below `accuracy`.

        One more comes with them, less accurate: it keeps a close neighbour from slowing the last.
        """
        basis, zeros = self._started(start)
        # A mode far below the rest swamps every random field, so that one round may add that mode alone.
        for seed in range(count + 1):
            if (lacking := min(count + 1, self.dimension) - len(basis)) <= 0:
                break
            loads = np.random.default_rng([seed, len(basis)]).standard_normal((self.mass.size, lacking))
            loads[self.mass.dofs[~self.statics.walls.cells]] = 0
            basis.extend(self._smoothed(loads, basis))
        for _ in range(_MOST_STEPS):
            pairs = self._ritz(basis, count + 1, zeros)
            corrections, residuals = self._corrections(pairs)
            if residuals[:count].max(initial=0) <= accuracy:
                break
            size = len(basis)
            basis.extend(self.admissible(corrections[:, residuals > accuracy]))
            if len(basis) == size:
                break
        return pairs

    def improved(self, lower: Eigenpairs) -> tuple[Eigenpairs, Floats]:
        """One step from the pairs of a lower order, and each triangle's signed part of their error in k²."""
        raised = self.space.carried(lower.vectors, lower.space)
        admissible = self.admissible(raised)
        basis, zeros = self._started(Eigenpairs(self.space, lower.k2, admissible))
        corrections, _ = self._corrections(Eigenpairs(self.space, lower.k2, admissible))
        basis.extend(self.admissible(corrections[:, lower.k2 > 0]))
        shares = self.error_shares(corrections, admissible - raised, lower.k2)
        return self._ritz(basis, lower.k2.size, zeros), shares

    def _started(self, start: Eigenpairs | None) -> tuple[Basis, int]:
        basis = Basis(self.forms, (1, self.shift), self.mass.size)
        basis.extend(self.zero_modes())
        zeros = len(basis)
        if start is not None and start.space is self.space:
            basis.extend(start.vectors[:, zeros:])
        elif start is not None:
            basis.extend(self.admissible(self.space.carried(start.vectors[:, zeros:], start.space)))
        return basis, zeros

    def _smoothed(self, noise: Floats, basis: Basis) -> Floats:
        """Random fields in which the lowest modes that the basis lacks stand out."""
        x = self._apart(self.admissible(self.inverse(noise)), basis)
        return self._apart(self.admissible(self.inverse(self.mass.with_eps(x))), basis)

    def _apart(self, x: Floats, basis: Basis) -> Floats:
        if not len(basis):
            return x
        return x - basis.vectors @ np.linalg.solve(basis.grams[1], basis.vectors.T @ self.mass.with_eps(x))

    def _ritz(self, basis: Basis, count: int, zeros: int) -> Eigenpairs:
        # The inverse problem gives the lowest modes to full precision, however stiff the basis.
        stiffness, mass = basis.grams
        inverses, coefficients = eigh(mass, stiffness + self.shift * mass, check_finite=False)
        inverses, coefficients = inverses[::-1], coefficients[:, ::-1]
        count = max(count, zeros)
        k2 = 1 / inverses[:count] - self.shift
        k2[:zeros] = 0
        pairs = Eigenpairs(self.space, k2, basis.vectors @ (coefficients[:, :count] / inverses[:count] ** 0.5))
        if len(basis) > _BLOCKS_KEPT * (count + 1):
            basis.restrict(coefficients[:, : 2 * count + 2])
        return pairs

    def _corrections(self, pairs: Eigenpairs) -> tuple[Floats, Floats]:
        stiff, massive = self.forms(pairs.vectors)
        residuals = stiff - pairs.k2 * massive[: len(stiff)]
        corrections = self.inverse(residuals)
        energies = np.abs(inner(corrections, residuals))
        return corrections, np.divide(energies, pairs.k2, out=np.zeros_like(energies), where=pairs.k2 > 0)


class Transverse(Family):
    """The TE problem, whose zero modes are the TEM ones."""

    @property
    def stiffness(self) -> Operator:
        return self.space.curl_curl

    @property
    def mass(self) -> Operator:
        return self.space.vector_mass

    @property
    def unknowns(self) -> int:
        return self.statics.unknowns[0]

    @property
    def dimension(self) -> int:
        return self.unknowns - self.statics.unknowns[1]

    def zero_modes(self) -> Floats:
        return self.statics.static_modes()

    def inverse(self, load: Floats) -> Floats:
        return self.statics.uncurl(load)

    def admissible(self, x: Floats) -> Floats:
        return self.statics.solenoidal(x)

    def error_shares(self, correction: Floats, projection: Floats, k2: Floats) -> Floats:
        space = self.space
        charge = space.mesh.eps_r[:, None] * space.laplace.shares(projection[space.split :])
        return space.curl_curl.shares(correction) - k2 * charge


FAMILIES = {"TE": Transverse, "TM": Family}
