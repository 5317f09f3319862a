"""ALTO of any version. Its grammar is for a profile's XSDs to judge."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from lxml import etree

from ndnpval.base.findings import quoted
from ndnpval.formats import faults, xml, xml_encoding
from ndnpval.formats.reading import Reading
from ndnpval.formats.source import Source

_MAJOR_VERSIONS = {
    "": 1,
    "http://schema.ccs-gmbh.com/ALTO": 1,
    "http://www.loc.gov/standards/alto/ns-v2#": 2,
    "http://www.loc.gov/standards/alto/ns-v3#": 3,
    "http://www.loc.gov/standards/alto/ns-v4#": 4,
}
_LABELS = {
    "unit": "MeasurementUnit",
    "source_image": "the fileName in sourceImageInformation",
    "page_width": "the Page's WIDTH",
    "page_height": "the Page's HEIGHT",
    "language": "the attribute language",
    "lang": "the attribute LANG",
}
_REFERENCES = ("STYLEREFS", "TAGREFS", "PROCESSINGREFS", "PROCESSING", "IDNEXT")
_LOOKS_LIKE_A_REFERENCE = [
    re.compile(ending + rb"""\s*=\s*(?=("[^"]*"|'[^']*'))""")
    for ending in (b"REFS", b"PROCESSING", b"IDNEXT")
]
_IDS_OUTSIDE_LAYOUT = "*[local-name()!='Layout']//@ID"
_HOLDERS_OF_TEXT = ("{*}Page", "{*}TextBlock", "{*}TextLine", "{*}String")
_LOOKS_PREFIXED = re.compile(rb":(?:Page|TextBlock|TextLine|String)")
# An export splits all words or none, and reading them all would slow every page.
WORDS_SAMPLED = 1000
_FEWEST_WORDS_TO_JUDGE = 30


def read(source: Source, reading: Reading) -> None:
    try:
        root = xml.parse(data := source.read_all(xml.MAX_BYTES))
    except xml.XmlError as error:
        reading.findings.append(error.finding(reading.name))
        return
    namespace = xml.namespace(root)
    versions = dict.fromkeys(reading.own_namespaces, 1) | _MAJOR_VERSIONS
    if xml.local_name(root) != "alto" or namespace not in versions:
        found = f"the root element is {xml.local_name(root)} in the namespace {quoted(namespace)}"
        reading.report(faults.ALTO_ROOT, found, line=root.sourceline)
        return
    reading.tree = root
    reading.labels.update(_LABELS)
    reading.add("version", versions[namespace], line=root.sourceline)
    reading.add("encoding", xml_encoding.name_of(data), line=1)
    _read_description(root, reading)
    _read_pages(root, reading)
    # Each search of the whole tree costs as much as half a parse, and one of the bytes little.
    # In any encoding that extends ASCII, the bytes hold every attribute's name as it is.
    searchable = b"\0" not in data[:4] and b"<!ENTITY" not in data and b"alto" in data
    _read_languages(root, reading, anywhere=not searchable or b"LANG" in data)
    if not searchable or _LOOKS_PREFIXED.search(data):
        _read_prefix(root, reading)
    if not searchable or _may_dangle(root, data):
        _read_references(root, reading)


def _read_description(root: etree._Element, reading: Reading) -> None:
    paths = {
        "unit": "{*}Description/{*}MeasurementUnit",
        "source_image": "{*}Description/{*}sourceImageInformation/{*}fileName",
    }
    for name, path in paths.items():
        for element in root.iterfind(path):
            reading.add(name, xml.text_of(element), line=element.sourceline)
    for processing in root.iterfind("{*}Description/{*}OCRProcessing"):
        # The OCR step first, so that the first name is the OCR engine's.
        names = processing.findall("{*}ocrProcessingStep//{*}softwareName")
        names += processing.findall(".//{*}softwareName")
        software = next(filter(None, map(xml.text_of, names)), "")
        reading.add("software", software, line=processing.sourceline)


def _read_pages(root: etree._Element, reading: Reading) -> None:
    words, pages = 0, root.findall("{*}Layout/{*}Page")
    reading.add("pages", len(pages), line=pages[-1].sourceline if pages else None)
    for page in pages:
        for attribute in ("WIDTH", "HEIGHT"):
            name, text = f"page_{attribute.lower()}", page.get(attribute)
            if text is None:
                reading.add(name, line=page.sourceline)
            else:
                size = _number(text)
                reading.add(name, size if math.isfinite(size) else text, line=page.sourceline)
        sizes = (_number(page.get("WIDTH")), _number(page.get("HEIGHT")))
        width, height = (math.inf if math.isnan(size) else size for size in sizes)
        outside, empty = [], []
        for word in page.iter("{*}String"):
            words += 1
            get = word.get
            if get(b"CONTENT") is None:
                empty.append(word)
            try:
                left, top = float(get(b"HPOS", "0")), float(get(b"VPOS", "0"))
                right, bottom = left + float(get(b"WIDTH", "0")), top + float(get(b"HEIGHT", "0"))
            except ValueError:  # The schema reports it.
                continue
            # Put this way round, a NaN is outside too.
            if not (left >= 0 and top >= 0 and right <= width and bottom <= height):
                outside.append(word)
        if empty:
            reading.add("word_without_content", "", line=empty[0].sourceline, times=len(empty))
        if outside:
            first = outside[0]
            content = first.get("CONTENT", "")
            reading.add("word_outside_page", content, line=first.sourceline, times=len(outside))
    reading.add("words", words)
    sampled = islice(root.iter("{*}String"), WORDS_SAMPLED)
    add_single_letters((word.get("CONTENT", "") for word in sampled), reading)


def add_single_letters(contents: Iterable[str], reading: Reading) -> None:
    # A digit may well stand alone, and so may a character of Chinese, Japanese or Korean.
    spelled = [c for c in contents if c[:1].isalpha() and unicodedata.east_asian_width(c[0]) != "W"]
    if len(spelled) >= _FEWEST_WORDS_TO_JUDGE:
        single = sum(len(content) == 1 for content in spelled)
        reading.add("single_letters", round(100 * single / len(spelled)))


def _read_prefix(root: etree._Element, reading: Reading) -> None:
    for element in root.iter(*_HOLDERS_OF_TEXT):
        if element.prefix:
            reading.add("namespace_prefix", element.prefix, line=element.sourceline)
            return


def _number(text: str | None) -> float:
    try:
        return float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan


def _attribute_values(root: etree._Element, attribute: str) -> Counter[str]:
    return Counter(root.xpath(f"descendant::*/@{attribute}", smart_strings=False))


def _first_line(root: etree._Element, attribute: str, value: str) -> int | None:
    line: int | None = root.xpath(f"(//*[@{attribute}=$value])[1]", value=value)[0].sourceline
    return line


def _read_languages(root: etree._Element, reading: Reading, *, anywhere: bool) -> None:
    """Only a TextBlock can have `language`. With `anywhere`, look for `LANG` too."""
    blocks = [block for block in root.iter("{*}TextBlock") if "language" in block.attrib]
    others = root.xpath("descendant::*[@LANG]") if anywhere else []
    for attribute, name, elements in (("language", "language", blocks), ("LANG", "lang", others)):
        lines: dict[str, list[int | None]] = {}
        for element in elements:
            lines.setdefault(element.get(attribute, "").strip(), []).append(element.sourceline)
        for value, where in lines.items():
            reading.add(name, value, line=where[0], times=len(where))


def _may_dangle(root: etree._Element, data: bytes) -> bool:
    """False only if all that looks like a reference names a style, a tag or a processing step."""
    known = {name.encode() for name in root.xpath(_IDS_OUTSIDE_LAYOUT, smart_strings=False)}
    values = {value for pattern in _LOOKS_LIKE_A_REFERENCE for value in pattern.findall(data)}
    return any(name not in known for value in values for name in value[1:-1].split())


def _read_references(root: etree._Element, reading: Reading) -> None:
    """libxml2's XSD validator does not resolve IDREFs, so the dangling ones are facts."""
    used = {attribute: _attribute_values(root, attribute) for attribute in _REFERENCES}
    wanted = {name for values in used.values() for value in values for name in value.split()}
    # Nearly all references are to styles, so the far larger Layout is searched only at need.
    for path in (_IDS_OUTSIDE_LAYOUT, "//@ID"):
        if wanted:
            wanted -= xml.ids_at(root, path)
    for attribute, values in used.items():
        dangling = [value for value in values if wanted.intersection(value.split())]
        if dangling:
            reading.add(
                "dangling_reference",
                f"{attribute}={dangling[0]}",
                line=_first_line(root, attribute, dangling[0]),
                times=sum(values[value] for value in dangling),
            )
