"""Validate a random sample of signed records afresh, since a key's holder can sign anything."""

import math
import random
import secrets
from dataclasses import dataclass, replace

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import Finding, Severity, rules_in
from ndnpval.batch.faults import FILE_MISSING
from ndnpval.batch.paths import DETACHED_SUFFIX
from ndnpval.checking.check_files import check_files
from ndnpval.checking.context import Context, Options
from ndnpval.checking.cross_check import cross_check
from ndnpval.checking.find_files import find
from ndnpval.checking.read_records import read_batch_file, read_from_signed_copy, read_records
from ndnpval.checking.signed_documents import SignedDocument
from ndnpval.checking.stages import Found
from ndnpval.checking.verification import Verification
from ndnpval.formats import faults as format_faults
from ndnpval.rules.exemptions import Exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile, shipped_profiles
from ndnpval.rules.profile import Profile
from ndnpval.trust import faults
from ndnpval.version import __version__

# No profile or version may pass these. A limit, though, is the version's own.
_DAMAGE = {rule.id for rule in rules_in(format_faults) if rule.fixed} - {
    format_faults.LIMIT_EXCEEDED.id
}
_MAY_BE_NEWER = "The signer's version or profile may not have had this rule."


@dataclass(frozen=True)
class SpotCheck:
    percent: float
    seed: int
    profile: Profile | None
    exemptions: Exemptions

    @classmethod
    def asked_for(
        cls, percent: float | None, seed: int | None, profile: PathLike | None, allowed: Exemptions
    ) -> "SpotCheck | None":
        if percent is None:
            if seed is not None or profile is not None:
                raise NdnpvalError("--seed and --profile belong to a spot check. Add --spot-check.")
            return None
        if not 0 < percent <= 100:
            raise NdnpvalError(f"A spot check of {percent:g}% is not possible. Give up to 100.")
        seed = secrets.randbelow(10**9) if seed is None else seed
        return cls(percent, seed, None if profile is None else load_profile(profile), allowed)

    def run(self, verification: Verification) -> list[Finding]:
        """Add to the findings of the batch file and of each sampled record. Returns remarks."""
        batch = verification.batch
        readable = [document for document in verification.members if document.evidence]
        size = math.ceil(len(readable) * self.percent / 100)
        sample = set(random.Random(self.seed).sample(readable, size))
        found = f"{size} of {len(readable)} were validated afresh, chosen with the seed {self.seed}"
        remarks = [faults.SPOT_CHECK.broken(".", found)]
        groups: dict[_Terms, list[SignedDocument]] = {}
        for document in readable:
            groups.setdefault(_terms_of(document, batch), []).append(document)
        for terms, documents in groups.items():
            if sample.isdisjoint(documents):
                continue
            profile = self.profile or _shipped(terms.profile)
            options = Options(profile, self.exemptions, terms.deep)
            context = Context(verification.folder, options, verification.runner)
            for document, findings in _revalidate(context, batch, documents, sample).items():
                if _terms_of(document, batch) == terms:
                    document.findings += _faults(findings, document, terms, profile)
            if differences := terms.differences(profile):
                remarks.append(faults.SPOT_CHECK_OTHER_RULES.broken(".", "; ".join(differences)))
        return remarks


@dataclass(frozen=True)
class _Terms:
    """What a signer says it checked with. The DVV says nothing."""

    profile: str = DEFAULT_PROFILE
    digest: str | None = None
    version: str | None = None
    deep: bool = False

    def differences(self, profile: Profile) -> list[str]:
        differences = []
        if self.version not in (None, __version__):
            differences.append(f"ndnpval {self.version} signed it, and {__version__} checked it")
        if self.digest is not None and self.digest != profile.digest:
            differences.append(
                f"it was signed under the profile {self.profile} (digest {self.digest[:12]}), "
                f"and checked under {profile.name} (digest {profile.digest[:12]})"
            )
        return differences

    def bind_to(self, rule: str, profile: Profile) -> bool:
        """Whether the signer must have known this rule, so that a breach belies the signature."""
        if not self.differences(profile) or rule in _DAMAGE:
            return True
        return self.digest == profile.digest and profile.states(rule)


def _terms_of(document: SignedDocument, batch: SignedDocument | None) -> _Terms:
    claims = document.evidence and document.evidence.event
    if not claims:
        return _Terms()
    # Scans were compared between records only if the whole batch was checked with --deep.
    of_batch = batch.evidence.event if batch and batch.evidence else None
    deep = claims.deep and (of_batch is None or of_batch.deep)
    return _Terms(claims.profile, claims.profile_digest, claims.version, deep)


def _shipped(name: str) -> Profile:
    if name not in shipped_profiles():
        raise NdnpvalError(f"The spot check needs the profile {name}. Name it with --profile.")
    return load_profile(name)


def _revalidate(
    context: Context,
    batch: SignedDocument | None,
    documents: list[SignedDocument],
    sample: set[SignedDocument],
) -> dict[SignedDocument, list[Finding]]:
    """The sample is compared with the other records too, as their signed copies describe them."""
    batch_file = read_batch_file(context, batch.name) if batch and batch.evidence else None
    found = {document: _find(context, document) for document in documents}
    chosen = [document for document in documents if document in sample]
    sampled = dict(zip(chosen, read_records(context, [found[s] for s in chosen]), strict=True))
    records = [sampled.get(s) or read_from_signed_copy(context, found[s], s) for s in documents]
    results = cross_check(context, batch_file, records, check_files(context, records))
    findings = {
        s: one.all_findings for s, one in zip(documents, results, strict=True) if s in sample
    }
    return findings | ({batch: batch_file.read.all_findings} if batch and batch_file else {})


def _find(context: Context, document: SignedDocument) -> Found:
    # The signed copy is validated, not its source, because the archive keeps the signed copy.
    claims = document.evidence and document.evidence.event
    if not (document.name.endswith(DETACHED_SUFFIX) and claims):
        return find(context, document.name)
    name = document.name.removesuffix(DETACHED_SUFFIX)
    known = claims.kind if claims.kind in context.profile.formats else None
    return find(context, name, context.profile.format_of("", name) or known)


def _faults(
    findings: list[Finding], document: SignedDocument, terms: _Terms, profile: Profile
) -> list[Finding]:
    reported = {(finding.rule, finding.file) for finding in document.findings}
    claims = document.evidence and document.evidence.event
    # An absent file has been reported or allowed already, unless the signer left it out.
    unvouched = {document.beside(path) for path in claims.absent} if claims else set()
    return [
        finding
        if terms.bind_to(finding.rule, profile)
        else replace(finding, severity=Severity.WARNING, mend=f"{_MAY_BE_NEWER} {finding.mend}")
        for finding in findings
        if finding.severity == Severity.ERROR
        and (finding.rule != FILE_MISSING.id or finding.file in unvouched)
        and (finding.rule, finding.file) not in reported
    ]
