"""Run Schematron on Saxon, which knows XPath 2 and 3 and is an optional extra.

A schema reads nothing outside, since the profile's digest would not cover it. What could do so is
refused by name, with its line. Apart from that, Saxon may open no address and see no environment.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from typing import Any

from lxml import etree

from ndnpval.base.errors import NdnpvalError
from ndnpval.formats import xml
from ndnpval.rules.schematron_source import PLACE, SVRL, XSL, fault, refuse_outside_reading
from ndnpval.rules.schematron_stylesheet import stylesheet_of

# The version of XSLT for each queryBinding. Saxon runs 2.0 as 3.0.
_BINDINGS = {
    **dict.fromkeys(("xslt", "xpath"), "1.0"),
    **dict.fromkeys(("xslt2", "xslt3", "xpath2", "xpath3", "xpath31"), "3.0"),
}
# The elements of XSLT that neither read nor write a file, nor run an XPath that is made on the way.
_ALLOWED_XSLT = re.compile(
    "stylesheet|key|function|template|variable|param|with-param|decimal-format|mode|attribute-set"
    "|value-of|text|sequence|copy|copy-of|element|attribute|namespace|comment|document|number"
    "|processing-instruction|if|choose|when|otherwise|for-each|for-each-group|sort|perform-sort"
    "|iterate|next-iteration|break|on-completion|analyze-string|(non-)?matching-substring|try|catch"
    "|call-template|apply-templates|next-match|map|map-entry|message|assert|fallback"
    "|where-populated|on-(non-)?empty"
)
_SETTINGS = {
    "allowedProtocols": "",
    "allow-external-functions": "false",
    # A document has passed our own limits already, and Java's are lower.
    "parserProperty?uri=jdk.xml.maxElementDepth": "0",
    "parserProperty?uri=jdk.xml.elementAttributeLimit": "0",
    "parserProperty?uri=jdk.xml.maxGeneralEntitySizeLimit": "0",
    "parserProperty?uri=jdk.xml.totalEntitySizeLimit": "0",
}
_NOT_A_PATTERN = "XTSE0340"
_MARK = "ndnpval-source"


def compile_schema(schema: etree._Element) -> Callable[[etree._Element], etree._Element]:
    """A function from a document to its report in SVRL, with line numbers as locations."""
    version = _BINDINGS.get(schema.get("queryBinding", "xslt").lower())
    if version is None:
        raise fault(schema, f"queryBinding is none of {', '.join(_BINDINGS)}")
    if find_spec("saxonche") is None:
        raise fault(
            schema,
            "this Schematron is in XPath 2 or 3, which runs on Saxon. Either keep to XPath 1.0 "
            'with queryBinding="xslt", or install ndnpval with its extra "xpath2", as in: '
            'pip install ".[xpath2]"',
        )
    from saxonche import PySaxonApiError

    paths: set[str] = set()
    while True:
        stylesheet = stylesheet_of(schema, version, paths)
        _refuse_what_reads_outside(stylesheet)
        text, sources = _one_source_a_line(stylesheet)
        try:
            compiler = _saxon().new_xslt30_processor()
            executable = compiler.compile_stylesheet(stylesheet_text=text, encoding="UTF-8")
            break
        except PySaxonApiError as error:
            source, cause = _explained(str(error), sources)
            context = source.get("match", "") if source.tag == f"{XSL}template" else ""
            if _NOT_A_PATTERN not in cause or not context or context in paths:
                raise fault(source, f"{_xpath_of(source)} cannot be compiled: {cause}") from None
            paths.add(context)

    def failed(message: str) -> NdnpvalError:
        source, cause = _explained(message, sources)
        return fault(source, f"{_xpath_of(source)} cannot be evaluated: {cause}")

    def run(root: etree._Element) -> etree._Element:
        try:
            text = etree.tostring(root, encoding="unicode", with_tail=False)
            document = _saxon().parse_xml(xml_text=text, encoding="UTF-8")
            transformation = executable.clone()
            transformation.set_global_context_item(xdm_item=document)
            report = xml.parse(transformation.transform_to_string(xdm_node=document).encode())
        except PySaxonApiError as error:
            raise failed(str(error)) from None
        if report.tag != f"{SVRL}schematron-output":
            raise failed(xml.text_of(report))
        _locate_by_line(report, root)
        return report

    return run


@cache
def _saxon() -> Any:
    from saxonche import PySaxonProcessor

    processor = PySaxonProcessor(license=False)
    for name, value in _SETTINGS.items():
        processor.set_configuration_property(f"http://saxon.sf.net/feature/{name}", value)
    return processor


def _refuse_what_reads_outside(stylesheet: etree._Element) -> None:
    for element in stylesheet.iter("{*}*"):
        source = next(one for one in (element, *element.iterancestors()) if PLACE in one.attrib)
        if str(element.tag).startswith(XSL):
            name = xml.local_name(element)
            if not _ALLOWED_XSLT.fullmatch(name):
                raise fault(source, f"a schema cannot use <xsl:{name}>, and reads no other file")
            for key in (key for key, _ in element.items() if key.startswith("_")):
                raise fault(source, f"a schema cannot compute its XSLT, as {key} does")
        for expression in _possible_xpaths(element):
            refuse_outside_reading(source, expression)


def _possible_xpaths(element: etree._Element) -> Iterator[str]:
    is_xslt, templates = str(element.tag).startswith(XSL), []
    for key, value in element.items():
        if key != PLACE and (is_xslt or key.startswith(XSL)):
            yield value
        if key != PLACE and not (is_xslt and key in ("select", "test", "match", "use")):
            templates.append(value)
    if element.xpath("ancestor-or-self::*/@*[local-name() = 'expand-text']"):
        templates += [element.text or "", *(child.tail or "" for child in element)]
    for template in templates:
        yield from (template[brace.end() :] for brace in re.finditer(r"\{", template))


def _one_source_a_line(stylesheet: etree._Element) -> tuple[str, list[etree._Element]]:
    """The stylesheet's text, and for each line the element with a place that it belongs to."""
    placed = [element for element in stylesheet.iter("{*}*") if PLACE in element.attrib]
    places = [element.attrib.pop(PLACE) for element in placed]
    for element in placed:
        element.set(_MARK, "")
    # The line break goes inside the tag, where it is no part of any text.
    head, *pieces = etree.tostring(stylesheet, encoding="unicode").split(f' {_MARK}=""')
    sources = [stylesheet] * (head.count("\n") + 1)
    for element, place, piece in zip(placed, places, pieces, strict=False):
        element.set(PLACE, place)
        sources += [element] * (piece.count("\n") + 1)
    return "\n".join([head, *pieces]), sources


def _explained(message: str, sources: list[etree._Element]) -> tuple[etree._Element, str]:
    """The source and the cause of the first error in one of Saxon's messages."""
    first = re.split(r"\n(?= ?\S)", message.strip())[0]
    match = re.search(r"(?s)\bon line (-?\d*)(?: column \d+)?(?: of [^\n]*)?:\s(.*)", first)
    line = int(match[1]) if match and match[1].isdigit() else 0
    cause = " ".join((match[2] if match else first).split())
    cause = cause.removesuffix(". External function calls have been disabled")
    return sources[line - 1 if 0 < line <= len(sources) else 0], re.sub(r"Q\{[^}]*\}", "", cause)


def _xpath_of(source: etree._Element) -> str:
    return source.get("test") or source.get("select") or source.get("match") or "this"


def _locate_by_line(report: etree._Element, root: etree._Element) -> None:
    elements = list(root.iter("{*}*")) if len(report) else []
    for failure in report:
        element = elements[int(failure.get("location") or 0)]
        failure.set("location", str(element.sourceline or 0))
