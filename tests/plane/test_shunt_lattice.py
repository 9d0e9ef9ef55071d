import numpy as np
import pytest
from scipy.constants import c
from scipy.optimize import brentq

import tlm


def cluttered(field):
    random = np.random.default_rng(3)
    x, y = np.cumsum(random.uniform(0.1, 1, 9)), np.cumsum(random.uniform(0.1, 1, 7))
    metal, sheets_x, sheets_y = (random.random(shape) < 0.15 for shape in ((8, 6), (9, 6), (8, 7)))
    return tlm.Plane(x, y, field, random.uniform(1, 13, (8, 6)), metal, sheets_x, sheets_y, ("x_max", "y_min"))


def struck(plane, kernel="numba", waveform=(1.0, -2.0, 0.5)):
    simulation = tlm.PlaneSimulation(plane, kernel)
    simulation.drive(np.random.default_rng(0).normal(size=plane.shape), waveform)
    return simulation


def ring(plane, f_max):
    every = tlm.sample_interval(plane.time_step, f_max)
    signals = struck(plane, waveform=tlm.pulse(plane.time_step, f_max)).record(40, every).reshape(40, -1)
    return [r.frequency for r in tlm.resonances(signals, every * plane.time_step, f_max, pulsed=True)]


@pytest.mark.parametrize("field", ["Hz", "Ez"])
def test_the_kernel_equals_the_reference(field):
    fast, plain = (struck(cluttered(field), kernel) for kernel in ("numba", "numpy"))
    np.testing.assert_allclose(fast.record(30, 7), plain.record(30, 7), atol=1e-11)
    np.testing.assert_allclose(fast.pulses, plain.pulses, atol=1e-11)


@pytest.mark.parametrize("field", ["Hz", "Ez"])
def test_energy_is_conserved_over_1e5_steps(field):
    simulation = struck(cluttered(field))
    before = simulation.energy
    simulation.run(100_000)
    assert simulation.energy / before == pytest.approx(1, abs=1e-10)


def test_square_cells_in_vacuum_scatter_as_johns_and_beurles_node():
    simulation = tlm.PlaneSimulation(tlm.Plane(range(4), range(4)))
    simulation.pulses[0, 1, 1] = 1  # on the centre node, from the west
    simulation.run(1)
    assert simulation.plane.time_step * c == pytest.approx(2**-0.5)
    assert simulation.pulses[[1, 0, 3, 2], [0, 2, 1, 1], [1, 1, 0, 2]] == pytest.approx([-0.5, 0.5, 0.5, 0.5])


@pytest.mark.parametrize(("cells", "printed"), [(1, 0.23570), (2, 0.24667), (4, 0.24924), (8, 0.24974)])
def test_the_velocity_error_is_that_of_the_reports_table_1(cells, printed):
    found = ring(tlm.Plane(np.linspace(0, 2, 2 * cells + 1), np.linspace(0, 1, cells + 1)), 0.3 * c)[0] / c
    assert found == pytest.approx(printed, abs=1e-4)
    assert cells / np.pi * np.arcsin(2**0.5 * np.sin(np.pi * found / cells / 2**0.5)) == pytest.approx(0.25, rel=1e-7)


def test_a_slab_on_a_graded_lattice_converges_at_second_order_to_the_exact_cutoff():
    eps_r, slab, errors = 9.0, 0.3, []

    def mismatch(k):  # tangential E is continuous, so the slab's line has the impedance 1/√ε
        inner, outer = k * slab * eps_r**0.5, k * (1 - slab)
        return np.sin(inner) * np.cos(outer) / eps_r**0.5 + np.cos(inner) * np.sin(outer)

    exact = brentq(mismatch, 1, 2.5) * c / (2 * np.pi)
    for n in (8, 16):
        x = np.append(np.linspace(0, slab, n, endpoint=False), np.linspace(slab, 1, 3 * n + 1))
        plane = tlm.Plane(x, [0, 0.1], eps_r=np.repeat([[eps_r], [1]], [n, 3 * n], axis=0))
        errors.append(ring(plane, 1.3 * exact)[0] / exact - 1)
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"x": [0, 2, 1]}, "ascending"),
        ({"field": "Ex"}, "field"),
        ({"eps_r": np.ones((3, 3))}, "shape"),
        ({"eps_r": np.nan}, "finite"),
        ({"metal": True}, "every cell"),
        ({"magnetic": ("left",)}, "x_min"),
    ],
)
def test_a_bad_plane_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        tlm.Plane(**{"x": [0, 1, 2], "y": [0, 1]} | given)
