"""Follow a delivery's signatures, from its batch file down to each file's digest."""

import posixpath
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import (
    Finding,
    Member,
    Outcome,
    Result,
    Severity,
    Status,
    attribute,
    counted,
    passes,
)
from ndnpval.batch import bags
from ndnpval.batch.delivery import Delivery, find_signed_copy, unlisted_records
from ndnpval.batch.faults import FILE_UNLISTED, PATH_BACKSLASH
from ndnpval.batch.not_checked import not_checked
from ndnpval.batch.paths import DETACHED_SUFFIX, source_name
from ndnpval.checking.bag_manifests import check_bag, open_bag
from ndnpval.checking.find_dvv_sources import plan_dvv_sources
from ndnpval.checking.runner import Runner
from ndnpval.checking.signed_documents import (
    SignedDocument,
    check_fixities,
    plan_fixities,
    read_signed_documents,
)
from ndnpval.checking.tasks import mismatch
from ndnpval.formats import FORMATS, format_by_name
from ndnpval.formats.faults import WRONG_FORMAT, XML_ENCODING, XML_MALFORMED
from ndnpval.rules.exemptions import Exemptions
from ndnpval.trust import faults
from ndnpval.trust.decision import objections, objections_to_form
from ndnpval.trust.keyring import DVV, Keyring
from ndnpval.trust.premis import Fixity

_KIND_NAMES = {"batch": "a batch file", "record": "a METS record", "detached": "a signature"}


def _is_legacy(document: SignedDocument) -> bool:
    signature = document.evidence and document.evidence.signature
    return bool(signature and signature.scheme == DVV)


def _outcome(document: SignedDocument, passed: bool) -> Outcome:
    status = Status.VERIFIED if passed else Status.FAILED
    return Outcome(
        file=document.name, status=status, signer=document.signer, legacy=_is_legacy(document)
    )


class Verification:
    """Without a `keyring`, a signature need only match its content, and nobody is trusted."""

    def __init__(
        self,
        delivery: Delivery,
        runner: Runner,
        *,
        keyring: Keyring | None,
        allowed: Exemptions | None = None,
    ) -> None:
        self._delivery, self.folder = delivery, delivery.folder
        self._keyring, self._allowed, self.runner = keyring, allowed or Exemptions(), runner
        self._awardee: str | None = None
        self._files = 0
        self._bag: bags.Bag | None = None
        self.batch_name: str | None = None
        self.batch: SignedDocument | None = None
        self.members: list[SignedDocument] = []
        # Findings on the delivery as a whole.
        self.remarks: list[Finding] = []

    @classmethod
    def of(
        cls, delivery: Delivery, runner: Runner, keyring: Keyring, allowed: Exemptions
    ) -> "Verification":
        """One that checks the delivery's bag too, in the same reading."""
        root = delivery.whole_bag
        faults_of_bag: list[Finding] = []
        bag = open_bag(root, faults_of_bag) if root else None
        runner = Runner(runner.workers, runner.progress, bag.algorithms if bag else ())
        verification = cls(delivery, runner, keyring=keyring, allowed=allowed)
        verification._bag, verification.remarks = bag, faults_of_bag
        return verification

    @property
    def documents(self) -> list[SignedDocument]:
        return [self.batch, *self.members] if self.batch else self.members

    @property
    def findings(self) -> list[Finding]:
        return [
            finding for document in self.documents for finding in document.findings
        ] + self.remarks

    def run(
        self,
        allow_missing: Collection[str] = (),
        compare: Callable[[list[SignedDocument]], int] | None = None,
    ) -> None:
        """`compare` checks the files by their fixities, for a caller that reads them anyway."""
        self._read_signatures(allow_missing)
        if not self.documents:
            raise NdnpvalError(f"{self.folder.root} holds no batch file, record or file to verify.")
        self._files = (
            compare(self.documents) if compare else check_fixities(self.documents, self.runner)
        )
        self.remarks += self._added_since_signing()
        self._check_completeness()
        if self._bag:
            reported = {f.file for f in self.findings if f.severity == Severity.ERROR}
            reported.update(name for document in self.members for name in document.left_out)
            self.remarks += check_bag(self._bag, self.runner, reported, self.folder.listed)

    def result(self, command: str) -> Result:
        findings = self.findings
        members = [
            Member(
                _outcome(
                    document, passes(findings if document is self.batch else document.findings)
                ),
                [document.name, *(file.name for file in document.files.values())],
                document.findings,
            )
            for document in self.documents
        ]
        return Result(
            ok=passes(findings),
            command=command,
            root=str(self.folder.root),
            objects=tuple(member.outcome for member in members),
            findings=tuple(attribute(members, self.remarks)),
            files_checked=self._files + sum(bool(document.file) for document in self.documents),
        )

    def _read_signatures(self, allow_missing: Collection[str]) -> None:
        delivery = self._delivery
        pinned: dict[SignedDocument, tuple[Fixity, ...]] = {}
        if delivery.batch_file:
            self.batch = self._signed_copy(delivery.batch_file)
            read_signed_documents([self.batch], self.runner)
            pinned = self._records_of(self.batch)
        records = [*pinned, *map(self._signed_copy, delivery.records)]
        self._judge_all(records, "record", allow_missing)
        # Which files stand alone is known only once the records have claimed theirs.
        alone = [name for name in delivery.files if name not in self.folder.listed]
        detached = [self._detached(name) for name in dict.fromkeys(alone + delivery.with_signature)]
        self._judge_all(detached, "detached", ())
        if self.batch:
            self._judge_batch(self.batch, pinned)
        of_dvv = [self.batch] if self.batch and self._is_the_dvvs(self.batch) else []
        plan_dvv_sources([*of_dvv, *filter(_is_legacy, records)], self.folder, self.runner)
        uses = {
            f.use.casefold()
            for document in records
            if document.evidence and document.evidence.record
            for f in document.evidence.record.files
        }
        if uses and (unknown := set(allow_missing) - uses):
            raise NdnpvalError(
                f"No file here has the USE {min(unknown)}. "
                f"--allow-missing takes one of {', '.join(sorted(uses))}."
            )
        left_out = Counter(use for document in records for use in document.left_out.values())
        for use, count in left_out.items():
            found = f"left out because absent: {counted(count, f'{use} file')}"
            self.remarks.append(faults.FILES_LEFT_OUT.broken(".", found))
        events = (document.evidence.event for document in self.documents if document.evidence)
        if count := sum(len(event.absent) for event in events if event):
            found = f"it was signed without {counted(count, 'file')} that it lists"
            self.remarks.append(faults.ABSENT_WHEN_SIGNED.broken(".", found))

    def _open(self, name: str) -> SignedDocument:
        document = SignedDocument(name, None)
        document.file = self.folder.open(name, document.findings)
        return document

    def _signed_copy(self, name: str) -> SignedDocument:
        """Where there is none beside it, the file itself may be the signed copy."""
        self.folder.listed.add(name)
        return self._open(find_signed_copy(self.folder, name) or name)

    def _detached(self, name: str) -> SignedDocument:
        if self.folder.find(name + DETACHED_SUFFIX):
            return self._open(name + DETACHED_SUFFIX)
        self.folder.listed.add(name)
        missing = faults.SIGNATURE_MISSING.broken(
            name,
            "no signed record here lists it, and it has no signature of its own",
            wanted=f"a record that lists it, or a {DETACHED_SUFFIX} file beside it",
            mend="Verify its record or batch. Or sign it alone, with `ndnpval validate --sign`.",
        )
        return SignedDocument(name, None, findings=[missing])

    def _records_of(self, batch: SignedDocument) -> dict[SignedDocument, tuple[Fixity, ...]]:
        """Each record that the batch file lists, and the digests that it fixes for it."""
        evidence = batch.evidence
        if evidence is None or evidence.batch is None:
            return {}
        self.batch_name, self._awardee = evidence.batch.name, evidence.batch.awardee or ""
        is_source = source_name(batch.name) is None and evidence.event is None
        records = {}
        for entry, listed in zip(evidence.batch.entries, evidence.files, strict=True):
            findings: list[Finding] = []
            file = self.folder.locate(entry.path, batch.name, entry.line, findings)
            findings = [finding for finding in findings if finding.rule != PATH_BACKSLASH.id]
            if file and is_source:
                document = self._signed_copy(file.name)
                document.findings += findings
            elif file or findings[0].file != batch.name:
                document = SignedDocument(
                    file.name if file else findings[0].file, file, findings=findings
                )
            else:
                batch.findings += findings
                continue
            records[document] = listed.fixities
        return records

    def _judge_all(
        self, documents: list[SignedDocument], kind: str, allow_missing: Collection[str]
    ) -> None:
        read_signed_documents(documents, self.runner)
        for document in documents:
            self._judge(document, kind)
            if document.evidence and document.evidence.kind == kind:
                plan_fixities(document, self.folder, allow_missing)
                if document.evidence.record and document.evidence.event:
                    outside = not_checked(document.name, document.evidence.record)
                    document.findings += [replace(f, severity=Severity.WARNING) for f in outside]
        self.members += documents

    def _judge(self, document: SignedDocument, kind: str) -> None:
        evidence = document.evidence
        if evidence is None:
            document.findings[:] = map(_as_signature_fault, document.findings)
            return
        if self._keyring is None:
            document.findings += objections_to_form(document.name, evidence)
        else:
            document.findings += objections(document.name, evidence, self._keyring, self._awardee)
        if evidence.kind != kind and evidence.signature:
            found = f"it is not {_KIND_NAMES[kind]}, which is what belongs in its place"
            document.findings.append(faults.SIGNATURE_INVALID.broken(document.name, found))
        elif kind == "detached":
            document.findings += _against_name(document)
        if self._keyring is None:
            return
        if _is_legacy(document) and passes(document.findings):
            found = f"{document.signer} signed it at legacy strength, with DSA-1024 and SHA-1"
            document.findings.append(faults.SIGNATURE_LEGACY.broken(document.name, found))
        for waiver in evidence.event.waivers if evidence.event else ():
            name = document.beside(waiver.file)
            agreed = self._allowed.reason_for(waiver.rule, self.folder.root / name)
            rule = faults.EXEMPTION_USED if agreed else faults.EXEMPTION_NOT_ALLOWED
            document.findings.append(rule.broken(name, f"{waiver.rule} is waived: {waiver.reason}"))

    def _judge_batch(
        self, batch: SignedDocument, pinned: dict[SignedDocument, tuple[Fixity, ...]]
    ) -> None:
        plan_fixities(batch, self.folder)
        if self._is_the_dvvs(batch):
            found = "the batch file is not signed, so the batch's completeness is unproven"
            batch.findings.append(faults.COMPLETENESS_UNPROVEN.broken(batch.name, found))
            return
        self._judge(batch, "batch")
        for document, fixities in pinned.items() if batch.signer is not None else ():
            if not fixities:
                found = f"{batch.name} lists it without a digest"
                document.findings.append(faults.FIXITY_MISSING.broken(document.name, found))
            for fixity in fixities:
                if (
                    document.file
                    and document.evidence
                    and document.evidence.fixity.digest != fixity.digest
                ):
                    finding = mismatch(document.file, document.evidence.fixity, fixity)
                    found = f"it is not the copy that {batch.name} was signed with: {finding.found}"
                    document.findings.append(replace(finding, found=found))

    def _is_the_dvvs(self, batch: SignedDocument) -> bool:
        """Only an X_1.xml whose records are the DVV's may go without a signature of its own."""
        evidence = batch.evidence
        if not evidence or evidence.signature or evidence.event or not source_name(batch.name):
            return False
        read = [document for document in self.members if document.evidence]
        ours = any(document.evidence and document.evidence.event for document in read)
        return any(map(_is_legacy, read)) and not ours

    def _added_since_signing(self) -> Iterator[Finding]:
        """Files that a record lists and was signed without, and which are there now."""
        known = set(self.folder.listed)
        for document in self.members:
            claims = document.evidence and document.evidence.event
            for path in claims.absent if claims else ():
                file = self.folder.locate_listed(path, document.name, None, [])
                if file and file.name not in known:
                    found = f"it was not there when {document.name} was signed, and is not checked"
                    wanted = "only files that a signature covers"
                    mend = "To have it checked and kept, sign again."
                    yield FILE_UNLISTED.broken(file.name, found, wanted=wanted, mend=mend)

    def _check_completeness(self) -> None:
        """Name what is there and not listed, and what a missing batch file leaves unproven."""
        if not self.batch and not self._delivery.is_folder:
            return
        if not self.batch:
            self.remarks.append(self._without_batch_file())
        elif self.batch.evidence is None:
            return
        # The files of a record that cannot be read are not strays. Nobody knows which they are.
        unread = {posixpath.dirname(s.name) for s in self.members if s.file and not s.evidence}
        sources = (source_name(document.name) or document.name for document in self.documents)
        strays = [
            f for f in self.folder.unlisted(sources) if posixpath.dirname(f.file) not in unread
        ]
        self.remarks += strays + self.folder.unreadable_folders()
        if self.batch and self.batch.signer is not None:
            found = f"it is a signed record that {self.batch.name} does not list"
            names = unlisted_records(self.folder, strays)
            self.remarks += [faults.RECORD_UNLISTED.broken(name, found) for name in names]

    def _without_batch_file(self) -> Finding:
        # One record's own folder is that record, and nobody takes it for a batch.
        is_one_record = len(self.members) == 1 and "/" not in self.members[0].name
        for document in () if is_one_record else self.members:
            claims = document.evidence and document.evidence.event
            if claims and claims.batch is not None:
                return faults.SIGNATURE_MISSING.broken(
                    ".",
                    f"the records belong to the batch {claims.batch}, whose batch file is not here",
                    wanted="the signed batch file, which shows that no record is lacking",
                    mend="Verify the whole batch. To verify one record alone, name its X_1.xml.",
                )
        return faults.COMPLETENESS_UNPROVEN.broken(".", "this folder has no batch file")


def _against_name(document: SignedDocument) -> list[Finding]:
    """A file may be renamed with its signature, but not to the name of another format."""
    name, claims = (
        document.name.removesuffix(DETACHED_SUFFIX),
        document.evidence and document.evidence.event,
    )
    promised = format_by_name(name)
    if not claims or not promised or promised == claims.kind or claims.kind not in FORMATS:
        return []
    found = f"it was validated as {FORMATS[claims.kind].label}, under the name {claims.source}"
    mend = "Give the file and its signature their names back."
    return [WRONG_FORMAT.broken(name, found, wanted=FORMATS[promised].label, mend=mend)]


def _as_signature_fault(finding: Finding) -> Finding:
    """A signed file was well-formed when it was signed."""
    if finding.rule not in (XML_MALFORMED.id, XML_ENCODING.id):
        return finding
    found = f"it is not well-formed XML: {finding.found}"
    return faults.SIGNATURE_INVALID.broken(finding.file, found, line=finding.line)
