"""Read a signed file into plain values, taken only from what its signature covers."""

import hashlib
from dataclasses import dataclass, replace

from lxml import etree

from ndnpval.batch import batch_file, record
from ndnpval.batch.batch_file import Batch
from ndnpval.batch.namespaces import NDNPVAL, PREFIXES
from ndnpval.batch.record import Record
from ndnpval.trust import mix, premis
from ndnpval.trust.keyring import DVV
from ndnpval.trust.premis import Fixity
from ndnpval.trust.signature import Signature, separate
from ndnpval.trust.validation_event import ValidationEvent, read_event

DETACHED_ROOT = f"{{{NDNPVAL}}}detachedSignature"
_KINDS = {batch_file.ROOT: "batch", record.ROOT: "record", DETACHED_ROOT: "detached"}


@dataclass(frozen=True, slots=True)
class Listed:
    """A file that the signed document refers to. All of its fixities must hold."""

    href: str
    fixities: tuple[Fixity, ...]
    use: str = ""
    image_id: str = ""


@dataclass(frozen=True)
class Evidence:
    """`fixity` is of the signed file itself. `kind` is batch, record, detached or other."""

    kind: str
    fixity: Fixity
    signature: Signature | None
    event: ValidationEvent | None
    files: tuple[Listed, ...]
    batch: Batch | None = None
    record: Record | None = None

    # So the memory can use it for the same bytes under another name.
    NAMES_NO_FILE = True


def fixity_of(data: bytes) -> Fixity:
    return Fixity("sha256", hashlib.sha256(data).hexdigest(), len(data))


def read_evidence(data: bytes) -> Evidence:
    signature, content = separate(data)
    event = read_event(content)
    kind = _KINDS.get(str(content.tag), "other")
    batch = batch_file.read_batch(content) if kind == "batch" else None
    absent = event.absent if event else ()
    if batch:
        batch = replace(
            batch, entries=tuple(one for one in batch.entries if one.path not in absent)
        )
    if kind == "record":
        # Where the signature does not say whose it is, the validation event does.
        scheme = signature and signature.scheme
        files = _files_of_record(content, legacy=scheme == DVV or not (scheme or event))
        files = tuple(file for file in files if file.href not in absent)
    else:
        files = _signed_files(content, batch)
    described = record.read_record(content) if kind == "record" else None
    return Evidence(kind, fixity_of(data), signature, event, files, batch, described)


def _signed_files(root: etree._Element, batch: Batch | None) -> tuple[Listed, ...]:
    sealed: dict[str, list[Fixity]] = {}
    for element in root.iterfind("ndnpval:seal/premis:object", PREFIXES):
        found = premis.fixities_in(element, legacy=False)
        sealed.setdefault(premis.identifier_of(element), []).extend(found)
    paths = [entry.path for entry in batch.entries] if batch else list(sealed)
    image_id = mix.image_id_in(root.iterfind("ndnpval:seal", PREFIXES))
    return tuple(Listed(path, tuple(sealed.get(path, ())), image_id=image_id) for path in paths)


def _files_of_record(root: etree._Element, *, legacy: bool) -> tuple[Listed, ...]:
    sections = {s.get("ID"): s for s in root.iterfind("mets:amdSec/mets:techMD", PREFIXES)}
    # Signing adds to the end of the first amdSec, whatever the order in an ADMID.
    places = {s: n for n, s in enumerate(root.iterfind("mets:amdSec[1]/mets:techMD", PREFIXES))}
    files = []
    for file in root.iterfind("mets:fileSec//mets:file", PREFIXES):
        own = [sections[name] for name in file.get("ADMID", "").split() if name in sections]
        fixities = tuple(f for section in own for f in premis.fixities_in(section, legacy=legacy))
        image_id = mix.image_id_in(sorted(own, key=lambda section: places.get(section, -1)))
        references = record.file_references(file)
        # Of a file that is both here and at a URL, the digest is of the one here.
        here = [reference for reference in references if not reference.is_url]
        files += [Listed(one.href, fixities, one.use, image_id) for one in here or references]
    return tuple(files)
