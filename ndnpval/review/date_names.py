"""Recognize the name of a month or a weekday, also where it is shortened or misread."""

from collections.abc import Sequence
from functools import lru_cache

from ndnpval.base.table_dates import MONTH_NAMES
from ndnpval.review.misreadings import edits, letter_shapes, plain

_WEEKDAYS = (
    "monday montag lundi lunes",
    "tuesday dienstag dinstag mardi martes",
    "wednesday mittwoch mercredi miercoles",
    "thursday donnerstag jeudi jueves",
    "friday freitag vendredi viernes",
    "saturday samstag sonnabend samedi sabado",
    "sunday sonntag dimanche domingo",
)
_SHORT_WEEKDAYS = {"mon": 0, "tue": 1, "tues": 1, "wed": 2, "thu": 3, "thur": 3, "thurs": 3}
_SHORT_WEEKDAYS |= {"fri": 4, "sat": 5}
_OTHER_MONTHS = {"setiembre": 9, "sbre": 9, "obre": 10, "nbre": 11, "dbre": 12, "agto": 8}
_OTHER_MONTHS |= {"7bre": 9, "8bre": 10, "9bre": 11, "xbre": 12}
# Abbreviations that are one letter from another month's.
_ALSO_READ_FOR = {"jan": 6, "jun": 1, "mar": 5, "may": 3}
NAMES = frozenset(" ".join((*MONTH_NAMES, *_WEEKDAYS)).split())
_BY_SHAPE = {
    letter_shapes(form): (n, form)
    for n, names in reversed(list(enumerate(MONTH_NAMES, 1)))
    for name in reversed(names.split())
    for form in (name, name[:3])
}
# Words of a masthead that are a letter or two from a month's name.
_NO_MONTHS = {"annee", "banner", "junior", "mayor", "mary", "marsh", "mail", "mart", "augusta"}


def _near(word: str, names: Sequence[str], short: int = 5) -> list[tuple[int, int]]:
    """For each group of names, by its index, the edits to the nearest, if they are few.

    Only a name of more than `short` letters may take two.
    """
    found = []
    for index, group in enumerate(names):
        costs = [
            cost
            for name in group.split()
            if abs(len(name) - len(word)) <= 2
            and len(set(name) - set(word)) <= 2
            and (cost := edits(word, name)) <= (0, 1, 2)[(len(name) > 3) + (len(name) > short)]
        ]
        found += [(index, min(costs))] if costs else []
    return found


@lru_cache(maxsize=20_000)
def months_named(token: str) -> tuple[tuple[int, int], ...]:
    """Each month that it may be, with the edits that this would take."""
    word = plain(token)
    if not 3 <= len(word) <= 12 or sum(map(str.isalpha, word)) < 3 or word in _NO_MONTHS:
        return ()
    if word in _OTHER_MONTHS:
        return ((_OTHER_MONTHS[word], 0),)
    costs = {index + 1: cost for index, cost in _near(word, MONTH_NAMES)}
    costs |= {n: 0 for n, names in enumerate(MONTH_NAMES, 1) if f" {word}" in f" {names}"}
    costs |= {n: 0 for n, names in enumerate(MONTH_NAMES, 1) if _is_contraction(word, names)}
    if not costs:
        # "Mat" and "Deo" are too short to be matched by their count of edits.
        n, form = _BY_SHAPE.get(letter_shapes(word), (0, ""))
        costs = {n: 1} if n and edits(word, form) < len(word) - 1 else {}
    if word in _ALSO_READ_FOR:
        costs[_ALSO_READ_FOR[word]] = 1
    # June and July are one letter apart in German and Spanish.
    return tuple(costs.items())


def _is_contraction(word: str, names: str) -> bool:
    """Such as Feb'y and Septbr: the start of a long name, and its end."""
    return word[:3] in names and any(
        name.startswith(word[: -len(end)]) and name[-1] == end[-1] and len(name) > 6
        for name in names.split()
        for end in ("y", "r", "br", "bre")
        if word.endswith(end) and len(word) - len(end) >= 3
    )


@lru_cache(maxsize=20_000)
def weekday_named(token: str) -> int | None:
    word = plain(token)
    # Montana is two letters from Montag, and market from martes.
    near = _near(word, _WEEKDAYS, short=6) if len(word) > 4 else []
    found = sorted(near, key=lambda pair: pair[1])
    if found and (len(found) == 1 or found[0][1] < found[1][1]):
        return found[0][0]
    return _SHORT_WEEKDAYS.get(word)
