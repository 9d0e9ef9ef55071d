"""The groups of a mesh, and which of them a design means by a name or a number."""

import unicodedata
from dataclasses import dataclass

from finfem.errors import InputError

LINE, SURFACE = 1, 2
_WORDS = {LINE: "curve", SURFACE: "surface"}  # as a .geo script says them
_MOST_LISTED = 40  # more than this is no longer read


@dataclass(frozen=True)
class Group:
    """A physical group or, in a file that has none, one of gmsh's elementary curves or surfaces."""

    dimension: int
    number: int
    name: str
    physical: bool
    labels: tuple[int, ...]

    @property
    def title(self) -> str:
        """What names this group and no other, such as `physical curve 3`."""
        return f"{'physical ' * self.physical}{_WORDS[self.dimension]} {self.number}"

    def __str__(self) -> str:
        return f'"{self.name}" ({self.title})' if self.name else f'"{self.title}"'


def find_groups(groups: list[Group], text: str, key: str, dimensions: tuple[int, ...]) -> list[Group]:
    """The groups of these dimensions that `text`, an entry of `mesh.<key>`, stands for."""
    named = [group for group in groups if group.name and group.name == text] or [
        group for group in groups if _plain(text) in {_plain(group.name), group.title} - {""}
    ]
    numbered = [group for group in groups if group.physical and str(group.number) == text.strip()]
    meant = named or numbered
    found = [group for group in meant if group.dimension in dimensions]
    if not meant:
        raise InputError(f'has no group "{text}", which mesh.{key} names. {_listing(groups)}')
    if not found:
        raise InputError(f"has {meant[0]}, but mesh.{key} takes {_WORDS[dimensions[0]]}s. {_listing(groups)}")
    if len({group.name if named else group.title for group in found}) > 1:
        choices = " or ".join(f'"{group.title}"' for group in found)
        raise InputError(f"has more than one group {text}. In mesh.{key}, write {choices}.")
    return found


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _listing(groups: list[Group]) -> str:
    if not groups:
        return "It has no groups at all: add Physical Curve and Physical Surface to its script."
    shown = ", ".join(map(str, groups[:_MOST_LISTED])) + ", ..." * (len(groups) > _MOST_LISTED)
    if not groups[0].physical:
        return (
            "No element is in a physical group, as happens to MSH 2.2 saved with Mesh.SaveAll. "
            f"Save it as 4.1 or without SaveAll, or name its elementary groups: {shown}."
        )
    return f"Its groups are {shown}."
