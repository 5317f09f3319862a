"""Restore damaged and missing files, only ever from bytes whose digest is right."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace

from ndnpval.archive import integrity
from ndnpval.archive.fetching import Wanted, fetch
from ndnpval.archive.integrity import Flaw, Subject
from ndnpval.archive.results import concluded, whole
from ndnpval.archive.survey import Survey
from ndnpval.checking.runner import Runner
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Finding, Outcome, Progress, Result, Severity, Status, counted
from ndnpval.storage import PathLike
from ndnpval.store import faults
from ndnpval.store.change import Change, changing
from ndnpval.store.folders import Store
from ndnpval.store.package import Event, Package
from ndnpval.workers import start_workers

_FILES_NAMED = 20


def repair(
    store: PathLike,
    ids: str | Iterable[str] = (),
    *,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Audit those packages, or all, and restore each faulty file from an intact copy."""
    opened, findings, objects = Store(store), [], []
    with changing(opened, progress) as change, start_workers(jobs) as workers:
        runner = Runner(workers, progress)
        for copy in opened.copies:
            if copy.is_named and not copy.folder.is_dir():
                raise NdnpvalError(
                    f"Copy {copy.number} is not at {copy.folder}. Mount its disk or, "
                    "to have the copy filled anew, make that folder."
                )
        survey = Survey(opened, runner, is_alone=True)
        for copy, _ in list(survey.broken_roots()):
            copy.set_up()
        if names := [ids] if isinstance(ids, str) else list(ids):
            survey.check(whole(opened, name).id for name in names)
        else:
            survey.check_everything()
        for flaw in survey.unknown:
            findings.append(_set_aside(flaw, "."))
        for subject in survey.faulty:
            own = _mend(subject, change, runner)
            findings += [replace(finding, record=subject.name) for finding in own]
            is_lost = any(finding.severity == Severity.ERROR for finding in own)
            objects.append(
                Outcome(file=subject.name, status=Status.FAILED if is_lost else Status.VERIFIED)
            )
        if survey.faulty:
            change.commit()
    mended = sum(outcome.status == Status.VERIFIED for outcome in objects)
    summary = f"checked {counted(len(survey.checked), 'package')}; {mended:,} repaired"
    summary += f", and {len(objects) - mended:,} beyond repair" if mended < len(objects) else ""
    result = concluded("archive repair", opened.path, summary, findings, objects)
    return replace(result, files_checked=survey.files)


def fill_new_copies(package: Package, copies: int, change: Change, runner: Runner) -> Package:
    """Before a package gets a state in more copies than it has, they get all its earlier ones."""
    if copies > package.copies:
        subject = integrity.of_package(change.store, package.id)
        for copy in change.copies(copies)[package.copies :]:
            subject.flaws += [
                Flaw(copy, path, "", wanted) for path, wanted in subject.files.items()
            ]
        if subject.lost or _restore(subject, subject.flaws, change, runner):
            raise NdnpvalError(f"{subject.name} is damaged. Run `ndnpval archive repair` first.")
    return replace(package, copies=max(copies, package.copies))


def _mend(subject: Subject, change: Change, runner: Runner) -> list[Finding]:
    findings = [f for f in subject.findings() if f.rule == faults.CONTENT_LOST.id]
    findings += [_set_aside(flaw, subject.name) for flaw in subject.flaws if not flaw.expected]
    lost = set(subject.unrecoverable())
    flaws = [flaw for flaw in subject.flaws if flaw.expected and flaw.path not in lost]
    failed = _restore(subject, flaws, change, runner)
    findings += [
        faults.CONTENT_LOST.broken(subject.name, f"no copy has {p} intact") for p in failed
    ]
    restored = [flaw for flaw in flaws if flaw.path not in failed]
    details = {}
    for copy in dict.fromkeys(flaw.copy for flaw in restored):
        names = [integrity.short(flaw.path) for flaw in restored if flaw.copy == copy]
        listed = ", ".join(names[:_FILES_NAMED]) + ", ..." * (len(names) > _FILES_NAMED)
        details[f"restored in copy {copy.number}"] = listed
        found = f"restored {counted(len(names), 'file')} in copy {copy.number}: {listed}"
        mend = "It was made again." if subject.is_pattern else None
        findings.append(faults.COPY_REPAIRED.broken(subject.name, found, mend=mend))
    if strays := [integrity.short(flaw.path) for flaw in subject.flaws if not flaw.expected]:
        details["taken out"] = ", ".join(strays[:_FILES_NAMED])
    if subject.package and details:
        outcome = "partial" if lost or failed or subject.lost else "success"
        event = Event(
            type="recovery", state=subject.package.latest.label, outcome=outcome, details=details
        )
        change.record(replace(subject.package, copies=len(subject.copies)).with_events(event))
    return findings


def _restore(subject: Subject, flaws: list[Flaw], change: Change, runner: Runner) -> set[str]:
    """Prepare each file. Returns the paths that no copy could give after all."""
    wanted = {}
    bad = {(flaw.copy, flaw.path) for flaw in flaws}
    for flaw in flaws:
        assert flaw.expected
        place = change.place(flaw.copy, flaw.path)
        if flaw.expected.data is not None:
            place.write_bytes(flaw.expected.data)
        else:
            sources = tuple(c.root / flaw.path for c in subject.copies if (c, flaw.path) not in bad)
            wanted[place] = Wanted(flaw.path, flaw.expected.digest, sources, (place,))
    failed = {f.file for f in fetch(list(wanted.values()), runner) if f.severity == Severity.ERROR}
    for place, file in wanted.items():
        if file.name in failed:
            place.unlink(missing_ok=True)
    return failed


def _set_aside(flaw: Flaw, name: str) -> Finding:
    """Nothing is destroyed, unless it is of a Version that was removed on purpose."""
    path, root = flaw.copy.root / flaw.path, flaw.copy.root
    target = flaw.copy.folder / "strays" / f"{secrets.token_hex(4)}-{path.name[-100:]}"
    if flaw.found == integrity.REMOVED:
        path.unlink()
    else:
        target.parent.mkdir(exist_ok=True)
        path.rename(target)
    while (path := path.parent) != root and not any(path.iterdir()):
        path.rmdir()
    outcome = "erased" if flaw.found == integrity.REMOVED else f"moved to {target}"
    found = f"{flaw.path} in copy {flaw.copy.number} was {outcome}"
    return faults.COPY_REPAIRED.broken(name, found, mend="It was no part of what the store keeps.")
