"""A model of what Open ONI's loader makes of a batch, with the library calls that it depends on."""

import xml.sax
from datetime import datetime
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

from lxml import etree
from PIL import Image

from ndnpval.batch.namespaces import PREFIXES

_BATCH_FILES = ("batch_1.xml", "BATCH_1.xml", "batchfile_1.xml", "batch_2.xml", "batch.xml")


def _all(start, path, **variables):
    return start.xpath(path, namespaces=PREFIXES, **variables)


def _text(start, path):
    return _all(start, f"string({path})")


def _file(url):
    parts = urlsplit(url)
    if parts.netloc or parts.scheme != "file":
        raise OSError(url)
    return url2pathname(parts.path)


def _mods(record, div):
    return _all(record, "//mets:dmdSec[@ID = $id]//mods:mods", id=div.attrib["DMDID"])[0]


class _Words(xml.sax.ContentHandler):
    def __init__(self):
        self.words, self.pages = [], 0

    def startElement(self, name, attributes):
        self.pages += name == "Page"
        self.words += [attributes["CONTENT"]] if name == "String" else []
        if self.pages > 1 or (name == "TextBlock" and len(attributes.get("language", "eng")) < 2):
            raise LookupError(name)


def _page(record, url, div):
    """Its place, and the faults that lose a part of it."""
    int(_text(_mods(record, div), ".//mods:extent/mods:start"))
    for section in _all(div, "ancestor::mets:div[@TYPE = 'np:section'][@DMDID != '']"):
        _mods(record, section)
    for pointer in _all(div, "mets:fptr"):
        file = _all(record, "//mets:file[@ID = $id]", id=pointer.attrib["FILEID"])[0]
        use, address = file.attrib["USE"], urljoin(url, _text(file, "mets:FLocat/@xlink:href"))
        if use == "service":
            Image.open(_file(address)).close()
        if use == "service" and "ADMID" in file.attrib:
            path = "//mets:techMD[@ID = $id]//mix:SpatialMetrics[mix:ImageWidth][mix:ImageLength]"
            if not any(_all(record, path, id=name) for name in file.get("ADMID").split(" ")):
                raise LookupError("no size")
        if use == "ocr":
            xml.sax.parse(_file(address), handler := _Words())
            handler.words[0]


def load(folder):
    """Each issue's LCCN, date and number of pages. None if anything is refused or dropped."""
    try:
        return list(_issues(folder))
    except (LookupError, ValueError, OSError, etree.LxmlError, xml.sax.SAXException):
        return None


def _issues(folder):
    names = {path.name for path in folder.iterdir()}
    batch = etree.parse(folder / [name for name in _BATCH_FILES if name in names][0])  # noqa: RUF015
    for reel in _all(batch, "ndnp:reel"):
        reel.attrib["reelNumber"]
    for entry in _all(batch, "ndnp:issue"):
        url = urljoin(f"{folder.as_uri()}/", entry.text)
        record = etree.parse(_file(url))
        issue = _all(record, "//mets:div[@TYPE = 'np:issue']")[0]
        mods = _mods(record, issue)
        int(_text(mods, ".//mods:detail[@type = 'edition']/mods:number[1]"))
        date = datetime.strptime(_text(mods, ".//mods:dateIssued"), "%Y-%m-%d").date()
        pages = _all(issue, ".//mets:div[@TYPE = 'np:page']")
        for div in pages:
            _page(record, url, div)
        yield _text(mods, ".//mods:identifier[@type = 'lccn']").strip(), str(date), len(pages)
