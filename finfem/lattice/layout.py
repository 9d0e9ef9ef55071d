"""A cross-section laid on a plane lattice: the part that its mirrors leave, in each symmetry class."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.constants import C0
from finfem.design.geometry import CrossSection
from finfem.lattice import edges, grading
from finfem.lattice.grading import Array
from finfem.results.labels import mode_label
from tlm.plane import Plane

# On the base lattice, at the top of the band. It errs by some per cent, which still ranks the modes.
_CELLS_A_WAVELENGTH = 10
# The cell beside a metal edge, over the distance to the next lattice line that the geometry fixes.
_EDGE_CELL = 1.0


class Symmetry(NamedTuple):
    """A family, by its field along the guide, and the mirror planes that are magnetic walls."""

    field: Literal["Hz", "Ez"]
    magnetic: tuple[str, ...]


class _Edge(NamedTuple):
    """A metal edge at the i-th fixed x and j-th fixed y, and its 2λ for the Hz family."""

    i: int
    j: int
    order: float
    thin: bool


@dataclass(frozen=True, eq=False)
class Layout:
    """The base lattice lines over the lower left part of a section."""

    section: CrossSection
    x: Array
    y: Array

    @classmethod
    def graded(cls, section: CrossSection, f_max: float) -> "Layout":
        """Fine beside each metal edge, and nowhere too coarse for `f_max` (Hz)."""
        xs, ys = _fixed_lines(section)
        finest_x, finest_y = np.full(len(xs), np.inf), np.full(len(ys), np.inf)
        for i, j, *_ in _metal_edges(section):
            near = [*np.diff(xs)[max(i - 1, 0) : i + 1], *np.diff(ys)[max(j - 1, 0) : j + 1]]
            finest_x[i] = min(finest_x[i], _EDGE_CELL * min(near))
            finest_y[j] = min(finest_y[j], _EDGE_CELL * min(near))
        index = np.sqrt(np.fmax(_permittivities(section, xs, ys), 1.0))
        cell = C0 / f_max / _CELLS_A_WAVELENGTH
        x = grading.graded_axis(xs, finest_x, cell / index.max(axis=1))
        return cls(section, x, grading.graded_axis(ys, finest_y, cell / index.max(axis=0)))

    @classmethod
    def uniform(cls, section: CrossSection) -> "Layout":
        """The coarsest lattice of equal square cells, as the report uses, or the nearest that fits."""
        return cls(section, *grading.even_axes(_fixed_lines(section)))

    @property
    def cells(self) -> int:
        return (len(self.x) - 1) * (len(self.y) - 1)

    @property
    def symmetries(self) -> list[Symmetry]:
        """Every class of mode."""
        on_x = [(), ("x_max",)] if self.section.mirror_x else [()]
        on_y = [(), ("y_max",)] if self.section.mirror_y else [()]
        fields: tuple[Literal["Hz", "Ez"], ...] = ("Hz", "Ez")
        return [Symmetry(field, x + y) for field in fields for x in on_x for y in on_y]

    @cached_property
    def eps_r(self) -> Array:
        """Of each base cell; NaN in metal."""
        return _permittivities(self.section, self.x, self.y)

    def plane(self, symmetry: Symmetry, divisions: int) -> Plane:
        """The lattice with each base cell cut into `divisions` by `divisions`."""
        x, y = grading.refined(self.x, divisions), grading.refined(self.y, divisions)
        eps_r = self.eps_r.repeat(divisions, axis=0).repeat(divisions, axis=1)
        sheets = _sheets(self.section, x, y)
        metal = np.isnan(eps_r)
        return Plane(x, y, symmetry.field, np.fmax(eps_r, 1.0), metal, sheets, False, symmetry.magnetic)

    def label(self, symmetry: Symmetry, rank: int) -> str | None:
        """The name of the class's mode of that rank, counted from 1."""
        mirrors = {"x_max": self.section.mirror_x, "y_max": self.section.mirror_y}
        x, y = (side not in symmetry.magnetic if mirror else None for side, mirror in mirrors.items())
        return mode_label("TE" if symmetry.field == "Hz" else "TM", rank, x, y)

    def orders(self, symmetry: Symmetry) -> tuple[float, ...]:
        """The powers of the cell size in the error of this class."""
        last = len(_fixed_lines(self.section)[0]) - 1
        return edges.error_orders(
            edge.order if edge.thin or symmetry.field == "Hz" else edges.SQUARE_CORNER
            for edge in _metal_edges(self.section)
            if edge.i < last or "x_max" in symmetry.magnetic  # a fin in an electric wall has no edge
        )


def _fixed_lines(section: CrossSection) -> tuple[Array, Array]:
    def kept(lines: tuple[float, ...], middle: float, mirror: bool) -> Array:
        return np.array([*(at for at in lines if at < middle), middle] if mirror else lines)

    return kept(section.xs, section.a / 2, section.mirror_x), kept(section.ys, section.b / 2, section.mirror_y)


def _middles(lines: Array) -> Array:
    return (lines[1:] + lines[:-1]) / 2


def _permittivities(section: CrossSection, x: Array, y: Array) -> Array:
    blocks = [
        [section.permittivity(u, v) or np.nan for v in _middles(np.array(section.ys))]
        for u in _middles(np.array(section.xs))
    ]
    inside = np.searchsorted(section.xs, _middles(x)) - 1, np.searchsorted(section.ys, _middles(y)) - 1
    return np.array(blocks)[np.ix_(*inside)]


def _sheets(section: CrossSection, x: Array, y: Array) -> NDArray[np.bool_]:
    faces = np.zeros((len(x), len(y) - 1), dtype=bool)
    for box in section.metals:
        faces |= box.contains(x[:, None], _middles(y))  # type: ignore[arg-type]
    return faces


def _metal_edges(section: CrossSection) -> list[_Edge]:
    """The points where the field is singular, from the four cells and the sheets around each."""
    xs, ys = _fixed_lines(section)
    eps = np.pad(_permittivities(section, xs, ys), ((1, 0), (0, 0)), constant_values=np.nan)
    eps = np.vstack([eps, eps[-1] if section.mirror_x else eps[0]])
    sheets = _sheets(section, xs, ys)
    found = []
    for i, j in itertools.product(range(len(xs)), range(1, len(ys) - 1)):
        around = eps[i, j - 1], eps[i + 1, j - 1], eps[i + 1, j], eps[i, j]
        solid = np.flatnonzero(np.isnan(around))
        # A sheet counts only where it parts two open cells.
        fins = sum(sheets[i, k] and not np.isnan(eps[i : i + 2, k]).any() for k in (j - 1, j))
        if len(solid) == 0 and fins == 1:
            found.append(_Edge(i, j, edges.THIN_EDGE, True))
        elif len(solid) == 1 and fins == 0:
            first, middle, last = np.roll(around, -solid[0])[1:]
            found.append(_Edge(i, j, edges.corner_order(middle, last if first == middle else first), False))
    return found
