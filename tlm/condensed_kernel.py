"""The condensed node's scatter and connect, fused, in place and vectorised.

The kernel's own axes are u (along a row), v (across rows) and w (across planes). Pulses are held as
[plane, row, u, port, lane], where lane l of row r is the cell v = l·rows + r. So a node's neighbours
are whole vectors too, but for one seam between the last row and the first.

A node scatters and then connects its three low faces, whose other sides have just scattered. Its
own high ports wait, reflected, for their neighbours to do the same.
"""

from typing import Any

import numpy as np
from numba import njit

from tlm.condensed import HIGH, LOW, PORTS, STUB, port
from tlm.lanes import WIDTH, from_next, from_previous, load, spread, start, store

# What the kernel knows of a cell: three properties of its medium, then 0 or 1 for whether its low
# face along u, v and w is open.
PROPERTIES = 6
_ELASTANCE, _ELECTRIC_LOSS, _MAGNETIC_LOSS, _OPEN_U, _OPEN_V, _OPEN_W = range(0, PROPERTIES * WIDTH, WIDTH)
_CELL = PROPERTIES * WIDTH
_NODE = PORTS * WIDTH
_UV, _UW, _VW, _VU, _WU, _WV = (WIDTH * port(i, (i + turn) % 3, LOW) for i in range(3) for turn in (1, 2))
_HIGH = WIDTH * HIGH
_STUB_U, _STUB_V, _STUB_W = range(STUB * WIDTH, _NODE, WIDTH)
# The rows of an axis's table: a link's share, and each low face's transmission from either side.
_SHARE, _FROM_BELOW, _FROM_ABOVE = range(3)

_inlined = njit(inline="always", error_model="numpy")


@njit(nogil=True, cache=True, error_model="numpy")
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


@_inlined
def _inject(pulses: Any, source: Any, amplitude: float, plane: int, begin: int, end: int) -> None:
    if amplitude != 0:
        firsts, targets, kicks = source
        flat, column = start(pulses), plane * pulses.shape[2]
        for n in range(firsts[column + begin], firsts[column + end]):
            flat[targets[n]] += amplitude * kicks[n]


@njit(error_model="numpy")
def _sweep(lattice: Any, plane: int, begin: int, end: int, joined: bool) -> None:
    """Scatter part of a plane and connect its low faces; those toward the plane below only if `joined`."""
    pulses, cells, kinds, along_u, along_v, along_w, gains = lattice
    _, rows, length = pulses.shape[:3]
    p, c = start(pulses), start(cells)
    half = spread(pulses.dtype.type(0.5))
    gain_u, gain_v, gain_w = spread(gains[0]), spread(gains[1]), spread(gains[2])
    share_w = spread(along_w[plane, _SHARE])
    below_w, above_w = spread(along_w[plane, _FROM_BELOW]), spread(along_w[plane, _FROM_ABOVE])
    to_row, to_plane = length * _NODE, rows * length * _NODE
    for row in range(rows):
        share_v = load(start(along_v), (3 * row + _SHARE) * WIDTH)
        below_v = load(start(along_v), (3 * row + _FROM_BELOW) * WIDTH)
        above_v = load(start(along_v), (3 * row + _FROM_ABOVE) * WIDTH)
        first_node = (plane * rows + row) * to_row
        first_cell = (kinds[plane] * (rows + 1) + row) * (length + 1) * _CELL
        for u in range(np.uintp(begin), np.uintp(end)):
            at, cell = first_node + np.intp(u) * _NODE, first_cell + np.intp(u) * _CELL
            share_u = spread(along_u[u, _SHARE])
            elastance, loss = load(c, cell + _ELASTANCE), load(c, cell + _ELECTRIC_LOSS)
            e_u = _voltage(p, at, _VU, _WU, _STUB_U, share_v, share_w, gain_u * elastance, loss)
            e_v = _voltage(p, at, _WV, _UV, _STUB_V, share_w, share_u, gain_v * elastance, loss)
            e_w = _voltage(p, at, _UW, _VW, _STUB_W, share_u, share_v, gain_w * elastance, loss)
            kept = half - half * load(c, cell + _MAGNETIC_LOSS)
            uv, vu = _reflect(p, at + _UV, at + _VU, e_v, e_u, kept)
            vw, wv = _reflect(p, at + _VW, at + _WV, e_w, e_v, kept)
            wu, uw = _reflect(p, at + _WU, at + _UW, e_u, e_w, kept)
            gap = load(c, cell + _OPEN_U)
            above = gap * spread(along_u[u, _FROM_ABOVE])
            if u > 0:
                uv, uw = _join(p, at - _NODE + _UV, uv, uw, gap * spread(along_u[u, _FROM_BELOW]), above)
            else:
                uv, uw = above * uv - uv, above * uw - uw
            _store_pair(p, at + _UV, uv, uw)
            if row > 0:
                gap = load(c, cell + _OPEN_V)
                vw, vu = _join(p, at - to_row + _VW, vw, vu, gap * below_v, gap * above_v)
            _store_pair(p, at + _VW, vw, vu)
            if joined:
                gap = load(c, cell + _OPEN_W)
                wu, wv = _join(p, at - to_plane + _WU, wu, wv, gap * below_w, gap * above_w)
            _store_pair(p, at + _WU, wu, wv)
        if end == length:
            passed = load(c, first_cell + length * _CELL + _OPEN_U) * spread(along_u[length, _FROM_BELOW])
            _bounce(p, first_node + to_row - _NODE + _UV + _HIGH, passed)


@_inlined
def _voltage(
    p: Any, at: int, one: int, other: int, stub: int, share_one: Any, share_other: Any, elastance: Any, loss: Any
) -> Any:
    """The node voltage of one polarisation, from its two pairs of links and its stub, which it renews."""
    held = load(p, at + stub)
    twice = held + held
    pull = share_one * (load(p, at + one) + load(p, at + one + _HIGH) - twice)
    pull = pull + share_other * (load(p, at + other) + load(p, at + other + _HIGH) - twice)
    voltage = twice + elastance * pull
    voltage = voltage - loss * voltage
    store(p, at + stub, voltage - held)
    return voltage


@_inlined
def _reflect(p: Any, one: int, other: int, voltage_one: Any, voltage_other: Any, kept: Any) -> Any:
    """Scatter the four links of one current loop: store the two high pulses, return the two low."""
    one_low, one_high = load(p, one), load(p, one + _HIGH)
    other_low, other_high = load(p, other), load(p, other + _HIGH)
    around = (one_low - one_high) - (other_low - other_high)
    store(p, one + _HIGH, voltage_one - one_low + kept * around)
    store(p, other + _HIGH, voltage_other - other_low - kept * around)
    return voltage_one - one_high - kept * around, voltage_other - other_high + kept * around


@_inlined
def _join(p: Any, beneath: int, first: Any, second: Any, below: Any, above: Any) -> Any:
    """Connect a face: store both pulses that fall on the node `beneath` it, return those that come back."""
    first_up, second_up = load(p, beneath + _HIGH), load(p, beneath + 3 * _HIGH)
    first_face, second_face = below * first_up + above * first, below * second_up + above * second
    _store_pair(p, beneath + _HIGH, first_face - first_up, second_face - second_up)
    return first_face - first, second_face - second


@_inlined
def _store_pair(p: Any, at: int, first: Any, second: Any) -> None:
    """Both polarisations on one side of a node."""
    store(p, at, first)
    store(p, at + 2 * _HIGH, second)


@_inlined
def _bounce(p: Any, at: int, passed: Any) -> None:
    """Connect one side of a node to an outer wall."""
    first, second = load(p, at), load(p, at + 2 * _HIGH)
    _store_pair(p, at, passed * first - first, passed * second - second)


@njit(error_model="numpy")
def _connect_seam(lattice: Any, plane: int, begin: int, end: int) -> None:
    """Connect each lane's last row to the next lane's first, and the outermost to their walls."""
    pulses, cells, kinds, _, along_v, _, _ = lattice
    _, rows, length = pulses.shape[:3]
    p, c, v = start(pulses), start(cells), start(along_v)
    for u in range(begin, end):
        first = (plane * rows * length + u) * _NODE
        last = first + (rows - 1) * length * _NODE + _HIGH
        cell = (kinds[plane] * (rows + 1) * (length + 1) + u) * _CELL + _OPEN_V
        for link in (_VW, _VU):
            down, up = load(p, first + link), load(p, last + link)
            face = _face(v, 0, from_previous(up), down) * load(c, cell)
            store(p, first + link, face - down)
            face = _face(v, rows, up, from_next(down)) * load(c, cell + rows * (length + 1) * _CELL)
            store(p, last + link, face - up)


@_inlined
def _face(v: Any, row: int, up: Any, down: Any) -> Any:
    return load(v, (3 * row + _FROM_BELOW) * WIDTH) * up + load(v, (3 * row + _FROM_ABOVE) * WIDTH) * down


@njit(error_model="numpy")
def _connect_planes(lattice: Any, plane: int, begin: int, end: int) -> None:
    """Connect the faces beneath `plane`, which is one past the last for the upper wall."""
    pulses, cells, kinds, _, _, along_w, _ = lattice
    planes, rows, length = pulses.shape[:3]
    p, c = start(pulses), start(cells)
    below, above = spread(along_w[plane, _FROM_BELOW]), spread(along_w[plane, _FROM_ABOVE])
    for row in range(rows):
        for u in range(begin, end):
            at = ((plane * rows + row) * length + u) * _NODE + _WU
            beneath = at - rows * length * _NODE
            gap = load(c, ((kinds[plane] * (rows + 1) + row) * (length + 1) + u) * _CELL + _OPEN_W)
            if plane == 0:
                _bounce(p, at, gap * above)
            elif plane == planes:
                _bounce(p, beneath + _HIGH, gap * below)
            else:
                first, second = _join(p, beneath, load(p, at), load(p, at + 2 * _HIGH), gap * below, gap * above)
                _store_pair(p, at, first, second)
