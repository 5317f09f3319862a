"""Give out a package or a batch, each file checked against its digest on the way."""

import secrets
import shutil
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from ndnpval import storage
from ndnpval.archive.fetching import fetch, files_of
from ndnpval.archive.members import MEMBERS, parse_members
from ndnpval.archive.results import concluded, handled, named
from ndnpval.checking.runner import Runner
from ndnpval.errors import NdnpvalError, cause
from ndnpval.findings import Finding, Progress, Result, Status, counted, passes
from ndnpval.storage import PathLike
from ndnpval.store import faults, journal
from ndnpval.store.change import changing
from ndnpval.store.folders import DamagedError, Store
from ndnpval.store.package import BATCH, Event, Package, State
from ndnpval.workers import start_workers

_PURPOSES = ("enrichment", "enhancement")


def get(
    store: PathLike,
    id: str,
    out: PathLike,
    *,
    purpose: str | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Write a package, or a batch by its name, into the new or empty folder `out`.

    `id` may name one state. With a `purpose`, "enrichment" or "enhancement", this is recorded.
    """
    if purpose not in (None, *_PURPOSES):
        raise NdnpvalError(f"There is no purpose {purpose}. Give {' or '.join(_PURPOSES)}.")
    opened, target = journal.opened(store), Path(out).resolve()
    storage.require_unused(target, "the package")
    if any(
        target.is_relative_to(f.resolve())
        for f in (opened.path, *(c.folder for c in opened.copies))
    ):
        raise NdnpvalError(f"{out} lies inside the store. Name a folder elsewhere.")
    with changing(opened, progress) if purpose else nullcontext() as change:
        findings: list[Finding] = []
        parts = _parts(opened, *_followed(opened, id, findings), findings)
        for package, _, _ in parts if purpose == "enhancement" else ():
            if package.out:
                found = f"{package.out} is out for enrichment"
                findings.append(faults.OUT_FOR_ENRICHMENT.broken(opened.public(package.id), found))
        if passes(findings):
            with start_workers(jobs) as workers:
                files = _write(opened, parts, target, Runner(workers, progress), findings)
        if not passes(findings):
            return concluded("archive get", opened.path, "nothing was written", findings)
        if change and purpose:
            for package, state, _ in parts:
                event = Event(
                    type="disseminationCompletion", state=state.label, details={"for": purpose}
                )
                is_out = purpose == "enrichment" and package.kind != BATCH
                change.record(
                    replace(package, out=state.label if is_out else package.out).with_events(event)
                )
            try:
                change.commit()
            finally:
                if not change.is_decided:  # What goes out unrecorded could come back unexpected.
                    shutil.rmtree(target, ignore_errors=True)
    objects = [handled(opened, p, s, "written", Status.VERIFIED, f or ".") for p, s, f in parts]
    summary = (
        f"{opened.public(parts[0][0].id, parts[0][1])} is in {out}, with {counted(files, 'file')}"
    )
    return replace(
        concluded("archive get", target, summary, findings, objects), files_checked=files
    )


def _followed(store: Store, name: str, findings: list[Finding]) -> tuple[Package, State]:
    package, state = named(store, name)
    seen = set()
    while package.redirect and package.id not in seen:
        seen.add(package.id)
        found = f"it was deleted, and redirects to {store.public(package.redirect)}"
        findings.append(faults.PACKAGE_REDIRECTED.broken(store.public(package.id), found))
        package, state = named(store, package.redirect)
    return package, state


def _parts(
    store: Store, package: Package, state: State, findings: list[Finding]
) -> list[tuple[Package, State, str]]:
    """The state itself and, for a batch, those of its records. Each with its folder."""
    parts = [(package, state, "")]
    if package.kind == BATCH and state.kept and not state.tombstone:
        inventory = store.inventory(package, state)
        for member in parse_members(store.read(inventory, store.files(package, state)[MEMBERS])):
            other, _ = named(store, member.id)
            parts.append((other, other.state(member.version, member.release), member.folder))
    for other, its, _ in parts:
        name = store.public(other.id)
        if its.tombstone or not its.kept:
            findings.append(faults.PACKAGE_DELETED.broken(name, _why_gone(other, its)))
        elif other is not package and its.content != other.latest.content:
            found = f"the batch has {its.label}, and the latest is {other.latest.label}"
            findings.append(faults.BATCH_SUPERSEDED.broken(name, found))
    return parts


def _why_gone(package: Package, state: State) -> str:
    tombstones = [s.label for s in package.states if s.tombstone and s.version >= state.version]
    for event in package.events:
        if event.type == "deletionRequest" and event.state in tombstones:
            said = event.details
            return f"it was deleted on {event.time[:10]}: {said['reason']} ({said['reference']})"
    return f"version{state.version} was removed by its channel's retention"


def _write(
    store: Store,
    parts: list[tuple[Package, State, str]],
    target: Path,
    runner: Runner,
    findings: list[Finding],
) -> int:
    """Under another name at first, so that half a batch is never taken for a whole one."""
    is_there = target.exists()
    scratch = (
        target if is_there else target.parent
    ) / f".{secrets.token_hex(6)}{storage.TEMPORARY_SUFFIX}"
    try:
        wanted = [w for p, s, folder in parts for w in files_of(store, p, s, scratch / folder)]
        wanted = list({file.targets: file for file in wanted}.values())
        findings += fetch(wanted, runner)
        if passes(findings) and is_there:
            for entry in scratch.iterdir():
                entry.rename(target / entry.name)
        elif passes(findings):
            scratch.rename(target)
        return len(wanted)
    except DamagedError as error:
        findings.append(faults.CONTENT_LOST.broken(".", str(error)))
        return 0
    except OSError as error:
        raise NdnpvalError(f"Cannot write {target}: {cause(error)}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
