"""A cross-section from the user's own mesh: read as data, checked, and handed to the solver.

`sections` and `msh` read the file, `elements` makes triangles of it, `regions` applies the design's
`[mesh]` table, `joints` checks the cover, and `curves` and `outline` follow second-order edges.
Their errors are predicates, such as "is cut short", which `imported_mesh` puts the file's name before.
"""

import os
from dataclasses import replace

from finfem import limits
from finfem.design import Design, MeshFile
from finfem.errors import InputError
from finfem.files import read_bytes
from finfem.meshing.imported.curves import follow_curves
from finfem.meshing.imported.elements import triangulate
from finfem.meshing.imported.msh import read_msh
from finfem.meshing.imported.outline import fit_outline
from finfem.meshing.imported.regions import assign_regions
from finfem.meshing.imported.voltage import with_voltage
from finfem.meshing.mesh import SectionMesh


def imported_mesh(design: Design, tol: float = 1e-6) -> SectionMesh:
    """The mesh that `design.mesh` names, in metres, its curves followed to a tenth of `tol`."""
    table = design.mesh
    assert table is not None
    data = _read(table)
    try:
        contents = read_msh(data)
        elements = triangulate(contents)
        mesh = fit_outline(follow_curves(assign_regions(elements, contents.groups, table)), tol)
        if table.voltage:
            mesh = with_voltage(mesh, table.voltage, elements.normal, table.unit)
    except InputError as error:
        raise type(error)(f"mesh.file: {table.file} {error}") from error.__cause__
    lengths = {name: getattr(mesh, name) for name in ("points", "bulge", "voltage")}
    return replace(mesh, **{name: table.scale * value for name, value in lengths.items() if value is not None})


def _read(table: MeshFile) -> bytes:
    path = table.file
    if path.suffix.lower() == ".geo":
        raise InputError(
            f"mesh.file: {path} is a gmsh script, which is a program, and a design never runs one. If you "
            f'trust it, mesh it with `finfem mesh "{path}" -o "{path.with_suffix(".msh")}"` and name that file.'
        )
    if os.path.exists(path) and not os.path.isfile(path):  # opening a pipe would wait for ever
        raise InputError(f"mesh.file: {path} is not a regular file. Name a .msh file.")
    try:
        return read_bytes(path, limits.MESH_FILE_BYTES)
    except InputError as error:
        raise type(error)(f"mesh.file: {error}") from None
