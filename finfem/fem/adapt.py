"""hp refinement: a first mesh and order from the tolerance, then more where the estimate asks for it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from finfem import progress
from finfem.errors import TooLarge
from finfem.meshing.corners import Corners, find_corners
from finfem.meshing.mesh import Floats, SectionMesh
from finfem.meshing.refine import add_layers, bisect, keep_clear, limit_size

Result = TypeVar("Result")

HIGHEST_ORDER = 10  # beyond it, halving the triangles is cheaper
FINEST = 1e-12  # relative error of an eigenvalue, at which rounding takes over
STRONG = 0.9  # exponents below this belong to true corners, not to a polygon that stands for a curve
_PHASE = 3.5  # radians of the local wave along the longest side; cubics follow that to a few per cent
_GAIN = 8.0  # by which one more order divides the error on these meshes (measured: 7 to 13)
_TIP_ERROR = 0.015  # of an eigenvalue, from the triangles at a sheet's edge before any layer (measured)
_TIP_SHARE = 0.25  # of the tolerance, for all corners together
_SMALLEST = 1e-13  # triangle over section; coordinates carry sixteen digits
_WALL_LOSS_SHRINK = 1e-3  # of the triangles at a corner, after which one power of r rules the current
_SAFETY = 2.0  # covers what the next order leaves, as long as it removes a third of the error
_EASY_WORK = 4e6  # entries of element matrices that take a fraction of a second
_MOST_WORK = 7e7  # those that keep a solution under 4 GB
_MOST_ROUNDS = 12
_MOST_LAYERS = 84  # of the gentlest ratio, down to the smallest triangle
_SLACK_SPENT = 0.6  # as a power, of what an inner layer may err more; their errors then still fall inward
_STEEPEST = 0.1  # ratio of a layer, at which one order still removes two thirds of its error


@dataclass(frozen=True)
class Plan:
    """A mesh with its singular corners, and the order to solve at. The next order checks it."""

    mesh: SectionMesh
    corners: Corners
    order: int
    ratio: float  # of one geometric layer to the last

    def weighted(self, shares: Floats) -> Floats:
        """Bounds on each triangle's error, from its signed change (triangles, columns) over one order.

        Where the field goes as r^ν the error falls only as order^(-4ν), so the change is a small part.
        """
        exponent = np.full(self.mesh.points.shape[1], 2.0)
        np.minimum.at(exponent, self.corners.vertex, self.corners.exponent)
        gain = (1 + 1 / self.order) ** (4 * exponent[self.mesh.triangles].min(axis=0))
        return _SAFETY * np.maximum(1, 1 / (gain - 1))[:, None] * np.abs(shares)


class Attempt(NamedTuple, Generic[Result]):
    """A result, and each triangle's error in units of the tolerance, for the number that is worst off."""

    result: Result
    excess: Floats


def first_plan(base: SectionMesh, accuracy: float, wavenumber: float, wall_loss: bool = False) -> Plan:
    """A plan that is likely to give eigenvalues up to `wavenumber`² (1/m²) this relative accuracy."""
    accuracy = max(accuracy, FINEST)
    needed = wavenumber**2 * float(base.eps_r @ base.areas) / (_PHASE**2 / 4)
    if _work(needed, 3) > _MOST_WORK:
        raise TooLarge(
            f"fem would need some {needed:.0f} triangles to follow the field. "
            "Lower the frequency, eps_r or the number of modes."
        )
    mesh = limit_size(base, _PHASE / wavenumber)
    corners = find_corners(mesh)
    order = min(max(round(-math.log(accuracy) / math.log(_GAIN)) - 1, 3), HIGHEST_ORDER)
    order = min(order, max(_order_within(mesh, _EASY_WORK), 2), _order_within(mesh, _MOST_WORK))
    # A mesh too large for a high order can afford the many gentle layers that a low one needs.
    detour, ratio = (1.8, 0.3) if order > 2 else (6.0, 0.7)
    strong = corners.exponent < STRONG
    mesh = keep_clear(mesh, np.unique(corners.vertex[strong]), detour)
    amplitude = np.sin(np.pi * corners.exponent)
    excess = _TIP_ERROR * amplitude**2 / accuracy * max(1, int(strong.sum())) ** 0.5
    shrink = np.minimum(1, _TIP_SHARE / excess) ** (1 / (2 * corners.exponent))
    if wall_loss:
        shrink = np.minimum(shrink, np.where(corners.magnetic_exponent < STRONG, _WALL_LOSS_SHRINK, 1))
    plan = _layered(Plan(mesh, corners, order, ratio), shrink, steepen=order > 2 and not wall_loss)
    return replace(plan, order=min(order, _order_within(plan.mesh, _MOST_WORK)))


def converge(plan: Plan, climb: Callable[[Plan], Iterator[Attempt[Result]]]) -> Result:
    """Refine until an attempt is within the tolerance, or can get no better; return the best.

    `climb` gives the attempts on a plan's mesh at its order, the next, and so on.
    """
    attempts, best, spent, stalled = climb(plan), None, 0.0, 0
    for _ in range(_MOST_ROUNDS):
        progress.report(f"fem: {plan.mesh.size} triangles of order {plan.order + 1}")
        attempt = next(attempts)
        total = attempt.excess.sum()
        stalled = stalled + 1 if best and not total < best.excess.sum() / 2 else 0
        if best is None or total < best.excess.sum():
            best = attempt
        spent += _work(plan.mesh.size, plan.order)
        if total <= 1 or stalled == 2 or not np.isfinite(total):
            break
        finer = _improved(plan, attempt.excess)
        if spent + _work(finer.mesh.size, finer.order) > 1.5 * _MOST_WORK:
            break
        if finer.mesh is not plan.mesh or finer.order != plan.order + 1:
            attempts = climb(finer)
        plan = finer
    assert best
    return best.result


def _improved(plan: Plan, excess: Floats) -> Plan:
    """More layers for the error at corners; for the rest a higher order or, failing that, halved triangles."""
    mesh, corners = plan.mesh, plan.corners
    at_vertex = np.bincount(mesh.triangles.ravel(), np.tile(excess, 3))[corners.vertex].astype(float)
    at_corner = np.isin(mesh.triangles, corners.vertex).any(axis=0)
    tips, rest = excess[at_corner].sum(), excess[~at_corner].sum()
    if rest > 1 - 2 * _TIP_SHARE:
        highest = min(HIGHEST_ORDER, _order_within(mesh, _MOST_WORK / 2))
        if plan.order < highest:
            steps = max(1, round(math.log(rest) / math.log(_GAIN)))
            plan = replace(plan, order=min(plan.order + steps, highest))
        else:
            plan = replace(plan, mesh=bisect(mesh, excess > _threshold(excess[~at_corner])))
    if tips > 2 * _TIP_SHARE:
        allowed = _TIP_SHARE / np.count_nonzero(at_vertex > _threshold(at_vertex))
        plan = _layered(plan, (allowed / np.maximum(at_vertex, allowed)) ** (1 / (2 * corners.exponent)))
    return plan


def _threshold(excess: Floats) -> float:
    """The value up to which the errors add up to so little that they can stay."""
    rising = np.sort(excess)
    return float(rising[np.cumsum(rising) <= max(_TIP_SHARE / 2, rising.sum() / 100)].max(initial=0))


def _layered(plan: Plan, shrink: Floats, steepen: bool = False) -> Plan:
    """Add layers until the triangles at each corner have shrunk by its factor."""
    mesh, corners = plan.mesh, plan.corners
    ratios = _steepening(plan) if steepen else np.full(_MOST_LAYERS, plan.ratio)
    sizes = np.cumprod(np.r_[1, ratios])
    wanted = np.count_nonzero(sizes[:-1] > shrink[:, None], axis=1)
    possible = np.count_nonzero(sizes[1:] * corners.size[:, None] >= _SMALLEST * mesh.extent, axis=1)
    layers = np.minimum(wanted, possible)
    if not layers.any():
        return plan
    mesh = add_layers(mesh, corners.vertex, layers, ratios)
    return replace(plan, mesh=mesh, corners=corners._replace(size=corners.size * sizes[layers]))


def _steepening(plan: Plan) -> Floats:
    """Ratios that fall toward the corner, since a layer of the size s holds only s^2ν of the energy.

    Across a layer of the ratio σ each order divides the error by ((1 + √σ) / (1 - √σ))² (Gui and Babuška).
    """
    easing = _SLACK_SPENT * plan.corners.exponent.min(initial=1) / plan.order
    root, ratios = (1 + plan.ratio**0.5) / (1 - plan.ratio**0.5), [plan.ratio]
    while len(ratios) < _MOST_LAYERS:
        root = max(root * ratios[-1] ** easing, 1)
        ratios.append(max(((root - 1) / (root + 1)) ** 2, _STEEPEST))
    return np.array(ratios)


def _work(triangles: float, order: int) -> float:
    """The entries of the vector element matrices of the order that checks this one."""
    return triangles * ((order + 1) * (order + 3) + 3) ** 2


def _order_within(mesh: SectionMesh, work: float) -> int:
    return max((p for p in range(2, HIGHEST_ORDER + 1) if _work(mesh.size, p) <= work), default=1)
