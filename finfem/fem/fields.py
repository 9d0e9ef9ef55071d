"""The fields of a mode anywhere in the whole cross-section."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem import files
from finfem.constants import C0, ETA0
from finfem.design import Design
from finfem.errors import InputError
from finfem.fem.cutoffs import solve_cutoffs
from finfem.fem.guided import solve_line
from finfem.fem.integrals import Meter
from finfem.fem.sampling import Mirror, Sampling, subdivided
from finfem.fem.space import Space
from finfem.fem.spectrum import Cutoff
from finfem.fem.subspace import Fields
from finfem.meshing.mapping import locate, position
from finfem.meshing.mesh import Floats, Indices, SectionMesh
from finfem.meshing.sections import section_mesh

Complexes = NDArray[np.complexfloating[Any, Any]]

_POINTS_AT_ONCE = 5000  # each holds every basis function of its triangle, about 5 kB
_NO_VOLTAGE = 1e-4  # V at unit power below which it is too small to fix the sign


@dataclass(frozen=True, eq=False)
class ModeField:
    """One mode, as peak phasors in SI that go as exp(jωt - jβz).

    A guided mode carries 1 W and its slot voltage is positive; an evanescent one has 1 var. At
    cutoff, where no power flows, the energy stored in a metre is 1 W over the speed of light.
    Points are (..., 2) arrays of x and y in metres, and fields come back as (..., 3). They are zero
    in metal and outside the guide.
    """

    design: Design
    mode: int
    label: str
    frequency: float  # Hz; the cutoff if none was asked for
    beta: complex  # 1/m; -jα below cutoff
    _space: Space = field(repr=False)
    _mirrors: tuple[Mirror, ...] = field(repr=False)
    _transverse: Complexes = field(repr=False)  # E_t
    _axial: Complexes = field(repr=False)  # E_z

    @property
    def mesh(self) -> SectionMesh:
        """The refined mesh, of the part that symmetry leaves."""
        return self._space.mesh

    def E(self, points: ArrayLike) -> Complexes:
        """The electric field in V/m."""
        return self._at(points)[0]

    def H(self, points: ArrayLike) -> Complexes:
        """The magnetic field in A/m."""
        return self._at(points)[1]

    def power_density(self, points: ArrayLike) -> Floats:
        """Re(E × H*) · z / 2, in W/m²."""
        return _poynting(*self._at(points))

    def sample(self, resolution: int = 120) -> Sampling:
        """The fields on small triangles that tile the whole section, about `resolution` across it."""
        cells, local, triangles = subdivided(self.mesh, resolution / (2 if "mirror_x" in self.mesh.mirrors else 1))
        electric, magnetic = self._in(cells, local)
        points, eps_r = position(self.mesh, cells, local).T, self.mesh.eps_r[cells[triangles[:, 0]]]
        sampling = Sampling(points, triangles, eps_r, electric, magnetic, _poynting(electric, magnetic))
        for mirror in self._mirrors:
            sampling = mirror.unfold(sampling)
        return sampling

    def save(self, path: files.PathLike, resolution: int = 120) -> None:
        """Write `sample` as a VTU file for ParaView, in metres."""
        import meshio

        files.check_writable(path, (".vtu",))
        s = self.sample(resolution)
        data = {"E_real": s.E.real, "E_imag": s.E.imag, "H_real": s.H.real, "H_imag": s.H.imag}
        grid = meshio.Mesh(
            np.pad(s.points, ((0, 0), (0, 1))),
            [("triangle", s.triangles)],
            {**data, "power_density": s.power_density},
            {"eps_r": [s.eps_r]},
        )
        with files.atomic(path) as draft:
            grid.write(draft, "vtu")

    def _at(self, points: ArrayLike) -> Complexes:
        given = np.asarray(points, float)
        if given.shape[-1:] != (2,) or not np.isfinite(given).all():
            raise InputError("points: give finite x and y in metres, as an array of shape (..., 2).")
        folded, signs = given.reshape(-1, 2).copy(), np.ones((2, given.size // 2, 3))
        for mirror in self._mirrors:
            beyond = mirror.beyond(folded)
            folded[beyond] = mirror.image(folded[beyond])
            signs[:, beyond] *= mirror.signs[:, None]
        cells, local = locate(self.mesh, folded.T)
        values = np.zeros(signs.shape, complex)
        values[:, cells >= 0] = self._in(cells[cells >= 0], local[:, cells >= 0])
        values *= signs
        return values.reshape(2, *given.shape[:-1], 3)

    def _in(self, cells: Indices, local: Floats) -> Complexes:
        """E and H = j curl E / k η0, (2, points, 3)."""
        space, values = self._space, np.zeros((2, cells.size, 3), complex)
        k = 2 * np.pi * self.frequency / C0
        # At its cutoff of 0, a TEM mode is an electrostatic field.
        swirl = (self.beta * self._transverse - np.r_[np.zeros(space.split), 1j * self._axial]) / (k or np.inf)
        for start in range(0, cells.size, _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            probe = space.probe(cells[part], local[:, part])
            u, w, rotational = self._transverse[probe.dofs], swirl[probe.dofs], probe.curl.shape[1]
            e_z, curl = self._axial[probe.dofs[:, rotational:] - space.split], u[:, :rotational] / (k or np.inf)
            electric = (probe.x, u), (probe.y, u), (probe.scalar, e_z)
            magnetic = (probe.y, -w), (probe.x, w), (probe.curl, 1j * curl)
            for side, components in enumerate((electric, magnetic)):
                values[side, part] = np.transpose([np.einsum("pn,pn->p", *pair) for pair in components])
        values[1] /= ETA0
        return values


def mode_field(design: Design, frequency: float | None, mode: int = 1, tol: float = 1e-6) -> ModeField:
    """The mode of this number at a frequency in Hz, or at its cutoff if that is None."""
    base, wanted = section_mesh(design, tol), mode
    while True:
        cutoffs, space, fields = _solved(base, frequency, mode, wanted, tol)
        last = max(n for n, other in enumerate(cutoffs, 1) if other.ties_with(cutoffs[mode - 1]))
        if last <= wanted:
            break
        wanted = last  # degenerate modes come from one solution, so that they are orthogonal
    cutoff, k = cutoffs[mode - 1], float(np.sqrt(fields.k2[0]))
    mirrors = tuple(Mirror.of(design, name, name in cutoff.branch.symmetry.electric_mirrors) for name in base.mirrors)
    beta, transverse, axial = (_at_cutoff if frequency is None else _guided)(space, fields)
    voltage = Meter(space, None, None)(fields).voltage[0] / np.sqrt(space.vector_mass.shares(fields.u).sum() or 1)
    scale = (np.sign(voltage) if abs(voltage) > _NO_VOLTAGE else 1) * np.sqrt(2 * ETA0 / 2 ** len(mirrors))
    hertz = k * C0 / (2 * np.pi) if frequency is None else frequency
    return ModeField(design, mode, cutoff.label, hertz, beta, space, mirrors, scale * transverse, scale * axial)


def solved_mesh(design: Design, tol: float = 1e-6) -> SectionMesh:
    """The refined mesh on which the first cutoff meets `tol`."""
    return solve_cutoffs(section_mesh(design, tol), 1, tol)[0].pairs.space.mesh


def _solved(
    base: SectionMesh, frequency: float | None, mode: int, modes: int, tol: float
) -> tuple[list[Cutoff], Space, Fields]:
    if frequency is not None:
        solution = solve_line(base, np.array([2 * np.pi * frequency / C0]), modes, tol)
        guided = solution.modes[mode - 1]
        return solution.cutoffs, guided.subspace.space, guided.subspace.fields(guided.nodes)
    cutoffs = solve_cutoffs(base, modes + 1, tol)  # the next shows whether the last is degenerate
    cutoff = cutoffs[mode - 1]
    space, vector = cutoff.pairs.space, cutoff.pairs.vectors[:, [cutoff.place]]
    no_u, no_p = np.zeros((space.size, 1)), np.zeros((space.scalars, 1))
    u, p = (vector, no_p) if cutoff.branch.family == "TE" else (no_u, vector)
    return cutoffs, space, Fields(np.array([cutoff.k2]), np.zeros(1), u, p)


def _at_cutoff(space: Space, fields: Fields) -> tuple[complex, Complexes, Complexes]:
    """β, E_t and E_z, with ∫ ε |E|² = 1 as they come."""
    return 0j, fields.u[:, 0] + 0j, fields.p[:, 0] + 0j


def _guided(space: Space, fields: Fields) -> tuple[complex, Complexes, Complexes]:
    """β, E_t and E_z, with |β (u, w)| = k, for the wave that decays or carries its power along z."""
    beta = -1j * np.sqrt(-complex(fields.beta2[0]))
    power = fields.u[:, 0] @ space.vector_mass(fields.u + space.gradient(fields.p))[:, 0]
    if not beta.imag:
        beta = complex(np.copysign(beta.real, power.real))
    scale = fields.k2[0] ** 0.25 / np.sqrt(abs(beta * power))
    return complex(beta), scale * fields.u[:, 0] + 0j, scale * 1j * beta * fields.p[:, 0]


def _poynting(electric: Complexes, magnetic: Complexes) -> Floats:
    return np.cross(electric, magnetic.conj())[..., 2].real / 2
