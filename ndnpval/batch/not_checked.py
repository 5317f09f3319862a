"""Name what a record refers to outside its delivery, since that is neither checked nor signed."""

import posixpath
import re
from urllib.parse import unquote

from ndnpval.base.findings import Finding, counted, quoted
from ndnpval.batch.faults import LOCATION_NOT_CHECKED, MDREF_NOT_CHECKED, MPTR_NOT_CHECKED
from ndnpval.batch.paths import is_url
from ndnpval.batch.record import Record


def not_checked(name: str, record: Record) -> list[Finding]:
    # A file that is in the folder too has been checked there.
    urls = [(file.href, file.line) for file in record.files if file.is_url and not file.copy_of]
    findings = []
    for rule, noun, where, places in (
        (LOCATION_NOT_CHECKED, "file", "at a URL", urls),
        (MPTR_NOT_CHECKED, "record", "that it points to", record.other_records),
        (MDREF_NOT_CHECKED, "file", "that only an mdRef names", _unlisted_metadata(record)),
    ):
        if places:
            href, line = places[0]
            first = "first " * (len(places) > 1) + quoted(href)
            found = f"not checked: {counted(len(places), noun)} {where}, {first}"
            findings.append(rule.broken(name, found, line=line))
    return findings


def _unlisted_metadata(record: Record) -> list[tuple[str, int | None]]:
    """Not those at a URL, such as a catalogue's entry, which nobody takes to be delivered."""
    here = [(href, line) for href, line in record.metadata_files if href and not is_url(href)]
    listed = {_plain(file.href) for file in record.files} if here else set()
    return [(href, line) for href, line in here if _plain(href) not in listed]


def _plain(href: str) -> str:
    return posixpath.normpath(re.sub("(?i)^file:(//)?", "", unquote(href)).replace("\\", "/"))
