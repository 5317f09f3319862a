"""Check the folder as a whole: files that nothing lists, and records that have no batch file."""

import posixpath

from ndnpval.base.findings import Finding, Severity
from ndnpval.batch.delivery import Delivery, find_signed_copy, unlisted_records
from ndnpval.batch.faults import BATCH_FILE_MISSING, FILE_UNLISTED
from ndnpval.batch.paths import DETACHED_SUFFIX, STALE_SUFFIX, signed_name, source_name
from ndnpval.checking.context import Context
from ndnpval.checking.stages import BatchFile, Read
from ndnpval.rules.faults import RECORDS_NOT_CHECKED
from ndnpval.trust.faults import RECORD_UNLISTED


def check_folder(
    context: Context, delivery: Delivery, batch: BatchFile | None, records: list[Read], signs: bool
) -> list[Finding]:
    findings = _strays(delivery, batch, records, signs) + context.folder.unreadable_folders()
    # No profile makes a fault of a system's own file, though it may switch the note off.
    notes = [
        f for f in findings if f.severity == Severity.INFO and context.profile.with_severities([f])
    ]
    return notes + context.judge(f for f in findings if f.severity != Severity.INFO)


def _strays(
    delivery: Delivery, batch: BatchFile | None, records: list[Read], signs: bool
) -> list[Finding]:
    folder = delivery.folder
    if delivery.passed_over:
        first, count = delivery.passed_over[0], len(delivery.passed_over)
        found = "this profile checks page files alone, and no batch file or record"
        return [RECORDS_NOT_CHECKED.broken(first, found, count=count)]
    batch_file = batch.read.name if batch and batch.read.batch else None
    if not batch_file and not (delivery.is_folder and delivery.records):
        return []
    companions: set[str] = set()
    for source in filter(None, (batch_file, *(read.name for read in records))):
        copies = (signed_name(source), find_signed_copy(folder, source), source + DETACHED_SUFFIX)
        for name in filter(None, (*copies, source_name(source))):
            companions.update((folder.find(name) or name, name + STALE_SUFFIX))
    # The files of a record that cannot be read are not strays. Nobody knows which they are.
    unread = {posixpath.dirname(r.name) for r in records if not (r.record or r.found.format)}
    findings = [f for f in folder.unlisted(companions) if posixpath.dirname(f.file) not in unread]
    if not batch_file:
        findings += [] if unread else _alone_beside_records(records)
        findings.append(BATCH_FILE_MISSING.broken(".", "this folder has no batch file"))
    elif signs:  # `verify` would refuse the batch for these.
        found = f"it is a signed record that {batch_file} does not list"
        findings += [RECORD_UNLISTED.broken(n, found) for n in unlisted_records(folder, findings)]
    return findings


def _alone_beside_records(records: list[Read]) -> list[Finding]:
    """Such a file is checked by itself, but it may well be a page that its record has lost."""
    folders = tuple({posixpath.join(posixpath.dirname(r.name), "") for r in records if r.record})
    mend = "List it in its record, or remove it. It is checked by itself, and no archive stores it."
    return [
        FILE_UNLISTED.broken(read.name, "no record lists this file", mend=mend)
        for read in records
        if read.found.format and read.name.startswith(folders)
    ]
