"""Sweeps: their order, their checkpoints, and what happens when things die."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
import reference

import finfem
from finfem.sweeps import checkpoint, pools

LINE = reference.design("wr28-unilateral")
GAPS = {"fins.gap": [2e-4, "0.5 mm", 1e-3]}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def stored(path):
    with closing(sqlite3.connect(path)) as database:
        return dict(database.execute("SELECT key, answer FROM points"))


def test_a_grid_gives_what_the_verbs_give():
    results = finfem.sweep(LINE, GAPS | {"substrate.eps_r": [2.22, 3]}, [30e9, 35e9], ["spectral", "trm"])
    assert results["n_eff"].shape == (6, 2, 2)
    assert results.parameter("fins.gap").tolist() == [2e-4, 2e-4, 5e-4, 5e-4, 1e-3, 1e-3]
    place = {"fins.gap": 5e-4, "substrate.eps_r": 2.22, "frequency": 35e9, "method": "spectral"}
    expected = reference.value("wr28-unilateral", "n_eff", 35)
    assert results.to_xarray()["n_eff"].sel(place).item() == pytest.approx(expected, rel=1e-7)
    assert results.to_pandas()["fins.gap"].nunique() == 3


def test_a_list_of_designs_and_a_point_that_fails():
    with pytest.warns(finfem.FinfemWarning, match="1 of 3 points failed"):
        results = finfem.sweep([LINE, reference.design("wr28-grooved"), LINE], method="trm", workers=1)
    assert results.parameter("design").tolist() == [0, 2]
    assert results.failed[0]["parameters"] == {"design": 1} and "trm" in results.failed[0]["reason"]


def test_a_stored_point_serves_only_the_same_request(tmp_path, monkeypatch):
    path = tmp_path / "points"
    first = finfem.sweep(LINE, GAPS, method="spectral", checkpoint=path, workers=1)
    for other in ({"tol": 1e-4}, {"method": "trm"}, {"design": LINE.replace({"substrate.eps_r": 3})}):
        count = len(stored(path))
        finfem.sweep(**{"design": LINE, "vary": GAPS, "method": "spectral", "checkpoint": path, "workers": 1} | other)
        assert len(stored(path)) == count + 3
    monkeypatch.setattr(pools, "_start", None)  # so nothing can be computed
    assert finfem.sweep(LINE, GAPS, method="spectral", checkpoint=path) == first


def test_a_worker_that_dies_loses_one_point(monkeypatch):
    start, started = pools._start, []

    def doomed_first():
        started.append(start())
        if len(started) == 1:
            started[0].kill()
        return started[-1]

    monkeypatch.setattr(pools, "_start", doomed_first)
    with pytest.warns(finfem.FinfemWarning, match="worker died"):
        results = finfem.sweep(LINE, GAPS, method="trm", workers=1)
    assert len(results.failed) == 1 and results["cutoff"].shape == (2,)


def command(output, points):
    vary = ["--vary", f"fins.gap=0.1:3:{points}", "--method", "spectral", "--workers", "1"]
    return [sys.executable, "-m", "finfem", "sweep", str(reference.path("wr28-unilateral")), *vary, "-o", str(output)]


@posix
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT", "full disk"])
def test_a_broken_sweep_resumes_and_loses_nothing(tmp_path, stop):
    import resource

    output, points, room = tmp_path / "s.json", 200, 300_000
    log = tmp_path / "s.json.checkpoint-wal"

    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if stop == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    with subprocess.Popen(command(output, points), stderr=subprocess.PIPE, text=True, preexec_fn=prepare) as run:
        while stop != "full disk" and run.poll() is None:
            if log.exists() and log.stat().st_size > room:
                run.send_signal(getattr(signal, stop))
                break
            time.sleep(0.002)
        said = run.communicate()[1]
    assert run.returncode == {"SIGKILL": -9, "SIGINT": 130, "full disk": 2}[stop] and "Traceback" not in said
    before = stored(f"{output}.checkpoint")
    assert 0 < len(before) < points and not output.exists()

    subprocess.run(command(output, points), check=True, capture_output=True)
    assert before.items() <= stored(f"{output}.checkpoint").items()
    resumed = finfem.load_results(output)
    gaps = resumed.parameter("fins.gap")
    unbroken = [finfem.cutoff(LINE.replace({"fins.gap": gap}), "spectral")["cutoff"][0] for gap in gaps[::10]]
    assert len(gaps) == points and resumed["cutoff"][::10].tolist() == unbroken


def test_another_file_is_never_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "notes").write_text(json.dumps({"mine": "x" * 200}))
    with pytest.raises(finfem.InputError, match="not a sound checkpoint"), checkpoint.opened(tmp_path / "notes"):
        pass
    assert "mine" in (tmp_path / "notes").read_text()


def test_bad_grids_are_refused_before_any_work():
    with pytest.raises(finfem.InputError, match="Did you mean 'gap'"):
        finfem.sweep(LINE, {"fins.gapp": [1e-3]})
    with pytest.raises(finfem.TooLarge):
        finfem.sweep(LINE, {"fins.gap": np.linspace(1e-4, 1e-3, 1001), "substrate.eps_r": np.linspace(1, 4, 1000)})


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_the_same_results():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        there = finfem.sweep(LINE, GAPS, method="spectral", scheduler=cluster.scheduler_address)
    assert there.rows == finfem.sweep(LINE, GAPS, method="spectral", workers=1).rows
