"""The hybrid symmetrical condensed node, in plain NumPy.

Twelve link lines meet in each node (Johns 1987): along each axis i, for each other axis j as
polarisation, one from either side. In the hybrid node (Scaramuzza and Lowery 1990) the links hold
all the inductance, Z = μ Δi Δj / (2 Δt Δk), and three open stubs make up the capacitance. So the
time step follows the smallest cell and not its aspect ratio, and the mismatch between neighbours
depends on one axis alone. With cubic cells in vacuum the stubs vanish and Δt = Δl/2c.

Every condensed node also carries false waves, which change sign from node to node and see only the
links. They lie above the true ones by about the ratio of the mean cell to 2cΔt: far above on a
graded lattice, but among them on a uniform one unless the time step is shortened.
"""

from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.constants import c as LIGHT_SPEED
from scipy.constants import epsilon_0, mu_0

from tlm.space import SIDES, Array, Cells, Space

LOW, HIGH = 0, 1
STUB = 12
PORTS = 15


def port(along: int, polarised: int, side: int) -> int:
    """The number, 0 to 11, of a link's port. The stub of polarisation j is STUB + j."""
    return 4 * along + 2 * ((polarised - along) % 3 - 1) + side


def others(axis: int) -> tuple[int, int]:
    """The two axes that follow `axis` in right-handed order."""
    return (axis + 1) % 3, (axis + 2) % 3


def longest_time_step(sizes: Sequence[Array], anisotropy: ArrayLike) -> float:
    """The time step in seconds at which the first stub's admittance falls to nothing."""
    inverse = np.array([1 / along.min() ** 2 for along in sizes])
    return float(np.sqrt(np.min(anisotropy / (2 * (np.roll(inverse, 1) + np.roll(inverse, 2))))) / LIGHT_SPEED)


class CondensedNodes:
    """The pulses, in volts, that are about to fall on every node of a `Space`."""

    def __init__(self, space: Space, dtype: DTypeLike = np.float64, time_step: float | None = None) -> None:
        self.space = space
        longest = longest_time_step(space.sizes, space.anisotropy)
        self.time_step = longest if time_step is None else time_step
        if not 0 < self.time_step <= longest * (1 + 1e-12):
            raise ValueError(f"time_step must lie between 0 and {longest:g} s on this lattice, not {time_step}")
        # (cΔt/Δ)²: in vacuum, the share of each link along an axis in its node's admittance.
        self.shares = [(LIGHT_SPEED * self.time_step / sizes) ** 2 for sizes in space.sizes]
        eps_r, electric, magnetic = np.array(space.media).T
        losses = self.time_step / 2 * np.array([electric / (epsilon_0 * eps_r), magnetic / mu_0])
        # For each medium: 1/ε_r, and the shares of voltage and current that its losses take.
        self.media = np.array([1 / eps_r, *(losses / (1 + losses))], dtype=dtype)
        self.transmissions = [self._transmissions(axis, dtype) for axis in range(3)]
        self.pulses = self._at_rest(dtype)
        self.aim(np.zeros((0, 3), dtype=np.intp), np.zeros((0, 3)))

    def scatter(self, incident: Array) -> Array:
        """The reflected pulses, [port, x, y, z], from each node's three voltages and three loop currents."""
        elastance, electric_loss, magnetic_loss = self.media[:, self.space.medium]
        shares = [share.astype(incident.dtype) for share in np.ix_(*self.shares)]
        reflected = np.empty_like(incident)
        voltage, drop = {}, {}
        for j in range(3):
            i, k = others(j)
            stub = 2 * incident[STUB + j]
            pull = sum(shares[n] * (incident[port(n, j, LOW)] + incident[port(n, j, HIGH)] - stub) for n in (i, k))
            voltage[j] = stub + 2 / float(self.space.anisotropy[j]) * elastance * pull
            voltage[j] -= electric_loss * voltage[j]
            reflected[STUB + j] = voltage[j] - incident[STUB + j]
            around = incident[port(i, k, LOW)] - incident[port(i, k, HIGH)]
            around -= incident[port(k, i, LOW)] - incident[port(k, i, HIGH)]
            drop[i, k] = (around - magnetic_loss * around) / 2
            drop[k, i] = -drop[i, k]
        for i, j in permutations(range(3), 2):
            reflected[port(i, j, LOW)] = voltage[j] - drop[i, j] - incident[port(i, j, HIGH)]
            reflected[port(i, j, HIGH)] = voltage[j] + drop[i, j] - incident[port(i, j, LOW)]
        return reflected

    def connect(self, reflected: Array) -> Array:
        """The next incident pulses: on each side of a face, its voltage less the pulse that came."""
        incident = reflected.copy()
        for i, j in permutations(range(3), 2):
            low, high = (np.moveaxis(incident[port(i, j, side)], i, -1) for side in (LOW, HIGH))
            from_below, from_above = self.transmissions[i]
            voltage = np.zeros((*low.shape[:2], len(from_below)), dtype=low.dtype)
            voltage[..., 1:] = from_below[1:] * high
            voltage[..., :-1] += from_above[:-1] * low
            voltage *= ~np.moveaxis(self.space.metal[i], i, -1)
            low[:] = voltage[..., :-1] - low
            high[:] = voltage[..., 1:] - high
        return incident

    def advance(self, waveform: Array) -> None:
        """Step once for each value of `waveform`, first adding that many times the source."""
        for amplitude in waveform:
            np.add.at(self.pulses.reshape(-1), self.targets, amplitude * self.kicks)
            self.pulses = self.connect(self.scatter(self.pulses))

    def aim(self, cells: Cells, field: Array) -> None:
        """Let the source raise the electric field in `cells`, (n, 3), by `field`, (n, 3), in V/m.

        Equal pulses on all five ports of a polarisation charge a node and drive no current.
        """
        which, axes = np.nonzero(field)
        volts = (field * self._sizes(cells))[which, axes]
        ports = np.array([_voltage_ports(j) for j in range(3)])[axes]
        self.targets = self._addresses(ports, cells[which]).ravel()
        self.kicks = np.repeat(volts / 2, ports.shape[1])

    def reader(self, component: str, cells: Cells) -> Callable[[], Array]:
        """A function that gives "Ex" to "Hz", in V/m or A/m, at the nodes of `cells`."""
        j = "xyz".index(component[1])
        i, k = others(j)
        elastance, electric_loss, magnetic_loss = self.media[:, self.space.medium[*cells.T]].astype(float)
        sizes = self._sizes(cells).T
        if component[0] == "E":
            ports = _voltage_ports(j)
            links = [self.shares[n][cells[:, n]] * elastance / self.space.anisotropy[j] for n in (i, i, k, k)]
            weights = np.array([*links, 1 - sum(links)]) * 2 * (1 - electric_loss) / sizes[j]
        else:
            ports = [port(i, k, LOW), port(k, i, HIGH), port(i, k, HIGH), port(k, i, LOW)]
            weights = np.outer([1, 1, -1, -1], (1 - magnetic_loss) * self.time_step / (mu_0 * sizes[i] * sizes[k]))
        addresses = self._addresses(np.array(ports), cells).T.copy()
        return lambda: np.asarray(np.einsum("pn,pn->n", weights, self.pulses.take(addresses)))

    @property
    def energy(self) -> float:
        """The energy in joules that the pulses carry, Σ Y V² Δt."""
        cells = np.indices(self.space.shape).reshape(3, -1).T
        sizes = self._sizes(cells).T
        eps_r = np.array(self.space.media)[self.space.medium.ravel(), 0]
        total = 0.0
        for j in range(3):
            links = [self.shares[n][cells[:, n]] for n in others(j) for _ in (LOW, HIGH)]
            pulses = self.pulses.take(self._addresses(np.array(_voltage_ports(j)), cells)).T.astype(float)
            in_vacuum = 2 * epsilon_0 * sizes.prod(axis=0) / sizes[j] ** 2
            total += np.sum(in_vacuum * np.array([*links, eps_r * self.space.anisotropy[j] - sum(links)]) * pulses**2)
        return float(total)

    def _at_rest(self, dtype: DTypeLike) -> Array:
        return np.zeros((PORTS, *self.space.shape), dtype=dtype)

    def _addresses(self, ports: NDArray[np.intp], cells: Cells) -> NDArray[np.intp]:
        """Where in the flat pulses the `ports`, (k,) or (n, k), of `cells`, (n, 3), lie: (n, k)."""
        nodes = np.ravel_multi_index(tuple(cells.T), self.space.shape)
        return np.asarray(ports * self.space.medium.size + nodes[:, None])

    def _sizes(self, cells: Cells) -> Array:
        return np.stack([self.space.sizes[k][cells[:, k]] for k in range(3)], axis=1)

    def _transmissions(self, axis: int, dtype: DTypeLike) -> Array:
        """The voltage on each face along an axis for a unit pulse [from below, from above].

        A link's wave impedance is η₀ Δ/(2cΔt), so a face passes 2 Δ₂/(Δ₁ + Δ₂) from cell 1 to cell 2.
        """
        sizes = self.space.sizes[axis]
        onward = 2 * sizes[1:] / (sizes[1:] + sizes[:-1])
        # Round only the larger of the two, so that they still add up to exactly 2 and conserve energy.
        larger = np.maximum(onward, 2 - onward).astype(dtype)
        shares = np.zeros((2, len(sizes) + 1), dtype=dtype)
        shares[0, 1:-1] = np.where(onward >= 1, larger, 2 - larger)
        shares[1, 1:-1] = 2 - shares[0, 1:-1]
        for side, end in ((LOW, 0), (HIGH, -1)):
            matched = 2 / (1 + sizes[end] / (2 * LIGHT_SPEED * self.time_step))
            wall = self.space.walls[SIDES[2 * axis + side]]
            shares[1 - side, end] = {"electric": 0.0, "magnetic": 2.0, "matched": matched}[wall]
        return shares


def _voltage_ports(polarised: int) -> list[int]:
    links = [port(along, polarised, side) for along in others(polarised) for side in (LOW, HIGH)]
    return [*links, STUB + polarised]
