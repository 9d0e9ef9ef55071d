"""`circuit` by closed forms: steps and strips, joined by lines that carry the dominant mode alone."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from finfem.constants import C0
from finfem.design import Design
from finfem.errors import Unsupported, collect_notices, notice
from finfem.formulas.cascade import TwoPort, cascade, delay
from finfem.formulas.chain import Chain, Run, chain_of
from finfem.formulas.lines import dielectric_loss
from finfem.formulas.step import step
from finfem.formulas.strip import ENDS, Strip, strip
from finfem.formulas.uniform import Uniform, uniform
from finfem.results import Row
from finfem.results.row import S_PARAMETERS

BOUND = 0.02  # on any S-parameter, where no notice is given
_BATCH = 500  # frequencies; the longest chain then holds about 200 MB
# What each part may be off by. `studies/fit_discontinuities.py` checks them on random chains.
_ERRORS = {
    "step": 0.017,
    "step between slots": 0.017,
    "metal insert": 0.006,
    "strip on a substrate": 0.018,
    "strip in a finline": 0.015,
}
_BETA_ERROR = 0.004  # relative, of a line with fins
_TE30_COUPLING = 0.3  # the most that one discontinuity passes to the next through TE30, before it decays
_TE20_COUPLING = 1.0  # likewise through TE20, over the s/a of unilateral fins


class _Part(NamedTuple):
    network: TwoPort
    error: NDArray | float
    too_short: str | None = None  # the name of a line that lets its two ends see each other


def circuit(design: Design, frequencies: NDArray, tol: float | None) -> list[Row]:
    """s11, s21, s12 and s22 at rising frequencies (Hz)."""
    chain, ratio = chain_of(design), 2 * design.housing.a * frequencies / C0
    with collect_notices():  # the line's own range is wider than those below
        solved = [_solve(chain, ratio[start : start + _BATCH]) for start in range(0, len(ratio), _BATCH)]
    networks, errors, too_short = zip(*solved, strict=True)
    (s11, s21, s22), error = np.hstack(networks), np.hstack(errors)
    if not np.isfinite([s11, s21, s22]).all():
        raise Unsupported("formula has no physical answer this far outside its range. Use fem or tlm.")
    chain.warn_of_range(ratio)
    if names := list(dict.fromkeys(name for batch in too_short for name in batch)):
        notice(
            f"{', '.join(names)}: too short for formula, which joins discontinuities by the dominant mode alone. "
            "Its error is unknown. Use fem or tlm."
        )
    elif error.max() > BOUND:
        notice(
            f"formula may be off by {error.max():.2g} at {frequencies[error.argmax()] / 1e9:.4g} GHz, "
            "where this chain adds up and magnifies the errors of its parts. Confirm it with fem."
        )
    return [
        Row("formula", name, 1, frequency, value, None)
        for frequency, values in zip(frequencies.tolist(), np.transpose([s11, s21, s21, s22]).tolist(), strict=True)
        for name, value in zip(S_PARAMETERS, values, strict=True)
    ]


def _solve(chain: Chain, ratio: NDArray) -> tuple[TwoPort, NDArray, list[str]]:
    """The whole network, its likely worst error, and the sections that are too short."""
    with np.errstate(invalid="ignore"):
        parts = list(_parts(chain, ratio))
        whole, power = cascade([part.network for part in parts])
    error = np.sum([part.error * falling for part, falling in zip(parts, power, strict=True)], axis=0)
    return whole, error, [part.too_short for part in parts if part.too_short]


def _parts(chain: Chain, ratio: NDArray) -> Iterator[_Part]:
    @functools.cache
    def section(d: float, substrate: bool) -> Uniform:
        return uniform(chain.formula(Run("", d, substrate, 0.0)), ratio)

    runs = chain.runs
    lines = {run: section(run.d, run.substrate) for run in runs if run.d}
    for index, run in enumerate(runs):
        before = runs[max(index - 1, 0)]
        kind = chain.kind(before, run)
        if not run.d:
            metal = Strip(*map(np.asarray, (run.length, chain.thickness, chain.shape.eps_r)))
            yield _Part(strip(lines[before], metal, lines[runs[index + 1]], ENDS[kind]), _ERRORS[kind])
            continue
        if index and before.d:
            narrows = (run.d, before.substrate) < (before.d, run.substrate)
            network = step(lines[before], lines[run]) if narrows else step(lines[run], lines[before]).turned()
            yield _Part(network, _ERRORS[kind])
        yield _line(chain, run, lines[run], inner=0 < index < len(runs) - 1)


def _line(chain: Chain, run: Run, line: Uniform, inner: bool) -> _Part:
    loss = dielectric_loss(chain.formula(run), line.k / np.pi, chain.tan_delta * run.substrate)
    network = delay((line.beta - 0.5j * line.k**2 * loss / line.beta) * run.length)
    reach = _TE30_COUPLING * np.exp(-line.te30 * run.length)
    reach = inner * (reach + _TE20_COUPLING * line.beside * np.exp(-line.te20 * run.length))
    error = reach + (run.d < 1) * _BETA_ERROR * line.beta * run.length
    return _Part(network, error, run.name if reach.max() > BOUND else None)
