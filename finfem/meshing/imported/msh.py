"""Nodes, elements and groups of an MSH file, parsed by meshio.

meshio's section readers are called one at a time, because `meshio.read` (5.3.5) exits the program
on a bad file, fails on `Mesh.SaveAll`, keeps one group for each entity and for each name, passes
over elements beyond the declared count, and allocates whatever the largest node number asks for.
"""

import io
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from finfem.errors import InputError, notice
from finfem.files import decode
from finfem.meshing.imported.groups import Group
from finfem.meshing.imported.sections import RESAVE, Sections, read_sections

_NAME = re.compile(r'\s*(\d)\s+-?(\d{1,10})\s+"?(.*?)"?')
# meshio keeps a table as long as the largest node number: 160 MB at this one.
_LARGEST_NODE_NUMBER = 20_000_000


@dataclass(frozen=True)
class Block:
    """Elements of one type, in meshio's naming, each with the label by which groups hold it."""

    type: str
    nodes: NDArray[np.int64]
    labels: NDArray[np.int64]


@dataclass(frozen=True)
class Contents:
    """What an MSH file holds; `points` has three columns, in the file's own unit."""

    points: NDArray[np.float64]
    blocks: list[Block]
    groups: list[Group]


def read_msh(data: bytes) -> Contents:
    """Read MSH 2.2 or 4.1, ASCII or binary. The file is only ever data: gmsh does not see it."""
    sections = read_sections(data)
    contents = _read_41(sections) if sections.version == 4 else _read_22(sections)
    for block in contents.blocks:
        if block.nodes.min() < 0 or block.nodes.max() >= len(contents.points):
            raise InputError(f"is damaged: an element uses a node that $Nodes lacks. {RESAVE}")
    return contents


def _read_22(sections: Sections) -> Contents:
    from meshio.gmsh import _gmsh22

    with _opened(sections, "Nodes") as stream:
        points, numbers = _gmsh22._read_nodes(stream, sections.ascii)
        numbers = _checked(numbers)
    cells: list[tuple[str, Any]] = []
    with _opened(sections, "Elements") as stream:
        _, tags = _gmsh22._read_cells(stream, cells, numbers, sections.ascii)
        # Mesh.SaveAll writes 0 for every physical tag, which leaves only the elementary ones.
        physical = any(column.any() for column in tags.get("gmsh:physical", {}).values())
        columns = tags.get("gmsh:physical" if physical else "gmsh:geometrical", {})
        blocks = []
        for kind in dict(cells):
            nodes = np.vstack([nodes for other, nodes in cells if other == kind]).astype(np.int64)
            labels = np.abs(columns.get(kind, np.zeros(len(nodes)))).astype(np.int64)
            blocks.append(Block(kind, nodes, labels.reshape(len(nodes))))
    members = {key: [key[1]] for key in _labels_present(blocks)}
    return Contents(points, blocks, _groups(sections, members, physical))


def _read_41(sections: Sections) -> Contents:
    from meshio.gmsh import _gmsh41

    encoding = sections.ascii, sections.word
    entities: Any = ({}, {}, {}, {})
    if "Entities" in sections.bodies:
        with _opened(sections, "Entities") as stream:
            entities, _ = _gmsh41._read_entities(stream, *encoding)
    with _opened(sections, "Nodes") as stream:
        points, numbers, _ = _gmsh41._read_nodes(stream, *encoding)
        numbers = _checked(numbers + 1) - 1
    with _opened(sections, "Elements") as stream:
        cells, tags, _ = _gmsh41._read_elements(stream, numbers, None, None, *encoding, {})
        if sum(map(len, cells)) != sections.count("Elements"):
            raise ValueError("the blocks do not add up to the declared count")
    blocks = [Block(cell.type, cell.data, labels) for cell, labels in zip(cells, tags["gmsh:geometrical"], strict=True)]
    present = _labels_present(blocks)
    _mention_unsaved([tag for tag in entities[2] if (2, tag) not in present], blocks)
    members = defaultdict(list)
    for dimension, entity in present:
        for number in entities[dimension].get(entity, ()):
            members[dimension, abs(int(number))].append(entity)  # the sign is an orientation
    elementary = {key: [key[1]] for key in present}
    return Contents(points, blocks, _groups(sections, members or elementary, bool(members)))


class _Body(io.BufferedReader):
    """A section's body. meshio iterates over a file only to skip to the section's end."""

    closing = b""

    def __iter__(self) -> Iterator[bytes]:
        if self.read().strip():
            raise ValueError("it holds more than its count declares")
        yield self.closing


@contextmanager
def _opened(sections: Sections, name: str) -> Iterator[_Body]:
    """One section as a real file, which meshio needs; whatever its parser raises is bad input."""
    with tempfile.TemporaryFile(buffering=0) as file:
        with open(file.fileno(), "wb", closefd=False) as writer:
            writer.write(sections.bodies[name])
        file.seek(0)
        stream = _Body(file)
        stream.closing = f"$End{name}".encode()
        try:
            with warnings.catch_warnings(action="error"):
                yield stream
        except InputError:
            raise
        except Exception as error:
            if "parametric" in str(error):
                raise InputError("has parametric nodes, or is damaged. Set Mesh.SaveParametric = 0.") from error
            raise InputError(
                f"is damaged or cut short: ${name} does not hold the numbers that it declares. {RESAVE}"
            ) from error


def _checked(numbers: NDArray[Any]) -> NDArray[np.int64]:
    """The node numbers and one more, on which a wrong 0 lands when meshio reads it as "the last"."""
    if numbers.min() < 1 or not np.diff(np.sort(numbers)).all():
        raise InputError(f"is damaged: its node numbers are not positive and distinct. {RESAVE}")
    if not numbers.max() <= _LARGEST_NODE_NUMBER:
        raise InputError(f"numbers its nodes beyond {_LARGEST_NODE_NUMBER:,}. Save it with Mesh.Renumber = 1.")
    return np.append(numbers, numbers.max() + 1).astype(np.int64)


def _labels_present(blocks: list[Block]) -> set[tuple[int, int]]:
    """(dimension, label) of every labelled line and surface."""
    dimensions = {"line": 1, "triangle": 2, "quad": 2}
    return {
        (dimensions[shape], int(label))
        for block in blocks
        if (shape := block.type.rstrip("0123456789")) in dimensions
        for label in np.unique(block.labels)
        if label
    }


def _mention_unsaved(surfaces: list[int], blocks: list[Block]) -> None:
    if surfaces and any(block.type.startswith(("triangle", "quad")) for block in blocks):
        notice(
            f"The mesh has no elements on surface {', '.join(map(str, surfaces[:10]))} of its "
            "geometry, which is therefore metal. gmsh saves only what is in a physical group: if "
            "that is air, give it a Physical Surface."
        )


def _groups(sections: Sections, members: dict[tuple[int, int], list[int]], physical: bool) -> list[Group]:
    names = _names(sections.bodies.get("PhysicalNames", b"")) if physical else {}
    return [Group(*key, names.get(key, ""), physical, tuple(labels)) for key, labels in sorted(members.items())]


def _names(body: bytes) -> dict[tuple[int, int], str]:
    matches = (_NAME.fullmatch(line.strip()) for line in decode(body).splitlines())
    return {(int(match[1]), int(match[2])): match[3] for match in matches if match}
