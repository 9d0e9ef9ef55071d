"""The commands, as a user types them."""

import json
import os
import subprocess
import sys

import meshio
import pytest
import reference
from typer.testing import CliRunner

import finfem
from finfem.cli import app, parse

LINE = str(reference.path("wr28-unilateral"))
CIRCUIT = str(reference.path("wr28-septum"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, status=0):
    done = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_the_main_job(tmp_path):
    (tmp_path / "d.toml").write_text(run("example").stdout)
    shown = run("compare", "d.toml", "--plot", "d.svg", "-o", "d.csv").stdout
    assert "fem, spectral and tlm agree within their errors" in shown and "k_e" in shown and "12.92264" in shown
    assert finfem.load_results("d.csv").methods == ("fem", "spectral", "tlm", "trm", "formula")
    assert "Unknowns" in (tmp_path / "d.svg").read_text(encoding="utf-8")


def test_json_stands_alone_and_warnings_go_elsewhere():
    done = run("line", LINE, "--freq", "35GHz", "--json", "--set", "guide.conductivity=Copper", "--set", "fins.gap=0,5")
    values = {row["quantity"]: row["value"] for row in json.loads(done.stdout)["results"]}
    assert values["n_eff"] == pytest.approx(reference.value("wr28-unilateral", "n_eff", 35), rel=1e-6)
    assert "alpha_conductor" not in values and "thickness" in done.stderr


def test_a_slip_of_units_is_told_once_and_before_the_results():
    shown = run("cutoff", LINE, "-m", "trm", "--set", "guide.a=7112", "--set", "guide.b=3556").output
    assert shown.count("Check the units") == 1 and shown.index("Check the units") < shown.index("cutoff")


def test_enough_settings_replace_the_file():
    shown = run("cutoff", "--set", "guide.standard=wg16", "--method", "TRM", "--json").stdout
    assert json.loads(shown)["results"][0]["value"] == pytest.approx(299_792_458 / 0.04572)


def test_figures_fields_and_networks_are_written(tmp_path):
    run("line", LINE, "--freq", "10:40:7", "--method", "spectral", "--plot", "band.pdf")
    run("line", LINE, "--freq", "35", "--field", "mode.vtu")
    shown = run("circuit", CIRCUIT, "-f", "28:35:3", "-o", "c.s2p", "--plot", "c.png", "--equivalent").stdout
    assert "x_shunt" in shown and "unit power" in (tmp_path / "c.s2p").read_text()
    assert (tmp_path / "band.pdf").read_bytes().startswith(b"%PDF") and (tmp_path / "c.png").stat().st_size > 1e4
    assert meshio.read("mode.vtu").point_data["power_density"].max() > 0


@pytest.mark.parametrize("band", ["35", "30:35:2"])
@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["line", LINE, "-m", "spectral", "--modes", 2], "alpha_evanescent"),
        (["circuit", CIRCUIT], "S21 (dB)"),
        (["compare", LINE, "-m", "spectral", "-m", "trm"], "vs best"),
        (["compare", CIRCUIT, "-m", "fem"], "s21"),
        (["sweep", LINE, "--vary", "fins.gap=0.3,0.5", "-m", "trm", "--workers", 1], "fins.gap (mm)"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_kind_of_results_has_a_table(words, shown, band):
    assert shown in run(*words, "--freq", band).stdout


def test_a_closed_pipe_loses_no_file(tmp_path):
    words = ["line", LINE, "-f", "30:35:3", "-m", "trm", "-o", "r.json", "--plot", "r.svg"]
    with subprocess.Popen([sys.executable, "-m", "finfem", *words], stdout=subprocess.PIPE) as command:
        command.stdout.close()
    assert len(finfem.load_results("r.json").frequencies) == 3 and (tmp_path / "r.svg").exists()


def test_a_sweep_with_a_failed_point_keeps_the_rest_and_says_so():
    done = run("sweep", LINE, "--vary", "fins.gap=1:4:4", "-m", "trm", "-o", "s.json", "--plot", "s.png", status=1)
    assert "1 of 4 points failed" in done.stderr
    assert finfem.load_results("s.json").parameter("fins.gap").tolist() == [1e-3, 2e-3, 3e-3]


def test_a_synthesis_prints_a_design_file(tmp_path):
    (tmp_path / "d.toml").write_text(run("synthesize", "gap", LINE, "--freq", 35, "--impedance", "224.1703 Ω").stdout)
    assert finfem.load("d.toml").fins.gap == pytest.approx(0.5e-3, rel=1e-5)


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        (["35"], [35e9]),
        (["26,5 ghz", "40000MHz"], [26.5e9, 40e9]),
        (["26.5:40:4"], [26.5e9, 31e9, 35.5e9, 40e9]),
        (["900:1100MHz:3"], [0.9e9, 1e9, 1.1e9]),
    ],
)
def test_frequencies_as_typed(typed, hertz):
    assert parse.frequencies(typed) == hertz


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cutoff", "nowhere.toml"], "Cannot read nowhere.toml"),
        (["cutoff"], "finfem example"),
        (["cutoff", LINE, "--tol", "0"], "tol: 0 is impossible"),
        (["cutoff", LINE, "--tol", "nan"], "tol: nan is impossible"),
        (["cutoff", LINE, "--modes", "1000"], "modes: 1000 is out of range"),
        (["cutoff", LINE, "--method", "fme"], "Did you mean 'fem'"),
        (["cutoff", LINE, "--set", "fins.gap"], "KEY=VALUE"),
        (["cutoff", LINE, "--set", "fins.gap=9"], "fins.gap: 9 mm is more"),
        (["cutoff", LINE, "--set", "fins.\x1b[31m=1"], "fins.\\x1b"),
        (["cutoff", LINE, "-o", "out.txt"], ".json or .csv"),
        (["cutoff", LINE, "--plot", "no/such/folder.png"], "does not exist"),
        (["cavity", LINE], "[[section]]"),
        (["line", LINE, "--freq", "35e9"], "A bare frequency is in GHz"),
        (["line", LINE, "--freq", "-35"], "freq: "),
        (["line", LINE, "--freq", "26.5:40"], "START:STOP:COUNT"),
        (["line", LINE, "--freq", "26.5:40:1000000000"], "the count"),
        (["circuit", CIRCUIT, "--freq", "15"], "cutoff"),
        (["circuit", CIRCUIT, "--freq", "35", "--method", "trm"], "Use fem"),
        (["sweep", LINE, "--vary", "fins.gap=0,5"], "ambiguous"),
        (["line", LINE, "--freq", "30,35"], "Write 30.35 for one frequency, or repeat --freq"),
        (["circuit", CIRCUIT, "--freq", "30", "-m", "trm"], "Use fem, tlm or formula."),
        (["synthesize", "taper", LINE, "--band", "10:40"], "cut off below"),
        (["example", "tapper"], "Did you mean 'taper'"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_the_mend(words, said):
    done = run(*words, status=2)
    assert said in done.stderr and not done.stdout


def test_a_console_that_knows_only_ascii():
    def typed(*words):
        command = [sys.executable, "-m", "finfem", "line", LINE, "-f", "35", "-m", "trm", *words]
        return subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})

    assert b"ohm" in typed().stdout
    refused = typed("--set", "fins.gap=5 µΩ")
    assert refused.returncode == 2 and b"unknown unit" in refused.stderr


def test_help_loads_no_numerical_library():
    code = "import sys, finfem.cli; sys.exit(bool({'numpy', 'pydantic'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
