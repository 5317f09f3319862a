"""Compare a record with its files, in what any programme's METS says: pages, areas and date."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ndnpval.base.findings import Rule, Severity, quoted
from ndnpval.batch.record import FileReference, Record
from ndnpval.formats import format_by_name
from ndnpval.formats.reading import Reading
from ndnpval.rules.cross_checks.registry import Breach, Registry

_SIZE_TOLERANCE = 0.02
_ONE_DAY_IN_FIGURES = re.compile(r"\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{4}")


class NamedId(NamedTuple):
    """An ID that `file` must have, because an area at this line of `named_in` names it."""

    file: str
    id: str
    named_in: str
    line: int | None


@dataclass(frozen=True)
class RecordFiles:
    """`readings` has the files that are there, by reference as the record spells it."""

    name: str
    record: Record
    readings: Mapping[str, Reading]
    named_ids: Sequence[NamedId]

    def format_of(self, file: FileReference) -> str | None:
        reading = self.readings.get(file.href)
        return reading.format if reading else format_by_name(file.href)


CHECKS: Registry[RecordFiles] = Registry()


AREA_ID_MISSING = Rule(
    "area_id_missing",
    "in each BEGIN and END, an ID that the area's ALTO file has",
    "Correct the area's BEGIN, END or FILEID. If the OCR was run again, export the record "
    "again too. As it is, the article lacks this part of its text.",
)


@CHECKS.add(AREA_ID_MISSING)
def _areas(files: RecordFiles) -> Iterator[Breach]:
    absent = {
        (reading.name, fact.values[0])
        for reading in files.readings.values()
        for fact in reading.facts.get("absent_id", ())
    }
    for named in (named for named in files.named_ids if (named.file, named.id) in absent):
        found = f"an area names the ID {quoted(named.id)}, and {named.file} has no such ID"
        yield Breach(named.named_in, found, named.line)


@CHECKS.add(
    Rule(
        "page_master_missing",
        "a TIFF or JP2 master for each page",
        "List the page's master in the fileSec, and point to it from the page's div.",
    )
)
def _masters(files: RecordFiles) -> Iterator[Breach]:
    pages = [page for page in files.record.pages if page.line]
    # A record without any master has one finding of its own.
    if any(page.masters for page in files.record.pages):
        for page in (page for page in pages if not page.masters):
            found = f"the page of {quoted(page.files[0].href)} has no master"
            yield Breach(files.name, found, page.line)


@CHECKS.add(
    Rule(
        "page_alto_missing",
        "an ALTO file for each page",
        "Unless the page has no text, list its ALTO and point to it from the page's div.",
        Severity.WARNING,
    )
)
def _ocr(files: RecordFiles) -> Iterator[Breach]:
    for page in files.record.pages:
        if page.line and not any(f.is_url or files.format_of(f) == "alto" for f in page.files):
            yield Breach(files.name, "a page has no ALTO file", page.line)


@CHECKS.add(
    Rule(
        "alto_image_mismatch",
        "an ALTO page with its master's pixels or, in another unit, its proportions, within 2%",
        "Words would be marked in the wrong place. Run the OCR again on the delivered master.",
        Severity.WARNING,
    )
)
def _alto_and_master(files: RecordFiles) -> Iterator[Breach]:
    for page in files.record.pages:
        own = [files.readings[file.href] for file in page.files if file.href in files.readings]
        alto = next((reading for reading in own if reading.format == "alto"), None)
        master = next(filter(None, map(files.readings.get, page.masters)), None)
        if not alto or not master or alto.number("pages") != 1:
            continue
        in_pixels, is_tiff = alto.text("unit") == "pixel", master.format == "tiff"
        if is_tiff and not in_pixels:
            continue  # alto_size_mismatch compares these in inches.
        across, down = map(master.number, ("256", "257") if is_tiff else ("width", "height"))
        width, height = alto.number("page_width"), alto.number("page_height")
        if across and down and width and height:
            ratios = (
                [width / across, height / down] if in_pixels else [width / height * down / across]
            )
            if any(abs(ratio - 1) > _SIZE_TOLERANCE for ratio in ratios):
                found = (
                    f"its page is {width:g} x {height:g}, "
                    f"and {master.name} has {across} x {down} pixels"
                )
                yield Breach(alto.name, found, alto.facts["page_width"][0].line)


@CHECKS.add(
    Rule(
        "issue_date_unreadable",
        "the issue's date, such as 1858-12-07, or at least its year",
        "Give it in mods:originInfo/mods:dateIssued, in a dmdSec that the issue's div refers to.",
    )
)
def _date(files: RecordFiles) -> Iterator[Breach]:
    said = files.record.description
    # A title's or a year's record has no files, and needs no date.
    if not said or said.day or not files.record.pages:
        return
    if not said.date:
        yield Breach(files.name, "the record gives no date for the issue")
    elif _ONE_DAY_IN_FIGURES.fullmatch(said.date) or not re.search(r"\d{4}", said.date):
        yield Breach(files.name, f"the issue's date is {quoted(said.date)}, which is no date")
