"""The sweep itself: hand out the points that are not stored, then gather them all in order."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

import finfem
from finfem import arguments, files, limits, methods, progress
from finfem.design import Design
from finfem.errors import InputError, notice
from finfem.results import Results, Row, document
from finfem.sweeps import checkpoint as checkpoints
from finfem.sweeps import points, pools

_QUEUED = 3  # points handed out for each worker, so that none waits for the next
_MOST_WORKERS = 1024
_MOST_NOTES = 20  # a note that holds a number can differ at every point


def sweep(
    design: Design | Iterable[Design],
    vary: Mapping[str, Iterable[Any]] | None = None,
    frequencies_hz: arguments.Frequencies | None = None,
    method: str | Iterable[str] = "fem",
    modes: int = 1,
    tol: float | None = None,
    *,
    checkpoint: files.PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Solve a design, or each of a list, at every combination of `vary`, such as `{"fins.gap": gaps}`.

    Each point gives what `compare` would. Rows carry their `parameters`; in a list, "design" is the
    index. Points run on `workers` processes (default: every core) or on the Dask `scheduler` at that
    address. Each is stored at once in the file `checkpoint`, from which the same call resumes.
    A point that fails is listed in `results.failed` with its reason, and is tried again on resuming.
    """
    listed = isinstance(design, Iterable) and not isinstance(design, Design | str)
    designs = [arguments.design(item) for item in (design if listed else [design])]  # type: ignore[arg-type]
    if not designs:
        raise InputError("design: the list is empty. Give at least one design.")
    plan = points.Plan(
        designs,
        listed,
        points.axes(vary or {}),
        methods.several(method),
        None if frequencies_hz is None else arguments.frequencies(frequencies_hz, designs[0]).tolist(),
        arguments.count("modes", modes, limits.MODES),
        None if tol is None else arguments.tolerance(tol),
    )
    if not any(point.task for point in plan):
        raise InputError(next(iter(plan)).fault)
    workers = pools.cores() if workers is None else arguments.count("workers", workers, _MOST_WORKERS)
    with checkpoints.opened(checkpoint) as stored:
        with pools.cluster(scheduler) if scheduler else pools.local(workers) as pool:
            failures = dict(_solve(plan, stored, pool))
        results = _gather(plan, stored, failures)
    for note in results.notes:
        notice(note)
    return results


def _solve(plan: points.Plan, stored: checkpoints.Checkpoint, pool: pools.Pool) -> Iterator[tuple[str, str]]:
    """Store every point that can be solved, and yield the key and reason of the others."""
    running: dict[Future, str] = {}
    total = len(plan)

    def drain(handed_out: int, down_to: int) -> Iterator[tuple[str, str]]:
        while running:
            done = handed_out - len(running)
            progress.report(f"point {done + 1} of {total}", done / total)
            finished, _ = wait(running, 0 if len(running) <= down_to else None, FIRST_COMPLETED)
            if not finished:
                return
            for future in finished:
                key = running.pop(future)
                solved, answer = _outcome(future)
                if solved:
                    stored[key] = answer
                else:
                    yield key, answer

    for count, point in enumerate(plan, 1):
        if point.task and point.key not in stored:
            running[pool.submit(point.task)] = point.key
        yield from drain(count, _QUEUED * pool.size)
    yield from drain(total, 0)


def _outcome(future: Future) -> tuple[bool, str]:
    try:
        return future.result()
    except Exception as error:  # a cluster's worker died, or the cluster went away
        return False, f"{type(error).__name__}: {error}"


def _gather(plan: points.Plan, stored: checkpoints.Checkpoint, failures: Mapping[str, str]) -> Results:
    rows: list[Row] = []
    notes: dict[str, None] = {}
    failed, versions = [], document.versions()
    seconds: Counter[str] = Counter()
    for point in plan:
        if point.fault or point.key not in stored:
            reason = point.fault or failures[point.key]
            failed.append({"parameters": point.parameters, "method": point.method, "reason": reason})
            continue
        try:
            answer = json.loads(stored[point.key])
            rows += [document.decode_row(row | {"parameters": point.parameters}) for row in answer["results"]]
            seconds.update(answer["seconds"])
            notes |= dict.fromkeys(answer["notes"] if len(notes) < _MOST_NOTES else ())
            versions = answer["versions"] | versions
            if (release := answer["versions"]["finfem"]) != finfem.__version__:
                notes[f"Some points are from finfem {release}. Remove the checkpoint to compute them anew."] = None
        except (ValueError, KeyError, TypeError):
            raise InputError("A point in the checkpoint is damaged. Move that file away to start afresh.") from None
    if failed:
        notes[f"{len(failed)} of {len(plan)} points failed. The first: {failed[0]['reason']}"] = None
    request = {"verb": "sweep", "method": plan.methods, "vary": plan.axes, "modes": plan.modes, "tol": plan.tol}
    request |= {"frequencies": plan.frequencies} if plan.frequencies else {}
    request |= {"designs": [design.to_dict() for design in plan.designs]} if plan.listed else {}
    return Results(plan.designs[0], tuple(rows), request, tuple(notes), dict(seconds), {}, tuple(failed), versions)
