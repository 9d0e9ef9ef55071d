"""The loss in the metal, as a first-order perturbation: j (skin depth / 2) times the integral of |curl E|^2 on it.

The curl is not read off the solution, whose derivatives are poor at a wall. It is the residual that the solution
leaves on the functions that the metal holds at zero, which is the surface current in weak form.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from finfem.constants import MU0
from finfem.design import Design
from finfem.design.checks import ROUNDING
from finfem.design.geometry import stretches
from finfem.errors import notice
from finfem.fem.circuits.axes import locate
from finfem.fem.circuits.cells import Cell, plane_forms
from finfem.fem.circuits.chain import Chain, joint
from finfem.fem.circuits.dense import kron
from finfem.fem.circuits.layout import Layout
from finfem.fem.circuits.subspace import Subspace

_SKINS = 3  # in a fin thinner than this many skin depths, the currents of its two faces meet
_NOISE = 1e-12  # entries of a joint's map below this are rounding
_RIDGE = 1e-12  # keeps the surface mass regular where a joint has functions that neither cell can show


def skin_depths(design: Design, frequencies: NDArray) -> NDArray | None:
    """The skin depth at each frequency, in guide widths; None where the walls are taken as perfect."""
    conductivity = design.housing.conductivity
    if conductivity is None:
        return None
    depths = 1 / np.sqrt(math.pi * frequencies * MU0 * conductivity)
    if design.fins and any(stretch.at(0.5).metals for stretch in stretches(design)):
        if design.fins.thickness == 0:
            notice("Wall loss is left out: on a fin of no thickness it has no finite value. Give fins.thickness.")
            return None
        if design.fins.thickness < _SKINS * depths.max():
            notice(
                f"The fins are under {_SKINS} skin depths ({depths.max() * 1e6:.2g} um) thick: the wall loss is low."
            )
    return depths / design.housing.a


def wall_form(layout: Layout, space: Subspace) -> Callable[[float], NDArray]:
    """The projection of the wall integral, as a function of k^2. The two leads have perfect walls."""
    chain = space.chain
    faces = [_Faces(layout, chain.cells, i) for i in range(len(chain.cells))]
    spread = _assembly(chain)
    whole = spread.T @ sp.block_diag([face.metal + face.mirror for face in faces], "csr") @ spread
    on_wall = np.flatnonzero(whole.diagonal() > 0)
    scale = sp.diags_array(1 / np.sqrt(whole.diagonal()[on_wall]))
    spread = spread[:, on_wall] @ scale
    whole = scale @ whole[on_wall][:, on_wall] @ scale + _RIDGE * sp.eye_array(len(on_wall))
    factor = splu(whole.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    lossy = [face.metal * (0 < i < len(faces) - 1) for i, face in enumerate(faces)]
    metal = spread.T @ sp.block_diag(lossy, "csr") @ spread
    mass, stiffness = space.loads(np.eye(space.count))[:2, : spread.shape[0]]
    currents = factor.solve(np.hstack([spread.T @ stiffness, spread.T @ mass]))
    (kk, km), (mk, mm) = (np.hsplit(half, 2) for half in np.vsplit(currents.T @ (metal @ currents), 2))
    return lambda k2: kk - k2 * (km + mk) + k2**2 * mm


def _assembly(chain: Chain) -> sp.csr_array:
    """The map to the cells' coefficients from continuous functions that vanish on the two outer planes."""
    inner = np.ones(chain.outer[0].start, bool)
    for cell, rows in zip(chain.cells, chain.rows, strict=True):
        inner[rows][np.concatenate(cell.ends)] = False
    identity = sp.eye_array(len(inner), format="csc")
    columns = [identity[:, inner]]
    for (before, after), (left, right) in zip(pairwise(chain.cells), pairwise(chain.rows), strict=True):
        maps = np.vstack(joint(before, after))
        places = np.append(left.start + before.ends[1], right.start + after.ends[0])
        columns.append(identity[:, places] @ sp.csr_array(maps * (np.abs(maps) > _NOISE)))
    return sp.hstack(columns, format="csr")


class _Faces:
    """The mass matrices of tangential E on a cell's `metal` faces, and on its electric `mirror` y = b/2."""

    def __init__(self, layout: Layout, cells: list[Cell], index: int) -> None:
        self._cell = cell = cells[index]
        self._index = cell.components(np.arange(cell.size))
        metal = cell.piece.metal
        beside = np.vstack([np.ones_like(metal[0]), metal, metal[-1] if layout.mirror_x else np.ones_like(metal[0])])
        level = np.diff(np.pad(metal, ((0, 0), (1, 1)), constant_values=True), axis=1)
        mirror = level & (np.arange(level.shape[1]) == 0) & layout.mirror_y
        blocks = self._upright(np.diff(beside, axis=0)) + self._level(level & ~mirror)
        for end, other in ((0, index - 1), (1, index + 1)):
            if 0 <= other < len(cells):
                blocks += self._across(end, cells[other])
        self.metal, self.mirror = self._matrix(blocks), self._matrix(self._level(mirror))

    def _upright(self, faces: NDArray) -> list[tuple[NDArray, NDArray]]:
        """The faces normal to x, given by plane and interval of y."""
        cell = self._cell
        in_plane = cell.parts(np.arange(cell.size))[0]
        planes = np.flatnonzero(faces.any(axis=1))
        return [(in_plane[i], plane_forms(cell.piece, cell.y, cell.z, faces[i]).vector) for i in planes]

    def _level(self, faces: NDArray) -> list[tuple[NDArray, NDArray]]:
        """The faces that follow the lines y(z), given by layer and line."""
        cell, (e_x, _, e_z) = self._cell, self._index
        (along,), length, blocks = cell.z.intervals, cell.piece.length, []
        for line, secant in enumerate(np.hypot(1, cell.piece.slopes(along.fine.points))):
            values = along.integral(along.values, along.values, secant * length)
            slopes = along.integral(along.slopes, along.slopes, 1 / (secant * length))
            blocks.append((e_x[:, line], kron(np.diag(cell.x.spread(faces[:, line] / cell.widths)), values)))
            blocks.append((e_z[:, line], kron(cell.x.mass(faces[:, line] * cell.widths), slopes)))
        return blocks

    def _across(self, end: int, other: Cell) -> list[tuple[NDArray, NDArray]]:
        """The faces normal to z, where the metal of the other cell closes this one."""
        cell, (e_x, e_y, _) = self._cell, self._index
        lines = cell.piece.lines(float(end))
        heights = np.diff(lines)
        facing = locate(other.piece.lines(1.0 - end), lines[:-1] + heights / 2)[0]
        faces, blocks = ~cell.piece.metal & other.piece.metal[:, facing] & (heights > ROUNDING), []
        for i in np.flatnonzero(faces.any(axis=0)):
            slopes, values = np.eye(len(cell.y.slopes[i])) / heights[i], cell.y.intervals[i].mass * heights[i]
            across = np.diag(cell.x.spread(faces[:, i] / cell.widths))
            blocks.append((e_y[:, cell.y.slopes[i], end], kron(cell.x.mass(faces[:, i] * cell.widths), slopes)))
            blocks.append((e_x[:, cell.y.values[i], end], kron(across, values)))
        return blocks

    def _matrix(self, blocks: list[tuple[NDArray, NDArray]]) -> sp.csr_array:
        """The sum of dense blocks, each on the given coefficients."""
        parts = [(dofs.ravel(), block, np.nonzero(block)) for dofs, block in blocks]
        rows, columns = (np.concatenate([dofs[where[side]] for dofs, _, where in parts]) for side in (0, 1))
        entries = np.concatenate([block[where] for _, block, where in parts])
        return sp.csr_array((entries, (rows, columns)), (self._cell.size,) * 2)
