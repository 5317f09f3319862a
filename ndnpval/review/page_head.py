"""Read the head of a page: its dateline, its printed number, and whether it is a front page.

A dateline is told from the date of an article, a notice or an event by its place, by the size of
its type, and by what is beside it: the volume and number, the page's number, or the title.
"""

import re
from dataclasses import dataclass, replace
from enum import IntEnum

from ndnpval.review.date_wording import is_in_sentence, names_an_event
from ndnpval.review.doubts import Box
from ndnpval.review.head_lines import Dated, Line, count_words, dates_at
from ndnpval.review.issues import Issue, Page
from ndnpval.review.misreadings import edits, plain
from ndnpval.review.page_numbers import NUMBERING, page_numbers
from ndnpval.review.printed_dates import PrintedDate, may_hold_date

# A masthead with its margins takes no more of the page than this.
HEAD_DEPTH = 0.3
_LONGEST_LINE = 40
_MOST_DATELINES = 4
# Times the height of the running text.
_BANNER_TYPE, _MASTHEAD_TYPE = 2.5, 3.5
_WIDEST_COLUMN = 0.2
_NUMERAL = re.compile(r"[0-9]|\b[IVXL]{2,}\b")
_PAGE = re.compile(r"(?i)\W*(page|seite|p[aá]gina) \w+\W*")
# A running head often leaves these out.
_MINOR_IN_TITLES = re.compile(r"the|and|der|die|das|und|les|los|las|del|daily|weekly|semi|volume")


class Trust(IntEnum):
    """When a date counts as the page's dateline. With the title beside it, it always does."""

    WITH_TITLE = 0
    IF_PAGES_AGREE = 1
    ON_FRONT_PAGE = 2
    # Nothing but its place speaks for it, so the title's other pages may speak against it.
    BY_PLACE = 3
    ALWAYS = 4


@dataclass(frozen=True, slots=True)
class Dateline:
    """`headings` are texts beside or over it, one of which may be the paper's title."""

    date: PrintedDate
    text: str
    box: Box
    trust: Trust
    headings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Head:
    """`numbering` is the line under the masthead, if the page has one."""

    datelines: tuple[Dateline, ...] = ()
    numbering: str = ""
    page_number: int | None = None

    def datelines_of(self, issue: Issue, page: Page) -> list[Dateline]:
        """Those that may count on this page of this issue."""
        datelines = [
            replace(one, trust=Trust.ALWAYS)
            if any(_is_title(heading, issue.title) for heading in one.headings)
            else one
            for one in self.datelines
        ]
        never = {Trust.WITH_TITLE} | ({Trust.ON_FRONT_PAGE} if page.position > 1 else set())
        return [one for one in datelines if one.trust not in never]


def _is_title(heading: str, title: str) -> bool:
    """All of its start, since an article may begin with the town that the title names."""
    own, words = (
        [w for w in re.findall(r"[^\W\d]{3,}", plain(text)) if not _MINOR_IN_TITLES.fullmatch(w)]
        for text in (title.partition("(")[0], heading)
    )
    return 0 < len(words) <= len(own) + 3 and (
        bool(own) and all(any(edits(w, o) <= len(o) // 4 for w in words) for o in own[:3])
    )


def read_head(lines: list[Line], type_height: float) -> Head:
    """`lines` are those at the top of the page. `type_height` is that of its running text."""
    lines = sorted(lines, key=lambda line: line.top)
    prose = [line for line in lines if line.is_prose]
    page_number = next(page_numbers(lines, prose), None)
    datelines, numbering = [], ""
    for line in lines:
        if len(line.words) > _LONGEST_LINE or not may_hold_date(line.words):
            continue
        for dated in dates_at(line, lines):
            if is_in_sentence(dated):
                continue
            place = _Place(dated, line, lines, prose, type_height)
            if place.is_numbered():
                trust, headings = Trust.ALWAYS, list[str]()
                numbering = numbering or place.row_text[:200]
            elif names_an_event(dated):
                continue
            else:
                trust, headings = place.judge(page_number is not None)
            kept = tuple(heading[:100] for heading in headings if heading)
            if trust > Trust.WITH_TITLE or kept:
                text = " ".join(dated.words)
                datelines.append(Dateline(dated.match.date, text, place.box, trust, kept))
    best = sorted(dict.fromkeys(datelines), key=lambda dateline: -dateline.trust)
    return Head(tuple(best[:_MOST_DATELINES]), numbering, page_number)


class _Place:
    """Where a date stands among the lines of the head. `line` is the one with its month."""

    def __init__(
        self, dated: Dated, line: Line, lines: list[Line], prose: list[Line], type_height: float
    ) -> None:
        self.dated, self.line, self.prose = dated, line, prose
        self.left = min(left for left, _ in dated.edges)
        self.right = max(right for _, right in dated.edges)
        self.box = self.left, dated.text.top, self.right, dated.text.bottom
        self.is_central = self.left < 0.62 and self.right > 0.42
        self.is_banner = line.height > _BANNER_TYPE * type_height
        self.is_huge = line.height > _MASTHEAD_TYPE * type_height
        others = [other for other in lines if other not in dated.pieces]
        self.row = [other for other in others if other.is_beside(line)]
        self.above = [o for o in others if o.middle < dated.text.top and o not in self.row]
        self.over = [other for other in self.above if other.overlaps(self.left, self.right)]
        self.prose_above = [o for o in prose if o not in dated.pieces and not o.is_below(line)]
        self.mastheads = [
            other
            for other in others
            if other.height > _MASTHEAD_TYPE * type_height and other.right - other.left > 0.25
        ]
        in_row = [*dated.pieces, *(other for other in self.row if not other.is_prose)]
        self.in_row = sorted(in_row, key=lambda other: other.left)
        self.row_text = " ".join(word for other in self.in_row for word in other.words)

    def is_numbered(self) -> bool:
        """In the line under a masthead, with the volume or the number."""
        return (
            bool(NUMBERING.search(plain(self.row_text)))
            and self._has_little_over_it()
            # Columns may run up on both sides of a masthead, but then it is in the middle.
            and (self.is_central or sum(other.is_prose for other in self.row) <= 1)
        )

    def judge(self, has_page_number: bool) -> tuple[Trust, list[str]]:
        """How far to trust it, and the texts in which to look for the title."""
        date = self.dated.match.date
        beside = " ".join(word for word in self.row_text.split() if word not in self.dated.words)
        is_at_top = not self.prose_above and count_words(self.above) <= 6 and not self.is_huge
        if self._begins_an_article():
            return Trust.WITH_TITLE, [" ".join(self.dated.before)]
        is_in_first_row = count_words(self.above) <= 1
        if is_at_top and ((has_page_number and is_in_first_row) or _PAGE.fullmatch(beside)):
            return Trust.ALWAYS, []
        over = []
        if date.is_complete and 0 < count_words(self.over) <= 6:
            over = [" ".join(max(self.over, key=lambda other: other.height).words)]
        if self._is_by_a_masthead():
            return Trust.ON_FRONT_PAGE, [beside, *over]
        if is_at_top and count_words(self.over) <= 1:
            # A library's stamp or an article's date is seldom whole, or alone in the middle.
            is_apart = self.dated.text.overlaps(0.33, 0.67) and count_words(self.row) <= 6
            is_stray = not (date.is_complete or is_apart)
            trust = Trust.IF_PAGES_AGREE if self.is_banner or is_stray else Trust.BY_PLACE
            return trust, [beside, *over]
        has_text_near = any(other.is_prose for other in (*self.over, *self.row))
        return Trust.WITH_TITLE, over if has_text_near else [beside, *over]

    def _has_little_over_it(self) -> bool:
        return sum(other.is_prose for other in self.over) <= 2 and count_words(self.over) <= 30

    def _begins_an_article(self) -> bool:
        """As "London, May 2" does, in the first line of a column's text."""
        text, line = self.dated.text, self.line
        return bool(self.dated.before) and any(
            0 < other.middle - line.middle < 1.75 * line.height
            and other.left - 0.01 < text.left < other.right
            and text.right - text.left < _WIDEST_COLUMN
            for other in self.prose
        )

    def _is_by_a_masthead(self) -> bool:
        dated, is_complete = self.dated, self.dated.match.date.is_complete
        if not self.is_central:
            # In a box of its own, beside the masthead.
            is_alone = len(dated.pieces) > 2 or not (dated.before or dated.after)
            top, bottom = dated.text.top, dated.text.bottom
            is_beside = any(other.top < bottom and top < other.bottom for other in self.mastheads)
            return is_complete and is_alone and is_beside
        if self.is_banner:
            return not self.is_huge and self._is_between_numbers()
        if self._is_between_numbers():
            return True
        if any(other in self.mastheads for other in self.over):
            return count_words(self.over) <= 12 and (is_complete or not self.prose_above)
        # OCR often makes nothing of a masthead, and leaves the boxes of text at its sides.
        return (
            is_complete
            and bool(self.prose_above or count_words(self.above))
            and count_words(self.over) <= 6
            and all(other.right < 0.27 or other.left > 0.73 for other in self.prose_above)
        )

    def _is_between_numbers(self) -> bool:
        """The volume and the number are at the two ends of its row, even if they are garbled."""
        words = [pair for one in self.in_row for pair in zip(one.words, one.edges, strict=True)]
        ends = (
            " ".join(word for word, (_, right) in words if right < 0.27),
            " ".join(word for word, (left, _) in words if left > 0.7),
        )
        return (
            all(ends)
            and any(_NUMERAL.search(end) for end in ends)
            and bool(self.above)
            and self._has_little_over_it()
            and not any(o.is_prose and o.overlaps(0.27, 0.7) for o in self.row)
        )
