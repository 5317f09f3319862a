"""Step 5: write the signed copy of a record that passes, and withdraw that of one that fails."""

import posixpath
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from ndnpval.base import clock, file_io
from ndnpval.base.errors import NdnpvalError, cause
from ndnpval.base.findings import Finding, Outcome, Severity, Status
from ndnpval.batch.documents import parse_document, read_xml_bytes
from ndnpval.batch.paths import LOCK_FILE, STALE_SUFFIX, BatchFolder
from ndnpval.checking.check_files import check_files
from ndnpval.checking.context import Context
from ndnpval.checking.read_records import read_records
from ndnpval.checking.stages import BatchFile, CrossChecked, Found, Read, Verdict
from ndnpval.formats.faults import FILE_CHANGED
from ndnpval.formats.source import TooLargeError
from ndnpval.signing.credentials import Credentials
from ndnpval.signing.earlier_copies import EarlierCopies
from ndnpval.trust import faults, signed_copy
from ndnpval.trust.evidence import fixity_of
from ndnpval.trust.premis import Fixity
from ndnpval.trust.validation_event import ExemptionUsed, ValidationEvent
from ndnpval.trust.write_signature import SigningError
from ndnpval.version import __version__

_CHANGED = "it was changed after its check had begun"


def signing_lock(folder: BatchFolder) -> AbstractContextManager[None]:
    """Taking the lock also shows, before any work, that the folder can be written."""
    busy = f"Another ndnpval run is signing {folder.root}. Wait for it to end."
    return file_io.locked(folder.root / LOCK_FILE, wait=0, busy=busy)


class SigningRun:
    def __init__(self, context: Context, credentials: Credentials, batch: BatchFile | None) -> None:
        self._context, self._folder, self._key = context, context.folder, credentials.key
        self._batch = batch.read.batch if batch else None
        self._awardee = self._batch.awardee or "" if self._batch else None
        if self._batch:
            credentials.check_awardee(self._awardee)
        self.earlier = EarlierCopies(context, credentials, self._awardee)
        self.earlier.read([batch.read.found] if batch else [])
        # Of each signed copy that now holds, for the batch file's.
        self._current: dict[Found, Fixity] = {}

    def sign_records(
        self, records: Iterable[CrossChecked], of_folder: list[Finding]
    ) -> Iterator[Verdict]:
        """Sign each as it comes. Without a batch file, a fault in `of_folder` fails them all."""
        options, again = self._context.options, {}
        for record in records:
            read, findings = record.read, record.all_findings
            if not options.passes(findings):
                yield self._refuse(read, findings)
            elif not options.passes(of_folder):
                yield Verdict(read, Outcome(file=read.name, status=Status.VALID), findings)
            elif read.signed_masters is None:
                yield self._sign(record, of_folder)
            elif self.earlier.records_waivers(read.found, _waivers(record, of_folder)):
                yield self._keep(read, findings)
            else:
                again[read.found] = record
        for record in self._check_again(again):
            findings = record.all_findings
            passed = options.passes(findings)
            yield self._sign(record, of_folder) if passed else self._refuse(record.read, findings)

    def _check_again(self, unchanged: dict[Found, CrossChecked]) -> Iterator[CrossChecked]:
        """A copy that must name other exemptions is made anew, so its files must be read."""
        for checked in check_files(self._context, read_records(self._context, list(unchanged))):
            before = unchanged[checked.read.found]
            compared = (before.read.found.file, *before.read.files.values())
            changed = sorted({file.name for file in compared if file and file.changed_since()})
            findings = [*checked.findings, *(FILE_CHANGED.broken(n, _CHANGED) for n in changed)]
            yield CrossChecked(replace(checked, findings=findings), before.findings)

    def sign_batch_file(self, batch: CrossChecked, records: list[Verdict], passed: bool) -> Verdict:
        if not passed:
            return self._refuse(batch.read, batch.all_findings)
        members = [verdict.read.found for verdict in records]
        listed = [(self.earlier.names[found], self._current[found]) for found in members]
        if self.earlier.is_current_batch_file(batch.read.found, self._claims(batch, []), listed):
            return self._keep(batch.read, batch.all_findings)
        return self._sign(batch, [], listed)

    def _keep(self, read: Read, findings: list[Finding]) -> Verdict:
        copy = self.earlier.copies[read.found]
        assert copy.evidence
        self._current[read.found] = copy.evidence.fixity
        outcome = Outcome(file=copy.name, status=Status.UNCHANGED, signer=copy.signer)
        return Verdict(read, outcome, findings)

    def _sign(
        self,
        record: CrossChecked,
        of_folder: list[Finding],
        listed: Iterable[tuple[str, Fixity]] = (),
    ) -> Verdict:
        read, findings = record.read, record.all_findings
        data = self._signed_copy(record, self._claims(record, of_folder), list(listed))
        if not isinstance(data, bytes):
            return self._refuse(read, findings + data)
        name = self.earlier.names[read.found]
        file_io.write_atomically(self._folder.root / name, data)
        with suppress(OSError):
            file_io.remove(self._folder.root / (name + STALE_SUFFIX))
        self._current[read.found] = fixity_of(data)
        if self._batch is None and self.earlier.was_signed_in_a_batch(read.found):
            found = "it replaces the copy that its batch file was signed with"
            findings.append(faults.BATCH_OUTDATED.broken(name, found))
        outcome = Outcome(file=name, status=Status.SIGNED, signer=self._key.entry.name)
        return Verdict(read, outcome, findings)

    def _claims(self, record: CrossChecked, of_folder: list[Finding]) -> ValidationEvent:
        read, profile = record.read, self._context.profile
        source = record.checked.described[read.name].fixity if read.found.format else read.fixity
        assert source
        return ValidationEvent(
            time=clock.now(),
            signer=self._key.entry.name,
            version=__version__,
            profile=profile.name,
            profile_digest=profile.digest,
            kind=read.kind,
            source=posixpath.basename(read.name),
            source_digest=source.digest,
            batch=self._batch.name if self._batch else None,
            awardee=self._awardee,
            deep=self._context.options.deep,
            warnings=sum(finding.severity == Severity.WARNING for finding in record.all_findings),
            waivers=_waivers(record, of_folder),
            absent=read.absent,
        )

    def _signed_copy(
        self, record: CrossChecked, claims: ValidationEvent, listed: list[tuple[str, Fixity]]
    ) -> bytes | list[Finding]:
        """Made from the bytes that were checked, or else the reasons why it cannot be."""
        read, described = record.read, record.checked.described
        assert read.found.file
        changed = [file.name for file in read.files.values() if file.changed_since()]
        source = b""
        if not read.found.format:
            with suppress(OSError, TooLargeError):
                source = read_xml_bytes(read.found.file.path)
            changed += [] if fixity_of(source) == read.fixity else [read.name]
        if changed:
            return [FILE_CHANGED.broken(name, _CHANGED) for name in changed]
        try:
            if read.found.format:
                return signed_copy.detached_signature(described[read.name], claims, self._key)
            if read.batch:
                return signed_copy.signed_batch(parse_document(source), listed, claims, self._key)
            return signed_copy.signed_record(parse_document(source), described, claims, self._key)
        except SigningError as error:
            mend = "Correct that in the file, and sign again."
            return [faults.CANNOT_SIGN.broken(read.name, str(error), mend=mend)]

    def _refuse(self, read: Read, findings: list[Finding]) -> Verdict:
        """Set an earlier signed copy aside, so that no verifier or loader takes it as current."""
        if copy := self.earlier.to_withdraw(read.found):
            stale = copy.name + STALE_SUFFIX
            try:
                file_io.move(copy.path, self._folder.root / stale)
            except OSError as error:
                raise NdnpvalError(f"Cannot set {copy.path} aside: {cause(error)}.") from error
            found = f"it no longer holds, and was renamed to {posixpath.basename(stale)}"
            findings = [*findings, faults.SIGNATURE_WITHDRAWN.broken(copy.name, found)]
        return Verdict(read, Outcome(file=read.name, status=Status.INVALID), findings)


def _waivers(record: CrossChecked, of_folder: list[Finding]) -> tuple[ExemptionUsed, ...]:
    """Each use of an exemption, in the record itself or for a stray file in its folder."""
    folder = posixpath.dirname(record.read.name)
    beside = (
        f for f in of_folder if f.file == "." or f.file.startswith(posixpath.join(folder, ""))
    )
    waivers = (
        ExemptionUsed(
            finding.rule, posixpath.relpath(f"/{finding.file}", f"/{folder}"), finding.waived
        )
        for finding in (*record.read.findings, *beside, *record.findings, *record.checked.findings)
        if finding.waived
    )
    return tuple(dict.fromkeys(waivers))
