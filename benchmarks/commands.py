"""What a user waits for: start-up, the main job, and the two syntheses."""

import sys

import finfem
from benchmarks.harness import Report, design_path, process, timed

_REPEATS = 5


def main() -> None:
    report = Report("Commands and synthesis")
    path = design_path("wr28-unilateral")
    line, insert = finfem.load(path), finfem.load(design_path("wr28-septum"))
    command = [sys.executable, "-m", "finfem"]

    seconds, _ = min(process([*command, "--help"]) for _ in range(_REPEATS))
    report.row("`finfem --help`", seconds, "s", at_most=0.3)
    seconds, _ = timed(lambda: finfem.cutoff(line, tol=1e-6), _REPEATS)
    report.row("`fem` cutoff of `wr28-unilateral` to 1e-6, in process", seconds, "s", at_most=0.3)
    seconds, megabytes = min(process([*command, "compare", path]) for _ in range(3))  # the first warms numba's cache
    report.row("`finfem compare` on it", seconds, "s", at_most=5)
    report.row("The same, peak memory", megabytes, "MB", at_most=500)
    seconds, _ = min(process([*command, "compare", path, "--freq", "35"]) for _ in range(2))
    report.row("`finfem compare --freq 35` on it", seconds, "s")

    for name, work in (
        ("Taper from WR-28 to it, 20 dB", lambda: finfem.synthesize_taper(line, (26.5e9, 40e9), 20)),
        ("Filter of five resonators, 20 dB", lambda: finfem.synthesize_filter(insert, (34.5e9, 35.5e9), 5, 20)),
    ):
        seconds, found = timed(work, 1)
        report.row(name, seconds, "s", at_most=60, notes="specification " + ("met" if found.met else "MISSED"))
    report.close()


if __name__ == "__main__":
    main()
