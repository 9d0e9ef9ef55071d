"""The transverse transmission lines of the harmonics: condensed to admittances, or cut into short pieces."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from finfem.errors import TooLarge
from finfem.resonance.spectral.basis import Real
from finfem.resonance.spectral.stacks import Stack

Array = NDArray[Any]

MAX_NODES = 1000  # the dense eigenproblems of one root then take up to a minute
_LONGEST_PIECE = 0.7 * math.pi  # radians; a piece has its first pole at π
_INFINITESIMAL = 1e-20  # an imaginary part under this is a complex step, and its square is nothing
_SERIES_BELOW = 1e-2  # under this |z| the derivative of tanh √z / √z loses digits, and its series is exact
_TANH_SERIES = (-1382 / 155925, 62 / 2835, -17 / 315, 2 / 15, -1 / 3, 1.0)


def admittances(stack: Stack, n: Real, k2: Array, beta2: Array, loss: Array) -> dict[tuple[int, int], Array]:
    """For each pair of slots, y_TE and y_TM of harmonics that decay in every layer.

    The lines' own admittances are γ and ε/γ; the factors 1/jωμ and jωε0 are left to the caller.
    """
    width, eps, tan_delta = np.array(stack.layers).T[:, :, None, None]
    eps = eps * (1 + tan_delta * loss)
    gamma, tanh = _decay_across(n**2 + (beta2 - eps * k2), width)
    own = np.stack([gamma, eps / gamma], axis=1)

    def looking_through(layers: range, magnetic: Array | bool) -> Array:
        y = own[layers[0]] * np.where(magnetic, tanh[layers[0]], 1 / tanh[layers[0]])
        for i in layers[1:]:
            y = own[i] * (y + own[i] * tanh[i]) / (own[i] + y * tanh[i])
        return y

    first, last = stack.slots[0].plane, stack.slots[-1].plane
    left = looking_through(range(first), False)
    behind = range(len(stack.layers) - 1, last - 1, -1)
    right = looking_through(behind, np.where(n % 2 == 0, *stack.magnetic_end)) if behind else 0
    if first == last:
        return {(0, 0): left + right}
    between, through = own[first] / tanh[first], np.exp(-gamma[first] * width[first])
    return {(0, 0): left + between, (1, 1): between + right, (0, 1): -between * 2 * through / (1 + through**2)}


class CutLines:
    """The part of the matrix that comes from the harmonics that can resonate, as Σ weight · (row · x)².

    A piece of length h with end values u and v adds γ/2 [tanh(γh/2) (u + v)² + coth(γh/2) (u - v)²],
    over ε on a TM line. A TE line's value on a slot is the slot's own voltage. A TM line's current i is
    broken there, and each side couples to the slot's voltage v by 2 i v = [(i + v)² - (i - v)²]/2.
    """

    def __init__(
        self, stack: Stack, harmonics: Real, tables: list[Real], gradients: int, k_top: float, decay: float
    ) -> None:
        n_y = sum(table.shape[1] for table in tables)
        self._y, self._z = slice(n_y), slice(n_y, n_y + gradients)
        chains = _Chains(stack, harmonics, k_top, decay)
        if len(chains.scales) > MAX_NODES:
            raise TooLarge(
                f"spectral would need {len(chains.scales)} unknowns for the waves that resonate across this guide, "
                f"above its limit of {MAX_NODES}. Ask for a lower frequency or fewer modes, or use fem."
            )
        self.size = n_y + gradients + len(chains.scales)
        self.hz_family = np.array([True] * n_y + [False] * gradients + chains.hz_family)

        # One row for each value that a piece can end on: zero, the slots' harmonics, then the nodes.
        values = np.zeros((chains.first_node + len(chains.scales), self.size))
        for p, table in enumerate(tables):
            values[1 + p : chains.first_node : len(tables), p : n_y : len(tables)] = table
        values[:, self._z] = values[:, n_y - gradients : n_y]
        values[chains.first_node :, n_y + gradients :] = np.diag(chains.scales)
        self._probe = values[chains.probe]

        u, v, n, tm, width, eps, tan_delta = np.array(chains.pieces + chains.couplings).reshape(-1, 7).T
        u_rows, v_rows = values[u.astype(int)], values[v.astype(int)]
        self._rows = np.concatenate([u_rows + v_rows, u_rows - v_rows])
        self._n, self._tm = np.concatenate([n, n]), np.concatenate([tm, tm]) > 0
        count = len(chains.pieces)
        self._pieces = n[:count] ** 2, tm[:count] > 0, width[:count], eps[:count], tan_delta[:count]
        self._signs = width[count:] / 2

    def matrix(self, k2: Array, beta2: Array, loss: Array) -> Array:
        """The arguments are columns, with a row for each matrix wanted."""
        n2, tm, width, eps, tan_delta = self._pieces
        eps = eps * (1 + tan_delta * loss)
        z = (n2 + beta2 - eps * k2) * (width**2 / 4)
        ratio, scale = _tanh_ratio(z), 1 / (width * np.where(tm, eps, 1))
        signs = np.broadcast_to(self._signs, (len(z), len(self._signs)))
        weights = np.concatenate([z * ratio * scale, signs, scale / ratio, -signs], axis=1)
        rows = np.empty((len(z), *self._rows.shape), dtype=z.dtype)
        rows[:] = self._rows
        if self._y.stop:
            k, beta, across = np.sqrt(k2), np.sqrt(beta2), 1 / np.sqrt(self._n**2 + beta2)
            rows[:, :, self._y] *= (across * np.where(self._tm, self._n, -beta / k))[:, :, None]
            rows[:, :, self._z] *= (across * np.where(self._tm, beta * k / np.maximum(self._n, 1), 1))[:, :, None]
        return (rows.swapaxes(1, 2) * weights[:, None, :]) @ rows

    def voltage(self, vectors: Real, k2: Real) -> Real:
        """The value of the line n = 0 on the plane of the voltage path, which is V/(√2 k) but for its sign."""
        on_node = vectors[:, self._z.stop :] @ self._probe[self._z.stop :]
        return on_node + vectors[:, self._y] @ self._probe[self._y] / np.sqrt(k2)


class _Chains:
    """Lists the pieces of every cut line as (end, end, n, is TM, width, ε, tan δ), and numbers their ends.

    End 0 is a value held at zero. A coupling is listed like a piece, with its sign in place of the width.
    """

    def __init__(self, stack: Stack, harmonics: Real, k_top: float, decay: float) -> None:
        self._stack, self._k_top, self._decay = stack, k_top, decay
        self.first_node, self.probe = 1 + len(harmonics) * len(stack.slots), 0
        self.pieces: list[tuple[float, ...]] = []
        self.couplings: list[tuple[float, ...]] = []
        self.scales: list[float] = []
        self.hz_family: list[bool] = []
        for i, n in enumerate(harmonics.tolist()):
            ports = {slot.plane: 1 + i * len(stack.slots) + p for p, slot in enumerate(stack.slots)}
            for tm in stack.polarisations(n):
                self._cut(n, tm, ports)

    def _node(self, n: float, tm: bool) -> int:
        self.scales.append((n + self._k_top) ** -0.5)  # brings the node's entries near 1, like the slots'
        self.hz_family.append(tm or n == 0)
        return self.first_node + len(self.scales) - 1

    def _cut(self, n: float, tm: bool, ports: dict[int, int]) -> None:
        stack = self._stack
        end = self._node(n, tm) if tm else 0
        for plane, (width, eps, tan_delta) in enumerate(stack.layers, start=1):
            count = _piece_count(width, eps * self._k_top**2 + self._decay**2 - n**2)
            ends = [end] + [self._node(n, tm) for _ in range(count - 1)]
            last = plane == len(stack.layers)
            if plane in ports:
                end = self._node(n, tm) if tm else ports[plane]
            else:
                end = 0 if last and stack.magnetic_end[int(n) % 2] == tm else self._node(n, tm)
            self.pieces += [(u, v, n, tm, width / count, eps, tan_delta) for u, v in pairwise([*ends, end])]
            if n == 0 and plane == stack.probe:
                self.probe = end
            if tm and plane in ports:
                self.couplings.append((end, ports[plane], n, tm, 1, 0, 0))
                if not last:
                    end = self._node(n, tm)
                    self.couplings.append((end, ports[plane], n, tm, -1, 0, 0))


def _piece_count(width: float, wavenumber2: float) -> int:
    return int(width * math.sqrt(max(wavenumber2, 0)) / _LONGEST_PIECE) + 1


def _decay_across(gamma2: Array, width: Real) -> tuple[Array, Array]:
    """γ and tanh γh. A complex step goes through real functions, which are ten times faster."""
    if np.isrealobj(gamma2) or abs(gamma2[:, :, 0].imag).max() > _INFINITESIMAL:
        gamma = np.sqrt(gamma2)
        return gamma, np.tanh(gamma * width)
    gamma, tanh = np.empty_like(gamma2), np.empty_like(gamma2)
    gamma.real = root = np.sqrt(gamma2.real)
    gamma.imag = step = gamma2.imag / (2 * root)
    tanh.real = real = np.tanh(root * width)
    tanh.imag = (1 - real * real) * step * width
    return gamma, tanh


def _tanh_ratio(z: Array) -> Array:
    """tanh √z / √z, for z of either sign."""
    small = abs(z) < _SERIES_BELOW
    root = np.sqrt(np.where(small, 1, z) + 0j)
    ratio = np.tanh(root) / root
    if small.any():
        ratio[small] = np.polyval(_TANH_SERIES, z[small])
    return ratio if np.iscomplexobj(z) else ratio.real
