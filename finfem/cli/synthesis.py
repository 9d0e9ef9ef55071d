"""The commands that find a design for a specification."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option, Typer

import finfem
from finfem.cli import terminal
from finfem.cli.options import File, Json, Plot, Set

app = Typer(no_args_is_help=True, help="Find a gap, a taper or a filter for a specification.")

Design = Annotated[Path | None, Option("--output", "-o", help="The design file to write. Default: print it.")]
Dxf = Annotated[Path | None, Option(help="Write the metal pattern as .dxf, for etching.")]
Band = Annotated[str, Option("--band", "--freq", "-f", metavar="START:STOP", help="In GHz.", show_default=False)]
ReturnLoss = Annotated[float, Option(metavar="DB", help="The least return loss wanted in the band.")]


@contextmanager
def _synthesizing(
    file: Path | None, settings: list[str] | None, json: bool, output: Path | None, plot: Path | None, dxf: Path | None
) -> Iterator[Callable[..., None]]:
    """Yields a function that runs a synthesis on the design, and writes what it found."""
    found = []
    with terminal.command():
        from finfem import files
        from finfem.cli import parse
        from finfem.cli.output import Destination

        design, destination = parse.design(file, settings), Destination(json, None, plot)
        for path, suffix in ((output, ".toml"), (dxf, ".dxf")):
            if path:
                files.check_writable(path, (suffix,))

        def synthesize(verb: Callable[..., Any], *wanted: Any, **asked: Any) -> None:
            with terminal.working():
                found.append(best := verb(design, *wanted, **asked))
            if output:
                best.save(output)
            if dxf:
                finfem.write_dxf(best.design, dxf)
            if json:
                destination.deliver(best.results)
            else:
                print(f"{best.summary}\nWrote {terminal.harmless(output)}." if output else best.to_toml().rstrip())
                destination.draw(best.results)

        yield synthesize
    if not found[0].met:
        raise Exit(terminal.UNMET)


@app.command()
def gap(
    freq: Annotated[str, Option("--freq", "-f", metavar="F", help="In GHz or with a unit.", show_default=False)],
    file: File = None,
    impedance: Annotated[str | None, Option(metavar="OHM", help="The impedance wanted.")] = None,
    wavelength: Annotated[str | None, Option(metavar="LENGTH", help="Or the guide wavelength wanted.")] = None,
    definition: Annotated[str, Option(metavar="NAME", help="Of the impedance: z_pv, z_pi or z_vi.")] = "z_pv",
    method: Annotated[str | None, Option("--method", "-m", help="Default: spectral if it applies, else fem.")] = None,
    settings: Set = None,
    json: Json = False,
    output: Design = None,
) -> None:
    """The gap that gives an impedance or a guide wavelength."""
    with _synthesizing(file, settings, json, output, None, None) as synthesize:
        from finfem.cli import parse

        wanted = {"impedance": impedance, "wavelength": parse.length("--wavelength", wavelength)}
        synthesize(finfem.synthesize_gap, parse.frequencies([freq]), **wanted, definition=definition, method=method)


@app.command()
def taper(
    band: Band,
    file: File = None,
    return_loss: ReturnLoss = 20.0,
    max_length: Annotated[str | None, Option(metavar="LENGTH", help="Default: three guide wavelengths.")] = None,
    settings: Set = None,
    json: Json = False,
    output: Design = None,
    dxf: Dxf = None,
    plot: Plot = None,
) -> None:
    """The transition from empty guide to the design's finline. Exits 1 with the best found if it falls short."""
    with _synthesizing(file, settings, json, output, plot, dxf) as synthesize:
        from finfem.cli import parse

        longest = parse.length("--max-length", max_length)
        synthesize(finfem.synthesize_taper, parse.band(band), return_loss=return_loss, max_length=longest)


@app.command()
def filter(
    band: Band,
    order: Annotated[int, Option(metavar="N", help="The number of resonators.", show_default=False)],
    file: File = None,
    return_loss: ReturnLoss = 20.0,
    min_strip: Annotated[str, Option(metavar="LENGTH", help="The shortest strip that can be etched.")] = "0.1 mm",
    settings: Set = None,
    json: Json = False,
    output: Design = None,
    dxf: Dxf = None,
    plot: Plot = None,
) -> None:
    """An E-plane band-pass filter in the design's materials. Exits 1 with the best found if it falls short."""
    with _synthesizing(file, settings, json, output, plot, dxf) as synthesize:
        from finfem.cli import parse

        shortest = parse.length("--min-strip", min_strip)
        synthesize(finfem.synthesize_filter, parse.band(band), order, return_loss=return_loss, min_strip=shortest)
