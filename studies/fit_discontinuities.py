"""Fit the formulas of the step and the strip to fem, and check the shipped constants on designs that no fit saw.

Run `python -m studies.fit_discontinuities [--quick]`. The exit status is 1 if a bound is missed.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import finfem
from finfem.formulas.chain import BESIDE, NARROWING, RANGES, chain_of
from finfem.formulas.circuits import BOUND
from finfem.formulas.ranges import Range
from finfem.formulas.step import StepConstants, step
from finfem.formulas.strip import ENDS, Strip, strip
from finfem.formulas.uniform import Uniform, uniform
from studies.designs import C0
from studies.fit_tools import FIT_SEED, Draw, least_worst, run

WIDTH = 0.01  # m; nothing depends on it
POINTS = 7  # frequencies for each design, with both ends of the band
METALS = (None, "central", "unilateral", "bilateral")  # None is central fins with no substrate
LONGEST = 1.0  # strip, of a; a longer one passes less and reflects alike
WIDEST = 0.98  # slot, of b, that still has fins
BETWEEN_SLOTS = 0.3  # of the steps that are fitted

Sections = list[tuple[float, bool, float]]  # d/b, whether there is substrate, and length/a


def open_step(draw: Draw, limits: Range, choice: float | None = None) -> Sections:
    """From a guide without fins, whether or not it has the substrate; a few lead onto a bare substrate."""
    choice, gap = choice or draw.random.uniform(BETWEEN_SLOTS, 1), draw(limits["d/b"][0], WIDEST, True)
    return [(1, choice < 0.6, 0), (1 if choice > 0.95 else gap, True, 0)]


def slot_step(draw: Draw, limits: Range) -> Sections:
    gap = draw(limits["d/b"][0], WIDEST, True)
    return [(min(gap * draw(*RANGES["step between slots"][NARROWING]), (1 + WIDEST) / 2), True, 0), (gap, True, 0)]


def any_step(draw: Draw, limits: Range) -> Sections:
    choice = draw.random.random()
    return slot_step(draw, limits) if choice < BETWEEN_SLOTS else open_step(draw, limits, choice)


def open_strip(draw: Draw, limits: Range) -> Sections:
    """The substrate goes on at both ends, at one, or at neither."""
    before, after = (bool(draw.random.random() < 0.5) for _ in range(2))
    return [(1, before, 0), (0, True, draw(limits["length/a"][0], LONGEST, True)), (1, after, 0)]


def slot_strip(draw: Draw, limits: Range) -> Sections:
    port = (draw(*limits["d/b"], True), True, 0.0)
    return [port, (0, True, draw(limits["length/a"][0], LONGEST, True)), port]


def finned_section(draw: Draw, limits: Range) -> Sections:
    """A length of finline in an empty guide, or a transformer from the empty guide into a finline."""
    wide, narrow = sorted((draw(*limits["d/b"], True) for _ in range(2)), reverse=True)
    last = (1.0, False, 0.0) if draw.random.random() < 0.5 else (max(narrow, wide / limits[NARROWING][1]), True, 0.0)
    return [(1, False, 0), (wide, True, draw(0.3, 1.5)), last]


def resonators(draw: Draw, limits: Range) -> Sections:
    """Two or three strips, about half a wave apart."""
    shortest = limits["length/a"][0]
    cells = [
        [(0, True, draw(shortest, 0.5, True)), (1, True, draw(0.4, 0.8))] for _ in range(draw.random.integers(2, 4))
    ]
    return [(1, False, 0), *[section for cell in cells for section in cell][:-1], (1, False, 0)]


class Family(NamedTuple):
    name: str
    limits: str  # its key in RANGES
    sections: Callable[[Draw, Range], Sections]
    metals: tuple[str | None, ...]
    size: int  # designs
    tol: float  # fem's true error is about a third of it

    def designs(self, count: int, draw: Draw) -> Iterator[tuple[finfem.Design, NDArray]]:
        """Random designs within the range, each with its frequencies in Hz."""
        limits = RANGES[self.limits]
        for index in range(count):
            kind, b = self.metals[index % len(self.metals)], WIDTH * draw(*RANGES["step"]["b/a"])
            t = WIDTH * draw(*limits["t/a"]) if "t/a" in limits and draw.random.random() < 0.7 else 0.0
            substrate = None
            if kind:
                s = draw(*limits["s/a"])
                eps_r = draw(1, min(limits["eps_r"][1], 1 + limits["(eps_r - 1) s/a"][1] / s))
                substrate = finfem.Substrate(thickness=s * WIDTH, eps_r=eps_r)
            design = finfem.Design(
                guide=finfem.Guide(a=WIDTH, b=b),
                substrate=substrate,
                fins=finfem.Fins(kind=kind or "central", gap=0, thickness=t if t > 1e-4 * WIDTH else 0),
                sections=tuple(
                    finfem.Section(gap=d * b, substrate=there, length=length * WIDTH)
                    for d, there, length in self.sections(draw, limits)
                ),
            )
            low, high = limits["2a/wavelength"]
            high = min(high, RANGES["step"][BESIDE][1] * chain_of(design).top())
            yield design, np.array([low, *sorted(draw.random.uniform(low, high, POINTS - 2)), high]) * C0 / (2 * WIDTH)


STRIPS = (
    Family("metal insert", "metal insert", open_strip, METALS[:1], 50, 1e-3),
    Family("strip on a substrate", "strip on a substrate", open_strip, METALS[1:], 150, 3e-3),
    Family("strip in a finline", "strip in a finline", slot_strip, METALS, 100, 1e-2),
)
FITTED = (Family("step", "step", any_step, METALS, 220, 1e-2), *STRIPS)
CHAINS = (
    Family("finned section or transformer", "step between slots", finned_section, METALS, 20, 1e-2),
    Family("filter, metal insert", "metal insert", resonators, METALS[:1], 20, 3e-3),
    Family("filter on a substrate", "strip on a substrate", resonators, METALS[1:], 20, 3e-3),
)
CHECKED = (
    Family("step", "step", open_step, METALS, 100, 1e-2),
    *STRIPS,
    *CHAINS,
    Family("step between slots", "step between slots", slot_step, METALS, 60, 1e-2),
)


def scattering(results: finfem.Results) -> NDArray:
    return np.array([results[name] for name in ("s11", "s21", "s22")])


def fit(share: float) -> None:
    """Minimise the worst error, starting from the theory alone: every constant zero."""
    for number, family in enumerate(FITTED):
        draw, columns = Draw(np.random.default_rng([FIT_SEED, number]), overhang=0.2), []
        for design, band in family.designs(max(round(share * family.size), 1), draw):
            chain = chain_of(design)
            if len(chain.runs) > 1:
                ends = [uniform(chain.formula(chain.runs[end]), 2 * WIDTH * band / C0) for end in (0, -1)]
                metal = np.array([chain.runs[1].length, chain.thickness, chain.shape.eps_r])
                exact = scattering(finfem.circuit(design, band, tol=family.tol))
                columns.append((*ends, np.outer(metal, np.ones(POINTS)), exact))
        constants = type(ENDS[family.limits]) if family.limits in ENDS else StepConstants
        values, worst = _fitted(constants, *(np.hstack(column) for column in zip(*columns, strict=True)))
        print(f"{family.name}: refitted on {len(columns)} designs, to {worst:.4f} at worst:\n{constants(*values)}")


def _fitted(constants: Any, first: NDArray, last: NDArray, sizes: NDArray, exact: NDArray) -> tuple[list[float], float]:
    before, after, metal = Uniform(*first), Uniform(*last), Strip(*sizes)

    def misses(values: NDArray) -> NDArray:
        trial = constants(*values)
        network = step(before, after, trial) if constants is StepConstants else strip(before, metal, after, trial)
        return (np.array(network) - exact).ravel()

    return least_worst(misses, [0.0] * len(constants._fields))


def check(share: float, seed: int) -> bool:
    """Print the worst distance from fem in any S-parameter. It must be within 0.02, or within what a notice says."""
    met = True
    print("| Circuit | Designs | Without a notice | Their worst error | Others' worst error |", end=" ")
    print("Worst share of the notice's figure | Bounds |")
    print("|---" * 7 + "|")
    for number, family in enumerate(CHECKED):
        draw = Draw(np.random.default_rng([FIT_SEED + 1, number, seed]))
        count = max(round(share * family.size), 1)
        errors, bounds = np.transpose([_judged(*sample, family.tol) for sample in family.designs(count, draw)])
        quiet = bounds == BOUND
        within = bool(np.all(errors <= bounds) and (family in CHAINS or quiet.all()))
        stated = ~quiet & np.isfinite(bounds)
        cells = [f"{part.max():.3f}" if part.size else "" for part in (errors[quiet], errors[stated])]
        cells += [f"{np.max(errors[stated] / bounds[stated]):.2f}" if stated.any() else ""]
        print(f"| {family.name} | {count} | {quiet.sum()} | {' | '.join(cells)} | {'met' if within else 'MISSED'} |")
        met &= within
    return met


def _judged(design: finfem.Design, band: NDArray, tol: float) -> tuple[float, float]:
    """The formula's error, and the bound that it claims: infinite where a notice says that it is unknown."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", finfem.FinfemWarning)
        results = finfem.circuit(design, band, "formula")
    claims = [re.search(r"may be off by (\S+)", note) for note in results.notes]
    bound = max([BOUND, *(float(claim[1]) + 1e-9 if claim else np.inf for claim in claims)])
    return np.abs(scattering(results) - scattering(finfem.circuit(design, band, tol=tol))).max(), bound


if __name__ == "__main__":
    sys.exit(run(__doc__, fit, check))
