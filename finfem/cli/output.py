"""Where a command's results go: the terminal, a file, a figure."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from finfem import files
from finfem.cli import tables, terminal
from finfem.results import Results, document


@dataclass(frozen=True)
class Destination:
    """Checked when made, so that a bad path is refused before the work."""

    json: bool
    output: Path | None
    plot: Path | None
    touchstone: bool = False

    def __post_init__(self) -> None:
        if self.output:
            files.check_writable(self.output, (".json", ".csv") + (".s2p",) * self.touchstone)
        if self.plot:
            files.check_writable(self.plot, files.FIGURES)

    def deliver(self, results: Results) -> None:
        with ExitStack() as then:  # each step runs, so a full disk or a closed pipe loses nothing else
            then.callback(self.draw, results)
            then.callback(self._print, results)
            if self.output:
                results.save(self.output)

    def _print(self, results: Results) -> None:
        if self.json:
            sys.stdout.write(document.dumps(results.to_dict()))
        else:
            tables.show(results)

    def draw(self, results: Results) -> None:
        if self.plot:
            from finfem import plots

            with terminal.working():
                plots.save(plots.overview(results), self.plot)
