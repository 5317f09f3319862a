"""The title, date and numbers of a record that is not NDNP's, wherever its programme puts them."""

import datetime
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from ndnpval.base.table_dates import DateColumn
from ndnpval.batch.namespaces import METS, PREFIXES
from ndnpval.batch.structure import maps_of_type, page_divs
from ndnpval.formats.xml import text_of

_DIV = f"{{{METS}}}div"
_DC = "{http://purl.org/dc/elements/1.1/}"
# Some exports leave MODS without its namespace.
_MODS = "*/*/{*}mods/"
_HOST = _MODS + "{*}relatedItem[@type='host']/"
_ABOVE_AN_ISSUE = re.compile(r"(?i)newspaper|title$|volume|year|month|day|^group$")
_PERSISTENT = ("urn", "urnnbn", "ark", "doi", "hdl", "handle", "uuid", "purl")
_NUMBER_IN_WORDS = re.compile(r"(?i)\bn(?:[º°or]|um[ée]ro)\.?\s*(\d+)")
_EDITION_IN_NAME = re.compile(r"(?<!\d)\d{4}-?\d\d-?\d\d_(\d\d?)(?!\d)")


@dataclass(frozen=True)
class Description:
    """An unknown value is empty. `identifier` is one that only this issue or volume has."""

    title: str
    title_id: str
    # As it is written. `day` is the same as YYYY-MM-DD, if it names one day.
    date: str
    day: str
    edition: str
    volume: str
    number: str
    identifier: str


def describe(root: etree._Element, name: str = "") -> Description:
    """`name` is the record's own, which in docWorks' deliveries alone gives the edition."""
    by_id = {section.get("ID"): section for section in root.iterfind("mets:dmdSec", PREFIXES)}

    def sections_of(div: etree._Element) -> list[etree._Element]:
        return [by_id[one] for one in div.get("DMDID", "").split() if one in by_id]

    divs = _divs_of_the_whole(root)
    sections = [section for div in divs for section in sections_of(div)]
    sections = sections or list(by_id.values())[:1]

    def texts(*paths: str) -> Iterator[str]:
        found = (e for path in paths for section in sections for e in section.iterfind(path))
        return filter(None, map(text_of, found))

    def detail(kind: str) -> str:
        return next(texts(f".//{{*}}detail[@type='{kind}']/{{*}}number"), "")

    dates = [*_dates_issued(sections), *texts(f".//{_DC}date")]
    dates += [div.get("ORDERLABEL", "") for div in divs if div.get("TYPE", "").lower() == "day"]
    date = next(filter(day_of, dates), dates[0] if dates else "")
    day = day_of(date)
    in_words = texts(_MODS + "{*}titleInfo/{*}partNumber", f".//{_DC}description")
    numbers = (match[1] for text in in_words if (match := _NUMBER_IN_WORDS.search(text)))
    edition = _EDITION_IN_NAME.search(posixpath.basename(name))
    # Under a day's issue, a description that is not the issue's own may be the newspaper's.
    own = divs[:1] if not day or (divs and _is_issue(divs[0])) else []
    return Description(
        title=_title(sections, day),
        title_id=next(texts(_HOST + "{*}identifier", f".//{_DC}relation"), "") if day else "",
        date=date,
        day=day.isoformat() if day else "",
        edition=(detail("edition") or (edition[1] if edition else "")).lstrip("0"),
        volume=detail("volume"),
        number=detail("issue") or next(numbers, ""),
        identifier=_identifier(root, [s for div in own for s in sections_of(div)], bool(day)),
    )


def day_of(text: str) -> datetime.date | None:
    """With dots, the day comes first. Another date that can be read in two ways is not read."""
    try:
        return DateColumn((), "dmy" if "." in text else None).read(text)
    except ValueError:
        return None


def _is_issue(div: etree._Element) -> bool:
    return div.get("TYPE", "").lower().endswith("issue")


def _divs_of_the_whole(root: etree._Element) -> list[etree._Element]:
    """The issue's div and those around it, the nearest first. An article's is none of them."""
    divs: list[etree._Element] = []
    pages = page_divs(root)
    for logical in maps_of_type(root, "logical")[:1]:
        # The record of a year has divs for its issues too, which only point to their records.
        own = (d for d in logical.iter(_DIV) if (_is_issue(d) if pages else d.get("DMDID")))
        inner = next(own, None)
        inner = _innermost_level(logical) if inner is None else inner
        divs += [inner, *inner.iterancestors(_DIV)]
    for page in pages[:1]:
        divs += page.iterancestors(_DIV)
    return divs


def _innermost_level(logical: etree._Element) -> etree._Element:
    level = logical.find(_DIV)
    if level is None:
        return logical
    while len(inside := level.findall(_DIV)) == 1 and (
        level.find("mets:mptr", PREFIXES) is not None
        or _ABOVE_AN_ISSUE.search(inside[0].get("TYPE", ""))
    ):
        level = inside[0]
    return level


def _dates_issued(sections: list[etree._Element]) -> Iterator[str]:
    for section in sections:
        for origin in section.iterfind(_MODS + "{*}originInfo"):
            # Kitodo and Goobi give the digital edition a date of its own.
            edition = text_of(origin.find("{*}edition")).lower()
            if origin.get("eventType") != "digitization" and "electronic" not in edition:
                dates = origin.iterfind("{*}dateIssued")
                certain = (date for date in dates if date.get("qualifier") != "questionable")
                yield from filter(None, map(text_of, certain))
        yield from filter(None, map(text_of, section.iterfind(_MODS + "{*}part/{*}date")))


def _title(sections: list[etree._Element], day: datetime.date | None) -> str:
    """Of the newspaper, for a day's issue, whose own title may be no more than its number."""
    own, host = _MODS + "{*}titleInfo", _HOST + "{*}titleInfo"
    for path in (host, own) if day else (own, host):
        for section in reversed(sections) if day else sections:
            for title in section.iterfind(path):
                if words := text_of(title.find("{*}title")):
                    return f"{text_of(title.find('{*}nonSort'))} {words}".strip()
    titles = (text_of(title) for section in sections for title in section.iter(f"{_DC}title"))
    # The French national library's title of an issue is its date and number.
    return next((title for title in titles if not (day and title.startswith(str(day)))), "")


def _identifier(root: etree._Element, own: list[etree._Element], has_day: bool) -> str:
    identifiers = [e for section in own for e in section.iterfind(_MODS + "{*}identifier")]
    named = [(e.get("type", ""), text_of(e)) for e in identifiers if e.get("invalid") != "yes"]
    for described in root.iterfind("mets:amdSec/*/*/*/{*}object", PREFIXES):
        if any(value.endswith("representation") for value in described.attrib.values()):
            for one in described.iterfind("{*}objectIdentifier"):
                kind, value = (one.find(f"{{*}}objectIdentifier{end}") for end in ("Type", "Value"))
                named.append((text_of(kind), text_of(value)))
    ranked = (value for wanted in _PERSISTENT for kind, value in named if kind.lower() == wanted)
    # The catalogue has a record for each book, but seldom one for a day's issue.
    path = _MODS + "{*}recordInfo/{*}recordIdentifier"
    in_catalogue = (text_of(e) for section in own for e in section.iterfind(path) if not has_day)
    return next(filter(None, (*ranked, *in_catalogue)), "")
