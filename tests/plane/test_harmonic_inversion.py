import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tlm

STEP = 0.02


def tones(frequencies, periods, probes, random, runs=1):
    """The same patterns in each run, with amplitudes of its own, over a static field."""
    times = STEP * np.arange(int(periods / STEP))[:, None, None]
    phases = 2 * np.pi * np.multiply(frequencies, times + random.uniform(0, 100))
    waves = random.uniform(0.3, 1, (runs, len(frequencies))) * np.cos(phases)
    return 3 + np.swapaxes(waves @ random.normal(size=(len(frequencies), probes)), 1, 2)


def crowd(random):
    """As dense as a lattice's modes above the band."""
    return 1.3 * (1 + 500 * random.random(200)) ** 0.4


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([4, 12, 40]), st.sampled_from([np.float32, np.float64]))
def test_a_short_record_gives_each_mode_within_its_error_and_no_other(seed, probes, dtype):
    random = np.random.default_rng(seed)
    wanted = np.sort(random.uniform(0.3, 0.98, 3))
    found = tlm.resonances(tones([*wanted, *crowd(random)], 9, probes, random).astype(dtype), STEP, 1.0)
    assert [r.resolved for r in found] == [True] * 3
    assert all(abs(r.frequency - f) <= r.error for r, f in zip(found, wanted, strict=True))


def test_the_fourier_peak_errs_by_less_than_the_reports_bound_and_inversion_by_far_less():
    periods, separation = 40, 0.3
    signal = np.cos(2 * np.pi * np.outer(STEP * np.arange(periods / STEP), [0.7, 0.7 + separation])).sum(axis=1)
    truncation = abs(tlm.fourier_peak(signal, STEP, 0.7) - 0.7)
    assert 1e-5 < truncation < 3 / (separation * periods**2 * np.pi**2)  # Hoefer (1980), eq. 5
    assert tlm.resonances(signal, STEP, 0.8)[0].frequency == pytest.approx(0.7, abs=1e-9)


def test_each_run_shows_one_more_of_a_degenerate_set():
    for runs in (1, 2, 3, 4):
        found = tlm.resonances(tones([0.8, 0.8, 0.8], 6, 10, np.random.default_rng(0), runs), STEP, 1.0)
        assert [r.frequency for r in found] == pytest.approx([0.8] * min(runs, 3), rel=1e-7)


def test_a_record_too_short_for_its_modes_is_flagged():
    frequencies = np.linspace(0.5, 0.95, 12)
    found = tlm.resonances(tones(frequencies, 5, 1, np.random.default_rng(0)), STEP, 1.0)
    assert found and not any(r.resolved for r in found)


def test_the_pulses_leakage_is_not_taken_for_modes_in_an_empty_band():
    assert tlm.resonances(tones([4.1, 5.3, 6.2, 11.5], 12, 6, np.random.default_rng(0)), STEP, 1.0) == []
    assert tlm.resonances(np.zeros(500), STEP, 1.0) == []


@pytest.mark.parametrize(
    ("signal", "f_max", "cause"),
    [
        (np.ones(20), 1.0, "too few"),
        (np.full(500, np.nan), 1.0, "finite"),
        (np.ones(500), 30.0, "f_max"),
        (np.ones(500), 0.0, "f_max"),
    ],
)
def test_bad_signals_are_refused(signal, f_max, cause):
    with pytest.raises(ValueError, match=cause):
        tlm.resonances(signal, STEP, f_max)
