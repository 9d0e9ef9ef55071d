"""Loss in the dielectric and in the metal."""

import numpy as np
import pytest
from circuit_cases import BAND, COPPER, DUROID, EMPTY, A, B, design, empty_phase_constant, fins, section, wavenumber

import finfem
from finfem.constants import ETA0, MU0
from finfem.errors import FinfemWarning


def attenuation(results, length):
    """In dB/m, for a length in mm."""
    return -20e3 * np.log10(np.abs(results["s21"])) / length


def test_an_empty_guide_has_the_wall_loss_of_the_textbook():
    results = finfem.circuit(design(None, [section(30)], conductivity=COPPER), BAND, tol=1e-5)
    k, resistance = wavenumber(BAND), np.sqrt(np.pi * BAND * MU0 / COPPER)
    nepers = resistance * (2 * B * np.pi**2 + A**3 * k**2) / (A**3 * B * empty_phase_constant(BAND) * k * ETA0)
    assert attenuation(results, 30) == pytest.approx(20 / np.log(10) * nepers, rel=2e-3)


def test_a_finline_has_the_dielectric_loss_of_line():
    circuit = design(fins("bilateral", 0.5), [section(10)], DUROID | {"tan_delta": 2e-3})
    line = finfem.line(circuit.replace({"section": None}), BAND, tol=1e-5)
    assert attenuation(finfem.circuit(circuit, BAND, tol=0.01), 10) == pytest.approx(line["alpha_dielectric"], rel=0.01)


@pytest.mark.parametrize("metal", [fins("central", 1, 1), fins("central", 0.5, 0.05)], ids=["ridge", "fin"])
def test_a_finline_has_the_wall_loss_of_line(metal):
    circuit = design(metal, [section(4)], conductivity=COPPER)
    expected = finfem.line(circuit.replace({"section": None}), BAND, tol=1e-5)["alpha_conductor"]
    results = finfem.circuit(circuit, BAND, tol=1e-3)
    assert attenuation(results, 4) == pytest.approx(expected, rel=0.05)
    assert np.all(np.abs(np.abs(results["s21"]) - 10 ** (-expected * 4e-3 / 20)) <= results.error("s21"))


def test_the_loss_at_a_strip_is_the_shift_of_its_walls():
    """Wheeler's rule: resistance changes S by -j times what moving all metal back by half a skin depth does."""
    back = 0.5 / np.sqrt(np.pi * BAND[1] * MU0 * 1e6)

    def strip(moved, **guide):
        gap = section(6 + moved * 1e3, fins=False)
        return finfem.Design(
            guide={"a": A + 2 * moved, "b": B, **guide},
            fins=fins("central", 0, 1 - 2e3 * moved),
            section=[gap, section(3 - 2e3 * moved), gap],
        )

    perfect, moved = (finfem.circuit(strip(depth), BAND[1], tol=1e-6)["s11"] for depth in (0, back))
    lossy, taller = (
        finfem.circuit(strip(0, conductivity=1e6).replace({"guide.b": b}), BAND[1], tol=1e-3)["s11"] for b in (B, 2 * B)
    )
    sides = 2 * taller - lossy - perfect  # the share of floor and ceiling goes as 1/b
    assert sides == pytest.approx(-1j * (moved - perfect), rel=0.1)


def test_wall_loss_is_left_out_on_fins_of_no_thickness():
    circuit = design(fins("central", 0), [EMPTY, section(1), EMPTY], conductivity=COPPER)
    with pytest.warns(FinfemWarning, match="Wall loss is left out.*fins.thickness"):
        results = finfem.circuit(circuit, BAND)
    assert np.abs(results["s11"]) ** 2 + np.abs(results["s21"]) ** 2 == pytest.approx(1, abs=1e-9)


def test_a_fin_of_a_few_skin_depths_is_warned_of():
    circuit = design(fins("central", 0, 5e-4), [EMPTY, section(1), EMPTY], conductivity=COPPER)
    with pytest.warns(FinfemWarning, match="skin depths"):
        finfem.circuit(circuit, BAND, tol=0.01)
