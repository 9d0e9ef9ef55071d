"""The path of V: laid in the mesh's plane, checked to lie in it, and ended exactly on the metal."""

from collections.abc import Sequence

import numpy as np

from finfem.errors import InputError
from finfem.meshing.imported.triangulation import METAL, Indices, Points, Triangulation, place, side_ends

# A point this near a wall, as a share of the path's length, is on it: coordinates are typed to three
# or four digits. At a fin's edge V goes as the square root of what the path leaves out.
_NEAR = 1e-3
_SAMPLES = 200  # points tested along the path, besides its corners
_PIECES = 8  # straight pieces for each curved edge; they stray by 1/64 of its bulge
_ZOOMS = 12  # each narrows the search along an edge four times, and the miss goes as its square
_FAR = 1e100  # beyond any mesh, and short of overflow when squared


def voltage_path(mesh: Triangulation, typed: Sequence[Sequence[float]], normal: int, unit: str) -> Points:
    """The corners of the path; `typed` has two coordinates, or three of which `normal` is dropped."""
    plane = np.clip(np.array(typed), -_FAR, _FAR)
    plane = np.delete(plane, normal, axis=1) if plane.shape[1] == 3 else plane
    path = plane[:, 0] + 1j * plane[:, 1]
    path = path[np.append(True, np.diff(path) != 0)]
    reach = np.append(0, np.cumsum(np.abs(np.diff(path))))
    if not reach[-1]:
        raise InputError("is given a mesh.voltage of no length. Give two points that differ.")
    near = _NEAR * min(reach[-1], mesh.extent)
    samples = np.append(path[[0, -1]], np.interp(np.linspace(0, reach[-1], _SAMPLES), reach, path))
    if (stray := _first_outside(mesh, samples, near)) is not None:
        used, names = mesh.points[mesh.triangles], "xyz".replace("xyz"[normal], "")
        raise InputError(
            f"does not hold mesh.voltage: at {place(stray)} the path is outside the mesh, or in metal. The "
            f"mesh spans {names[0]} = {used.real.min():.6g} to {used.real.max():.6g} and {names[1]} = "
            f"{used.imag.min():.6g} to {used.imag.max():.6g}. Give the path in its unit, {unit}."
        )
    path[0], path[-1] = (_onto_metal(mesh, end, near) for end in path[[0, -1]])
    return path


def _first_outside(mesh: Triangulation, points: Points, near: float) -> complex | None:
    outer = mesh.boundary[mesh.sides]
    edges = mesh.sides[outer]
    pieces = _parabolas(mesh, edges, np.linspace(0, 1, _PIECES + 1 if mesh.turns.any() else 2))
    forward = side_ends(mesh.triangles)[outer][:, 0] == mesh.edges[edges, 0]
    pieces = np.where(forward[:, None], pieces, pieces[:, ::-1])
    slack = near + 2 / _PIECES**2 * np.abs(mesh.middles[edges] - pieces[:, [0, -1]].mean(axis=1))
    for point in points:
        spokes = pieces - point
        winding = np.angle(spokes[:, 1:] * np.conj(spokes[:, :-1])).sum()
        if winding < np.pi and (np.abs(_nearest(pieces, point) - point) > slack[:, None]).all():
            return complex(point)
    return None


def _onto_metal(mesh: Triangulation, point: complex, near: float) -> complex:
    """The nearest point of the metal if it is `near`, and else the point itself."""
    edges = np.flatnonzero(mesh.walls == METAL)
    if not len(edges):
        return point
    s = np.tile(np.linspace(0, 1, _PIECES + 1), (len(edges), 1))
    for _ in range(_ZOOMS):
        feet = _nearest(_parabolas(mesh, edges, s), point)
        rows, best = np.arange(len(edges)), np.abs(feet - point).argmin(axis=1)
        middle, step = (s[rows, best] + s[rows, best + 1]) / 2, s[:, 1] - s[:, 0]
        s = np.linspace((middle - step).clip(0), (middle + step).clip(max=1), _PIECES + 1, axis=1)
    foot = feet.flat[np.abs(feet - point).argmin()]
    return complex(foot) if abs(foot - point) <= near else point


def _parabolas(mesh: Triangulation, edges: Indices, s: np.ndarray) -> Points:
    start, end = mesh.points[mesh.edges[edges].T][..., None]
    bulge = mesh.middles[edges, None] - (start + end) / 2
    return np.asarray((1 - s) * start + s * end + 4 * s * (1 - s) * bulge)


def _nearest(polylines: Points, point: complex) -> Points:
    """On each piece of each polyline, the point nearest to `point`."""
    start, step = polylines[:, :-1], np.diff(polylines, axis=1)
    share = np.divide(point - start, step, out=np.zeros_like(step), where=step != 0).real
    return np.asarray(start + share.clip(0, 1) * step)
