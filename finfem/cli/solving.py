"""The commands that solve one design."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import finfem
from finfem.cli import terminal
from finfem.cli.options import File, Freq, Json, MaybeFreq, Method, Methods, Modes, Output, Plot, Set, Tol


@contextmanager
def _solving(
    file: Path | None, settings: list[str] | None, json: bool, output: Path | None, plot: Path | None, s2p: bool = False
) -> Iterator[Callable[..., Any]]:
    """Yields a function that runs a verb on the design, and delivers its results."""
    with terminal.command():
        from finfem.cli import parse
        from finfem.cli.output import Destination

        design, destination = parse.design(file, settings), Destination(json, output, plot, s2p)

        def solve(verb: Callable[..., Any], freq: list[str] | None = None, **asked: Any) -> Any:
            band = [parse.frequencies(freq)] if freq else []
            with terminal.working():
                results = verb(design, *band, **asked)
            destination.deliver(results)
            return results

        yield solve


def compare(
    file: File = None,
    freq: MaybeFreq = None,
    method: Methods = None,
    modes: Modes = 1,
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Every method that applies, side by side, and whether they agree.

    Compares cutoff, or with --freq the line. With sections: resonance, or with --freq the S-parameters.
    """
    with _solving(file, settings, json, output, plot) as solve:
        solve(finfem.compare, freq, method=method and ",".join(method), modes=modes, tol=tol)


def cutoff(
    file: File = None,
    method: Method = "fem",
    modes: Modes = 1,
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Cutoff of the lowest modes, and the equivalent permittivity k_e."""
    with _solving(file, settings, json, output, plot) as solve:
        solve(finfem.cutoff, method=method, modes=modes, tol=tol, k_e=True)


def line(
    freq: Freq,
    file: File = None,
    method: Method = "fem",
    modes: Modes = 1,
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    field: Annotated[
        Path | None,
        Option(help="Write the field of mode N at one frequency, by fem: .vtu for ParaView, or .pdf, .svg, .png."),
    ] = None,
) -> None:
    """Wavelength, impedance and loss of the line over a band."""
    with _solving(file, settings, json, output, plot) as solve:
        from finfem import files
        from finfem.cli import parse

        if field:
            files.check_writable(field, (".vtu", *files.FIGURES))
            if len(set(parse.frequencies(freq))) > 1:
                raise finfem.InputError("--field shows one frequency. Give one --freq, or leave --field out.")
        results = solve(finfem.line, freq, method=method, modes=modes, tol=tol)
        if field:
            found = finfem.field(results.design, results.frequencies[0], mode=modes)
            if field.suffix.lower() == ".vtu":
                found.save(field)
            else:
                finfem.plots.save(finfem.plots.field(found), field)


def cavity(
    file: File = None,
    method: Method = "fem",
    modes: Modes = 1,
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    step: Annotated[bool, Option("--step", help="Also the susceptance of the step between two sections.")] = False,
    impedance: Annotated[str, Option(metavar="NAME", help="For --step: z_vi, z_pv or z_pi.")] = "z_vi",
) -> None:
    """Resonances of the sections between two metal plates."""
    with _solving(file, settings, json, output, plot) as solve:
        if step:
            solve(finfem.step_susceptance, method=method, impedance=impedance, modes=modes, tol=tol)
        else:
            solve(finfem.cavity, method=method, modes=modes, tol=tol)


def circuit(
    freq: Freq,
    file: File = None,
    method: Method = "fem",
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    equivalent: Annotated[bool, Option("--equivalent", help="Also the equivalent circuit.")] = False,
) -> None:
    """S-parameters of a chain of sections."""
    with _solving(file, settings, json, output, plot, s2p=True) as solve:
        solve(finfem.equivalent_circuit if equivalent else finfem.circuit, freq, method=method, tol=tol)
