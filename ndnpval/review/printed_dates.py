"""Find a date in a line of OCR, in English, German, French or Spanish, and weigh its readings."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ndnpval.review.date_names import months_named, weekday_named
from ndnpval.review.date_parts import Part, parts_of
from ndnpval.review.misreadings import LIKE_DIGITS, edits, number_cost, plain

# The number after one of these is no day.
_COUNTED = re.compile(r"no|nr|nro|num|n[º°]|number|nummer|numero|vol|volume|page|seite|pagina")
# What may stand between the parts of a date.
_JOINING = re.compile(
    r"de|del|day|of|the|den|der|le|el|a|d|st|nd|rd|th|er|e|o|t?en|sten|ter|año|[º°]"
)
_TIME_OF_DAY = re.compile(r"morning|evening|afternoon|night|morgen|abend|matin|soir")
_ORDINAL = re.compile(r"(?i)(?<=[0-9])(st|nd|rd|d|er|s?te[nr]?|ro|[º°])$|th$")
# Two days, as in "5-12", "5./6.", "5 (17)" or "5 et lundi 6".
_RANGE = re.compile(
    r"(?i)\b\d\d?(?:st|nd|rd|th|er|\.)?\s*"
    r"(?:[-\u2013\u2014&/(]|(?:to|and|bis|und|au|et|al|y)\b(?:\s+[^\W\d]+,?){0,2})"
    r"\s*\d\d?(?:st|nd|rd|th)?\b"
)
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_IN_DIGITS = re.compile(
    r"(?<![\w$./-])(?:(?P<first>\d\d?) ?(?P<mark>[./-]) ?(?P<second>\d\d?|[IVX]{1,4}) ?(?P=mark) ?"
    r"(?P<year>\w{4}|\d\d)|(?P<iso>\d{4}-\d\d-\d\d))(?!\w|[./-]\d)",
    re.ASCII,
)
_EARLIEST_YEAR, _LATEST_YEAR = 1600, 2099
# In the costs of misreadings.py.
_FAR_YEAR, _NO_YEAR, _WRONG_WEEKDAY = 3.0, 2.5, 5.0
# Two digits after a date may be another number, such as the page's.
_OTHER_NUMBER = 2.5


@dataclass(frozen=True, slots=True)
class PrintedDate:
    """`day` and `year` are as the OCR has them. `months` has the edits that each would take.

    A year of two digits has an apostrophe before it, if it is surely a year.
    """

    day: str
    months: tuple[tuple[int, int], ...]
    year: str
    weekday: int | None

    @property
    def wear(self) -> float:
        """Where some of a line is garbled, the rest deserves less trust."""
        return min(cost for _, cost in self.months) * 0.75 + (0 if self.year else _NO_YEAR)

    @property
    def is_complete(self) -> bool:
        return bool(self.year) and self.weekday is not None

    def cost(self, date: datetime.date, *, any_weekday: bool = False) -> float:
        """How unlikely this reading is, if that date was printed."""
        fewest = min(cost for _, cost in self.months)
        month = (dict(self.months).get(date.month, fewest + 3) - fewest) * 2.5
        padded = f"{date.day:0{len(self.day)}}"
        day = min(number_cost(self.day, str(date.day)), number_cost(self.day, padded))
        weekday = 0 if any_weekday or self.weekday in (None, date.weekday()) else _WRONG_WEEKDAY
        return month + day + self._year_cost(date.year) + weekday

    def _year_cost(self, year: int) -> float:
        digits = self.year.lstrip("'")
        cost = number_cost(digits, str(year)[-len(digits) :]) if digits else 0
        return min(cost, _OTHER_NUMBER) if len(self.year) == 2 else cost

    def likeliest(self, recorded: datetime.date) -> tuple[float, datetime.date]:
        """The date that explains it best, and its cost. Years far from the record's cost more."""
        years = {recorded.year + step for step in (-1, 0, 1)}
        if self.year:
            span = range(_EARLIEST_YEAR, _LATEST_YEAR + 1)
            if len(self.year) < 4:
                span = range(recorded.year - 50, recorded.year + 50)
            years.update(sorted(span, key=self._year_cost)[:6])
        days = sorted(range(1, 32), key=lambda d: number_cost(self.day.lstrip("0"), str(d)))[:12]
        choices = [(self.cost(recorded), 0, recorded)]
        for year in years:
            far = _FAR_YEAR * (abs(year - recorded.year) > bool(self.year))
            for month, _ in self.months:
                for day in days:
                    with suppress(ValueError):
                        date = datetime.date(year, month, day)
                        choices.append((self.cost(date) + far, abs((date - recorded).days), date))
        cost, _, date = min(choices)
        return cost, date


@dataclass(frozen=True)
class Match:
    """`first` and `last` are positions among the words of the line."""

    date: PrintedDate
    first: int
    last: int


def dates_in(words: Sequence[str]) -> Iterator[Match]:
    """Each has a day and a month, and a year or a weekday. A span of days is no date.

    Digits that can be read in either order, as in 3/12/1887, give two dates.
    """
    yield from _dates_in_words(words)
    yield from _dates_in_digits(words)


def _dates_in_digits(words: Sequence[str]) -> Iterator[Match]:
    text = " ".join(words)
    for found in _IN_DIGITS.finditer(text):
        if found["iso"]:
            year, month, day = found["iso"].split("-")
            orders = [(day, month)]
        elif found["second"] in _ROMAN_MONTHS:
            year = found["year"]
            orders = [(found["first"], str(_ROMAN_MONTHS.index(found["second"]) + 1))]
        else:
            year, one, other = found["year"], found["first"], found["second"]
            orders = [(one, other), (other, one)]
        year = f"'{year}" if len(year) == 2 else _year(year)
        first, last = (text.count(" ", 0, at) for at in found.span())
        before = _meaningful(parts_of(text[: found.start()].split()))
        if before and _COUNTED.fullmatch(plain(before[-1].text)):
            continue
        weekday = weekday_named(before[-1].text) if before else None
        first = first if weekday is None else before[-1].first
        # A month above 12 rules out its order, unless a usual confusion explains it.
        for day, month in dict.fromkeys(orders):
            months = _months_in_digits(month)
            is_day = day.isdigit() and int(day) > 0
            if year and is_day and months:
                yield Match(PrintedDate(day, months, year, weekday), first, last)


def _months_in_digits(token: str) -> tuple[tuple[int, int], ...]:
    """A usual confusion of one digit counts as one edit."""
    costs = ((n, number_cost(token, f"{n:0{len(token)}}")) for n in range(1, 13))
    return tuple((n, int(cost > 0)) for n, cost in costs if cost <= 2)


def _meaningful(parts: list[Part]) -> list[Part]:
    return [part for part in parts if not _JOINING.fullmatch(part.text.lower())]


def _dates_in_words(words: Sequence[str]) -> Iterator[Match]:
    parts = _meaningful(parts_of(words))
    texts = ["", "", *(part.text for part in parts), "", ""]
    short = {at + 2: year for at in range(2, len(parts)) if (year := _short_year(parts, at, words))}
    for middle in range(2, len(texts) - 2):
        if not (months := months_named(texts[middle])):
            continue
        orders = [(1, 2), (-1, 1), (1, -1), (-1, -2)]
        readings = [
            (d, y, _day(texts[middle + d]), _year(texts[middle + y]) or short.get(middle + y, ""))
            for d, y in orders
        ]
        # "August 1 1 1935": the day is in pieces, so it is not known.
        is_in_pieces = _day(texts[middle + 2]).isdigit() and middle + 2 not in short
        whole = [r for r in readings if r[2] and not (r[0] == 1 and is_in_pieces)]
        if _COUNTED.fullmatch(plain(texts[middle - 2])):
            whole = [reading for reading in whole if reading[0] == 1]
        if not whole:
            continue
        day_at, year_at, day, year = max(whole, key=lambda reading: len(reading[3]))
        places = [middle, middle + day_at, *[middle + year_at] * bool(year)]
        weekday = None
        for at in (min(places) - 1, min(places) - 2, max(places) + 1):
            is_next = at != min(places) - 2 or _is_filler(texts[at + 1])
            if weekday is None and is_next and (weekday := weekday_named(texts[at])) is not None:
                places.append(at)
        first, last = parts[min(places) - 2].first, parts[max(places) - 2].last
        date = PrintedDate(day, months, year, weekday)
        # The more of it is a guess, the more of the rest must be there to bear it out.
        spoiled = min(cost for _, cost in months) + (not any(map(str.isdigit, day)))
        support = (len(year) > 2) + (weekday is not None)
        is_sure = support == 2 or (support == 1 and spoiled <= (len(year) > 2))
        is_span = _RANGE.search(" ".join(words[max(0, first - 2) : last + 3]))
        if is_sure and not is_span and not _ends_in_a_day(texts[: min(places)]):
            yield Match(date, first, last)


def _short_year(parts: list[Part], at: int, words: Sequence[str]) -> str:
    """'87, or two digits that are no day and that no other number follows."""
    text = parts[at].text
    if not re.fullmatch(r"[0-9]{2}", text):
        return ""
    if re.search(rf"['\u2018\u2019]{text}\b", words[parts[at].first]):
        return f"'{text}"
    is_followed = any(part.text.isdigit() for part in parts[at + 1 : at + 2])
    return text if int(text) > 31 and not is_followed else ""


def _ends_in_a_day(texts: list[str]) -> bool:
    """Such as "October 31 to", with which a span of days begins."""
    one, other = [t for t in texts if t.lower() not in ("to", "bis", "au", "al")][-2:]
    return any(
        any(not cost for _, cost in months_named(month)) and day.isdigit() and len(day) <= 2
        for month, day in ((one, other), (other, one))
    )


def has_month(words: Sequence[str]) -> bool:
    return any(months_named(part.text) for part in parts_of(words))


def may_hold_date(words: Sequence[str]) -> bool:
    return has_month(words) or bool(_IN_DIGITS.search(" ".join(words)))


def _is_filler(token: str) -> bool:
    """What stands between a weekday and its date: a misread "den", or the time of day."""
    return (
        len(token) <= 4
        or bool(_TIME_OF_DAY.fullmatch(token.lower()))
        or (len(token) > 5 and min(edits(token.lower(), w) for w in ("morning", "evening")) <= 4)
    )


def _day(token: str) -> str:
    token = _ORDINAL.sub("", token)
    is_like = set(token) <= LIKE_DIGITS and (
        any(map(str.isdigit, token)) or set(token) <= set("SIlO")
    )
    return token if 1 <= len(token) <= 2 and is_like else ""


def _year(token: str) -> str:
    if len(token) != 4 or not any(c in "0123456789" for c in token):
        return ""
    if token.isdecimal() and token[1] in "6789":
        return "1" + token[1:]  # Whatever it was read as, that digit can be nothing else.
    century = min(number_cost(token[:2], start) for start in ("16", "17", "18", "19", "20"))
    return token if century <= 2.5 and sum(c not in LIKE_DIGITS for c in token) <= 1 else ""
