"""A circuit's port: its dominant mode across the band, from cavities on the circuit's own lattice.

The dominant mode is the lowest that has a voltage: TE10 in an empty guide, even one higher than wide.

Modes of a guide are orthogonal under ∫ e × h · dA. So the voltage and current of the dominant one can
be read in the very cell beside a discontinuity, among all the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from finfem.constants import ETA0
from finfem.design.geometry import Stretch
from finfem.errors import InputError, Unsupported, notice
from finfem.lattice import budget, guides, solid_modes, solid_ringing
from finfem.lattice.grading import Array
from finfem.lattice.guides import Branch
from finfem.lattice.solid import Magnetic, Solid, middles
from finfem.lattice.solid_modes import Mode
from finfem.lattice.tails import Complex
from tlm import spectrum

ACROSS = ("Ex", "Ey", "Hx", "Hy")
# A share of a mode's field below which it has none of that component.
_NEGLIGIBLE = 1e-3
# Above this ratio of height to width, a mode with E along x may lie as low as TE10.
_SQUARE = 0.95


class Shapes(NamedTuple):
    """The mode on one lattice, at the resonances whose squares are `squares` (Hz²).

    `e` is the transverse E and `g` is (H × z) f/β, both [cavity, component, node] over `across`.
    In a guide of one medium neither changes with frequency.
    """

    across: Array
    areas: Array
    squares: Array
    e: Array
    g: Array

    def points(self, z: float) -> Array:
        return np.column_stack([self.across, np.full(len(self.across), z)])

    def project(self, fields: Array) -> Array:
        """∫ E × h and then ∫ e × H with each cavity's shape, from [sample, `ACROSS`, node]."""
        turned = np.stack([fields[:, 3], -fields[:, 2]], axis=1)
        pairs = ((fields[:, :2], self.g), (turned, self.e))
        return np.hstack([np.tensordot(field, shape * self.areas, ((1, 2), (1, 2))) for field, shape in pairs])

    def waves(self, projections: Complex, frequencies: Array, beta: Complex, cell: float) -> Complex:
        """The waves of unit power toward [+z, -z], from the transforms of `project` in a cell so long."""
        weights = guides.lagrange(self.squares, frequencies**2)
        flux = np.einsum("fk,kcn,lcn,n,fl->f", weights, self.e, self.g, self.areas, weights, optimize=True)
        voltage, current = (np.sum(weights * part, axis=1) / flux for part in np.hsplit(projections, 2))
        # The node's H lacks the factor √κ here as in a cavity.
        current *= frequencies / beta * np.sqrt(1 + (beta * cell) ** 2 / 8)
        return np.asarray(np.array([voltage + current, voltage - current]) / 2 * np.sqrt(flux * beta / frequencies))


@dataclass(frozen=True, eq=False)
class Port:
    """The dominant mode of a stretch that goes on for ever."""

    stretch: Stretch
    branch: Branch

    @classmethod
    def open(cls, solid: Solid, stretch: Stretch, frequencies: Array, tol: float, name: str) -> "Port":
        """On the lines of `solid` across the guide. `name` is the port's in a message."""
        section = stretch.at()
        if section.voltage.y0 == section.voltage.y1:
            raise Unsupported(f"{name} has no slot, so it is two guides with no one dominant mode. Open its gap.")
        guide, guess = guides.endless(solid, stretch), solid_modes.first_guess(section, np.inf, 1)
        x, y, _ = guide.lines
        if not section.metals and "x_max" not in guide.mirrors and np.ptp(y) > _SQUARE * np.ptp(x):
            raise _no_voltage()
        # E_y is even about both mirrors in a mode that has a voltage.
        even = tuple(side for side in guide.mirrors if side == "x_max") + ("z_max",)
        first = guides.ranked(solid_modes.survey(lambda _: guide, guess, 1, [even]), 1)[0]
        if (cutoff := _against([first], 1, frequencies[0])) >= frequencies[0]:
            raise InputError(
                f"freq: {frequencies[0] / 1e9:.6g} GHz is below the cutoff of {name}, "
                f"about {cutoff / 1e9:.3g} GHz. Start the band above it."
            )
        lowest = solid_modes.survey(lambda _: guide, 2 * guess, 2, [first.magnetic])
        if (second := _against(lowest, 2, frequencies[-1])) < frequencies[-1]:
            notice(f"Above {second / 1e9:.3g} GHz {name} carries a second mode that the circuit can excite.")
        return cls(stretch, Branch.across([first], frequencies[0], frequencies[-1], tol, below=False))

    @property
    def magnetic(self) -> Magnetic:
        return tuple(side for side in self.branch.magnetic if side != "z_max")

    @property
    def vertical(self) -> bool:
        """Whether the mode's E is along y alone."""
        across, _, along = np.linalg.norm(self.branch.readings[0][-1][0].pattern.reshape(3, -1), axis=1)
        return bool(max(across, along) < _NEGLIGIBLE)

    def beta(self, frequencies: Array) -> Complex:
        """On the finest lattice so far, in rad/m."""
        return np.asarray(np.sqrt(self.branch.curve(-1, 0)(frequencies**2) + 0j).conj())

    def shapes(self, tol: float) -> Shapes:
        """On the finest lattice so far, signed so that the voltage is positive."""
        x, y, _ = self.branch.guide.refined(self.branch.divisions[-1])
        across = np.stack(np.meshgrid(middles(x), middles(y), indexing="ij"), axis=-1).reshape(-1, 2)
        areas = np.outer(np.diff(x), np.diff(y)).ravel()
        e, g = np.stack([self._fields(k, across, areas, tol) for k in range(len(self.branch.betas))], axis=1)
        middle, path = e[len(e) // 2], self.stretch.at().voltage
        column = middles(x)[np.abs(middles(x) - path.x0).argmin()]
        slot = (across[:, 0] == column) & (path.y0 < across[:, 1]) & (across[:, 1] < path.y1)
        voltage = middle[1, slot] @ areas[slot]
        if abs(voltage) <= _NEGLIGIBLE * np.abs(middle).max() * areas[slot].sum():
            raise _no_voltage()
        scales = np.copysign(np.sqrt(np.sum(middle**2 * areas)), voltage) / np.einsum("kcn,cn,n->k", e, middle, areas)
        return Shapes(across, areas, self.branch.resonances(-1)[:, 0] ** 2, *(scales[:, None, None] * (e, g)))

    def _fields(self, cavity: int, across: Array, areas: Array, tol: float) -> Array:
        """[e, g] of one cavity, whose nodes lie where the standing waves of E and H are equal."""
        beta, (reading,) = self.branch.betas[cavity], self.branch.readings[-1][cavity]
        solid = guides.cavity(self.branch.guide, beta)
        f_max, weights = solid_ringing.HEADROOM * reading.value, np.sqrt(areas)
        points = np.column_stack([across, np.zeros(len(across))])
        dtype = budget.precision(tol)
        run = solid_ringing.strike(solid, self.branch.magnetic, reading.divisions, f_max, reading.pattern, dtype)
        every = spectrum.sample_interval(run.time_step, f_max)
        turn = 2 * np.pi * reading.value * every * run.time_step
        for record in solid_ringing.records(lambda samples: run.record(points, samples, every, ACROSS)):
            # H is a quarter period from E, and its central difference is in step.
            rates = (record[2:, 2:] - record[:-2, 2:]) * (ETA0 / (2 * np.sin(turn)))
            probes: Array = (np.hstack([record[1:-1, :2], rates]) * weights).reshape(len(rates), -1, 1).astype(dtype)
            found = solid_ringing.resonances(probes, every * run.time_step, f_max)
            same = [
                r for r in found if r.resolved and abs(r.frequency - reading.value) <= 2 * (r.error + reading.error)
            ]
            if same:
                ex, ey, hx, hy = max(same, key=lambda r: r.strength).pattern.reshape(4, -1) / weights
                e, g = np.array([ex, ey]), np.array([hy, -hx]) * np.sqrt(guides.STRETCHING) / ETA0
                return np.array([e, np.sign(np.sum(e * g * areas)) * g * reading.value / beta])
        raise solid_ringing.unresolved(reading.value)


def _no_voltage() -> Unsupported:
    return Unsupported(
        "tlm cannot single out the mode that has a voltage in these ports: one with E along x may lie as low, "
        "and no symmetry parts the two. Use fem."
    )


def _against(modes: list[Mode], rank: int, frequency: float) -> float:
    """The cutoff of that rank, well enough to tell which side of `frequency` it is on."""
    mode = modes[rank - 1]
    if not mode.bounds[0] < frequency < mode.bounds[1]:
        return mode.last.value
    fresh = [Mode(other.solid, other.magnetic, other.readings[:1]) for other in modes]
    return solid_modes.settle(fresh, rank, guides.RANKING_TOL)[rank - 1].limit.value
