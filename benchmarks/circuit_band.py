"""Bands of circuits by fem: beside NGSolve, and against the number of sections. Set-up is included, imports are not.

Errors are measured against fem at a tolerance 20 times tighter, which NGSolve's own small error confirms.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import finfem
from benchmarks.harness import Report, design_path, python, timed

POINTS = 201
BAND = np.linspace(26.5, 40, POINTS)  # GHz
TOL = 2e-3
PEER_POINTS = BAND[::10]  # NGSolve factorises afresh at each, so the rest of its time is in proportion to their number
EMPTY = finfem.Section(length=0, fins=False)


def ours(design: finfem.Design, tol: float, frequencies_ghz: NDArray = BAND) -> NDArray:
    results = finfem.circuit(design, frequencies_ghz * 1e9, tol=tol)
    return np.stack([results["s11"], results["s21"]], axis=1)


def strips(count: int) -> finfem.Design:
    """Short strips with resonators between them. No two sections are alike, so none shares another's work."""
    lengths = np.random.default_rng(0).uniform(1, 1.1, count) * np.resize([0.2e-3, 3.6e-3], count)
    inner = [finfem.Section(length=length, fins=i % 2 == 0) for i, length in enumerate(lengths.tolist())]
    return finfem.load(design_path("wr28-septum")).replace({"section": [EMPTY, *inner, EMPTY]})


def steps(count: int) -> finfem.Design:
    """A ridge whose gap steps up and down at random. No two sections are alike."""
    sizes = np.random.default_rng(0).uniform([2.5e-3, 1e-3], [3.5e-3, 1.2e-3], (count + 2, 2))
    chain = [finfem.Section(length=length, gap=gap) for length, gap in sizes.tolist()]
    return finfem.load(design_path("wr28-finned-section")).replace({"section": chain, "fins.thickness": 1e-3})


def repeats(count: int) -> finfem.Design:
    """The fins of `wr28-finned-section` again and again, 3 mm apart, so that their junctions share the work."""
    design = finfem.load(design_path("wr28-finned-section"))
    chain = [design.sections[1], finfem.Section(length=3e-3, fins=False)] * count
    return design.replace({"section": [EMPTY, *chain[:-1], EMPTY]})


def beside_ngsolve(report: Report) -> None:
    path = design_path("wr28-finned-section")
    seconds, s = timed(lambda: ours(finfem.load(path), TOL), 5)
    exact = ours(finfem.load(path), TOL / 20)
    error, work = np.abs(s - exact).max(), f"`wr28-finned-section`, {POINTS} points"
    report.row(f"{work}, measured error over tol", error / TOL, "×", at_most=1)
    _, peak = python(f"import finfem; finfem.circuit(finfem.load({path!r}), {(BAND * 1e9).tolist()}, tol={TOL})")
    report.row(f"{work}, peak memory", peak, "MB", at_most=2000, notes="the whole process")
    try:
        from benchmarks.peers.ngsolve_circuit import sweep
    except (ImportError, OSError) as reason:
        report.skip("Beside NGSolve", f"{reason}. Run `pip install ngsolve`.")
        return
    (one, _), (few, theirs) = timed(partial(sweep, BAND[:1]), 2), timed(partial(sweep, PEER_POINTS), 2)
    whole = one + (few - one) * (POINTS - 1) / (len(PEER_POINTS) - 1)
    their_error = np.abs(theirs - exact[np.isin(BAND, PEER_POINTS)]).max()
    notes = (
        f"fem {seconds:.3g} s, error {error:.1e}; "
        f"NGSolve {whole:.3g} s, error {their_error:.1e}, scaled from 1 and {len(PEER_POINTS)} points"
    )
    report.row(f"{work}, beside NGSolve", whole / seconds, "×", at_least=20, notes=notes)


def growth(report: Report, build: Callable[[int], finfem.Design], count: int, tol: float) -> None:
    """At one tolerance. The errors of the sections add up, so the longer circuit also needs the richer basis."""
    runs = [timed(partial(finfem.circuit, build(n), BAND * 1e9, tol=tol), r) for n, r in ((count, 3), (10 * count, 2))]
    (short, few), (long, many) = ((seconds, (next(iter(rows)).details or {})["unknowns"]) for seconds, rows in runs)
    work = f"{10 * count} sections over {count}, {build.__name__}, {POINTS} points at {tol:g}"
    notes = f"{short:.3g} s for {few} unknowns, and {long:.3g} s for {many}"
    report.row(work, long / short, "×", at_most=15, notes=notes)


def main() -> None:
    report = Report("Circuits in their band: 26.5 to 40 GHz")
    beside_ngsolve(report)
    seconds = timed(lambda: ours(finfem.load(design_path("wr28-insert-filter")), 1e-3))[0]
    report.row(f"`wr28-insert-filter`, {POINTS} points at 0.001", seconds, "s", at_most=3)
    growth(report, strips, 7, 1e-3)
    growth(report, repeats, 1, TOL)
    growth(report, steps, 2, 1e-2)
    growth(report, steps, 3, 1e-2)
    report.close()


if __name__ == "__main__":
    main()
