"""The one place that parses XML. It never loads an entity, DTD or schema from outside.

A verdict must not depend on the build of libxml2, which differs between Windows and Linux. So it
is given only UTF-8 without NULs or entities, and what it refuses is judged again without it.
"""

import re
from contextlib import suppress

from lxml import etree

from ndnpval.formats import faults, xml_encoding, xml_entities, xml_salvage, xml_syntax
from ndnpval.formats.xml_error import XmlError as XmlError
from ndnpval.formats.xml_error import line_at, with_line_feeds

MAX_BYTES = 100_000_000
# An element costs a hundred bytes or more in memory, however few it has in the file.
MAX_TAGS = 3_000_000

_DOCTYPE = re.compile(rb"(?s)(?:\xef\xbb\xbf)?(?:\s++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE")


def make_parser(*, comments: bool = False, huge: bool = False) -> etree.XMLParser:
    # Never pass collect_ids=False: with it libxml2 loads an outside DTD, whatever load_dtd says.
    return etree.XMLParser(
        resolve_entities="internal",
        load_dtd=False,
        no_network=True,
        remove_comments=not comments,
        remove_pis=not comments,
        huge_tree=huge,
    )


def parse(data: bytes, *, verbatim: bool = False) -> etree._Element:
    """Parse a document. Unless `verbatim`, comments go, so that none can split a value."""
    data = with_line_feeds(xml_encoding.as_utf8(data))
    # Some builds take a NUL for the end of the file.
    if (nul := data.find(b"\0")) >= 0:
        mend = "The file is damaged or padded. Export it again, or copy it again from its source."
        raise XmlError(faults.XML_MALFORMED, "there is a NUL byte", line_at(data, nul), mend)
    if has_doctype := _DOCTYPE.match(data):
        data = xml_entities.expanded(data)
    if len(data) > MAX_TAGS and data.count(b"<") > MAX_TAGS:
        raise XmlError(faults.LIMIT_EXCEEDED, f"the XML has more than {MAX_TAGS:,} tags")
    root = _tree(data, verbatim)
    if has_doctype and not verbatim:
        # A DOCTYPE can supply attribute values that are not in the elements. Leave it behind.
        lines_before = b"\n" * ((root.sourceline or 1) - 1)
        root = _tree(lines_before + etree.tostring(root, encoding="utf-8"), verbatim)
    return root


def _tree(data: bytes, comments: bool) -> etree._Element:
    with suppress(XmlError):
        return _build(data, make_parser(comments=comments))
    xml_syntax.require_well_formed(data)
    # It met one of libxml2's own limits, or a fault that expat does not look for.
    return _build(data, make_parser(comments=comments, huge=True))


def _build(data: bytes, parser: etree.XMLParser) -> etree._Element:
    root = None
    with suppress(etree.XMLSyntaxError):
        root = etree.fromstring(data, parser)
    # lxml alone would overlook an error that a warning follows.
    for entry in parser.error_log.filter_from_errors():
        raise XmlError(faults.XML_MALFORMED, " ".join(entry.message.split()), entry.line or None)
    if root is None:
        raise XmlError(faults.XML_MALFORMED, "there is no XML content")
    return root


def salvage(data: bytes) -> etree._Element | None:
    """What can be made of XML that is not well-formed. Good for finding more faults, no more."""
    with suppress(XmlError):
        return parse(data)
    return xml_salvage.tree(re.sub(r"\r\n?", "\n", xml_encoding.best_reading(data)), MAX_TAGS)


def root_name(head: bytes) -> str | None:
    """The local name of the root element, from the first bytes of a document."""
    return xml_salvage.root_name(xml_encoding.best_reading(head))


def local_name(element: etree._Element) -> str:
    return etree.QName(element).localname


def namespace(element: etree._Element) -> str:
    return etree.QName(element).namespace or ""


def ids_at(root: etree._Element, path: str) -> set[str]:
    """The values of the attributes at an XPath, without white space around them."""
    return {name.strip() for name in root.xpath(path, smart_strings=False)}


def text_of(element: etree._Element | None) -> str:
    """All the text inside an element, with white space folded."""
    if element is None:
        return ""
    return " ".join(("".join(element.itertext()) if len(element) else element.text or "").split())


def append(
    parent: etree._Element, path: str, text: object = None, **attributes: str
) -> etree._Element:
    """Add an element in the parent's namespace. Steps before the last are made only if absent."""
    tag = str(parent.tag)
    prefix = tag[: tag.find("}") + 1]
    *steps, last = [prefix + step for step in path.split("/")]
    for step in steps:
        found = next(parent.iterchildren(step), None)
        parent = etree.SubElement(parent, step) if found is None else found
    element: etree._Element = etree.SubElement(parent, last, attributes)
    if text is not None:
        element.text = xml_salvage.NOT_XML.sub("\ufffd", str(text))
    return element
