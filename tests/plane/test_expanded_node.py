import itertools

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import brentq

import tlm

CELL = 1e-3


def box(shape, cell=CELL, walls=None):
    return tlm.Space(*(cell * np.arange(n + 1) for n in shape), walls=walls)


def scattered_points(space, count, seed=0):
    return np.random.default_rng(seed).uniform(0, [lines[-1] for lines in space.lines], (count, 3))


def ring(space, f_max, samples=60):
    simulation = tlm.SpaceSimulation(space, "expanded", dtype=np.float64)
    points, waveform = scattered_points(space, 30), tlm.pulse(simulation.time_step, f_max)
    simulation.excite(points, np.random.default_rng(1).normal(size=(30, 3)), waveform)
    simulation.run(len(waveform))
    every = tlm.sample_interval(simulation.time_step, f_max)
    signals = simulation.record(points, samples, every).reshape(samples, -1)
    found = tlm.resonances(signals, every * simulation.time_step, f_max, pulsed=True)
    assert all(resonance.resolved for resonance in found)
    return np.array([resonance.frequency for resonance in found])


def on_lattice(half_waves, shape, eps_r=1.0):
    sines = np.sin(np.pi * np.divide(half_waves, shape) / 2)
    return 2 * c / (np.pi * CELL) * np.arcsin(np.linalg.norm(sines) / (2 * np.sqrt(eps_r)))


def cluttered():
    space = box((6, 5, 4), walls={"x_max": "magnetic", "y_min": "magnetic"})
    space.fill((0, 0, 0), (2 * CELL, 3 * CELL, 4 * CELL), eps_r=9.8)
    space.add_metal((2 * CELL, 0, 0), (2 * CELL, 2 * CELL, 3 * CELL))
    space.add_metal((4 * CELL, 3 * CELL, CELL), (6 * CELL, 5 * CELL, 3 * CELL))
    return space


def struck(space, kernel, dtype=np.float64):
    simulation = tlm.SpaceSimulation(space, "expanded", kernel, dtype)
    simulation.excite(scattered_points(space, 20), (1.0, -2.0, 3.0), (1.0, 0.5))
    simulation.run(2)
    return simulation


@pytest.mark.parametrize("eps_r", [1.0, 2.22])
def test_a_cavity_has_the_modes_of_the_dispersion_relation_and_no_others(eps_r):
    shape, f_max = (11, 5, 8), 48e9 / np.sqrt(eps_r)
    space = box(shape)
    space.fill((0, 0, 0), (1, 1, 1), eps_r)
    orders = [m for m in itertools.product(range(5), repeat=3) if np.count_nonzero(m) >= 2]
    expected = np.sort([f for m in orders if (f := on_lattice(m, shape, eps_r)) < f_max])
    assert len(expected) > 5
    assert ring(space, f_max, 200) == pytest.approx(expected, rel=1e-7)


def test_magnetic_walls_keep_the_even_modes():
    quarter = box((4, 3, 5), walls={"x_max": "magnetic", "z_min": "magnetic"})
    assert ring(quarter, 30e9) == pytest.approx([on_lattice((1, 0, 1), (8, 3, 10))], rel=1e-7)


@pytest.mark.parametrize("eps_r", [1.0, 4.0])
def test_a_slab_loaded_cavity_converges_to_the_exact_resonance_at_second_order(eps_r):
    a, slab, length = 8e-3, 2e-3, 10e-3

    def mismatch(frequency):
        inner, outer = np.emath.sqrt(np.array([eps_r, 1]) * (2 * np.pi * frequency / c) ** 2 - (np.pi / length) ** 2)
        left, right = inner * slab, outer * (a - slab)
        return (np.sin(left) / inner * np.cos(right) + np.cos(left) * np.sin(right) / outer).real

    exact, errors = brentq(mismatch, 16e9, 25e9), []
    for n in (1, 2):
        space = box((8 * n, n, 10 * n), CELL / n)
        space.fill((0, 0, 0), (slab, 1, 1), eps_r)
        (only,) = ring(space, 26e9)
        errors.append(only / exact - 1)
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.03)
    assert abs(4 * errors[1] - errors[0]) / 3 < 5e-5


@pytest.mark.parametrize(("dtype", "within"), [(np.float64, 1e-11), (np.float32, 1e-4)])
def test_energy_is_conserved_over_1e5_steps(dtype, within):
    simulation = struck(cluttered(), "numba", dtype)
    before = simulation.energy
    simulation.run(100_000)
    assert simulation.energy / before == pytest.approx(1, abs=within)


def test_the_kernel_equals_the_reference():
    space, components = cluttered(), ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
    fast, plain = (struck(space, k).record(scattered_points(space, 9), 60, 1, components) for k in ("numba", "numpy"))
    assert np.abs(plain).max(axis=(0, 2)).min() > 0
    np.testing.assert_allclose(fast, plain, atol=1e-12)


def test_sources_in_one_cell_add():
    space, point = box((3, 3, 3)), (1.5 * CELL,) * 3
    twice, double = (tlm.SpaceSimulation(space, "expanded") for _ in range(2))
    twice.excite([point, point], (1, 0, 0))
    double.excite([point], (2, 0, 0))
    signal = double.record([point], 20)
    assert signal.any()
    np.testing.assert_array_equal(twice.record([point], 20), signal)


def test_a_plane_wave_has_the_impedance_and_the_energy_of_free_space():
    space = box((1, 1, 400), walls={"y_min": "magnetic", "y_max": "magnetic"})
    simulation = tlm.SpaceSimulation(space, "expanded", dtype=np.float64)
    simulation.excite([(0, 0, 200.5 * CELL)], (1, 0, 0), np.hanning(120) ** 2)
    e, h = simulation.record([(0, 0, 230.5 * CELL)], 240, 1, ("Ex", "Hy"))[:, :, 0].T
    assert e.sum() / h.sum() == pytest.approx(mu_0 * c, rel=1e-4)
    both_ways = 2 * epsilon_0 * c * CELL**2 * simulation.time_step * np.sum(e**2)
    assert simulation.energy / both_ways == pytest.approx(1, rel=1e-2)


def test_what_the_node_cannot_model_is_refused():
    lossy = box((2, 2, 2))
    lossy.fill((0, 0, 0), (1, 1, 1), conductivity=1.0)
    for space in (tlm.Space([0, 1, 3], [0, 1], [0, 1]), lossy, box((2, 2, 2), walls={"z_max": "matched"})):
        with pytest.raises(ValueError, match="condensed node"):
            tlm.SpaceSimulation(space, "expanded")
