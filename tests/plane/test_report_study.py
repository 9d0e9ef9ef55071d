import re

import numpy as np
import pytest

from studies.report import __main__ as study
from studies.report import cavities, tables, triangles
from studies.report.finlines import classic_tlm, cutoff, finline

PRINTED = [
    (finline(gap, **shape), values)
    for table, shape in (
        (tables.PRINTED_2, {}),
        (tables.PRINTED_3, {}),
        (tables.PRINTED_4, {"b_over_a": 1.0}),
        (tables.PRINTED_5, {"s_over_a": 1 / 8}),
    )
    for gap, values in table.items()
]


def column(name):
    return [(design, values[name]) for design, values in PRINTED if name in values]


def test_transverse_resonance_gives_the_printed_digits():
    for design, printed in column("TR"):
        assert cutoff(design, "trm") == pytest.approx(float(printed), abs=10.0 ** -len(printed.partition(".")[2]))


def test_the_reports_tlm_procedure_gives_the_printed_values():
    for design, printed in column("TLM"):
        assert classic_tlm(design) == pytest.approx(float(printed), rel=5e-3)


def test_a_fixed_mesh_overestimates_as_the_printed_values_do():
    for design, printed in column("FE"):
        assert 0 < triangles.cutoff(design) / cutoff(design) - 1 < 0.015
        assert triangles.cutoff(design) == pytest.approx(float(printed), rel=6e-3)


def test_the_middle_row_of_table_5_is_a_quarter_and_not_a_third():
    assert [cutoff(finline(gap, s_over_a=1 / 8)) for gap in (1 / 4, 1 / 3)] == pytest.approx(
        [0.15147, 0.16428], abs=1e-5
    )


def test_the_end_effect_is_the_velocity_error_along_the_guide():
    lengths = np.array([4, 7, 16])
    found = [cavities.resonance(8, length, 1 / 4) for length in lengths]
    assert found == pytest.approx(cavities.from_cutoff(8, 1 / 4, 4 / lengths), rel=1e-6)


def test_the_page_has_a_place_for_every_item_and_for_no_other():
    page = (study.ROOT / "docs" / "report.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?:<!-- |figures/report/)([\w-]+)", page)) == set(study.ITEMS)


def test_a_full_run_rewrites_the_page_and_a_quick_one_leaves_it(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "ROOT", tmp_path)
    page, text = tmp_path / "docs" / "report.md", "before\n<!-- table-1 -->\nstale\n<!-- table-1 -->\nafter\n"
    page.parent.mkdir()
    page.write_text(text)
    study.main(["--quick", "--only", "table-1"])
    assert page.read_text() == text
    study.main(["--only", "table-1", "figure-1"])
    assert re.fullmatch(r"before\n<!-- table-1 -->\n\n(\|.*\n)+\n<!-- table-1 -->\nafter\n", page.read_text("utf-8"))
    written = {path.name for path in tmp_path.rglob("*.*")}
    assert written == {"report.md", "table-1.md", "table-1.tex", "figure-1.pdf", "figure-1.png"}
    with pytest.raises(SystemExit, match="must hold <!-- table-2 --> twice"):
        study.main(["--only", "table-2"])
