"""The framing of an MSH file: its `$Name ... $EndName` sections, and their counts.

Everything here is known before an array is allocated, so this is where a file that is cut short or
past a limit is refused. The format is that of the gmsh manual, chapter "Gmsh file formats".
"""

import codecs
import re
import sys
from dataclasses import dataclass

from finfem import limits
from finfem.errors import InputError, TooLarge
from finfem.files import decode

RESAVE = "Save it again from gmsh as MSH 4.1 or 2.2."

_OPENING = re.compile(rb"\s*\$(?!End)(\w{1,40})[ \t\r]*\n")
_FORMAT = re.compile(rb"\s*(\S{1,8})\s+([01])\s+([48])[ \t\r]*\n(.*)", re.DOTALL)
_UNREAD = {
    "PartitionedEntities": "is partitioned. Save it without partitions.",
    "ParametricNodes": "has parametric nodes. Save it with Mesh.SaveParametric = 0.",
}
# Third-order elements are refused later by name, so their nodes must get past this count.
_NODES_PER_ELEMENT = 5


@dataclass(frozen=True)
class Sections:
    """The bodies of an MSH file's sections, by name, and how they are encoded."""

    bodies: dict[str, bytes]
    version: int  # 2 or 4
    ascii: bool
    word: int  # bytes in a size_t

    def count(self, name: str) -> int:
        """The number of nodes or elements that the section's first line declares."""
        body = self.bodies.get(name, b"")
        if self.version == 4 and not self.ascii:
            return int.from_bytes(body[self.word : 2 * self.word], sys.byteorder)
        if not body.strip():
            return 0
        fields = body[:100].split()[self.version == 4 :]
        if not fields or not fields[0].isdigit():
            raise InputError(f"is damaged: ${name} does not begin with its count. {RESAVE}")
        return int(fields[0])


def read_sections(data: bytes) -> Sections:
    """Split a file into sections, and check its version and declared size."""
    bodies = _split(_plain(data))
    sections = _with_format(bodies)
    for name, reason in _UNREAD.items():
        if name in bodies:
            raise InputError(reason)
    if "Elements" not in bodies:
        raise InputError(f"is empty or cut short: it has no $Elements section. {RESAVE}")
    most = limits.TRIANGLES
    for name, limit in (("Elements", most), ("Nodes", _NODES_PER_ELEMENT * most)):
        count = sections.count(name)
        if count > limit:
            raise TooLarge(
                f"has {count:,} {name.lower()}, and the limit is {limit:,}. "
                "Mesh it coarsely: finfem refines a mesh where that is needed."
            )
        if count == 0:
            raise InputError(f"is empty: it has no {name.lower()}. Run Mesh 2 before saving it.")
    return sections


def _plain(data: bytes) -> bytes:
    """The file without what an editor or a shell may have done to its text."""
    if b"\0" in data[:8]:  # UTF-16 or UTF-32; a binary mesh has no zero this early
        data = decode(data).encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return data if b"\n" in data else data.replace(b"\r", b"\n")


def _split(data: bytes) -> dict[str, bytes]:
    if not data.strip():
        raise InputError(f"is empty. {RESAVE}")
    bodies: dict[str, bytes] = {}
    position = 0
    while opening := _OPENING.match(data, position):
        name, closing = opening[1].decode(), b"$End" + opening[1]
        end = data.find(closing, opening.end())
        if end < 0:
            raise InputError(f"is cut short: ${name} has no $End{name}. {RESAVE}")
        if name in bodies and name in ("MeshFormat", "Nodes", "Elements"):
            raise InputError(f"holds more than one ${name} section. {RESAVE}")
        bodies[name] = data[opening.end() : end]
        position = end + len(closing)
    rest = data[position:].strip(b" \t\r\n\x00\x1a")  # editors pad with these
    if "MeshFormat" not in bodies:
        raise InputError(
            "is not a gmsh mesh: it does not begin with $MeshFormat. Save it as MSH 4.1 or 2.2, "
            "or, if it is a gmsh script, mesh it with `finfem mesh SCRIPT.geo -o out.msh`."
        )
    if rest:
        line = data.count(b"\n", 0, data.find(rest[:1], position)) + 1
        raise InputError(f"is damaged or cut short: line {line} opens no section. {RESAVE}")
    return bodies


def _with_format(bodies: dict[str, bytes]) -> Sections:
    header = _FORMAT.match(bodies["MeshFormat"])
    if not header:
        raise InputError(f"is damaged: $MeshFormat should read like `4.1 0 8`. {RESAVE}")
    version = header[1].decode("ascii", errors="replace")
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise InputError(f"is in MSH version {version}, which is not read. {RESAVE}")
    is_ascii = header[2] == b"0"
    if not is_ascii and int.from_bytes(header[4][:4], sys.byteorder) != 1:
        raise InputError("is binary, but damaged or of another byte order. Save it as ASCII.")
    return Sections(bodies, int(version[0]), is_ascii, int(header[3]))
