"""Delete a package, move it to another channel, or call off its enrichment."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ndnpval.archive import virus_scan
from ndnpval.archive.channels import Channels
from ndnpval.archive.fetching import fetch, files_of
from ndnpval.archive.mending import made_whole
from ndnpval.archive.results import concluded, handled, whole
from ndnpval.checking.runner import Runner
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Finding, Progress, Result, Status, passes
from ndnpval.storage import PathLike
from ndnpval.store import faults, ocfl
from ndnpval.store.change import Change, changing
from ndnpval.store.folders import Store
from ndnpval.store.history import as_premis
from ndnpval.store.package import BATCH, HISTORY, Event, Package, State
from ndnpval.workers import start_workers

_TOMBSTONE = "tombstone.json"


def delete(
    store: PathLike,
    id: str,
    *,
    requester: str,
    authoriser: str,
    reason: str,
    reference: str,
    redirect: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Erase every Version from every copy, and leave a tombstone with the whole history.

    `reference` names the decision. `get` follows `redirect`, the id of another package.
    """
    opened = Store(store)
    agents = _required(requester=requester, authoriser=authoriser)
    details = _required(reason=reason, reference=reference)
    with changing(opened, progress) as change:
        package = whole(opened, id)
        latest, name = package.latest, opened.public(package.id)
        target = whole(opened, redirect) if redirect is not None else None
        if target and (target.id == package.id or target.latest.tombstone):
            raise NdnpvalError(
                f"A redirect must lead to another package that is kept, not {redirect}."
            )
        refusal = _gone(package, name) or Channels(opened)[latest.channel].refusal(
            "delete", authoriser, name
        )
        if refusal:
            return _refused("archive delete", opened, [refusal])
        details |= {"redirect": target.id} if target else {}
        state = State(
            version=latest.version + 1,
            release=0,
            channel=latest.channel,
            stored=change.time,
            made=latest.made,
            tombstone=True,
        )
        event = Event(type="deletionRequest", state=state.label, agents=agents, details=details)
        package = change.remove_versions(package, {s.version for s in package.states}).with_events(
            event
        )
        stone = {"id": package.id, "deleted": event.time, **agents, **details}
        bodies = {_TOMBSTONE: ocfl.as_json(stone), HISTORY: as_premis(package)}
        package = change.add_state(
            package, state, {n: ocfl.sha256(b) for n, b in bodies.items()}, bodies
        )
        package = replace(package, out=None, redirect=target.id if target else None)
        summary = (
            f"the content of {name} is erased from every copy, and {state.label} is its tombstone"
        )
        summary += ". Its issues and reels are packages of their own, and stay" * (
            package.kind == BATCH
        )
        return _done("archive delete", change, package, "deleted", summary)


def switch(
    store: PathLike,
    id: str,
    channel: str,
    *,
    authoriser: str,
    reference: str,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Move a package to another channel, as a new Edition that shares all its files."""
    opened = Store(store)
    agents, details = _required(authoriser=authoriser), _required(reference=reference)
    with changing(opened, progress) as change, start_workers(jobs) as workers:
        package, channels, runner = whole(opened, id), Channels(opened), Runner(workers, progress)
        latest, name = package.latest, opened.public(package.id)
        source, target = channels[latest.channel], channels[channel]
        if source is target:
            raise NdnpvalError(f"{name} is in the channel {channel} already.")
        refusals = (
            _gone(package, name),
            *(c.refusal("switch", authoriser, name) for c in (source, target)),
        )
        findings = [*filter(None, refusals), *target.objections(name, latest)]
        if target.scanner and not latest.scanned and not findings:
            files = files_of(opened, package, latest, change.incoming(change.copies(1)[0]))
            findings += fetch(files, runner)
            findings += virus_scan.scan(
                target.scanner, {f.targets[0]: f.name for f in files} if passes(findings) else {}
            )
        if not passes(findings):
            return _refused("archive switch", opened, findings)
        scanned = latest.scanned or bool(target.scanner)
        state = replace(
            latest, release=latest.release + 1, channel=channel, stored=change.time, scanned=scanned
        )
        package, warnings = made_whole(package, target.copies, change, runner)
        package = change.add_state(package, state, opened.files(package, latest), {})
        details |= {"from": source.name, "to": channel, "agreement": target.digest}
        event = Event(
            type="channelSwitchRequest", state=state.label, agents=agents, details=details
        )
        summary = f"{name} is in the channel {channel}, as {state.label}"
        return _done(
            "archive switch", change, package.with_events(event), "switched", summary, warnings
        )


def recall(
    store: PathLike, id: str, *, progress: Callable[[Progress], None] | None = None
) -> Result:
    """Record that a package is no longer out for enrichment, though nothing came back."""
    opened = Store(store)
    with changing(opened, progress) as change:
        package = whole(opened, id)
        if package.out is None:
            raise NdnpvalError(f"{id} is not out for enrichment.")
        event = Event(type="disseminationRecall", state=package.out)
        summary = f"{opened.public(package.id)} is no longer out for enrichment"
        return _done(
            "archive recall",
            change,
            replace(package, out=None).with_events(event),
            "recalled",
            summary,
        )


def _required(**texts: str) -> dict[str, str]:
    for what, text in texts.items():
        if not text.strip():
            raise NdnpvalError(
                f"The {what} is empty. It goes into the package's history: give one."
            )
    return {what: " ".join(text.split()) for what, text in texts.items()}


def _gone(package: Package, name: str) -> Finding | None:
    return (
        faults.PACKAGE_DELETED.broken(name, "it is deleted") if package.latest.tombstone else None
    )


def _refused(command: str, store: Store, findings: list[Finding]) -> Result:
    return concluded(command, store.path, "nothing was changed", findings)


def _done(
    command: str,
    change: Change,
    package: Package,
    decision: str,
    summary: str,
    warnings: Iterable[Finding] = (),
) -> Result:
    change.record(package)
    change.commit()
    name = change.store.public(package.id)
    outcome = handled(change.store, package, package.latest, decision, Status.VALID, name)
    return concluded(command, change.store.path, summary, warnings, [outcome])
