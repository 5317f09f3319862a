"""Lay out the signed copy of a record or batch file, as the DVV does, and sign it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from ndnpval.batch.batch_file import entry_elements
from ndnpval.batch.namespaces import METS, NDNPVAL, PREFIXES
from ndnpval.batch.record import file_references
from ndnpval.formats import LISTED_FORMATS
from ndnpval.formats.reading import Reading
from ndnpval.formats.xml import append
from ndnpval.trust import mix, premis
from ndnpval.trust.evidence import DETACHED_ROOT
from ndnpval.trust.premis import Fixity
from ndnpval.trust.private_key import SigningKey
from ndnpval.trust.validation_event import ValidationEvent, add_event
from ndnpval.trust.write_signature import SigningError, sign

_LATER_SECTIONS = [f"{{{METS}}}{tag}" for tag in ("rightsMD", "sourceMD", "digiprovMD")]
_LABELS = {
    ("techMD", "NISOIMG"): "NISO still image metadata",
    ("techMD", "PREMIS"): "PREMIS object metadata",
    ("digiprovMD", "PREMIS"): "PREMIS event metadata",
    ("digiprovMD", "XML-Signature"): "Mets record validation signature",
}


@dataclass(frozen=True)
class Described:
    """A file's digest, and what was read from the same bytes."""

    fixity: Fixity
    reading: Reading
    # By algorithm, for the checksums that its record states.
    other_digests: Mapping[str, str] = field(default_factory=dict)


def signed_record(
    root: etree._Element, files: Mapping[str, Described], claims: ValidationEvent, key: SigningKey
) -> bytes:
    """`files` is keyed by each reference as the record spells it."""
    sections = _Sections(root)
    if "digSig" in sections.taken:
        raise SigningError('it uses the ID "digSig", which is the signature\'s')
    for file in root.iterfind("mets:fileSec//mets:file", PREFIXES):
        for reference in (one for one in file_references(file) if not one.is_url):
            if reference.href in claims.absent:
                continue
            described = files[reference.href]
            if described.reading.format in ("tiff", "jp2"):
                data = sections.add("techMD", f"mix{reference.id}", "NISOIMG", file)
                mix.add_mix(data, described.reading)
            data = sections.add("techMD", f"premis{reference.id}", "PREMIS", file)
            _describe(data, reference.href, described)
    header = root.find("mets:metsHdr", PREFIXES)
    if header is None:
        root.insert(0, header := append(root, "metsHdr"))
    header.set("RECORDSTATUS", "Validated")
    signature_data = sections.add("digiprovMD", "digSig", "XML-Signature", header)
    add_event(sections.add("digiprovMD", "validationEvent", "PREMIS", sections.added[-1]), claims)
    for section in sections.added:
        etree.indent(section, level=2)
    return sign(root, signature_data, key)


class _Sections:
    """Adds sections to the record's first amdSec, in the order that METS lays down."""

    def __init__(self, root: etree._Element) -> None:
        self.taken = set(root.xpath("//@ID", smart_strings=False))
        self.added: list[etree._Element] = []
        holder = root.find("mets:amdSec", PREFIXES)
        # docWorks has an amdSec for each image, and all that is in it describes that image.
        owners = " ".join(root.xpath("//@ADMID", smart_strings=False)).split()
        if holder is None or holder.get("ID") in owners:
            holder = append(root, "amdSec")
            earlier = list(root.iterchildren(f"{{{METS}}}metsHdr", f"{{{METS}}}dmdSec"))
            root.insert(root.index(earlier[-1]) + 1 if earlier else 0, holder)
            holder.text, holder.tail = "\n    ", "\n  "
        self._holder = holder
        self._after_technical = next(holder.iterchildren(*_LATER_SECTIONS), None)

    def add(self, tag: str, name: str, kind: str, owner: etree._Element) -> etree._Element:
        """Add a section that `owner` refers to, and return its xmlData."""
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        section = append(self._holder, tag, ID=name)
        section.tail = "\n    "
        if tag == "techMD" and self._after_technical is not None:
            self._after_technical.addprevious(section)
        self.added.append(section)
        # Loaders take an image's size from the first MIX, and the source's own may be wrong.
        names = owner.get("ADMID", "").split()
        names.insert(0 if kind == "NISOIMG" else len(names), name)
        owner.set("ADMID", " ".join(names))
        types = {"MDTYPE": kind} if kind == "NISOIMG" else {"MDTYPE": "OTHER", "OTHERMDTYPE": kind}
        return append(append(section, "mdWrap", None, LABEL=_LABELS[tag, kind], **types), "xmlData")


def _describe(parent: etree._Element, path: str, file: Described) -> None:
    reading = file.reading
    known = LISTED_FORMATS.get(reading.format)
    premis.add_object(
        parent,
        path,
        file.fixity,
        known.media_type if known else "application/octet-stream",
        software=reading.text("305") or reading.text("software"),
        created=mix.creation_time(reading),
    )


def signed_batch(
    root: etree._Element,
    records: list[tuple[str, Fixity]],
    claims: ValidationEvent,
    key: SigningKey,
) -> bytes:
    """`records` has the path and digest of each entry's signed copy, in the entries' order."""
    entries = [one for one in entry_elements(root) if (one.text or "") not in claims.absent]
    for entry, (path, _) in zip(entries, records, strict=True):
        entry.text = path
    signed_part = etree.SubElement(root, f"{{{NDNPVAL}}}seal", nsmap={"ndnpval": NDNPVAL})
    for path, fixity in records:
        premis.add_object(signed_part, path, fixity, "text/xml")
    add_event(signed_part, claims)
    etree.indent(root)
    return sign(root, signed_part, key)


def detached_signature(file: Described, claims: ValidationEvent, key: SigningKey) -> bytes:
    """A signed document of its own, for a file that has no record."""
    root = etree.Element(DETACHED_ROOT, nsmap={"ndnpval": NDNPVAL})
    signed_part = append(root, "seal")
    _describe(signed_part, claims.source, file)
    if file.reading.format == "tiff":
        mix.add_mix(signed_part, file.reading)
    add_event(signed_part, claims)
    etree.indent(root)
    return sign(root, signed_part, key)
