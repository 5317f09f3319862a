"""What a worker does with one file. Tasks and results are plain values, so they can travel."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from lxml import etree

from ndnpval import formats
from ndnpval.base.findings import Finding, merge_repeats, quoted
from ndnpval.batch import batch_file, record
from ndnpval.batch.batch_file import Batch
from ndnpval.batch.documents import has_signature, parse_document, read_xml_bytes
from ndnpval.batch.paths import Located
from ndnpval.batch.record import Record
from ndnpval.checking.runner import Hashed, Task
from ndnpval.formats import xml
from ndnpval.formats.reading import Reading
from ndnpval.formats.source import Source, TooLargeError, open_source
from ndnpval.rules import faults as rule_faults
from ndnpval.rules.clean_alto import read_clean
from ndnpval.rules.loading import open_profile
from ndnpval.rules.profile import ProfileReference
from ndnpval.trust.evidence import Evidence, fixity_of, read_evidence
from ndnpval.trust.faults import FIXITY_MISMATCH
from ndnpval.trust.premis import Fixity
from ndnpval.trust.signed_copy import Described
from ndnpval.trust.validation_event import claims_in

_LINE_END_CHECK_BYTES = 50_000_000
_HEAD_BYTES = 65536


@dataclass(frozen=True)
class DocumentTask(Task):
    profile: ProfileReference
    is_batch_file: bool


@dataclass(frozen=True)
class FileTask(Task):
    profile: ProfileReference
    format: str | None
    deep: bool
    # Of the checksums that its record states.
    stated_algorithms: tuple[str, ...] = ()
    # The IDs in it that its record's areas name.
    named_ids: tuple[str, ...] = ()
    # Only its name suggests that it is ALTO, so its root element decides.
    may_be_other_xml: bool = False


@dataclass(frozen=True)
class FixityTask(Task):
    fixity: Fixity


@dataclass
class CheckedDocument:
    fixity: Fixity
    already_signed: bool
    kind: str = ""
    findings: list[Finding] = field(default_factory=list)
    batch: Batch | None = None
    record: Record | None = None


def get_ready(profile: ProfileReference, format_names: list[str]) -> None:
    open_profile(profile)
    for name in format_names:
        formats.reader_of(name)


def hash_blocks(
    blocks: Iterable[bytes | memoryview], task: Task, *own: str
) -> tuple[dict[str, str], list[str]]:
    """In one pass: the digests that the task asks for, and those of the algorithms in `own`."""
    hashers = {name: hashlib.new(name) for name in (*task.algorithms, *own)}
    for block in blocks:
        for hasher in hashers.values():
            hasher.update(block)
    asked = {name: hashers[name].hexdigest() for name in task.algorithms}
    return asked, [hashers[name].hexdigest() for name in own]


def check_document(task: DocumentTask) -> Hashed[CheckedDocument]:
    """Check a batch file or a record, without the files that it lists."""
    data = read_xml_bytes(task.file.path)
    return Hashed(check_document_bytes(task, data), hash_blocks([data], task)[0])


def check_document_bytes(task: DocumentTask, data: bytes) -> CheckedDocument:
    name, profile = task.file.name, open_profile(task.profile)
    try:
        root = parse_document(data)
    except xml.XmlError as error:
        remains = xml.salvage(data) if task.is_batch_file else None
        if remains is None or remains.tag != batch_file.ROOT:
            raise
        # The batch cannot pass, but one run should still report the faults of its records.
        batch = batch_file.read_batch(remains)
        return CheckedDocument(fixity_of(data), False, "", [error.finding(name)], batch)
    checked = CheckedDocument(fixity_of(data), has_signature(root) or bool(claims_in(root)))
    if task.is_batch_file:
        checked.batch = batch_file.read_batch(root) if xml.local_name(root) == "batch" else None
        checked.kind = "batch" if root.tag == batch_file.ROOT else ""
    elif root.tag == record.ROOT:
        checked.record = record.read_record(root)
        checked.kind = profile.kind_of_record(root) or ""
    if checked.kind:
        checked.findings = merge_repeats(profile.check_document(checked.kind, root, name, data))
    else:
        rule = rule_faults.BATCH_ROOT if task.is_batch_file else rule_faults.RECORD_TYPE
        checked.findings = [rule.broken(name, _describe_root(root), line=root.sourceline)]
    return checked


def _describe_root(root: etree._Element) -> str:
    if root.tag == record.ROOT:
        return f"its TYPE is {quoted(root.get('TYPE', ''))}"
    return f"its root is {xml.local_name(root)} in the namespace {quoted(xml.namespace(root))}"


def check_file(task: FileTask) -> Hashed[Described]:
    """Read a page file once, for both its facts and its digest."""
    with open_source(task.file.path) as source:
        return check_source(task, source)


def check_source(task: FileTask, source: Source) -> Hashed[Described]:
    name, profile = task.file.name, open_profile(task.profile)
    reading, format_name = Reading(name, ""), _format_of(task, source)
    own = profile.alto_namespaces if format_name == "alto" else ()
    clean = read_clean(profile, source, name) if format_name == "alto" else None
    if clean:
        reading = replace(clean.reading, deep=task.deep, own_namespaces=tuple(own))
    elif format_name:
        reading = formats.read(format_name, source, name, deep=task.deep, namespaces=own)
    _note_absent_ids(task, source, reading, clean.ids if clean else None)
    stated = task.stated_algorithms
    digests, [digest, *others] = hash_blocks(source.blocks(), task, "sha256", *stated)
    if reading.tree is not None:
        reading.findings += profile.check_file_tree(reading.format, reading.tree, name)
        reading.tree = None
    reading.findings = merge_repeats(reading.findings)
    fixity = Fixity("sha256", digest, source.size)
    return Hashed(Described(fixity, reading, dict(zip(stated, others, strict=True))), digests)


def _format_of(task: FileTask, source: Source) -> str | None:
    if task.format == "alto" and task.may_be_other_xml:
        # What has no root is broken, and either reader says so.
        root = xml.root_name(source.read_at(0, _HEAD_BYTES))
        return "alto" if root is None or root.lower() == "alto" else "xml"
    return task.format


def _note_absent_ids(
    task: FileTask, source: Source, reading: Reading, ids: set[str] | None
) -> None:
    """Of those that the record's areas name. An image has none, and a PDF's are not known."""
    wanted = set(task.named_ids)
    if not wanted or not reading.facts or reading.format == "pdf":
        return
    if ids is not None:
        wanted -= ids
    elif reading.format in ("alto", "xml"):
        root = xml.parse(source.read_all(xml.MAX_BYTES)) if reading.tree is None else reading.tree
        path = "//@ID" if reading.format == "alto" else "//@ID | //@id | //@xml:id"
        wanted -= xml.ids_at(root, path)
    for name in sorted(wanted):
        reading.add("absent_id", name)


def read_signed(task: Task) -> Hashed[Evidence]:
    data = read_xml_bytes(task.file.path)
    return Hashed(read_evidence(data), hash_blocks([data], task)[0])


def take_digests(task: Task) -> Hashed[None]:
    with open_source(task.file.path) as source:
        return Hashed(None, hash_blocks(source.blocks(), task)[0])


def check_fixity(task: FixityTask) -> Hashed[Finding | None]:
    """By the digest alone. A file's size and date prove nothing."""
    wanted = task.fixity
    with open_source(task.file.path) as source:
        digests, [digest] = hash_blocks(source.blocks(), task, wanted.algorithm)
    return Hashed(compare_digest(task, digest, source.size), digests)


def compare_digest(task: FixityTask, digest: str, size: int) -> Finding | None:
    wanted = task.fixity
    actual = Fixity(wanted.algorithm, digest, size)
    return None if digest == wanted.digest else mismatch(task.file, actual, wanted)


def mismatch(file: Located, actual: Fixity, wanted: Fixity) -> Finding:
    found = f"its {wanted.label} is {actual.digest[:16]}..., and {wanted.digest[:16]}... was signed"
    if wanted.size is not None and actual.size != wanted.size:
        found += f"; it has {actual.size:,} bytes, and had {wanted.size:,}"
    if actual.size != wanted.size and _differs_only_in_line_ends(file, wanted):
        return FIXITY_MISMATCH.broken(
            file.name,
            f"only its line ends were converted: {found}",
            mend="Copy it again in binary mode. FTP's text mode and Git's autocrlf do this.",
        )
    return FIXITY_MISMATCH.broken(file.name, found)


def _differs_only_in_line_ends(file: Located, wanted: Fixity) -> bool:
    try:
        with open_source(file.path) as source:
            data = source.read_all(_LINE_END_CHECK_BYTES)
    except (OSError, TooLargeError):
        return False
    unix = data.replace(b"\r\n", b"\n")
    candidates = (unix, unix.replace(b"\n", b"\r\n"))
    return any(hashlib.new(wanted.algorithm, c).hexdigest() == wanted.digest for c in candidates)
