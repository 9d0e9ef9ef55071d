"""A design's sections as the formulas know them, and the ranges in which those were shown to hold."""

from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.design import Design
from finfem.design.geometry import Stretch, cross_section, stretches
from finfem.design.slot import centred_slot
from finfem.errors import Unsupported
from finfem.formulas.finline import FinlineFormula
from finfem.formulas.lines import formula_of
from finfem.formulas.ranges import warn_outside
from finfem.formulas.uniform import lining

BESIDE = "the frequency over the cutoff behind closed unilateral fins"
NARROWING = "the ratio of two slots that meet"
_COMMON = {
    "b/a": (0.4, 0.5),  # holds every standard guide
    "s/a": (0.01, 0.05),
    "eps_r": (1.0, 4.0),
    "(eps_r - 1) s/a": (0.0, 0.1),
    "tan_delta": (0.0, 0.003),
    "2a/wavelength": (1.24, 1.9),
    BESIDE: (0.0, 0.99),
}
RANGES = {
    "step": _COMMON | {"d/b": (1 / 32, 1.0)},
    "step between slots": _COMMON | {"(eps_r - 1) s/a": (0.0, 1 / 16), "d/b": (1 / 32, 1.0), NARROWING: (1.0, 6.0)},
    "metal insert": {"2a/wavelength": _COMMON["2a/wavelength"], "length/a": (0.03, np.inf), "t/a": (0.0, 0.05)},
    "strip on a substrate": _COMMON | {"b/a": (0.0, np.inf), "length/a": (0.05, np.inf), "t/a": (0.0, 0.01)},
    "strip in a finline": _COMMON
    | {"eps_r": (1.0, 3.0), "(eps_r - 1) s/a": (0.0, 1 / 16), "d/b": (0.05, 0.5), "length/a": (0.12, np.inf)},
}


class Run(NamedTuple):
    """Neighbouring sections that are alike. `d` is the gap over b: 0 for a strip, and 1 without fins."""

    name: str  # of the first, as a key
    d: float
    substrate: bool
    length: float  # of a


class Chain(NamedTuple):
    shape: FinlineFormula  # the cross-section, with its substrate
    thickness: float  # of the metal, over a
    tan_delta: float
    runs: list[Run]

    def formula(self, run: Run) -> FinlineFormula:
        return replace(self.shape, d_over_b=run.d, eps_r=self.shape.eps_r if run.substrate else 1.0)

    def kind(self, first: Run, second: Run) -> str:
        """The key in `RANGES` of the discontinuity between two neighbours."""
        if first.d and second.d:
            return "step" if 1 in (first.d, second.d) else "step between slots"
        if first.d + second.d < 1:
            return "strip in a finline"
        return "strip on a substrate" if self.shape.s_over_a else "metal insert"

    def top(self) -> float:
        """The cutoff, as 2a/λ, of the guide behind closed unilateral fins. TE20 lies above it; else infinite."""
        s = np.asarray(self.shape.s_over_a)
        if self.shape.kind != "unilateral" or not s or all(run.d == 1 for run in self.runs):
            return np.inf
        width = (1 + s) / 2
        return float(1 / (width * np.sqrt(lining(width, s, np.asarray(self.shape.eps_r)))))

    def warn_of_range(self, ratio: NDArray) -> None:
        """One notice for each kind of discontinuity, or line, that is outside its range at the frequencies 2a/λ."""
        s, eps_r = np.asarray(self.shape.s_over_a), np.asarray(self.shape.eps_r)
        values = {"b/a": self.shape.b_over_a, "s/a": s[s > 0], "eps_r": eps_r, "(eps_r - 1) s/a": (eps_r - 1) * s}
        values |= {"tan_delta": self.tan_delta, "t/a": self.thickness, "2a/wavelength": ratio}
        values[BESIDE] = ratio / self.top()
        gaps = [sorted((first.d, second.d)) for first, second in pairwise(self.runs)]
        values[NARROWING] = [wide / narrow for narrow, wide in gaps if narrow > 0 and wide < 1]
        for kind, limits in RANGES.items():
            if runs := [run for pair in pairwise(self.runs) if self.kind(*pair) == kind for run in pair]:
                own = {"d/b": [run.d for run in runs if run.d], "length/a": [run.length for run in runs if not run.d]}
                known = {name: value for name, value in (values | own).items() if name in limits}
                warn_outside(f"The formula for a {kind}", limits, known)
        if len(self.runs) == 1:
            self.formula(self.runs[0]).eps_eff(ratio)


def chain_of(design: Design) -> Chain:
    """The design's sections, or the reason why the formulas cannot model them."""
    guide, fins = design.housing, design.fins
    if guide.conductivity:
        raise Unsupported("formula has no model of wall loss. Use fem, or remove guide.conductivity.")
    thin = {"kind": fins.kind, "x": fins.x, "gap": guide.b / 2} if fins else None
    slot = centred_slot(cross_section(design.replace({"section": None, "fins": thin})), "formula")
    numbered = enumerate(design.sections, 1)
    single = [
        _run(stretch, next(f"section.{number}" for number, section in numbered if section is stretch.section))
        for stretch in stretches(design)
    ]
    alike = [list(group) for _, group in groupby(single, lambda run: (run.d, run.substrate))]
    runs = [group[0]._replace(length=sum(run.length for run in group)) for group in alike]
    for port in (runs[0], runs[-1]):
        if not port.d:
            raise Unsupported(f"{port.name}: a port has a closed slot, and so no mode. Open it, or set fins = false.")
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        if not run.d and before.d != after.d:
            raise Unsupported(f"{run.name}: formula cannot model a strip between unlike slots. Use fem or tlm.")
    return Chain(formula_of(slot), fins.thickness / guide.a if fins else 0.0, slot.tan_delta, runs)


def _run(stretch: Stretch, name: str) -> Run:
    guide, section = stretch.design.housing, stretch.at()
    if stretch.tapered:
        raise Unsupported(f"{name}: formula cannot model a taper. Use fem or tlm.")
    if stretch.design.substrate and section.metals and not section.dielectrics:
        raise Unsupported(f"{name}: formula cannot model metal without the substrate that carries it. Use fem or tlm.")
    closed = section.voltage.y0 == section.voltage.y1
    gap = 0.0 if closed else stretch.gap(0) if centred_slot(section, "formula").planes else guide.b
    return Run(name, gap / guide.b, bool(section.dielectrics), stretch.section.length / guide.a)
