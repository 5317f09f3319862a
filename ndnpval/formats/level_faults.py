"""Faults that only `grade` looks for. They are its reasons for stopping, and no rules to report."""

from ndnpval.base.findings import Rule
from ndnpval.formats.faults import TIFF_TAG_ORDER

_RESAVE = TIFF_TAG_ORDER.mend

TIFF_FIELD = Rule("tiff_field", "the fields that TIFF 6.0 requires", _RESAVE)
XML_DTD = Rule(
    "xml_dtd",
    "XML that is valid by the DTD inside it",
    "Correct the XML at this line, or its DTD.",
)
EPUB_INVALID = Rule(
    "epub_invalid",
    "an EPUB in which EPUBCheck finds no error",
    "Run EPUBCheck on it, and correct each error that it lists.",
)
