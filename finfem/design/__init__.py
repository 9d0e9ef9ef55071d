"""Cross-sections and circuits: the tables, their file, and the plain geometry that methods read."""

from finfem.design.file import load
from finfem.design.model import Design
from finfem.design.parts import Fins, Guide, Material, MeshFile, Section, Substrate

__all__ = ["Design", "Fins", "Guide", "Material", "MeshFile", "Section", "Substrate", "load"]
