"""Fields over the cross-section, and along a circuit."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from finfem import arguments, verbs
from finfem.design import Design
from finfem.plots.drawings import MM, draw_metal, frame, pattern
from finfem.plots.styling import canvas, literal, style

if TYPE_CHECKING:
    from finfem.fem.fields import ModeField

_COLOURS = "YlOrRd"  # darkens steadily, so it reads in grey, and black metal shows on it
_CLIP = 0.995  # share of the area below the top of the scale; the field at a fin's edge has no bound
_ARROWS = 24  # across the section
_TITLES = {"e": ("$|E|$ (kV/m)", 1e-3), "h": ("$|H|$ (A/m)", 1.0), "power": ("$S_z$ (mW/mm²)", 1e-3)}


@style()
def field(mode: "ModeField", quantity: str = "E", ax: Any = None) -> Figure:
    """A mode from `finfem.field` over the whole section at 1 W: "E" or "H" with arrows, or the "power" density."""
    quantity = arguments.choice("quantity", quantity, _TITLES)
    page, ax = canvas(ax, height=2.0)
    sample, (title, factor) = mode.sample(), _TITLES[quantity]
    if quantity == "power":
        size = sample.power_density * factor
    else:
        size = np.linalg.norm(getattr(sample, quantity.upper()), axis=1) * factor
        _arrows(ax, getattr(mode, quantity.upper()), sample.points)
    sides = np.diff(sample.points[sample.triangles], axis=1)
    top = _ceiling(size[sample.triangles].mean(axis=1), np.abs(np.linalg.det(sides)))
    x, y = sample.points.T * MM
    grid = Triangulation(x, y, sample.triangles)
    image = ax.tripcolor(
        grid, np.minimum(size, top), shading="gouraud", cmap=_COLOURS, vmin=0, vmax=top, rasterized=True
    )
    draw_metal(ax, mode.design)
    frame(ax)
    ax.margins(0)
    ax.set_title(f"Mode {mode.mode} at {mode.frequency / 1e9:.4g} GHz: {literal(mode.label)}")
    page.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=title, extend="max")
    return page


def _arrows(ax: Any, vector: Any, points: np.ndarray) -> None:
    """The direction of the transverse field, where it is not negligible."""
    low, high = points.min(axis=0), points.max(axis=0)
    counts = 2 * np.ceil(_ARROWS / 2 * (high - low) / (high - low).max()).astype(int)
    axes = [np.linspace(start, stop, 2 * n + 1)[1::2] for start, stop, n in zip(low, high, counts, strict=True)]
    places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    values = vector(places)
    across = values[:, :2]
    across = (across * np.exp(-1j * np.angle(across.flat[np.abs(across).argmax()]))).real
    size = np.hypot(*across.T)
    shown = size > 0.02 * np.percentile(np.linalg.norm(values, axis=1), 95)
    if shown.any():
        arrows = across[shown].T / size[shown] * np.minimum(size[shown] / np.percentile(size[shown], 80), 1) ** 0.5
        pitch = (high - low).max() / _ARROWS * MM
        ax.quiver(
            *places[shown].T * MM, *arrows, pivot="mid", scale_units="xy", scale=1.2 / pitch, width=0.003, zorder=2
        )


def _ceiling(sizes: np.ndarray, areas: np.ndarray) -> float:
    order = np.argsort(sizes)
    return float(np.interp(_CLIP * areas.sum(), np.cumsum(areas[order]), sizes[order])) or 1.0


@style()
def circuit_field(design: Design, frequency_hz: float, ax: Any = None, tol: float = 0.02) -> Figure:
    """|E| on the plane of the fins along a circuit, for 1 W into port 1, with the metal in grey."""
    from finfem.fem import circuits

    request = verbs.checked("circuit", design, "fem", tol, frequencies=arguments.frequency(frequency_hz, design))
    with verbs.solving(design):
        found = circuits.circuit_field(design, request["frequencies"][0], request["tol"])
    page, ax = canvas(ax, wide=True, height=2.0)
    title, factor = _TITLES["e"]
    size = np.linalg.norm(found.fin_plane, axis=-1) * factor
    top = 1.5 * np.linalg.norm(found.slot_plane, axis=-1).max() * factor  # from the slot's centre, clear of the edges
    image = ax.pcolormesh(found.z * MM, found.y * MM, size, cmap=_COLOURS, vmin=0, vmax=top, rasterized=True)
    pattern(design, ax, ax.get_xlim())
    ax.set_title(f"Field on the plane of the fins at {request['frequencies'][0] / 1e9:.4g} GHz, 1 W from the left")
    page.colorbar(image, cax=ax.inset_axes((1.015, 0, 0.015, 1)), label=title, extend="max")
    return page
