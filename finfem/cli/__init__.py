"""The `finfem` command. Its modules import the library inside each command, so that --help is quick."""

import io
import sys

import typer

from finfem.cli import files, solving, synthesis


def _version(asked: bool) -> None:
    if asked:
        from finfem import __version__

        print(f"finfem {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_version, is_eager=True, help="Print the version."),
) -> None:
    """Finlines by finite elements, TLM and transverse resonance, with error bars that hold.

    Start with: finfem example > line.toml; finfem compare line.toml
    """


app = typer.Typer(callback=_root, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (solving.compare, solving.cutoff, solving.line, solving.cavity, solving.circuit):
    app.command()(_command)
for _command in (files.sweep, files.mesh, files.example):  # type: ignore[assignment]
    app.command()(_command)
app.add_typer(synthesis.app, name="synthesize")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a letter of the user's text
    app(prog_name="finfem")
