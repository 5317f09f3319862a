"""Part of step 2: the IDs that areas name, in a record or in a METS file of articles beside it."""

from dataclasses import replace

from ndnpval.base.findings import Finding
from ndnpval.batch.paths import BatchFolder, Located
from ndnpval.batch.record import Record
from ndnpval.checking.context import Context
from ndnpval.checking.stages import Read
from ndnpval.checking.tasks import DocumentTask, check_document
from ndnpval.formats import format_by_name
from ndnpval.rules.cross_checks.mets import AREA_ID_MISSING, NamedId


def with_named_ids(context: Context, records: list[Read]) -> list[Read]:
    """Each with the IDs that its own areas name, and those of the METS files that it lists."""
    if AREA_ID_MISSING.id not in context.profile.cross_checks:
        return records
    named = {read: _own(read) for read in records}
    further = [(read, file) for read in records for file in _xml_on_no_page(read)]
    tasks = [DocumentTask(file, context.profile.reference, False) for _, file in further]
    # The batch's own folder remembers which files were asked for, so these look-ups use another.
    scratch = BatchFolder(context.folder.root)
    results = context.runner.run("Reading articles", check_document, tasks)
    for (read, file), document in zip(further, results, strict=True):
        # Its faults are reported when it is checked as a file.
        if not isinstance(document, Finding) and document.record:
            named[read] += _of_further(scratch, file.name, document.record)
    return [replace(read, named_ids=named[read]) for read in records]


def _own(read: Read) -> list[NamedId]:
    return [
        NamedId(read.files[file.href].name, name, read.name, line)
        for file in (read.record.files if read.record else ())
        if file.href in read.files
        for name, line in file.named_ids
    ]


def _xml_on_no_page(read: Read) -> list[Located]:
    pages = read.record.pages if read.record else ()
    hrefs = (file.href for page in pages if not page.line for file in page.files)
    return [read.files[h] for h in hrefs if h in read.files and format_by_name(h) == "alto"]


def _of_further(folder: BatchFolder, own_name: str, record: Record) -> list[NamedId]:
    return [
        NamedId(located.name, name, own_name, line)
        for file in record.files
        if file.named_ids and (located := folder.locate_listed(file.href, own_name, None, []))
        for name, line in file.named_ids
    ]
