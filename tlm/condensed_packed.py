"""The condensed nodes laid out for their numba kernel, and its tiles shared among threads.

The threads are Python's, and the kernel releases the interpreter's lock. They sleep while they
wait, and belong to one simulation, so several simulations may run at once and a process may fork.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, permutations
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from tlm.condensed import HIGH, LOW, PORTS, STUB, CondensedNodes, port
from tlm.condensed_kernel import LOSSY, METAL_U, METAL_W, PROPERTIES, advance_tile
from tlm.lanes import VECTOR_BYTES
from tlm.space import Array, Cells, Space

# Steps taken on a tile while it is in the cache, and the bytes that the tile may then span.
_STEPS_A_TILE = 16
_TILE_BYTES = 4 * 2**20
# Narrower tiles spend their time starting rows.
_NARROWEST_TILE = 24
# A thread with fewer nodes than this would spend more time being woken than working.
_NODES_A_THREAD = 20_000
# The time that starting a row, the seam between lanes and a pair of outer planes add, in vectors.
_ROW_COST, _SEAM_COST, _WALL_COST = 1.0, 0.3, 0.3


class PackedCondensedNodes(CondensedNodes):
    """`CondensedNodes` with the pulses in the order of `condensed_kernel`."""

    def __init__(self, space: Space, dtype: DTypeLike, time_step: float | None, threads: int | None) -> None:
        wanted = threads or numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
        wanted = max(1, min(wanted, space.medium.size // _NODES_A_THREAD))
        self._lanes = lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
        self._axes = min(permutations(range(3)), key=lambda axes: _cost([space.shape[k] for k in axes], lanes, wanted))
        self._length, across, self._planes = (space.shape[k] for k in self._axes)
        self._rows = -(-across // lanes)
        self._ports = _renumbered_ports(self._axes)
        super().__init__(space, dtype, time_step)
        gains = (2 / space.anisotropy[list(self._axes)]).astype(dtype)
        self._lattice = (self.pulses, *self._cells(), *self._axis_tables(), gains)
        self._threads = _usable_threads(self._planes, wanted)
        self._pools: dict[int, ThreadPoolExecutor] = {}

    def aim(self, cells: Cells, field: Array) -> None:
        """As the reference, with the source in whole vectors, sorted by plane and u for the tiles to look up."""
        super().aim(cells, field)
        vectors, which = np.unique(self.targets // self._lanes, return_inverse=True)
        kicks = np.zeros((len(vectors), self._lanes), dtype=self.pulses.dtype)
        np.add.at(kicks, (which, self.targets % self._lanes), self.kicks.astype(kicks.dtype))
        node = vectors // PORTS
        column = node // (self._rows * self._length) * self._length + node % self._length
        order = np.argsort(column, kind="stable")
        firsts = np.searchsorted(column[order], np.arange(self._planes * self._length + 1))
        self._source = (firsts, vectors[order], kicks[order])

    def advance(self, waveform: Array) -> None:
        """Step once for each value of `waveform`, several steps to a tile."""
        deepest = _STEPS_A_TILE if self._threads == 1 else min(_STEPS_A_TILE, self._planes // (2 * self._threads))
        rounds = -(-len(waveform) // deepest)
        cuts = [self._planes * n // self._threads for n in range(self._threads + 1)]
        for n in range(rounds):
            values = waveform[len(waveform) * n // rounds : len(waveform) * (n + 1) // rounds]
            if self._threads == 1:
                self._take([(0, self._planes, 1)], values)
            else:
                self._share([[(low, high, -1)] for low, high in pairwise(cuts)], values)
                wedges = [(cut, cut, 1) for cut in cuts]
                self._share([[wedges[0], wedges[-1]], *([wedge] for wedge in wedges[1:-1])], values)

    def _take(self, tiles: list[tuple[int, int, int]], waveform: Array) -> None:
        width = max(_NARROWEST_TILE, _TILE_BYTES // (len(waveform) * self.pulses[0, :, 0].nbytes))
        for tile in tiles:
            advance_tile(self._lattice, self._source, waveform, *tile, width)

    def _share(self, shares: list[list[tuple[int, int, int]]], waveform: Array) -> None:
        # A forked process inherits a pool but not its threads.
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self._threads - 1, "tlm")
        others = [self._pools[os.getpid()].submit(self._take, tiles, waveform) for tiles in shares[1:]]
        self._take(shares[0], waveform)
        for other in others:
            other.result()

    def _at_rest(self, dtype: DTypeLike) -> Array:
        return _aligned_zeros((self._planes, self._rows, self._length, PORTS, self._lanes), dtype)

    def _addresses(self, ports: NDArray[np.intp], cells: Cells) -> NDArray[np.intp]:
        u, v, w = cells[:, self._axes].T
        node = (w * self._rows + v % self._rows) * self._length + u
        return np.asarray((node * PORTS * self._lanes + v // self._rows)[:, None] + self._ports[ports] * self._lanes)

    def _by_lanes(self, values: NDArray[Any]) -> NDArray[Any]:
        """[v, ...] as [row, ..., lane], with a last row for the faces that close each lane."""
        padded = np.zeros((self._rows * self._lanes + 1, *values.shape[1:]), dtype=values.dtype)
        padded[: len(values)] = values
        return np.moveaxis(padded[np.arange(self._rows + 1)[:, None] + self._rows * np.arange(self._lanes)], 1, -1)

    def _cells(self) -> tuple[Array, NDArray[np.intp], NDArray[np.uint8]]:
        """The cells of each kind of plane, each plane's kind, and the flags. A run of equal planes is one kind."""
        order = self._axes[::-1]
        medium = self.space.medium.transpose(order)
        metal = [self.space.metal[k].transpose(order) for k in self._axes]
        new = np.ones(self._planes + 1, dtype=bool)
        layers: list[NDArray[Any]] = [medium, *metal]
        for layer in layers:
            new[1:-1] &= (layer[1 : self._planes] == layer[: self._planes - 1]).all(axis=(1, 2))
        new[1:-1] = ~new[1:-1]
        cells = _aligned_zeros((new.sum(), self._rows + 1, self._length + 1, PROPERTIES, self._lanes), self.media.dtype)
        flags = np.zeros(cells.shape[:3], dtype=np.uint8)
        for kind, marks, plane in zip(cells, flags, np.flatnonzero(new).tolist(), strict=True):
            inner = min(plane, self._planes - 1)
            elastance, *losses = self.media[:, medium[inner]]
            at_u, at_v, at_w = metal[0][inner], metal[1][inner], metal[2][plane]
            needs = LOSSY * np.any(losses, axis=0) + METAL_U * at_u[:, :-1] + METAL_W * at_w
            table = np.zeros((len(at_v), self._length + 1, PROPERTIES + 1), dtype=cells.dtype)
            for n, values in enumerate((elastance, ~at_v, *losses, ~at_u, ~at_w, needs)):
                table[: values.shape[0], : values.shape[1], n] = values
            table = self._by_lanes(table)
            kind[:], marks[:] = table[:, :, :-1], np.bitwise_or.reduce(table[:, :, -1].astype(np.uint8), axis=-1)
        flags[:, :, 0] |= METAL_U  # the wall
        return cells, np.cumsum(new) - 1, flags

    def _axis_tables(self) -> list[Array]:
        tables = [
            np.transpose([np.append(self.shares[k], 0), *self.transmissions[k], self.transmissions[k][0] - 1])
            for k in self._axes
        ]
        tables[1] = self._by_lanes(tables[1])
        return [np.ascontiguousarray(table, dtype=self.media.dtype) for table in tables]


def _usable_threads(planes: int, wanted: int) -> int:
    """Each thread needs planes enough to take a few steps between meetings."""
    return max(1, min(wanted, planes // (_STEPS_A_TILE // 2)))


def _cost(shape: list[int], lanes: int, threads: int) -> float:
    """The time of a step with the axes in this order, in vectors."""
    length, across, planes = shape
    vectors = (length + _ROW_COST) * (-(-across // lanes) + _SEAM_COST) * (planes + _WALL_COST)
    # Tiles across many planes are the smallest in the cache.
    return vectors / _usable_threads(planes, threads) * (1 + 1 / (1 + planes) * min(1, vectors / 1e4))


def _renumbered_ports(axes: tuple[int, ...]) -> NDArray[np.intp]:
    """The kernel's number for each port. Scattering is the same under any exchange of axes."""
    ports = np.empty(PORTS, dtype=np.intp)
    for i, j in permutations(range(3), 2):
        ports[STUB + axes[j]] = STUB + j
        for side in (LOW, HIGH):
            ports[port(axes[i], axes[j], side)] = port(i, j, side)
    return ports


def _aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a vector's boundary, so that none straddles two cache lines."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, dtype=np.uint8)
    skip = -raw.ctypes.data % VECTOR_BYTES
    return raw[skip : skip + size].view(dtype).reshape(shape)
