"""Scan the parcels that were accepted, and make each a new state with its events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ndnpval.archive import virus_scan
from ndnpval.archive.channels import Channel
from ndnpval.archive.decision import EDITION, NEW, VERSION, Decision
from ndnpval.archive.mending import made_whole
from ndnpval.archive.parcels import Dock, Parcel
from ndnpval.findings import Finding
from ndnpval.store.package import Event, Package

_REQUEST_EVENTS = {VERSION: "replacementRequest", EDITION: "updateRequest"}


def scan(parcels: Iterable[Parcel], dock: Dock) -> list[Finding]:
    """The copies are scanned, and not the delivery, which could change."""
    by_scanner: dict[tuple[str, ...], dict[Path, str]] = {}
    for parcel in parcels:
        if scanner := dock.destination(parcel.id).channel.scanner:
            files = {dock.loaded(parcel, name): file.name for name, file in parcel.files.items()}
            by_scanner.setdefault(scanner, {}).update(files)
    return [found for pair in by_scanner.items() for found in virus_scan.scan(*pair)]


def shelve(
    parcel: Parcel, decision: Decision, dock: Dock, delivery: str, request: str | None
) -> list[Finding]:
    """Returns a warning of any damage that the package had."""
    change, destination = dock.change, dock.destination(parcel.id)
    package, channel, copies = destination.package, destination.channel, destination.copies
    damage: list[Finding] = []
    if package:
        spare = {parcel.digests[name]: dock.loaded(parcel, name) for name in parcel.files}
        package, damage = made_whole(package, copies, change, dock.runner, spare)
    package = package or Package(id=parcel.id, kind=parcel.kind, copies=copies)
    package = change.add_state(package, decision.state, parcel.digests, parcel.bodies)
    with_content = {state.version for state in package.states if state.kept and not state.tombstone}
    dropped = channel.versions_to_drop(with_content)
    package = replace(change.remove_versions(package, dropped), out=None, redirect=None)
    events = _events(parcel, decision, channel, delivery, request, dropped)
    change.record(package.with_events(*events))
    return damage


def _events(
    parcel: Parcel,
    decision: Decision,
    channel: Channel,
    delivery: str,
    request: str | None,
    dropped: set[int],
) -> Iterator[Event]:
    state = decision.state

    def event(kind: str, **details: str | None) -> Event:
        said = {key: value for key, value in details.items() if value}
        return Event(type=kind, state=state.label, time=state.stored, details=said)

    delivered = event("packageDelivery", delivery=delivery, made=state.made, signer=state.signer)
    yield replace(delivered, agents={"depositor": state.depositor} if state.depositor else {})
    if channel.scanner:
        yield event("virusCheck", scanner=channel.scanner[0])
    if decision.verdict != NEW:
        names = {key: ", ".join(value) for key, value in vars(decision.difference).items()}
        warnings = "; ".join(finding.found for finding in decision.findings)
        yield event(_REQUEST_EVENTS[decision.verdict], requested=request, **names, warning=warnings)
    yield event("ingestion", channel=channel.name, agreement=channel.digest, **parcel.details)
    if dropped:
        versions = ", ".join(f"version{number}" for number in sorted(dropped))
        yield event("deletion", removed=versions, reason="the channel's retention")
