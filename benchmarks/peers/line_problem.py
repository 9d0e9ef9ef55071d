"""The line that the band peers solve: `wr28-unilateral`, above its plane of symmetry. Lengths are in mm."""

import math

WIDTH, HALF_HEIGHT, HALF_GAP = 7.112, 3.556 / 2, 0.5 / 2
FIN_PLANE, BACK_PLANE, EPS_R = (WIDTH - 0.254) / 2, (WIDTH + 0.254) / 2, 2.22
FIRST_INDEX = 1.1  # a guess a little above n_eff, as a designer would make it


def wavenumber(ghz: float) -> float:
    """k0 in rad/mm."""
    return 2 * math.pi * ghz / 299.792458
