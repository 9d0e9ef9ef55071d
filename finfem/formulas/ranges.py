"""Where a formula has a meaning, and where it was shown to hold."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finfem.errors import InputError, notice

Range = Mapping[str, tuple[float, float]]

_ROUNDING = 1e-9  # a ratio that is on the edge of a range is inside it


def ratio(name: str, value: ArrayLike, most: float = np.inf, least: float | None = None) -> NDArray:
    """An argument as an array of finite numbers: above 0, or from `least`, and up to `most`."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not np.all(np.isfinite(array) & (array > 0 if least is None else array >= least) & (array <= most)):
        lower = "above 0" if least is None else f"of at least {least:g}"
        upper = f" and at most {most:g}" if most < np.inf else ""
        raise InputError(f"{name}: {value!r:.60} is impossible. Give numbers {lower}{upper}.")
    return array


def warn_outside(formula: str, limits: Range, values: Mapping[str, ArrayLike]) -> None:
    """Give one notice that names every value outside the formula's range."""
    outside = []
    for name, value in values.items():
        (low, high), array = limits[name], np.ravel(value)
        beyond = np.maximum(low * (1 - _ROUNDING) - array, array - high * (1 + _ROUNDING))
        if np.any(beyond > 0):
            span = f"{low:.3g} to {high:.3g}" if high < np.inf else f"{low:.3g} or more"
            outside.append(f"{name} is {array[beyond.argmax()]:.4g}, not {span}")
    if outside:
        notice(f"{formula} is outside its range, where its error is unknown: {'; '.join(outside)}.")
