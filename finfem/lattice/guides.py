"""A uniform guide's dispersion, from the resonances of cavities half a wavelength long.

A mirror halves each cavity, and the velocity error along the guide is removed exactly, so that one
layer of cells spans the rest. Between an electric and a magnetic wall, a layer Δz thick acts as a
wave of p = 2/Δz, in a medium whose permeability across the guide is κ = 1 + (pΔz)²/8 = 3/2 times too
high. With the permittivity along the guide divided by κ, that medium is the true one stretched by √κ
along z. So the layer resonates as the true guide does at β = p/√κ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from finfem.constants import C0
from finfem.design.geometry import Stretch
from finfem.errors import Unsupported
from finfem.lattice import budget, solid_modes, solid_ringing
from finfem.lattice.grading import Array
from finfem.lattice.solid import Magnetic, Solid
from finfem.lattice.solid_modes import Mode
from finfem.lattice.solid_ringing import HEADROOM, Reading

STRETCHING = 1.5  # κ
# Cutoff is the resonance of a cavity so long that β is this share of 1/a.
_NEARLY_CUT_OFF = 1e-4
# Cutoffs are refined this far to rank them; modes closer than `_TOGETHER` are followed as one group.
RANKING_TOL, _TOGETHER = 5e-4, 0.03
# The base lattice reads a resonance low by up to the first of these, and high by up to the second.
_BELOW, _ABOVE = 1.12, 1.02
# A step in β, over the larger of β and the wavenumber; it is halved while the pattern changes much.
_STRIDE, _HALVINGS, _SMOOTH = 0.5, 3, 0.85
_FEWEST_CAVITIES, _MOST_CAVITIES = 3, 9


def cavity(guide: Solid, beta: float) -> Solid:
    """The first half of the cavity that stands for `beta` (rad/m)."""
    return replace(guide, lines=(*guide.lines[:2], np.array([0, 2 / (beta * np.sqrt(STRETCHING))])))


def endless(solid: Solid, stretch: Stretch) -> Solid:
    """The guide of one stretch on a solid's lines across, as a cavity so long that it resonates at cutoff."""
    guide = replace(
        solid,
        stretches=(replace(stretch, z0=0.0, z1=np.inf),),
        mirrors=tuple(side for side in solid.mirrors if side != "z_max"),
        slowdown=1.0,
        unrefined=(*solid.unrefined, 2),
        anisotropy=(1.0, 1.0, 1 / STRETCHING),
    )
    return cavity(guide, _NEARLY_CUT_OFF / stretch.at().a)


def classes(guide: Solid) -> list[Magnetic]:
    """Those of the guide, each with the magnetic wall that halves the cavity."""
    return [(*magnetic, "z_max") for magnetic in guide.classes]


def ranked(found: list[Mode], count: int) -> list[Mode]:
    """Surveyed modes in the order of their cutoffs, refined only if the base lattice leaves that in doubt."""
    in_doubt = any(lower.bounds[1] > upper.bounds[0] for lower, upper in pairwise(found[: count + 1]))
    return solid_modes.settle(found, count, RANKING_TOL) if in_doubt else found


def groups(modes: list[Mode], count: int) -> list[list[Mode]]:
    """Those of the first `count` modes, and of their near neighbours, that share a class and nearly a cutoff."""
    found: list[list[Mode]] = []
    for mode in modes:
        home = next((group for group in reversed(found) if group[0].magnetic == mode.magnetic), None)
        if home and mode.last.value < (1 + _TOGETHER) * home[-1].last.value:
            home.append(mode)
        else:
            found.append([mode])
    return [group for group in found if group[0] in modes[:count]]


@dataclass(eq=False)
class Branch:
    """A group of modes at a few `betas` (rad/m): `readings[lattice][cavity][mode]`."""

    guide: Solid
    magnetic: Magnetic
    betas: Array
    readings: list[list[list[Reading]]] = field(default_factory=list)

    @classmethod
    def across(cls, group: Sequence[Mode], low: float, high: float, tol: float, below: bool = True) -> "Branch":
        """On the base lattice, with cavities enough to interpolate from `low` to `high` (Hz) within `tol`."""
        guide, magnetic, start = group[0].solid, group[0].magnetic, [mode.readings[0] for mode in group]
        cutoff = min(reading.value for reading in start)
        low, high = low / _BELOW, high * _ABOVE
        if below and low < cutoff:  # reach as far above cutoff, in f², as the curve must be continued below it
            high = max(high, np.sqrt(cutoff**2 + max(cutoff**2 - low**2, 0.2 * cutoff**2)))
        betas, steps = _walk(guide, magnetic, start, high)
        curves = np.array([[reading.value for reading in readings] for readings in steps]) ** 2
        if (np.diff(curves[1:], axis=0) <= 0).any() or (curves[1] < curves[0] / _ABOVE**2).any():
            raise Unsupported(f"tlm cannot follow the backward wave near {cutoff / 1e9:.4g} GHz. Use fem or spectral.")
        ends = np.interp(low**2, curves.max(axis=1), betas**2), np.interp(high**2, curves.min(axis=1), betas**2)
        for count in range(_FEWEST_CAVITIES, _MOST_CAVITIES + 1):
            branch = cls(guide, magnetic, np.sqrt(np.mean(ends) + np.ptp(ends) / 2 * chebyshev.chebpts1(count)))
            branch._ring([steps[np.abs(betas - beta).argmin()] for beta in branch.betas], 1, tol)
            if all(branch._rough(mode) < tol / 3 for mode in range(len(group))):
                break
        return branch

    def refine(self, divisions: int, tol: float) -> None:
        self._ring(self.readings[-1], divisions, tol)

    def size(self, divisions: int) -> budget.Size:
        top = self.readings[-1][len(self.betas) // 2]
        f_max, runs = HEADROOM * max(reading.value for reading in top), solid_ringing.largest_cluster(top)
        nodes, updates = solid_ringing.size(self.guide, divisions, f_max, runs)
        return budget.Size(nodes, updates * len(self.betas))

    def resonances(self, lattice: int) -> Array:
        """[cavity, mode], in Hz."""
        return np.array([[reading.value for reading in readings] for readings in self.readings[lattice]])

    def curve(self, lattice: int, mode: int) -> Chebyshev:
        """β² as a polynomial in f², which it is exactly, and of first degree, in a guide of one medium."""
        return Chebyshev.fit(self.resonances(lattice)[:, mode] ** 2, self.betas**2, len(self.betas) - 1)

    @property
    def divisions(self) -> list[int]:
        return [readings[0][0].divisions for readings in self.readings]

    def limit(self, mode: int, frequencies: Array) -> tuple[Array, Array, Array]:
        """β² at `frequencies` on an infinitely fine lattice, its error, and the part that refining leaves."""
        lattices = range(len(self.readings))
        steps = np.array([self.curve(lattice, mode)(frequencies**2) for lattice in lattices])
        noises = np.array([self._noise(lattice, mode, frequencies) for lattice in lattices])
        value, error, noise = self.guide.limit(self.divisions, steps, noises)
        between = self._interpolation_error(mode, frequencies)
        return value, error + between, noise + between

    def _noise(self, lattice: int, mode: int, frequencies: Array) -> Array:
        """What the readings' own errors make of the curve at `frequencies`."""
        squares = self.resonances(lattice)[:, mode] ** 2
        errors = [2 * readings[mode].value * readings[mode].error for readings in self.readings[lattice]]
        slopes = np.abs(self.curve(lattice, mode).deriv()(squares))
        return np.asarray(np.abs(lagrange(squares, frequencies**2)) @ (slopes * errors))

    def _interpolation_error(self, mode: int, frequencies: Array) -> Array:
        """The size of the finest curve's last term at `frequencies`; those left out are smaller."""
        curve = self.curve(-1, mode)
        last = Chebyshev.basis(curve.degree(), curve.domain)(frequencies**2)
        return np.asarray(abs(curve.coef[-1]) * np.maximum(np.abs(last), 1))

    def _rough(self, mode: int) -> float:
        """The base curve's last coefficient, relative to β²."""
        return float(abs(self.curve(0, mode).coef[-1]) / np.mean(self.betas**2))

    def _ring(self, known: list[list[Reading]], divisions: int, tol: float) -> None:
        self.readings.append(
            [
                solid_ringing.find_again(cavity(self.guide, beta), self.magnetic, divisions, near, tol)
                for beta, near in zip(self.betas, known, strict=True)
            ]
        )


def lagrange(nodes: Array, at: Array) -> Array:
    """The weights, [at, node], that interpolate values at the nodes."""
    scaled = (np.concatenate([nodes, at]) - nodes.mean()) / np.ptp(nodes)
    powers = chebyshev.chebvander(2 * scaled, len(nodes) - 1)
    return np.asarray(np.linalg.solve(powers[: len(nodes)].T, powers[len(nodes) :].T).T)


def _walk(guide: Solid, magnetic: Magnetic, start: list[Reading], top: float) -> tuple[Array, list[list[Reading]]]:
    """Follow modes by their patterns, on the base lattice, from cutoff until all are above `top` (Hz)."""
    betas, steps = [0.0], [start]
    while (lowest := min(reading.value for reading in steps[-1])) < top or len(steps) == 1:
        highest = max(reading.value for reading in steps[-1])
        for halvings in range(_HALVINGS + 1):
            beta = betas[-1] + _STRIDE * max(betas[-1], 2 * np.pi * lowest / C0) / 2**halvings
            # No mode rises faster than one in vacuum.
            reach = np.sqrt(highest**2 + (beta**2 - betas[-1] ** 2) * (C0 / (2 * np.pi)) ** 2)
            found = solid_ringing.find_again(cavity(guide, beta), magnetic, 1, steps[-1], budget.DEFAULT_TOL, reach)
            if solid_ringing.overlap(steps[-1], found).sum(axis=1).min() > _SMOOTH:
                break
        betas.append(beta)
        steps.append(found)
    return np.array(betas), steps
