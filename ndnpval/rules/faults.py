"""The rules that the engine applies under every profile."""

from ndnpval.base.findings import Rule, Severity

XML_SCHEMA = Rule(
    "xml_schema",
    "XML that follows the profile's schema",
    "Correct the element or attribute at this line, in the file or in the tool that exports it.",
    source="DVV",
)
RECORD_TYPE = Rule(
    "record_type_unknown",
    "a METS record of a kind that the profile knows",
    "Correct the root element's namespace and TYPE, or choose the record's profile with --profile.",
    fixed=True,
)
BATCH_ROOT = Rule(
    "batch_root",
    'the root element batch, with xmlns="http://www.loc.gov/ndnp"',
    "Correct the root element's name or namespace.",
    fixed=True,
)
BATCH_EMPTY = Rule(
    "batch_empty", "at least one record", "List the batch's records in it.", fixed=True
)
BATCH_DUPLICATE_PATH = Rule(
    "batch_record_repeated", "each record listed once", "Remove the repeated line.", fixed=True
)
BATCH_ENTRY_KIND = Rule(
    "batch_entry_kind",
    "each record listed by the element for its kind, such as issue or reel",
    "Correct the element's name or its path.",
    source="DVV",
    fixed=True,
)
FORMAT_NOT_CHECKED = Rule(
    "format_not_checked",
    "files of the formats that the profile has rules for",
    "Only this file's digest is taken. To have it checked, use a profile for its format.",
    Severity.WARNING,
)
FILE_NOT_DELIVERED = Rule(
    "file_not_delivered",
    "every file that is listed, though the profile's may_be_absent lets these be left out",
    "If they are left out on purpose, all is well. Nothing checks them or vouches for them.",
    Severity.INFO,
)
RECORDS_NOT_CHECKED = Rule(
    "records_not_checked",
    "a profile that has rules for the batch file and the records",
    'To add your rules to NDNP\'s, start profile.toml with extends = "ndnp".',
    Severity.WARNING,
)
METS_CHECKSUM = Rule(
    "mets_checksum",
    "a file that has the CHECKSUM which its record gives, if it gives one",
    "Restore the file. If it was changed on purpose, correct the CHECKSUM.",
)
METS_CHECKSUM_TYPE = Rule(
    "mets_checksum_type",
    "a CHECKSUMTYPE of MD5, SHA-1, SHA-256, SHA-384 or SHA-512",
    "This CHECKSUM is not compared with the file. To have that done, use one of these types.",
    Severity.WARNING,
)
METS_SIZE = Rule(
    "mets_size",
    "a file that has the SIZE which its record gives, if it gives one",
    "Restore the file. If it was changed on purpose, correct the SIZE, which is in bytes.",
    Severity.WARNING,
)
TAG_RULE = Rule(
    "tiff_tag_rule",
    "what the tag's line in the checkit_tiff rule file says",
    "Set the tag in the scanning software, or afterwards with tiffset or ExifTool.",
    source="checkit_tiff",
)
TAG_NOT_ALLOWED = Rule(
    "tiff_tag_not_allowed",
    "only tags that a rule of the checkit_tiff rule file allows",
    "Remove the tag, for example with tiffset -u, or add a rule for it.",
    source="checkit_tiff",
)
