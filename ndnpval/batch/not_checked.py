"""Name what a record refers to outside its delivery, since that is neither checked nor signed."""

from ndnpval.base.findings import Finding, counted, quoted
from ndnpval.batch.faults import LOCATION_NOT_CHECKED, MPTR_NOT_CHECKED
from ndnpval.batch.record import Record


def not_checked(name: str, record: Record) -> list[Finding]:
    # A file that is in the folder too has been checked there.
    urls = [(file.href, file.line) for file in record.files if file.is_url and not file.copy_of]
    findings = []
    for rule, noun, where, places in (
        (LOCATION_NOT_CHECKED, "file", "at a URL", urls),
        (MPTR_NOT_CHECKED, "record", "that it points to", record.other_records),
    ):
        if places:
            href, line = places[0]
            first = "first " * (len(places) > 1) + quoted(href)
            found = f"not checked: {counted(len(places), noun)} {where}, {first}"
            findings.append(rule.broken(name, found, line=line))
    return findings
