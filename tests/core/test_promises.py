"""What a release made public keeps working, and what it stored keeps opening."""

import inspect
import shutil

import numpy as np
import pytest
import reference
import typer

import finfem
import tlm
from finfem.cli import app

STORED = reference.DATA / "stored"


def _arguments(name, function):
    """Each argument; with its place if it can be given by place, and its default if that is plain."""
    yield name
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        default = f"={p.default!r}" if isinstance(p.default, str | int | float | None) else ""
        if not p.name.startswith("_"):
            yield f"{name}({f'{place}: ' * (p.kind == p.POSITIONAL_OR_KEYWORD)}{p.name}{default})"


def _names(name, thing):
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _names(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        own = vars(thing)
        yield from _arguments(name, thing.__init__) if inspect.isfunction(own.get("__init__")) else [name]
        for member in {*own, *inspect.get_annotations(thing)} - {"model_config", "model_fields", "key"}:
            if not member.startswith(("_", "model_")):
                yield from _names(f"{name}.{member}", own.get(member))
    else:
        yield from _arguments(name, thing) if inspect.isfunction(thing) else [name]


def _flags(name, command):
    yield from (f"{name} {flag}" for parameter in command.params for flag in parameter.opts)
    for word, below in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {word}", below)


def surface():
    return {*_names("finfem", finfem), *_names("tlm", tlm), *_flags("$ finfem", typer.main.get_command(app))}


def test_the_public_surface_is_the_listed_one():
    listed, now = set((reference.DATA / "public.txt").read_text().splitlines()), surface()
    assert not listed - now, "This is public, and must keep working."
    assert not now - listed, "Make this private, or add it to tests/data/public.txt for good."


def test_a_design_file_of_format_1_opens():
    design = finfem.load(STORED / "design-1.toml")
    assert (design.guide.a, design.guide.conductivity, design.substrate.groove) == (7.112e-3, 5.8e7, 0.5e-3)
    assert (design.fins.thickness, design.fins.y, design.substrate.x) == (17e-6, 1.5e-3, 3e-3)
    assert [(s.length, s.fins, s.gap_end, s.profile) for s in design.sections] == [
        (0, False, None, None),
        (10e-3, True, 0.5e-3, "cosine"),
        (2e-3, True, None, None),
    ]


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_results_of_schema_1_open(suffix):
    sweep, circuit = (finfem.load_results(STORED / f"{name}-1.{suffix}") for name in ("sweep", "circuit"))
    assert sweep.design == reference.design("wr28-unilateral") and len(sweep.failed) == 1
    assert sweep.parameter("fins.gap").tolist() == [0.5e-3, 1e-3]
    assert sweep["cutoff"][0] == pytest.approx(reference.value("wr28-unilateral"), abs=sweep.error("cutoff")[0] + 1)
    assert circuit.design == reference.design("wr28-septum") and circuit.versions["finfem"] == "0.1.0"
    assert circuit["s11"][0] == pytest.approx(reference.value("wr28-septum", "s11", 35), abs=2e-3)


def test_a_checkpoint_of_format_1_is_resumed_and_not_recomputed(tmp_path):
    stored = finfem.load_results(STORED / "sweep-1.json")
    checkpoint = shutil.copy(STORED / "sweep-1.checkpoint", tmp_path)
    resumed = finfem.sweep(stored.design, {"fins.gap": [0.5e-3, 1e-3]}, method="spectral", checkpoint=checkpoint)
    assert np.array_equal(resumed["cutoff"], stored["cutoff"])
    assert resumed.seconds == stored.seconds  # a new run would have taken its own time
