"""Put each parcel of a delivery to the decision, and to its channel's terms."""

from dataclasses import replace

from ndnpval.archive.decision import REFUSED, Decision, Wishes, decide
from ndnpval.archive.members import MEMBERS, Member, dump_members
from ndnpval.archive.parcels import Dock, Parcel
from ndnpval.errors import NdnpvalError
from ndnpval.findings import passes
from ndnpval.store import faults, ocfl
from ndnpval.store.package import BATCH, split_name


def decide_all(
    parcels: list[Parcel], dock: Dock, wishes: Wishes, based_on: str | None, revived: set[str]
) -> dict[Parcel, Decision]:
    """`revived` are the ids of deleted packages that may come back."""
    base_id, *base_numbers = split_name(dock.change.store.bare(based_on or ""))
    if based_on and not any(p.id == base_id and dock.destination(p.id).package for p in parcels):
        raise NdnpvalError(f"--based-on {based_on} is no state of a package that this updates.")
    decisions: dict[Parcel, Decision] = {}
    for parcel in parcels:
        package = dock.destination(parcel.id).package
        base = package.state(*base_numbers) if package and parcel.id == base_id else None
        own = replace(wishes, restore=parcel.id in revived, based_on=base)
        if parcel.kind == BATCH:
            _list_members(parcel, decisions, dock)
            # It has only metadata, and follows its records.
            own = replace(own, request=None, based_on=package.latest if package else None)
        decisions[parcel] = _decide_one(parcel, dock, own)
    return decisions


def _decide_one(parcel: Parcel, dock: Dock, wishes: Wishes) -> Decision:
    destination = dock.destination(parcel.id)
    package, channel = destination.package, destination.channel
    kept = [s for s in package.states if s.kept and not s.tombstone] if package else []
    stored = {state: dock.change.store.files(package, state) for state in kept if package}
    draft = replace(parcel.draft, channel=channel.name, scanned=bool(channel.scanner))
    decision = decide(parcel.source, draft, parcel.digests, package, stored, wishes)
    if decision.is_change:
        decision.findings += channel.objections(parcel.source, decision.state)
    if package and package.kind != parcel.kind:
        found = f"{parcel.id} is the id of a stored {package.kind}, and this is a {parcel.kind}"
        decision.findings = [faults.PACKAGE_ID.broken(parcel.source, found, mend="Use another id.")]
    elif package and package.latest.channel != channel.name:
        found = f"{parcel.id} is in the channel {package.latest.channel}, not {channel.name}"
        mend = "Leave out --channel. To move the package, use `ndnpval archive switch`."
        decision.findings.append(faults.CHANNEL_TERMS.broken(parcel.source, found, mend=mend))
    if not passes(decision.findings):
        decision.verdict = REFUSED
    return decision


def _list_members(batch: Parcel, decisions: dict[Parcel, Decision], dock: Dock) -> None:
    members = []
    for parcel, decision in decisions.items():
        package, state = dock.destination(parcel.id).package, decision.state
        editions = package.kept_versions.get(state.version, []) if package else []
        # The first with these files, so that a switch since does not change the batch.
        first = next((other for other in editions if other.content == state.content), state)
        members.append(Member(parcel.id, first.version, first.release, parcel.base))
    batch.bodies[MEMBERS] = data = dump_members(members)
    batch.digests[MEMBERS] = ocfl.sha256(data)
    # The DVV's batch file has no date of its own.
    dated = [*decisions, batch] if batch.draft.signer else decisions
    made = max(parcel.draft.made for parcel in dated)
    batch.draft = replace(batch.draft, made=made, metadata=(*batch.draft.metadata, MEMBERS))
