"""The flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path | None, Argument(help="The design file; enough --set flags replace it.", show_default=False)]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key, as in fins.gap=0.3mm. Repeatable.")
]
_FREQ = "In GHz or with a unit: 35, 35GHz, or START:STOP:COUNT. Repeatable."
Freq = Annotated[list[str], Option("--freq", "-f", metavar="F", help=_FREQ, show_default=False)]
MaybeFreq = Annotated[list[str] | None, Option("--freq", "-f", metavar="F", help=_FREQ)]
Method = Annotated[str, Option("--method", "-m", metavar="NAME", help="fem, spectral, tlm, trm or formula.")]
Methods = Annotated[
    list[str] | None, Option("--method", "-m", metavar="NAME", help="fem, spectral, tlm, trm or formula. Repeatable.")
]
Modes = Annotated[int, Option("--modes", metavar="N", help="How many modes, from the lowest.")]
Tol = Annotated[
    str | None,
    Option("--tol", metavar="X", help="Accuracy wanted: relative, or absolute for S-parameters. Default: by method."),
]
Json = Annotated[bool, Option("--json", help="Print the results document alone.")]
Output = Annotated[
    Path | None, Option("--output", "-o", help="Write the results as .json or .csv; a circuit's as .s2p.")
]
Plot = Annotated[Path | None, Option("--plot", help="Draw a figure: .pdf, .svg or .png.")]
