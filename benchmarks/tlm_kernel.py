"""The condensed node's kernel beside openEMS's, on the same closed box, each at its best thread count.

Give `small` or `large` to run one box only.
"""

import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np

import tlm
from benchmarks.harness import Report, timed
from benchmarks.peers import openems_model

_BOXES = {"small": (64, 32, 64), "large": (256, 128, 256)}
_CELL = 1e-4
_UPDATES = 8e8  # in one timed run: about a second
# Twelve link pulses in single precision, read and written: what a step moves if no tile stays in the cache.
_BYTES_AN_UPDATE = 96
_STREAMED_BYTES = 500_000_000  # far beyond any cache
_THREADS = sorted({1, max(1, openems_model.CORES // 2), openems_model.CORES})


def empty(shape: tuple[int, ...]) -> tlm.Space:
    x, y, z = (_CELL * np.arange(n + 1) for n in shape)
    return tlm.Space(x, y, z)


def loaded(shape: tuple[int, ...]) -> tlm.Space:
    """Graded along every axis, with a lossy substrate and a stepped fin."""
    x, y, z = (_CELL * n * np.sinh(np.linspace(-2, 2, n + 1)) for n in shape)
    space, middle = tlm.Space(x, y, z), shape[0] // 2
    space.fill((x[middle], y[0], z[0]), (x[middle + 4], y[-1], z[-1]), eps_r=2.22, conductivity=0.004)
    for step in range(1, 5):
        space.add_metal((x[middle], y[0], z[step * shape[2] // 5]), (x[middle], y[step * shape[1] // 9], z[-1]))
    return space


def rate(space: tlm.Space, threads: int, kernel: Literal["numba", "numpy"] = "numba") -> float:
    """Node updates a second, with a field in every part of the box."""
    simulation = tlm.SpaceSimulation(space, kernel=kernel, threads=threads)
    low, high = ([lines[end] for lines in space.lines] for end in (0, -1))
    simulation.excite(np.random.default_rng(0).uniform(low, high, (space.medium.size // 100, 3)), (1.0, 2.0, 3.0))
    simulation.run(16)
    steps = int(_UPDATES / space.medium.size) if kernel == "numba" else 16
    return steps * space.medium.size / timed(lambda: simulation.run(steps), 2)[0]


def peer_rate(shape: tuple[int, ...], threads: int) -> float:
    """As openEMS reports it: without its set-up, and counting every crossing of lines as a cell."""
    lines = empty(shape).lines
    across = ((0, 0, lines[2][shape[2] // 2]), (lines[0][-1], lines[1][-1], lines[2][shape[2] // 2]))
    steps = int(2 * _UPDATES / np.prod(shape))
    return openems_model.Model(lines, steps, 3e11, 3e11, across).run(threads).rate


def bandwidth(threads: int) -> float:
    """Bytes a second, read and written, in scaling an array in place."""
    parts = np.array_split(np.ones(_STREAMED_BYTES // 4, np.float32), threads)
    with ThreadPoolExecutor(threads) as pool:
        return 2 * _STREAMED_BYTES / timed(lambda: list(pool.map(lambda part: np.negative(part, out=part), parts)))[0]


def bytes_a_node(shape: tuple[int, ...]) -> float:
    """The peak of all that is allocated to lay and step the loaded box."""
    tracemalloc.start()
    tlm.SpaceSimulation(loaded(shape)).run(1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / float(np.prod(shape))


def main() -> None:
    report = Report("Three-dimensional TLM: the kernel")
    streamed = max(bandwidth(threads) for threads in _THREADS)
    report.row("Memory bandwidth, in place", streamed / 1e9, "GB/s")
    for size in sys.argv[1:] or _BOXES:
        shape = _BOXES[size]
        name = "×".join(map(str, shape))
        ours, threads = max((rate(empty(shape), n), n) for n in _THREADS)
        share = f"{_BYTES_AN_UPDATE * ours / streamed:.0%} of the bandwidth at {_BYTES_AN_UPDATE} bytes an update"
        report.row(f"{name}, empty", ours / 1e6, "million cells/s", notes=f"threads: {threads}; {share}")
        report.row(f"{name}, graded and loaded", rate(loaded(shape), threads) / 1e6, "million cells/s")
        report.row(f"{name}, peak memory", bytes_a_node(shape), "bytes a node", at_most=100)
        if size == "small":
            report.row(f"{name}, over the NumPy version", ours / rate(empty(shape), 1, "numpy"), "×", at_least=20)
        if openems_model.EXECUTABLE is None:
            report.skip(f"{name}, over openEMS", openems_model.ABSENT)
            continue
        theirs, threads = max((peer_rate(shape, n), n) for n in _THREADS)
        notes = f"goal 2; openEMS {theirs / 1e6:.0f} million cells/s, threads: {threads}"
        report.row(f"{name}, over openEMS", ours / theirs, "×", at_least=1.2, notes=notes)
    report.close()


if __name__ == "__main__":
    main()
