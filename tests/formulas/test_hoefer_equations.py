import math

import numpy as np
import pytest
import reference

import finfem
from finfem import hoefer
from finfem.constants import C0


def test_an_empty_guide_has_its_known_cutoff_wavelength_and_impedance():
    assert hoefer.cutoff(0.5, 1) == pytest.approx(0.25)
    assert hoefer.guide_wavelength(0.6, 1) == pytest.approx(0.75)
    assert hoefer.impedance_at_infinity(0.5, 1) == pytest.approx(296, abs=0.5)
    assert hoefer.impedance(0.5, 1, 0.25 / 0.6) == pytest.approx(30 * math.pi**2 / 0.8)


@pytest.mark.parametrize("name", [*(f"table3-gap-1-{n}" for n in (2, 4, 8, 16)), "table4-gap-1-8"])
def test_the_cutoff_is_within_a_few_percent_of_the_converged_one(name):
    design = reference.design(name)
    a, b = design.guide.a, design.guide.b
    assert hoefer.cutoff(b / a, design.fins.gap / b) == pytest.approx(reference.value(name) * b / C0, rel=0.025)


def test_the_empirical_correction_improves_on_equation_15():
    converged = reference.value("table3-gap-1-8") * reference.design("table3-gap-1-8").guide.b / C0
    plain, corrected = hoefer.cutoff_long_fins(0.5, 1 / 8), hoefer.cutoff_long_fins_corrected(0.5, 1 / 8)
    assert abs(corrected - converged) < abs(plain - converged) / 2


def test_cutoff_joins_equations_17_and_11_over_arrays():
    expected = [hoefer.cutoff_long_fins_corrected(0.5, 0.2), hoefer.cutoff_short_fins(0.5, 0.7)]
    assert hoefer.cutoff([[0.5]], [0.2, 0.7]) == pytest.approx(np.array([expected]))


def test_the_impedance_is_near_the_converged_one_and_is_what_the_method_gives():
    design = reference.design("table3-gap-1-4")
    z_vi = finfem.line(design, 10e9, "formula")["z_vi"]
    assert z_vi == pytest.approx(hoefer.impedance(0.5, 0.25, design.guide.b * 10e9 / C0))
    assert z_vi == pytest.approx(reference.value("table3-gap-1-4", "z_vi", 10), rel=0.05)


def test_nothing_propagates_below_cutoff():
    assert np.isnan(hoefer.guide_wavelength([1, 2], 1)).all()
    assert np.isnan(hoefer.impedance(0.5, 1, 0.2))


@pytest.mark.parametrize(("equation", "gap"), [(hoefer.cutoff_short_fins, 0.1), (hoefer.cutoff_long_fins, 0.6)])
def test_an_equation_warns_outside_its_range(equation, gap):
    with pytest.warns(finfem.FinfemWarning, match=f"d/b is {gap}"):
        equation(0.5, gap)


@pytest.mark.parametrize("gap", [0, -1, 1.5, math.nan, "wide", None])
def test_an_impossible_ratio_is_named(gap):
    with pytest.raises(finfem.InputError, match="d_over_b"):
        hoefer.cutoff(0.5, gap)
