"""Reciprocal two-ports in a chain, and how the chain magnifies their errors."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class TwoPort(NamedTuple):
    s11: NDArray
    s21: NDArray
    s22: NDArray

    def then(self, other: "TwoPort") -> "TwoPort":
        echoes = 1 / (1 - self.s22 * other.s11)
        return TwoPort(
            self.s11 + self.s21**2 * other.s11 * echoes,
            self.s21 * other.s21 * echoes,
            other.s22 + other.s21**2 * self.s22 * echoes,
        )

    def turned(self) -> "TwoPort":
        return TwoPort(self.s22, self.s21, self.s11)


def delay(angle: NDArray) -> TwoPort:
    """A matched line of this electrical length, which is complex if it is lossy."""
    return TwoPort(np.zeros_like(angle), np.exp(-1j * angle), np.zeros_like(angle))


def cascade(parts: Sequence[TwoPort]) -> tuple[TwoPort, NDArray]:
    """The whole, and for each part the most power that falls on it when either port is fed with unit power.

    By reciprocity a small error δS in a part moves the whole by aᵀ δS a, where a are the waves that fall on it.
    """
    nothing = delay(np.zeros(parts[0].s11.shape))
    left = list(accumulate(parts, TwoPort.then, initial=nothing))
    right = list(accumulate(parts[::-1], lambda tail, part: part.then(tail), initial=nothing))[::-1]
    (_, through1, back), (ahead, through2, _) = (np.swapaxes(side, 0, 1) for side in (left, right))
    forward, backward = (np.abs(through / (1 - back * ahead)) ** 2 for through in (through1, through2))
    from_port_1 = forward[:-1] + (forward * np.abs(ahead) ** 2)[1:]
    from_port_2 = backward[1:] + (backward * np.abs(back) ** 2)[:-1]
    return left[-1], np.maximum(from_port_1, from_port_2)
