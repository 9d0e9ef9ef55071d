"""Fields against the exact TE10, Maxwell's equations and the line's own impedance."""

import meshio
import numpy as np
import pytest
import reference
from fem_cases import C0, ETA0, WR90, A, B

import finfem

FINLINE = reference.design("wr28-unilateral")
POINTS = np.random.default_rng(0).random((200, 2))


@pytest.fixture(scope="module")
def slot_mode():
    return finfem.field(FINLINE, 35e9)


@pytest.mark.parametrize("frequency", [10e9, 4e9], ids=["guided", "evanescent"])
def test_te10_is_exact_in_every_quadrant(frequency):
    mode, points = finfem.field(WR90, frequency), POINTS * [A, B]
    k, phase = 2 * np.pi * frequency / C0, np.pi * points[:, 0] / A
    beta = -1j * np.sqrt((np.pi / A) ** 2 - k**2 + 0j)
    peak, zero = np.sqrt(4 * k * ETA0 / (abs(beta) * A * B)), 0 * phase
    magnetic = np.c_[-beta * np.sin(phase), zero, 1j * np.pi / A * np.cos(phase)] / k
    assert mode.beta == pytest.approx(beta, rel=1e-6)
    assert mode.E(points) / peak == pytest.approx(np.c_[zero, np.sin(phase), zero], abs=1e-4)
    assert mode.H(points) * ETA0 / peak == pytest.approx(magnetic, abs=1e-4)


def test_tm11_at_its_cutoff_is_all_axial():
    mode = finfem.field(WR90, mode=5)
    assert mode.label.startswith("TM")
    assert mode.frequency == pytest.approx(C0 / 2 * np.hypot(1 / A, 1 / B), rel=1e-6)
    electric, shape = np.abs(mode.E(POINTS * [A, B])), np.sin(np.pi * POINTS).prod(axis=1)
    assert electric / electric.max() == pytest.approx(np.outer(shape / shape.max(), [0, 0, 1]), abs=1e-4)


def test_the_slot_voltage_at_one_watt_gives_the_impedance(slot_mode):
    # Chebyshev's points take up the inverse square roots at the two edges.
    angles = (np.arange(200) + 0.5) * np.pi / 200
    points = np.c_[np.full(200, 3.429e-3), 1.778e-3 + 0.25e-3 * np.cos(angles)]
    voltage = np.pi * 0.25e-3 * np.mean(slot_mode.E(points)[:, 1] * np.sin(angles))
    assert voltage == pytest.approx(np.sqrt(2 * reference.value("wr28-unilateral", "z_pv", 35)), rel=1e-3)


def test_the_fields_obey_amperes_law():
    slot_mode = finfem.field(FINLINE, 35e9, tol=1e-8)  # curl H is a second derivative
    points, step = np.array([[2e-3, 1e-3], [3.55e-3, 0.8e-3], [3.6e-3, 2.7e-3], [5e-3, 3e-3]]), 1e-8
    d_x, d_y = ((slot_mode.H(points + d) - slot_mode.H(points - d)) / (2 * step) for d in step * np.eye(2))
    d_z = -1j * slot_mode.beta * slot_mode.H(points)
    curl = sum(np.cross(axis, slope) for axis, slope in zip(np.eye(3), (d_x, d_y, d_z), strict=True))
    displacement = 2j * np.pi * 35e9 / (C0 * ETA0) * np.array([1, 2.22, 2.22, 1])[:, None] * slot_mode.E(points)
    assert curl == pytest.approx(displacement, abs=5e-3 * np.abs(displacement).max())


def test_fields_keep_the_shape_of_the_points_and_vanish_in_metal_and_outside():
    mode = finfem.field(reference.design("wr90-double-ridge"), 10e9, tol=1e-3)
    points = np.array([[[A / 2, B / 2], [A / 2, 1e-3]], [[-1e-3, B / 2], [A / 4, 2 * B]]])
    assert mode.E(points).shape == mode.H(points).shape == (2, 2, 3)
    assert (mode.power_density(points) > 0).tolist() == [[True, False], [False, False]]
    with pytest.raises(finfem.InputError, match="points"):
        mode.E([1e-3, np.nan])


def test_the_vtu_file_tiles_the_whole_section_and_carries_one_watt(slot_mode, tmp_path):
    slot_mode.save(tmp_path / "mode.vtu")
    grid = meshio.read(tmp_path / "mode.vtu")
    triangles = grid.cells_dict["triangle"]
    first, second, third = grid.points[triangles.T]
    areas = np.cross(second - first, third - first)[:, 2] / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(7.112e-3 * 3.556e-3)
    assert areas @ grid.point_data["power_density"][triangles].mean(axis=1) == pytest.approx(1, rel=0.05)
    assert {"E_real", "E_imag", "H_real", "H_imag"} < set(grid.point_data)
