"""The cross-section and its mesh."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from finfem import arguments, verbs
from finfem.design import Design
from finfem.design.geometry import Box, cross_section, slot_edges, stretches
from finfem.meshing.mesh import SectionMesh
from finfem.meshing.sections import section_mesh
from finfem.plots.styling import canvas, style

MM = 1e3
_METAL, _DIELECTRIC, _WALL = "0.1", "#E8D5A3", "0.8"
_POINTS = 50  # along a taper
_MARGIN = 0.04  # of the guide's size, drawn as its wall


@style()
def section(design: Design, ax: Any = None) -> Figure:
    """The cross-section to scale: metal in black, dielectric in sand."""
    page, ax = canvas(ax, height=2.1)
    if arguments.design(design).mesh:
        _triangles(ax, section_mesh(design), edges=False)
    else:
        geometry = cross_section(design)
        ax.set_facecolor(_WALL)
        for box in geometry.boxes[: 1 + len(geometry.grooves)]:
            _box(ax, box, facecolor="w")
        for dielectric in geometry.dielectrics:
            _box(ax, dielectric.box, facecolor=_DIELECTRIC)
        draw_metal(ax, design)
        ax.autoscale()
        ax.margins(_MARGIN, _MARGIN * geometry.a / geometry.b)
    frame(ax)
    return page


@style()
def mesh(design: Design, ax: Any = None, tol: float | None = None) -> Figure:
    """The triangles on which fem finds the cutoff to `tol`, on the part that symmetry leaves."""
    from finfem.fem.fields import solved_mesh

    page, ax = canvas(ax, height=2.1)
    tol = verbs.checked("cutoff", design, "fem", tol)["tol"]
    with verbs.solving(design):
        _triangles(ax, solved_mesh(design, tol), edges=True)
    frame(ax)
    return page


def pattern(design: Design, ax: Any, span: tuple[float, float] | None = None) -> None:
    """The sections' metal in grey, seen from the side; the end sections go on to fill `span` (mm)."""
    laid, b = stretches(design), design.housing.b * MM
    fractions = np.linspace(0, 1, _POINTS)
    z = np.concatenate([stretch.z0 + fractions * (stretch.z1 - stretch.z0) for stretch in laid]) * MM
    low, high = np.transpose([slot_edges(design, stretch.gap(t)) for stretch in laid for t in fractions]) * MM
    z[0], z[-1] = span or (z[0], z[-1])
    behind = design.fins is not None and design.fins.kind == "antipodal"  # its upper fin is on the other face
    ax.fill_between(z, 0, low, color="0.55", linewidth=0)
    ax.fill_between(z, high, b, color="0.55", linewidth=0, alpha=0.3 if behind else 1)
    ax.set(xlim=(z[0], z[-1]), ylim=(0, b), xlabel="$z$ (mm)", ylabel="$y$ (mm)")
    ax.grid(False)


def draw_metal(ax: Any, design: Design, colour: str = _METAL) -> None:
    """The fins, with a line wide enough to see where they have no thickness."""
    if design.mesh:
        _metal_edges(ax, section_mesh(design), colour)
        return
    for box in cross_section(design).metals:
        _box(ax, box, facecolor=colour, edgecolor=colour, linewidth=0.9, zorder=3)


def frame(ax: Any) -> None:
    ax.set(aspect="equal", xlabel="$x$ (mm)", ylabel="$y$ (mm)")
    ax.grid(False)
    ax.tick_params(direction="out")


def _box(ax: Any, box: Box, **look: Any) -> None:
    ax.add_patch(Rectangle((box.x0 * MM, box.y0 * MM), (box.x1 - box.x0) * MM, (box.y1 - box.y0) * MM, **look))


def _triangles(ax: Any, cells: SectionMesh, edges: bool) -> None:
    corners = cells.points[:, cells.triangles] * MM
    middles = (corners + np.roll(corners, -1, axis=1)) / 2 + (0 if cells.bulge is None else cells.bulge * MM)
    outlines = np.stack([corners, middles], axis=2).reshape(2, 6, -1).T
    fills = np.where(cells.eps_r > 1, _DIELECTRIC, "w").tolist()
    ax.add_collection(PolyCollection(list(outlines), fc=fills, ec="0.35" if edges else fills, linewidths=0.25))
    _metal_edges(ax, cells, _METAL)
    ax.autoscale()
    ax.margins(0.02)


def _metal_edges(ax: Any, cells: SectionMesh, colour: str) -> None:
    segments = cells.points[:, cells.topology.facets[:, cells.metal]].T * MM
    ax.add_collection(LineCollection(list(segments), colors=colour, linewidths=1.1, linestyles="solid", zorder=3))
