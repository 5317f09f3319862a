"""Step 3: check each file that a record lists, and compare the files of each page."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from ndnpval.base.findings import Finding
from ndnpval.batch.record import FileReference, Page
from ndnpval.checking.context import Context
from ndnpval.checking.stages import Checked, Read
from ndnpval.checking.tasks import FileTask, check_file
from ndnpval.formats import FORMATS
from ndnpval.formats.faults import WRONG_FORMAT
from ndnpval.formats.reading import Fact, Facts, Reading
from ndnpval.rules import faults, stated_fixity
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
    return {href: task for href, task in _tasks(context, read).items() if task.format == "tiff"}


def masters_of(read: Read, files: Mapping[str, Described]) -> list[Master]:
    pages = read.record.pages if read.record else ()
    targets = {file.href for page in pages if page.role != "page" for file in page.files}
    masters = []
    for href, described in files.items():
        reading = described.reading
        if reading.format == "tiff":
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
    tasks = {}
    for href, file in read.files.items():
        stated = tuple(references.get(href, ()))
        formats = (profile.format_of(reference.use, file.name) for reference in stated)
        format_name = read.found.format or next(filter(None, formats), None)
        sums = tuple(sorted(set(filter(None, map(stated_fixity.algorithm_of, stated)))))
        tasks[href] = FileTask(file, profile.reference, format_name, context.options.deep, sums)
    return tasks


def _faults_of_files(profile: Profile, read: Read, files: Mapping[str, Described]) -> list[Finding]:
    findings: list[Finding] = []
    for described in files.values():
        reading = described.reading
        findings += reading.findings
        if not reading.format:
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
    return findings


def _faults_of_page(
    profile: Profile, read: Read, page: Page, files: Mapping[str, Described]
) -> list[Finding]:
    assert read.record
    readings = [(file.use, files[file.href].reading) for file in page.files if file.href in files]
    by_format = {reading.format: reading for _, reading in reversed(readings) if reading.facts}
    has_words = "alto" not in by_format or by_format["alto"].number("words")
    findings = []
    for use, reading in readings:
        # A file that is listed for two uses was read for only one of them.
        wanted = profile.format_of(use, reading.name)
        if wanted and wanted != reading.format:
            found = f"{read.name} lists it as {use}, and as a file of another format too"
            mend = "Correct the path in the record, so that each use has a file of its own."
            label = FORMATS[wanted].label
            findings.append(WRONG_FORMAT.broken(reading.name, found, wanted=label, mend=mend))
        of_page = _facts(
            role=page.role, form=page.form, use=use, page_has_words="yes" if has_words else "no"
        )
        findings += profile.check_properties(reading, of_page)
    page_files = page_checks.PageFiles(read.name, read.record, page, by_format)
    return findings + page_checks.CHECKS.run(profile.cross_checks, page_files)


def _facts(**values: str) -> Facts:
    return {name: [Fact((value,))] for name, value in values.items() if value}


def _facts_without_record(reading: Reading) -> Facts:
    """Without a record, a file's own description tells a target from a page."""
    is_target = "target" in reading.text("dc_description").lower().partition(" from ")[0]
    return _facts(role="target" if is_target else "page", page_has_words="yes")
