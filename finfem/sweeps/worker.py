"""Solves one point, from JSON to JSON: as a function for Dask, and as a process for this machine."""

import json
import os
import sys

from finfem import verbs
from finfem.design import Design
from finfem.errors import InputError, collect_notices


def solve(task: str) -> tuple[bool, str]:
    """Whether the point was solved, and its results document or else the reason."""
    request = json.loads(task)
    asked = {key: request[key] for key in ("frequencies", "modes") if key in request}
    try:
        with collect_notices():  # the document carries them
            results = verbs.run(
                request["verb"], Design(**request["design"]), request["method"], request["tol"], **asked
            )
        return True, json.dumps(results.to_dict())
    except InputError as error:
        return False, str(error)
    except Exception as error:  # one point's fault must not end the sweep
        return False, f"{type(error).__name__}: {error}"


def serve() -> None:
    """Answer each line of standard input with a line, until the sweep closes it or dies."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints stays out of the answers
    for task in sys.stdin:
        try:
            print(json.dumps(solve(task)), file=answers, flush=True)
        except BrokenPipeError:
            os._exit(0)
