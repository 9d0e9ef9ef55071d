"""How far a three-dimensional lattice is refined: to the tolerance, within limits on time and memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from finfem import limits, progress
from finfem.errors import TooLarge, notice
from finfem.lattice.edges import SMOOTH
from finfem.lattice.limit import FEWEST_LATTICES, USUAL_LATTICES
from finfem.lattice.tracks import DIVISIONS

MOST_UPDATES = 2e11  # node updates on one lattice: some minutes
# At the default tolerance, which `compare` asks for, a lattice beyond the fourth takes no more than
# some seconds. The fourth cuts the error tenfold, and may take half a minute.
DEFAULT_TOL, _BRISK_UPDATES, _FOURTH_UPDATES = 1e-3, 4e9, 2e10
_STOPPED_SHORT = 2e-2  # about the error of S that is then left
# Single precision reads a resonance to some 4e-6, and the extrapolation multiplies that by about 30.
_SINGLE_PRECISION_TOL = 5e-4
_BYTES_A_NODE = 180  # in double precision; half that in single
# The least error that three lattices leave beside a metal edge, to refuse by before any is run; and the
# updates that take no time worth saving.
_LEAST_FIRST_ERROR, _INSTANT_UPDATES = 1e-4, 1e8


class Size(NamedTuple):
    """The nodes held at once, and about how many node updates are made, on one lattice."""

    nodes: int
    updates: float

    @property
    def fits(self) -> bool:
        return self.nodes * _BYTES_A_NODE <= limits.MEMORY_BYTES and self.updates <= MOST_UPDATES

    def __str__(self) -> str:
        return (
            f"a lattice of {self.nodes:.2g} nodes and {self.updates:.1e} node updates; "
            f"the limits are {limits.MEMORY_BYTES / _BYTES_A_NODE:.2g} and {MOST_UPDATES:.0e}"
        )


def precision(tol: float) -> type:
    return np.float32 if tol >= _SINGLE_PRECISION_TOL else np.float64


def attainable(size: Callable[[int], Size], tol: float) -> float:
    """The error to prepare for: `tol`, unless it is the default and the refinement will stop short of it."""
    brisk = size(DIVISIONS[USUAL_LATTICES - 1]).updates <= _BRISK_UPDATES
    return tol if brisk or tol != DEFAULT_TOL else _STOPPED_SHORT


def check(size: Size) -> None:
    """Refuse a design if even the coarsest lattices that give an error, of this `size`, do not fit."""
    if not size.fits:
        raise TooLarge(
            f"At any --tol, tlm needs {size}. Its time step follows the smallest feature, and its nodes the "
            "size in wavelengths. Remove the smallest feature, ask for less, or use fem."
        )


def check_ahead(size: Callable[[int], Size], tol: float, orders: Sequence[float]) -> None:
    """Refuse what cannot fit before any lattice is run. Very small ones are run first, to name a closer tol."""
    third = DIVISIONS[FEWEST_LATTICES - 1]
    check(size(third))
    if size(third).updates > _INSTANT_UPDATES and orders[0] < SMOOTH:
        _foresee(size, third, _LEAST_FIRST_ERROR, tol, orders, f"--tol {DEFAULT_TOL:g} would fit")


def refinements(
    size: Callable[[int], Size], reached: Callable[[], tuple[float, float]], tol: float, orders: Sequence[float]
) -> Iterator[int]:
    """The divisions of each lattice to run after the base one.

    `reached` gives the error so far and the part of it that is noise, on the scale of `tol`.
    """
    check_ahead(size, tol, orders)
    for count, divisions in enumerate(DIVISIONS[1:-1], start=2):
        progress.report(f"tlm: lattice of {size(divisions).nodes:,} nodes")
        yield divisions
        if count < FEWEST_LATTICES:
            continue
        error, noise = reached()
        following, settled = size(DIVISIONS[count]), error <= max(tol, 1.5 * noise)
        if settled and (count >= USUAL_LATTICES or following.updates > _BRISK_UPDATES):
            return
        if tol == DEFAULT_TOL and following.updates > (_BRISK_UPDATES if count >= USUAL_LATTICES else _FOURTH_UPDATES):
            notice("At its default tol, tlm stops short of a lattice that takes long. Any other --tol lets it go on.")
            return
        if count == USUAL_LATTICES or following.updates > _BRISK_UPDATES:
            finest = max(n for n in DIVISIONS if size(n).fits)
            # The estimate falls at least as the square of the cell.
            fitting = max(2 * error * (divisions / finest) ** 2, 2 * noise)
            if tol != DEFAULT_TOL and fitting > tol:
                _foresee(size, divisions, error, tol, orders, f"--tol {_rounded_up(fitting):g} would fit")
        if not following.fits:
            return


def _foresee(
    size: Callable[[int], Size], divisions: int, error: float, tol: float, orders: Sequence[float], mend: str
) -> None:
    """Refuse if `tol` is out of reach even should the error fall as fast as it can."""
    needed = size(max(divisions, int(np.ceil(divisions * (error / tol) ** (1 / orders[2])))))
    if not needed.fits:
        raise TooLarge(f"tol: for {tol:g}, tlm would need {needed}. {mend}, or use fem.")


def _rounded_up(value: float) -> float:
    unit = 10 ** np.floor(np.log10(value))
    return float(min(np.ceil(value / unit) * unit, limits.TOLERANCES[1]))
