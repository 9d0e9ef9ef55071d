"""The base lattice of a solid: a line on every edge, fine where the field is singular."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from finfem.constants import C0
from finfem.design.checks import ROUNDING
from finfem.design.geometry import CrossSection, Stretch, slot_edges
from finfem.lattice import edges, grading
from finfem.lattice.grading import Array
from finfem.lattice.solid import Solid, middles, paint
from tlm.condensed import others
from tlm.space import Space

# On the base lattice, at the top of the band. The velocity then errs by under 1 %.
CELLS_A_WAVELENGTH = 10
# The cell beside a metal edge, over the width of the slot or strip or over the largest cell. The
# base lattice then reads a resonance low by up to 5 %. The time step falls in proportion to this.
_EDGE_CELL = 0.25
# The same over the thickness of a thin fin or substrate, which one cell then spans.
_LAYER_CELL = 1.5
# A taper is a staircase. Steps near half a wavelength long would reflect in phase.
_FEWEST_STEPS, _STEPS_A_WAVELENGTH = 4, 3


class _Edge(NamedTuple):
    """Where a singular edge lies along one axis, the cell that it needs (m), and its 2λ."""

    axis: int
    position: float
    cell: float
    order: float


def graded(stretches: Sequence[Stretch], f_max: float, mirror_z: bool = False) -> Solid:
    """The stretches on a base lattice that is nowhere too coarse for `f_max` (Hz).

    The mirrors in x and y are found here. `mirror_z` keeps only the first half of the length.
    """
    laid = [stretch for stretch in stretches if stretch.z1 > stretch.z0]
    sections = [stretch.at(t) for stretch in laid for t in (0, 1)]
    shapes = sections + [stretch.at(0.5) for stretch in laid if stretch.tapered]
    mirrored = (all(s.mirror_x for s in shapes), all(s.mirror_y for s in shapes), mirror_z)
    whole = (*_transverse_lines(sections), _merged(z for stretch in laid for z in (stretch.z0, stretch.z1)))
    cell = C0 / f_max / CELLS_A_WAVELENGTH
    found = list(_edges(laid))
    lines = []
    for axis, fixed in enumerate(whole):
        if mirrored[axis]:
            middle = (fixed[0] + fixed[-1]) / 2
            fixed = np.append(fixed[fixed < middle - ROUNDING * np.ptp(fixed)], middle)
        largest = _largest(laid, axis, middles(fixed), cell)
        # Beside a dense medium the field dies away over no more than its wavelength.
        finest = np.minimum(np.append(largest, np.inf), np.append(np.inf, largest)) * grading.GROWTH
        for edge in (edge for edge in found if edge.axis == axis):
            here = np.abs(fixed - edge.position) <= ROUNDING * np.ptp(fixed)
            finest[here] = np.minimum(finest[here], min(edge.cell, 2 * _EDGE_CELL * cell))
        lines.append(grading.graded_axis(fixed, finest, largest))
    mirrors = tuple(f"{name}_max" for name, kept in zip("xyz", mirrored, strict=True) if kept)
    orders = edges.error_orders([min((edge.order for edge in found), default=edges.SMOOTH)])
    return Solid(tuple(laid), (lines[0], lines[1], lines[2]), mirrors, orders)


def reversible(stretches: Sequence[Stretch]) -> bool:
    """Whether the stretches are the same from either end."""
    slack = ROUNDING * (stretches[-1].z1 - stretches[0].z0)
    return all(
        abs((one.z1 - one.z0) - (other.z1 - other.z0)) <= slack
        and one.at(0) == other.at(1)
        and np.isclose(one.gap(0.25), other.gap(0.75), rtol=ROUNDING, atol=0)
        for one, other in zip(stretches, reversed(stretches), strict=True)
    )


def _merged(positions: Iterable[float]) -> Array:
    at = np.unique(list(positions))
    return at[np.append(True, np.diff(at) > ROUNDING * np.ptp(at))]


def _transverse_lines(sections: Sequence[CrossSection]) -> tuple[Array, Array]:
    return _merged(x for s in sections for x in s.xs), _merged(y for s in sections for y in s.ys)


def _largest(stretches: Sequence[Stretch], axis: int, centres: Array, cell: float) -> Array:
    """The largest cell in the interval around each of `centres`, given that in vacuum."""
    largest = np.full(len(centres), cell)

    def cap(span: Sequence[float], size: float) -> None:
        inside = (min(span) < centres) & (centres < max(span))
        largest[inside] = np.minimum(largest[inside], size)

    for stretch in stretches:
        section, along = stretch.at(), (stretch.z0, stretch.z1)
        for box, eps_r, _ in section.dielectrics:
            # Along the substrate, no wave is slower than in a slab of twice its share of a wavelength.
            share = 1.0 if axis == 0 else min(1.0, np.sqrt(eps_r) * (box.x1 - box.x0) / cell + bool(section.metals) / 2)
            cap((box[:2], box[2:], along)[axis], cell / np.sqrt(1 + (eps_r - 1) * share))
        if stretch.tapered and axis > 0:
            steps = max(_FEWEST_STEPS, _STEPS_A_WAVELENGTH * np.ptp(along) / (CELLS_A_WAVELENGTH * cell))
            travels = zip(*(slot_edges(stretch.design, stretch.gap(t)) for t in (0, 1)), strict=True)
            for span in travels if axis == 1 else [along]:
                cap(span, max(np.ptp(span) / steps, cell / CELLS_A_WAVELENGTH))
    return largest


def _edges(stretches: Sequence[Stretch]) -> Iterator[_Edge]:
    """The singular edges along each stretch, and across each junction."""
    for section in {stretch.at(t) for stretch in stretches for t in (0, 0.5, 1)}:
        yield from _edges_between(section, section, np.array([-section.a, 0, section.a]))
    for before, after in pairwise(stretches):
        if before.at(1) != after.at(0):
            found = list(_edges_between(before.at(1), after.at(0), np.array([before.z0, before.z1, after.z1])))
            # Where an edge turns a corner, it needs along z what it has across the guide.
            cell = min((edge.cell for edge in found), default=0.0)
            yield from (edge._replace(cell=cell) if edge.axis == 2 else edge for edge in found)


def _edges_between(before: CrossSection, after: CrossSection, z: Array) -> Iterator[_Edge]:
    """A lattice edge is singular if one metal face meets it, or two at a right angle."""
    space = Space(*_transverse_lines([before, after]), z)
    paint(space, before, z[0], z[1])
    paint(space, after, z[1], z[2])
    eps_r = np.array(space.media)[space.medium, 0]
    for along in range(3):
        axes = (*others(along), along)
        first, second = (space.metal[k].transpose(axes).astype(int) for k in axes[:2])
        one, other = first[1:-1, 1:] + first[1:-1, :-1], second[1:, 1:-1] + second[:-1, 1:-1]
        for i, j, k in np.argwhere((one <= 1) & (other <= 1) & (one + other > 0)):
            around = eps_r.transpose(axes)[i : i + 2, j : j + 2, k]
            thin = one[i, j, k] + other[i, j, k] == 1
            order = edges.THIN_EDGE if thin else edges.corner_order(around.max(), around.min())
            beside = {axes[0]: space.sizes[axes[0]][i : i + 2].min(), axes[1]: space.sizes[axes[1]][j : j + 2].min()}
            cell = min(size * (_EDGE_CELL if axis else _LAYER_CELL) for axis, size in beside.items())
            yield _Edge(axes[0], space.lines[axes[0]][i + 1], cell, order)
            yield _Edge(axes[1], space.lines[axes[1]][j + 1], cell, order)
