"""Seeded random finlines, for studies that must not see only the designs a method was built on."""

import math

import numpy as np

import finfem

KINDS = ("central", "unilateral", "bilateral", "antipodal")
C0 = 299_792_458.0  # m/s
USUAL_BAND = (1.25, 1.9)  # of the empty guide's cutoff


def random_design(seed: int, index: int, thin: bool = False) -> finfem.Design:
    """Design number `index` of a seed's series; the kinds of fin take turns.

    b/a runs from 0.3 to 1.1, gap/b from 0.01 to 1, eps_r from 1 to 13 and the substrate from a/100 to a/6.
    Some slots and substrates are off centre, some fins single, and some antipodal fins overlap. Unless
    `thin`, half the fins are thick and a third of the substrates sit in grooves.
    """
    random = np.random.default_rng([seed, index, thin])

    def chance(probability: float) -> bool:
        return random.random() < probability

    def spread(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    a = spread(1e-3, 30e-3)
    b = a * (0.5 if chance(0.4) else random.uniform(0.3, 1.1))
    kind = KINDS[index % len(KINDS)]
    gap = b if chance(0.03) else b * spread(0.01, 1)
    fins: dict[str, object] = {"kind": kind, "gap": gap}
    if kind == "antipodal" and gap < b / 2 and chance(0.5):
        fins["gap"] = -gap
    elif chance(0.08):
        fins["y"] = gap / 2 if chance(0.5) else b - gap / 2
    elif chance(0.35):
        fins["y"] = gap / 2 + (b - gap) * random.uniform(0.05, 0.95)
    if not thin and chance(0.5):
        fins["thickness"] = a * spread(0.002, 0.05)

    tables = {"guide": {"a": a, "b": b}, "fins": fins}
    centre = a * random.uniform(0.25, 0.75) if chance(0.35) else None
    if kind == "central" and chance(0.4):
        fins["x"] = centre
    else:
        thickness = a * spread(1 / 100, 1 / 6)
        tables["substrate"] = {
            "thickness": thickness,
            "eps_r": 1.0 if chance(0.03) else spread(1, 13),
            "tan_delta": spread(1e-4, 1e-2),
            "x": None if centre is None else centre - thickness / 2,
            "groove": b * random.uniform(0.03, 0.3) if not thin and chance(1 / 3) else 0.0,
        }
    return finfem.Design.model_validate(tables)


def random_frequency(seed: int, index: int, design: finfem.Design) -> float:
    """A frequency (Hz) in the usual band of the design's empty guide."""
    return np.random.default_rng([seed, index, 2]).uniform(*USUAL_BAND) * C0 / (2 * design.housing.a)
