"""One module a format: bytes in, facts and well-formedness findings out.

Nothing here knows NDNP. A format's module has one function, `read(source, reading)`. One that a
profile can judge has a row in FORMATS. It is imported on first use, as its library may be slow.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from types import ModuleType

from ndnpval.formats import faults
from ndnpval.formats.reading import Reading
from ndnpval.formats.sniff import sniff
from ndnpval.formats.source import Source


@dataclass(frozen=True)
class Format:
    label: str
    media_type: str
    suffixes: tuple[str, ...]


FORMATS = {
    "tiff": Format("TIFF", "image/tiff", (".tif", ".tiff")),
    "jp2": Format("JP2", "image/jp2", (".jp2",)),
    "pdf": Format("PDF", "application/pdf", (".pdf",)),
    "alto": Format("XML", "text/xml", (".xml",)),
}
# These are checked only where a record lists them, and only if the profile names them.
COMPANIONS = {
    "jpeg": Format("JPEG", "image/jpeg", (".jpg", ".jpeg")),
    "png": Format("PNG", "image/png", (".png",)),
    "text": Format("plain text", "text/plain", (".txt",)),
    "xml": Format("XML", "text/xml", (".xml",)),
}
LISTED_FORMATS = FORMATS | COMPANIONS


def format_by_name(name: str, among: Mapping[str, Format] = FORMATS) -> str | None:
    suffix = PurePath(name).suffix.lower()
    return next((key for key, format_ in among.items() if suffix in format_.suffixes), None)


def format_by_content(head: bytes) -> str | None:
    """TIFF's look-alikes count as TIFF, so that they are reported and not passed over."""
    label = sniff(head)
    if label in ("BigTIFF", "JPEG XR", "Microsoft Document Imaging"):
        return "tiff"
    return next((key for key, format_ in FORMATS.items() if format_.label == label), None)


def module_of(format_name: str) -> ModuleType:
    return import_module(f"{__name__}.{format_name}")


def reader_of(format_name: str) -> ModuleType:
    """The module that reads a file for a profile. It may do less than grading does."""
    return module_of("companions" if format_name in COMPANIONS else format_name)


def read(
    format_name: str,
    source: Source,
    name: str,
    *,
    deep: bool = False,
    namespaces: Collection[str] = (),
) -> Reading:
    """Read a file that is meant to be of the given format. With `deep`, decode its pixels too."""
    reading = Reading(name, format_name, deep, own_namespaces=tuple(namespaces))
    label = LISTED_FORMATS[format_name].label
    content = sniff(source.read_at(0, 1024))
    if format_name == "text" and content in (None, "XML", "HTML"):
        # A blank page's text is empty, and OCR may start with anything.
        reader_of(format_name).read(source, reading)
    elif source.size == 0:
        reading.report(faults.FILE_EMPTY, "the file is empty")
    elif content and content != label and (format_name, content) != ("xml", "HTML"):
        reading.report(faults.WRONG_FORMAT, f"the content is {content}", wanted=label)
    else:
        reader_of(format_name).read(source, reading)
    return reading
