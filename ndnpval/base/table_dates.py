"""Dates as people write them in a table. Nothing is guessed: neither a century nor an order."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import quoted

DATE_ORDERS = ("dmy", "mdy")

# English, German, French and Spanish, without accents. Any beginning of three letters will do.
MONTH_NAMES = (
    "january januar janner janvier enero",
    "february februar fevrier febrero",
    "march marz maerz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_WEEKDAY = (
    r"(?:(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|sonnabend"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo)\b[.,\s]*)?"
)
_TIME = r"(?:[t,\s]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?)?"
_GAP, _WORD_GAP = r"(?:\s?[-/.]\s?|\s)", r"(?:\s(?:of|de)\s|[-/.,\s]{0,3})"
_YEAR, _NAME = r"(?P<year>\d{4})", r"(?P<name>[a-z]{3,10})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|d|er)?"
# Compiled on first use, since every command loads this file.
_FORMS = [
    rf"(?a){_WEEKDAY}{form}\.?{_TIME}"
    for form in (
        rf"{_YEAR}{_GAP}(?P<month>\d\d?){_GAP}(?P<day>\d\d?)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:[.,]0+)?",
        rf"(?P<first>\d\d?){_GAP}(?P<second>\d\d?){_GAP}{_YEAR}",
        rf"{_DAY}{_WORD_GAP}{_NAME}{_WORD_GAP}{_YEAR}",
        rf"{_NAME}{_WORD_GAP}{_DAY}[-/.,\s]{{1,3}}{_YEAR}",
        rf"{_YEAR}{_WORD_GAP}{_NAME}{_WORD_GAP}{_DAY}",
    )
]
_SHORT_YEAR = re.compile(r"\w{1,9}[-/.\s]+\w{1,9}[-/.,\s]+'?\d\d")
_ORDER_IN_HEADING = {"dmy": r"(?i)\bdd?\W?mm?\W?yy", "mdy": r"(?i)\bmm?\W?dd?\W?yy"}


class DateColumn:
    """Whether the day or the month comes first is settled once, by all the cells of a column."""

    def __init__(self, cells: Iterable[str], order: str | None = None, heading: str = "") -> None:
        if order not in (None, *DATE_ORDERS):
            raise NdnpvalError(f"--date-order is dmy or mdy, and not {order}.")
        self._given = order
        # For each order, something that can be read in no other.
        self._proofs = {o: heading for o, p in _ORDER_IN_HEADING.items() if re.search(p, heading)}
        for cell in () if order else set(cells):
            if len(readings := _readings(cell)) == 1:
                [only] = readings
                self._proofs[only] = min(cell, self._proofs.get(only, cell))

    def read(self, cell: str) -> datetime.date:
        """Raises ValueError, with a sentence on what to mend."""
        readings, shown = _readings(cell), quoted(cell, 60)
        if not readings:
            raise ValueError(_why_no_date(cell))
        if self._given:
            if self._given not in readings:
                raise ValueError(f"{shown} is no date with --date-order {self._given}.")
            return readings[self._given]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._proofs) == 1:
            return readings[next(iter(self._proofs))]
        either = " or ".join(f"{day.day} {day:%B} {day.year}" for day in readings.values())
        if self._proofs:
            both = " and ".join(quoted(self._proofs[order]) for order in DATE_ORDERS)
            raise ValueError(
                f"{shown} may be {either}, as the column has both {both}. "
                "Write its dates as YYYY-MM-DD."
            )
        raise ValueError(
            f"{shown} may be {either}, and no other date in the column says which. "
            "Give --date-order dmy if the day comes first, or --date-order mdy if the month does."
        )


def is_date(cell: str) -> bool:
    return bool(_readings(cell))


def _readings(cell: str) -> dict[str, datetime.date]:
    """The date that the cell is in each order in which it is one."""
    text = unicodedata.normalize("NFKD", cell[:80].casefold())
    text = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u0300-\u036f]", "", text))
    text = " ".join(text.split()).strip("'[]")
    matches = (re.fullmatch(form, text) for form in _FORMS)
    parts = next((match.groupdict() for match in matches if match), None)
    if parts is None:
        return {}
    if "name" in parts:
        parts["month"] = str(_month(parts["name"]))
    readings = {}
    for order, day, month in (("dmy", "first", "second"), ("mdy", "second", "first")):
        numbers = parts["year"], parts.get(month) or parts["month"], parts.get(day) or parts["day"]
        with suppress(ValueError):
            readings[order] = datetime.date(*map(int, numbers))
    return readings


def _month(word: str) -> int:
    """0 unless the word begins the name of just one month."""
    months = [number for number, names in enumerate(MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _why_no_date(cell: str) -> str:
    shown = quoted(cell, 60)
    if not cell:
        return "the date is empty. Fill it in."
    if re.fullmatch(r"\d{1,5}([.,]\d+)?", cell):
        return (
            f"{shown} is a number, and no date. If it is a spreadsheet's count of days, "
            "give the column a date format there, and save it again."
        )
    if _SHORT_YEAR.fullmatch(cell) and not re.search(r"\d{4}", cell):
        return f"{shown} does not say its century. Write the year with four digits."
    return f"{shown} is no date. Write it as 1905-03-04 or 4 Mar 1905."
