"""Mesh a gmsh script: `python run_script.py SCRIPT OUTPUT MOST_TRIANGLES`.

This runs as a process of its own and is never imported, since a script can exit, crash gmsh, or leave
options set for good. It fails with the reason as the last line of standard error.
"""

import sys
from typing import Any

# Triangles of side h cover 0.43 h² each, and a surface is taken to fill a tenth of its bounding box.
_FEWEST_PER_SQUARE = 0.1 / 0.43


def _mesh(gmsh: Any, script: str, output: str, most: int) -> None:
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.AbortOnError", 2)
    gmsh.open(script)
    if gmsh.model.getEntities(3):
        sys.exit("is three-dimensional: it has a volume. Draw the cross-section alone.")
    if not gmsh.model.getEntities(2):
        sys.exit("is empty: it has no surface. Close its curves with Curve Loop and Plane Surface.")
    if not len(gmsh.model.mesh.getElementTypes(2)):  # a script may mesh itself, and then refine
        if (fewest := _fewest_triangles(gmsh)) > most:
            sys.exit(f"would have over {fewest:.2g} triangles, and the limit is {most:,}. Raise its sizes.")
        gmsh.model.mesh.generate(2)
    # 4.1 is the version that keeps the groups whatever Mesh.SaveAll is.
    for name, value in (("MshFileVersion", 4.1), ("Format", 1), ("SaveParametric", 0)):
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write(output)


def _fewest_triangles(gmsh: Any) -> float:
    """A low estimate from the largest element size that the script allows."""
    option, fewest = gmsh.option.getNumber, 0.0
    for surface in gmsh.model.getEntities(2):
        size = option("Mesh.MeshSizeMax")
        at_points = gmsh.model.mesh.getSizes(gmsh.model.getBoundary([surface], False, False, True))
        if option("Mesh.MeshSizeFromPoints") and option("Mesh.MeshSizeExtendFromBoundary") and all(at_points):
            size = min(size, max(at_points, default=size))
        size = max(size, option("Mesh.MeshSizeMin")) * option("Mesh.MeshSizeFactor")
        box = gmsh.model.getBoundingBox(*surface)
        _, height, width = sorted(box[axis + 3] - box[axis] for axis in range(3))
        fewest += _FEWEST_PER_SQUARE * width * height / size**2
    return fewest


def _main() -> None:
    try:
        import gmsh

        gmsh.initialize(readConfigFiles=False)
    except (ImportError, OSError, AttributeError) as error:
        reason = " ".join(str(error).split())
        sys.exit(f"needs gmsh, which cannot be loaded ({reason}). Mesh it elsewhere and bring the .msh file.")
    try:
        _mesh(gmsh, sys.argv[1], sys.argv[2], int(sys.argv[3]))
    except Exception as error:  # gmsh raises nothing narrower
        first = gmsh.logger.getLastError() or error
        sys.exit(f"failed in gmsh: {' '.join(str(first).split())}")


if __name__ == "__main__":
    _main()
