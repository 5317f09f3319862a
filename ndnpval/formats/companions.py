"""Files that come with a page's own: JPEG, PNG, plain text, and XML that is not ALTO."""

import codecs

from ndnpval.formats import faults, jpeg, png, xml
from ndnpval.formats.reading import Reading
from ndnpval.formats.source import NotTestedError, Source


def _read_jpeg(source: Source, reading: Reading) -> None:
    data = source.read_all(jpeg.MAX_BYTES)
    try:
        jpeg.check_tables(data)
        if reading.deep:
            jpeg.read(source, reading)
        else:
            jpeg.add_facts(jpeg.read_frame(data), reading)
    except jpeg.JpegError as error:
        reading.report(faults.JPEG_MALFORMED, str(error))
    except NotTestedError as error:
        reading.report(faults.PIXELS_NOT_TESTED, str(error))


def _read_text(source: Source, reading: Reading) -> None:
    is_wide = source.read_at(0, 2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding = "UTF-16" if is_wide else "UTF-8"
    try:
        is_text = "\0" not in source.read_all(xml.MAX_BYTES).decode(encoding)
    except UnicodeError:
        is_text = False
    reading.add("encoding", encoding if is_text else "unknown")


def _read_xml(source: Source, reading: Reading) -> None:
    try:
        root = reading.tree = xml.parse(source.read_all(xml.MAX_BYTES))
    except xml.XmlError as error:
        reading.findings.append(error.finding(reading.name))
        return
    reading.add("root", xml.local_name(root), line=root.sourceline)
    reading.add("namespace", xml.namespace(root), line=root.sourceline)


def read(source: Source, reading: Reading) -> None:
    readers = {"jpeg": _read_jpeg, "png": png.read, "text": _read_text, "xml": _read_xml}
    readers[reading.format](source, reading)
