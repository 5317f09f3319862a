"""Compare a batch with the collation sheet that staff made from the film."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Finding, counted, quoted
from ndnpval.base.tables import Column, Row, read_table
from ndnpval.review import faults
from ndnpval.review.doubts import Doubt, about_issue
from ndnpval.review.issues import Issue
from ndnpval.review.printed_dates import has_month
from ndnpval.review.sequences import as_number

_DATE = Column("issue date", "date", "date issued", "date of issue", required=True)
_LCCN = Column("LCCN")
_TITLE = Column("title", "newspaper", "newspaper title")
_REEL = Column("reel", "reel number", "reel no", "barcode")
_EDITION = Column("edition", "edition order", "edition number", "edition no", "ed")
_VOLUME = Column("volume", "vol", "volume number", "volume no", "vol no")
_NUMBER = Column("number", "issue number", "issue no", "no", "nr", "num", "issue")
_PAGES = Column(
    *("pages present", "pages", "page count", "number of pages", "no of pages", "of pages"),
    *("num pages", "total pages", "pp", "pgs"),
)
_MISSING = Column("pages missing", "missing pages")
_NOTES = Column("notes", "note", "status", "comments", "comment", "remarks")
_RECORD = Column("record")
_COLUMNS = (
    *(_DATE, _LCCN, _TITLE, _REEL, _EDITION, _VOLUME, _NUMBER),
    *(_PAGES, _MISSING, _NOTES, _RECORD),
)
_NOT_ON_FILM = re.compile(
    r"(?i)(issue (is )?)?(missing|lacking|wanting|not (published|filmed|on film|digiti[sz]ed))"
    r"( issue| from (the )?(film|reel))?\W*($|[,;(])|no (issue|paper)\b"
)
_UNKNOWN = re.compile(r"(?i)\W*(n/?a|none|unknown)?\W*")


@dataclass(frozen=True, eq=False)
class Entry:
    """One issue on the sheet. What the sheet does not say is empty or None."""

    place: str
    date: datetime.date
    lccn: str
    title: str
    reel: str
    edition: int | None
    volume: str
    number: str
    pages: int | None
    pages_missing: int | None


def read_sheet(path: Path, date_order: str | None) -> list[Entry]:
    entries, has_undated = [], False
    for row in read_table(path, "collation sheet", _COLUMNS, date_order=date_order):
        if date := None if _is_remark(row) else row.date(_DATE):
            entries.append(_entry(row, date))
        elif row.cell(_RECORD).lower().endswith(".xml"):
            has_undated = True  # The inventory's row of a record whose date cannot be read.
        elif not _is_remark(row):
            raise row.error("the date is empty. Fill it in.")
    if not entries and not has_undated:
        raise NdnpvalError(f"The collation sheet {path} lists no issue under its headings.")
    return entries


def _is_remark(row: Row) -> bool:
    """Such as "Reel 2 begins here", with nothing that an issue has."""
    says_more = any(row.cell(column) for column in (_PAGES, _VOLUME, _NUMBER, _EDITION))
    cell = row.cell(_DATE)
    lacks_year = len(cell.split()) <= 3 and has_month(cell.split()) and re.search(r"\d", cell)
    return not (says_more or lacks_year or re.search(r"\d{4}|\d\W+\w+\W+\d|^\d", cell))


def _text(row: Row, column: Column) -> str:
    return "" if _UNKNOWN.fullmatch(text := row.text(column)) else text.removeprefix("'")


def _entry(row: Row, date: datetime.date) -> Entry:
    pages, missing = _text(row, _PAGES), _text(row, _MISSING)
    count = None
    if stated := re.fullmatch(r"(?:1 ?[-\u2013] ?)?([0-9]{1,5})(?: ?[a-zA-Z(;*?].*)?", pages):
        count = int(stated[1])
    elif _NOT_ON_FILM.match(pages) or (not pages and _NOT_ON_FILM.match(row.text(_NOTES))):
        count = 0
    elif pages:
        raise row.error(f"{quoted(pages, 60)} is no count of pages. Write a number, or nothing.")
    edition = re.fullmatch(
        r"(?i)(?:ed\w*\W*)?([0-9]{1,4})(?:st|nd|rd|th)?( ed.*)?", row.text(_EDITION)
    )
    return Entry(
        row.place,
        date,
        lccn="".join(_text(row, _LCCN).split()).lower(),
        title=_text(row, _TITLE),
        reel=_text(row, _REEL),
        edition=int(edition[1]) if edition else None,
        volume=_text(row, _VOLUME),
        number=_text(row, _NUMBER),
        pages=count,
        pages_missing=int(missing) if re.fullmatch(r"[0-9]{1,5}", missing) else None,
    )


def compare(
    issues: list[Issue], entries: list[Entry], *, has_batch_file: bool, notes: list[Finding]
) -> Iterator[Doubt]:
    """Unless the issues are a whole batch, the sheet's other issues are not absent."""
    is_whole = has_batch_file or len(issues) > 1
    waiting: dict[datetime.date | None, list[Issue]] = {}
    for issue in issues:
        for date in dict.fromkeys((issue.date, *issue.dates_as_printed)):
            waiting.setdefault(date, []).append(issue)
    pairs: dict[Entry, Issue] = {}
    matched: set[Issue] = set()
    # An issue's own date comes before a misprint, and a stated edition before an open one.
    for by_misprint in (False, True):
        for entry in sorted(entries, key=lambda e: (e.pages == 0, e.edition is None)):
            fitting = [
                issue
                for issue in waiting.get(entry.date, ())
                if issue not in matched and (by_misprint or issue.date == entry.date)
                if _may_be(entry, issue)
            ]
            if fitting and entry not in pairs:
                pairs[entry] = min(fitting, key=lambda issue: _unlikeness(entry, issue))
                matched.add(pairs[entry])
    for entry in entries:
        if entry in pairs:
            yield from _differences(entry, pairs[entry])
        elif is_whole and entry.pages != 0:
            yield _absent(entry)
    extra = [issue for issue in issues if issue not in matched and issue.date]
    covered = _covered(extra, entries, issues)
    if left_out := len(extra) - len(covered):
        found = f"the sheet does not cover the title or the reel of {counted(left_out, 'issue')}"
        notes.append(faults.NOT_REVIEWED.broken(".", found, mend="Run again with their sheet."))
    # A sheet need not list an issue that neither the film nor the batch has.
    for issue in (issue for issue in covered if issue.pages_present or not issue.is_read):
        found = f"the sheet does not list {issue.label}"
        yield about_issue(faults.COLLATION_ISSUE_EXTRA, found, 0.9, issue)


def _may_be(entry: Entry, issue: Issue) -> bool:
    is_of_title = not (entry.lccn and issue.lccn) or entry.lccn == issue.lccn.lower()
    return is_of_title and entry.edition in (None, as_number(issue.edition or "1"))


def _unlikeness(entry: Entry, issue: Issue) -> tuple[bool, int]:
    is_other_title = entry.title.casefold() not in issue.title.casefold()
    return is_other_title, len(list(_differences(entry, issue)))


def _covered(extra: list[Issue], entries: list[Entry], issues: list[Issue]) -> list[Issue]:
    """Staff often keep one sheet for each title or reel."""
    for name in ("lccn", "reel"):
        # A spreadsheet drops the zeros at the start of a reel number.
        on_sheet = {getattr(entry, name).lower().lstrip("0") for entry in entries}
        in_batch = {issue: getattr(issue, name).lower().lstrip("0") for issue in issues}
        if "" not in on_sheet and on_sheet <= set(in_batch.values()):
            extra = [issue for issue in extra if in_batch[issue] in {"", *on_sheet}]
    return extra


def _absent(entry: Entry) -> Doubt:
    edition = f", edition {entry.edition}" if entry.edition not in (None, 1) else ""
    label = f"{entry.lccn} {entry.date}{edition}".strip()
    found = f"{entry.place} lists {label}, and the batch lacks it"
    return Doubt(faults.COLLATION_ISSUE_ABSENT.broken(".", found), 0.95, None, subject=label)


def _differences(entry: Entry, issue: Issue) -> Iterator[Doubt]:
    if not issue.is_read:
        return
    present, missing = issue.pages_present, len(issue.pages) - issue.pages_present
    # Some staff count the pages that were printed, and some those that are on the film.
    if entry.pages not in (None, present, present + missing):
        has = counted(present, "page") + f" and {missing} recorded as missing" * bool(missing)
        found = f"{issue.label} has {has}, and {entry.place} says {entry.pages}"
        doubt = about_issue(faults.COLLATION_PAGE_COUNT, found, 0.9, issue)
        yield replace(doubt, subject=str(entry.pages))
    elif entry.pages_missing is not None and present and bool(entry.pages_missing) != bool(missing):
        # Only whether any is, since the column may hold a count or the number of a page.
        found = (
            f"{issue.label} records {counted(missing, 'page')} as missing, "
            f"and {entry.place} says {entry.pages_missing}"
        )
        yield about_issue(faults.COLLATION_PAGE_COUNT, found, 0.7, issue)
    for rule, name in ((faults.COLLATION_VOLUME, "volume"), (faults.COLLATION_NUMBER, "number")):
        theirs, ours = getattr(entry, name), getattr(issue, name)
        if theirs and (ours or present) and _value(theirs) != _value(ours):
            has = f"the {name} {ours}" if ours else f"no {name}"
            found = f"{issue.label} has {has}, and {entry.place} says {theirs}"
            yield replace(about_issue(rule, found, 0.8, issue), subject=theirs)


def _value(text: str) -> int | str:
    return re.sub(r"\W", "", text.casefold()) if (number := as_number(text)) is None else number
