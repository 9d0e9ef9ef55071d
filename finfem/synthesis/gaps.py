"""The gap for a wanted impedance or guide wavelength."""

import functools
import math

import numpy as np
from scipy.optimize import brentq

from finfem import arguments, verbs
from finfem.design import Design, units
from finfem.errors import InputError, Unsupported, collect_notices
from finfem.results import text
from finfem.results.row import IMPEDANCES
from finfem.synthesis import lines
from finfem.synthesis.outcome import Synthesis

_NARROWEST = 1e-3  # of b: 3.6 um in WR-28, below what can be etched
_WIDEST = 0.999  # of the room for the slot; at 1 the fins vanish, and the path of V moves
_SAMPLES = 9  # gaps in the first scan; the quantities have one turning point at most
_DIGITS = 7  # of the gap, which leaves the quantity within 1e-6


def synthesize_gap(
    design: Design,
    frequency_hz: arguments.Frequencies,
    impedance: float | str | None = None,
    wavelength: float | str | None = None,
    definition: str = "z_pv",
    method: str | None = None,
) -> Synthesis:
    """The gap at which mode 1 has this `impedance` (ohm) or guide `wavelength` (m).

    The default method is spectral where it applies, and otherwise fem. If no gap serves, the error
    gives the range that can be reached.
    """
    design = lines.bare(design)
    frequency = arguments.frequency(frequency_hz, design)
    quantity, wanted = _wanted(impedance, wavelength, definition)
    gaps = _candidates(design)
    if method is None:
        trial = lines.quickest_line(design.replace({"fins.gap": gaps[0]}), np.array([frequency]))
        method = trial.methods[0] if quantity in trial else "fem"

    @functools.cache
    def inverse(gap: float) -> float:
        """1/quantity, which falls smoothly to 0 at cutoff and so keeps a bracket through it; NaN with no V."""
        with collect_notices():
            line = verbs.line(lines.lossless(design.replace({"fins.gap": gap})), frequency, method)
        if quantity in IMPEDANCES and "z_pv" in line and line["z_pv"][0] <= line.error("z_pv")[0]:
            return math.nan  # in a guide higher than wide, TE01 is mode 1 at the wider gaps
        if line["n_eff"][0] > 0 and quantity not in line:
            raise Unsupported(f"{method} gives no {quantity} for this design. Use fem.")
        return 1 / line[quantity][0] if line["n_eff"][0] > 0 else 0.0

    for low, high in zip(gaps, gaps[1:], strict=False):
        if (inverse(low) * wanted - 1) * (inverse(high) * wanted - 1) <= 0:
            root = brentq(lambda gap: inverse(gap) * wanted - 1, low, high, xtol=1e-9 * gaps[-1], rtol=10.0**-_DIGITS)
            gap = float(f"{root:.{_DIGITS}g}") if abs(root) > 1e-6 * design.housing.a else 0.0
            results = verbs.line(design.replace({"fins.gap": gap}), frequency, method)
            value, error, unit = text.cells(results.select(quantity=quantity).rows[0])
            reached = " ".join(filter(None, [value, error and f"+/- {error}", unit]))
            summary = f"A gap of {units.mm(gap)} gives {quantity} = {reached} at {frequency / 1e9:g} GHz, by {method}."
            return Synthesis(results, True, summary)
    raise InputError(_out_of_reach(quantity, wanted, frequency, {gap: inverse(gap) for gap in gaps}))


def _wanted(impedance: float | str | None, wavelength: float | str | None, definition: str) -> tuple[str, float]:
    if (impedance is None) == (wavelength is None):
        raise InputError("Give either an impedance or a wavelength to aim at, such as --impedance 150.")
    if impedance is None:
        return "guide_wavelength", arguments.positive("wavelength", wavelength, units.length)
    ohms = arguments.positive("impedance", impedance, lambda value: units.quantity(value, units.OHMS))
    return arguments.choice("definition", definition, IMPEDANCES), ohms


def _candidates(design: Design) -> list[float]:
    b = design.housing.b
    if design.fins is None:
        raise InputError("fins: the design has none. Add a [fins] table with their kind and any gap.")
    centre = b / 2 if design.fins.y is None or design.fins.gap == b else design.fins.y
    widest = _WIDEST * 2 * min(centre, b - centre)
    if design.fins.kind == "antipodal":
        return np.linspace(-widest, widest, _SAMPLES + 1).tolist()
    return np.geomspace(min(_NARROWEST * b, widest / 2), widest, _SAMPLES).tolist()


def _out_of_reach(quantity: str, wanted: float, frequency: float, scan: dict[float, float]) -> str:
    gaps = [gap for gap, inverse in scan.items() if not math.isnan(inverse)]
    if not gaps:
        return f"Mode 1 has no voltage at any gap, and so no {quantity}. Give a guide wider than high."
    inverses = [scan[gap] for gap in gaps]
    span = f"Gaps from {units.mm(gaps[0])} to {units.mm(gaps[-1])}"
    if not any(inverses):
        return f"{span} all leave the line below cutoff at {frequency / 1e9:g} GHz. Give a higher frequency."
    unit, factor = ("ohm", 1.0) if quantity in IMPEDANCES else ("mm", 1e3)
    lowest, highest = (factor / value if value else math.inf for value in (max(inverses), min(inverses)))
    reach = f"{lowest:.4g} to {highest:.4g} {unit}" if min(inverses) else f"{lowest:.4g} {unit} or more"
    return (
        f"No gap gives {quantity} = {wanted * factor:g} {unit} at {frequency / 1e9:g} GHz. {span} reach {reach}. "
        "Aim within that range, or change the substrate or the kind of fins."
    )
