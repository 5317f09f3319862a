"""What a METS record says of itself and its files. Judging it is the profile's job."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from lxml import etree

from ndnpval.batch.description import Description, describe
from ndnpval.batch.namespaces import METS, PREFIXES, XLINK
from ndnpval.batch.paths import is_url
from ndnpval.batch.structure import file_ids, page_divs, part_of_file, pointers
from ndnpval.formats import LISTED_FORMATS, format_by_name
from ndnpval.formats.xml import text_of

ROOT = f"{{{METS}}}mets"

# METS has no word for a master, so programmes say it in the names of their file groups.
_MASTER_GROUP = re.compile(r"(?i)master|preserv|archiv|^mc[_-]")
_ACCESS_GROUP = re.compile(
    r"(?i)service|access|deriv|view|user|thumb|present|default|black|bitonal|^(uc[_-]|bw|min$)"
)
_SCHEMES = {"HANDLE": "hdl:", "DOI": "doi:"}
_HANDLE = re.compile(r"[0-9]+(\.\w+)*/")


@dataclass(frozen=True, slots=True)
class FileReference:
    id: str
    use: str
    href: str
    line: int | None
    checksum_type: str
    checksum: str
    size: str
    # The USE and ID of each fileGrp around it.
    groups: tuple[str, ...] = ()
    # For a further FLocat of one file: the first path that is no URL.
    copy_of: str = ""
    # Each ID inside the file that an area names, with the area's line.
    named_ids: tuple[tuple[str, int | None], ...] = ()

    @property
    def is_url(self) -> bool:
        return is_url(self.href)

    @property
    def stem(self) -> str:
        return re.sub(r".*[/\\]|\.[^.]*$", "", self.href).casefold()


@dataclass(frozen=True, slots=True)
class Page:
    """A div with files. `role` is `page`, `target` or `technical_target`."""

    role: str
    files: tuple[FileReference, ...]
    form: str = ""
    reel: str = ""
    sequence: str = ""
    printed_number: str = ""
    # Of its div. A file that is on no page, such as a whole issue's PDF, has none.
    line: int | None = None

    @property
    def masters(self) -> list[str]:
        """The images in a group named for masters or, without one, the best of the others."""
        kinds = {file: format_by_name(file.href, LISTED_FORMATS) for file in self.files}
        images = [file for file, kind in kinds.items() if kind in ("tiff", "jp2", None)]
        named = [file for file in images if _is_in(file, _MASTER_GROUP)]
        others = [file for file in images if not _is_in(file, _ACCESS_GROUP)]
        choices = (
            named,
            [file for file in others if kinds[file] == "tiff"],
            [file for file in others if kinds[file] == "jp2"],
            [file for file in images if kinds[file] == "tiff" and self.line],
        )
        return [file.href for file in next(filter(None, choices), [])]

    @property
    def is_print(self) -> bool:
        return self.form in ("print", "paper")


@dataclass(frozen=True)
class Record:
    """Every file of the record is in exactly one of `pages`. An unknown value is empty."""

    pages: tuple[Page, ...]
    # Files that a second page points to as well.
    shared: tuple[FileReference, ...]
    lccn: str
    date: str
    edition: str
    reel: str
    reel_dates: tuple[str, str]
    # Of a record that is not NDNP's.
    description: Description | None = None
    # The location and line of each mptr.
    other_records: tuple[tuple[str, int | None], ...] = ()
    # The same of each mdRef.
    metadata_files: tuple[tuple[str, int | None], ...] = ()

    @property
    def files(self) -> list[FileReference]:
        return [file for page in self.pages for file in page.files]

    @cached_property
    def masters_by_stem(self) -> dict[str, list[FileReference]]:
        masters: dict[str, list[FileReference]] = {}
        for file in self.files:
            if file.use == "master":
                masters.setdefault(file.stem, []).append(file)
        return masters


def _is_in(file: FileReference, group: re.Pattern[str]) -> bool:
    return any(map(group.search, (file.use, *file.groups)))


def _text(element: etree._Element | None, path: str) -> str:
    return text_of(None if element is None else element.find(path, PREFIXES))


def _locations(parent: etree._Element, path: str) -> tuple[tuple[str, int | None], ...]:
    return tuple((_location(place), place.sourceline) for place in parent.iterfind(path, PREFIXES))


def _location(place: etree._Element) -> str:
    """A handle or DOI may be written without its scheme, and then looks like a path."""
    href = place.get(f"{{{XLINK}}}href", "").strip()
    scheme = _SCHEMES.get(place.get("LOCTYPE", ""), "")
    return scheme + href if _HANDLE.match(href) else href


def file_references(file: etree._Element) -> list[FileReference]:
    around = list(file.iterancestors(f"{{{METS}}}fileGrp"))
    use = next(filter(None, (element.get("USE") for element in (file, *around))), "")
    groups = tuple(name for group in around for key in ("USE", "ID") if (name := group.get(key)))
    kind, checksum, size = (file.get(n, "").strip() for n in ("CHECKSUMTYPE", "CHECKSUM", "SIZE"))
    places = _locations(file, "mets:FLocat")
    first = next((href for href, _ in places if not is_url(href)), "")
    stated = (kind, checksum, size, groups)
    return [
        FileReference(file.get("ID", ""), use, href, line, *stated, "" if href == first else first)
        for href, line in places
    ]


def files_by_id(root: etree._Element) -> dict[str, list[FileReference]]:
    files: dict[str, list[FileReference]] = {}
    for file in root.iterfind("mets:fileSec//mets:file", PREFIXES):
        files.setdefault(file.get("ID", ""), []).extend(file_references(file))
    return files


def _with_named_ids(
    root: etree._Element, files: dict[str, list[FileReference]]
) -> dict[str, list[FileReference]]:
    named: dict[str, list[tuple[str, int | None]]] = {}
    for area in root.iterfind("mets:structMap//mets:area", PREFIXES):
        kind = area.get("BETYPE", "").upper()
        for name in filter(None, (area.get(end, "").strip() for end in ("BEGIN", "END"))):
            # Without a BETYPE, a number or a time is no ID.
            if kind == "IDREF" or (not kind and re.fullmatch(r"[^\W\d][\w.-]*", name)):
                named.setdefault(area.get("FILEID", ""), []).append((name, area.sourceline))
    return files | {
        key: [replace(file, named_ids=tuple(ids)) for file in files.get(key, ())]
        for key, ids in named.items()
    }


def read_record(root: etree._Element) -> Record:
    descriptions = {section.get("ID"): section for section in root.iterfind("{*}dmdSec")}

    def mods_of(div: etree._Element | None) -> etree._Element | None:
        for name in [] if div is None else div.get("DMDID", "").split():
            if name in descriptions:
                return descriptions[name].find(".//mods:mods", PREFIXES)
        return None

    files = _with_named_ids(root, files_by_id(root))
    unplaced, taken = dict(files), set[tuple[str, str]]()
    pages, shared = [], []
    for div in page_divs(root):
        # Pages may each have a part of one file, such as one Page of an ALTO.
        parts = {(pointer.attrib["FILEID"], part_of_file(pointer)) for pointer in pointers(div)}
        names, repeated = file_ids(div), {name for name, _ in parts & taken}
        shared += [file for name in names if name in repeated for file in files.get(name, [])]
        taken |= parts
        if own := tuple(file for name in names for file in unplaced.pop(name, [])):
            pages.append(_page(div, mods_of(div), own))
    pages += [Page("page", tuple(rest)) for rest in unplaced.values() if rest]

    issue = mods_of(root.find("mets:structMap/mets:div[@TYPE='np:issue']", PREFIXES))
    dates = [] if issue is None else issue.findall("mods:originInfo/mods:dateIssued", PREFIXES)
    is_reel = root.find("mets:structMap/mets:div[@TYPE='np:reel']", PREFIXES) is not None
    target_reel = next((page.reel for page in pages if page.reel), "")
    is_ndnp = root.xpath("mets:structMap/*[starts-with(@TYPE, 'np:')]", namespaces=PREFIXES)
    return Record(
        pages=tuple(pages),
        shared=tuple(shared),
        lccn=_text(issue, "mods:relatedItem/mods:identifier[@type='lccn']"),
        date=text_of(next((date for date in dates if date.get("qualifier") is None), None)),
        edition=_text(issue, ".//mods:detail[@type='edition']/mods:number"),
        reel=target_reel if is_reel else "",
        reel_dates=(
            _text(root, "mets:amdSec//ndnp:reelTechMD/ndnp:startDate"),
            _text(root, "mets:amdSec//ndnp:reelTechMD/ndnp:endDate"),
        ),
        description=None if is_ndnp else describe(root),
        other_records=_locations(root, "mets:structMap//mets:mptr"),
        metadata_files=_locations(root, "mets:dmdSec/mets:mdRef")
        + _locations(root, "mets:amdSec/*/mets:mdRef"),
    )


def _page(
    div: etree._Element, mods: etree._Element | None, files: tuple[FileReference, ...]
) -> Page:
    role = "page"
    if div.get("TYPE") == "np:target":
        role = "technical_target" if div.xpath("../@TYPE='np:techtargetreel'") else "target"
    form = None if mods is None else mods.find(".//mods:physicalDescription/mods:form", PREFIXES)
    return Page(
        role,
        files,
        form="" if form is None else form.get("type", ""),
        reel=_text(mods, ".//mods:identifier[@type='reel number']"),
        sequence=_text(mods, ".//mods:identifier[@type='reel sequence number']"),
        printed_number=_text(mods, "mods:part/mods:detail[@type='page number']/mods:number"),
        line=div.sourceline,
    )
