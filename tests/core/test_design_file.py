"""Design files and their values, as people really write them."""

import codecs
import pickle
from contextlib import suppress

import pydantic
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import finfem
from finfem import Design, Fins, Guide, InputError, Section, Substrate
from finfem.design import examples

CLEAN = """[guide]
standard = "WR-28"
[substrate]
thickness = "0.254 mm"
eps_r = 2.22
[fins]
kind = "unilateral"
gap = "0.5 mm"
thickness = "17 um"
"""
EXPECTED = Design(
    guide=Guide(standard="WR-28"),
    substrate=Substrate(thickness=0.254e-3, eps_r=2.22),
    fins=Fins(kind="unilateral", gap=0.5e-3, thickness=17e-6),
)


def read(folder, content, name="d.toml"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return finfem.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    text = CLEAN.replace("um", "µm").replace("\n", ending)
    assert read(tmp_path, text.encode(encoding), "ligne à ailettes.toml") == EXPECTED


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(('"WR-28"', f'"{name}"') for name in ("WR28", "wr-28", "WG22", "R320", "WR 28", "WR\u201128")),
        *(('"0.254 mm"', t) for t in ('"0.254mm"', '"10 mils"', '"0,254 mm"', '"0.254 MM"', "0.254", '"0.254"')),
        *(('"0.254 mm"', t) for t in ('"0.254\u00a0mm"', '"0.01 in"', '"2.54e-4 m"', '" .0254 cm "')),
        *(("um", mu) for mu in ("\u00b5m", "\u03bcm", "UM")),
        ("2.22", '"2.22"'),
        ("2.22", '"2,22"'),
        (" = ", "\u00a0=\u00a0"),
        (CLEAN, CLEAN.upper()),
        (CLEAN, CLEAN.title()),
    ],
)
def test_forms_as_typed(tmp_path, clean, typed):
    assert read(tmp_path, CLEAN.replace(clean, typed)) == EXPECTED


@pytest.mark.parametrize(
    ("clean", "typed", "said"),
    [
        ('"0.5 mm"', '"1,000 mm"', r"line 8: fins.gap: .*ambiguous.*1\.000 or 1000"),
        ('"0.5 mm"', "0.5 mm", 'line 8: .*gap = "0.5 mm"'),
        ('"0.5 mm"', "\u201c0.5 mm\u201d", 'line 8: .*gap = "0.5 mm"'),
        ('"0.5 mm"', '"4 mm"', "fins.gap: .*at most b = 3.556 mm"),
        ('"0.5 mm"', '"-1 mm"', "fins.gap: only antipodal"),
        ('"0.5 mm"', '"0.5 nn"', "fins.gap: .*unknown unit"),
        ('"0.5 mm"', '"10² mm"', "fins.gap: "),
        ('"0.5 mm"', "nan", "fins.gap: .*finite"),
        ('"0.5 mm"', "true", "fins.gap: .*not a number"),
        ("gap =", "gapp =", "line 8: fins.gapp: unknown key. Did you mean 'gap'"),
        ("[fins]", "[fin]", "Did you mean 'fins'"),
        ("2.22", "0.9", "line 5: substrate.eps_r: must be from 1"),
        ("2.22", '2.22\nx = "7 mm"', "substrate.x: .*outside the guide"),
        ("2.22", "2.22\nEPS_R = 3", "eps_r: is given twice"),
        ('"WR-28"', '"WR-28"\nb = "tall"', "guide.b: 'tall' is not a number"),
        ('"WR-28"', '"WR-28"\na = 8', "guide.standard: .*unlike a and b"),
        ('"17 um"', '"17 um"\ny = 0.1', "fins.y: .*outside the guide"),
        ('"17 um"', '"17 um"\n[[section]]\nlength = 1\n[[section]]\nlength = -1', "line 13: section.2.length"),
        ('"17 um"', '"17 um"\n[[section]]\nlength = 1\nprofile = "cosine"', "section.1.gap_end"),
        ('"17 um"', '"17 um"\n[section]\nlength = 1', r"\[\[section\]\]"),
        ('"17 um"', '"17 um"' + "\n[[section]]\nlength = 1" * 1001, "limit of 1000"),
        (CLEAN, "", "guide: is missing"),
        (CLEAN, "#" * 1_000_001, "over the limit"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_bad_input_names_the_key_and_the_mend(tmp_path, clean, typed, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, CLEAN.replace(clean, typed))


def test_a_windows_path_is_not_read_as_escapes(tmp_path):
    design = read(tmp_path, '[mesh]\nfile = "meshes\\new.msh"\n')
    assert design.mesh.file == tmp_path / "meshes" / "new.msh"


def test_bare_numbers_are_si_in_code_and_designs_are_frozen():
    assert Guide(a=0.02, b="10 mm") == Guide(a="2 cm", b=0.01)
    with pytest.raises(pydantic.ValidationError):
        EXPECTED.fins.gap = 1
    with pytest.raises(InputError, match="fins.gap"):
        Fins(kind="central", gap="wide")
    assert pickle.loads(pickle.dumps(EXPECTED)) in {EXPECTED}


def test_changes_override_or_replace_the_file():
    path = reference.path("wr28-unilateral")
    assert finfem.load(path, {"FINS.GAP": "0.3"}).fins.gap == 0.3e-3
    assert finfem.load(path, {"guide.a": "8"}).guide == Guide(a=8e-3, b=3.556e-3)
    assert finfem.load(None, {"guide.standard": "WR90"}).guide.b == 10.16e-3
    assert EXPECTED.replace({"guide.standard": "WR-10"}).guide.a == 2.54e-3


def test_a_slip_of_units_gets_a_warning():
    with pytest.warns(finfem.FinfemWarning, match="7112 mm wide.*units"):
        finfem.cutoff(EXPECTED.replace({"guide.a": 7.112, "guide.b": 3.556, "fins": None}), "spectral")


@pytest.mark.parametrize("name", examples.names())
def test_examples_load(tmp_path, name):
    assert read(tmp_path, examples.text(name).encode("ascii")).guide


@st.composite
def designs(draw):
    share = lambda low, high: draw(st.floats(low, high))  # noqa: E731
    a = share(1e-3, 0.1)
    b = a * share(0.2, 2)
    kind = draw(st.sampled_from(["central", "unilateral", "bilateral", "antipodal"]))
    taper = Section(length=a * share(0.1, 5), gap_end=b * share(0.01, 1), profile="cosine")
    return Design(
        guide=Guide(a=a, b=b, conductivity=draw(st.sampled_from([None, "gold", 1.234e7]))),
        substrate=Substrate(thickness=a * share(0.01, 0.3), eps_r=share(1, 40), x=a * share(0.2, 0.5)),
        fins=Fins(kind=kind, gap=b * share(0.01, 0.5), y=b * share(0.3, 0.7), thickness=a * share(1e-4, 0.1)),
        sections=draw(st.lists(st.sampled_from([taper, Section(length=0, fins=False, substrate=False)]), max_size=3)),
    )


@given(designs())
def test_any_design_survives_being_written_and_read(tmp_path, design):
    design.save(tmp_path / "d.toml")
    assert finfem.load(tmp_path / "d.toml") == design == Design(**design.to_dict())


JUNK = [b"", b"\0", b"\xff", b"[", b"]", b'"', b"=", b"-", b"\n", b"1e999", b"9" * 5000, b"[]", b"{}", codecs.BOM_UTF16]


@given(st.lists(st.tuples(st.integers(0, 500), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=3))
def test_a_mutated_file_gives_a_design_or_a_clean_error(tmp_path, edits):
    for content in (CLEAN.encode(), examples.text("taper").encode()):
        for place, cut, junk in edits:
            place %= len(content)
            content = content[:place] + junk + content[place + cut :]
        with suppress(InputError):
            assert isinstance(read(tmp_path, content), Design)


KEYS = "guide guide.a guide.standard guide.conductivity fins fins.kind fins.y section section.1.length section.1.gap"
KEYS += " mesh mesh.file mesh.materials mesh.materials.x.eps_r mesh.voltage mesh.metal substrate.eps_r.x section.x ."


@pytest.mark.parametrize("key", KEYS.split())
def test_a_value_of_any_type_gives_a_design_or_a_clean_error(key):
    for value in (None, True, -1, 10**400, 1e308, "", "x", "\0", [], [1], [[1]], {}, {"a": {}}, {1: 2}):
        for base in (EXPECTED, Design(mesh={"file": "a.msh"})):
            with suppress(InputError):
                assert isinstance(base.replace({key: value}), Design)
