"""The report's finlines, given by its ratios, and their cutoff b/λc by its methods."""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

import finfem
from finfem.convergence import ladder, richardson
from studies.designs import C0

B = 0.01  # m; every result is a ratio to it
EPS_R = 2.22  # the report's substrate
SUBSTRATES = (1 / 16, 1 / 8, 1 / 4)  # s/a; the report used three, and its text names the last two


def finline(d_over_b: float, b_over_a: float = 0.5, s_over_a: float = 0, kind: str = "central") -> finfem.Design:
    """Thin fins with a centred slot, on a centred substrate if `s_over_a` is above 0."""
    a = B / b_over_a
    return finfem.Design(
        guide=finfem.Guide(a=a, b=B),
        substrate=finfem.Substrate(thickness=s_over_a * a, eps_r=EPS_R) if s_over_a else None,
        fins=finfem.Fins(kind=kind, gap=d_over_b * B),
    )


def normalised(hertz: NDArray | float) -> NDArray:
    """b/λ."""
    return np.asarray(hertz) * B / C0


@cache
def cutoff(design: finfem.Design, method: str = "spectral") -> float:
    """b/λc by one of finfem's methods; by default the converged value."""
    return normalised(finfem.cutoff(design, method)["cutoff"]).item()


@cache
def uniform_lattices(design: finfem.Design, steps: int) -> tuple[NDArray, NDArray]:
    """Δl/b and b/λc, less the velocity error, on the coarsest uniform lattice that fits and its refinements."""
    rungs = ladder(design, "tlm", "uniform", steps)
    cells = [row.details["cell"] / B for row in rungs.results if row.details]
    return np.array(cells), normalised(rungs.values)


def classic_tlm(design: finfem.Design) -> float:
    """The report's procedure: a straight line through two uniform lattices, the coarsest and one twice as fine."""
    return float(richardson(*uniform_lattices(design, 2), [1]))


def fraction(value: float) -> str:
    """A ratio as the report writes it, such as 1/16."""
    return str(Fraction(value).limit_denominator(64))
