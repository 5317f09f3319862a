"""Verify a signed delivery, and load it as it is verified: each byte is read once."""

import posixpath
import re
from dataclasses import replace

from lxml import etree

from ndnpval import formats, storage
from ndnpval.archive.parcels import Dock, Parcel, moment
from ndnpval.batch.delivery import Delivery
from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.faults import FILE_UNLISTED
from ndnpval.batch.paths import Located, source_name
from ndnpval.checking.seals import Seal, check_fixities
from ndnpval.checking.verification import Verification
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Result, passes
from ndnpval.formats import xml
from ndnpval.grading.policy import TOP_LEVEL
from ndnpval.holdings.issue_id import issue_id
from ndnpval.rules.exemptions import Exemptions
from ndnpval.store import faults
from ndnpval.store.package import BATCH, State, split_name
from ndnpval.trust.keyring import Keyring

_NEEDS_ID = "is no signed batch or record. To have it graded and stored, give it an id with --id."


def take_in(
    delivery: Delivery, dock: Dock, keyring: Keyring, allowed: Exemptions
) -> tuple[Result, list[Parcel]]:
    """What `verify` says and, if that is good, the parcels. A batch file's is the last."""
    if not (delivery.batch_file or delivery.records):
        raise NdnpvalError(f"{delivery.folder.root} {_NEEDS_ID}")
    verification = Verification.of(
        replace(delivery, files={}, with_signature=[]), dock.runner, keyring, allowed
    )
    dock.runner, parcels = verification.runner, []

    def load(seals: list[Seal]) -> int:
        if passes(verification.findings):
            parcels.extend(_parcels(verification, delivery, keyring, dock))
        if not passes(verification.findings):
            return check_fixities(seals, dock.runner)
        dock.load(parcels, {parcel for parcel in parcels if not _is_stored(parcel, dock)})
        by_name = {seal.name: seal for seal in seals}
        for parcel in parcels:
            by_name[parcel.source].findings += parcel.findings
        return sum(len(parcel.files) - 1 for parcel in parcels)

    verification.run(compare=load)
    result = verification.result("archive ingest")
    not_stored = "It is not stored. To keep it, list it in its record, and sign again."
    findings = (
        replace(f, mend=not_stored) if f.rule == FILE_UNLISTED.id else f for f in result.findings
    )
    return replace(result, findings=tuple(findings)), parcels if result.ok else []


def _is_stored(parcel: Parcel, dock: Dock) -> bool:
    """Whether it is the latest state already, as far as that can be known before reading it."""
    package = dock.destination(parcel.id).package
    if not package or package.latest.tombstone or parcel.kind == BATCH:
        return False
    stated = {
        n: f.digest for n, all_ in parcel.fixities.items() for f in all_ if f.algorithm == "sha256"
    }
    return (
        stated == dock.change.store.files(package, package.latest)
        and stated.keys() == parcel.files.keys()
    )


def _parcels(
    verification: Verification, delivery: Delivery, keyring: Keyring, dock: Dock
) -> list[Parcel]:
    parcels: dict[str, Parcel] = {}
    for seal in [*verification.members, *filter(None, [verification.batch])]:
        parcel = _parcel(seal, delivery, keyring, dock.change.time)
        if not parcel.id or split_name(parcel.id)[1] is not None:
            found = f"no id can be made from what this {parcel.kind} says of itself"
        elif parcel.id in parcels:
            found = f"{parcels[parcel.id].source} has the id {parcel.id} too"
        elif not all(map(storage.is_text, parcel.files)):
            found = "the name of one of its files is not valid text"
        else:
            parcels[parcel.id] = parcel
            continue
        seal.findings.append(faults.PACKAGE_ID.broken(seal.name, found))
    return list(parcels.values())


def _parcel(seal: Seal, delivery: Delivery, keyring: Keyring, time: str) -> Parcel:
    evidence, folder = seal.evidence, delivery.folder
    assert evidence and seal.file
    files = {seal.name: seal.file} | {task.file.name: task.file for task in seal.tasks}
    # The DVV fixes no digest of a record's source, but it belongs to the delivery.
    source = folder.find(source_name(seal.name) or seal.name)
    files |= {file.name: file for file in [folder.open(source, []) if source else None] if file}
    base = posixpath.commonpath([posixpath.dirname(name) for name in files])

    def within(name: str) -> str:
        return name.removeprefix(base + "/") if base else name

    fixities = {within(seal.name): [evidence.fixity]}
    for task in seal.tasks:
        fixities.setdefault(within(task.file.name), []).append(task.fixity)
    data = {file.name for file in seal.files.values()}
    entry = keyring.entries.get(seal.signer or "")
    kind, identifier = _identify(seal)
    draft = State(
        version=0,
        release=0,
        channel="",
        stored=time,
        made=moment(
            evidence.attestation.time if evidence.attestation else _dated(seal.file), seal.file
        ),
        size=sum(file.size for file in files.values()),
        record=within(seal.name),
        metadata=tuple(within(name) for name in sorted(files.keys() - data)),
        signer=seal.signer,
        signer_version=entry.version if entry else None,
        # Its signature vouches for validity. The records themselves are no content.
        formats=tuple((None, family, TOP_LEVEL) for family in sorted(set(map(_family, data)))),
    )
    named = {within(name): file for name, file in files.items()}
    return Parcel(identifier, kind, seal.name, base, named, draft, fixities)


def _family(name: str) -> str:
    known = formats.format_by_name(name) or "other"
    return "xml" if known == "alto" else known


def _root(file: Located) -> etree._Element:
    root = xml.salvage(read_xml_bytes(file.path))
    return etree.Element("none") if root is None else root


def _dated(file: Located) -> str:
    """The DVV records no time of signing. The record's own date is the nearest."""
    header = _root(file).find("{*}metsHdr")
    return "" if header is None else header.get("LASTMODDATE") or header.get("CREATEDATE", "")


def _identify(seal: Seal) -> tuple[str, str]:
    """The kind of package, and its id if one can be made."""
    assert seal.evidence and seal.file
    record = seal.evidence.record
    if seal.evidence.batch or not record:
        name = seal.evidence.batch.name if seal.evidence.batch else ""
        return BATCH, name.strip()
    if record.lccn or record.date:
        issue = issue_id(record.lccn, record.date, record.edition)
        return "issue", issue.package if issue else ""
    if record.reel:
        return "reel", f"reel/{record.reel}"
    root = _root(seal.file)
    lccns = root.xpath("//*[local-name()='identifier'][@type='lccn']/text()")
    lccn = re.sub(r"\s", "", str(lccns[0])).lower() if lccns else ""
    if root.xpath("*/*[@TYPE='np:encyclopediaEntry']"):
        stem = posixpath.splitext(posixpath.basename(source_name(seal.name) or seal.name))[0]
        return "essay", f"{lccn}/essay/{stem}".lstrip("/")
    if root.xpath("//*[@MDTYPE='MARC']") and lccn:
        return "title", f"{lccn}/title"
    return "record", root.get("OBJID", "").strip()
