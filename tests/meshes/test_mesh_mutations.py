"""A mutated mesh file gives a result or a clean error, and prints nothing."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_cases import OCC, TABLE, design, finline, saved

import finfem
from finfem.meshing.imported import imported_mesh

DISC = OCC + "Ellipse(1) = {0, 0, 0, 2, 1}; Curve Loop(1) = {1}; Plane Surface(1) = {1}; Mesh.MeshSizeMin = 0.7;"
WORDS = [b"", b"0", b"-1", b"1", b"2", b"3", b"9", b"15", b"0.5", b"1e308", b"1e-320", b"nan", b"inf", b"x"]
WORDS += [b"2147483647", b"4294967296", b"99999999999999999999", b"$Nodes", b"$EndNodes", b'"', b"\xff", b"\0"]
PLACES = st.floats(0, 1, exclude_max=True) | st.integers(0, 9999).map(lambda i: i * 0.6180339887 % 1)
EDITS = st.tuples(st.sampled_from(["word", "line", "repeat", "bytes"]), PLACES, st.integers(0, 255))

pytestmark = pytest.mark.filterwarnings("ignore::finfem.FinfemWarning")


def mutated(data, kind, place, value):
    pattern = {"word": rb"\S+", "line": rb".*\n", "repeat": rb".*\n", "bytes": rb"(?s)."}[kind]
    spans = [match.span() for match in re.finditer(pattern, data)]
    start, end = spans[int(place * len(spans))]
    new = {"word": WORDS[value % len(WORDS)], "line": b"", "repeat": 2 * data[start:end], "bytes": bytes([value])}
    return data[:start] + new[kind] + data[end:]


@pytest.mark.parametrize(("script", "table", "order"), [(finline(), TABLE, 1), (DISC, {}, 2)], ids=["fin", "disc"])
@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
def test_mutated_files(script, table, order, version, binary, tmp_path, capfd):
    path = saved(tmp_path, script, version, Binary=binary, ElementOrder=order)
    whole, section = path.read_bytes(), design(path, **table)

    @settings(max_examples=40)
    @given(st.lists(EDITS, min_size=1, max_size=2))
    def check(edits):
        data = whole
        for edit in edits:
            data = mutated(data, *edit)
        path.write_bytes(data)
        with suppress(finfem.InputError):
            assert np.isfinite(imported_mesh(section, 1e-2).points).all()
            if not edits[0][2] % 4:  # solving every survivor would take too long
                assert np.isfinite(finfem.cutoff(section, tol=1e-2)["cutoff"]).all()

    check()
    assert capfd.readouterr() == ("", "")
