"""`cutoff` by finite elements."""

import math
from collections.abc import Iterator

import numpy as np

from finfem.constants import C0
from finfem.design import Design
from finfem.fem.adapt import FINEST, Attempt, Plan, converge, first_plan
from finfem.fem.spectrum import Cutoff, cutoffs, likely_wavenumber
from finfem.fem.statics import Hierarchy
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.sections import section_mesh
from finfem.results import Row


def cutoff(design: Design, modes: int, tol: float) -> list[Row]:
    """The lowest cutoff frequencies of every family and symmetry, to the relative accuracy `tol`."""
    return cutoff_rows(solve_cutoffs(section_mesh(design, tol), modes, tol))[:modes]


def solve_cutoffs(base: SectionMesh, modes: int, tol: float) -> list[Cutoff]:
    """The lowest `modes`, and any close above them, on a mesh refined from `base`."""
    accuracy = max(2 * tol - FINEST, FINEST)  # of k²

    def climb(plan: Plan) -> Iterator[Attempt[list[Cutoff]]]:
        for found in cutoffs(plan, Hierarchy(plan.mesh), modes, accuracy):
            relative = [mode.errors / (mode.k2 or 1) for mode in found[:modes]]
            yield Attempt(found, max(relative, key=np.sum) / accuracy)

    return converge(first_plan(base, accuracy, likely_wavenumber(base, modes)), climb)


def hertz(k2: float) -> float:
    return C0 * math.sqrt(k2) / (2 * math.pi)


def cutoff_rows(found: list[Cutoff]) -> list[Row]:
    rows = []
    for number, (mode, in_order) in enumerate(zip(found, sorted(m.k2 for m in found), strict=True), 1):
        error = mode.error + abs(mode.k2 - in_order)  # a tie may have put it a place off
        space = mode.pairs.space
        details = {
            "unknowns": mode.steps[-1][0],
            "triangles": space.mesh.size,
            "order": space.order,
            "steps": [{"unknowns": unknowns, "value": hertz(k2)} for unknowns, k2 in mode.steps],
        }
        value = hertz(mode.k2)
        rows.append(
            Row("fem", "cutoff", number, None, value, value - hertz(max(mode.k2 - error, 0)), mode.label, details)
        )
    return rows
