"""Guides with exact solutions, and the check that an error bar holds."""

from typing import NamedTuple

import numpy as np
from scipy import constants, optimize

import finfem
from finfem.design.geometry import cross_section
from finfem.meshing.meshers import by_grid
from finfem.meshing.outline import Outline

C0, ETA0 = constants.c, constants.mu_0 * constants.c
DB = 20 / np.log(10)
A, B = 22.86e-3, 10.16e-3
WR90 = finfem.Design(guide={"standard": "WR-90"})
PARTS = {"quarter": (True, True), "left half": (True, False), "upper half": (False, True), "whole": (False, False)}


def assert_covered(results, quantity, exact, tol=None):
    """The error bar reaches the exact value, and is within the relative `tol` of it."""
    values, errors = results[quantity], results.error(quantity)
    assert (np.abs(values - exact) <= errors).all(), (values - exact, errors)
    assert tol is None or (errors <= tol * np.abs(exact)).all(), errors


def assert_agree(rows, others):
    """Every one of `others` has its like among `rows`, within their two errors."""
    by_key = {(row.quantity, row.mode, row.frequency): row for row in rows}
    for other in others:
        row = by_key[other.quantity, other.mode, other.frequency]
        assert abs(row.value - other.value) <= row.error + other.error, (row[:6], other[:6])


def part_of(design, name):
    """A coarse mesh of the quarter, a half or the whole of a section."""
    return by_grid(Outline(cross_section(design), *PARTS[name]))


def hollow_cutoffs(a, b, count):
    """The lowest (cutoff in Hz, family) of an empty rectangular guide."""
    orders = [(m, n) for m in range(count + 1) for n in range(count + 1)]
    modes = [(m, n, "TE") for m, n in orders if m or n] + [(m, n, "TM") for m, n in orders if m and n]
    return sorted((C0 / 2 * np.hypot(m / a, n / b), family) for m, n, family in modes)[:count]


class Slab(NamedTuple):
    """A guide with a slab on its left wall, whose LSE and LSM modes obey transcendental equations."""

    a: float
    b: float
    thickness: float
    eps_r: float

    @property
    def design(self):
        substrate = {"thickness": self.thickness, "eps_r": self.eps_r, "x": 0.0}
        return finfem.Design(guide={"a": self.a, "b": self.b}, substrate=substrate)

    def modes(self, count):
        """The lowest (cutoff in Hz, family, rank across x, half waves along y)."""
        k = np.linspace(1e-3, (count + 1) * np.pi / max(self.a, self.b), 4000)
        found = [
            (root * C0 / (2 * np.pi), family, rank, n)
            for family, first in (("LSE", 0), ("LSM", 1))
            for n in range(first, count + 1)
            for rank, root in enumerate(_roots(lambda k, f=family, n=n: self._mismatch(f, k, self._ky2(n)), k))
        ]
        return sorted(found)[:count]

    def beta2(self, mode, frequency):
        _, family, rank, n = mode
        k = 2 * np.pi * frequency / C0
        falling = np.linspace(self.eps_r * k**2, -(((rank + 2) * np.pi / self.a) ** 2), 4000)
        return _roots(lambda along: self._mismatch(family, k, along), falling)[rank] - self._ky2(n)

    def n_eff(self, count, frequencies):
        """(frequencies, modes), and 0 below cutoff."""
        modes = self.modes(count)
        beta2 = np.array([[self.beta2(mode, f) for mode in modes] for f in frequencies])
        return (np.sqrt(np.maximum(beta2, 0)) * C0 / (2 * np.pi * np.array(frequencies)[:, None])).squeeze()

    def _ky2(self, n):
        return (n * np.pi / self.b) ** 2

    def _mismatch(self, family, k, along):
        """Transverse resonance at the slab's face, free of poles; `along` is β² + k_y²."""
        inside, outside = self.eps_r * k**2 - along, k**2 - along
        (cos1, sin1), (cos2, sin2) = _waves(inside, self.thickness), _waves(outside, self.a - self.thickness)
        if family == "LSE":
            return cos1 * sin2 + cos2 * sin1
        return inside * sin1 * cos2 / self.eps_r + outside * sin2 * cos1


def _waves(kx2, width):
    """cos(kx w) and sin(kx w) / kx."""
    phase = np.sqrt(kx2 + 0j) * width
    return np.cos(phase).real, width * np.sinc(phase / np.pi).real


def _roots(function, grid):
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    return [optimize.brentq(function, grid[i], grid[i + 1], xtol=1e-13, rtol=1e-15) for i in changes]
