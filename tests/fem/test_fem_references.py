"""Every reference value of a cross-section, by both meshers."""

import sys
from collections import defaultdict

import numpy as np
import pytest
import reference

import finfem

WIDEST_ESTIMATE = 3  # times the tolerance

RUNS = defaultdict(list)
for case in reference.CASES:
    if case["command"] in ("cutoff", "line") and "fem" in case["tolerance"]:
        RUNS[case["design"], case["frequency_ghz"], len(case["values"])].append(case)


def check(name, ghz, modes):
    cases, design = RUNS[name, ghz, modes], reference.design(name)
    tol = min([c["tolerance"]["fem"] for c in cases if c["quantity"] in ("cutoff", "n_eff")], default=None)
    results = finfem.line(design, ghz * 1e9, "fem", modes, tol) if ghz else finfem.cutoff(design, "fem", modes, tol)
    for case in cases:
        values, errors = results[case["quantity"]], results.error(case["quantity"])
        order = np.argsort(-values if case["quantity"] == "n_eff" else values)
        beyond = np.abs(values[order] / case["values"] - 1) - case["uncertainty"]
        estimate, tolerance = errors[order] / values[order], case["tolerance"]["fem"]
        assert (beyond <= np.minimum(estimate, tolerance)).all(), case
        assert (estimate <= WIDEST_ESTIMATE * tolerance).all(), case


@pytest.mark.filterwarnings("ignore:z_pi and z_vi are left out", "ignore:gmsh cannot be loaded")
@pytest.mark.parametrize("run", RUNS, ids=str)
def test_reference_values_lie_within_the_errors(run):
    check(*run)


@pytest.mark.parametrize("run", [run for run in RUNS if run[1] is None or "grooved" in run[0]], ids=str)
def test_the_built_in_grid_takes_over_with_one_line_and_meets_the_same_tolerances(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    with pytest.warns(finfem.FinfemWarning, match="^gmsh cannot be loaded.*built-in grid.*$") as caught:
        check(*run)
    assert len(caught) == 1
