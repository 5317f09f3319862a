"""Step 3: check each file that a record lists, and compare the files of each page."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from ndnpval.base.findings import Finding
from ndnpval.batch.faults import FILE_COPIES_DIFFER
from ndnpval.batch.record import FileReference, Page, Record
from ndnpval.checking.context import Context
from ndnpval.checking.stages import Checked, Read
from ndnpval.checking.tasks import FileTask, check_file
from ndnpval.formats import LISTED_FORMATS
from ndnpval.formats.faults import WRONG_FORMAT
from ndnpval.formats.reading import Fact, Facts, Reading, yes_no
from ndnpval.rules import faults, stated_fixity
from ndnpval.rules.cross_checks import mets as mets_checks
from ndnpval.rules.cross_checks import page as page_checks
from ndnpval.rules.cross_checks.masters import Master
from ndnpval.rules.profile import Profile
from ndnpval.trust.mix import image_id
from ndnpval.trust.signed_copy import Described


def check_files(context: Context, records: list[Read]) -> Iterator[Checked]:
    """Yield each record, in order, as soon as its files are done."""
    return (judged(context, checked) for checked in find_faults(context, records))


def judged(context: Context, checked: Checked) -> Checked:
    signed_copy = checked.read.name if checked.read.is_signed_copy else None
    return replace(checked, findings=context.judge(checked.findings, signed_copy))


def find_faults(context: Context, records: list[Read]) -> Iterator[Checked]:
    """The findings do not yet have the profile's severities, or any exemption."""
    planned = {read: _tasks(context, read) for read in records if read.signed_masters is None}
    tasks = [task for by_reference in planned.values() for task in by_reference.values()]
    results = context.runner.run("Checking files", check_file, tasks)
    for read in records:
        if read.signed_masters is not None:
            yield Checked(read, masters=read.signed_masters)
            continue
        own = dict(zip(planned[read], islice(results, len(planned[read])), strict=True))
        described = {href: got for href, got in own.items() if isinstance(got, Described)}
        findings = [got for got in own.values() if isinstance(got, Finding)]
        findings += _faults_of_files(context.profile, read, described)
        yield Checked(read, findings, described, masters_of(read, described))


def master_tasks(context: Context, read: Read) -> dict[str, FileTask]:
    named, tasks = _named_masters(read), _tasks(context, read).items()
    return {href: task for href, task in tasks if _is_master(task.format, href in named)}


def _named_masters(read: Read) -> set[str]:
    return {href for page in (read.record.pages if read.record else ()) for href in page.masters}


def _is_master(format_name: str | None, is_named: bool) -> bool:
    return format_name == "tiff" or (format_name == "jp2" and is_named)


def masters_of(read: Read, files: Mapping[str, Described]) -> list[Master]:
    pages = read.record.pages if read.record else ()
    targets = {file.href for page in pages if page.role != "page" for file in page.files}
    named, masters = _named_masters(read), []
    for href, described in files.items():
        reading = described.reading
        if _is_master(reading.format, href in named):
            distinct = href not in targets and reading.text("blank") == "no"
            likeness = reading.likeness if distinct else b""
            digest = described.fixity.digest
            masters.append(Master(reading.name, digest, image_id(reading), likeness))
    return masters


def _tasks(context: Context, read: Read) -> dict[str, FileTask]:
    profile = context.profile
    references: dict[str, list[FileReference]] = {}
    for reference in read.record.files if read.record else ():
        references.setdefault(reference.href, []).append(reference)
    ids: dict[str, set[str]] = {}
    for named in read.named_ids:
        ids.setdefault(named.file, set()).add(named.id)
    tasks = {}
    for href, file in read.files.items():
        stated = tuple(references.get(href, ()))
        formats = (profile.format_of(reference.use, file.name) for reference in stated)
        format_name = read.found.format or next(filter(None, formats), None)
        tasks[href] = FileTask(
            file,
            profile.reference,
            format_name,
            context.options.deep,
            tuple(sorted(set(filter(None, map(stated_fixity.algorithm_of, stated))))),
            named_ids=tuple(sorted(ids.get(file.name, ()))),
            may_be_other_xml=bool(stated) and all(profile.may_be_other_xml(f.use) for f in stated),
        )
    return tasks


def _faults_of_files(profile: Profile, read: Read, files: Mapping[str, Described]) -> list[Finding]:
    findings: list[Finding] = []
    for described in files.values():
        reading = described.reading
        findings += reading.findings
        if reading.format not in profile.formats:
            found = f"the profile {profile.name} has no rules for its format"
            findings.append(faults.FORMAT_NOT_CHECKED.broken(reading.name, found))
        if read.found.format:
            findings += profile.check_properties(reading, _facts_without_record(reading))
    for reference in read.record.files if read.record else ():
        if file := files.get(reference.href):
            name, size = file.reading.name, file.fixity.size or 0
            findings += stated_fixity.compare(reference, name, size, file.other_digests)
    for page in read.record.pages if read.record else ():
        findings += _faults_of_page(profile, read, page, files)
    if read.record:
        readings = {href: described.reading for href, described in files.items()}
        whole = mets_checks.RecordFiles(read.name, read.record, readings, read.named_ids)
        findings += mets_checks.CHECKS.run(profile.cross_checks, whole)
        findings += _differing_copies(read.record, files)
    return findings


def _differing_copies(record: Record, files: Mapping[str, Described]) -> Iterator[Finding]:
    for file in record.files:
        copy, first = files.get(file.href), files.get(file.copy_of)
        if copy and first and copy.fixity != first.fixity:
            found = f"it differs from {first.reading.name}, which the record gives as the same file"
            yield FILE_COPIES_DIFFER.broken(copy.reading.name, found)


def _faults_of_page(
    profile: Profile, read: Read, page: Page, files: Mapping[str, Described]
) -> list[Finding]:
    assert read.record
    readings = [(file, files[file.href].reading) for file in page.files if file.href in files]
    masters = page.masters
    # Of a page's files in one format, its master is compared with the others, or else the first.
    ranked = sorted(readings, key=lambda pair: pair[0].href not in masters)
    by_format = {reading.format: reading for _, reading in reversed(ranked) if reading.facts}
    has_words = "alto" not in by_format or by_format["alto"].number("words")
    findings = []
    for file, reading in readings:
        use = file.use
        # A file that is listed for two uses was read for only one of them.
        wanted = profile.format_of(use, reading.name)
        is_other_xml = (wanted, reading.format) == ("alto", "xml")
        if wanted and wanted != reading.format and not is_other_xml:
            found = f"{read.name} lists it as {use}, and as a file of another format too"
            mend = "Correct the path in the record, so that each use has a file of its own."
            label = LISTED_FORMATS[wanted].label
            findings.append(WRONG_FORMAT.broken(reading.name, found, wanted=label, mend=mend))
        of_page = _facts(
            role=page.role,
            form=page.form,
            use=use,
            master=yes_no(file.href in masters),
            page_has_words=yes_no(has_words),
        )
        if file.groups:
            of_page["group"] = [Fact((name,)) for name in file.groups]
        findings += profile.check_properties(reading, of_page)
    page_files = page_checks.PageFiles(read.name, read.record, page, by_format)
    return findings + page_checks.CHECKS.run(profile.cross_checks, page_files)


def _facts(**values: str) -> Facts:
    return {name: [Fact((value,))] for name, value in values.items() if value}


def _facts_without_record(reading: Reading) -> Facts:
    """Without a record, a file's own description tells a target from a page."""
    is_target = "target" in reading.text("dc_description").lower().partition(" from ")[0]
    master = yes_no(reading.format in ("tiff", "jp2"))
    return _facts(role="target" if is_target else "page", master=master, page_has_words="yes")
