"""Resonances of a chain of sections between two metal plates, by three-dimensional TLM."""

import numpy as np

from finfem.design import Design
from finfem.design.geometry import stretches
from finfem.lattice import solid_grading, solid_modes
from finfem.lattice.solid_modes import MARGIN
from finfem.results import Row


def cavity(design: Design, modes: int, tol: float) -> list[Row]:
    """The lowest `modes` resonances (Hz) of the lossless cavity, each refined to the relative error `tol`."""
    laid = [stretch for stretch in stretches(design) if stretch.z1 > stretch.z0]
    mirrored = solid_grading.reversible(laid)
    guess = solid_modes.first_guess(laid[0].at(), laid[-1].z1, modes)
    # The search reaches well past the modes that are wanted, and the lattice need suit only those.
    found = solid_modes.survey(lambda top: solid_grading.graded(laid, top / MARGIN**2, mirrored), guess, modes)
    ranked = solid_modes.settle(found, modes, tol)
    # Where modes overlap within their errors, a rank may belong to a neighbour.
    spans = np.sort([(value - error, value + error) for value, error, _ in (mode.limit for mode in ranked)], axis=0)
    rows = []
    for number, (mode, (low, high)) in enumerate(zip(ranked[:modes], spans, strict=False), start=1):
        value = mode.limit.value
        details = {
            "unknowns": mode.last.nodes,
            "orders": list(mode.solid.orders),
            "steps": [{"unknowns": r.nodes, "h": 1 / r.divisions, "value": r.value} for r in mode.readings],
        }
        error = float(max(value - low, high - value))
        rows.append(Row("tlm", "resonance", number, None, value, error, mode.solid.label(mode.magnetic), details))
    return rows
