"""METS and MODS as labelled fields."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from lxml import etree

from ndnpval.formats import xml

# Elements whose own name says less than what surrounds them.
_PLAIN = {"number", "caption", "start", "name", "namePart", "subfield"}
_LABELS = {
    "lccn": "LCCN",
    "dateIssued": "Date issued",
    "noteAboutReproduction": "Reproduction",
    "agencyResponsibleForReproduction": "Digitised by",
    "physicalLocation": "Source held by",
    "pages": "Page sequence",
    "CREATEDATE": "Created",
    "LASTMODDATE": "Last changed",
    "RECORDSTATUS": "Record status",
    "OBJID": "Object ID",
}
# What signing adds for each file. The headers show the same more plainly.
_SKIPPED_TYPES = {"NISOIMG", "PREMIS"}


class Field(NamedTuple):
    label: str
    value: str


class Section(NamedTuple):
    title: str
    fields: list[Field]


def readable(name: str) -> str:
    return _LABELS.get(name) or re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).capitalize()


def sections_of(root: etree._Element, wanted: Callable[[str], bool]) -> list[Section]:
    """The sections whose ID is `wanted`. That of the METS header is empty."""
    sections = []
    for section in root.xpath("*[local-name()='dmdSec'] | */*[local-name()='techMD']"):
        wrap = section.find("{*}mdWrap")
        if wrap is None or not wanted(section.get("ID", "")):
            continue
        if wrap.get("MDTYPE") not in _SKIPPED_TYPES and wrap.find(".//{*}fixity") is None:
            title = wrap.get("LABEL") or readable(section.get("ID", "Metadata"))
            sections.append(Section(title, list(_fields(wrap))))
    if wanted(""):
        header = root.findall("{*}metsHdr")
        fields = [
            Field(readable(name), value)
            for element in (root, *header)
            for name, value in element.items()
            if name.isupper() and name != "ADMID"
        ]
        sections.append(Section("METS", fields + [f for part in header for f in _fields(part)]))
    return [section for section in sections if section.fields]


def _name(element: etree._Element) -> str:
    return re.sub(r".*[}:]", "", str(element.tag))


def _fields(element: etree._Element) -> Iterator[Field]:
    children = list(element.iterchildren(etree.Element))
    is_prose = bool((element.text or "").strip())
    if children and not is_prose:
        for child in children:
            yield from _fields(child)
        return
    name, text, parent = _name(element), xml.text_of(element), element.getparent()
    label = (element.get("type") if text else None) or element.get("tag") or name
    if name in _PLAIN and parent is not None:
        kinds = (parent.get(key) for key in ("type", "unit", "ROLE", "tag"))
        label = next(filter(None, kinds), _name(parent))
        label += " caption" * (name == "caption") + f" {element.get('code', '')}".rstrip()
    value = text or element.get("type", "")
    if shown := element.get("displayLabel"):
        value = f"{shown} ({value})" if value else shown
    if value:
        qualifier = f" ({element.get('qualifier')})" if element.get("qualifier") else ""
        yield Field(readable(label) + qualifier, value)
