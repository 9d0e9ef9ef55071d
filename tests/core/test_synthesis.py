"""Each synthesis, confirmed by a solution that it did not make."""

import ezdxf
import numpy as np
import pytest
import reference

import finfem
from finfem import Section

LINE = reference.design("wr28-unilateral")
INSERT = reference.design("wr28-septum")


def return_loss(design, low, high, points, tol):
    results = finfem.circuit(design, np.linspace(low, high, points), tol=tol)
    return -20 * np.log10((np.abs(results["s11"]) + results.error("s11")).max())


@pytest.mark.parametrize("name", ["wr28-unilateral", "wr28-antipodal-overlap", "wr28-grooved"])
def test_the_gap_of_a_reference_line_is_found_from_its_impedance(name):
    design = reference.design(name)
    found = finfem.synthesize_gap(design.replace({"fins.gap": 1e-3}), 35e9, reference.value(name, "z_pv", 35))
    assert found.met and found.design.fins.gap == pytest.approx(design.fins.gap, rel=1e-4)


def test_a_wavelength_is_found_next_to_gaps_that_are_cut_off():
    found = finfem.synthesize_gap(LINE, 16e9, wavelength="80 mm")
    assert finfem.line(found.design, 16e9)["guide_wavelength"][0] == pytest.approx(0.08, rel=1e-4)


def test_an_impedance_out_of_reach_gives_the_range():
    with pytest.raises(finfem.InputError, match=r"reach 6\d\.\d+ to 4\d\d\.\d ohm"):
        finfem.synthesize_gap(LINE, 35e9, "20 Ω")


def test_the_taper_meets_its_return_loss_with_the_blunt_end(tmp_path):
    found = finfem.synthesize_taper(LINE, (26.5e9, 40e9), 20)
    found.save(tmp_path / "taper.toml")
    design = finfem.load(tmp_path / "taper.toml")
    assert found.met and not design.sections[0].substrate and design.sections[-2].gap_end == LINE.fins.gap
    assert return_loss(design, 26.5e9, 40e9, 101, 1e-3) > 20


def test_the_filter_is_equiripple_and_rejects_outside_its_band():
    found = finfem.synthesize_filter(INSERT, (34.5e9, 35.5e9), 5, 20)
    assert found.met and 20 < return_loss(found.design, 34.5e9, 35.5e9, 201, 1e-4) < 21
    # The ideal filter is 50.5 dB down at three half-widths; inductive strips steepen one skirt and ease the other.
    skirts = -20 * np.log10(np.abs(finfem.circuit(found.design, [33.5e9, 36.5e9])["s21"]))
    assert skirts.mean() == pytest.approx(50.5, abs=2)


def test_a_strip_too_short_to_etch_is_reported_with_the_best_design():
    with pytest.warns(finfem.FinfemWarning, match="strip shorter than 0.5 mm"):
        found = finfem.synthesize_filter(INSERT, (32e9, 38e9), 2, 20, min_strip="0.5 mm")
    assert not found.met and min(s.length for s in found.design.sections[1:-1:2]) >= 0.5e-3


def areas(path, layer):
    outlines = (np.array(line.get_points("xy")).T for line in ezdxf.readfile(path).query(f'*[layer=="{layer}"]'))
    return [abs(z @ np.roll(y, 1) - y @ np.roll(z, 1)) / 2 for z, y in outlines]


def test_the_pattern_has_the_area_of_the_metal(tmp_path):
    b, path = 3.556, tmp_path / "p.dxf"
    finfem.write_dxf(reference.design("wr28-insert-filter"), path)
    assert areas(path, "METAL") == pytest.approx([19.2 * 1.5 * b] + [3.6 * b] * 3)
    taper = Section(length="10 mm", gap=b * 1e-3, gap_end="0.5 mm", profile="exponential")
    finfem.write_dxf(LINE.replace({"section": [taper]}), path)
    slot = 10 * (b - 0.5) / np.log(b / 0.5)
    assert areas(path, "METAL") == pytest.approx([(15 * b - slot) / 2] * 2, rel=1e-4)


@pytest.mark.parametrize("impedance", [10, 2000])
def test_no_gap_is_found_where_mode_1_has_no_voltage(impedance):
    high = finfem.Design(guide={"a": "9 mm", "b": "10 mm"}, fins={"kind": "central", "gap": "3 mm"})
    with pytest.raises(finfem.InputError, match=r"reach [1-9][\d.]* to \d"):
        finfem.synthesize_gap(high, 19e9, impedance=impedance)
