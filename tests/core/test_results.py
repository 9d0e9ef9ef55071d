"""The results schema, its files and its tables."""

import csv
import json
from contextlib import suppress

import numpy as np
import pytest
import reference
import skrf
from hypothesis import given
from hypothesis import strategies as st

import finfem
from finfem import InputError, Results, Row
from finfem.results import text

DESIGN = reference.design("wr28-finned-section")
ODD = "=cmd|' /C calc'!A0, \"µ\"; $x^$\n<b>"
ROWS = (
    Row("fem", "cutoff", 1, None, 1 / 3 * 1e10, 4.1e3, ODD, {"steps": [{"value": 0.1}]}, {"fins.gap": 1e-4, "k": "-x"}),
    Row("trm", "cutoff", None, None, 3.3e10, None, "TE30", None, {"fins.gap": 2e-4, "k": "1"}),
    Row("fem", "s11", 1, 35e9, complex(-0.1, 2 / 3), 1e-3, None, None, {"fins.gap": 2e-4, "k": True}),
)
SAMPLE = Results(DESIGN, ROWS, {"verb": "sweep"}, (ODD,), {"fem": 0.5}, {"tlm": "why"}, ({"reason": "x"},))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".CSV"])
@pytest.mark.parametrize("rows", [ROWS, ()])
def test_files_read_back_without_loss(tmp_path, suffix, rows):
    results = Results(**vars(SAMPLE) | {"rows": rows})
    results.save(tmp_path / f"r{suffix}")
    assert finfem.load_results(tmp_path / f"r{suffix}") == results
    assert [path.name for path in tmp_path.iterdir()] == [f"r{suffix}"]


def test_the_document_has_the_promised_shape():
    document = json.loads(json.dumps(SAMPLE.to_dict(), allow_nan=False))
    assert document["schema"] == 1 and finfem.Design(**document["design"]) == DESIGN
    assert document["versions"]["finfem"] == finfem.__version__
    promised = {"method": "fem", "quantity": "s11", "mode": 1, "frequency": 35e9, "value": [-0.1, 2 / 3], "unit": "1"}
    assert promised.items() <= document["results"][2].items()


def test_text_stays_text(tmp_path):
    SAMPLE.save(tmp_path / "r.csv")
    with open(tmp_path / "r.csv", encoding="utf-8", newline="") as stream:
        first = next(csv.DictReader(stream))
    assert first["label"].startswith("'=") and first["k"] == "'-x"
    assert "<b>" not in SAMPLE._repr_html_()
    assert r"50\% \& z\_pv \textbackslash{}input" in finfem.table(["x"], [[r"50% & z_pv \input"]], "latex")
    assert r"a\|b" in finfem.table(["x"], [["a|b"]])


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        SAMPLE.save(tmp_path / "r.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.json", "old")]


def test_a_newer_schema_is_refused_with_the_mend():
    with pytest.raises(InputError, match="Upgrade"):
        Results.from_dict(SAMPLE.to_dict() | {"schema": 2})


@given(st.integers(0, 2000), st.integers(0, 30), st.sampled_from(["", ",", '"', "\n", "null", "[", "{}", "-", "\0"]))
def test_a_mutated_file_gives_results_or_a_clean_error(tmp_path, place, cut, junk):
    for path in (tmp_path / "r.json", tmp_path / "r.csv"):
        SAMPLE.save(path)
        content = path.read_text(encoding="utf-8")
        at = place % len(content)
        path.write_text(content[:at] + junk + content[at + cut :], encoding="utf-8")
        with suppress(InputError):
            assert "|" in repr(finfem.load_results(path))


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (12.92264303, 4.1e-6, ("12.922643", "5e-06")),
        (224.17031, 0.03, ("224.17", "0.03")),
        (12345.6, 210.0, ("12300", "300")),
        (12.92264, None, ("12.923", "")),
        (complex(-0.0004, 0.58111), 0.002, ("0.000+0.581j", "0.002")),
    ],
)
def test_digits_beyond_the_error_are_not_printed(value, error, shown):
    assert text.rounded(value, error) == shown


def test_arrays_put_frequency_first_and_keep_its_order():
    results = finfem.line(reference.design("wr28-unilateral"), [45e9, 10e9, 35e9], "spectral", modes=2)
    assert results.frequencies.tolist() == [45e9, 10e9, 35e9]
    assert results["n_eff"].shape == results["guide_wavelength"].shape == results.error("n_eff").shape == (3, 2)
    assert results["n_eff"][2, 0] == pytest.approx(reference.value("wr28-unilateral", "n_eff", 35), rel=1e-7)
    assert np.isnan(results["guide_wavelength"][1]).all()
    assert results.to_xarray()["n_eff"].sel(frequency=35e9, mode=1).item() == results["n_eff"][2, 0]
    assert len(results.to_pandas()) == len(results)
    with pytest.raises(KeyError, match="n_eff"):
        results["neff"]


def test_error_bars_that_do_not_meet_are_a_disagreement():
    def verdict(error):
        return Results(
            DESIGN, (Row("fem", "cutoff", 1, None, 10.0, 0.1), Row("tlm", "cutoff", 1, None, 11.0, error))
        ).agree

    assert [verdict(error) for error in (1.0, 0.8, None)] == [True, False, None]


def test_scikit_rf_reads_the_touchstone_file_back(tmp_path):
    results = finfem.circuit(reference.design("wr28-finline-section"), [35e9, 33.123456789e9], tol=1e-2)
    results.save(tmp_path / "c.s2p")
    network = skrf.Network(str(tmp_path / "c.s2p"))
    assert network.f.tolist() == [33.123456789e9, 35e9] and "unit power" in network.comments
    for name in ("s11", "s21", "s12", "s22"):
        np.testing.assert_array_equal(network.s[::-1, int(name[1]) - 1, int(name[2]) - 1], results[name])
