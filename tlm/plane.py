"""A two-dimensional lattice of shunt nodes, and the network of lines that stands for it.

The node voltage obeys div(p grad V) = (q/c²) ∂²V/∂t². For V = Ez, p = 1 and q = ε_r, and metal is a
short circuit. For V = Hz the network is the dual: p = 1/ε_r, q = 1, and metal is an open circuit.
Putting 1/ε_r into the links, and not ε_r into stubs, is what keeps tangential E continuous.

Each link takes one time step whatever its length, and has the admittance that gives it the right
inductance. An open stub at each node makes up the capacitance that the links leave wanting.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

LIGHT_SPEED = 299_792_458.0  # m/s
SIDES = ("x_min", "x_max", "y_min", "y_max")
WEST, EAST, SOUTH, NORTH, STUB = range(5)


@dataclass(frozen=True, eq=False)
class Plane:
    """A rectangle of cells with a node in each. Lengths are in metres.

    `x` and `y` are the nx + 1 and ny + 1 lattice lines. `eps_r` and `metal` are given for each
    cell, (nx, ny). `sheets_x`, (nx + 1, ny), and `sheets_y`, (nx, ny + 1), mark the cell faces that
    are metal of no thickness. The outer walls are metal, but for the `SIDES` named in `magnetic`.

    Equal square cells in vacuum give the classic lattice: equal links, no stubs, a time step of
    Δl/(c√2).
    """

    x: ArrayLike
    y: ArrayLike
    field: Literal["Hz", "Ez"] = "Hz"
    eps_r: ArrayLike = 1.0
    metal: ArrayLike = False
    sheets_x: ArrayLike = False
    sheets_y: ArrayLike = False
    magnetic: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, lines in (("x", self.x), ("y", self.y)):
            if np.ndim(lines) != 1 or np.size(lines) < 2 or not np.all(np.diff(lines) > 0):
                raise ValueError(f"{name} must be two or more ascending positions")
        if self.field not in ("Hz", "Ez"):
            raise ValueError(f"field must be 'Hz' or 'Ez', not {self.field!r}")
        if not set(self.magnetic) <= set(SIDES):
            raise ValueError(f"magnetic must be a tuple from {SIDES}, not {self.magnetic!r}")
        nx, ny = self.shape
        shapes = {"eps_r": (nx, ny), "metal": (nx, ny), "sheets_x": (nx + 1, ny), "sheets_y": (nx, ny + 1)}
        for name, shape in shapes.items():
            if np.shape(getattr(self, name)) not in ((), shape):
                raise ValueError(f"{name} must be one value or an array of shape {shape}")
        if not np.all(np.isfinite(self.eps_r) & np.greater(self.eps_r, 0)):
            raise ValueError("eps_r must be finite and positive")
        if np.all(self.metal):
            raise ValueError("metal fills every cell: leave some open")

    @property
    def shape(self) -> tuple[int, int]:
        """Cells along x and y."""
        return np.size(self.x) - 1, np.size(self.y) - 1

    @cached_property
    def network(self) -> "Network":
        """The lines that carry the pulses, at the longest time step that leaves no stub negative."""
        dx, dy = np.meshgrid(np.diff(self.x), np.diff(self.y), indexing="ij")
        live = ~np.broadcast_to(np.asarray(self.metal, dtype=bool), self.shape)
        eps = np.broadcast_to(np.asarray(self.eps_r, dtype=float), self.shape)
        mu, eps = (eps, np.ones_like(eps)) if self.field == "Hz" else (np.ones_like(eps), eps)
        on_metal = 1.0 if self.field == "Hz" else -1.0
        outer = [-on_metal if side in self.magnetic else on_metal for side in SIDES]
        along_x = _links(mu * dx / dy, live, np.asarray(self.sheets_x), on_metal, outer[:2])
        along_y = _links((mu * dy / dx).T, live.T, np.transpose(self.sheets_y), on_metal, outer[2:])
        inverse_l, reflection = np.concatenate([along_x, along_y.transpose(0, 1, 3, 2)], axis=1)
        capacitance = eps * dx * dy
        # A line of delay τ and inductance L has the admittance τ/L, and half of it holds τ²/2L.
        reach = np.sqrt((2 * capacitance[live] / inverse_l.sum(axis=0)[live]).min())
        links = reach * inverse_l
        stub = np.maximum(2 * capacitance / reach - links.sum(axis=0), 0)
        return Network(float(reach / LIGHT_SPEED), np.stack([*links, stub]), reflection, live)

    @property
    def time_step(self) -> float:
        """The time in seconds that a pulse takes from one node to the next."""
        return self.network.time_step


@dataclass(frozen=True, eq=False)
class Network:
    """`admittance[port]` for the four links and the stub; `reflection[link]` is ±1 at a wall, else 0."""

    time_step: float
    admittance: Array
    reflection: Array
    live: Mask

    @cached_property
    def weights(self) -> Array:
        """The share 2Y/ΣY of each incident pulse in the node voltage."""
        return np.asarray(2 * self.admittance / self.admittance.sum(axis=0))


def _links(inductance: Array, live: Mask, sheets: Mask, on_metal: float, outer: list[float]) -> Array:
    """[1/L, reflection] of each cell's [lower, upper] link along the first axis."""
    wall = np.broadcast_to(sheets, (len(live) + 1, live.shape[1])).astype(bool)
    wall[1:] |= ~live
    wall[:-1] |= ~live
    reflection = np.where(wall, on_metal, 0.0)
    for end, value in zip((0, -1), outer, strict=True):
        reflection[end] = np.where(wall[end], on_metal, value)
    mean = np.pad((inductance[1:] + inductance[:-1]) / 2, ((1, 1), (0, 0)))
    ends = np.stack([reflection[:-1], reflection[1:]])
    # At a wall the link runs to the node's own image.
    series = np.where(ends != 0, inductance, np.stack([mean[:-1], mean[1:]]))
    return np.stack([live / series, ends])
