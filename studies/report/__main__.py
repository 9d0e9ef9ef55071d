"""Compute the report's tables and figures again.

Figures go to the output folder as PDF and PNG, and tables as Markdown and LaTeX. A full run with no --out also
brings docs/report.md and its figures up to date.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import finfem
from finfem import plots
from studies.report import cavities, cost, cutoffs, lattices, step, tables
from studies.report.tables import Table

ROOT = Path(__file__).resolve().parents[2]
ITEMS: dict[str, Callable[[bool], Figure | Table]] = {
    name.replace("_", "-"): item
    for module in (tables, lattices, cutoffs, cavities, step, cost)
    for name, item in vars(module).items()
    if name.startswith(("table_", "figure_"))
}
_COLOURS = 256  # a palette halves the size of a line drawing; a smaller one tints its grid


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m studies.report", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="every item, on a few coarse points")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: out/report")
    parser.add_argument("--only", nargs="+", choices=ITEMS, metavar="ITEM", help="such as table-2 or figure-19")
    options = parser.parse_args(arguments)
    out = options.out or ROOT / "out" / "report"
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out: cannot make the folder {out}: {error.strerror}")
    for name in options.only or ITEMS:
        start = time.perf_counter()
        with plots.style():
            made = ITEMS[name](options.quick)
        written = _write(made, out / name)
        if not (options.quick or options.out):
            _publish(written, ROOT / "docs")
        print(f"{written} ({time.perf_counter() - start:.1f} s)", flush=True)
    return 0


def _write(made: Figure | Table, stem: Path) -> Path:
    if isinstance(made, Figure):
        plots.save(made, stem.with_suffix(".pdf"), stem.with_suffix(".png"))
        return stem.with_suffix(".png")
    for suffix, style in ((".tex", "latex"), (".md", "markdown")):
        parts = finfem.table(made.header, made.lines, style), made.note
        stem.with_suffix(suffix).write_text("\n\n".join(filter(None, parts)) + "\n", encoding="utf-8")
    return stem.with_suffix(".md")


def _publish(written: Path, docs: Path) -> None:
    """A figure goes beside the page, and a table between the page's two comments that bear its name."""
    if written.suffix == ".png":
        target = docs / "figures" / "report" / written.name
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_suffix(".draft")
        with Image.open(written) as image:
            image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(draft, "PNG", optimize=True)
    else:
        target, mark = docs / "report.md", f"<!-- {written.stem} -->"
        parts = target.read_text(encoding="utf-8").split(mark)
        if len(parts) != 3:
            raise SystemExit(f"{target} must hold {mark} twice, around the table.")
        draft = target.with_suffix(".draft")
        parts[1] = f"\n\n{written.read_text(encoding='utf-8')}\n"
        draft.write_text(mark.join(parts), encoding="utf-8")
    draft.replace(target)


if __name__ == "__main__":
    sys.exit(main())
