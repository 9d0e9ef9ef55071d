"""What each synthesis asks of a line, and the cascade of lines that steers it between full-wave runs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from finfem import arguments, verbs
from finfem.constants import C0
from finfem.design import Design, units
from finfem.errors import InputError, Unsupported, collect_notices
from finfem.results import Results

_HIGHEST_RETURN_LOSS = 50  # dB; |S11| is then 3e-3, near the error of the full-wave model
_PLACES = 7  # of a metre; 0.1 um is far below what can be etched


def bare(design: Design) -> Design:
    """The cross-section alone."""
    return arguments.design(design).replace({"section": None})


def lossless(design: Design) -> Design:
    return design.replace({"guide.conductivity": None} | ({"substrate.tan_delta": 0} if design.substrate else {}))


def quickest_line(design: Design, frequencies: NDArray, tol: float = 1e-5) -> Results:
    """The line by spectral where it applies, and otherwise by fem."""
    with collect_notices():  # this design is only a step on the way
        try:
            return verbs.line(design, frequencies, "spectral", tol=tol)
        except Unsupported:
            return verbs.line(design, frequencies, "fem", tol=tol)


def phase_constant(line: Results) -> NDArray:
    return 2 * np.pi * line.frequencies / C0 * line["n_eff"]


def specification(design: Design, band_hz: Iterable[float | str], return_loss: float) -> tuple[float, float, float]:
    """The band's edges and the return loss, checked against the empty guide that feeds the circuit."""
    edges = arguments.frequencies(band_hz, design)
    if len(edges) != 2 or edges[0] > edges[1]:
        raise InputError("band: give its lower and upper edges, such as 26.5:40, or (26.5e9, 40e9) in Python.")
    cutoff = C0 / (2 * design.housing.a)
    if edges[0] <= cutoff:
        raise InputError(f"band: the empty guide is cut off below {cutoff / 1e9:.5g} GHz. Start the band above that.")
    if design.housing.b >= design.housing.a:
        raise Unsupported(f"guide.b: a synthesis needs TE10 as mode 1. Give b below a = {units.mm(design.housing.a)}.")
    decibels = arguments.positive("return loss", return_loss)
    if decibels > _HIGHEST_RETURN_LOSS:
        raise InputError(f"return loss: {decibels:g} dB cannot be confirmed. Give at most {_HIGHEST_RETURN_LOSS} dB.")
    return edges[0], edges[1], decibels


def etched(length: float) -> float:
    """A length with no more digits than a drawing needs."""
    return round(float(length), _PLACES)
