"""A sweep of 1000 points: on one core and on two, killed halfway, and at ten times the size."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import finfem
from benchmarks.harness import Report, design_path, process

_POINTS = 1000


def _command(output: Path, points: int, workers: int, method: str = "fem") -> list[str]:
    grid = ["--vary", f"fins.gap=0.1:3:{points}", "--method", method, "--tol", "1e-4", "--workers", str(workers)]
    return [sys.executable, "-m", "finfem", "sweep", design_path("wr28-unilateral"), *grid, "-o", str(output)]


def main() -> None:
    report = Report("Sweeps")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, two = (process(_command(folder / f"{n}.json", _POINTS, n))[0] for n in (1, 2))
        notes = f"{one:.1f} s and {two:.1f} s, with {os.cpu_count()} cores"
        report.row(f"{_POINTS} `fem` cutoffs, two workers against one", one / two, "×", at_least=1.6, notes=notes)

        broken = folder / "broken.json"
        with subprocess.Popen(_command(broken, _POINTS, 2), stdout=subprocess.DEVNULL) as run:
            time.sleep(two / 2)
            run.kill()
        resumed, _ = process(_command(broken, _POINTS, 2))
        rows = (finfem.load_results(path).rows for path in (broken, folder / "2.json"))
        differing = sum(this[:6] != that[:6] for this, that in zip(*rows, strict=True))
        notes = f"the resumed run took {resumed:.1f} s"
        report.row("Killed halfway and resumed: rows that differ", differing, "", at_most=0, notes=notes)

        small, large = (process(_command(folder / f"m{n}.json", n, 2, "trm"))[1] for n in (_POINTS, 10 * _POINTS))
        notes = f"`trm`; peak {small:.0f} MB and {large:.0f} MB, results included"
        report.row("Memory for each further point, to ten times as many", (large - small) / 9, "kB", notes=notes)
    report.close()


if __name__ == "__main__":
    main()
