"""Find the numbers at the head of a page: its own, and those of its volume and issue."""

import re
from collections.abc import Iterator

from ndnpval.review.head_lines import Line, count_words
from ndnpval.review.misreadings import plain
from ndnpval.review.printed_dates import dates_in

NUMBERING = re.compile(
    r"\b(vol|volum\w{1,2}|tomo|jahrg|jahrgang|annee|ano|numbe[a-z]|nummer|numero)\b"
    r"|\b(no|nr|nro|num|n°)\W{0,3}[0-9](?![0-9]*\W+(\w+\W+){1,2}(street|avenue|ave)\b)"
    r"|\w(th|st|nd|rd) yea[a-z]\b"
)
_PAGE_WORD = re.compile(r"page|seite|pagina|pag")
_NUMBER_WORDS = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen twenty",
    "uno dos tres cuatro cinco seis siete ocho nueve diez once doce",
)
SPELLED_NUMBERS = {word: n for words in _NUMBER_WORDS for n, word in enumerate(words.split(), 1)}


def page_numbers(lines: list[Line], prose: list[Line]) -> Iterator[int]:
    """In the first row: "Page 2", "Page Two", or a number alone at an outer edge."""
    worded = next((line for line in lines if count_words([line])), None)
    if worded is None:
        return
    limit = min(worded.middle + worded.height, prose[0].top if prose else 1)
    for line in (line for line in lines if line.middle < limit and not line.is_prose):
        words = [plain(word).strip(".,:()[]-\u2013\u2014") for word in line.words]
        dated = {at for m in dates_in(line.words) for at in range(m.first, m.last + 1)}
        for at, word in enumerate(words):
            number = int(word) if re.fullmatch(r"[1-9][0-9]{0,2}", word) else None
            before = words[max(0, at - 2) : at]
            if before and _PAGE_WORD.fullmatch(before[-1]):
                # "Stocks, Page 27" sends the reader elsewhere.
                is_pointer = (
                    at > 1 and not dated and line.edges[at - 1][0] - line.edges[at - 2][1] < 0.02
                )
                is_last = at == len(words) - 1 or (at == 1 and words[2] not in SPELLED_NUMBERS)
                if (number := number or SPELLED_NUMBERS.get(word)) and is_last and not is_pointer:
                    yield number
            elif number and at not in dated and not NUMBERING.search(" ".join([*before, word])):
                left, right = line.edges[at]
                apart_left = at == 0 or left - line.edges[at - 1][1] > 0.04
                apart_right = at == len(words) - 1 or line.edges[at + 1][0] - right > 0.04
                if apart_left and apart_right and (right < 0.15 or left > 0.85):
                    yield number
