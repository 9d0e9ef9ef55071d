"""The guided modes of one symmetry class, projected on a small basis that serves a whole band.

With E = u + jβ p z and w = u + ∇p, the modes obey (Lee, Sun and Cendes)

    (curl u, curl v) - k² (ε u, v) + β² (w, v) = 0,    (w, ∇q) = k² (ε p, q).

Write u = a + ∇ψ with div(ε a) = 0, and w = a + ∇φ. Then two Poisson problems give

    (ε ∇ψ, ∇q) = β² (ε p, q),    (∇φ, ∇q) = k² (ε p, q) - (a, ∇q),

and a and p = φ - ψ remain. This has none of the false modes at β = 0, and stays regular through
cutoff. One basis holds the fields a, and another the scalars p, φ and ψ alike, so that the small
problem keeps the same structure.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from finfem.fem.basis import Basis, inner, real_columns
from finfem.fem.space import Space
from finfem.fem.statics import Statics
from finfem.meshing.mesh import Floats, Indices, Mask

_NEAR_CUTOFF = 1e-3  # of k²: keeps E_z in the norm where β vanishes
_MINOR = 1e-3  # a change this much smaller than its fellows can wait for a later step


class Modes(NamedTuple):
    """Solutions of the small problem, one in each row. Those of a complex pair are complex."""

    k2: Floats
    beta2: Floats
    a: Floats
    p: Floats

    def take(self, rows: Indices | Mask | slice) -> "Modes":
        return Modes(*(part[rows] for part in self))


class Fields(NamedTuple):
    """Modes as finite-element vectors, one in each column."""

    k2: Floats
    beta2: Floats
    u: Floats
    p: Floats

    def carried(self, lower: Space, higher: Space) -> "Fields":
        return self._replace(u=higher.carried(self.u, lower), p=higher.carried(self.p, lower))


class Correction(NamedTuple):
    """What the static problems make of a mode's residual, one mode in each column."""

    rotational: Floats  # the change of a, still with its charge
    phi: Floats
    psi: Floats
    sizes: Floats  # (3, modes): the squared energy norm of each change, relative to the mode's
    power: Floats  # (u, w)


class Pencil(NamedTuple):
    """(K0 + k² K1) y = β² (B0 + k² B1) y for y = (a, p), with ψ = β² Ψ p."""

    stiffness: Floats
    mass: Floats
    psi: Floats

    def at(self, k2: Floats) -> tuple[Floats, Floats]:
        k2 = k2[..., None, None]
        return self.stiffness[0] + k2 * self.stiffness[1], self.mass[0] + k2 * self.mass[1]


def _vector_forms(space: Space, a: Floats) -> tuple[Floats, ...]:
    return space.curl_curl(a), *space.vector_mass.both(a)


def _scalar_forms(space: Space, p: Floats) -> tuple[Floats, ...]:
    return space.mass.with_eps(p), *space.laplace.both(p)


class Subspace:
    """The two bases. The first `tem` vectors of `solenoidal` are the class's static modes."""

    def __init__(self, statics: Statics) -> None:
        self.statics, self.space = statics, statics.space
        self.unit = (np.pi / self.space.mesh.extent) ** 2  # a k² that makes the bases' norms comparable
        self.solenoidal = Basis(partial(_vector_forms, self.space), (1, 0, self.unit), self.space.size)
        self.scalar = Basis(partial(_scalar_forms, self.space), (0, 0, self.unit), self.space.scalars)
        self._divergences: Floats = np.zeros((self.space.scalars, 0))
        self.extend(statics.static_modes(), self._divergences)
        self.tem = len(self.solenoidal)

    @property
    def size(self) -> int:
        return len(self.solenoidal) + len(self.scalar)

    def extend(self, solenoidal: Floats, scalars: Floats) -> None:
        old = len(self.solenoidal)
        self.solenoidal.extend(solenoidal)
        self.scalar.extend(scalars)
        added = self.space.vector_mass(self.solenoidal.vectors[:, old:])[self.space.split :]
        self._divergences = np.hstack([self._divergences, added])
        vars(self).pop("pencil", None)

    def raise_order(self, statics: Statics) -> None:
        """Move to a space of higher order. Coefficients keep their meaning."""
        lower, self.statics, self.space = self.space, statics, statics.space
        self.scalar.vectors = self.space.carried(self.scalar.vectors, lower)
        self.scalar.forms = partial(_scalar_forms, self.space)
        self.solenoidal.forms = partial(_vector_forms, self.space)
        vectors = statics.solenoidal(self.space.carried(self.solenoidal.vectors, lower))
        plain, weighted = self.space.vector_mass.both(vectors)
        self.solenoidal.vectors = vectors
        self.solenoidal.grams[1:] = vectors.T @ plain, vectors.T @ weighted
        self._divergences = plain[self.space.split :].copy()
        vars(self).pop("pencil", None)

    @cached_property
    def pencil(self) -> Pencil:
        (curl, plain, weighted), (mass, laplace, laplace_eps) = self.solenoidal.grams, self.scalar.grams
        n, coupling = len(curl), self._divergences.T @ self.scalar.vectors
        from_a, from_p = np.hsplit(np.linalg.solve(laplace, np.hstack([coupling.T, mass])), [n])
        psi = np.linalg.solve(laplace_eps, mass)
        stiffness, masses = np.zeros((2, 2, self.size, self.size))
        # Static modes have no curl; rounding there would swamp k² at low frequencies.
        tem = self.tem
        stiffness[0, tem:n, tem:n], stiffness[1, :n, :n] = -curl[tem:, tem:], weighted
        masses[0, :n, :n], masses[1, :n, n:] = plain - coupling @ from_a, coupling @ from_p
        stiffness[0, n:], stiffness[1, n:, n:] = -np.hstack([from_a, np.eye(len(mass))]), from_p
        masses[0, n:, n:] = psi
        return Pencil(stiffness, masses, psi)

    def coefficients(self, modes: Modes) -> Floats:
        """The rows y, with zeros for what the bases have gained since."""
        y = np.zeros((modes.k2.size, self.size), modes.a.dtype)
        n = len(self.solenoidal)
        y[:, : modes.a.shape[1]], y[:, n : n + modes.p.shape[1]] = modes.a, modes.p
        return y

    def modes(self, k2: Floats, beta2: Floats, y: Floats) -> Modes:
        return Modes(k2, beta2, *np.hsplit(y, [len(self.solenoidal)]))

    def fields(self, modes: Modes) -> Fields:
        a, p = np.vsplit(self.coefficients(modes).T, [len(self.solenoidal)])
        u = self.solenoidal.vectors @ a
        u[self.space.split :] += self.scalar.vectors @ (modes.beta2 * (self.pencil.psi @ p))
        return Fields(modes.k2, modes.beta2, u, self.scalar.vectors @ p)

    def correction(self, fields: Fields) -> Correction:
        """Mend both potentials, and then invert curl curl on the residual that is left."""
        space, statics, split = self.space, self.statics, self.space.split
        k2, beta2, u, p = fields
        charge, gradient = space.mass.with_eps(p), space.laplace(p)
        plain, weighted = space.vector_mass.both(u)
        psi_load, phi_load = beta2 * charge - weighted[split:], k2 * charge - plain[split:] - gradient
        psi, phi = statics.poisson_with_eps(psi_load), statics.poisson(phi_load)
        curl = space.curl_curl(u)
        residual = k2 * weighted[:split] - beta2 * plain[:split] - curl
        residual += space.gradient_load(k2 * psi, -beta2 * (p + phi))
        rotational = statics.uncurl(residual)
        weight = np.abs(beta2) + _NEAR_CUTOFF * k2
        pairs = (rotational, residual), (phi, weight * phi_load), (psi, k2 * psi_load)
        size = _energy(u, curl) + k2 * _energy(u, weighted) + weight * _energy(p, gradient)
        power = inner(u, plain) + inner(p, plain[split:])
        return Correction(rotational, phi, psi, np.array([_energy(*pair) for pair in pairs]) / size, power)

    def enrich(self, correction: Correction, accuracy: Floats | float, minor: float = _MINOR) -> None:
        """Add the changes that are above the squared residual `accuracy`, and above the share `minor` of all."""
        a, phi, psi = (
            real_columns(change[:, size > np.maximum(accuracy / 3, minor * correction.sizes.sum(axis=0))])
            for change, size in zip(correction[:3], correction.sizes, strict=True)
        )
        self.extend(self.statics.solenoidal(a), np.hstack([phi, psi]))

    def error_shares(self, fields: Fields, correction: Correction) -> tuple[Floats, Floats]:
        """Each triangle's part of the change in β² that the correction brings, and of its energy.

        The magnetic and electric parts of the change are opposed. They cancel wholly for a TEM mode
        in one medium, whose β² is right on any mesh though its field is not.
        """
        space, power = self.space, np.abs(correction.power)
        curl = space.curl_curl.shares(correction.rotational)
        magnetic = fields.beta2.real * space.laplace.shares(correction.phi)
        electric = fields.k2 * space.mesh.eps_r[:, None] * space.laplace.shares(correction.psi)
        return (curl + magnetic - electric) / power, (curl + np.maximum(np.abs(magnetic), electric)) / power


def _energy(x: Floats, load: Floats) -> Floats:
    return np.abs(inner(x.conj(), load))
