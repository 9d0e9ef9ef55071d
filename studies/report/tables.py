"""Tables 1 to 5: each printed value, ours by the same method, and the converged one."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

import finfem
import tlm
from finfem.convergence import ladder
from studies.designs import C0
from studies.report import triangles
from studies.report.finlines import B, classic_tlm, cutoff, finline, fraction, normalised

# By b/Δl: b/λc with v = c/√2, and with v from equation 6.
PRINTED_1 = {
    1: (0.23570, 0.25003),
    2: (0.24667, 0.24996),
    4: (0.24924, 0.25005),
    8: (0.24974, 0.24994),
    16: (0.24981, 0.24986),
}
# By d/b, as text, which keeps the digits that were printed.
PRINTED_2 = {
    2 / 3: {"TLM": "0.2391", "TR": "0.2389"},
    1 / 2: {"TLM": "0.2253", "TR": "0.2249"},
    1 / 3: {"TLM": "0.2054", "TR": "0.2052"},
    1 / 4: {"TLM": "0.1932", "TR": "0.1928"},
    1 / 8: {"TLM": "0.1697", "TR": "0.1690"},
    1 / 16: {"TLM": "0.1522", "TR": "0.15183"},
}
PRINTED_3 = {
    1.0: {"FE": "0.25000", "TR": "0.25000"},
    1 / 2: {"FE": "0.22577", "TLM": "0.2253", "TR": "0.22492"},
    1 / 4: {"FE": "0.19414", "TLM": "0.1932", "TR": "0.19277"},
    1 / 8: {"FE": "0.17099", "TLM": "0.1697", "TR": "0.16905"},
    1 / 16: {"TLM": "0.1522", "TR": "0.15183"},
}
PRINTED_4 = {
    1.0: {"FE": "0.5", "TR": "0.5"},
    1 / 2: {"FE": "0.40921", "TR": "0.40684"},
    1 / 4: {"FE": "0.32176", "TR": "0.31895"},
    1 / 8: {"FE": "0.27120", "TR": "0.26759"},
    1 / 16: {"FE": "0.23638", "TR": "0.23437"},
}
PRINTED_5 = {
    1 / 8: {"TLM": "0.1285", "FE": "0.1299"},
    1 / 4: {"TLM": "0.1512", "FE": "0.1529"},  # the report labels this row 1/3
    1 / 2: {"TLM": "0.1853", "FE": "0.1868"},
}
METHODS: dict[str, Callable[[finfem.Design], float]] = {
    "TLM": classic_tlm,
    "FE": triangles.cutoff,
    "TR": partial(cutoff, method="trm"),
}


class Table(NamedTuple):
    header: list[str]
    lines: list[list[str]]
    note: str = ""


def table_1(quick: bool) -> Table:
    """The velocity error of the empty guide."""
    header = ["b/Δl", "v = c/√2, printed", "ours", "v by eq. 6, printed", "ours", "exact"]
    lines = []
    for cells, (plain, corrected) in PRINTED_1.items():
        found = _empty_guide(cells)
        by_equation_6 = cells / np.pi * np.arcsin(np.sqrt(2) * np.sin(np.pi * found / (cells * np.sqrt(2))))
        lines.append([str(cells), *(f"{value:.5f}" for value in (plain, found, corrected, by_equation_6, 0.25))])
    return Table(header, lines)


def table_2(quick: bool) -> Table:
    return _side_by_side(PRINTED_2, finline)


def table_3(quick: bool) -> Table:
    return _side_by_side(PRINTED_3, finline)


def table_4(quick: bool) -> Table:
    return _side_by_side(PRINTED_4, partial(finline, b_over_a=1.0))


def table_5(quick: bool) -> Table:
    return _side_by_side(PRINTED_5, partial(finline, s_over_a=1 / 8))


def table_corrections(quick: bool) -> Table:
    """The error of the coarsest uniform lattice as each of its three parts is removed, and that of the method `tlm`."""
    lines = []
    for gap, substrate in ((1, 0), (1 / 2, 0), (1 / 4, 0), (1 / 4, 1 / 8)):
        design = finline(gap, s_over_a=substrate)
        rung = ladder(design, "tlm", "uniform", 1).results.rows[0].details or {}
        truncation, velocity = (rung["corrections"][name] for name in ("truncation", "velocity"))
        stages = [*normalised(np.array([truncation["before"], *velocity.values()])), classic_tlm(design)]
        errors = 100 * (np.array([*stages, cutoff(design, "tlm")]) / cutoff(design) - 1)
        lines.append([fraction(gap), fraction(substrate), f"{B / rung['cell']:.0f}", *(f"{e:+z.3f} %" for e in errors)])
    stages_named = ["Fourier peak", "less truncation", "less velocity", "less coarseness"]
    return Table(["d/b", "s/a", "b/Δl", *stages_named, "method tlm"], lines)


def _empty_guide(cells: int) -> float:
    """b/λc as the lattice of `cells` nodes up the narrow wall rings, with no velocity correction."""
    plane = tlm.Plane(np.linspace(0, 2 * B, 2 * cells + 1), np.linspace(0, B, cells + 1))
    f_max = 0.3 * C0 / B
    every = tlm.sample_interval(plane.time_step, f_max)
    source = np.zeros(plane.shape)
    source[0] = 1
    simulation = tlm.PlaneSimulation(plane)
    simulation.drive(source, tlm.pulse(plane.time_step, f_max))
    signals = simulation.record(30, every)[:, :, 0]
    return normalised(tlm.resonances(signals, every * plane.time_step, f_max, pulsed=True)[0].frequency).item()


def _side_by_side(printed: Mapping[float, Mapping[str, str]], design: Callable[[float], finfem.Design]) -> Table:
    fullest = max(printed.values(), key=len)
    names = list(fullest)
    lines = []
    for gap, values in printed.items():
        line = [fraction(gap)]
        for name in names:
            ours = METHODS[name](design(gap))
            apart = f" ({100 * (ours / float(values[name]) - 1):+z.2f} %)" if name in values and name != "TR" else ""
            line += [values.get(name, "–"), f"{ours:.5f}{apart}"]
        lines.append([*line, f"{cutoff(design(gap)):.6f}"])
    return Table(["d/b", *(title for name in names for title in (f"{name}, printed", "ours")), "converged"], lines)
