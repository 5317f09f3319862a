"""Verify a signed delivery, and load it as it is verified: each byte is read once."""

import posixpath
from dataclasses import replace

from ndnpval import formats
from ndnpval.archive.ingest import digest_without_signature, package_id
from ndnpval.archive.ingest.incoming import IncomingPackage, WorkArea, file_time, moment
from ndnpval.archive.ingest.tag_files import tag_files
from ndnpval.archive.store import faults
from ndnpval.archive.store.ledger import BATCH, State, split_name
from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Finding, Result, passes
from ndnpval.batch.delivery import Delivery
from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.faults import FILE_UNLISTED
from ndnpval.checking.signed_documents import SignedDocument, check_fixities
from ndnpval.checking.verification import Verification
from ndnpval.grading.policy import TOP_LEVEL
from ndnpval.rules.exemptions import Exemptions
from ndnpval.trust.keyring import Keyring

_NEEDS_ID = "is no signed batch or record. To have it graded and stored, give it an id with --id."


def take_in(
    delivery: Delivery, work_area: WorkArea, keyring: Keyring, allowed: Exemptions
) -> tuple[Result, list[IncomingPackage]]:
    """What `verify` says and, if that is good, the packages. A batch file's is the last."""
    if not (delivery.batch_file or delivery.records):
        raise NdnpvalError(f"{delivery.folder.root} {_NEEDS_ID}")
    verification = Verification.of(
        replace(delivery, files={}, with_signature=[]), work_area.runner, keyring, allowed
    )
    work_area.runner, incoming_packages = verification.runner, []

    def load(documents: list[SignedDocument]) -> int:
        if passes(verification.findings):
            incoming_packages.extend(
                _incoming_packages(verification, delivery, keyring, work_area.change.time)
            )
        if not passes(verification.findings):
            return check_fixities(documents, work_area.runner)
        work_area.follow_batch(incoming_packages)
        work_area.load(
            incoming_packages,
            {incoming: _files_to_copy(incoming, work_area) for incoming in incoming_packages},
        )
        if bag := delivery.whole_bag:
            batches = [incoming for incoming in incoming_packages if incoming.kind == BATCH]
            work_area.load_tag_files(batches or incoming_packages, tag_files(bag))
        by_name = {document.name: document for document in documents}
        for incoming in incoming_packages:
            by_name[incoming.source].findings += incoming.findings
        return sum(len(incoming.files) - 1 for incoming in incoming_packages)

    verification.run(compare=load)
    result = verification.result("archive ingest")
    findings = (_as_not_stored(f) if f.rule == FILE_UNLISTED.id else f for f in result.findings)
    return replace(result, findings=tuple(findings)), incoming_packages if result.ok else []


def _as_not_stored(finding: Finding) -> Finding:
    list_it = "To keep it, list it in its record's fileSec, and sign again."
    mend = list_it if finding.mend == FILE_UNLISTED.mend else finding.mend
    return replace(finding, mend=f"It is not stored. {mend}")


def _files_to_copy(incoming: IncomingPackage, work_area: WorkArea) -> set[str]:
    """Not those of the latest state, as far as that can be known before they are read."""
    destination, every = work_area.destination(incoming.id), set(incoming.files)
    package, record = destination.package, incoming.draft.record or ""
    stated = {
        n: f.digest
        for n, all_ in incoming.fixities.items()
        for f in all_
        if f.algorithm == "sha256"
    }
    if not package or package.latest.tombstone or incoming.kind == BATCH or stated.keys() != every:
        return every
    if not (files := work_area.stored.files(package, package.latest)):
        return every
    if stated == files:
        return set()
    digest = digest_without_signature.of_signed(
        stated, record, incoming.evidence, incoming.read_record
    )
    is_signed_again = digest == work_area.stored.completed(package).latest.digest_without_signature
    return (
        set(incoming.draft.metadata)
        if is_signed_again and not destination.channel.scanner
        else every
    )


def _incoming_packages(
    verification: Verification, delivery: Delivery, keyring: Keyring, time: str
) -> list[IncomingPackage]:
    incoming_packages: dict[str, IncomingPackage] = {}
    for document in [*verification.members, *filter(None, [verification.batch])]:
        incoming = _incoming_package(document, keyring, time)
        if not incoming.id or split_name(incoming.id)[1] is not None:
            found = f"no id can be made from what this {incoming.kind} says of itself"
            if incoming.kind == "record" and not incoming.id:
                found += ": it has no OBJID, no persistent identifier, and no title with a day"
            elif incoming.kind == BATCH and not incoming.id:
                found += ": its element batch has no attribute name"
        elif incoming.id in incoming_packages:
            found = f"{incoming_packages[incoming.id].source} has the id {incoming.id} too"
        elif not all(map(file_io.is_text, incoming.files)):
            found = "the name of one of its files is not valid text"
        else:
            incoming_packages[incoming.id] = incoming
            continue
        document.findings.append(faults.PACKAGE_ID.broken(document.name, found))
    _place_in_batch(list(incoming_packages.values()), delivery)
    return list(incoming_packages.values())


def _place_in_batch(incoming_packages: list[IncomingPackage], delivery: Delivery) -> None:
    """Give each the batch's name and awardee, and each reel the titles of its issues."""
    batch = next(
        (p.evidence.batch for p in incoming_packages if p.evidence and p.evidence.batch), None
    )
    titles: dict[str, set[str]] = {}
    for incoming in incoming_packages:
        record = incoming.evidence and incoming.evidence.record
        if record and incoming.kind == "issue":
            for key in ("", *(f"reel/{page.reel}" for page in record.pages)):
                titles.setdefault(key, set()).add(incoming.id.partition("/")[0])
    for incoming in incoming_packages:
        draft = incoming.draft
        if batch:
            draft = replace(draft, owner=batch.awardee or draft.owner, batch=batch.name.strip())
        if incoming.kind in ("reel", BATCH):
            draft = replace(
                draft, titles=tuple(sorted(titles.get(incoming.id) or titles.get("", set())))
            )
        incoming.is_alone = not (batch or incoming.base)
        folder = delivery.folder.root.resolve().name if incoming.is_alone else incoming.base
        incoming.draft = replace(draft, folder=folder)


def _incoming_package(document: SignedDocument, keyring: Keyring, time: str) -> IncomingPackage:
    evidence = document.evidence
    assert evidence and document.file
    files = {document.name: document.file} | {task.file.name: task.file for task in document.tasks}
    base = posixpath.commonpath([posixpath.dirname(name) for name in files])

    def within(name: str) -> str:
        return name.removeprefix(base + "/") if base else name

    fixities = {within(document.name): [evidence.fixity]}
    for task in document.tasks:
        fixities.setdefault(within(task.file.name), []).append(task.fixity)
    data = {file.name for file in document.files.values()}
    entry, claims = keyring.entries.get(document.signer or ""), evidence.event
    known = package_id.without_record(evidence)
    root = package_id.root_of(None if known and claims else read_xml_bytes(document.file.path))
    kind, identifier = known or package_id.identify(document.name, evidence, root)
    draft = State(
        version=0,
        release=0,
        channel="",
        stored=time,
        made=moment(claims.time if claims else package_id.dated(root), document.file),
        file_time="" if claims else file_time(document.file),
        size=sum(file.size for file in files.values()),
        record=within(document.name),
        metadata=tuple(within(name) for name in sorted(files.keys() - data)),
        signer=document.signer,
        signer_version=entry.version if entry else None,
        # Its signature vouches for validity. The records themselves are no content.
        formats=tuple((None, family, TOP_LEVEL) for family in sorted(set(map(_family, data)))),
        owner=(claims.awardee if claims else None) or (entry.awardee if entry else None),
        batch=(claims.batch or None) if claims else None,
    )
    named = {within(name): file for name, file in files.items()}
    former = package_id.former_id(root) if kind == "record" else None
    return IncomingPackage(
        identifier, kind, document.name, base, named, draft, fixities, evidence, former
    )


def _family(name: str) -> str:
    known = formats.format_by_name(name) or "other"
    return "xml" if known == "alto" else known
