"""Safe use of gmsh, whose state is global to the process."""

import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

_LOCK = threading.RLock()

# gmsh's own defaults (but silent) for what shapes a mesh, since a host program may have changed them.
_NEUTRAL_OPTIONS = {
    "General.Terminal": 0,
    "General.AbortOnError": 2,
    "General.NumThreads": 1,
    "Geometry.Tolerance": 1e-8,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.MaxNumThreads2D": 0,
    "Mesh.MeshOnlyVisible": 0,
    "Mesh.MeshSizeExtendFromBoundary": 1,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 1,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MinimumLineNodes": 2,
    "Mesh.RecombineAll": 0,
    "Mesh.Smoothing": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}


class GmshUnavailable(RuntimeError):
    """gmsh is not installed, or its shared library cannot be loaded."""


def _load() -> Any:
    try:
        import gmsh

        gmsh.isInitialized()  # the module imports even where its library is missing
    except (ImportError, OSError, AttributeError) as error:
        reason = str(error).partition("\n")[0]
        raise GmshUnavailable(f"gmsh cannot be loaded ({reason})") from error
    return gmsh


@contextmanager
def gmsh_session(options: Mapping[str, float] | None = None) -> Iterator[Any]:
    """Yield the gmsh module, silent, on an empty model and with these numeric options.

    One thread at a time is let in. A program that already uses gmsh gets back its models, its
    current model and its options. Raises `GmshUnavailable` where gmsh cannot be loaded.
    """
    gmsh = _load()
    with _LOCK, ExitStack() as undo:
        if gmsh.isInitialized():
            undo.callback(_return_to, gmsh, gmsh.model.getCurrent())
        else:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
            undo.callback(gmsh.finalize)
        for name, value in {**_NEUTRAL_OPTIONS, **(options or {})}.items():
            undo.callback(gmsh.option.setNumber, name, gmsh.option.getNumber(name))
            gmsh.option.setNumber(name, value)
        gmsh.model.add(f"finfem-{uuid.uuid4().hex}")
        undo.callback(gmsh.model.remove)
        yield gmsh


def _return_to(gmsh: Any, model: str) -> None:
    if gmsh.model.getCurrent() != model:
        gmsh.model.setCurrent(model)
    # The default element size follows a global bounding box, which only synchronising resets.
    gmsh.model.geo.synchronize()
