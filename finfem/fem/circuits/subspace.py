"""A small real basis of whole fields, on which the equations of every frequency are projected."""

import numpy as np
from numpy.typing import NDArray

from finfem.fem.circuits.chain import Chain

_INDEPENDENT = 1e-12  # the least share of energy that a direction needs to stand clear of rounding
_SPARE = 48  # room for fields to come, which takes no memory until it is written
_CLEAR = 0.1  # a direction that keeps less of its energy in a second projection was rounding


class Subspace:
    """`fields`, orthonormal in the mass; the loads of each form on them; and the forms' projections.

    The stiffness includes each cell's detuning.
    """

    def __init__(self, chain: Chain, lossy: bool = False) -> None:
        self.chain, self.count = chain, 0
        self._forms = [chain.stiffness, *([chain.loss] if lossy else [])]
        self._store = np.empty((2 + len(self._forms), 0, chain.size))  # by rows, so that it grows in place
        self.projections = [np.zeros((0, 0)) for _ in self._forms]

    @property
    def fields(self) -> NDArray:
        return self._store[0, : self.count].T

    def loads(self, coefficients: NDArray) -> NDArray:
        """The loads of the mass, the stiffness and the loss, if any, on real combinations of the fields."""
        return (coefficients.T @ self._store[1:, : self.count]).transpose(0, 2, 1)

    def extend(self, new: NDArray, least: float = 0.0) -> int:
        """Add the directions that hold more than the `least` share of the new fields' energy; return how many."""
        masses = self._store[1, : self.count]
        new = new - self.fields @ (masses @ new)
        mass = self.chain.mass(new)
        energies, turn = np.linalg.eigh(new.T @ mass)
        kept = energies > max(least, _INDEPENDENT) * max(energies[-1], _INDEPENDENT**2)
        if not kept.any():
            return 0
        new = new @ (turn[:, kept] / np.sqrt(energies[kept]))
        new -= self.fields @ (masses @ new)
        mass = self.chain.mass(new)
        energies, turn = np.linalg.eigh(new.T @ mass)
        if not (kept := energies > _CLEAR).any():
            return 0
        turn = turn[:, kept] / np.sqrt(energies[kept])
        new, mass, old = new @ turn, mass @ turn, self.count
        stiffness, *loss = (form(new) for form in self._forms)
        self._append([new, mass, stiffness + self.chain.detunings * mass, *loss])
        for i, known in enumerate(self.projections):
            border = self._store[2 + i, old : self.count] @ self.fields
            self.projections[i] = np.block([[known, border[:, :old].T], [border]])
        return self.count - old

    def _append(self, columns: list[NDArray]) -> None:
        old, self.count = self.count, self.count + columns[0].shape[1]
        if self.count > self._store.shape[1]:
            store = np.empty((len(self._store), 2 * self.count + _SPARE, self.chain.size))
            store[:, :old] = self._store[:, :old]
            self._store = store
        for kind, block in zip(self._store, columns, strict=True):
            kind[old : self.count] = block.T
