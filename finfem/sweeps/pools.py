"""Where points are solved: processes of this machine, or a Dask cluster."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from finfem.errors import InputError
from finfem.results.arrays import extra
from finfem.sweeps import worker

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10


class Pool(NamedTuple):
    submit: Callable[[str], Future[tuple[bool, str]]]
    size: int  # how many points are solved at once


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local(workers: int) -> Iterator[Pool]:
    """Processes that each hold one point, so that a death loses that point alone.

    ProcessPoolExecutor would fail every point in flight, and would run the user's script again in each worker.
    """
    lane, started, closed = threading.local(), [], threading.Event()

    def solve(task: str) -> tuple[bool, str]:
        if getattr(lane, "process", None) is None or lane.process.poll() is not None:
            lane.process = _start()
            started.append(lane.process)
        process = lane.process
        with suppress(OSError, ValueError):
            if not closed.is_set():
                print(task, file=process.stdin, flush=True)
                solved, answer = json.loads(process.stdout.readline())
                return solved, answer
        status = _stop(process)
        return False, f"Its worker died with status {status}, perhaps for want of memory. Try fewer --workers."

    threads = ThreadPoolExecutor(workers)
    try:
        yield Pool(lambda task: threads.submit(solve, task), workers)
    finally:
        closed.set()
        threads.shutdown(wait=False, cancel_futures=True)
        for process in started:
            process.kill()
        threads.shutdown()
        for process in started:
            _stop(process)


def _start() -> subprocess.Popen[str]:
    code = f"import sys; sys.path[:] = {sys.path!a}; from {worker.__name__} import serve; serve()"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,  # Ctrl-C goes to the sweep alone, which then stops its workers
    )


def _stop(process: subprocess.Popen[str]) -> int:
    with suppress(OSError), process:
        process.kill()
    return process.wait()


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """The workers of a Dask scheduler, each of which must have finfem installed."""
    distributed = extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {address} ({error}). Start one with `dask scheduler`.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"scheduler: {address} has no workers. Start some with `dask worker`.") from None
        executor = client.get_executor(pure=False)
        yield Pool(lambda task: executor.submit(worker.solve, task), sum(client.nthreads().values()))
