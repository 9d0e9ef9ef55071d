"""The line in its band by three-dimensional TLM: n_eff and the guide wavelength."""

from typing import NamedTuple

import numpy as np

from finfem.constants import C0, DB_PER_NEPER
from finfem.design import Design, Section
from finfem.design.geometry import Stretch
from finfem.errors import notice
from finfem.lattice import budget, guides, solid_grading, solid_modes
from finfem.lattice.grading import Array
from finfem.lattice.guides import Branch
from finfem.lattice.solid import Solid
from finfem.results import Row

# Toward cutoff no lattice holds n_eff to a share of itself, so below this the error steered is that
# of n_eff², as if n_eff were this.
_LEAST_STEERED = 0.3
# An attenuation less certain than this is left out: its curve was continued too far below cutoff.
_VAGUE = 0.1


class _Squares(NamedTuple):
    """n_eff² at each frequency, its error and the noise in that, and its value on each lattice."""

    value: Array
    error: Array
    noise: Array
    steps: Array


def line(design: Design, frequencies: Array, modes: int, tol: float) -> list[Row]:
    """`n_eff` and `guide_wavelength` of the lossless line's lowest modes; below cutoff, `alpha_evanescent`."""
    if design.housing.conductivity is not None:
        notice("tlm gives no loss for a line; n_eff is that of the lossless mode. Use fem for the loss.")
    frequencies = np.asarray(frequencies, dtype=float)
    stretch = Stretch(design, Section(length=design.housing.a), 0.0, design.housing.a)

    def lay(f_max: float) -> Solid:
        return guides.endless(solid_grading.graded([stretch], max(f_max, frequencies[-1])), stretch)

    guess = solid_modes.first_guess(stretch.at(), np.inf, modes)
    ranked = guides.ranked(solid_modes.survey(lay, guess, modes, guides.classes(lay(guess))), modes)
    branches = {
        Branch.across(group, frequencies[0], frequencies[-1], tol): [ranked.index(mode) + 1 for mode in group]
        for group in guides.groups(ranked, modes)
    }
    wanted = sorted(
        (number, branch, k)
        for branch, numbers in branches.items()
        for k, number in enumerate(numbers)
        if number <= modes
    )

    def size(divisions: int) -> budget.Size:
        nodes, updates = zip(*(branch.size(divisions) for branch in branches), strict=True)
        return budget.Size(max(nodes), sum(updates))

    def reached() -> tuple[float, float]:
        return max(_steered(_squares(branch, k, frequencies)) for _, branch, k in wanted)

    for divisions in budget.refinements(size, reached, tol, ranked[0].solid.orders):
        for branch in branches:
            branch.refine(divisions, tol)
    rows = [row for number, branch, k in wanted for row in _rows(number, branch, k, frequencies)]
    return sorted(rows, key=lambda row: row.frequency or 0.0)


def _squares(branch: Branch, mode: int, frequencies: Array) -> _Squares:
    k0_squared = (2 * np.pi * frequencies / C0) ** 2
    steps = np.array([branch.curve(lattice, mode)(frequencies**2) for lattice in range(len(branch.readings))])
    return _Squares(*(part / k0_squared for part in (*branch.limit(mode, frequencies), steps)))


def _steered(squares: _Squares) -> tuple[float, float]:
    """The worst relative error of n_eff, or of the attenuation where that is all there is; and its noise."""
    scale = 2 * np.maximum(np.abs(squares.value), _LEAST_STEERED**2)
    guided = squares.value > -squares.error
    worst = np.argmax(squares.error / scale * (guided | ~guided.any()))
    return squares.error[worst] / scale[worst], squares.noise[worst] / scale[worst]


def _rows(number: int, branch: Branch, mode: int, frequencies: Array) -> list[Row]:
    squares, label = _squares(branch, mode, frequencies), branch.guide.label(branch.magnetic)
    nodes = [readings[0][0].nodes for readings in branch.readings]
    rows = []
    for frequency, square, spread, steps in zip(
        frequencies.tolist(), squares.value, squares.error, np.sqrt(np.maximum(squares.steps.T, 0)), strict=True
    ):
        index, error = _root(square, spread)
        history = zip(nodes, branch.divisions, steps.tolist(), strict=True)
        details = {"unknowns": nodes[-1], "steps": [{"unknowns": n, "h": 1 / d, "value": v} for n, d, v in history]}
        rows.append(Row("tlm", "n_eff", number, frequency, index, error, label, details))
        wavelength = C0 / frequency
        if index > error:
            longer = wavelength / (index - error) - wavelength / index
            rows.append(Row("tlm", "guide_wavelength", number, frequency, wavelength / index, longer, label))
        elif index > 0:
            notice(f"tlm cannot tell mode {number} from cutoff, so its guide_wavelength there is left out.")
        elif spread > _VAGUE * max(-square, _LEAST_STEERED**2):
            notice(f"tlm cannot continue mode {number} so far below cutoff; alpha_evanescent is left out. Use fem.")
        else:
            decay, error = (DB_PER_NEPER * 2 * np.pi / wavelength * part for part in _root(-square, spread))
            rows.append(Row("tlm", "alpha_evanescent", number, frequency, decay, error, label))
    return rows


def _root(square: float, spread: float) -> tuple[float, float]:
    """√(square ± spread), taken as 0 where that is negative."""
    low, root, high = np.sqrt(np.maximum([square - spread, square, square + spread], 0))
    return float(root), float(max(root - low, high - root))
