"""Tell that an ALTO is clean without a tree of its words.

The lines are checked in the bytes, and the outline around them goes the way of any ALTO. The only
answers are "clean", with the facts that the whole tree would give, and None. After None, the
caller reads the whole tree, which finds and words any fault.
"""

import io
from contextlib import suppress
from dataclasses import dataclass

from lxml import etree

from ndnpval.formats import alto, alto_lines, xml
from ndnpval.formats.alto_lines import Lines, NotPlainError
from ndnpval.formats.reading import Reading
from ndnpval.formats.sniff import sniff
from ndnpval.formats.source import Source
from ndnpval.rules.profile import DocumentKind, Profile
from ndnpval.rules.xsd import Schema

# How the digests of the shipped XSDs begin. These are known to allow every plain line. After a
# change to one, see that formats/alto_lines.py still allows no more than it does, and renew this.
SCHEMAS_OF_PLAIN_LINES = frozenset(
    {
        "27704cc1ee148b97af6504b6f90ca3f7",  # alto-1.xsd
        "0ce9a95bad1ba05fe1b1d363a8e323b9",  # alto-1-ccs.xsd
        "c74d54103e977faa9e8ef359eb291b51",  # alto-2.xsd
        "69ae18788ae693cd22c1227f124055c1",  # alto-3.xsd
        "2d9187485d1ec203f2e803f564886032",  # alto-4.xsd
    }
)
# Far from any parser's limit, which the lines would add to.
_DEEPEST_BLOCK = 32


@dataclass(frozen=True)
class CleanAlto:
    """The profile's XSDs have been applied, so `reading` has no tree."""

    reading: Reading
    # Of every element, without white space around them.
    ids: set[str]


def read_clean(profile: Profile, source: Source, name: str) -> CleanAlto | None:
    kind = profile.documents.get("alto")
    if kind is None or kind.schematrons or source.size > xml.MAX_BYTES:
        return None
    head = source.read_at(0, 1024)
    # Only to spare the work. Whether such a schema applies is settled on the outline.
    if sniff(head) != "XML" or any(own.namespace.encode() in head for own in _own_schemas(kind)):
        return None
    with suppress(NotPlainError, xml.XmlError):
        return _with_outline(alto_lines.take_out(source.read_all(xml.MAX_BYTES)), kind, name)
    return None


def _own_schemas(kind: DocumentKind) -> list[Schema]:
    """Those that may ask more of a word, and so must see each one."""
    return [schema for schema in kind.schemas if schema.digest[:32] not in SCHEMAS_OF_PLAIN_LINES]


def _with_outline(lines: Lines, kind: DocumentKind, name: str) -> CleanAlto | None:
    reading = Reading(name, "alto")
    alto.read(Source(io.BytesIO(lines.outline), len(lines.outline)), reading)
    root, reading.tree = reading.tree, None
    if root is None or reading.findings or kind.check(root, name):
        return None
    if any(schema.applies_to(root) for schema in _own_schemas(kind)):
        return None
    if "dangling_reference" in reading.facts or "namespace_prefix" in reading.facts:
        return None
    if not _are_all_on_one_page(root) or (ids := _sound_ids(lines, root)) is None:
        return None
    lines.add_facts(reading)
    return CleanAlto(reading, ids)


def _are_all_on_one_page(root: etree._Element) -> bool:
    """The XSDs let anything stand in Tags and a few other places, where a word may not count."""
    pages = root.findall("{*}Layout/{*}Page")
    if len(pages) != 1 or next(root.iter("{*}TextLine", "{*}String"), None) is not None:
        return False
    around_blocks = (list(block.iterancestors()) for block in root.iter("{*}TextBlock"))
    return all(pages[0] in around and len(around) <= _DEEPEST_BLOCK for around in around_blocks)


def _sound_ids(lines: Lines, root: etree._Element) -> set[str] | None:
    """None if the lines repeat an ID, or refer to one that the outline does not have."""
    known, listed = xml.ids_at(root, "//@ID"), lines.ids()
    ids = set(listed)
    # libxml2 keeps every xml:id in the same table as the IDs.
    if len(ids) < len(listed) or not ids.isdisjoint(known | xml.ids_at(root, "//@xml:id")):
        return None
    ids.update(known)
    return ids if known.issuperset(lines.references()) else None
