"""Physical constants in SI (CODATA 2022). Written out, since scipy.constants is slow to import."""

import math

C0 = 299_792_458.0  # m/s
MU0 = 1.25663706127e-6  # H/m
EPS0 = 1 / (MU0 * C0**2)  # F/m
ETA0 = MU0 * C0  # ohm
DB_PER_NEPER = 20 / math.log(10)
