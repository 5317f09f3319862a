"""Take a delivery into the store, whole or not at all."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ndnpval import storage
from ndnpval.archive import graded_intake, signed_intake, virus_scan
from ndnpval.archive.decision import EDITION, NEW, REFUSED, VERSION, Decision, Wishes, decide
from ndnpval.archive.members import MEMBERS, Member, dump_members
from ndnpval.archive.mending import made_whole
from ndnpval.archive.parcels import Dock, Parcel
from ndnpval.archive.results import concluded
from ndnpval.batch.delivery import find_delivery
from ndnpval.checking.runner import Runner
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Finding, Handled, Progress, Result, Status, passes
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.storage import PathLike
from ndnpval.store import faults, ocfl
from ndnpval.store.change import changing
from ndnpval.store.folders import Store
from ndnpval.store.package import BATCH, Event, Package, split_name
from ndnpval.trust.trusted import trusted
from ndnpval.workers import start_workers

_COMMAND = "archive ingest"
_LONGEST_ID = 200
_REQUEST_EVENTS = {VERSION: "replacementRequest", EDITION: "updateRequest"}
_WORDS = {NEW: "new", VERSION: "as a new Version", EDITION: "as a new Edition"}


def ingest(
    store: PathLike,
    path: PathLike,
    *,
    keyrings: PathLike | Iterable[PathLike] = (),
    exemptions: PathLike | None = None,
    id: str | None = None,
    checksums: PathLike | Iterable[PathLike] = (),
    depositor: str | None = None,
    channel: str | None = None,
    request: str | None = None,
    based_on: str | None = None,
    allow_older: bool = False,
    restore: str | Iterable[str] = (),
    dry_run: bool = False,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Verify a signed batch or record and store it. With `id`, grade a bag or a folder instead.

    A new package goes into `channel`, or the default one. `request` is "version" or "edition".
    `based_on` names the state that an update was built on. `restore` names deleted packages
    that may come back.
    """
    opened, lists = Store(store), storage.paths(checksums)
    if request not in (None, VERSION, EDITION):
        raise NdnpvalError(f"There is no request {request}. Ask for a version or an edition.")
    if id is None and lists:
        raise NdnpvalError("--checksums is for a delivery that is graded. Give it an id with --id.")
    identifier = None if id is None else _checked(opened.bare(id))
    if Path(path).is_dir() and opened.path.resolve().is_relative_to(Path(path).resolve()):
        raise NdnpvalError(f"The store lies inside {path}. Name the delivery's own folder.")
    with changing(opened, progress) as change, start_workers(jobs) as workers:
        dock = Dock(change, Runner(workers, progress), channel, dry_run)
        checked: Result
        if identifier:
            checked, parcels = graded_intake.take_in(Path(path), identifier, dock, lists, depositor)
        else:
            keyring = trusted(storage.paths(keyrings))
            allowed = load_exemptions(storage.optional_path(exemptions))
            checked, parcels = signed_intake.take_in(find_delivery(path), dock, keyring, allowed)
        if not checked.ok:
            return concluded(
                _COMMAND, checked.root, "nothing was stored", checked.findings, checked.objects
            )
        revived = set(map(opened.bare, storage.as_list(restore)))
        decisions = _decide_all(parcels, dock, Wishes(request, allow_older), based_on, revived)
        findings = [*checked.findings]
        findings += [replace(f, record=p.source) for p, d in decisions.items() for f in d.findings]
        changes = {parcel: found for parcel, found in decisions.items() if found.is_change}
        if passes(findings) and not dry_run:
            findings += _scan(changes, dock)
        if passes(findings) and changes and not dry_run:
            for parcel, decision in changes.items():
                findings += _store(parcel, decision, dock, Path(path).resolve().name, request)
            change.commit()
    objects = [_outcome(opened, p, d, passes(findings)) for p, d in decisions.items()]
    summary = _summary(decisions) if passes(findings) else "nothing was stored"
    result = concluded(_COMMAND, checked.root, summary, findings, objects)
    return replace(result, dry_run=dry_run, files_checked=checked.files_checked)


def _checked(identifier: str) -> str:
    if not (identifier and identifier.isprintable() and len(identifier) <= _LONGEST_ID):
        raise NdnpvalError(f"An id is one line of up to {_LONGEST_ID} characters.")
    if split_name(identifier)[1] is not None:
        raise NdnpvalError(
            f"{identifier} names a state. Give the id alone, and this as --based-on."
        )
    return identifier


def _decide_all(
    parcels: list[Parcel], dock: Dock, wishes: Wishes, based_on: str | None, revived: set[str]
) -> dict[Parcel, Decision]:
    store, decisions = dock.change.store, dict[Parcel, Decision]()
    base_id, *base_numbers = split_name(store.bare(based_on or ""))
    if based_on and not any(p.id == base_id and dock.destination(p.id).package for p in parcels):
        raise NdnpvalError(f"--based-on {based_on} is no state of a package that this updates.")
    for parcel in parcels:
        destination, own = (
            dock.destination(parcel.id),
            replace(wishes, restore=parcel.id in revived),
        )
        package, channel = destination.package, destination.channel
        if parcel.kind == BATCH:
            _list_members(parcel, decisions, dock)
            # It has only metadata, and follows its records.
            own = replace(own, request=None)
        if package and parcel.id == base_id:
            own = replace(own, based_on=package.state(*base_numbers))
        kept = [s for s in package.states if s.kept and not s.tombstone] if package else []
        stored = {state: store.files(package, state) for state in kept if package}
        draft = replace(parcel.draft, channel=channel.name, scanned=bool(channel.scanner))
        decision = decide(parcel.source, draft, parcel.digests, package, stored, own)
        if parcel.kind == BATCH:
            decision.findings = [
                f for f in decision.findings if f.rule != faults.UPDATE_BASE_OUTDATED.id
            ]
        if decision.is_change:
            decision.findings += channel.objections(parcel.source, decision.state)
        if package and package.kind != parcel.kind:
            found = f"{parcel.id} is the id of a stored {package.kind}, and this is a {parcel.kind}"
            decision.findings = [
                faults.PACKAGE_ID.broken(parcel.source, found, mend="Use another id.")
            ]
        elif package and package.latest.channel != channel.name:
            found = f"{parcel.id} is in the channel {package.latest.channel}, not {channel.name}"
            mend = "Leave out --channel. To move the package, use `ndnpval archive switch`."
            decision.findings.append(faults.CHANNEL_TERMS.broken(parcel.source, found, mend=mend))
        if not passes(decision.findings):
            decision.verdict = REFUSED
        decisions[parcel] = decision
    return decisions


def _list_members(batch: Parcel, decisions: dict[Parcel, Decision], dock: Dock) -> None:
    members = []
    for parcel, decision in decisions.items():
        package, state = dock.destination(parcel.id).package, decision.state
        # The first Edition with these files, so that a switch since does not change the batch.
        alike = (
            s
            for s in (package.states if package else ())
            if (s.version, s.content) == (state.version, state.content)
        )
        members.append(Member(parcel.id, state.version, next(alike, state).release, parcel.base))
    batch.bodies[MEMBERS] = data = dump_members(members)
    batch.digests[MEMBERS] = ocfl.sha256(data)
    # The DVV's batch file has no date of its own.
    made = [parcel.draft.made for parcel in decisions] + [batch.draft.made] * bool(
        batch.draft.signer
    )
    metadata = (*batch.draft.metadata, MEMBERS)
    batch.draft = replace(batch.draft, made=max(made), metadata=metadata)


def _scan(changes: dict[Parcel, Decision], dock: Dock) -> list[Finding]:
    """The copies are scanned, and not the delivery, which could change."""
    by_scanner: dict[tuple[str, ...], dict[Path, str]] = {}
    for parcel in changes:
        if scanner := dock.destination(parcel.id).channel.scanner:
            incoming = dock.change.incoming(dock.change.store.copy(1))
            files = {
                incoming / str(parcel.bodies[n]): file.name for n, file in parcel.files.items()
            }
            by_scanner.setdefault(scanner, {}).update(files)
    return [
        found for command, files in by_scanner.items() for found in virus_scan.scan(command, files)
    ]


def _store(
    parcel: Parcel, decision: Decision, dock: Dock, delivery: str, request: str | None
) -> list[Finding]:
    change, destination, state = dock.change, dock.destination(parcel.id), decision.state
    package, damage = (
        Package(id=parcel.id, kind=parcel.kind, copies=destination.copies),
        list[Finding](),
    )
    if destination.package:
        incoming = change.incoming(change.store.copy(1))
        spare = {parcel.digests[name]: incoming / str(parcel.bodies[name]) for name in parcel.files}
        package, damage = made_whole(
            destination.package, destination.copies, change, dock.runner, spare
        )
    package = change.add_state(package, state, parcel.digests, parcel.bodies)

    def event(kind: str, **details: str | None) -> Event:
        said = {key.replace("_", " "): value for key, value in details.items() if value}
        return Event(type=kind, state=state.label, time=change.time, details=said)

    delivered = event("packageDelivery", delivery=delivery, made=state.made, signer=state.signer)
    events = [replace(delivered, agents={"depositor": state.depositor} if state.depositor else {})]
    if destination.channel.scanner:
        events.append(event("virusCheck", scanner=destination.channel.scanner[0]))
    if decision.verdict != NEW:
        names = {key: ", ".join(value) for key, value in vars(decision.difference).items()}
        warnings = "; ".join(finding.found for finding in decision.findings)
        events.append(
            event(_REQUEST_EVENTS[decision.verdict], requested=request, **names, warning=warnings)
        )
    channel = destination.channel
    events.append(
        event("ingestion", channel=channel.name, agreement=channel.digest, **parcel.details)
    )
    if dropped := channel.versions_to_drop(
        {s.version for s in package.states if s.kept and not s.tombstone}
    ):
        package = change.remove_versions(package, dropped)
        versions = ", ".join(f"version{number}" for number in sorted(dropped))
        events.append(event("deletion", removed=versions, reason="the channel's retention"))
    change.record(replace(package, out=None, redirect=None).with_events(*events))
    return damage


def _outcome(store: Store, parcel: Parcel, decision: Decision, passed: bool) -> Handled:
    status = Status.VERIFIED if decision.is_change else Status.UNCHANGED
    changed = {
        key: tuple(n for n in names if n != MEMBERS)
        for key, names in vars(decision.difference).items()
    }
    return Handled(
        file=parcel.source,
        status=Status.FAILED if decision.verdict == REFUSED else status,
        signer=parcel.draft.signer,
        package=store.public(parcel.id),
        state=decision.state.label if passed else None,
        decision=decision.verdict if passed or not decision.is_change else "held back",
        **changed,  # type: ignore[arg-type]
    )


def _summary(decisions: dict[Parcel, Decision]) -> str:
    verdicts = Counter(d.verdict for parcel, d in decisions.items() if parcel.kind != BATCH)
    tally = ", ".join(
        f"{count:,} {_WORDS.get(verdict, verdict)}" for verdict, count in verdicts.items()
    )
    return f"of {verdicts.total():,} package{'s' * (verdicts.total() != 1)}, {tally}"
