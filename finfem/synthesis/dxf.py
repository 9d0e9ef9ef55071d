"""The metal pattern of a circuit, as DXF for etching."""

import numpy as np

from finfem import arguments, files
from finfem.design import Design
from finfem.design.geometry import Stretch, slot_edges, stretches
from finfem.errors import InputError

_CHORDS = 128  # in a curved taper; they stay within 1e-4 b of the curve
_RAIL = 0.25  # of b: the metal clamped in the wall, where no groove gives its width
Outline = list[tuple[float, float]]


def write_dxf(design: Design, path: files.PathLike) -> None:
    """Write the sections' metal as closed outlines in millimetres, with z across the page and y up it.

    Layer METAL (and METAL_BACK for the substrate's other face, seen through it) holds the fins with
    rails that the housing clamps. An outline inside another is a window. SUBSTRATE and GUIDE are for reference.
    """
    import ezdxf

    files.check_writable(path, (".dxf",))
    laid = [stretch for stretch in stretches(arguments.design(design)) if stretch.z1 > stretch.z0]
    if not laid or design.fins is None:
        raise InputError("section: a pattern needs [fins] and a [[section]] with a length. Add them.")
    b, groove = design.housing.b, design.substrate.groove if design.substrate else 0.0
    rail = groove or _RAIL * b
    z, low, high = np.concatenate([_edges(stretch) for stretch in laid], axis=1)
    floor, ceiling = np.zeros_like(z), np.full_like(z, b)
    faces = {"bilateral": [(low, high)] * 2, "antipodal": [(low, ceiling), (floor, high)]}
    layers = {
        name: _metal(z, *edges, -rail, b + rail)
        for name, edges in zip(("METAL", "METAL_BACK"), faces.get(design.fins.kind, [(low, high)]), strict=False)
    }
    layers["GUIDE"] = [_rectangle(0, z[-1], 0, b)]
    if design.substrate:
        layers["SUBSTRATE"] = [_rectangle(start, stop, -rail, b + rail) for start, stop in _substrate_spans(laid)]
    drawing = ezdxf.new("R2010", units=ezdxf.units.MM)
    for colour, (name, outlines) in enumerate(layers.items(), 1):
        drawing.layers.add(name, color=colour)
        for outline in outlines:
            points = np.round(np.array(outline) * 1e3, 6).tolist()
            distinct = [point for point, before in zip(points, points[-1:] + points, strict=False) if point != before]
            drawing.modelspace().add_lwpolyline(distinct, close=True, dxfattribs={"layer": name})
    with files.atomic(path) as draft:
        drawing.saveas(draft)


def _edges(stretch: Stretch) -> np.ndarray:
    """Rows of z, the lower fin's edge and the upper fin's."""
    centred = stretch.design.fins is None or stretch.design.fins.y is None
    straight = not stretch.tapered or (stretch.section.profile in (None, "linear") and centred)
    fractions = np.linspace(0, 1, 2 if straight else _CHORDS + 1)
    edges = [slot_edges(stretch.design, stretch.gap(t)) for t in fractions]
    return np.vstack([np.interp(fractions, [0, 1], [stretch.z0, stretch.z1]), np.transpose(edges)])


def _metal(z: np.ndarray, low: np.ndarray, high: np.ndarray, bottom: float, top: float) -> list[Outline]:
    """The sheet from `bottom` to `top`, less the slot between `low` and `high`."""

    def along(y: np.ndarray, start: int, stop: int) -> Outline:
        return list(zip(z[start:stop], y[start:stop], strict=True))

    shut: list[int] = np.flatnonzero(low >= high).tolist()
    if not shut:
        lower, upper = along(low, 0, len(z)), along(high, 0, len(z))
        return [[(z[0], bottom), *lower, (z[-1], bottom)], [(z[0], top), *upper, (z[-1], top)]]
    first, last = shut[0], shut[-1]
    left = along(low, 0, first + 1) + along(high, 0, first + 1)[::-1]
    right = along(high, last, len(z))[::-1] + along(low, last, len(z))
    sheet = [(z[0], bottom), *left, (z[0], top), (z[-1], top), *right, (z[-1], bottom)]
    windows = [(start, stop + 1) for start, stop in zip(shut, shut[1:], strict=False) if stop > start + 1]
    return [sheet, *(along(low, *span) + along(high, *span)[::-1] for span in windows)]


def _substrate_spans(laid: list[Stretch]) -> list[list[float]]:
    spans: list[list[float]] = []
    for stretch in (stretch for stretch in laid if stretch.section.substrate):
        if spans and spans[-1][1] == stretch.z0:
            spans[-1][1] = stretch.z1
        else:
            spans.append([stretch.z0, stretch.z1])
    return spans


def _rectangle(z0: float, z1: float, y0: float, y1: float) -> Outline:
    return [(z0, y0), (z1, y0), (z1, y1), (z0, y1)]
