"""What finfem raises, and how it warns."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile


class InputError(ValueError):
    """The request cannot be carried out as given. The message names the cause and the mend."""


class Unsupported(InputError):
    """A method cannot model this design. The message gives the reason."""


class TooLarge(InputError):
    """The request passes a stated limit, and was refused before the memory or time was spent."""


class FinfemWarning(UserWarning):
    """Something to know about a result that was still given."""


_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notice(text: str) -> None:
    """Tell the user one line. Inside a verb it is also kept with the results."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(text, FinfemWarning, stacklevel=_callers_level())
    elif text not in collected:
        collected.append(text)


def _callers_level() -> int:
    """How far up the stack the user's own line is, for `notice`."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return 1 + sum(1 for _ in takewhile(lambda name: name.partition(".")[0] in ("finfem", "contextlib"), modules))


def notices() -> list[str]:
    """What this thread has gathered so far."""
    return list(_collected.get() or ())


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """Gather this thread's notices in a list, in place of warning."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else all of them."""
    names = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), names, n=1)
    return f"Did you mean '{names[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(names.values())}."
