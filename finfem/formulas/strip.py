"""The T network of a strip of full height, from the Wiener-Hopf solution of a bifurcated guide.

The strip is two guides below cutoff, side by side. At each end the port's TE30 lengthens them by 1/γ30 and
shortens the port by as much; the higher modes add a fitted length, which differs between the even and the odd
excitation where the strip is short. Lengths are in units of a.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.formulas.cascade import TwoPort, delay
from finfem.formulas.uniform import Uniform, lining

_TINY = 1e-30  # stands for zero in γ coth γw and in T ln T


class Strip(NamedTuple):
    length: NDArray  # w
    thickness: NDArray  # t, of each metal
    eps_r: NDArray  # of the substrate that carries it


class _Lengths(NamedTuple):
    """The fitted part of an end."""

    first: NDArray  # added to 1/γ30
    even: NDArray
    odd: NDArray
    port: NDArray | float  # added on the port's side alone
    ratio: NDArray  # of impedance


class OpenEnd(NamedTuple):
    """The constants of an end in a guide without fins."""

    g0: float
    g1: float
    l0: float
    l1: float
    l2: float
    l3: float
    e0: float
    e1: float
    o0: float
    o1: float
    p0: float
    n0: float
    n1: float
    n2: float

    def lengths(self, port: Uniform, t: NDArray, wall: NDArray, short: NDArray) -> _Lengths:
        rest = self.l0 - self.l1 * wall * np.log(wall + _TINY) + self.l2 * port.between * np.sqrt(wall)
        rest += self.l3 * (port.beside + t * (port.beside > 0)) ** 2
        return _Lengths(
            self.g0 * port.f2 + self.g1 * port.between * np.sqrt(t),
            rest + short * (self.e0 + self.e1 * np.sqrt(t) - self.o1 * wall),
            rest + short * (self.o0 + self.o1 * wall),
            self.p0,
            1 + self.n0 + self.n1 * port.f2 + self.n2 * wall,
        )


class SlotEnd(NamedTuple):
    """Likewise, of an end that closes the slot of a finline."""

    g0: float
    g1: float
    l0: float
    l1: float
    l2: float
    l3: float
    e0: float
    e1: float
    o0: float
    o1: float
    p0: float
    n0: float
    n1: float

    def lengths(self, port: Uniform, t: NDArray, wall: NDArray, short: NDArray) -> _Lengths:
        b, d = port.b, port.d
        rest = (self.l0 * d + self.l3 * port.beside) * np.log(d) + self.l1 * np.sqrt(wall) + self.l2 * wall * port.share
        return _Lengths(
            (self.g0 * port.f2 + self.g1 * d) * d,
            rest + short * b * (self.e0 + self.e1 * d),
            rest + short * b * (self.o0 + self.o1 * d),
            self.p0 * b,
            1 + self.n0 * port.beside + self.n1 * port.f2,
        )


# Fitted by `studies/fit_discontinuities.py`.
ENDS: dict[str, OpenEnd | SlotEnd] = {
    "metal insert": OpenEnd(
        g0=-0.004236,
        g1=0.0,
        l0=-0.0344,
        l1=0.1355,
        l2=0.0,
        l3=0.0,
        e0=-0.01278,
        e1=0.03395,
        o0=0.0264,
        o1=0.2598,
        p0=-0.003775,
        n0=0.02413,
        n1=-0.009194,
        n2=0.1913,
    ),
    "strip on a substrate": OpenEnd(
        g0=-0.006344,
        g1=0.7078,
        l0=-0.0269,
        l1=0.1448,
        l2=-0.5565,
        l3=-0.7977,
        e0=-0.01432,
        e1=0.0171,
        o0=0.03195,
        o1=0.2139,
        p0=-0.00381,
        n0=0.04261,
        n1=-0.004152,
        n2=0.3819,
    ),
    "strip in a finline": SlotEnd(
        g0=-0.005166,
        g1=-0.01231,
        l0=0.04518,
        l1=0.05279,
        l2=-0.1448,
        l3=-0.03849,
        e0=-0.01269,
        e1=-0.07947,
        o0=0.003592,
        o1=0.2306,
        p0=-0.03099,
        n0=0.4511,
        n1=-0.001331,
    ),
}


def strip(before: Uniform, metal: Strip, after: Uniform, fit: OpenEnd | SlotEnd) -> TwoPort:
    """The strip between two sections. Unlike ends each give their own input admittance, and share the mutual one."""
    (even1, odd1, out1), (even2, odd2, out2) = (_end(port, metal, fit) for port in (before, after))
    y11, y22 = -0.5j * (even1 + odd1), -0.5j * (even2 + odd2)
    mutual = np.copysign(np.sqrt(np.abs((odd1 - even1) * (odd2 - even2))), odd1 - even1) / 2
    determinant = (1 + y11) * (1 + y22) + mutual**2
    core = TwoPort(2 * (1 + y22) / determinant - 1, -2j * mutual / determinant, 2 * (1 + y11) / determinant - 1)
    return delay(-out1).then(core).then(delay(-out2))


def _end(port: Uniform, metal: Strip, fit: OpenEnd | SlotEnd) -> tuple[NDArray, NDArray, NDArray]:
    """-B/Y0 with an open and with a short circuit at the strip's middle, and how far out its plane is, in radians."""
    w, t, eps_r = metal
    wall = np.where(port.between > 0, port.between + 2 * t, t)  # T, from one outer face of metal to the other
    wider = np.where(port.beside > 0, 1 + port.beside, 1 - wall) / 2
    lined = np.maximum(port.s - port.between - port.beside - t, 0) / 2
    guides = (1 - wall - wider, lined), (wider, lined + port.beside)
    sides = [(np.pi / width) ** 2 - port.k**2 * lining(width, layer, eps_r) for width, layer in guides]  # γ²
    ends = fit.lengths(port, t, wall, -np.log1p(-np.exp(-4 * np.pi * (w + wall))))
    first = 1 / port.te30 + ends.first

    def admittance(gamma2: NDArray, power: int, added: NDArray) -> NDArray:
        gamma = np.sqrt(gamma2 + _TINY * 1j)
        half = (gamma * np.tanh(gamma * w / 2) ** power).real
        return (half + gamma2 * added) / (1 + half * added)

    def susceptance(power: int, rest: NDArray) -> NDArray:
        one, other = (admittance(gamma2, power, first + rest) for gamma2 in sides)
        mean = (one + other) / 2
        both = mean - ((one - other) / 2) ** 2 / (mean + port.te20)  # unlike sides excite TE20
        return np.tan(np.arctan2(both, port.beta * ends.ratio) + port.beta * (rest - ends.odd))

    out = np.arctan(port.beta * first) + port.beta * (ends.odd + ends.port)
    return susceptance(1, ends.even), susceptance(-1, ends.odd), out
