"""The path of V, checked to lie in the mesh and ended exactly on the metal, and the metal that carries I."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from finfem.errors import InputError
from finfem.meshing.imported.triangulation import Points, columns, place
from finfem.meshing.mapping import locate
from finfem.meshing.mesh import Mask, SectionMesh, components

# A point this near a wall, as a share of the path's length, is on it: coordinates are typed to three
# or four digits. At a fin's edge V goes as the square root of what the path leaves out.
_NEAR = 1e-3
_SAMPLES = 101  # points tested along the path
_PIECES = 8  # straight pieces for each edge, in the search for its nearest point
_ZOOMS = 12  # each narrows that search four times, and the miss goes as its square
_FAR = 1e50  # beyond any mesh, and short of overflow
_IN_LINE = 1e-6  # of the mesh's size: coordinates this close are equal, even in single precision


def with_voltage(mesh: SectionMesh, typed: Sequence[Sequence[float]], normal: int, unit: str) -> SectionMesh:
    """The mesh with its path; `typed` has two coordinates, or three of which `normal` is dropped."""
    plane = np.clip(np.array(typed), -_FAR, _FAR)
    path = (np.delete(plane, normal, axis=1) if plane.shape[1] == 3 else plane) @ [1, 1j]
    path = path[np.append(True, np.diff(path) != 0)]
    reach = np.append(0, np.cumsum(np.abs(np.diff(path))))
    if reach[-1] <= _IN_LINE**2 * mesh.extent:
        raise InputError("is given a mesh.voltage of no length. Give two points that differ.")
    near = _NEAR * min(reach[-1], mesh.extent)
    for points in (path[[0, -1]], np.interp(np.linspace(0, reach[-1], _SAMPLES), reach, path)):
        for point in points[locate(mesh, columns(points).T)[0] < 0]:
            if abs(_nearest(mesh, mesh.boundary, point)[0] - point) > near:
                raise _outside(mesh, point, normal, unit)
    touched = []
    for end in (0, -1) if mesh.metal.any() else ():
        foot, facet = _nearest(mesh, mesh.metal, path[end])
        if abs(foot - path[end]) <= near:
            path[end] = foot
            touched.append(facet)
    ceiling = _ceiling(mesh, path, touched) if len(touched) == 2 else {}
    return replace(mesh, voltage=columns(path).T, lines={**mesh.lines, **ceiling})


def facet_middles(mesh: SectionMesh) -> np.ndarray:
    """(2, facets): the node in the middle of each straight or curved facet."""
    bulges = np.zeros((2, mesh.topology.nfacets))
    if mesh.bulge is not None:
        bulges[:, mesh.topology.t2f] = mesh.bulge
    return np.asarray(mesh.points[:, mesh.topology.facets].mean(axis=1) + bulges)


def _outside(mesh: SectionMesh, point: complex, normal: int, unit: str) -> InputError:
    names = "xyz".replace("xyz"[normal], "")
    spans = (f"{name} = {row.min():.6g} to {row.max():.6g}" for name, row in zip(names, mesh.points, strict=True))
    return InputError(
        f"does not hold mesh.voltage: at {place(point)} the path is outside the mesh, or in metal. "
        f"The mesh spans {' and '.join(spans)}. Give the path in its unit, {unit}."
    )


def _ceiling(mesh: SectionMesh, path: Points, touched: list[int]) -> dict[str, np.ndarray]:
    """Where V runs between two parts of one housing, the ceiling and the fins attached to it.

    That is the metal at the path's upper end, as far as the side walls: the outermost ones that are
    parallel to the path, but for one that the path itself runs along.
    """
    facets, (first, last) = mesh.topology.facets, columns(path[[0, -1]])
    up = np.abs(last - first).argmax()
    across, slack = mesh.points[1 - up], _IN_LINE * mesh.extent
    sides = np.zeros_like(mesh.metal)
    for wall in (across.min(), across.max()):
        if abs(first[1 - up] - wall) > slack:
            sides |= (np.abs(across[facets] - wall) <= slack).all(axis=0)
    whole, parted = (
        components(len(across), *facets[:, metal])[facets[0]] for metal in (mesh.metal, mesh.metal & ~sides)
    )
    lower, upper = touched if last[up] > first[up] else touched[::-1]
    if whole[lower] != whole[upper] or parted[lower] == parted[upper] or sides[upper]:
        return {}
    return {"ceiling": facets[:, mesh.metal & ~sides & (parted == parted[upper])]}


def _nearest(mesh: SectionMesh, facets: Mask, point: complex) -> tuple[complex, int]:
    """The point of these facets that is nearest to `point`, and its facet."""
    start, end = ([1, 1j] @ mesh.points)[mesh.topology.facets[:, facets]][..., None]
    bulge = ([1, 1j] @ facet_middles(mesh)[:, facets])[:, None] - (start + end) / 2
    s, rows = np.tile(np.linspace(0, 1, _PIECES + 1), (len(start), 1)), np.arange(len(start))
    for _ in range(_ZOOMS):
        nodes = (1 - s) * start + s * end + 4 * s * (1 - s) * bulge
        steps = np.diff(nodes, axis=1)
        shares = np.divide(point - nodes[:, :-1], steps, out=np.zeros_like(steps), where=steps != 0).real
        feet = nodes[:, :-1] + shares.clip(0, 1) * steps
        best = np.abs(feet - point).argmin(axis=1)
        middle, step = (s[rows, best] + s[rows, best + 1]) / 2, s[:, 1] - s[:, 0]
        s = np.linspace((middle - step).clip(0), (middle + step).clip(max=1), _PIECES + 1, axis=1)
    row = np.abs(feet[rows, best] - point).argmin()
    return complex(feet[row, best[row]]), int(np.flatnonzero(facets)[row])
