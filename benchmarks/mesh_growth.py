"""How time and memory grow with a user's mesh, from 20,000 to 200,000 triangles.

The mesh is an even one of wr28-unilateral, made by gmsh beforehand. Each run is a process of its own, from
reading the file to the result. The growth is counted above a run on a coarse mesh at a loose tolerance,
since starting Python would otherwise flatter it.
"""

import tempfile
from pathlib import Path

import finfem
from benchmarks.harness import Report, python
from finfem.meshing.export import write_mesh

TRIANGLES = (20_000, 200_000)
SCRIPT = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 7.112, 3.556};
Rectangle(2) = {3.429, 0, 0, 0.254, 3.556};
Point(101) = {3.429, 1.528, 0};
Point(102) = {3.429, 2.028, 0};
BooleanFragments{ Surface{1, 2}; Point{101, 102}; Delete; }{}
fins() = Curve In BoundingBox{3.42, -1, -1, 3.43, 1.53, 1};
fins() += Curve In BoundingBox{3.42, 2.02, -1, 3.43, 4, 1};
Physical Curve("fins") = fins();
Physical Surface("substrate") = {2};
Physical Surface("all") = Surface{:};
Mesh.MeshSizeMax = Sqrt(7.112 * 3.556 / (0.43 * triangles));
"""
TABLE = {
    "metal": ["fins"],
    "materials": {"substrate": {"eps_r": 2.22}},
    "voltage": [[3.429, 1.528], [3.429, 2.028]],
}
VERBS = {"cutoff": "", "line": "[35e9], "}


def design_file(folder: Path, triangles: int) -> Path:
    script = folder / f"{triangles}.geo"
    script.write_text(f"triangles = {triangles};{SCRIPT}")
    write_mesh(script, script.with_suffix(".msh"))
    finfem.Design(mesh={"file": script.with_suffix(".msh"), **TABLE}).save(script.with_suffix(".toml"))
    return script.with_suffix(".toml")


def solve(verb: str, design: Path, tol: float) -> tuple[float, float, finfem.Row]:
    """Seconds, peak MB and the first row."""
    output = design.with_suffix(".json")
    call = f"finfem.{verb}(finfem.load({str(design)!r}), {VERBS[verb]}tol={tol})"
    seconds, peak = python(f"import finfem; {call}.save({str(output)!r})")
    return seconds, peak, finfem.load_results(output).rows[0]


def main() -> None:
    report = Report("Growth with the user's mesh")
    with tempfile.TemporaryDirectory() as folder:
        coarse, *designs = (design_file(Path(folder), count) for count in (100, *TRIANGLES))
        for verb in VERBS:
            idle_seconds, idle_peak, _ = solve(verb, coarse, 1e-2)
            small, large = runs = [solve(verb, design, 1e-6) for design in designs]
            for count, (seconds, peak, row) in zip(TRIANGLES, runs, strict=True):
                notes = f"{seconds:.1f} s; {row.quantity} {row.value:.9g} ± {row.error:.1e}"
                report.row(f"`{verb}`, {count:,} triangles, peak", peak, "MB", at_most=4000, notes=notes)
            time_growth = (large[0] - idle_seconds) / (small[0] - idle_seconds)
            report.row(f"`{verb}`, growth of time", time_growth, "×", at_most=20)
            report.row(f"`{verb}`, growth of memory", (large[1] - idle_peak) / (small[1] - idle_peak), "×", at_most=15)
    report.close()


if __name__ == "__main__":
    main()
