"""Every method that applies, on one design."""

from collections.abc import Iterable

from finfem import arguments, verbs
from finfem.design import Design
from finfem.errors import TooLarge, Unsupported, collect_notices, notice
from finfem.methods import METHODS, several
from finfem.results import Results


def compare(
    design: Design,
    frequencies_hz: arguments.Frequencies | None = None,
    method: str | Iterable[str] | None = None,
    modes: int = 1,
    tol: float | None = None,
) -> Results:
    """The same numbers by every method, or by those named; `results.agree` is the verdict.

    A cross-section gives `cutoff` and `k_e`, or with frequencies what `line` gives. Sections give
    `resonance`, or with frequencies the S-parameters. `results.skipped` holds why a method declined.
    Without `tol`, each method runs at its own default.
    """
    verb, asked = verbs.implied(arguments.design(design), frequencies_hz, modes)
    request = verbs.checked(verb, design, "fem", tol, **asked)
    asked = {key: request[key] for key in asked}
    names = several(METHODS if method is None else method)
    parts, skipped = [], {}
    with collect_notices() as notes:
        for name in names:
            try:
                if verb == "cutoff":
                    parts.append(verbs.cutoff(design, name, modes, tol, k_e=True))
                else:
                    parts.append(verbs.run(verb, design, name, tol, **asked))
            except (Unsupported, TooLarge) as reason:
                skipped[name] = str(reason)
    if not parts:
        raise Unsupported(" ".join(["No method applies.", *(f"{name}: {why}" for name, why in skipped.items())]))
    for note in notes:
        notice(note)
    rows = tuple(row for part in parts for row in part)
    seconds = {name: time for part in parts for name, time in part.seconds.items()}
    request |= {"method": names, "tol": None if tol is None else request["tol"]}
    return Results(design, rows, request, tuple(notes), seconds, skipped)
