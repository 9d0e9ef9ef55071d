"""The resonances of a chain of sections between two metal plates."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from finfem import progress
from finfem.constants import C0
from finfem.design import Design
from finfem.fem.circuits.bases import Bases
from finfem.fem.circuits.cells import Cell
from finfem.fem.circuits.chain import Chain, cells_of
from finfem.fem.circuits.layout import Layout, cut, longest_piece, runs
from finfem.fem.circuits.refinement import Refined, Step, check_size, refine
from finfem.fem.circuits.subspace import Subspace
from finfem.results import Row
from finfem.results.labels import mode_label

_SURVEY = 0.1  # the accuracy of the first look at every class of symmetry; good to a few per cent
_MARGIN = 1.1  # so that look cannot have put a mode this far out of place
_SHIFT = 0.02  # of the lowest k^2 that the box would have if it were filled with its densest medium
_BLOCK = 4  # fields added in a round: more than the modes of one class that can share a frequency
_FIELDS = 5  # that the iteration takes for each mode
_ITERATION = 0.01  # the share of tol that the eigenvalue iteration may take
_ROUNDS = 1000  # far more than the most modes need
_EASE = 4.0  # a resonance is about this much more accurate than an S-parameter on the same basis
_ROUNDING = 1e-10  # the least relative error claimed


def cavity(design: Design, modes: int, tol: float) -> list[Row]:
    """The lowest resonances (Hz) of every symmetry, with multiplicity. Losses are left out."""
    spans, top = runs(design), _empty_box(design, modes)
    for _ in range(3):
        layout = Layout(design, cut(spans, longest_piece(spans, top)))
        classes = itertools.product(*([False, True][not mirror :] for mirror in (layout.mirror_x, layout.mirror_y)))
        bases = [Bases(layout, top, (x, y), False) for x, y in classes]
        check_size(bases[0], _FIELDS * (modes + _BLOCK), [_SURVEY] * 3)
        survey = [_spectrum(cells_of(b, b.axes([_SURVEY])), modes, _SURVEY**2).values for b in bases]
        planned, top = top, np.sort(np.concatenate(survey))[modes - 1]
        if planned / 2 < top < _MARGIN * planned:
            break
    rows, hertz = [], C0 / (2 * math.pi * layout.unit)
    for one, found in zip(bases, survey, strict=True):
        if count := int(np.sum(found <= _MARGIN * top)):
            x, y = one.walls
            label = mode_label(None, None, x if layout.mirror_x else None, y if layout.mirror_y else None)
            refined = _converge(one, count, tol)
            for i, (k, error) in enumerate(zip(refined.last.values, refined.error, strict=True)):
                steps = [{"unknowns": n, "value": float(hertz * values[i])} for n, values in refined.history]
                details = {"unknowns": refined.last.unknowns, "steps": steps}
                rows.append(Row("fem", "resonance", 0, None, float(hertz * k), float(hertz * error), label, details))
    rows.sort(key=lambda row: row.value)
    return [row._replace(mode=number) for number, row in enumerate(rows[:modes], 1)]


def _converge(bases: Bases, count: int, tol: float) -> Refined[None]:
    def solve(cells: list[Cell], _: float) -> Step[None]:
        return _spectrum(cells, count, _ITERATION * tol)

    return refine(bases, solve, _EASE * tol, _FIELDS * (count + _BLOCK), lambda k: tol * k)


def _spectrum(cells: list[Cell], count: int, tol: float) -> Step[None]:
    """The lowest wavenumbers, by block Lanczos.

    With R = (K + shift M)^-1, the operator R K R M has the eigenvalues k^2 / (k^2 + shift)^2. It favours the
    lowest modes, and annihilates the gradients, which would otherwise crowd them out at k = 0.
    """
    plates = [np.zeros((cell.unknown[cell.ends[end]].sum(), 0)) for end, cell in enumerate((cells[0], cells[-1]))]
    chain, piece = Chain(cells, plates), cells[0].piece
    size = max(1.0, 2 * np.ptp(piece.lines(0.0)), sum(cell.piece.length for cell in cells))
    shift = _SHIFT * (math.pi / size) ** 2 / max(cell.piece.eps.real.max() for cell in cells)
    chain.factorize(-shift)
    space, rng = Subspace(chain), np.random.default_rng(0)
    loads = chain.mass(rng.standard_normal((chain.size, _BLOCK)))
    wavenumbers, change, calm = np.zeros(count), np.zeros(count), 0
    for _ in range(_ROUNDS):
        progress.report(f"fem: a basis of {space.count} fields")
        added = space.extend(chain.solve(chain.stiffness(chain.solve(loads))))
        squares = np.linalg.eigvalsh(space.projections[0])
        found = np.sqrt(squares[squares > shift * 1e-2][:count])
        if len(found) == count or not added:
            found = np.append(found, np.full(count - len(found), np.inf))
            change, wavenumbers = np.abs(found - wavenumbers), found
            calm = calm + 1 if np.all(change <= tol * found) else 0
            if calm == 2 or not added:
                break
        loads = space.loads(np.eye(space.count)[:, -added:])[0]
    return Step(wavenumbers, chain.unknowns, None, change + _ROUNDING * wavenumbers)


def _empty_box(design: Design, modes: int) -> float:
    """The wavenumber, in units of 1/a, of a mode of the cavity without fins or substrate."""
    sides = np.array([1, design.housing.b / design.housing.a, sum(span.length for span in runs(design))])
    orders: NDArray = np.indices((modes + 1,) * 3).reshape(3, -1).T
    squares = np.repeat(np.sum((orders / sides) ** 2, axis=1), np.maximum(np.count_nonzero(orders, axis=1) - 1, 0))
    return math.pi * math.sqrt(np.partition(squares, modes - 1)[modes - 1])
