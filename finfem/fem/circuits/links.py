"""Where a circuit is parted into segments, which then meet only through the modes of a uniform line.

The line costs nothing whatever its length, and the fields that span a band grow with a segment's length alone.
"""

from finfem.fem.circuits.layout import Span, cut

_SEGMENT = 3.0  # guide widths, beyond which a segment ends at its next uniform section
_SHORTEST = 0.4  # of the usual lead; a line between shorter ones needs too many modes


def linked(spans: list[Span], lead: float, longest: float) -> tuple[list[Span], dict[int, float]]:
    """The spans cut into pieces, and the length of line that follows each piece that ends a segment.

    Such a piece is used twice: as the last lead of one segment, and as the first of the next.
    """
    pieces: list[Span] = []
    lines: dict[int, float] = {}
    behind, ahead = 0.0, sum(span.length for span in spans)
    for span in spans:
        behind, ahead = behind + span.length, ahead - span.length
        due = behind > _SEGMENT and ahead > _SEGMENT / 2 and span.length > 2 * _SHORTEST * lead
        if not span.stretch.tapered and (due or span.length > 2 * lead + longest):
            own = min(lead, span.length / 2)
            lines[len(pieces)], behind = span.length - 2 * own, 0.0
            pieces.append(span._replace(length=own))
        else:
            pieces += cut([span], longest)
    return pieces, lines
