import itertools

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import brentq

import tlm

CELL = 1e-3
FIELDS = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")


def cubes(shape, walls=None):
    return tlm.Space(*(CELL * np.arange(n + 1) for n in shape), walls=walls)


def graded(edges, divisions):
    return np.interp(np.arange((len(edges) - 1) * divisions + 1) / divisions, range(len(edges)), CELL * np.array(edges))


def anywhere(space, count):
    return np.random.default_rng(0).uniform(0, [lines[-1] for lines in space.lines], (count, 3))


def spectrum(space, f_max, samples=80, **options):
    run = tlm.SpaceSimulation(space, dtype=np.float64, **options)
    points, every = anywhere(space, 40), tlm.sample_interval(run.time_step, f_max)
    waveform = tlm.pulse(run.time_step, f_max)
    run.excite(points, np.random.default_rng(1).normal(size=points.shape), waveform)
    run.run(len(waveform))
    signals = run.record(points, samples, every).reshape(samples, -1)
    found = tlm.resonances(signals, every * run.time_step, f_max, pulsed=True)
    assert all(resonance.resolved for resonance in found)
    return np.array([resonance.frequency for resonance in found])


def mixed(shape, lossy=False):
    """Uneven cells, both kinds of wall, a dielectric, a block, and a sheet across each axis."""
    random = np.random.default_rng(2)
    x, y, z = lines = [CELL * np.append(0, random.uniform(0.5, 1.5, n).cumsum()) for n in shape]
    ends = ("z_min", "y_max", "x_max")
    walls = {"x_min": "magnetic", "z_max": "magnetic"} | dict.fromkeys(ends * lossy, "matched")
    space = tlm.Space(*lines, walls=walls, anisotropy=(1.0, 1.2, 0.8))
    space.fill((0, 0, z[1]), (x[2], y[-2], z[-1]), 9.8, 0.5 * lossy, 1e4 * lossy)
    space.add_metal((x[-2], y[-2], z[1]), (x[-1], y[-1], z[3]))
    for axis in range(3):
        lower = [at[2 if k == axis else 1] for k, at in enumerate(lines)]
        space.add_metal(lower, [at[2 if k == axis else -1] for k, at in enumerate(lines)])
    return space


def started(space, **options):
    run = tlm.SpaceSimulation(space, **options)
    run.excite(anywhere(space, 200), (1.0, -2.0, 3.0), (1.0, 0.5, -0.7))
    run.run(3)
    return run


def test_cubic_cells_follow_the_dispersion_relation():
    """4 cos²(ωΔt) = 1 + CxCy + CyCz + CzCx, with C = cos(kΔl) (Nielsen and Hoefer 1991)."""
    shape = (11, 5, 8)
    found = spectrum(cubes(shape), 48e9, 200)
    orders = np.array(list(itertools.product(*(range(n + 1) for n in shape))))
    cosines = np.cos(np.pi * orders / shape)
    pairs = (cosines * np.roll(cosines, 1, axis=1)).sum(axis=1)
    allowed = np.arccos(np.sqrt(np.clip(1 + pairs, 0, 4)) / 2) * c / (np.pi * CELL)
    true = allowed[(np.count_nonzero(orders, axis=1) >= 2) & (orders.max(axis=1) < 4) & (allowed < 48e9)]
    assert len(true) > 5
    assert np.abs(found[:, None] / true - 1).min(axis=0).max() < 1e-7
    assert np.abs(allowed / found[:, None] - 1).min(axis=1).max() < 1e-7


def test_a_shorter_time_step_leaves_the_modes_of_an_empty_cavity_and_no_false_one():
    size, f_max = np.array([7.0, 3.0, 5.0]), 60e9
    orders = np.array([m for m in itertools.product(range(4), repeat=3) if np.count_nonzero(m) >= 2])
    exact = np.sort(c / (2 * CELL) * np.linalg.norm(orders / size, axis=1))
    exact = exact[exact < f_max]
    spaces = {n: tlm.Space(*(graded(np.arange(side + 1), n) for side in size)) for n in (2, 4)}
    coarse, fine = (spectrum(space, f_max, time_step=CELL / (6 * n * c)) for n, space in spaces.items())
    assert len(exact) > 2
    assert (4 * fine - coarse) / 3 == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("eps_r", [1.0, 4.0])
def test_a_graded_cavity_with_a_slab_converges_to_the_exact_resonance_at_second_order(eps_r):
    a, slab, length = 8e-3, 2e-3, 10e-3

    def mismatch(frequency):
        inner, outer = np.emath.sqrt(np.array([eps_r, 1]) * (2 * np.pi * frequency / c) ** 2 - (np.pi / length) ** 2)
        left, right = inner * slab, outer * (a - slab)
        return (np.sinc(left / np.pi) * slab * np.cos(right) + np.cos(left) * np.sin(right) / outer).real

    exact, errors = brentq(mismatch, 16e9, 25e9), []
    for n in (2, 4):
        x = graded([0, 1, 1.7, 2, 2.4, 3.2, 4.5, 6, 8], n)
        space = tlm.Space(x, [0, CELL], graded([0, 2, 3.5, 5], n), walls={"z_max": "magnetic"})
        space.fill((0, 0, 0), (slab, 1, 1), eps_r)
        (found,) = spectrum(space, 26e9)
        errors.append(found / exact - 1)
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.03)
    assert abs(4 * errors[1] - errors[0]) / 3 < 2e-5


@pytest.mark.parametrize(("dtype", "within"), [(np.float64, 1e-11), (np.float32, 1e-3)])
def test_energy_is_conserved_over_1e5_steps(dtype, within):
    run = started(mixed((6, 5, 4)), dtype=dtype)
    before = run.energy
    run.run(100_000)
    assert run.energy / before == pytest.approx(1, abs=within)


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize("shape", [(4, 4, 4), (17, 5, 9), (5, 40, 6), (7, 9, 33)])
def test_the_kernel_equals_the_reference(shape, lossy):
    space = mixed(shape, lossy)
    runs = [started(space, kernel=kernel, dtype=np.float64) for kernel in ("numba", "numpy")]
    fast, plain = (run.record(anywhere(space, 50), 3, 37, FIELDS) for run in runs)
    assert np.abs(plain).max(axis=(0, 2)).min() > 0
    np.testing.assert_allclose(fast, plain, atol=1e-12)
    assert runs[0].energy == pytest.approx(runs[1].energy, rel=1e-12, abs=0)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_tiles_and_threads_change_no_pulse(threads):
    space = mixed((90, 70, 64), lossy=True)
    tiled, stepped = started(space, threads=threads), started(space, threads=1)
    tiled.run(70)
    for _ in range(70):
        stepped.run(1)
    fields = [run.record(anywhere(space, 5000), 1) for run in (tiled, stepped)]
    np.testing.assert_allclose(*fields, atol=1e-6)


def plane_wave(conductivity):
    """Ex and Hy at two places 100 cells apart, between matched ends."""
    space = cubes((1, 1, 200), {"y_min": "magnetic", "y_max": "magnetic", "z_min": "matched", "z_max": "matched"})
    space.fill((0, 0, 0), (1, 1, 1), 1.0, conductivity, conductivity * mu_0 / epsilon_0)
    run = tlm.SpaceSimulation(space, dtype=np.float64)
    run.excite([(0, 0, 20.5 * CELL)], (1, 0, 0), np.hanning(120) ** 2)
    return run, run.record([(0, 0, 50.5 * CELL), (0, 0, 150.5 * CELL)], 900, 1, ("Ex", "Hy"))


def test_a_plane_wave_has_the_impedance_of_free_space_and_leaves_through_matched_walls():
    run, fields = plane_wave(0.0)
    assert fields[:, 0].sum() / fields[:, 1].sum() == pytest.approx(mu_0 * c, rel=1e-6)
    carried = epsilon_0 * c * CELL**2 * run.time_step * np.sum(fields[:, 0, 0] ** 2)
    assert run.energy < 1e-9 * carried


def test_a_distortionless_medium_attenuates_by_sigma_eta():
    near, far = plane_wave(0.02)[1][:, 0].sum(axis=0)
    assert np.log(near / far) == pytest.approx(0.02 * mu_0 * c * 100 * CELL, rel=1e-3)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: tlm.Space([0, 2, 1], [0, 1], [0, 1]), "ascending"),
        (lambda: cubes((2, 2, 2), {"top": "magnetic"}), "walls"),
        (lambda: cubes((2, 2, 2)).fill((0, 0, 0), (0.4 * CELL, 1, 1), 2), "lattice lines"),
        (lambda: cubes((2, 2, 2)).fill((0, 0, 0), (1, 1, 1), 0.5), "eps_r"),
        (lambda: cubes((2, 2, 2)).add_metal((0, 0, 0), (0, 0, CELL)), "no area"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2)), time_step=1e-9), "time_step"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2)), dtype=int), "dtype"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2))).excite([(1, 0, 0)], (1, 0, 0)), "points"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2))).excite([(0, 0, 0)], (np.nan, 0, 0)), "finite"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2))).record([(0, 0, 0)], 1, 1, "Ex"), "components"),
        (lambda: tlm.SpaceSimulation(cubes((2, 2, 2))).run(-1), "steps"),
    ],
)
def test_mistakes_are_named(mistake, words):
    with pytest.raises(ValueError, match=words):
        mistake()
