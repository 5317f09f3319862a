"""The lines at the head of a page, and the dates in them, which OCR may have cut in pieces."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ndnpval.review.printed_dates import Match, dates_in

PROSE_WORD = re.compile(r"[a-zà-ÿß]{2,}[,.;:]?")
# Words in lower case that stand beside a dateline, and make no sentence.
BESIDE_DATELINES = re.compile(
    r"price|cents?|dollars?|per|annum|advance|year|copy|county|whole|number|pages?|edition"
    r"|second|class|matter|morning|evening|den|annee|centimes|numero|pagina|centavos|ano|\w+ieme"
)
# As shares of the page's width: between two columns, and the most that may be inside a date.
_GUTTER, _WIDEST_GAP = 0.03, 0.15
# About one degree.
_SLOPE = 0.012


class Line(NamedTuple):
    """Positions are shares of the page. `edges` has the left and the right of each word."""

    top: float
    bottom: float
    words: list[str]
    edges: list[tuple[float, float]]

    @property
    def left(self) -> float:
        return self.edges[0][0]

    @property
    def right(self) -> float:
        return self.edges[-1][1]

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def is_prose(self) -> bool:
        lower = [word for word in self.words if PROSE_WORD.fullmatch(word)]
        return len(lower) >= 3 and sum(not BESIDE_DATELINES.fullmatch(w) for w in lower) >= 3

    def is_beside(self, other: "Line") -> bool:
        allowed = 0.75 * min(self.height, other.height) + 0.001 + self._fall(other)
        return abs(self.middle - other.middle) <= allowed

    def is_below(self, other: "Line") -> bool:
        return self.top + self._fall(other) >= other.bottom

    def _fall(self, other: "Line") -> float:
        """How much higher or lower the other may be, only because the page is askew."""
        return _SLOPE * max(0, other.left - self.right, self.left - other.right)

    def overlaps(self, left: float, right: float) -> bool:
        return self.left < right and self.right > left


class Dated(NamedTuple):
    """A date in `text`. `pieces` are the lines of OCR that have a part of it."""

    match: Match
    text: Line
    pieces: list[Line]

    @property
    def edges(self) -> list[tuple[float, float]]:
        return self.text.edges[self.match.first : self.match.last + 1]

    @property
    def words(self) -> list[str]:
        return self.text.words[self.match.first : self.match.last + 1]

    @property
    def before(self) -> list[str]:
        return self.text.words[: self.match.first]

    @property
    def after(self) -> list[str]:
        return self.text.words[self.match.last + 1 :]


def count_words(lines: Iterable[Line]) -> int:
    """Specks and pieces of ornament, which OCR makes letters of, are not counted."""
    return sum(len(word) > 3 and word[:4].isalpha() for line in lines for word in line.words)


def dates_at(line: Line, lines: list[Line]) -> list[Dated]:
    """Pieces that are far from the line are taken only if they make a whole date of it."""
    row = [o for o in lines if o is not line and o.is_beside(line) and not o.is_prose]
    near = list(_dates(line, _side_by_side(line, row, _GUTTER)))
    if any(dated.match.date.is_complete for dated in near):
        return near
    for pieces in (_side_by_side(line, row, _WIDEST_GAP), _one_over_another(line, lines)):
        if whole := [dated for dated in _dates(line, pieces) if dated.match.date.is_complete]:
            return whole
    return near


def _dates(line: Line, pieces: list[Line]) -> Iterator[Dated]:
    """Those that are at least partly in `line`."""
    words = [word for piece in pieces for word in piece.words]
    edges = [pair for piece in pieces for pair in piece.edges]
    owners = [piece for piece in pieces for _ in piece.words]
    # So a page number at the margin is not the day of a month in the middle.
    cuts = [at for at in range(1, len(words)) if edges[at][0] - edges[at - 1][1] > _WIDEST_GAP]
    for start, end in pairwise([0, *cuts, len(words)]):
        for match in dates_in(words[start:end]):
            used = owners[start + match.first : start + match.last + 1]
            if line in used:
                top, bottom = min(piece.top for piece in used), max(piece.bottom for piece in used)
                text = Line(top, bottom, words[start:end], edges[start:end])
                yield Dated(match, text, [piece for piece in pieces if piece in used])


def _side_by_side(line: Line, row: list[Line], gap: float) -> list[Line]:
    """OCR often cuts a dateline where the columns under it part."""
    pieces = [line]
    for other in sorted(row, key=lambda o: abs(o.left - line.left)):
        # Some vendors' boxes are wider than their words.
        if other.left > pieces[-1].left and -0.02 < other.left - pieces[-1].right < gap:
            pieces.append(other)
        elif other.left < pieces[0].left and -0.02 < pieces[0].left - other.right < gap:
            pieces.insert(0, other)
    return pieces


def _one_over_another(line: Line, lines: list[Line]) -> list[Line]:
    """A date set on two lines, or as on a calendar's leaf."""
    column = [o for o in lines if o is line or o.overlaps(line.left, line.right)]
    at = next(n for n, other in enumerate(column) if other is line)
    pieces = [line]
    for others, is_over in ((column[:at][::-1], True), (column[at + 1 :], False)):
        for other in others[:2]:
            gap = pieces[0].top - other.bottom if is_over else other.top - pieces[-1].bottom
            if len(other.words) > 3 or gap > 1.5 * line.height or other.height > 3 * line.height:
                break
            pieces.insert(0 if is_over else len(pieces), other)
    return pieces
