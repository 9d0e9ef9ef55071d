"""What the benchmarks share. Each runs as `python -m benchmarks.NAME` and prints Markdown rows."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least wall seconds of several runs, since noise only ever adds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def process(command: Sequence[str]) -> tuple[float, float]:
    """Wall seconds and peak resident MB of a command in a process of its own."""
    # A child's peak starts at its parent's, so a small go-between starts it and reads the figure.
    between = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.run([sys.executable, "-c", between, *command], check=True, stdout=subprocess.PIPE).stdout
    seconds, peak = map(float, output.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def python(code: str) -> tuple[float, float]:
    """Wall seconds and peak resident MB of Python code in a new interpreter."""
    return process([sys.executable, "-c", code])


def design_path(name: str) -> str:
    """The file of a reference design."""
    return os.path.join(os.path.dirname(os.path.dirname(__file__)), "tests", "data", "designs", f"{name}.toml")


class Report:
    """Prints each figure beside its target as it comes; `close` exits with 1 if any was missed."""

    def __init__(self, title: str) -> None:
        self.missed = 0
        print(f"\n### {title}\n\n| Work | Measured | Target | Met | Notes |\n|---|---|---|---|---|", flush=True)

    def row(
        self,
        work: str,
        measured: float,
        unit: str,
        at_least: float | None = None,
        at_most: float | None = None,
        notes: str = "",
    ) -> None:
        met = (at_least is None or measured >= at_least) and (at_most is None or measured <= at_most)
        self.missed += not met
        target = f"≥ {at_least:g}" if at_least is not None else f"≤ {at_most:g}" if at_most is not None else ""
        figure = f"{measured:.0f}" if measured >= 100 else f"{measured:.3g}"
        print(
            f"| {work} | {figure} {unit} | {target} | {target and ('yes' if met else 'NO')} | {notes} |",
            flush=True,
        )

    def skip(self, work: str, reason: str) -> None:
        print(f"| {work} | skipped | | | {reason} |", flush=True)

    def close(self) -> None:
        sys.exit(1 if self.missed else 0)
