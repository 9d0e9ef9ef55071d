"""Guided modes over a band: numbered at cutoff, solved class by class, and refined to a tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from finfem.fem.adapt import Attempt, Plan, converge, first_plan
from finfem.fem.band import pieces, solve_band
from finfem.fem.following import Start
from finfem.fem.integrals import Meter
from finfem.fem.properties import Check, Properties
from finfem.fem.spectrum import SURVEY_ORDER, Cutoff, cutoffs, likely_wavenumber
from finfem.fem.statics import Hierarchy
from finfem.fem.subspace import Modes, Subspace
from finfem.fem.walls import Symmetry
from finfem.meshing.mesh import Floats, SectionMesh
from finfem.meshing.paths import mark_off_conductor, signal_conductor

_NUMBERING_ACCURACY = 1e-2  # of the cutoffs, while they only have to be told apart


class Guided(NamedTuple):
    """One mode over the band. `nodes` are its solutions in `subspace`, at the band's nodes."""

    cutoff: Cutoff
    values: Properties
    errors: Properties
    subspace: Subspace
    nodes: Modes
    steps: list[tuple[int, float]]  # the unknowns and the first β² of each order solved


class Solution(NamedTuple):
    modes: list[Guided]
    cutoffs: list[Cutoff]  # one more than the modes, at least
    plan: Plan


def solve_line(base: SectionMesh, k: Floats, modes: int, tol: float, wall_loss: bool = False) -> Solution:
    """The lowest modes at the ascending wavenumbers `k` (1/m), with n_eff to the relative accuracy `tol`."""
    plan = first_plan(base, 2 * tol, max(k[-1], likely_wavenumber(base, modes + 1)), wall_loss)
    plan = replace(plan, mesh=mark_off_conductor(plan.mesh))
    return converge(plan, lambda plan: attempts(plan, k, modes, 2 * tol, wall_loss))


def attempts(plan: Plan, k: Floats, modes: int, accuracy: float, wall_loss: bool) -> Iterator[Attempt[Solution]]:
    """Solutions on the plan's mesh at its order and each one after, judged by the accuracy of β²."""
    hierarchy = Hierarchy(plan.mesh)
    numbered = _numbered(plan, hierarchy, modes, accuracy)
    classes: dict[Symmetry, list[int]] = {}
    for number, mode in enumerate(numbered[:modes]):
        classes.setdefault(mode.branch.symmetry, []).append(number)
    subspaces: dict[Symmetry, Subspace] = {}
    steps: list[list[tuple[int, float]]] = [[] for _ in range(modes)]
    conductor = signal_conductor(plan.mesh)
    lossy = plan.corners if wall_loss and not has_sheet_edge(plan) else None
    for order in count(plan.order):
        plan, found, excess = replace(plan, order=order), {}, []
        for walls, numbers in classes.items():
            wanted = [numbered[number] for number in numbers]
            subspace = subspaces[walls] = subspaces.get(walls) or seeded(hierarchy, wanted, order)
            starts = [Start(mode.branch.family, mode.place) for mode in wanted]
            band = solve_band(subspace, starts, pieces(k), accuracy)
            unknowns = sum(subspace.statics.unknowns)
            higher = hierarchy.statics(order + 1, walls)
            check = Check(subspace, band, higher, Meter(higher.space, conductor, lossy), plan)
            for place, (number, mode) in enumerate(zip(numbers, wanted, strict=True)):
                values, errors, by_triangle = check.estimate(
                    place, mode.branch.family, _spacing(mode, numbered), accuracy
                )
                nodes = check.nodes.take(slice(place * band.per_mode, (place + 1) * band.per_mode))
                steps[number].append((unknowns, band.nodes.beta2[place * band.per_mode].real))
                last = sum(higher.unknowns), nodes.beta2[0].real
                found[number] = Guided(mode, values, errors, subspace, nodes, [*steps[number], last])
                excess.append(by_triangle)
        yield Attempt(Solution([found[n] for n in range(modes)], numbered, plan), max(excess, key=np.sum))


def has_sheet_edge(plan: Plan) -> bool:
    """Whether H goes as r^(-1/2) somewhere, so that the wall loss diverges."""
    return bool((plan.corners.magnetic_exponent.round(3) <= 0.5).any())


def _spacing(mode: Cutoff, known: Sequence[Cutoff]) -> float:
    """The distance in k² to the nearest other cutoff of the mode's branch; TEM modes are told apart otherwise."""
    others = (other for other in known if other.branch == mode.branch and other.place != mode.place)
    return min((abs(other.k2 - mode.k2) for other in others if other.k2 and mode.k2), default=np.inf)


def _numbered(plan: Plan, hierarchy: Hierarchy, modes: int, accuracy: float) -> list[Cutoff]:
    """Rough cutoffs, or as fine as those of `cutoff` where rough ones leave the order in doubt."""
    rough_plan = replace(plan, order=min(plan.order, SURVEY_ORDER))
    rough = next(cutoffs(rough_plan, hierarchy, modes + 1, _NUMBERING_ACCURACY))
    if any(low.k2 and low.ties_with(high) for low, high in pairwise(rough[: modes + 1])):
        return next(cutoffs(plan, hierarchy, modes + 1, accuracy))
    return rough


def seeded(hierarchy: Hierarchy, wanted: Sequence[Cutoff], order: int) -> Subspace:
    """The subspace of a class that holds its modes at cutoff."""
    subspace = Subspace(hierarchy.statics(order, wanted[0].branch.symmetry))
    for branch, pairs in {mode.branch: mode.pairs for mode in wanted}.items():
        seeds = subspace.space.carried(pairs.vectors[:, pairs.k2 > 0], pairs.space)
        seeds = branch.problem(hierarchy, order).admissible(seeds)
        subspace.extend(*((seeds, seeds[:, :0]) if branch.family == "TE" else (seeds[:, :0], seeds)))
    return subspace
