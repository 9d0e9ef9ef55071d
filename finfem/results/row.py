"""One number, as every method gives it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

UNITS = {
    "cutoff": "Hz",
    "resonance": "Hz",
    "single_mode_bandwidth": "Hz",
    "guide_wavelength": "m",
    "z_pv": "ohm",
    "z_pi": "ohm",
    "z_vi": "ohm",
    "x_pv": "ohm",
    "x_pi": "ohm",
    "x_vi": "ohm",
    "alpha_dielectric": "dB/m",
    "alpha_conductor": "dB/m",
    "alpha_evanescent": "dB/m",
}  # any other quantity has no dimension
S_PARAMETERS = ("s11", "s21", "s12", "s22")
IMPEDANCES = ("z_pv", "z_pi", "z_vi")


class Row(NamedTuple):
    """One number in SI (attenuations in dB/m), with an absolute `error` that covers the true one.

    `mode` counts from 1 in the order of cutoff. It is 1 for an S-parameter, and None where a model
    knows a mode's `label` but not its rank. `error` is None where it is the model's own.
    `parameters` places the row in a sweep.

    `details` is plain JSON data on how the number was reached, and rows may share one dict. Common keys:
    `unknowns`; `steps`, the refinement that was run, as a list of {"unknowns": n, "value": v};
    and on the rows of a ladder, the relative cell size `h` and `seconds`.
    """

    method: str
    quantity: str
    mode: int | None
    frequency: float | None
    value: Any  # float, or complex for an S-parameter
    error: float | None
    label: str | None = None
    details: Mapping[str, Any] | None = None
    parameters: Mapping[str, Any] | None = None

    @property
    def unit(self) -> str:
        return UNITS.get(self.quantity, "1")
