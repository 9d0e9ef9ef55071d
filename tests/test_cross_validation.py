"""A few of the random designs, and proof that the study can fail."""

import pytest

import finfem
from studies import cross_validation
from studies.cross_validation import STUDIES, Tally, summary
from studies.designs import KINDS, random_design


@pytest.mark.parametrize("study", STUDIES)
def test_one_design_of_each_kind_passes(study, capsys):
    status = cross_validation.main(["--study", study, "--count", "5"])
    assert status == 0, capsys.readouterr().out


def test_the_designs_are_seeded_and_of_every_sort():
    designs = [random_design(1, index) for index in range(100)]
    assert designs[7] == random_design(1, 7) != random_design(2, 7)
    assert {design.fins.kind for design in designs} == set(KINDS)
    assert any(design.fins.thickness for design in designs) and any(design.fins.gap < 0 for design in designs)
    assert any(design.substrate and design.substrate.groove for design in designs)
    assert all(0.01 <= abs(design.fins.gap) / design.guide.b <= 1 for design in designs)


@pytest.mark.parametrize("error, passes", [(1e-8, False), (3e-7, True), (1e-4, False)])
def test_an_estimate_that_is_too_narrow_or_too_wide_fails(error, passes):
    tally, key = Tally(), ("n_eff", 1)
    for index in range(30):
        rows = [{key: finfem.Row("fem", *key, 1e10, *number)} for number in [(1 + 1e-7, error), (1.0, 1e-11)]]
        tally.compare(index, "fem", *rows)
    assert summary(STUDIES["coverage"], tally)[1] == passes


def test_a_run_that_raises_fails_the_study():
    tally, thick = Tally(), random_design(1, 1).replace({"fins.thickness": 1e-5})
    assert tally.solve(0, "spectral", lambda: finfem.cutoff(thick, "spectral")) == {}
    assert "thickness" in tally.faults[0] and not summary(STUDIES["coverage"], tally)[1]


@pytest.mark.parametrize("seed, index", [(1980, 134), (1980, 160), (2026, 183)])
def test_a_guide_that_is_nearly_uniform_keeps_its_error_bars(seed, index):
    """There the mesh errs so little that the iteration's own error rules the loss and the impedance."""
    tally = cross_validation.run(STUDIES["coverage"], seed, [index])
    assert len(tally.checks) > 8 and [str(check) for check in tally.checks if not check.covered] == []
