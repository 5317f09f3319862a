"""The pages of a METS record, as far as it can be read. A faulty record must still be shown."""

import posixpath
from dataclasses import dataclass, replace
from functools import cached_property

from lxml import etree

from ndnpval import formats
from ndnpval.base.errors import cause
from ndnpval.batch.delivery import alto_among
from ndnpval.batch.description import Description, describe
from ndnpval.batch.documents import parse_document, read_xml_bytes
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.batch.paths import BatchFolder, Located
from ndnpval.batch.record import FileReference, Record, files_by_id, read_record
from ndnpval.batch.structure import file_ids, page_divs
from ndnpval.formats import xml
from ndnpval.formats.source import TooLargeError
from ndnpval.viewer.fields import Section, sections_of

IMAGE_FORMATS = ("tiff", "jp2", "pdf", "jpeg", "png")


@dataclass(frozen=True)
class PageFile:
    name: str
    format: str | None
    located: Located | None


@dataclass(frozen=True)
class Page:
    """A page or a target. `descriptions` are the IDs of its dmdSecs."""

    label: str
    files: tuple[PageFile, ...]
    descriptions: tuple[str, ...] = ()
    remark: str = ""

    def file(self, *wanted: str) -> PageFile | None:
        """One that is there, of the first of these formats that it has."""
        return next(
            (f for key in wanted for f in self.files if f.format == key and f.located), None
        )


def format_of(name: str) -> str | None:
    found = formats.format_by_name(name, formats.LISTED_FORMATS)
    return found if found in (*IMAGE_FORMATS, "alto") else None


def read_leniently(file: Located | None) -> tuple[etree._Element | None, str]:
    """What can be made of a document, and the end of a sentence on what is wrong with it."""
    if file is None:
        return None, "is not there"
    try:
        data = read_xml_bytes(file.path)
    except (OSError, TooLargeError) as error:
        return None, f"cannot be read: {cause(error) if isinstance(error, OSError) else error}"
    try:
        return parse_document(data), ""
    except xml.XmlError as error:
        remains = None if error.rule is formats.faults.LIMIT_EXCEEDED else xml.salvage(data)
        return remains, f"is not well-formed XML ({error})"


class RecordContents:
    def __init__(self, folder: BatchFolder, name: str, file: Located | None) -> None:
        self._folder, self.name = folder, name
        self._root, self.fault = read_leniently(file)

    @property
    def label(self) -> str:
        return "" if self._root is None else self._root.get("LABEL", "")

    @cached_property
    def record(self) -> Record | None:
        return None if self._root is None else read_record(self._root)

    @cached_property
    def description(self) -> Description | None:
        """Of a record that is not NDNP's."""
        is_other = self.record and self.record.description
        return describe(self._root, self.name) if self._root is not None and is_other else None

    @cached_property
    def pages(self) -> list[Page]:
        if self._root is None:
            return []
        references = files_by_id(self._root)
        descriptions = {section.get("ID"): section for section in self._root.iterfind("{*}dmdSec")}
        pages = []
        for number, div in enumerate(page_divs(self._root), 1):
            listed = (one for name in file_ids(div) for one in references.get(name, []))
            files = _with_one_alto([self._file(one) for one in listed if not one.is_url])
            own = tuple(div.get("DMDID", "").split())
            mods = next((descriptions[name] for name in own if name in descriptions), div)
            remark = xml.text_of(mods.find(".//mods:note[@type='noteAboutReproduction']", PREFIXES))
            label = _label(div, mods, number)
            pages.append(Page(label, files, own, "" if remark == "Present" else remark))
        return pages

    def sections(self, page: Page | None = None) -> list[Section]:
        """The fields of one page, or else those of the record that are no page's."""
        if self._root is None:
            return []
        if page:
            return sections_of(self._root, lambda name: name in page.descriptions)
        of_pages = {name for page in self.pages for name in page.descriptions}
        return sections_of(self._root, lambda name: name not in of_pages)

    def _file(self, reference: FileReference) -> PageFile:
        located = self._folder.locate_listed(reference.href, self.name, None, [])
        path = self._folder.path_in(reference.href, self.name).replace("\\", "/")
        stated = posixpath.join(posixpath.dirname(self.name), path)
        name = located.name if located else posixpath.normpath(stated)
        return PageFile(name, format_of(name), located)


def _with_one_alto(files: list[PageFile]) -> tuple[PageFile, ...]:
    alto = alto_among([file.located for file in files if file.format == "alto" and file.located])
    return tuple(
        replace(f, format=None) if f.format == "alto" and f.located not in (None, alto) else f
        for f in files
    )


def _label(div: etree._Element, mods: etree._Element, number: int) -> str:
    if div.get("TYPE") == "np:target":
        is_technical = div.xpath("../@TYPE='np:techtargetreel'")
        return f"{'Technical target' if is_technical else 'Target'} {number}"
    printed = xml.text_of(mods.find(".//mods:detail[@type='page number']/mods:number", PREFIXES))
    printed = printed or div.get("ORDERLABEL", "")
    return f"Page {number}" + (f" (printed {printed})" if printed not in ("", str(number)) else "")
