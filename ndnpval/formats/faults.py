"""The rules that a file breaks by its format's own specification, whatever the profile."""

from ndnpval.base.findings import Rule, Severity

_AGAIN = "Copy the file again from its source, or make it again."
_RESAVE = "Save the image again with a program that writes baseline TIFF."
MAKE_PDF_AGAIN = "Make the PDF again from the page's image and OCR, or export it again."

FILE_EMPTY = Rule("file_empty", "a file with content", _AGAIN, fixed=True)
WRONG_FORMAT = Rule(
    "wrong_format",
    "content of the format that the file's name and use promise",
    "Convert the file; a new name does not change its format.",
    fixed=True,
)
FILE_UNREADABLE = Rule(
    "file_unreadable",
    "a file that can be read from start to end",
    "Check the disk or share and your permission to read the file, then run again.",
    fixed=True,
)
FILE_CHANGED = Rule(
    "file_changed_during_run",
    "files that stay as they are while they are checked",
    "Wait until the copy or edit has finished, then run again.",
    fixed=True,
)
LIMIT_EXCEEDED = Rule(
    "limit_exceeded",
    "a file within ndnpval's limits, which lie well above real use",
    "The file is most likely damaged or not what its name says. Make it again.",
    fixed=True,
)
CHECK_CRASHED = Rule(
    "check_crashed",
    "a file that its parser can read to the end",
    "Run again. If the same file fails, open it in a viewer: make it again if it is damaged, "
    "and report a fault in ndnpval if it is not.",
    fixed=True,
)

PIXELS_UNDECODABLE = Rule(
    "pixels_undecodable", "an image that decodes (--deep)", _AGAIN, fixed=True
)
PIXELS_NOT_TESTED = Rule(
    "pixels_not_tested",
    "an image of a kind that can be decoded (--deep)",
    "Look at the image in a viewer.",
    Severity.WARNING,
)

XML_MALFORMED = Rule(
    "xml_malformed",
    "well-formed XML",
    "Correct the XML at this line, or export it again. Write & as &amp; and < as &lt; in text.",
    fixed=True,
)
XML_ENCODING = Rule(
    "xml_encoding",
    "text in the encoding that the first line declares (UTF-8 if it declares none)",
    'Save the file as UTF-8, or declare its real encoding, as in encoding="windows-1252".',
    fixed=True,
)
XML_EXTERNAL_ENTITY = Rule(
    "xml_external_entity",
    "XML that is complete in itself",
    "Write the text in place of the entity, and remove the DOCTYPE.",
    fixed=True,
)

TIFF_MALFORMED = Rule(
    "tiff_malformed", "a well-formed TIFF 6.0 header and directory", _AGAIN, fixed=True
)
TIFF_PIXELS = Rule(
    "tiff_pixels_missing",
    "strips or tiles that lie inside the file and hold all the pixels",
    f"The file is cut short or damaged. {_AGAIN}",
    fixed=True,
)
TIFF_OVERLAP = Rule(
    "tiff_overlap", "directories, tag values and pixels in bytes of their own", _AGAIN, fixed=True
)
TIFF_STRIP_OVERLAP = Rule(
    "tiff_strip_overlap", "each strip or tile in bytes of its own", _AGAIN, fixed=True
)
TIFF_IFD_TYPE = Rule(
    "tiff_ifd_field_type",
    "the type LONG, as TIFF 6.0 has no type IFD",
    _RESAVE,
    Severity.WARNING,
    "checkit_tiff",
)
TIFF_TAG_ORDER = Rule("tiff_tag_order", "tags in ascending order", _RESAVE, source="TIFF 6.0")
TIFF_TAG_DUPLICATE = Rule("tiff_tag_duplicate", "each tag once", _RESAVE, fixed=True)
TIFF_TAG_TYPE = Rule(
    "tiff_tag_type", "each tag with the field type that TIFF gives it", _RESAVE, source="TIFF 6.0"
)
TIFF_TAG_COUNT = Rule(
    "tiff_tag_count", "each tag with as many values as TIFF gives it", _RESAVE, source="TIFF 6.0"
)
TIFF_TAG_VALUE = Rule(
    "tiff_tag_value",
    "each tag with a value that TIFF defines",
    "Correct the tag, for example with tiffset or ExifTool, or save the image again.",
    source="TIFF 6.0",
)
TIFF_CONTRADICTION = Rule(
    "tiff_tags_contradict",
    "tags that describe one and the same image",
    "Programs will read the pixels in different ways, or not at all. Export the image again "
    "from the scanning software.",
    source="TIFF 6.0",
)
TIFF_TAG_EMPTY = Rule(
    "tiff_tag_empty",
    "each tag with at least one value",
    "Give the tag a value, or remove it.",
    Severity.WARNING,
    "TIFF 6.0",
)
TIFF_ASCII = Rule(
    "tiff_ascii_terminator",
    "text that ends in exactly one NUL byte",
    "Set the tag again, for example with tiffset or ExifTool.",
    Severity.WARNING,
    "TIFF 6.0",
)
TIFF_SHARED_OFFSET = Rule(
    "tiff_shared_offset",
    "each tag's value in bytes of its own",
    _RESAVE,
    Severity.WARNING,
    "checkit_tiff",
)
TIFF_ALIGNMENT = Rule(
    "tiff_word_alignment",
    "directories and tag values at even offsets",
    _RESAVE,
    Severity.WARNING,
    "TIFF 6.0",
)

JP2_INVALID = Rule("jpeg2000_invalid", "a valid JP2 file (JPEG 2000 Part 1)", _AGAIN, fixed=True)

JPEG_MALFORMED = Rule("jpeg_malformed", "a JPEG that decodes", _AGAIN, fixed=True)
PNG_MALFORMED = Rule("png_malformed", "a well-formed PNG", _AGAIN, fixed=True)
PDF_MALFORMED = Rule("pdf_malformed", "a well-formed PDF", _AGAIN, fixed=True)
PDF_IRREGULAR = Rule(
    "pdf_irregular",
    "PDF syntax that needs no reader's good will",
    "No content is lost. Saving the PDF again, for example with qpdf, tidies it.",
    Severity.WARNING,
    "ISO 32000",
)
PDF_PADDED = Rule(
    "pdf_padded",
    "nothing after the end marker",
    "The document is whole, but some programs will not open it. Saving it again, for example "
    "with qpdf, removes the padding.",
    Severity.WARNING,
    "ISO 32000",
)
_WITH_FLATE = "Nothing was found against it. Save the PDF again with Flate (ZIP) compression."
PDF_STREAM_NOT_TESTED = Rule(
    "pdf_stream_not_tested",
    "streams in a compression that can be decoded",
    _WITH_FLATE,
    Severity.WARNING,
)
# An error, because no rule of the profile could be applied to a file that would then be signed.
PDF_NOT_TESTED = Rule(
    "pdf_not_tested", "objects in a compression that can be decoded", _WITH_FLATE, fixed=True
)
PDF_PASSWORD = Rule(
    "pdf_password",
    "a PDF that opens without a password",
    "Make the PDF again with security set to none.",
    fixed=True,
)
XMP_MALFORMED = Rule(
    "xmp_malformed",
    "XMP that is well-formed XML",
    "Embed the metadata again. Write & as &amp; in titles.",
    fixed=True,
)
ALTO_ROOT = Rule(
    "alto_root",
    "an ALTO document",
    "Export the OCR as ALTO, or point the record at the ALTO file.",
    fixed=True,
)
