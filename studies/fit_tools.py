"""What the fits of the formulas share: random ratios, the fit for the least worst error, and the command line."""

import argparse
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

FIT_SEED = 0  # the designs that are checked come from other seeds
POWERS = (2, 4, 8, 16)  # least squares of rising powers tends to the least worst error
RIDGE = 1e-4  # holds a constant at its start where no design depends on it
QUICK = 0.02  # of the designs


class Draw(NamedTuple):
    """Random numbers within limits. `overhang` piles some on the limits, where a formula is at its worst."""

    random: np.random.Generator
    overhang: float = 0.0

    def __call__(self, low: float, high: float, geometric: bool = False) -> float:
        """Evenly spread; if `geometric`, half of them evenly in the logarithm."""
        place = np.clip(self.random.uniform(-self.overhang, 1 + self.overhang), 0, 1)
        return low * (high / low) ** place if geometric and self.random.random() < 0.5 else low + (high - low) * place


def least_worst(misses: Callable[[NDArray], NDArray], start: Sequence[float]) -> tuple[list[float], float]:
    """The constants, to four digits, for which the largest of the misses is least; and that miss."""

    def raised(values: NDArray, power: int, scale: float) -> NDArray:
        miss = misses(values) / scale
        weighted = miss * np.abs(miss) ** (power / 2 - 1)
        return np.append(weighted.view(float), RIDGE * (values - start))

    values = np.array(start)
    for power in POWERS:
        scale = np.abs(misses(values)).max()
        values = least_squares(raised, values, args=(power, scale), max_nfev=60).x
    rounded = [float(f"{round(value, 8) + 0:.4g}") for value in values]
    return rounded, float(np.abs(misses(np.array(rounded))).max())


def run(description: str | None, fit: Callable[[float], None], check: Callable[[float, int], bool]) -> int:
    """Refit, then check what is shipped. Both take the share of their designs to use."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a few of the designs, too few for a good fit")
    parser.add_argument("--only", choices=("fit", "check"), help="leave out the other half")
    parser.add_argument("--seed", type=int, default=0, help="of the designs that are checked")
    options = parser.parse_args()
    share = QUICK if options.quick else 1.0
    if options.only != "check":
        fit(share)
    if options.only == "fit":
        return 0
    print("\nThe worst errors of the shipped formulas, on designs that the fit never saw:\n")
    return 0 if check(share, options.seed) else 1
