"""The electric field along a circuit, sampled on two planes for drawing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.constants import ETA0
from finfem.design import Design
from finfem.design.geometry import cross_section, slot_edges
from finfem.fem.circuits.axes import locate
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.dense import along_first
from finfem.fem.circuits.scattering import Scattering

_ACROSS = 120  # samples over the guide's width or height; an even number keeps them off a central fin
_ALONG = 60  # samples along z in one guide width
_MOST = 1500  # samples along z in all


class CircuitField(NamedTuple):
    """The complex E (V/m, peak) for 1 W into port 1, with the components x, y, z on the last axis.

    Positions are in metres, and z = 0 is port 1's reference plane. The samples reach a little way into each
    port; a port's own section is drawn only that far. E is zero in metal.
    """

    x: NDArray
    y: NDArray
    z: NDArray
    fin_plane: NDArray  # (y, z, 3), on the plane x = fin_x of the voltage
    slot_plane: NDArray  # (x, z, 3), on the plane y = slot_y through the slot's centre
    fin_x: float
    slot_y: float


def circuit_field(design: Design, frequency: float, tol: float) -> CircuitField:
    """The field at one frequency (Hz), from a solution whose S-parameters are good to `tol`."""
    problem, guide = Scattering(design, np.array([frequency]), whole=True), design.housing
    band, ((_, modes), _) = problem.converge(tol).last.extra
    (segment,) = band.segments
    layout, height = problem.layout, guide.b / guide.a
    # The modes are scaled to u Y u = j, which is a power of a^2 / (2 k eta0) in each mirror image.
    images = 2 ** (layout.mirror_x + layout.mirror_y)
    scale = math.sqrt(2 * problem.wavenumbers[0] * ETA0 / images) / guide.a
    field = segment.space.fields @ segment.coefficients(np.arange(1), band.waves.arriving[0])[0, :, 0]
    field *= scale * np.exp(-modes.gamma[0] * problem.shifts[0])
    planes = problem.shifts[0] + np.cumsum([0, *(piece.length for piece in layout.pieces)])
    x, y = _centres(0, guide.a, _ACROSS), _centres(0, guide.b, _ACROSS)
    z = _centres(planes[0], planes[-1], min(_MOST, math.ceil(_ALONG * np.ptp(planes))))
    fin_x, slot_y = cross_section(design).voltage.x0, slot_edges(design, 0.0)[0]

    def plane(xs: NDArray, ys: NDArray) -> NDArray:
        flip_x, flip_y = layout.mirror_x & (xs > 0.5), layout.mirror_y & (ys < height / 2)
        xs, ys = np.where(flip_x, 1 - xs, xs), np.where(flip_y, height - ys, ys)
        where, fractions = locate(planes, z)
        samples = np.zeros((len(xs), len(ys), len(z), 3), complex)
        for i, (cell, rows) in enumerate(zip(segment.space.chain.cells, segment.space.chain.rows, strict=True)):
            if np.any(here := where == i):
                samples[:, :, here] = _sample(cell, field[rows], xs, ys, fractions[here])
        samples[flip_x] *= [-1, 1, 1]
        samples[:, flip_y] *= [-1, 1, -1]
        return samples

    upright = plane(np.array([fin_x]) / guide.a, y / guide.a)[0]
    level = plane(x / guide.a, np.array([slot_y]) / guide.a)[:, 0]
    return CircuitField(x, y, z * guide.a, upright, level, fin_x, slot_y)


def _centres(start: float, stop: float, count: int) -> NDArray:
    return start + (stop - start) * (np.arange(count) + 0.5) / count


def _sample(cell: Cell, field: NDArray, xs: NDArray, ys: NDArray, fractions: NDArray) -> NDArray:
    """E by x, y, fraction of the cell's length and component."""
    layers, depths = locate(cell.xs, xs)
    x_values, x_slopes = cell.x.tables(layers, depths)
    z_values, z_slopes = cell.z.tables(np.zeros(len(fractions), int), fractions)
    in_x = x_slopes / cell.widths[layers, None], x_values, x_values
    in_z = z_values, z_values, z_slopes / cell.piece.length
    columns = [
        along_first(first, part) @ last.T for first, part, last in zip(in_x, cell.components(field), in_z, strict=True)
    ]
    samples = np.empty((len(xs), len(ys), len(fractions), 3), complex)
    for n, t in enumerate(fractions):
        lines = cell.piece.lines(t)
        where, eta = locate(lines, ys)
        values, slopes = cell.y.tables(where, eta)
        e_y = columns[1][:, :, n] @ slopes.T / np.diff(lines)[where]
        e_z = columns[2][:, :, n] @ values.T - np.interp(ys, lines, cell.piece.slopes(t)) * e_y
        samples[:, :, n] = np.stack([columns[0][:, :, n] @ values.T, e_y, e_z], axis=-1)
    return samples
