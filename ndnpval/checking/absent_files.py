"""Listed files that a profile lets a delivery go without, such as masters kept elsewhere.

A signed copy names them, and vouches for none of them.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ndnpval.base.findings import Finding, Severity, counted, quoted
from ndnpval.batch.faults import FILE_MISSING
from ndnpval.batch.paths import BatchFolder
from ndnpval.rules.faults import FILE_NOT_DELIVERED


@dataclass(frozen=True)
class Listing:
    """`use` is a file's USE in a record, or an entry's element in a batch file."""

    use: str
    path: str
    line: int | None


def missing_name(folder: BatchFolder, path: str, referrer: str) -> str | None:
    """The name that it would have. None if it is there, or may be there, or cannot be."""
    findings: list[Finding] = []
    folder.locate_listed(path, referrer, None, findings)
    return next((finding.file for finding in findings if finding.rule == FILE_MISSING.id), None)


def find_absent(
    folder: BatchFolder, referrer: str, listings: Iterable[Listing], allowed: Mapping[str, Severity]
) -> tuple[tuple[str, ...], list[Finding]]:
    """The paths that lead to nothing and are allowed to, and a finding for each use."""
    listings = list(listings)
    needed = {one.path for one in listings if one.use not in allowed}
    absent = {
        one.path: one
        for one in listings
        if one.path not in needed and (not one.path or missing_name(folder, one.path, referrer))
    }
    return tuple(absent), list(_findings(referrer, listings, absent, allowed))


def _findings(
    referrer: str,
    listings: list[Listing],
    absent: Mapping[str, Listing],
    allowed: Mapping[str, Severity],
) -> Iterator[Finding]:
    for use, severity in allowed.items():
        if own := [one for one in absent.values() if one.use == use]:
            total = len({one.path for one in listings if one.use == use})
            files, verb = counted(len(own), f"{use} file"), "is" if len(own) == 1 else "are"
            found = f"it lists {files} that {verb} not there, first {quoted(own[0].path)}"
            # Where the others were delivered, this one was more likely lost than left out.
            if len(own) < total and severity == Severity.INFO:
                severity = Severity.WARNING
            finding = FILE_NOT_DELIVERED.broken(referrer, found, line=own[0].line)
            yield replace(finding, severity=severity)
