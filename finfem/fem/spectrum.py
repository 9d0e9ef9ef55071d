"""The lowest cutoffs of both families in every symmetry class, put in one order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count as counting
from typing import NamedTuple

import numpy as np

from finfem.fem.adapt import FINEST, Plan
from finfem.fem.families import FAMILIES, Eigenpairs, Family
from finfem.fem.statics import Hierarchy
from finfem.fem.walls import Symmetry, symmetry_classes
from finfem.meshing.mesh import MIRRORS, Floats, SectionMesh
from finfem.results.labels import mode_label

SURVEY_ORDER = 3  # good to a few per cent on a planned mesh, which is enough to choose the modes
_SURVEY_ACCURACY = 1e-4
_MARGIN = 1.1  # in k²: a mode surveyed this far above the last one wanted cannot turn out below it
_ALGEBRAIC_SHARE = 0.02  # of the tolerance, left to the iteration


class Branch(NamedTuple):
    """One family in one symmetry class."""

    family: str
    symmetry: Symmetry

    def problem(self, hierarchy: Hierarchy, order: int) -> Family:
        return FAMILIES[self.family](hierarchy.statics(order, self.symmetry))


class Cutoff(NamedTuple):
    """One mode at cutoff: number `place` (from 0) of its branch's `pairs`."""

    branch: Branch
    place: int
    pairs: Eigenpairs
    errors: Floats  # of k², by triangle
    steps: tuple[tuple[int, float], ...]  # the unknowns and k² of each order solved

    @property
    def k2(self) -> float:
        return float(self.pairs.k2[self.place])

    @property
    def error(self) -> float:
        return float(self.errors.sum()) + (FINEST + 2 * self.pairs.space.mesh.doubt) * self.k2

    def ties_with(self, other: "Cutoff") -> bool:
        return abs(self.k2 - other.k2) <= self.error + other.error

    @property
    def label(self) -> str:
        """The family at cutoff, the rank in it, and the wall that each symmetry plane acts as."""
        zeros, mesh = int((self.pairs.k2 == 0).sum()), self.pairs.space.mesh
        family, rank = (self.branch.family, self.place - zeros + 1) if self.k2 else ("TEM", self.place + 1)
        electric, region = self.branch.symmetry
        label = mode_label(family, rank, *(name in electric if name in mesh.mirrors else None for name in MIRRORS))
        return f"{label} in region {region + 1}" if mesh.regions.any() else str(label)


def likely_wavenumber(mesh: SectionMesh, modes: int) -> float:
    """Weyl's law for the cutoff of the next mode: there are k² ∫ε dA / 2π below k."""
    return math.sqrt(2 * math.pi * (modes + 1) / (mesh.eps_r @ mesh.areas) / 2 ** len(mesh.mirrors))


def cutoffs(plan: Plan, hierarchy: Hierarchy, modes: int, accuracy: float) -> Iterator[list[Cutoff]]:
    """At the plan's order and each one after: the lowest `modes`, and any that lie close above them."""
    survey = _survey(hierarchy, min(plan.order, SURVEY_ORDER), modes)
    latest = {branch: pairs for branch, (pairs, _) in survey.items()}
    steps: dict[Branch, list[tuple[int, Floats]]] = {branch: [] for branch in survey}
    for order in counting(plan.order):
        for branch, (_, count) in survey.items():
            problem = branch.problem(hierarchy, order)
            # The iteration's error is its residual over the gap, and gaps close as 1 / count.
            residual = _ALGEBRAIC_SHARE * accuracy / count
            if latest[branch].space is not problem.space or residual < _SURVEY_ACCURACY:
                latest[branch] = problem.lowest(count, residual, latest[branch])
            steps[branch].append((problem.unknowns, latest[branch].k2))
        found = []
        for branch, (_, count) in survey.items():
            problem = branch.problem(hierarchy, order + 1)
            pairs, shares = problem.improved(latest[branch].first(count))
            errors = replace(plan, order=order).weighted(shares) * (pairs.k2[:count] > 0)
            history = [*steps[branch], (problem.unknowns, pairs.k2)]
            found += [
                Cutoff(branch, i, pairs, errors[:, i], tuple((n, float(k2[i])) for n, k2 in history))
                for i in range(count)
            ]
        yield _ordered(found)


def _survey(hierarchy: Hierarchy, order: int, modes: int) -> dict[Branch, tuple[Eigenpairs, int]]:
    """Rough pairs of each branch that has any of the lowest modes, and how many those may be."""
    branches = [Branch(family, walls) for family in FAMILIES for walls in symmetry_classes(hierarchy.mesh)]
    pairs: dict[Branch, Eigenpairs] = {}
    known: dict[Branch, Floats] = dict.fromkeys(branches, np.zeros(0))
    asked = {branch: math.ceil(modes / len(branches)) for branch in branches if _floor(branch) == branch}
    asked[branches[0]] = min(modes, asked[branches[0]] + 1)  # the dominant mode is one extra
    exhausted: set[Branch] = set()
    while asked:
        for branch, count in asked.items():
            pairs[branch] = branch.problem(hierarchy, order).lowest(count, _SURVEY_ACCURACY, pairs.get(branch))
            known[branch] = pairs[branch].k2[:count]
        exhausted |= {branch for branch, count in asked.items() if known[branch].size < count}
        top = _MARGIN * np.sort(np.concatenate(list(known.values())))[:modes][-1]
        # A residual cannot tell the members of a cluster apart, so that it is solved whole.
        crowded = {branch for branch in pairs if (pairs[branch].k2[known[branch].size :] <= top).any()}
        asked = {
            branch: known[branch].size * 4 // 3 + 1
            for branch in branches
            if branch not in exhausted and (branch in crowded or _surely_below_next(branch, known) < modes)
        }
    wanted = {branch: int(np.count_nonzero(known[branch] <= top)) for branch in branches}
    return {branch: (pairs[branch], count) for branch, count in wanted.items() if count}


def _floor(branch: Branch) -> Branch:
    """The branch whose lowest cutoff this one cannot lie below: electric walls only raise those of TM."""
    return branch if branch.family == "TE" else Branch("TM", branch.symmetry._replace(electric_mirrors=()))


def _surely_below_next(branch: Branch, known: dict[Branch, Floats]) -> int:
    """How many of the known modes lie below the first unknown one of this branch."""
    own = known[branch]
    least = own[-1] if own.size else known[_floor(branch)][0]
    return own.size + sum(int((_MARGIN * k2 <= least).sum()) for b, k2 in known.items() if b != branch)


def _ordered(found: list[Cutoff]) -> list[Cutoff]:
    """By cutoff; modes that the errors cannot tell apart keep the order of their branches.

    Any of them may turn out to hold another's place, so that they share the largest error.
    """
    by_value = sorted(range(len(found)), key=lambda i: found[i].k2)
    groups = [[by_value[0]]]
    for i in by_value[1:]:
        if found[i].ties_with(found[groups[-1][0]]):
            groups[-1].append(i)
        else:
            groups.append([i])
    largest = [max((found[i].errors for i in group), key=np.sum) for group in groups]
    return [found[i]._replace(errors=e) for group, e in zip(groups, largest, strict=True) for i in sorted(group)]
