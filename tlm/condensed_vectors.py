"""Scatter and connect for one vector of condensed nodes: the pieces of `condensed_kernel`.

`p` points to the pulses, and every index counts vectors.
"""

from typing import Any

from numba import njit

from tlm.condensed import HIGH
from tlm.lanes import load, store

# Nothing here allocates, so reference counts are left out. LLVM inlines far sooner than numba would.
OPTIONS = {"error_model": "numpy", "_nrt": False}
inlined = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


@inlined
def pair(p: Any, at: int) -> Any:
    """The sum of two opposite pulses, which charges the node, and their difference, which drives a current."""
    low, high = load(p, at), load(p, at + HIGH)
    return low + high, low - high


@inlined
def node_voltage(p: Any, stub: int, one: Any, other: Any, share_one: Any, share_other: Any, elastance: Any) -> Any:
    """The node voltage of one polarisation, from the sums of its two pairs and its stub, which it renews."""
    held = load(p, stub)
    twice = held + held
    renewed = held + elastance * (share_one * (one - twice) + share_other * (other - twice))
    store(p, stub, renewed)
    return renewed + held


@inlined
def drain(p: Any, stub: int, voltage: Any, loss: Any) -> Any:
    store(p, stub, load(p, stub) - loss * voltage)
    return voltage - loss * voltage


@inlined
def damp(one: Any, other: Any, loss: Any) -> Any:
    """The two differences of one current loop, as magnetic loss leaves them."""
    return one - loss * (one - other), other + loss * (one - other)


@inlined
def reflect(p: Any, at: int, one: Any, one_turn: Any, other: Any, other_turn: Any, half: Any) -> Any:
    """Scatter along one axis: store the two high pulses, return the two low.

    A pair leaves with the mean `one` or `other`, and with the difference of the other pair in its loop.
    """
    store_pair(p, at + HIGH, one - half * one_turn, other - half * other_turn)
    return one + half * one_turn, other + half * other_turn


@inlined
def join_open(p: Any, beneath: int, first: Any, second: Any, mismatch: Any) -> Any:
    """As `join`, in fewer operations, where no lane meets metal."""
    first_up, second_up = load(p, beneath + HIGH), load(p, beneath + 3 * HIGH)
    first_jump, second_jump = first_up - first, second_up - second
    store_pair(p, beneath + HIGH, first + mismatch * first_jump, second + mismatch * second_jump)
    return first_up + mismatch * first_jump, second_up + mismatch * second_jump


@inlined
def join(p: Any, beneath: int, first: Any, second: Any, below: Any, above: Any) -> Any:
    """Connect a face: store both pulses that fall on the node `beneath` it, return those that come back."""
    first_up, second_up = load(p, beneath + HIGH), load(p, beneath + 3 * HIGH)
    first_face, second_face = below * first_up + above * first, below * second_up + above * second
    store_pair(p, beneath + HIGH, first_face - first_up, second_face - second_up)
    return first_face - first, second_face - second


@inlined
def store_pair(p: Any, at: int, first: Any, second: Any) -> None:
    """Both polarisations on one side of a node."""
    store(p, at, first)
    store(p, at + 2 * HIGH, second)


@inlined
def bounce(p: Any, at: int, passed: Any) -> None:
    """Connect one side of a node to an outer wall."""
    first, second = load(p, at), load(p, at + 2 * HIGH)
    store_pair(p, at, passed * first - first, passed * second - second)
