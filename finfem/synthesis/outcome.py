"""What a synthesis returns, and how a circuit is judged against its specification."""

import math
from dataclasses import dataclass

import numpy as np

from finfem import files
from finfem.design import Design
from finfem.errors import notice
from finfem.results import Results, text


@dataclass(frozen=True, repr=False)
class Synthesis:
    """The `results` of the design that was found, whether it `met` the specification, and a `summary` in words."""

    results: Results
    met: bool
    summary: str

    @property
    def design(self) -> Design:
        return self.results.design

    def to_toml(self) -> str:
        """The design file, headed by the summary."""
        return "".join(f"# {line}\n" for line in self.summary.splitlines()) + "\n" + self.design.to_toml()

    def save(self, path: files.PathLike) -> None:
        """Write the design file."""
        files.write_text(path, self.to_toml())

    def __repr__(self) -> str:
        return self.summary


def reflection(results: Results) -> float:
    """The largest |S11| that the results and their errors allow."""
    return float((np.abs(results["s11"]) + results.error("s11")).max())


def judged(results: Results, return_loss: float, description: str, mend: str) -> Synthesis:
    """The outcome for a circuit, which is met only if its error bars are too."""
    sizes, band = np.abs(results["s11"]), results.frequencies / 1e9
    decibels = -20 * math.log10(sizes.max())
    least = -20 * math.log10(reflection(results))
    value, error = text.rounded(decibels, decibels - least)
    insertion = max(0.0, -20 * math.log10(np.abs(results["s21"]).min()))
    lines = [
        description,
        f"From {band[0]:g} to {band[-1]:g} GHz by fem: return loss {value} +/- {error} dB or better "
        f"({return_loss:g} dB wanted), insertion loss {insertion:.2f} dB or less.",
    ]
    met = least >= return_loss
    if not met:
        lines.append(f"NOT MET: this is the best design found. {mend}")
        notice(f"The return loss reached is {least:.1f} dB, short of {return_loss:g} dB. {mend}")
    return Synthesis(results, met, "\n".join(lines))
