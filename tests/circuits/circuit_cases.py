"""Short ways to write circuits in WR-28, with lengths in mm."""

import numpy as np

import finfem
from finfem.constants import C0

A, B = 7.112e-3, 3.556e-3
BAND = np.array([28e9, 33e9, 38e9])
COPPER = 5.8e7
DUROID = {"thickness": 0.254e-3, "eps_r": 2.22}
EMPTY = {"length": 0, "fins": False, "substrate": False}


def fins(kind, gap, thickness=0, **places):
    return {"kind": kind, **{key: mm * 1e-3 for key, mm in {"gap": gap, "thickness": thickness, **places}.items()}}


def section(length=0, gap=None, gap_end=None, **others):
    lengths = {"length": length, "gap": gap, "gap_end": gap_end}
    return {key: mm * 1e-3 for key, mm in lengths.items() if mm is not None} | others


def design(metal, sections, substrate=None, **guide):
    return finfem.Design(guide={"standard": "WR-28", **guide}, fins=metal, substrate=substrate, section=sections)


def matrices(results):
    """The S-matrix at each frequency."""
    return np.array([[results["s11"], results["s12"]], [results["s21"], results["s22"]]]).reshape(2, 2, -1).T.mT


def errors(results):
    return np.reshape(results.error("s11"), (-1, 1, 1))


def agree(first, second, expected=None):
    """Whether the second's S-matrices lie within both error bars of the first's, or of those expected from them."""
    expected = matrices(first) if expected is None else expected
    return np.all(np.abs(matrices(second) - expected) <= errors(first) + errors(second))


def wavenumber(frequencies):
    return 2 * np.pi * np.asarray(frequencies) / C0


def phase_constant(circuit, frequencies, gap=None):
    """That of the design's own cross-section, from the solver of lines."""
    line = circuit.replace({"section": None} | ({"fins.gap": gap * 1e-3} if gap else {}))
    return wavenumber(frequencies) * finfem.line(line, frequencies, tol=1e-5)["n_eff"]


def empty_phase_constant(frequencies, eps=1.0):
    return np.sqrt(eps * wavenumber(frequencies) ** 2 - (np.pi / A) ** 2)
