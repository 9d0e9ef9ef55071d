"""Do the error bars hold on designs that no method has seen? Run `python -m studies.cross_validation`.

`agreement`: on random designs of every kind, fem and tlm must give cutoffs within their combined errors.
`coverage`: on random designs with thin fins, at a random frequency, the errors of fem and of spectral
must cover their distance from a far finer spectral run, without being uselessly wide.
"""

import argparse
import statistics
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

if not __package__:  # run by its path
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import finfem
from studies.designs import random_design, random_frequency

REFERENCE_TOL = 1e-10  # a thousandth of spectral's default
LEAST_COVERAGE = 0.99
WIDEST_MEDIAN = 30.0
ROUNDING = 1e-12  # relative; a distance under this says nothing about an estimate
MODES = 4  # on every fifth design; the kinds of fin go in fours, so each gets its turn

Rows = dict[tuple[str, int | None], finfem.Row]


class Check(NamedTuple):
    """One number against its reference."""

    design: int
    method: str
    row: finfem.Row
    reference: finfem.Row

    @property
    def distance(self) -> float:
        return abs(self.row.value - self.reference.value)

    @property
    def covered(self) -> bool:
        return self.distance <= _error(self.row) + _error(self.reference)

    @property
    def overestimate(self) -> float | None:
        """Estimate over distance, where the reference is sharp enough to tell."""
        resolved = self.distance > max(_error(self.reference), ROUNDING * abs(self.reference.value))
        return _error(self.row) / self.distance if resolved else None

    def __str__(self) -> str:
        ours, theirs = (f"{r.method} {r.value:.11g} ± {_error(r):.2g}" for r in (self.row, self.reference))
        return f"design {self.design}, mode {self.row.mode}, {self.row.quantity}: {ours}, but {theirs}"


@dataclass
class Tally:
    """What a study found. `faults` are runs that raised, and numbers that were missing."""

    checks: list[Check] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def solve(self, index: int, method: str, *verbs: Callable[[], finfem.Results]) -> Rows:
        """The rows of these calls, or none if one of them fails."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", finfem.FinfemWarning)
                results = [verb() for verb in verbs]
        except Exception as error:  # whatever goes wrong on one design is a finding, and the rest go on
            self.faults.append(f"design {index}, {method}: {error!r}")
            return {}
        self.notes += [f"design {index}: {note}" for each in results for note in each.notes if "did not reach" in note]
        return {(row.quantity, row.mode): row for each in results for row in each}

    def compare(self, index: int, method: str, rows: Rows, reference: Rows) -> None:
        for key, wanted in reference.items() if rows else ():
            if key in rows:
                self.checks.append(Check(index, method, rows[key], wanted))
            elif abs(wanted.value) > _error(wanted):
                self.faults.append(f"design {index}, {method}: no {key[0]} for mode {key[1]}")

    def groups(self) -> dict[tuple[str, str], list[Check]]:
        grouped = defaultdict(list)
        for check in self.checks:
            grouped[check.method, check.row.quantity].append(check)
        return dict(sorted(grouped.items()))


def _error(row: finfem.Row) -> float:
    return row.error or 0.0


def _modes(index: int) -> int:
    return MODES if index % 5 == 4 else 1


def agreement(tally: Tally, seed: int, index: int) -> None:
    """tlm against fem, each at its default tolerance."""
    design = random_design(seed, index)

    def solve(method: str) -> Rows:
        return tally.solve(index, method, lambda: finfem.cutoff(design, method, _modes(index)))

    tally.compare(index, "tlm", solve("tlm"), solve("fem"))


def coverage(tally: Tally, seed: int, index: int) -> None:
    """fem and spectral, each at its default tolerance, against a far finer spectral run."""
    design, modes = random_design(seed, index, thin=True), _modes(index)
    frequency = random_frequency(seed, index, design)

    def solve(method: str, tol: float | None = None) -> Rows:
        return tally.solve(
            index,
            method,
            lambda: finfem.cutoff(design, method, modes, tol),
            lambda: finfem.line(design, frequency, method, modes, tol),
        )

    kept = len(tally.notes)
    reference = solve("spectral", REFERENCE_TOL)
    del tally.notes[kept:]  # a reference that falls short of its tolerance still carries its own error
    for method in ("fem", "spectral"):
        tally.compare(index, method, solve(method), reference)


class Study(NamedTuple):
    one: Callable[[Tally, int, int], None]
    designs: int
    quick_designs: int
    least_coverage: float
    widest_median: float


STUDIES = {
    "agreement": Study(agreement, 100, 5, 1.0, float("inf")),
    "coverage": Study(coverage, 200, 8, LEAST_COVERAGE, WIDEST_MEDIAN),
}
_FEWEST_FOR_MEDIAN = 20  # the median of fewer estimates is too rough to hold to a bound


def run(study: Study, seed: int, indices: Iterable[int]) -> Tally:
    tally = Tally()
    for index in indices:
        if sys.stderr.isatty():
            print(f"design {index}", end="\r", file=sys.stderr)
        study.one(tally, seed, index)
    return tally


def summary(study: Study, tally: Tally) -> tuple[list[str], bool]:
    """The lines of a Markdown table, and whether the study passed."""
    lines = [
        "| Method | Quantity | Numbers | Covered | Median overestimate | Least | Largest relative distance | Passed |",
        "|---|---|---|---|---|---|---|---|",
    ]
    passed = bool(tally.checks) and not tally.faults
    for (method, quantity), checks in tally.groups().items():
        share = sum(check.covered for check in checks) / len(checks)
        ratios = [ratio for check in checks if (ratio := check.overestimate) is not None]
        median = statistics.median(ratios) if ratios else float("nan")
        sized = [c for c in checks if abs(c.reference.value) > 1e3 * _error(c.reference)]
        largest = max((c.distance / abs(c.reference.value) for c in sized), default=0.0)
        good = share >= study.least_coverage and (len(ratios) < _FEWEST_FOR_MEDIAN or median < study.widest_median)
        passed &= good
        lines.append(
            f"| {method} | {quantity} | {len(checks)} | {100 * share:.1f} % | {median:.1f} "
            f"| {min(ratios, default=median):.2f} | {largest:.1e} | {'yes' if good else 'NO'} |"
        )
    return lines, passed


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--study", choices=STUDIES, action="append", help="only this one; default: both")
    parser.add_argument("--count", type=int, help="designs in each study; default: 100 and 200")
    parser.add_argument("--seed", type=int, default=1980)
    parser.add_argument("--quick", action="store_true", help="a few designs of each kind")
    parser.add_argument("--only", type=int, nargs="+", metavar="INDEX", help="these designs, and print their files")
    options = parser.parse_args(arguments)
    if min([options.seed, *(options.only or [])]) < 0 or (options.count is not None and options.count < 1):
        parser.error("--count must be 1 or more, and --seed and --only 0 or more.")
    failed = False
    for name in options.study or STUDIES:
        study, start = STUDIES[name], time.perf_counter()
        indices = options.only or range(options.count or (study.quick_designs if options.quick else study.designs))
        tally = run(study, options.seed, indices)
        table, passed = summary(study, tally)
        print(f"\n### {name}: {len(indices)} designs, seed {options.seed}, {time.perf_counter() - start:.0f} s\n")
        print(*table, "", sep="\n")
        for finding in [*tally.faults, *(check for check in tally.checks if not check.covered), *tally.notes]:
            print(f"- {finding}")
        for index in options.only or ():
            design = random_design(options.seed, index, thin=name == "coverage")
            print(f"\n# design {index}, {random_frequency(options.seed, index, design):.12g} Hz\n{design.to_toml()}")
        print(f"{name}: {'passed' if passed else 'FAILED'}, {len(tally.faults)} runs or numbers missing", flush=True)
        failed |= not passed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
