"""The path of the voltage on a mesh, and the conductor that goes with it."""

from itertools import pairwise

import numpy as np

from finfem.meshing.mapping import locate
from finfem.meshing.mesh import SIDES, Floats, Indices, Mask, SectionMesh, components
from finfem.meshing.refine import split

_STUB = 0.1  # of a facet; the error that it leaves goes as this to the power of the order
_SLACK = 1e-9  # along a side, so that a path through a vertex cannot slip between two sides


def has_path(mesh: SectionMesh) -> bool:
    """Whether there is a path of any length."""
    return mesh.voltage is not None and bool(np.ptp(mesh.voltage, axis=1).any())


def path_pieces(mesh: SectionMesh, path: Floats, nodes: Floats, weights: Floats) -> tuple[Indices, Floats, Floats]:
    """A rule on (0, 1), laid on each piece of a polyline between triangle sides.

    Gives each point's triangle, reference coordinates and vector dl. What lies in metal is left out.
    """
    points, steps = [], []
    for start, end in pairwise(path.T):
        cuts = np.unique(np.r_[0, 1, _crossings(mesh, start, end - start)])
        lengths = np.diff(cuts)[:, None]
        points.append(start[:, None] + np.outer(end - start, cuts[:-1, None] + lengths * nodes))
        steps.append(np.outer(end - start, lengths * weights))
    cells, local = locate(mesh, np.hstack(points))
    inside = cells >= 0
    return cells[inside], local[:, inside], np.hstack(steps)[:, inside]


def signal_conductor(mesh: SectionMesh) -> Mask | None:
    """The facets whose current is I: the ceiling, or else a separate conductor on which the path ends."""
    if "ceiling" in mesh.lines:
        return mesh.facets("ceiling") & mesh.metal
    if mesh.voltage is None:
        return None
    facets = mesh.topology.facets
    metal = facets[:, mesh.metal]
    conductor = components(mesh.points.shape[1], *metal)
    start, along = mesh.points[:, metal[0]], mesh.points[:, metal[1]] - mesh.points[:, metal[0]]

    def nearest(point: Floats) -> int:
        offset = point[:, None] - start
        foot = np.clip((offset * along).sum(axis=0) / (along * along).sum(axis=0), 0, 1)
        return conductor[metal[0, np.hypot(*(offset - foot * along)).argmin()]]

    first, last = nearest(mesh.voltage[:, 0]), nearest(mesh.voltage[:, -1])
    return None if first == last else mesh.metal & (conductor[facets[0]] == last)


def mark_off_conductor(mesh: SectionMesh) -> SectionMesh:
    """Make the metal facets that lead away from the signal conductor short, so that I counts none of theirs."""
    conductor = signal_conductor(mesh)
    if conductor is None:
        return mesh
    facets = mesh.topology.facets
    others, on = facets[:, mesh.metal & ~conductor], np.zeros(mesh.points.shape[1], bool)
    on[facets[:, conductor]] = True
    return split(mesh, np.hstack([others[:, on[others[0]]], others[::-1, on[others[1]]]]), _STUB)


def _crossings(mesh: SectionMesh, start: Floats, direction: Floats) -> Floats:
    """Where, as fractions of its length, a segment meets the sides x0 + (x1 - x0) t + 4 b t (1 - t)."""
    if not direction.any():
        return np.zeros(0)
    frame = np.array([direction, [-direction[1], direction[0]]]) / (direction @ direction)
    first, second = (frame @ (mesh.points - start[:, None]))[:, mesh.triangles[SIDES.T].reshape(2, -1)].swapaxes(0, 1)
    bulge = np.zeros_like(first) if mesh.bulge is None else 4 * frame @ mesh.bulge.reshape(2, -1)
    slope = second - first + bulge
    with np.errstate(divide="ignore", invalid="ignore"):
        stable = -(slope[1] + np.copysign(np.sqrt(slope[1] ** 2 + 4 * bulge[1] * first[1]), slope[1])) / 2
        t = np.array([first[1] / stable, -stable / bulge[1]])
        along = first[0] + t * (slope[0] - t * bulge[0])
    return along[(np.abs(t - 0.5) <= 0.5 + _SLACK) & (along > 0) & (along < 1)]
