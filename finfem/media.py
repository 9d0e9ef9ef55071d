"""A finline as a scikit-rf medium."""

from typing import Any

import numpy as np
import skrf
from numpy.typing import NDArray
from skrf.media import Media

from finfem import arguments, verbs
from finfem.constants import C0, DB_PER_NEPER
from finfem.design import Design
from finfem.errors import Unsupported
from finfem.results import Results
from finfem.results.row import IMPEDANCES

_ATTENUATIONS = ("alpha_dielectric", "alpha_conductor", "alpha_evanescent")


class Medium(Media):
    """One mode of a finline, whose lines cascade with any other scikit-rf network.

    | Quantity                 | Symbol      | Attribute           |
    |--------------------------|-------------|---------------------|
    | propagation constant     | α + jβ, 1/m | `gamma`             |
    | characteristic impedance | Z, ohm      | `z0_characteristic` |
    | every number and error   |             | `results`           |

    `frequency` is a `skrf.Frequency` or hertz, and `impedance` names the definition of Z. As in every
    scikit-rf medium, `line` takes degrees unless told otherwise: `medium.line(5, "mm")`.
    """

    def __init__(
        self,
        design: Design,
        frequency: Any,
        method: str = "fem",
        mode: int = 1,
        impedance: str = "z_pv",
        tol: float | None = None,
        z0_port: Any = None,
        z0_override: Any = None,
    ) -> None:
        if not isinstance(frequency, skrf.Frequency):
            frequency = skrf.Frequency.from_f(arguments.frequencies(frequency, arguments.design(design)), unit="Hz")
            frequency.unit = "GHz"
        super().__init__(frequency, z0_port=z0_port, z0_override=z0_override)
        self.design, self.method, self.mode_number, self.tol = design, method, mode, tol
        self.impedance = arguments.choice("impedance", impedance, IMPEDANCES)
        self._solved: tuple[object, Results] | None = None
        self.results  # noqa: B018  (bad input is refused here, not at first use)

    @property
    def results(self) -> Results:
        """What `line` gave for this mode; solved again when the frequency or the design changes."""
        asked = (self.design, tuple(self.frequency.f), self.method, self.mode_number, self.tol)
        if self._solved is None or self._solved[0] != asked:
            self._solved = asked, verbs.line(*asked).select(mode=self.mode_number)
        return self._solved[1]

    @property
    def gamma(self) -> NDArray:
        alpha = sum(np.nan_to_num(self._along(name)) for name in _ATTENUATIONS) / DB_PER_NEPER
        return alpha + 2j * np.pi * self.frequency.f / C0 * self._along("n_eff")

    @property
    def z0_characteristic(self) -> NDArray:
        real, reactive = self._along(self.impedance), self._along(self.impedance.replace("z_", "x_"))
        z = np.where(np.isnan(real), 1j * reactive, real)
        if np.isnan(z).any():
            where = f"{self.frequency.f[np.isnan(z)][0] / 1e9:g} GHz"
            raise Unsupported(
                f"{self.method} gives no {self.impedance} for this mode at {where}. Use fem, or give z0_override."
            )
        return z

    def __repr__(self) -> str:
        return f"Finline medium by {self.method}, mode {self.mode_number}, {self.impedance}, {self.frequency}"

    def _along(self, quantity: str) -> NDArray:
        given = {row.frequency: row.value for row in self.results if row.quantity == quantity}
        return np.array([given.get(frequency, np.nan) for frequency in self.frequency.f])
