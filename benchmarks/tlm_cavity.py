"""`wr28-step-cavity` to 1e-3 by tlm, beside openEMS on the same graded lattices. Set-up counts on both sides."""

import json
import sys
from pathlib import Path

import finfem
from benchmarks.harness import Report, design_path, process, timed
from benchmarks.peers import openems_cavity, openems_model
from finfem.design.geometry import stretches
from finfem.lattice import solid_grading, solid_modes

_NAME, _TOL = "wr28-step-cavity", 1e-3
# Each lattice is given whichever of these (threads, engine) runs it soonest.
_SETTINGS = ((1, "sse"), (1, "sse-compressed"), *((n, "multithreaded") for n in sorted({2, openems_model.CORES})))


def main() -> None:
    report = Report("Three-dimensional TLM: the step cavity")
    path = design_path(_NAME)
    design = finfem.load(path)
    cases = json.loads((Path(path).parents[1] / "reference.json").read_text())
    exact = next(case["values"][0] for case in cases if case["design"] == _NAME)

    ours, results = timed(lambda: finfem.cavity(design, "tlm", tol=_TOL), 6)
    row = results.rows[0]
    report.row("tlm, in process", ours, "s", notes=f"estimate {(row.error or 0) / exact:.1e}")
    report.row("Its true error", abs(row.value / exact - 1) / _TOL, "of tol", at_most=1)
    command, megabytes = process([sys.executable, "-m", "finfem", "cavity", path, "--method", "tlm"])
    report.row("The whole command", command, "s", notes=f"{megabytes:.0f} MB; mostly the loading of libraries")
    if openems_model.EXECUTABLE is None:
        report.skip("Over openEMS", openems_model.ABSENT)
        report.close()

    laid, steps = stretches(design), (row.details or {})["steps"]
    solid = solid_grading.graded(laid, solid_modes.first_guess(laid[0].at(), laid[-1].z1, 1))
    divisions = [round(1 / step["h"]) for step in steps]
    assert [solid.nodes(n) for n in divisions] == [step["unknowns"] for step in steps], "the lattices differ"
    # The two take turns, so that a drift in the machine's speed falls on both.
    rounds = []
    for setting in 2 * _SETTINGS:
        rounds.append([openems_cavity.resonance(solid, n, *setting) for n in divisions])
        ours = min(ours, timed(lambda: finfem.cavity(design, "tlm", tol=_TOL), 2)[0])
    readings = [min(lattice) for lattice in zip(*rounds, strict=True)]
    whole = sum(reading.seconds for reading in readings)
    theirs = whole - len(readings) * openems_model.start_up()
    value = openems_cavity.extrapolated(divisions, [reading.frequency for reading in readings])
    report.row("openEMS, less the loading of its libraries", theirs, "s", notes=f"{whole:.2f} s with it")
    report.row("Its true error", abs(value / exact - 1) / _TOL, "of tol", at_most=1)
    report.row("Over openEMS", theirs / ours, "×", at_least=2, notes=f"goal 5; tlm at best {ours:.3f} s")
    report.close()


if __name__ == "__main__":
    main()
