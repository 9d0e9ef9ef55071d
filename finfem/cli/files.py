"""The commands whose product is a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import finfem
from finfem.cli import terminal
from finfem.cli.options import File, Json, MaybeFreq, Methods, Modes, Output, Plot, Set, Tol


def sweep(
    files: Annotated[list[Path] | None, Argument(help="One design file, or several.", show_default=False)] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help="As fins.gap=0.1:1:10 or substrate.eps_r=2.2,3.8. Repeat it for a grid."),
    ] = None,
    freq: MaybeFreq = None,
    method: Methods = None,
    modes: Modes = 1,
    tol: Tol = None,
    settings: Set = None,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    workers: Annotated[int | None, Option(metavar="N", help="Processes to use. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Any methods over a grid of parameters, on every core.

    With -o, each point is stored at once in OUTPUT.checkpoint, and the same command resumes. Exits 1 if a point failed.
    """
    with terminal.command("Interrupted." + " The same command resumes the sweep." * bool(output)):
        from finfem import arguments
        from finfem.cli import parse
        from finfem.cli.output import Destination

        designs = [parse.design(file, settings) for file in files or [None]]  # type: ignore[list-item]
        destination = Destination(json, output, plot)
        if not vary and len(designs) == 1:
            raise finfem.InputError("There is nothing to sweep. Add --vary fins.gap=0.1:1:10, or more design files.")
        with terminal.working():
            results = finfem.sweep(
                designs if len(designs) > 1 else designs[0],
                parse.vary(vary or []),
                parse.frequencies(freq) if freq else None,
                ",".join(method or ["fem"]),
                modes,
                None if tol is None else arguments.tolerance(tol),
                checkpoint=output and f"{output}.checkpoint",
                workers=workers,
                scheduler=scheduler,
            )
        destination.deliver(results)
    if results.failed:
        raise Exit(terminal.UNMET)


def mesh(
    output: Annotated[Path, Option("--output", "-o", help="The .msh file to write.", show_default=False)],
    file: File = None,
    settings: Set = None,
) -> None:
    """Write the mesh of a design, or run a gmsh .geo script.

    A .geo script is a program that can run commands: give only one that you trust.
    """
    with terminal.command():
        from finfem.cli import parse

        script = file if file and file.suffix.lower() == ".geo" else None
        if script and settings:
            raise finfem.InputError("--set changes a design, not a .geo script. Edit the script instead.")
        with terminal.working():
            table = finfem.write_mesh(script or parse.design(file, settings), output)
        terminal.say(f"Wrote {output}." + " A design file beside it can read it so:" * bool(table))
        if table:
            print(finfem.Design(mesh=table).replace({"mesh.file": output.name}).to_toml(), end="")


def example(
    name: Annotated[
        str, Argument(help="unilateral, bilateral, antipodal, central, ridge, grooved, circuit, taper or cavity.")
    ] = "unilateral",
) -> None:
    """Print a commented design file."""
    with terminal.command():
        from finfem.design import examples

        print(examples.text(name), end="")
