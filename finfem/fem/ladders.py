"""Ever finer solutions of mode 1, for studies of convergence."""

import time
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from finfem import progress
from finfem.constants import C0
from finfem.design import Design
from finfem.errors import InputError, TooLarge
from finfem.fem.adapt import FINEST, HIGHEST_ORDER, first_plan
from finfem.fem.band import pieces, solve_band
from finfem.fem.cutoffs import cutoff_rows, hertz, solve_cutoffs
from finfem.fem.following import Start
from finfem.fem.guided import seeded, solve_line
from finfem.fem.lines import band_rows
from finfem.fem.spectrum import Cutoff, likely_wavenumber
from finfem.fem.statics import Hierarchy
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.refine import split
from finfem.meshing.sections import section_mesh
from finfem.results import Row

_ORDER = 2  # of the ladders in h, as in the report
_LIMIT_TOL = 1e-9  # of the solution that the rungs are measured against
_GRADED_ACCURACY = 1e-8  # for which the layers are laid, so that the corners do not show
_MOST_TRIANGLES = 400_000  # about 2 GB at that order


def ladder(design: Design, refine: str, steps: int, frequency: float | None = None) -> list[Row]:
    """One row a rung: `cutoff`, or `n_eff` at `frequency`. Its error is its distance from the converged value.

    "uniform" quarters every triangle of the coarse mesh at each step, and "graded" those of a mesh
    with geometric layers, both with quadratic elements. "order" raises the order on the latter.
    """
    base = section_mesh(design, _LIMIT_TOL)
    k = None if frequency is None else 2 * np.pi * frequency / C0
    graded = first_plan(base, _GRADED_ACCURACY, max(k or 0, likely_wavenumber(base, 1))).mesh
    first = base if refine == "uniform" else graded
    most = HIGHEST_ORDER if refine == "order" else 1 + int(np.log(max(_MOST_TRIANGLES / first.size, 1)) / np.log(4))
    if steps > most:
        raise TooLarge(f"steps: fem's {refine} ladder has at most {most} for this design, not {steps}.")
    mode, limit = _limit(base, frequency)
    rows = []
    for step, (mesh, order, h) in enumerate(islice(_rungs(first, refine), steps)):
        progress.report(f"fem: {refine} ladder", step / steps)
        start = time.perf_counter()
        value, unknowns = _solve(mode, Hierarchy(mesh), order, k)
        seconds = time.perf_counter() - start
        details = {"h": h, "unknowns": unknowns, "triangles": mesh.size, "order": order, "seconds": seconds}
        rows.append(limit._replace(value=value, error=abs(value - limit.value) + limit.error, details=details))
    return rows


def _rungs(mesh: SectionMesh, refine: str) -> Iterator[tuple[SectionMesh, int, float]]:
    """The mesh, the order, and the relative distance between nodes."""
    for step in count():
        if refine == "order":
            yield mesh, step + 1, 1 / (step + 1)
        else:
            yield mesh, _ORDER, 0.5**step
            mesh = split(mesh, mesh.topology.facets)


def _limit(base: SectionMesh, frequency: float | None) -> tuple[Cutoff, Row]:
    if frequency is None:
        found = solve_cutoffs(base, 1, _LIMIT_TOL)
        return found[0], cutoff_rows(found)[0]
    frequencies = np.array([frequency])
    solution = solve_line(base, 2 * np.pi * frequencies / C0, 1, _LIMIT_TOL)
    mode, row = solution.cutoffs[0], band_rows(solution, frequencies, None)[0]
    if not row.value:
        raise InputError(f"freq: a ladder needs a frequency above cutoff, {hertz(mode.k2) / 1e9:.6g} GHz.")
    return mode, row


def _solve(mode: Cutoff, hierarchy: Hierarchy, order: int, k: float | None) -> tuple[float, int]:
    """The cutoff in Hz or n_eff, and the number of unknowns."""
    problem = mode.branch.problem(hierarchy, order)
    pairs = problem.lowest(mode.place + 1, FINEST)
    if k is None:
        return hertz(pairs.k2[mode.place]), problem.unknowns
    subspace = seeded(hierarchy, [mode._replace(pairs=pairs)], order)
    band = solve_band(subspace, [Start(mode.branch.family, mode.place)], pieces(np.array([k])), _LIMIT_TOL)
    return float(np.sqrt(max(band.nodes.beta2[0].real, 0)) / k), sum(problem.statics.unknowns)
