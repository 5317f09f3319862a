"""Step 1: find a record or a page file on the disk, by its name or by the batch file's entry."""

from collections.abc import Container

from ndnpval.base.findings import Finding, quoted
from ndnpval.batch.batch_file import Batch, Entry
from ndnpval.checking.context import Context
from ndnpval.checking.stages import Found
from ndnpval.rules import faults


def find(context: Context, name: str, format_name: str | None = None) -> Found:
    findings: list[Finding] = []
    return Found(name, context.folder.open(name, findings), findings, format_name)


def find_listed(
    context: Context, batch_file: str, batch: Batch, absent: Container[str]
) -> tuple[dict[Found, Entry], list[Finding]]:
    """Each record that the batch file lists, and the faults that are the batch file's own."""
    listed: dict[Found, Entry] = {}
    names = {batch_file}
    entries = [entry for entry in batch.entries if entry.path not in absent]
    own = [] if entries else [faults.BATCH_EMPTY.broken(batch_file, "it lists none")]
    for entry in entries:
        findings: list[Finding] = []
        file = context.folder.locate(entry.path, batch_file, entry.line, findings)
        own += [finding for finding in findings if finding.file == batch_file]
        findings = [finding for finding in findings if finding.file != batch_file]
        name = file.name if file else findings[0].file if findings else None
        if name in names:
            found = f"{quoted(entry.path)} is listed already"
            own.append(faults.BATCH_DUPLICATE_PATH.broken(batch_file, found, line=entry.line))
        elif name:
            names.add(name)
            listed[Found(name, file, findings)] = entry
    return listed, own
