"""Where a circuit is parted into segments, which then meet only through the modes of a uniform line.

The line costs nothing whatever its length, and the fields that span a band grow with a segment's length alone.
Segments that are equal, or mirror images in z, are solved once.
"""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple, TypeVar

from finfem.fem.circuits.layout import Piece, Span, cut

_SEGMENT = 3.0  # guide widths, beyond which a segment ends at its next uniform section
_SHORTEST = 0.8  # of the usual lead; the two halves of a shorter section would need too many modes
_ALIKE = 1e-13  # sizes this close differ by rounding alone

End = TypeVar("End")


class Plan(NamedTuple):
    """The `pieces` of a circuit; the indices of those that are leads; and the length of line beyond each inner lead.

    An inner lead is used twice: as the end of one segment, and as the start of the next. A `mirrored` circuit
    goes on beyond its last lead as the image of all that came before.
    """

    pieces: list[Span]
    leads: list[int]
    lines: list[float]
    mirrored: bool = False


class Use(NamedTuple):
    """One place of a segment in the circuit, and the length of line between it and the one before."""

    segment: int
    flipped: bool
    line: float


def unbroken(ports: list[Span], spans: list[Span], longest: float) -> Plan:
    """The spans between the two ports' leads, as one segment."""
    pieces = [ports[0], *cut(spans, longest), ports[1]]
    return Plan(pieces, [0, len(pieces) - 1], [])


def linked(ports: list[Span], spans: list[Span], longest: float) -> Plan:
    """The spans between the two ports' leads, parted wherever that saves work."""
    lead, half = ports[0].length, len(spans) // 2

    def roomy(span: Span) -> bool:
        return not span.stretch.tapered and span.length > _SHORTEST * lead

    chain = [ports[0], *spans, ports[1]]
    mirrored = len(spans) % 2 == 1 and roomy(spans[half]) and all(map(_is_image, chain, chain[::-1]))
    spans = spans[: half + 1] if mirrored else spans
    plan, behind, ahead = Plan(ports[:1], [0], [], mirrored), 0.0, sum(span.length for span in spans)
    repeats = Counter((span.at(0), span.length) for span in spans)
    for span in spans:
        behind, ahead = behind + span.length, ahead - span.length
        due = (behind > _SEGMENT and ahead > _SEGMENT / 2) or span.length > 2 * lead + longest
        if roomy(span) and (due or repeats[span.at(0), span.length] > 1 or (mirrored and span is spans[-1])):
            own, behind = min(lead, span.length / 2), 0.0
            plan.leads.append(len(plan.pieces))
            plan.lines.append(span.length - 2 * own)
            plan.pieces.append(span._replace(length=own))
        else:
            plan.pieces.extend(cut([span], longest))
    if not mirrored:
        plan.leads.append(len(plan.pieces))
        plan.pieces.append(ports[1])
    return plan


def shared(plan: Plan, pieces: list[Piece]) -> tuple[list[list[Piece]], list[Use]]:
    """The segments that differ among a plan's pieces, and their uses from port 1 to port 2."""
    segments: list[list[Piece]] = []
    known: dict[object, tuple[int, bool]] = {}
    places = []
    for first, last in pairwise(plan.leads):
        segment = pieces[first : last + 1]
        if (key := tuple(piece.key for piece in segment)) not in known:
            known[tuple(piece.image_key for piece in segment[::-1])] = len(segments), True
            known[key] = len(segments), False
            segments.append(segment)
        places.append(known[key])
    lines = [0.0, *plan.lines]
    if plan.mirrored:
        places += [(index, not flipped) for index, flipped in places[::-1]]
        lines += plan.lines[-2::-1]
    return segments, [Use(*place, line) for place, line in zip(places, lines, strict=True)]


def ends(pairs: list[list[End]], uses: list[Use]) -> list[End]:
    """Of what is given for the two ends of each segment, that at the circuit's two ports."""
    return [pairs[uses[0].segment][uses[0].flipped], pairs[uses[-1].segment][not uses[-1].flipped]]


def _is_image(span: Span, other: Span) -> bool:
    """Whether a span is the other one reversed. The gap a quarter of the way along tells the profiles apart."""
    sizes = (span.length, other.length), (span.gap(0.25), other.gap(0.75))
    alike = all(math.isclose(*pair, rel_tol=_ALIKE) for pair in sizes)
    return alike and (span.at(0), span.at(1)) == (other.at(1), other.at(0))
