"""The powers of the cell size in a lattice's error, from the edges that it contains.

Where the potential goes as r^λ toward an edge, a resonance on a lattice of cell h is off by a
multiple of h^(2λ). That comes on top of the h² of a smooth field.
"""

from collections.abc import Iterable

import numpy as np

THIN_EDGE = 1.0  # λ = 1/2, also on the face of a dielectric
SQUARE_CORNER = 4 / 3  # λ = 2/3, in one medium
SMOOTH = 2.0
# Powers closer than this cannot be told apart on a few lattices, and share one term.
_DISTINCT = 0.12


def corner_order(eps_half: float, eps_quarter: float) -> float:
    """2λ of the electric field at a square metal corner that stands on a plane interface.

    `eps_half` fills the half plane beyond the interface and `eps_quarter` the quadrant beside the
    metal. λ solves eps_half cot(λπ) + eps_quarter cot(λπ/2) = 0, which gives
    tan²(λπ/2) = 1 + 2 eps_quarter/eps_half: 2/3 in one medium, toward 1/2 on a dense substrate.
    """
    return float(4 / np.pi * np.arctan(np.sqrt(1 + 2 * eps_quarter / eps_half)))


def error_orders(edge_orders: Iterable[float]) -> tuple[float, ...]:
    """The leading powers of h in the error, lowest first, given the 2λ of each edge."""
    singular = sorted(order for order in edge_orders if order < SMOOTH)
    later = [2 * singular[0], singular[0] + SMOOTH] if singular else [6.0]
    orders: list[float] = []
    for order in sorted([*singular, SMOOTH, *later, 4.0]):
        if not orders or order > orders[-1] + _DISTINCT:
            orders.append(order)
    return tuple(orders)
