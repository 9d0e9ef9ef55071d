"""`finfem mesh`: a design's section, or a gmsh script, as an MSH file with named groups."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from finfem import files, limits, progress
from finfem.design import Design, Material, MeshFile, load
from finfem.design.checks import ROUNDING
from finfem.design.geometry import cross_section
from finfem.errors import InputError, notice
from finfem.meshing import imported
from finfem.meshing.imported.elements import triangulate
from finfem.meshing.imported.msh import read_msh
from finfem.meshing.imported.voltage import facet_middles
from finfem.meshing.mesh import Mask, SectionMesh
from finfem.meshing.sections import section_mesh

_RUNNER = Path(imported.__file__).with_name("run_script.py")
_MM = 1e-3


def write_mesh(source: Design | files.PathLike, path: files.PathLike) -> MeshFile | None:
    """Write the `.msh` file `path` from a design, a design file, or a `.geo` script.

    A design gives its whole section, coarse, in millimetres (one with a `[mesh]` keeps its unit), and
    the `[mesh]` table that reads it back is returned. A script is run by gmsh, and can run any command:
    mesh only scripts that you trust. What its groups mean is not known, so None is returned.
    """
    files.check_writable(path, (".msh",))
    if isinstance(source, Design):
        return _write_design(source, Path(path))
    if Path(source).suffix.lower() != ".geo":
        return _write_design(load(source), Path(path))
    _write_script(Path(source), Path(path))
    return None


def _write_design(design: Design, path: Path) -> MeshFile:
    if design.mesh and os.path.realpath(design.mesh.file) == os.path.realpath(path):
        raise InputError(f"{path} is the design's own mesh.file. Give the output another name.")
    if design.sections:
        notice("The mesh is of the design's own cross-section; the [[section]] tables are not in it.")
    mesh = section_mesh(design, whole=True)
    unit, scale = (design.mesh.unit, design.mesh.scale) if design.mesh else ("mm", _MM)
    lines, (surfaces, materials) = _lines(design, mesh), _surfaces(mesh)
    with files.atomic(path) as draft:
        _save(draft, mesh, scale, lines, surfaces)
    # Fourteen digits undo the rounding of the change of unit, so that the table reads well.
    corners = () if mesh.voltage is None else mesh.voltage.T / scale
    voltage = tuple(tuple(float(f"{x:.14g}") for x in corner) for corner in corners)
    return MeshFile(
        file=path.absolute(),
        unit=unit,
        metal=tuple(name for name in lines if name != "symmetry"),
        magnetic=tuple(name for name in lines if name == "symmetry"),
        materials=materials,
        voltage=voltage if len(set(voltage)) > 1 else None,
        conductivity=(design.mesh or design.housing).conductivity,
    )


def _lines(design: Design, mesh: SectionMesh) -> dict[str, Mask]:
    """The facets of each named line."""
    fins = mesh.metal & ~mesh.boundary
    x, y = mesh.points[:, mesh.topology.facets].mean(axis=1)
    slack = ROUNDING * mesh.extent
    for box in () if design.mesh else cross_section(design).metals:
        fins |= mesh.metal & (np.hypot(x - x.clip(box.x0, box.x1), y - y.clip(box.y0, box.y1)) <= slack)
    lines = {"walls": mesh.metal & ~fins, "fins": fins, "symmetry": mesh.facets("magnetic")}
    return {name: facets for name, facets in lines.items() if facets.any()}


def _surfaces(mesh: SectionMesh) -> tuple[dict[str, Mask], dict[str, Material]]:
    """The triangles of each named surface, and the materials of those that are not air."""
    fillings = sorted(set(zip(mesh.eps_r.tolist(), mesh.tan_delta.tolist(), strict=True)))
    dielectrics = [filling for filling in fillings if filling != (1, 0)]
    surfaces: dict[str, Mask] = {}
    materials: dict[str, Material] = {}
    for eps_r, tan_delta in fillings:
        name = "air"
        if (eps_r, tan_delta) in dielectrics:
            name = "substrate" if len(dielectrics) == 1 else f"dielectric{len(materials) + 1}"
            materials[name] = Material(eps_r=eps_r, tan_delta=tan_delta)
        surfaces[name] = (mesh.eps_r == eps_r) & (mesh.tan_delta == tan_delta)
    return surfaces, materials


def _save(path: Path, mesh: SectionMesh, scale: float, lines: dict[str, Mask], surfaces: dict[str, Mask]) -> None:
    """MSH 2.2 in ASCII, which every reader takes, and which meshio writes without a model's entities."""
    import meshio

    points, edges, triangles, kinds = mesh.points, mesh.topology.facets, mesh.triangles, ("line", "triangle")
    if mesh.bulge is not None:
        edges = np.vstack([edges, points.shape[1] + np.arange(edges.shape[1])])
        triangles = np.vstack([triangles, points.shape[1] + mesh.topology.t2f])
        points, kinds = np.hstack([points, facet_middles(mesh)]), ("line3", "triangle6")
    cells = [(kinds[0], edges[:, chosen].T) for chosen in lines.values()]
    cells += [(kinds[1], triangles[:, chosen].T) for chosen in surfaces.values()]
    tags = [np.full(len(nodes), number) for number, (_, nodes) in enumerate(cells, 1)]
    names = {name: [number, 1 if name in lines else 2] for number, name in enumerate([*lines, *surfaces], 1)}
    whole = meshio.Mesh(
        np.column_stack([points.T / scale, np.zeros(points.shape[1])]),
        cells,
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data=names,
    )
    meshio.gmsh.write(path, whole, fmt_version="2.2", binary=False)


def _write_script(script: Path, path: Path) -> None:
    data = files.read_bytes(script, limits.MESH_FILE_BYTES)
    progress.report(f"gmsh: {script.name}")
    with tempfile.TemporaryDirectory() as folder, files.atomic(path) as draft:
        readable = script.absolute()
        if data.startswith(b"\xef\xbb\xbf") or b"\0" in data:  # gmsh reads neither a mark nor UTF-16
            readable = Path(folder, script.name)
            readable.write_text(files.decode(data), encoding="utf-8", newline="")
        command = [sys.executable, "-P", str(_RUNNER), str(readable), str(draft), str(limits.TRIANGLES)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        reasons = files.decode(done.stderr).strip().splitlines()
        if done.returncode == 1 and reasons:
            raise InputError(f"{script} {reasons[-1]}")
        if done.returncode:
            raise InputError(f"{script} made gmsh crash (status {done.returncode}). Open it in gmsh to see where.")
        if not draft.exists():
            raise InputError(f"{script} stopped gmsh before the mesh was saved. Remove its Exit command.")
        try:
            triangulate(read_msh(files.read_bytes(draft, limits.MESH_FILE_BYTES)))
        except InputError as error:
            raise type(error)(f"The mesh of {script} {error}") from None
