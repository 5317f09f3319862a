"""Hash the files of records that are signed already, to find those that need no validation."""

from dataclasses import replace

from ndnpval.base.findings import Finding, Severity, counted
from ndnpval.batch.faults import BATCH_FILE_MISSING, FILE_UNLISTED
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.absent_files import missing_name
from ndnpval.checking.check_files import master_tasks, masters_of
from ndnpval.checking.context import Context
from ndnpval.checking.read_records import read_from_signed_copy
from ndnpval.checking.signed_documents import SignedDocument, check_fixities, plan_fixities
from ndnpval.checking.stages import Found, Read
from ndnpval.checking.tasks import check_file, mismatch
from ndnpval.rules.cross_checks import BETWEEN_RECORDS
from ndnpval.rules.cross_checks.masters import SCAN_REPEATED
from ndnpval.trust import faults
from ndnpval.trust.signed_copy import Described

# These are checked in every run, for unchanged records too.
ALWAYS_CHECKED = BETWEEN_RECORDS | {FILE_UNLISTED.id, BATCH_FILE_MISSING.id}


def find_unchanged(
    context: Context, copies: dict[Found, SignedDocument]
) -> tuple[dict[Found, Read], dict[Found, list[Finding]]]:
    """Those that are as they were signed; and for the others, a note on each file that changed."""
    # An outdated copy may list files that its source no longer does. They are not "listed".
    folder, resized, candidates = BatchFolder(context.folder.root), {}, {}
    for found, copy in copies.items():
        plan_fixities(copy, folder)
        # Another size proves a change without a read. The same size proves nothing.
        resized[found] = [t.file.name for t in copy.tasks if t.fixity.size not in (None, t.size)]
        if not copy.findings and not resized[found] and not _has_gained_files(folder, copy):
            candidates[found] = read_from_signed_copy(context, found, copy)
    if context.options.deep and SCAN_REPEATED.id in context.profile.cross_checks:
        candidates = _with_scans(context, candidates, copies)
    check_fixities([copies[found] for found in candidates], context.runner)
    unchanged, notes = {}, {}
    for found, copy in copies.items():
        if found in candidates and not copy.findings:
            context.folder.listed.update(file.name for file in copy.files.values())
            unchanged[found] = replace(candidates[found], findings=_notes_on_unchanged(copy))
        changed = [f.file for f in copy.findings if f.rule == faults.FIXITY_MISMATCH.id]
        said = f"it is not what {copy.name} was signed for"
        notes[found] = [
            faults.CHANGED_SINCE_SIGNING.broken(n, said) for n in resized[found] + changed
        ] + _notes_on_lost_files(context, copy)
    return unchanged, notes


def _has_gained_files(folder: BatchFolder, copy: SignedDocument) -> bool:
    assert copy.evidence and copy.evidence.event
    paths = filter(None, copy.evidence.event.absent)
    return not all(missing_name(folder, path, copy.name) for path in paths)


def _notes_on_lost_files(context: Context, copy: SignedDocument) -> list[Finding]:
    """The profile may let the record pass without them, and the user should know."""
    assert copy.evidence and copy.evidence.event
    allowed = context.profile.may_be_absent(copy.evidence.event.kind)
    paths = (f.href for f in copy.evidence.files if f.use in allowed and f.href not in copy.files)
    names = (missing_name(context.folder, path, copy.name) for path in paths)
    found = f"{copy.name} was signed with it, and it is no longer there"
    notes = (faults.CHANGED_SINCE_SIGNING.broken(name, found) for name in names if name)
    return [replace(note, severity=Severity.WARNING) for note in notes]


def _with_scans(
    context: Context, candidates: dict[Found, Read], copies: dict[Found, SignedDocument]
) -> dict[Found, Read]:
    """No signed copy says what a scan looks like. So --deep decodes masters as it hashes them."""
    planned = {found: master_tasks(context, read) for found, read in candidates.items()}
    tasks = [task for own in planned.values() for task in own.values()]
    results, with_scans = context.runner.run("Comparing scans", check_file, tasks), {}
    for found, read in candidates.items():
        own = {href: next(results) for href in planned[found]}
        described = {href: got for href, got in own.items() if isinstance(got, Described)}
        copy = copies[found]
        copy.findings += [got for got in own.values() if isinstance(got, Finding)]
        actual = {got.reading.name: got.fixity for got in described.values()}
        copy.findings += [
            mismatch(task.file, actual[task.file.name], task.fixity)
            for task in copy.tasks
            if task.file.name in actual and actual[task.file.name].digest != task.fixity.digest
        ]
        copy.tasks = [task for task in copy.tasks if task.file.name not in actual]
        with_scans[found] = replace(read, signed_masters=masters_of(read, described))
    return with_scans


def _notes_on_unchanged(copy: SignedDocument) -> list[Finding]:
    assert copy.evidence and copy.evidence.event
    claims, notes = copy.evidence.event, []
    for waiver in (w for w in claims.waivers if w.rule not in ALWAYS_CHECKED):
        found = f"{waiver.rule} is waived: {waiver.reason}"
        notes.append(faults.EXEMPTION_USED.broken(copy.beside(waiver.file), found))
    if claims.warnings:
        found = f"it had {counted(claims.warnings, 'warning')} when it was signed"
        notes.append(faults.WARNINGS_NOT_REPEATED.broken(copy.name, found))
    return notes
