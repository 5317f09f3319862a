"""Step 2: read each record, check it by itself, and find the files that it lists."""

from dataclasses import replace

from ndnpval.base.findings import Finding
from ndnpval.batch.faults import PATH_UNSAFE
from ndnpval.batch.not_checked import not_checked
from ndnpval.batch.paths import Located
from ndnpval.checking.absent_files import Listing, find_absent
from ndnpval.checking.check_files import master_tasks
from ndnpval.checking.context import Context
from ndnpval.checking.find_files import find, find_listed
from ndnpval.checking.read_areas import with_named_ids
from ndnpval.checking.signed_documents import SignedDocument
from ndnpval.checking.stages import BatchFile, Found, Read
from ndnpval.checking.tasks import CheckedDocument, DocumentTask, check_document
from ndnpval.rules.cross_checks.masters import Master


def read_batch_file(context: Context, name: str) -> BatchFile:
    [read] = read_records(context, [find(context, name)], is_batch_file=True)
    if read.batch is None:
        return BatchFile(read, {})
    listed, faults = find_listed(context, name, read.batch, read.absent)
    judged = context.judge(faults, name if read.is_signed_copy else None)
    return BatchFile(replace(read, findings=[*read.findings, *judged]), listed)


def read_records(
    context: Context, found: list[Found], *, is_batch_file: bool = False
) -> list[Read]:
    """One for each that was found. A page file on its own has no record, and lists itself."""
    tasks = {
        one: DocumentTask(one.file, context.profile.reference, is_batch_file)
        for one in found
        if one.file and not one.format
    }
    # The batch file is one small document, not worth the start of a worker.
    results = context.runner.run(
        "Reading records", check_document, list(tasks.values()), isolate=not is_batch_file
    )
    read = {one: _read(context, one, result) for one, result in zip(tasks, results, strict=True)}
    return with_named_ids(context, [read.get(one) or _without_record(one) for one in found])


def _without_record(found: Found) -> Read:
    if found.format and found.file:
        return Read(found, kind=found.format, files={found.name: found.file})
    return Read(found)


def _read(context: Context, found: Found, document: CheckedDocument | Finding) -> Read:
    if isinstance(document, Finding):
        return Read(found, [document])
    findings = list(document.findings)
    files: dict[str, Located] = {}
    absent, of_absent = find_absent(
        context.folder,
        found.name,
        _listings(document),
        context.profile.may_be_absent(document.kind),
    )
    findings += of_absent
    if document.record:
        # A profile may refuse a URL outright, and then has said all there is to say.
        refused = {finding.line for finding in findings if finding.rule == PATH_UNSAFE.id}
        findings += [f for f in not_checked(found.name, document.record) if f.line not in refused]
        for listed in (file for file in document.record.files if not file.is_url):
            if listed.href in absent:
                continue
            if file := context.folder.locate_listed(listed.href, found.name, listed.line, findings):
                files[listed.href] = file
    return Read(
        found,
        context.judge(findings, found.name if document.already_signed else None),
        kind=document.kind,
        fixity=document.fixity,
        is_signed_copy=document.already_signed,
        batch=document.batch,
        record=document.record,
        files=files,
        absent=absent,
    )


def _listings(document: CheckedDocument) -> list[Listing]:
    if document.batch:
        return [Listing(entry.element, entry.path, entry.line) for entry in document.batch.entries]
    files = document.record.files if document.record else ()
    return [Listing(file.use, file.href, file.line) for file in files]


def read_from_signed_copy(context: Context, found: Found, signed: SignedDocument) -> Read:
    """All that comparing a record with the others needs, without reading it or its files."""
    evidence = signed.evidence
    assert evidence
    kind = evidence.event.kind if evidence.event else _without_record(found).kind
    read = Read(found, kind=kind, record=evidence.record, files=dict(signed.files))
    # A detached signature lists one file, under whatever name.
    listed = {found.name if found.format else file.href: file for file in evidence.files}
    masters = [
        Master(task.file.name, listed[href].fixities[0].digest, listed[href].image_id)
        for href, task in master_tasks(context, read).items()
        if href in listed and listed[href].fixities
    ]
    return replace(read, signed_masters=masters)
