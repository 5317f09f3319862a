"""Compare the datelines of an issue's pages with its record."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ndnpval.base.findings import counted, quoted
from ndnpval.review.doubts import Doubt, Evidence, about_page
from ndnpval.review.faults import DATELINE_DIFFERS, MASTHEAD_ON_INNER_PAGE
from ndnpval.review.issues import Issue, Page
from ndnpval.review.page_head import Dateline, Trust
from ndnpval.review.page_text import PageText
from ndnpval.review.printed_dates import PrintedDate

# In the costs of misreadings.py: more than one usual confusion, and less than a rare one.
_ENOUGH = 4.0
# For one page against the others of its issue.
_ENOUGH_ALONE = 7.0
# A reading that costs more as any date is noise.
_MOST_NOISE = 4.5
# The same worn type is misread alike on every page, so further pages add little.
_FURTHER_PAGE = 0.6
# For a record on a weekday on which the title has no other issue.
_OFF_RHYTHM = 2.5
# Where more of a title's inner pages name the volume or the number, that is its running head.
_USUAL_SHARE = 0.4
# Where no more of them have a date at the top, the title has no running head with one.
_FEW = 0.1
_FEWEST_FOR_A_HABIT = 6


@dataclass(frozen=True)
class _Reading:
    """`margin` is by how much `date` explains the dateline better than the record's date does.

    `other_date` explains it as well, with the day and the month in the other order.
    """

    page: Page
    dateline: Dateline
    date: datetime.date
    margin: float
    is_under_masthead: bool
    other_date: datetime.date | None = None


def check_title(issues: list[Issue], texts: Mapping[Page, PageText]) -> Iterator[Doubt]:
    dates = {issue.date for issue in issues}
    inner = [texts[page].head for issue in issues for page in issue.pages[1:] if page in texts]
    numbered = sum(bool(head.numbering) for head in inner)
    has_plain_inner_pages = numbered <= max(2, _USUAL_SHARE * len(inner))
    readings_of = {
        issue: [r for p in issue.pages if p in texts and (r := _weigh(issue, p, texts[p]))]
        for issue in issues
    }
    dated = sum(r.page.position > 1 for readings in readings_of.values() for r in readings)
    has_running_heads = len(inner) < _FEWEST_FOR_A_HABIT or dated > max(1, _FEW * len(inner))
    weekdays = Counter(date.weekday() for date in dates if date)
    for issue, readings in readings_of.items():
        readings = [_by_rhythm(reading, issue, weekdays, dates) for reading in readings]
        for group in _differing(issue, readings, dates, has_running_heads):
            yield _doubt(issue, group, readings)
            first = min(group, key=lambda reading: reading.page.position)
            numbering = texts[first.page].head.numbering
            if first.page.position > 1 and numbering and has_plain_inner_pages:
                found = (
                    f"page {first.page.position} of {issue.label} looks like the front page "
                    f"of {first.date}: {quoted(numbering, 100)}"
                )
                shown = Evidence(issue, first.page), Evidence(issue, issue.pages[0])
                yield about_page(MASTHEAD_ON_INNER_PAGE, found, 0.85, *shown)


def _weigh(issue: Issue, page: Page, text: PageText) -> _Reading | None:
    """One that agrees with the record, or else the kindest to it of the page's most trusted."""
    if issue.date is None:
        return None
    readings = []
    for dateline in text.head.datelines_of(issue, page):
        printed = dateline.date
        misprints = (printed.cost(date, any_weekday=True) for date in issue.dates_as_printed)
        recorded = min([printed.cost(issue.date), *misprints])
        cost, date = printed.likeliest(issue.date) if recorded else (0, issue.date)
        if recorded <= min(cost, _MOST_NOISE):
            return _Reading(page, dateline, issue.date, 0, bool(text.head.numbering))
        is_legible = printed.cost(date, any_weekday=not printed.wear) <= _MOST_NOISE
        if is_legible and not _may_be_history(printed, date, issue.date):
            margin = recorded - cost - printed.wear
            readings.append(_Reading(page, dateline, date, margin, bool(text.head.numbering)))
    if not readings:
        return None
    trust = max(reading.dateline.trust for reading in readings)
    # A date that is printed twice is as clear as the clearer of the two.
    ranked = sorted(readings, key=lambda reading: reading.margin)
    readings = list({r.date: r for r in ranked if r.dateline.trust == trust}.values())
    return _in_likelier_order(min(readings, key=lambda r: r.margin), readings, issue.date)


def _in_likelier_order(
    kindest: _Reading, readings: list[_Reading], recorded: datetime.date
) -> _Reading:
    """Digits give a reading for each order. A weekday or a day above 12 may leave only one."""
    box = kindest.dateline.box
    costs = {r.date: r.dateline.date.cost(r.date) for r in readings if r.dateline.box == box}
    if len(costs) == 1:
        return kindest
    first, second, *_ = sorted(costs, key=lambda date: (costs[date], abs(date - recorded)))
    is_open = costs[second] == costs[first]
    return replace(kindest, date=first, other_date=second if is_open else None)


def _by_rhythm(
    reading: _Reading, issue: Issue, weekdays: Counter[int], dates: set[datetime.date | None]
) -> _Reading:
    """Where no weekday is printed, that on which the title appears can stand in for it."""
    if issue.date is None or reading.dateline.date.weekday is not None or reading.date in dates:
        return reading
    usual = weekdays[reading.date.weekday()]
    is_off = weekdays[issue.date.weekday()] == 1 and usual >= _FEWEST_FOR_A_HABIT
    return replace(reading, margin=reading.margin + _OFF_RHYTHM * is_off)


def _may_be_history(printed: PrintedDate, date: datetime.date, recorded: datetime.date) -> bool:
    """A masthead often has the day of the paper's founding, years before, without a weekday."""
    is_other_day = (date.month, date.day) != (recorded.month, recorded.day)
    return printed.weekday is None and date.year < recorded.year - 2 and is_other_day


def _differing(
    issue: Issue,
    readings: list[_Reading],
    dates: set[datetime.date | None],
    has_running_heads: bool,
) -> Iterator[list[_Reading]]:
    """For each other date that is printed clearly enough, its readings, the clearest first."""
    groups: dict[datetime.date, list[_Reading]] = {}
    for reading in sorted(readings, key=lambda reading: -reading.margin):
        groups.setdefault(reading.date, []).append(reading)
    agreeing = groups.pop(issue.date, []) if issue.date else []
    has_differed = False
    for date, group in groups.items():
        printed = group[0].dateline.date
        weight = group[0].margin + _FURTHER_PAGE * min(3, sum(r.margin > 0 for r in group[1:]))
        is_inner = all(reading.page.position > 1 for reading in group)
        if len(group) == 1 and _may_be_banner(group[0], agreeing, has_running_heads):
            continue
        if has_differed or any(reading.dateline.date.wear < 1 for reading in agreeing):
            # That the page is another issue's is easier to believe with a sign of that issue.
            has_sign = date in dates or (is_inner and group[0].is_under_masthead)
            is_sure = has_sign or printed.is_complete or len(group) > 1
            enough = _ENOUGH if has_sign else _ENOUGH_ALONE
            differs = is_sure and weight >= enough and printed.wear < 1
        else:
            differs = weight >= _ENOUGH
        if differs:
            has_differed = True
            yield group


def _may_be_banner(reading: _Reading, agreeing: list[_Reading], has_running_heads: bool) -> bool:
    """With nothing beside it, a date must be set as the other inner pages' datelines are."""
    if reading.dateline.trust != Trust.BY_PLACE or reading.page.position == 1:
        return reading.dateline.trust == Trust.IF_PAGES_AGREE
    _, top, _, bottom = reading.dateline.box
    boxes = [other.dateline.box for other in agreeing if other.page.position > 1]
    is_alike = any(abs(t - top) < 0.03 and bottom - top < 1.5 * (b - t) for _, t, _, b in boxes)
    return not is_alike if boxes else not has_running_heads


def _doubt(issue: Issue, group: list[_Reading], readings: list[_Reading]) -> Doubt:
    best = group[0]
    agreeing = sum(reading.date == issue.date for reading in readings)
    read = f"{best.date} or {best.other_date}" if best.other_date else best.date
    found = (
        f"page {best.page.position} is headed {quoted(best.dateline.text)}, which reads as "
        f"{read}, and the record says {issue.date}"
    )
    if len(group) > 1:
        found += f"; the same date is on {counted(len(group) - 1, 'more page')}"
    mend = None
    if agreeing:
        found += f"; the record's date is on {counted(agreeing, 'page')}"
        mend = "Look at the page. It may belong to another issue, or the printer kept an old date."
    likelihood = min(0.99, 0.7 + best.margin / 50 + len(group) / 50) - 0.15 * bool(agreeing)
    shown = Evidence(issue, best.page, best.dateline.box)
    doubt = about_page(DATELINE_DIFFERS, found, likelihood, shown)
    finding = replace(doubt.finding, mend=mend or doubt.finding.mend)
    return replace(doubt, finding=finding, date=None if agreeing or best.other_date else best.date)
