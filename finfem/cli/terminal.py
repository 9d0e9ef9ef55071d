"""What surrounds every command: progress, warnings, and errors without a traceback."""

import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import typer

from finfem import progress
from finfem.errors import InputError, collect_notices, notices

BAD_INPUT, UNMET, INTERRUPTED = 2, 1, 130
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_warned: set[str] = set()  # by this command


def harmless(text: object) -> str:
    """Text that a terminal shows and does not obey."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(text: str) -> None:
    """A line on standard error."""
    print(harmless(text), file=sys.stderr, flush=True)


def _warn() -> None:
    """Print the notices that have not been printed yet."""
    for note in notices():
        if note not in _warned:
            _warned.add(note)
            say(f"warning: {note}")


@contextmanager
def command(interrupted: str = "Interrupted.") -> Iterator[None]:
    """Run a command's body; then print its warnings, and its error if it had one."""
    status, message = 0, ""
    _warned.clear()
    with collect_notices():
        try:
            yield
        except InputError as error:
            status, message = BAD_INPUT, f"error: {error}"
        except MemoryError:
            status, message = BAD_INPUT, "error: The machine ran out of memory. Give a looser --tol or fewer modes."
        except KeyboardInterrupt:
            status, message = INTERRUPTED, interrupted
        finally:
            sys.stdout.flush()
            _warn()
    if status:
        say(message)
        raise typer.Exit(status)


@contextmanager
def working() -> Iterator[None]:
    """Show the library's progress while the block runs, if standard error is a terminal."""
    _warn()  # a slip of units is better told before a long run than after it
    with ExitStack() as stack:
        if sys.stderr.isatty():
            from rich import progress as bars
            from rich.console import Console

            columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn()
            bar = stack.enter_context(bars.Progress(*columns, console=Console(stderr=True), transient=True))
            task = bar.add_task("starting", total=None)

            def show(text: str, fraction: float | None) -> None:
                bar.tasks[0].total = None if fraction is None else 1.0
                bar.update(task, description=harmless(text), completed=min(fraction or 0.0, 0.999))

            stack.enter_context(progress.listening(show))
        yield
