"""A box of cells in three dimensions: its lines, walls, media and metal. Lengths are in metres."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Cells = NDArray[np.intp]
Wall = Literal["electric", "magnetic", "matched"]

SIDES = ("x_min", "x_max", "y_min", "y_max", "z_min", "z_max")
_WALLS = ("electric", "magnetic", "matched")
# A face within this share of a cell of a line lies on it. Anything farther is refused, since
# moving it would spoil an extrapolation without a word.
_ON_LINE = 1e-6


class Medium(NamedTuple):
    """Relative permittivity, conductivity in S/m and magnetic conductivity in Ω/m."""

    eps_r: float = 1.0
    conductivity: float = 0.0
    magnetic_conductivity: float = 0.0


class Space:
    """Empty cells between the ascending lines `x`, `y` and `z`, with a node in each.

    The outer walls are electric, but for the `SIDES` that `walls` calls "magnetic" or "matched" (to
    a plane wave in vacuum that meets it head on). `fill` and `add_metal` put things inside.
    `anisotropy` multiplies the permittivity and conductivity of every medium for E along x, y and z.

    Cell (i, j, k) holds `media[medium[i, j, k]]`. `metal[axis]` marks the faces normal to an axis
    that conduct, so it is one longer than the cells along that axis.
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        walls: Mapping[str, Wall] | None = None,
        anisotropy: tuple[float, float, float] = (1.0, 1.0, 1.0),
    ) -> None:
        self.anisotropy = np.array(anisotropy, dtype=float)
        if self.anisotropy.shape != (3,) or not (np.isfinite(self.anisotropy) & (self.anisotropy > 0)).all():
            raise ValueError(f"anisotropy must be three positive factors, not {anisotropy}")
        self.lines = tuple(np.array(lines, dtype=float) for lines in (x, y, z))
        for name, at in zip("xyz", self.lines, strict=True):
            if at.ndim != 1 or len(at) < 2 or not (np.isfinite(at).all() and (np.diff(at) > 0).all()):
                raise ValueError(f"{name} must be two or more ascending positions")
        self.walls: dict[str, Wall] = dict.fromkeys(SIDES, "electric")
        self.walls.update(walls or {})
        if len(self.walls) > len(SIDES) or not set(self.walls.values()) <= set(_WALLS):
            raise ValueError(f"walls must map sides from {SIDES} to one of {_WALLS}, not {walls}")
        self.sizes = tuple(np.diff(at) for at in self.lines)
        self.shape = tuple(len(sizes) for sizes in self.sizes)
        self.media = [Medium()]
        self.medium = np.zeros(self.shape, dtype=np.uint16)
        self.metal = tuple(np.zeros(np.add(self.shape, more), dtype=np.bool_) for more in np.eye(3, dtype=np.intp))

    def fill(
        self,
        lower: Sequence[float],
        upper: Sequence[float],
        eps_r: float = 1.0,
        conductivity: float = 0.0,
        magnetic_conductivity: float = 0.0,
    ) -> None:
        """Put a medium in the box between two corners, in place of whatever medium was there."""
        medium = Medium(eps_r, conductivity, magnetic_conductivity)
        if not (np.isfinite(medium).all() and eps_r >= 1 and min(medium) >= 0):
            raise ValueError(f"eps_r must be 1 or more and conductivities 0 or more, not {medium}")
        if medium not in self.media:
            self.media.append(medium)
        self.medium[tuple(slice(*span) for span in self._spans(lower, upper))] = self.media.index(medium)

    def add_metal(self, lower: Sequence[float], upper: Sequence[float]) -> None:
        """Add a perfect conductor between two corners: a block, or a sheet if it is flat."""
        spans = self._spans(lower, upper)
        if sum(start == stop for start, stop in spans) > 1:
            raise ValueError(f"the metal from {lower} to {upper} has no area: give a wire a width")
        for axis, faces in enumerate(self.metal):
            faces[tuple(slice(start, stop + (k == axis)) for k, (start, stop) in enumerate(spans))] = True

    def cells(self, points: ArrayLike) -> Cells:
        """The indices, (n, 3), of the cells that hold `points`, (n, 3)."""
        at = np.atleast_2d(np.asarray(points, dtype=float))
        low, high = ([lines[end] for lines in self.lines] for end in (0, -1))
        if at.shape[1:] != (3,) or not ((at >= low) & (at <= high)).all():
            raise ValueError(f"points must be rows of x, y, z between {np.array(low)} and {np.array(high)}")
        return np.stack([np.searchsorted(self.lines[k][1:-1], at[:, k]) for k in range(3)], axis=1)

    def inside_metal(self, cells: Cells) -> NDArray[np.bool_]:
        """Which of `cells`, (n, 3), have metal on all six faces."""
        steps = np.eye(3, dtype=int)
        faces = [self.metal[k][*(cells + side * steps[k]).T] for k in range(3) for side in (0, 1)]
        return np.asarray(np.all(faces, axis=0))

    def _spans(self, lower: Sequence[float], upper: Sequence[float]) -> list[tuple[int, int]]:
        """The lines that bound a box; what reaches past a wall is cut off there."""
        spans = []
        for name, lines, start, stop in zip("xyz", self.lines, lower, upper, strict=True):
            if not (start <= stop and start <= lines[-1] and stop >= lines[0]):
                raise ValueError(f"{name} from {start:g} to {stop:g} must ascend and meet the space")
            places = np.interp([start, stop], lines, np.arange(len(lines)))
            if np.abs(places - places.round()).max() > _ON_LINE:
                raise ValueError(f"{name} = {start:g} and {stop:g} must both be lattice lines: add them to {name}")
            spans.append((round(places[0]), round(places[1])))
        return spans
