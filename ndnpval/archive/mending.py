"""Prepare the restoring of faulty files, only ever from bytes whose digest is right."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ndnpval.archive import integrity
from ndnpval.archive.fetching import Wanted, fetch
from ndnpval.archive.integrity import Flaw, Subject
from ndnpval.checking.runner import Runner
from ndnpval.findings import Finding, Severity, counted
from ndnpval.store import faults
from ndnpval.store.change import Change
from ndnpval.store.package import Event, Package

_FILES_NAMED = 20


def restore(
    subject: Subject, change: Change, runner: Runner, spare: Mapping[str, Path] | None = None
) -> tuple[list[Flaw], list[Finding]]:
    """The flaws that it mends, and what is lost. `spare` has further files, by their digests."""
    flaws, wanted = [flaw for flaw in subject.flaws if flaw.expected], {}
    bad = {(flaw.copy, flaw.path) for flaw in flaws}
    for flaw in flaws:
        assert flaw.expected
        digest, data = flaw.expected.digest, flaw.expected.data
        sources = [c.root / flaw.path for c in subject.copies if (c, flaw.path) not in bad]
        sources += [spare[digest]] if spare and digest in spare else []
        if data is not None:
            change.place(flaw.copy, flaw.path).write_bytes(data)
        else:
            targets = (change.place(flaw.copy, flaw.path),) if sources else ()
            wanted[flaw] = Wanted(flaw.path, digest, tuple(sources), targets)
    lost = {f.file for f in fetch(list(wanted.values()), runner) if f.severity == Severity.ERROR}
    for place in (p for file in wanted.values() if file.name in lost for p in file.targets):
        place.unlink(missing_ok=True)
    reasons = subject.lost + [
        f"no copy has {integrity.short(path)} intact" for path in sorted(lost)
    ]
    findings = [faults.CONTENT_LOST.broken(subject.name, reason) for reason in reasons]
    return [flaw for flaw in flaws if flaw.path not in lost], findings


def described(mended: list[Flaw]) -> dict[str, str]:
    """As the details of an event."""
    names: dict[str, list[str]] = {}
    for flaw in mended:
        what = "restored in" if flaw.expected else "taken out of"
        names.setdefault(f"{what} copy {flaw.copy.number}", []).append(integrity.short(flaw.path))
    return {
        what: ", ".join(own) if len(own) <= _FILES_NAMED else counted(len(own), "file")
        for what, own in names.items()
    }


def with_recovery(package: Package, mended: list[Flaw], lost: list[Finding]) -> Package:
    outcome, details = "partial" if lost else "success", described(mended)
    event = Event(type="recovery", state=package.latest.label, outcome=outcome, details=details)
    return package.with_events(event) if mended else package


def made_whole(
    package: Package,
    copies: int,
    change: Change,
    runner: Runner,
    spare: Mapping[str, Path] | None = None,
) -> tuple[Package, list[Finding]]:
    """A new state is built only on copies that hold the earlier ones. It warns of damage."""
    subject = integrity.of_package(change.store, package.id)
    subject.copies = change.copies(max(copies, package.copies))
    integrity.check([subject], runner)
    mended, lost = restore(subject, change, runner, spare)
    damage = [flaw for flaw in mended if flaw.copy.number <= package.copies]
    warnings = [replace(finding, severity=Severity.WARNING) for finding in lost]
    if damage:
        found = f"{counted(len(damage), 'stored file')} had to be restored first"
        mend = "Run `ndnpval archive audit`, and have the disk checked."
        warning = faults.COPY_DAMAGED.broken(subject.name, found, mend=mend)
        warnings.append(replace(warning, severity=Severity.WARNING))
    return replace(with_recovery(package, damage, lost), copies=len(subject.copies)), warnings
