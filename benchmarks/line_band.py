"""A band of `wr28-unilateral` by fem and by spectral, beside NGSolve and femwell, with set-up included.

Imports are left out on both sides. Every error is measured, against spectral at 1e-11.
"""

import argparse
import importlib
import runpy
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import finfem
from benchmarks.harness import Report, design_path, python, timed

Sweep = Callable[[NDArray], NDArray]  # n_eff at falling frequencies in GHz

DESIGN = design_path("wr28-unilateral")
TOL = {"fem": 1e-6, "spectral": 1e-7}
POINTS = 101
FEMWELL_POINTS = 4  # it assembles and solves afresh at each, so its time is in proportion to their number


class Run(NamedTuple):
    seconds: float
    error: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, error {self.error:.1e}"


def band(points: int) -> NDArray:
    return np.linspace(40, 26.5, points)


def ours(method: str, tol: float, frequencies_ghz: NDArray) -> NDArray:
    return finfem.line(finfem.load(DESIGN), frequencies_ghz * 1e9, method, tol=tol)["n_eff"]


def measure(sweep: Sweep, points: int, repeats: int, first: int | None = None) -> Run:
    """The band at so many points, or only the `first` of them."""
    frequencies = band(points)[:first]
    seconds, index = timed(partial(sweep, frequencies), repeats)
    return Run(seconds, float(abs(index / ours("spectral", 1e-11, frequencies) - 1).max()))


def installed(report: Report, name: str) -> Sweep | None:
    try:
        return importlib.import_module(f"benchmarks.peers.{name.lower()}_line").sweep
    except (ImportError, OSError) as error:
        report.skip(f"Beside {name}", f"{error}. Run `pip install {name.lower()}`.")
        return None


def ngsolve_peers(report: Report, scripts: list[Path]) -> Iterator[tuple[str, Sweep]]:
    if sweep := installed(report, "NGSolve"):
        yield "NGSolve", sweep
    for script in scripts:
        yield script.name, runpy.run_path(str(script))["sweep"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="also time this script's sweep(frequencies_ghz), held to NGSolve's targets; it is run as Python",
    )
    scripts = parser.parse_args().peer
    for script in scripts:
        if not script.is_file():
            parser.error(f"--peer: there is no file {script}.")
    report = Report("A line in its band: wr28-unilateral, 26.5 to 40 GHz")
    fem, spectral = (partial(ours, method, tol) for method, tol in TOL.items())
    runs = {
        ("fem", POINTS): measure(fem, POINTS, 5),
        ("fem", 1): measure(fem, 1, 9),
        ("spectral", POINTS): measure(spectral, POINTS, 30),
    }

    def beside(method: str, points: int, peer: str, theirs: Run, target: float, remark: str = "") -> None:
        own, count = runs[method, points], "one point" if points == 1 else f"{points} points"
        notes = f"{method} {own}; {peer} {theirs}{remark}"
        report.row(f"`{method}`, {count}, beside {peer}", theirs.seconds / own.seconds, "×", target, notes=notes)

    for name, sweep in ngsolve_peers(report, scripts):
        one, whole = measure(sweep, 1, 9), measure(sweep, POINTS, 2)
        beside("fem", POINTS, name, whole, 10)
        beside("fem", 1, name, one, 0.7)
        beside("spectral", POINTS, name, whole, 100)
    if femwell := installed(report, "femwell"):
        one, few = measure(femwell, 1, 2), measure(femwell, POINTS, 1, FEMWELL_POINTS)
        seconds = one.seconds + (few.seconds - one.seconds) * (POINTS - 1) / (FEMWELL_POINTS - 1)
        beside("fem", POINTS, "femwell", Run(seconds, few.error), 100, f", scaled from 1 and {FEMWELL_POINTS} points")

    for method, sweep in (("fem", fem), ("spectral", spectral)):
        own, dense = runs[method, POINTS], measure(sweep, 1001, 5)
        report.row(f"`{method}`, measured error over tol", max(own.error, dense.error) / TOL[method], "×", at_most=1)
        growth, limit = dense.seconds / own.seconds, 2 if method == "fem" else None
        report.row(f"`{method}`, 1001 points over 101", growth, "×", at_most=limit, notes=str(dense))
        hertz = (band(POINTS) * 1e9).tolist()
        _, peak = python(f"import finfem; finfem.line(finfem.load({DESIGN!r}), {hertz}, {method!r})")
        report.row(f"`{method}`, {POINTS} points, peak memory", peak, "MB", at_most=500, notes="the whole process")
    report.close()


if __name__ == "__main__":
    main()
