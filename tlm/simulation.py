"""Sources, probes and time on a three-dimensional lattice, whatever its node."""

from collections.abc import Callable, Sequence
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from tlm.space import Array, Cells, Space

_COMPONENTS = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
# Node updates between returns to Python, which is when Ctrl-C is seen: a fraction of a second.
_UPDATES_A_CALL = 150_000_000


class Nodes(Protocol):
    """What a kind of node provides; `CondensedNodes` documents each member."""

    time_step: float

    @property
    def energy(self) -> float: ...
    def aim(self, cells: Cells, field: Array) -> None: ...
    def advance(self, waveform: Array) -> None: ...
    def reader(self, component: str, cells: Cells) -> Callable[[], Array]: ...


class SpaceSimulation:
    """The pulses on a `Space`, at rest to begin with. Finish the space first.

    `node` is "condensed", or "expanded" for the classic lattice of series and shunt nodes. `kernel`
    is "numba", or "numpy" for the readable reference, which gives the same pulses. `dtype` is
    float32, good to about 1e-6 in a frequency, or float64. `threads` limits the cores that the
    condensed node's kernel takes; by default it follows NUMBA_NUM_THREADS, or else the machine.
    `time_step`, in seconds, shortens the condensed node's, which raises its false modes in proportion.
    """

    def __init__(
        self,
        space: Space,
        node: Literal["condensed", "expanded"] = "condensed",
        kernel: Literal["numba", "numpy"] = "numba",
        dtype: DTypeLike = np.float32,
        threads: int | None = None,
        time_step: float | None = None,
    ) -> None:
        if np.dtype(dtype) not in (np.float32, np.float64):
            raise ValueError(f"dtype must be float32 or float64, not {dtype}")
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be 1 or more, not {threads}")
        self.space = space
        self._dtype = np.dtype(dtype)
        self._nodes = _nodes(space, node, kernel, self._dtype, time_step, threads)
        self._waveform: Array = np.zeros(0)

    @property
    def time_step(self) -> float:
        """The time of one step, in seconds."""
        return self._nodes.time_step

    @property
    def energy(self) -> float:
        """The energy of all pulses in joules, which only losses, matched walls and sources change."""
        return self._nodes.energy

    def excite(self, points: ArrayLike, field: ArrayLike, waveform: ArrayLike = (1.0,)) -> None:
        """Set the source: each coming step adds its value of `waveform` times `field` at `points`.

        `points` and the electric `field`, in V/m, are rows of x, y, z; one row of `field` serves all
        points. The source is soft (waves pass through it), and does nothing inside metal.
        """
        cells = self.space.cells(points)
        vectors, values = np.asarray(field, dtype=float), np.array(waveform, dtype=float).ravel()
        if vectors.shape not in ((3,), (1, 3), cells.shape):
            raise ValueError(f"field must have the shape (3,) or {cells.shape}, not {vectors.shape}")
        if not (np.isfinite(vectors).all() and np.isfinite(values).all()):
            raise ValueError("field and waveform must be finite")
        self._nodes.aim(cells, vectors * ~self.space.inside_metal(cells)[:, None])
        self._waveform = values

    def run(self, steps: int) -> None:
        """Scatter and connect `steps` times."""
        if steps < 0:
            raise ValueError(f"steps must be 0 or more, not {steps}")
        chunk = max(1, _UPDATES_A_CALL // self.space.medium.size)
        for start in range(0, steps, chunk):
            values = np.zeros(min(chunk, steps - start))
            driven, self._waveform = self._waveform[: len(values)], self._waveform[len(values) :]
            values[: len(driven)] = driven
            self._nodes.advance(values)

    def record(
        self, points: ArrayLike, samples: int, every: int = 1, components: Sequence[str] = _COMPONENTS[:3]
    ) -> Array:
        """Fields in V/m and A/m, [sample, component, point], read after each further `every` steps.

        A probe reads the node of the cell that holds its point. `components` are from "Ex" to "Hz".
        """
        if not set(components) <= set(_COMPONENTS):
            raise ValueError(f"components must be a list from {_COMPONENTS}, not {components!r}")
        cells = self.space.cells(points)
        readers = [self._nodes.reader(component, cells) for component in components]
        fields = np.empty((samples, len(readers), len(cells)), dtype=self._dtype)
        for sample in fields:
            self.run(every)
            sample[:] = [read() for read in readers]
        return fields


def _nodes(
    space: Space, node: str, kernel: str, dtype: DTypeLike, time_step: float | None, threads: int | None
) -> Nodes:
    """Imported late, so that numba is loaded only by those who use it."""
    match node, kernel:
        case "condensed", "numpy":
            from tlm.condensed import CondensedNodes

            return CondensedNodes(space, dtype, time_step)
        case "condensed", "numba":
            from tlm.condensed_packed import PackedCondensedNodes

            return PackedCondensedNodes(space, dtype, time_step, threads)
        case "expanded", "numpy" | "numba":
            from tlm.expanded import expanded_nodes

            if time_step is not None or (space.anisotropy != 1).any():
                raise ValueError("only the condensed node takes a time_step or an anisotropy")
            return expanded_nodes(space, kernel, dtype)
    raise ValueError(
        f"node must be 'condensed' or 'expanded' and kernel 'numba' or 'numpy', not {node!r} and {kernel!r}"
    )
