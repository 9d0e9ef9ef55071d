"""S-parameters for scikit-rf, and the Touchstone file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import finfem
from finfem.errors import InputError
from finfem.results import arrays
from finfem.results.row import S_PARAMETERS, Row

if TYPE_CHECKING:
    import skrf

_NORMALISATION = (
    "S-parameters are between the dominant modes of the ports at unit power, signed so that V is positive.\n"
    "Each port is matched to its own guide. R 50 is nominal: do not renormalise from it.\n"
    "The reference planes are the outer ends of the first and last sections. Time goes as exp(+jwt)."
)


def network(rows: Sequence[Row]) -> "skrf.Network":
    import skrf

    rows = sorted((row for row in rows if row.quantity in S_PARAMETERS), key=lambda row: row.frequency or 0)
    if not rows:
        raise InputError("Only a circuit has S-parameters. Save these results as .json or .csv.")
    if len({(row.method, arrays.point(row)) for row in rows}) > 1:
        raise InputError('A network holds one circuit by one method. Pick one, as in select(method="fem").')
    s11, s21, s12, s22 = (arrays.gather(rows, name, "value") for name in S_PARAMETERS)
    frequency = skrf.Frequency.from_f([row.frequency for row in rows if row.quantity == "s11"], unit="Hz")
    frequency.unit = "GHz"
    s = np.moveaxis(np.array([[s11, s12], [s21, s22]]), -1, 0)
    return skrf.Network(frequency=frequency, s=s, z0=50, name="finfem", comments=_NORMALISATION)


def dumps(two_port: "skrf.Network", rows: Sequence[Row]) -> str:
    errors = [row.error for row in rows if row.error is not None and row.quantity in S_PARAMETERS]
    accuracy = f", largest error estimate {max(errors):.1e}" if errors else ""
    two_port.comments = f"finfem {finfem.__version__}, method {rows[0].method!a}{accuracy}\n{_NORMALISATION}"
    two_port.frequency.unit = "Hz"  # so that frequencies read back to the last bit
    return two_port.write_touchstone(return_string=True, form="ri", skrf_comment=False)
