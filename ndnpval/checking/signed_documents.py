"""Open signed documents, and compare the files that they list with their fixities."""

import posixpath
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from ndnpval.base.findings import Finding
from ndnpval.batch.faults import FILE_MISSING, PATH_BACKSLASH
from ndnpval.batch.paths import DETACHED_SUFFIX, BatchFolder, Located, is_url, source_name
from ndnpval.checking.runner import Runner, Task
from ndnpval.checking.tasks import FixityTask, check_fixity, read_signed
from ndnpval.trust import faults
from ndnpval.trust.evidence import Evidence, Listed
from ndnpval.trust.premis import Fixity

# Below this, starting worker processes takes longer than reading the documents in threads.
DOCUMENTS_WORTH_PROCESSES = 300


@dataclass(eq=False)
class SignedDocument:
    """A signed document. `evidence` is None if it is absent or cannot be read."""

    name: str
    file: Located | None
    evidence: Evidence | None = None
    findings: list[Finding] = field(default_factory=list)
    files: dict[str, Located] = field(default_factory=dict)
    # The use of each file that is absent and allowed to be, by name.
    left_out: dict[str, str] = field(default_factory=dict)
    tasks: list[FixityTask] = field(default_factory=list)

    @property
    def signer(self) -> str | None:
        signature = self.evidence and self.evidence.signature
        return signature.key_name if signature else None

    def beside(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.name), name))


def read_signed_documents(documents: list[SignedDocument], runner: Runner) -> None:
    present = [(document, Task(document.file)) for document in documents if document.file]
    isolate = len(present) >= DOCUMENTS_WORTH_PROCESSES
    results = runner.run(
        "Reading signatures", read_signed, [t for _, t in present], isolate=isolate
    )
    for (document, _), result in zip(present, results, strict=True):
        if isinstance(result, Finding):
            document.findings.append(result)
        else:
            document.evidence = result


def plan_fixities(
    document: SignedDocument, folder: BatchFolder, allow_missing: Collection[str] = ()
) -> None:
    """Find what a record or detached signature lists, and the source of any signed copy."""
    evidence = document.evidence
    if evidence is None:
        return
    if evidence.kind == "detached":
        # It vouches for the file that it is named after, whatever name it holds.
        fixities = tuple(fixity for listed in evidence.files for fixity in listed.fixities)
        file = folder.open(document.name.removesuffix(DETACHED_SUFFIX), document.findings)
        _plan(document, file, Listed(file.name if file else "", fixities))
        return
    for listed in evidence.files if evidence.kind == "record" else ():
        # ndnpval gives no digest for a file at a URL. One that has a digest must be found.
        if evidence.event and is_url(listed.href) and not listed.fixities:
            continue
        findings: list[Finding] = []
        _plan(document, folder.locate_listed(listed.href, document.name, None, findings), listed)
        for finding in findings:
            if finding.rule == FILE_MISSING.id and listed.use.casefold() in allow_missing:
                document.left_out[finding.file] = listed.use
            elif finding.rule != PATH_BACKSLASH.id:
                document.findings.append(finding)
    _plan_source(document, evidence, folder)


def _plan(document: SignedDocument, file: Located | None, listed: Listed) -> None:
    if file:
        document.files[listed.href] = file
        document.tasks += [FixityTask(file, fixity) for fixity in dict.fromkeys(listed.fixities)]
        if not listed.fixities and document.signer is not None:
            found = f"{document.name} lists it without a digest"
            document.findings.append(faults.FIXITY_MISSING.broken(file.name, found))


def _plan_source(document: SignedDocument, evidence: Evidence, folder: BatchFolder) -> None:
    """If X.xml was edited after signing, X_1.xml is left over from before the change."""
    claims = evidence.event
    expected = source_name(document.name) or (
        claims and document.beside(posixpath.basename(claims.source))
    )
    name = folder.find(expected) if expected else None
    if claims is None or name == document.name:
        folder.listed.update([name] if name else [])
    elif name is None:
        found = f"{document.name} was made from it, and it is not there"
        document.findings.append(faults.SOURCE_MISSING.broken(expected or document.name, found))
    elif file := folder.open(name, document.findings):
        document.tasks.insert(0, FixityTask(file, Fixity("sha256", claims.source_digest)))


def check_fixities(documents: list[SignedDocument], runner: Runner) -> int:
    """Hash what was planned, and return the number of files."""
    planned = [(document, task) for document in documents for task in document.tasks]
    tasks = [task for _, task in planned]
    results = runner.run("Comparing digests", check_fixity, tasks, isolate=False)
    for (document, task), finding in zip(planned, results, strict=True):
        if finding and task.file.name == source_name(document.name):
            finding = replace(
                finding, found=f"it changed after {document.name} was made; {finding.found}"
            )
        if finding:
            document.findings.append(finding)
    return len(tasks)
