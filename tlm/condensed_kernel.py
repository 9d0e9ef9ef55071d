"""The condensed node's scatter and connect, in place and vectorised.

The kernel's own axes are u (along a row), v (across rows) and w (across planes). Pulses are held as
[plane, row, u, port, lane], where lane l of row r is the cell v = l·rows + r. So a node's neighbours
are whole vectors too, but for one seam between the last row and the first.

A node scatters and then connects its three low faces, whose other sides have just scattered. Its
own high ports wait, reflected, for their neighbours to do the same.
"""

from typing import Any

from numba import njit

from tlm.condensed import HIGH, LOW, PORTS, STUB, port
from tlm.condensed_vectors import (
    OPTIONS,
    bounce,
    damp,
    drain,
    inlined,
    join,
    join_open,
    node_voltage,
    pair,
    reflect,
    store_pair,
)
from tlm.lanes import from_next, from_previous, load, spread, start, store

# What the kernel knows of a cell: its medium, and 0 or 1 for whether its low face along u, v or w is
# open. Most cells need only the first two; flags mark vectors that need more.
PROPERTIES = 6
_ELASTANCE, _OPEN_V, _ELECTRIC_LOSS, _MAGNETIC_LOSS, _OPEN_U, _OPEN_W = range(PROPERTIES)
LOSSY, METAL_U, METAL_W = 1, 2, 4
_UV, _UW, _VW, _VU, _WU, _WV = (port(i, (i + turn) % 3, LOW) for i in range(3) for turn in (1, 2))
_STUB_U, _STUB_V, _STUB_W = range(STUB, PORTS)
# The columns of an axis's table: a link's share; its low face's transmission from either side, and reflection.
_SHARE, _FROM_BELOW, _FROM_ABOVE, _MISMATCH = range(_COLUMNS := 4)


@njit(nogil=True, cache=True, **OPTIONS)
def advance_tile(lattice: Any, source: Any, waveform: Any, low: int, high: int, growth: int, width: int) -> None:
    """Take a step for each value of `waveform`; step t covers planes low - growth·t to high + growth·t.

    A shrinking tile (growth -1) leaves its outer faces unconnected, and needs nothing from its
    neighbours. A growing one (+1) connects them, and so fills the wedge between two shrunken tiles.
    Planes are visited in a wavefront, `width` cells of a row at a time, so that all steps find their
    pulses in the cache.
    """
    planes, _, length = lattice[0].shape[:3]
    steps = len(waveform)
    for left in range(0, length + steps - 1, width):
        for front in range(low, high + 2 * steps):
            for t in range(steps):
                plane = front - t
                first, last = max(low - growth * t, 0), min(high + growth * t, planes)
                begin, end = max(left - t, 0), min(left + width - t, length)
                if begin < end and first <= plane < last:
                    _inject(lattice[0], source, waveform[t], plane, begin, end)
                    joined = plane > first or growth > 0
                    _sweep(lattice, plane, begin, end, joined and plane > 0)
                    _connect_seam(lattice, plane, begin, end)
                    if joined and plane == 0:
                        _connect_planes(lattice, plane, begin, end)
                elif begin < end and plane == last and growth > 0:
                    _connect_planes(lattice, plane, begin, end)


@inlined
def _inject(pulses: Any, source: Any, amplitude: float, plane: int, begin: int, end: int) -> None:
    if amplitude != 0:
        firsts, targets, kicks = source
        p, column, scale = start(pulses), plane * pulses.shape[2], spread(pulses.dtype.type(amplitude))
        for n in range(firsts[column + begin], firsts[column + end]):
            store(p, targets[n], load(p, targets[n]) + scale * load(start(kicks), n))


@inlined
def _sweep(lattice: Any, plane: int, begin: int, end: int, joined: bool) -> None:
    """Scatter part of a plane and connect its low faces; those toward the plane below only if `joined`."""
    pulses, cells, kinds, flags, along_u, along_v, along_w, gains = lattice
    _, rows, length = pulses.shape[:3]
    p, c, marks, of_u, of_w = start(pulses), start(cells), start(flags), start(along_u), along_w[plane]
    half = spread(pulses.dtype.type(0.5))
    gain_u, gain_v, gain_w = spread(gains[0]), spread(gains[1]), spread(gains[2])
    share_w, mismatch_w = spread(of_w[_SHARE]), spread(of_w[_MISMATCH])
    to_row, to_plane = length * PORTS, rows * length * PORTS
    for row in range(rows):
        share_v, below_v, above_v = _of_row(start(along_v), row)
        first_node, first_cell = (plane * rows + row) * to_row, (kinds[plane] * (rows + 1) + row) * (length + 1)
        for u in range(begin, end):
            at, cell, mark = first_node + u * PORTS, (first_cell + u) * PROPERTIES, marks[first_cell + u]
            share_u, elastance = spread(of_u[_COLUMNS * u + _SHARE]), load(c, cell + _ELASTANCE)
            (sum_uv, uv), (sum_uw, uw) = pair(p, at + _UV), pair(p, at + _UW)
            (sum_vw, vw), (sum_vu, vu) = pair(p, at + _VW), pair(p, at + _VU)
            (sum_wu, wu), (sum_wv, wv) = pair(p, at + _WU), pair(p, at + _WV)
            e_u = node_voltage(p, at + _STUB_U, sum_vu, sum_wu, gain_u * share_v, gain_u * share_w, elastance)
            e_v = node_voltage(p, at + _STUB_V, sum_wv, sum_uv, gain_v * share_w, gain_v * share_u, elastance)
            e_w = node_voltage(p, at + _STUB_W, sum_uw, sum_vw, gain_w * share_u, gain_w * share_v, elastance)
            if mark & LOSSY:
                loss = load(c, cell + _ELECTRIC_LOSS)
                e_u, e_v = drain(p, at + _STUB_U, e_u, loss), drain(p, at + _STUB_V, e_v, loss)
                e_w, loss = drain(p, at + _STUB_W, e_w, loss), load(c, cell + _MAGNETIC_LOSS)
                (uv, vu), (vw, wv), (wu, uw) = damp(uv, vu, loss), damp(vw, wv, loss), damp(wu, uw, loss)
            one, other = reflect(p, at + _UV, e_v - half * sum_uv, vu, e_w - half * sum_uw, wu, half)
            if mark & METAL_U:
                gap = load(c, cell + _OPEN_U)
                below, above = spread(of_u[_COLUMNS * u + _FROM_BELOW]), spread(of_u[_COLUMNS * u + _FROM_ABOVE])
                if u > 0:
                    one, other = join(p, at - PORTS + _UV, one, other, gap * below, gap * above)
                else:
                    one, other = gap * above * one - one, gap * above * other - other
            else:
                one, other = join_open(p, at - PORTS + _UV, one, other, spread(of_u[_COLUMNS * u + _MISMATCH]))
            store_pair(p, at + _UV, one, other)
            one, other = reflect(p, at + _VW, e_w - half * sum_vw, wv, e_u - half * sum_vu, uv, half)
            if row > 0:
                gap = load(c, cell + _OPEN_V)
                one, other = join(p, at - to_row + _VW, one, other, gap * below_v, gap * above_v)
            store_pair(p, at + _VW, one, other)
            one, other = reflect(p, at + _WU, e_u - half * sum_wu, uw, e_v - half * sum_wv, vw, half)
            if joined and mark & METAL_W:
                gap = load(c, cell + _OPEN_W)
                below, above = spread(of_w[_FROM_BELOW]), spread(of_w[_FROM_ABOVE])
                one, other = join(p, at - to_plane + _WU, one, other, gap * below, gap * above)
            elif joined:
                one, other = join_open(p, at - to_plane + _WU, one, other, mismatch_w)
            store_pair(p, at + _WU, one, other)
        if end == length:
            passed = load(c, (first_cell + length) * PROPERTIES + _OPEN_U) * spread(along_u[length, _FROM_BELOW])
            bounce(p, first_node + to_row - PORTS + _UV + HIGH, passed)


@inlined
def _of_row(v: Any, row: int) -> Any:
    at = _COLUMNS * row
    return load(v, at + _SHARE), load(v, at + _FROM_BELOW), load(v, at + _FROM_ABOVE)


@inlined
def _connect_seam(lattice: Any, plane: int, begin: int, end: int) -> None:
    """Connect each lane's last row to the next lane's first, and the outermost to their walls."""
    pulses, cells, kinds, _, _, along_v, _, _ = lattice
    _, rows, length = pulses.shape[:3]
    p, c, v = start(pulses), start(cells), start(along_v)
    for u in range(begin, end):
        first = (plane * rows * length + u) * PORTS
        last = first + (rows - 1) * length * PORTS + HIGH
        cell = (kinds[plane] * (rows + 1) * (length + 1) + u) * PROPERTIES + _OPEN_V
        for link in (_VW, _VU):
            down, up = load(p, first + link), load(p, last + link)
            face = _face(v, 0, from_previous(up), down) * load(c, cell)
            store(p, first + link, face - down)
            face = _face(v, rows, up, from_next(down)) * load(c, cell + rows * (length + 1) * PROPERTIES)
            store(p, last + link, face - up)


@inlined
def _face(v: Any, row: int, up: Any, down: Any) -> Any:
    _, below, above = _of_row(v, row)
    return below * up + above * down


@inlined
def _connect_planes(lattice: Any, plane: int, begin: int, end: int) -> None:
    """Connect the faces beneath `plane`, which is one past the last for the upper wall."""
    pulses, cells, kinds, _, _, _, along_w, _ = lattice
    planes, rows, length = pulses.shape[:3]
    p, c = start(pulses), start(cells)
    below, above = spread(along_w[plane, _FROM_BELOW]), spread(along_w[plane, _FROM_ABOVE])
    for row in range(rows):
        for u in range(begin, end):
            at = ((plane * rows + row) * length + u) * PORTS + _WU
            beneath = at - rows * length * PORTS
            gap = load(c, ((kinds[plane] * (rows + 1) + row) * (length + 1) + u) * PROPERTIES + _OPEN_W)
            if plane == 0:
                bounce(p, at, gap * above)
            elif plane == planes:
                bounce(p, beneath + HIGH, gap * below)
            else:
                first, second = join(p, beneath, load(p, at), load(p, at + 2 * HIGH), gap * below, gap * above)
                store_pair(p, at, first, second)
