"""Fit the finline formula to the spectral method, and check the shipped constants on designs that no fit saw.

Run `python -m studies.fit_line_formulas [--quick]`. The exit status is 1 if a bound is missed.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import finfem
from finfem.formulas.finline import FinlineFormula, LineConstants
from studies.designs import C0
from studies.fit_tools import FIT_SEED, Draw, least_worst, run

KINDS = ("central", "unilateral", "bilateral")
QUANTITIES = ("cutoff", "guide_wavelength", "z_pv", "alpha_dielectric")
WIDTH = 0.01  # m; nothing depends on it
BAND = (1.2, 1.92)  # 2a/λ
TOLERANCE = 1e-5


class Region(NamedTuple):
    name: str
    eps_r: tuple[float, float]
    s_over_a: tuple[float, float]
    loading: float  # the most (eps_r - 1) s/a
    designs: int
    bounds: tuple[float, float, float] | None  # percent, on the first three quantities


REGIONS = (
    Region("eps_r 1 to 4", (1, 4), (1 / 64, 1 / 8), 3 / 8, 1000, (1, 1, 2)),
    Region("eps_r 1 to 4, s/a 1/128 to 1/64", (1, 4), (1 / 128, 1 / 64), 3 / 8, 200, (1, 1, 2)),
    Region("eps_r 4 to 10, (eps_r - 1) s/a to 3/8", (4, 10), (1 / 128, 1 / 8), 3 / 8, 500, (1.5, 2, 5)),
    Region("eps_r 4 to 10, s/a to 1/8 (out of range)", (4, 10), (1 / 64, 1 / 8), np.inf, 200, None),
)


class Sample(NamedTuple):
    kind: str
    ratios: tuple[float, float, float, float]  # b/a, d/b, s/a, eps_r
    band: NDArray  # 2a/λ

    def solve(self, method: str) -> NDArray:
        """Each of the quantities, at each frequency."""
        b, d, s, eps_r = self.ratios
        design = finfem.Design(
            guide=finfem.Guide(a=WIDTH, b=b * WIDTH),
            substrate=finfem.Substrate(thickness=s * WIDTH, eps_r=eps_r, tan_delta=1e-3),
            fins=finfem.Fins(kind=self.kind, gap=d * b * WIDTH),
        )
        cutoff = finfem.cutoff(design, method, tol=TOLERANCE)["cutoff"] * np.ones_like(self.band)
        line = finfem.line(design, self.band * C0 / (2 * WIDTH), method, tol=TOLERANCE)
        return np.array([cutoff, *(line[quantity] for quantity in QUANTITIES[1:])])


def samples(region: Region, count: int, random: np.random.Generator, overhang: float = 0) -> Iterator[Sample]:
    """Random designs, each at both ends of the band and within it. `overhang` piles them on the region's edges."""

    between = Draw(random, overhang)
    for index in range(count):
        eps_r, (thinnest, thickest) = between(*region.eps_r), region.s_over_a
        s = between(thinnest, min(thickest, region.loading / max(eps_r - 1, 1)), True)
        # With no fins at all V would be taken at a/2, which is not the limit of short fins on a face.
        ratios = (between(0.4, 0.6), between(1 / 32, 0.98 if overhang else 1, True), s, eps_r)
        yield Sample(KINDS[index % len(KINDS)], ratios, np.array([BAND[0], random.uniform(*BAND), BAND[1]]))


def fit(share: float) -> None:
    """Minimise the worst error over its bound, starting from the values that the expansion gives."""
    random = np.random.default_rng(FIT_SEED)
    data = [
        (*sample, sample.solve("spectral")[:3], region.bounds)
        for region in REGIONS
        if region.bounds
        for sample in samples(region, round(1.5 * share * region.designs), random, overhang=0.25)
    ]
    groups = {
        kind: [np.array(column) for column in zip(*(row[1:] for row in data if row[0] == kind), strict=True)]
        for kind in KINDS
    }

    def misses(values: NDArray) -> NDArray:
        parts = []
        for kind, (ratios, band, exact, bounds) in groups.items():
            b, d, s, eps_r = ratios.T[:, :, None]
            formula = FinlineFormula(kind, b, d, s, eps_r, _constants=LineConstants(*values))
            cutoff = formula.cutoff() * C0 / (2 * WIDTH) * np.ones_like(band)
            found = np.stack([cutoff, 2 * WIDTH / band / np.sqrt(formula.eps_eff(band)), formula.z_pv(band)], 1)
            parts.append((100 * (found / exact - 1) / bounds[:, :, None]).ravel())
        return np.concatenate(parts)

    derived = {"r0": np.pi**4 / 720, "v0": 1 / 4, "m0": np.pi**4 / 24, "l0": np.pi**4 / 12, "x0": 1.0}
    values, worst = least_worst(misses, [derived.get(name, 0.0) for name in LineConstants._fields])
    print(f"Refitted on {len(data)} designs, to {worst:.2f} of the bound at worst:\n{LineConstants(*values)}")


def check(share: float, seed: int) -> bool:
    """Print the worst errors of `--method formula` in percent, and say whether they meet their bounds."""
    random, met = np.random.default_rng([FIT_SEED + 1, seed]), True
    print(f"| Region | Designs | {' | '.join(QUANTITIES)} | Bounds |\n|{'---|' * (len(QUANTITIES) + 3)}")
    for region in REGIONS:
        count = round(share * region.designs)
        with warnings.catch_warnings():
            if region.bounds is None:
                warnings.filterwarnings("ignore", "The finline formula is outside its range")
            errors = [s.solve("formula") / s.solve("spectral") - 1 for s in samples(region, count, random)]
        worst = 100 * np.abs(errors).max(axis=(0, 2))
        within = region.bounds is None or bool(np.all(worst[:3] <= region.bounds))
        verdict = f"{region.bounds} {'met' if within else 'MISSED'}" if region.bounds else "none"
        print(f"| {region.name} | {count} | {' | '.join(f'{error:.2f} %' for error in worst)} | {verdict} |")
        met &= within
    return met


if __name__ == "__main__":
    sys.exit(run(__doc__, fit, check))
