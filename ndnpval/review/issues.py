"""The issues of a delivery, as far as their records can be read. A faulty one is reviewed too."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from lxml import etree

from ndnpval import formats
from ndnpval.base.findings import Finding
from ndnpval.batch import batch_file
from ndnpval.batch.delivery import Delivery, alto_among, kind_of
from ndnpval.batch.description import day_of, describe
from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.inner_records import without_inner_records
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.batch.paths import BatchFolder, Located, is_leftover, signed_name, source_name
from ndnpval.batch.record import files_by_id
from ndnpval.batch.structure import file_ids, maps_of_type, page_divs
from ndnpval.checking.runner import Hashed, Runner, Task
from ndnpval.checking.tasks import hash_blocks
from ndnpval.formats import xml
from ndnpval.formats.source import TooLargeError
from ndnpval.review.faults import NOT_REVIEWED

# The JP2 first, as its small sizes are the quickest to decode.
_IMAGE_FORMATS = ("jp2", "tiff", "pdf")


@dataclass(eq=False, slots=True)
class Page:
    """`position` counts from 1. A page without `references` is recorded as missing."""

    position: int
    references: tuple[str, ...]
    printed_number: str = ""
    reel: str = ""
    alto: Located | None = None
    image: Located | None = None


@dataclass(eq=False, slots=True)
class Issue:
    """`name` is its record's. An unknown value is empty."""

    name: str
    lccn: str = ""
    title: str = ""
    date: datetime.date | None = None
    edition: str = ""
    volume: str = ""
    number: str = ""
    questionable_dates: tuple[str, ...] = ()
    pages: list[Page] = field(default_factory=list)
    # Its record, if that could be read.
    file: Located | None = None
    is_ndnp: bool = True

    @property
    def is_read(self) -> bool:
        return self.file is not None

    @property
    def reel(self) -> str:
        return next((page.reel for page in self.pages if page.reel), "")

    @property
    def pages_present(self) -> int:
        return sum(bool(page.references) for page in self.pages)

    @property
    def dates_as_printed(self) -> list[datetime.date]:
        return list(filter(None, map(day_of, self.questionable_dates)))

    @property
    def label(self) -> str:
        edition = f", edition {self.edition}" if self.edition not in ("", "1") else ""
        return f"{self.date}{edition}" if self.date else self.name

    def file_of(self, page: Page) -> str:
        """The file that a doubt about this page is reported under."""
        return file.name if (file := page.alto or page.image) else self.name


def by_title(issues: Iterable[Issue]) -> list[list[Issue]]:
    titles: dict[str, list[Issue]] = {}
    for issue in issues:
        titles.setdefault(issue.lccn or issue.title, []).append(issue)
    return list(titles.values())


def read_issues(delivery: Delivery, runner: Runner) -> tuple[list[Issue], list[Finding]]:
    """In order of title, date and edition. The findings say what could not be read."""
    folder, issues, unread = delivery.folder, list[Issue](), list[Finding]()
    if delivery.batch_file:
        listed = _listed(folder, delivery.batch_file)
    else:
        listed = [(Issue(name), folder.open(name, [])) for name in delivery.records]
    tasks = [Task(file) for _, file in listed if file]
    results = runner.run("Reading records", _read_record, tasks)
    for entry, file in listed:
        issue = next(results) if file else NOT_REVIEWED.broken(entry.name, "it is not there")
        if isinstance(issue, Finding):
            unread.append(NOT_REVIEWED.broken(entry.name, issue.found))
            issues.append(entry)
        elif issue:
            issue.lccn, issue.date = issue.lccn or entry.lccn, issue.date or entry.date
            issue.edition = issue.edition or entry.edition
            issue.file = file
            _find_files(folder, issue)
            issues.append(issue)
    issues.sort(key=lambda i: (i.lccn, i.date or datetime.date.max, i.edition.zfill(9), i.name))
    return issues, unread


def _listed(folder: BatchFolder, name: str) -> list[tuple[Issue, Located | None]]:
    """What the batch file says of each issue stands in for a record that cannot be read."""
    root, is_sound = None, False
    with suppress(OSError, TooLargeError, xml.XmlError):
        data = read_xml_bytes(folder.root / name)
        root = xml.salvage(data)
        is_sound = xml.parse(data) is not None
    listed: dict[str, tuple[Issue, Located | None]] = {}
    for entry in () if root is None else batch_file.read_batch(root).entries:
        if entry.element not in ("issue", "record"):
            continue
        spellings = filter(None, (entry.path, source_name(entry.path), signed_name(entry.path)))
        file = next(filter(None, (folder.locate(s, name, None, []) for s in spellings)), None)
        said = entry.attributes.get
        issue = Issue(
            file.name if file else entry.path.replace("\\", "/").removeprefix("./"),
            lccn=said("lccn", "").strip(),
            date=day_of(said("issueDate", "")),
            edition=said("editionOrder", "").strip().lstrip("0"),
        )
        listed.setdefault(issue.name, (issue, file))
    if not (is_sound and listed):
        # The part of the batch file that is lost may have listed them.
        for record in without_inner_records(folder, list(_other_records(folder, listed))):
            listed[record] = Issue(record), folder.open(record, [])
    return list(listed.values())


def _other_records(folder: BatchFolder, known: Iterable[str]) -> Iterator[str]:
    """A source and its signed copy are one record."""
    seen = {(source_name(name) or name).lower() for name in known}
    for name in sorted(folder.content(), key=len):
        source = (source_name(name) or name).lower()
        if source.endswith(".xml") and source not in seen and not is_leftover(name):
            with suppress(OSError):
                if kind_of(folder.root / name) == "record":
                    seen.add(source)
                    yield name


def _find_files(folder: BatchFolder, issue: Issue) -> None:
    for page in issue.pages:
        by_format: dict[str | None, list[Located]] = {}
        for href in page.references:
            if file := folder.locate_listed(href, issue.name, None, []):
                by_format.setdefault(formats.format_by_name(href), []).append(file)
        page.alto = alto_among(by_format.get("alto", []))
        page.image = next((by_format[key][0] for key in _IMAGE_FORMATS if key in by_format), None)


def _read_record(task: Task) -> Hashed[Issue | None]:
    """None for a record of another kind, such as a reel's."""
    data = read_xml_bytes(task.file.path)
    root = xml.salvage(data)
    if root is None or root.find("{*}structMap") is None:
        root = xml.parse(data)  # If nothing is left of it, this says why.
    if xml.local_name(root) != "mets":
        raise xml.XmlError(NOT_REVIEWED, "it is no METS record")
    return Hashed(_issue_in(root, task.file.name), hash_blocks([data], task)[0])


def _issue_in(root: etree._Element, name: str) -> Issue | None:
    top = root.find("mets:structMap/mets:div[@TYPE='np:issue']", PREFIXES)
    # Other programmes have records of single pages too, which describe nothing.
    is_other_issue = maps_of_type(root, "physical") and root.find("{*}dmdSec") is not None
    if top is None and not is_other_issue and "newspaper:issue" not in root.get("TYPE", ""):
        return None
    sections = {section.get("ID"): section for section in root.iterfind("{*}dmdSec")}

    def description(div: etree._Element | None) -> etree._Element | None:
        names = [] if div is None else div.get("DMDID", "").split()
        return next((sections[name] for name in names if name in sections), None)

    files, pages = files_by_id(root), []
    for position, div in enumerate(page_divs(root), 1):
        mods = description(div)
        references = tuple(file.href for key in file_ids(div) for file in files.get(key, ()))
        reel = _text(mods, "mods:identifier[@type='reel number']")
        pages.append(Page(position, references, _detail(mods, "page number"), reel))
    if top is None and is_other_issue:
        said = describe(root, name)
        title, date = said.title or said.title_id, day_of(said.day)
        numbers = (said.edition, said.volume, said.number)
        return Issue(name, "", title, date, *numbers, pages=pages, is_ndnp=False)
    mods = root if (own := description(top)) is None else own
    dates = [(d.get("qualifier"), xml.text_of(d)) for d in mods.iter("{*}dateIssued")]
    return Issue(
        name,
        lccn=_text(mods, "mods:identifier[@type='lccn']"),
        title=re.sub(r"[,\s]*\d{4}-\d\d-\d\d.*", "", " ".join(root.get("LABEL", "").split())),
        date=next(filter(None, (day_of(text) for doubt, text in dates if not doubt)), None),
        edition=_detail(mods, "edition").lstrip("0"),
        volume=_detail(mods, "volume"),
        number=_detail(mods, "issue"),
        questionable_dates=tuple(text for doubt, text in dates if doubt == "questionable"),
        pages=pages,
    )


def _text(section: etree._Element | None, path: str) -> str:
    return xml.text_of(None if section is None else section.find(f".//{path}", PREFIXES))


def _detail(section: etree._Element | None, kind: str) -> str:
    return _text(section, f"mods:detail[@type='{kind}']/mods:number")
