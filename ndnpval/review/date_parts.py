"""Cut a line of OCR into the parts that a date is made of, and rejoin those that it broke up."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ndnpval.review.date_names import NAMES
from ndnpval.review.misreadings import plain

_TOKEN = re.compile(
    r"[^\W\d_]{3,}(?=[0-9]{1,2}\b)|[0-9]{1,2}(?=[^\W\d_]{4,})"
    # A day that has run into its year.
    r"|\b[0-3]?[0-9](?=1[6-9][0-9]{2}\b)"
    # A year that has run into the next word.
    r"|\b1[6-9][0-9]{2}(?=[^\W\d_])|[\w!|&$?°]+"
)
_CONTRACTION = re.compile(r"(?<=[^\W\d]{3})['\u2019](?=[a-zA-Z]{1,2}\b)")
_YEAR = re.compile(r"1[6-9][0-9]{2}")
_MOST_PIECES = 10
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth "
    "fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_DAYS = {word: n for n, word in enumerate(_ORDINALS.split(), 1)}
_DAYS |= {f"twenty{word}": 20 + n for word, n in _DAYS.items() if n < 10}
_DAYS |= {"thirtieth": 30, "thirtyfirst": 31, "primero": 1, "premier": 1, "ler": 1, "ier": 1}
_BEGINNINGS = {name[: end + 1] for name in (*NAMES, *_DAYS) for end in range(len(name))}
# An ordinal before one of these is no day.
_COUNTED_IN_ORDER = re.compile(r"section|edition|year|class|part|pages?|series|sheet|volume")


class Part(NamedTuple):
    """`first` and `last` are positions among the words of the line."""

    text: str
    first: int
    last: int


def _apart(token: str) -> list[str]:
    """A long name that has run into its neighbour, as in "FRIDAYMARCH" or "OHIOFRIDAY"."""
    word = plain(token)
    if len(word) == len(token) and word not in NAMES:
        for at in range(2, len(word) - 2):
            start, end = word[:at], word[at:]
            if start.isalpha() and end in NAMES and (len(end) > 5 or start in NAMES):
                return [token[:at], token[at:]]
    return [token]


def parts_of(words: Sequence[str]) -> list[Part]:
    """Pieces that spell a year or a name, as in "A P R I L" or "19 12", are one part.

    A day that is spelled out is given in digits.
    """
    pieces = [
        Part(piece, at, at)
        for at, word in enumerate(words)
        for token in _TOKEN.findall(_CONTRACTION.sub("", word.replace("\u017f", "s")))
        for piece in _apart(token)
    ]
    spelled = [plain(piece.text) for piece in pieces]
    parts: list[Part] = []
    at, is_spaced = 0, False
    while at < len(pieces):
        end, text = at + 1, ""
        for stop, piece in enumerate(spelled[at : at + _MOST_PIECES], at + 1):
            text += piece
            if not text.isdigit() and text not in _BEGINNINGS:
                break
            # In "April 19, 12 pages", the comma says that these are two numbers.
            is_year = _YEAR.fullmatch(text) and not re.search(
                r"\w\w\W", "".join(words[pieces[at].first : pieces[stop - 1].first])
            )
            # Only in letter-spaced type are two digits surely one day.
            is_day = is_spaced and stop == at + 2 and re.fullmatch(r"[1-3][0-9]", text)
            if text in NAMES or text in _DAYS or is_year or is_day:
                end = stop
        joined = pieces[at:end]
        text = "".join(piece.text for piece in joined)
        at, is_spaced = end, len(joined) > 2 and len(text) == len(joined)
        if text.lower() in _DAYS and not _COUNTED_IN_ORDER.fullmatch("".join(spelled[at : at + 1])):
            text = str(_DAYS[text.lower()])
        parts.append(Part(text, joined[0].first, joined[-1].last))
    return parts
