"""Read a Schematron file into one tree, without includes or abstract patterns.

Both engines pass over what they do not understand, so a misspelt element would switch a rule off
unseen. Such faults are refused here.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

from lxml import etree

from ndnpval.base.errors import NdnpvalError
from ndnpval.formats import xml
from ndnpval.rules.profile_files import Sources, find_file
from ndnpval.rules.xpath_text import outside_reader

SCH = "{http://purl.oclc.org/dsdl/schematron}"
SVRL = "{http://purl.oclc.org/dsdl/svrl}"
OURS = "{urn:ndnpval:rules}"
XSL = "{http://www.w3.org/1999/XSL/Transform}"
# The file and line where an element was written.
PLACE = f"{OURS}place"

_PROSE = ("p", "title", "emph", "dir", "span", "active", "phase")
_MESSAGES = ("assert", "report", "diagnostic", "property", "emph", "dir", "span")
# Each element's possible parents, and the attributes that it needs.
_GRAMMAR = {
    "ns": (("schema",), ("prefix", "uri")),
    "pattern": (("schema",), ()),
    "param": (("pattern",), ("name", "value")),
    "rule": (("pattern",), ("context",)),
    "extends": (("rule",), ("rule",)),
    "let": (("schema", "phase", "pattern", "rule"), ("name",)),
    "assert": (("rule",), ("test",)),
    "report": (("rule",), ("test",)),
    "value-of": (_MESSAGES, ("select",)),
    "name": (_MESSAGES, ()),
    "diagnostics": (("schema",), ()),
    "diagnostic": (("diagnostics",), ("id",)),
    "properties": (("schema",), ()),
    "property": (("properties",), ("id",)),
}
_XPATHS = ("context", "test", "select", "path", "value")


def fault(element: etree._Element, message: str) -> NdnpvalError:
    """An error that names the file and line where the element was written."""
    return NdnpvalError(f"{element.get(PLACE)}: {message.rstrip('.')}.")


def expressions(schema: etree._Element) -> Iterator[tuple[etree._Element, str]]:
    for element in schema.iter(f"{SCH}*"):
        yield from ((element, element.attrib[key]) for key in _XPATHS if key in element.attrib)


def refuse_outside_reading(element: etree._Element, expression: str) -> None:
    if name := outside_reader(expression):
        is_file = not re.search("-variable|lookup|transform", name)
        what = "reads a file that" if is_file else "can read what"
        raise fault(element, f"{name}() {what} the profile's digest leaves out")


def read_schema(path: Path, sources: Sources) -> etree._Element:
    schema = _with_includes(path, sources, ())
    if schema.tag != f"{SCH}schema":
        raise fault(schema, f"this is not a schema in ISO Schematron's namespace, {SCH[1:-1]}")
    _check_grammar(schema)
    for number, test in enumerate(schema.iter(f"{SCH}assert", f"{SCH}report"), 1):
        test.set("id", test.get("id") or re.sub(r"\W|^(?=\d)", "_", f"{path.stem}_{number}"))
    _expand_patterns(schema)
    for element, expression in expressions(schema):
        refuse_outside_reading(element, expression)
    return schema


def _with_includes(path: Path, sources: Sources, outer: tuple[Path, ...]) -> etree._Element:
    root = sources.read_xml(path)
    for element in root.iter("{*}*"):
        element.set(PLACE, f"{path}, line {element.sourceline}")
    for link in list(root.iter(f"{SCH}include", f"{SCH}extends")):
        if link.tag == f"{SCH}extends" and "href" not in link.attrib:
            continue

        def missing(message: str, link: etree._Element = link) -> NdnpvalError:
            return fault(link, message)

        target = find_file(link.get("href", ""), path, missing)
        parent = link.getparent()
        if target in (*outer, path) or parent is None:
            raise fault(link, "the file includes itself")
        included = _with_includes(target, sources, (*outer, path))
        whole = link.tag == f"{SCH}include" and included.tag != f"{SCH}schema"
        index = parent.index(link)
        parent[index : index + 1] = [included] if whole else list(included)
    return root


def _check_grammar(schema: etree._Element) -> None:
    abstract = {rule.get("id") for rule in schema.iterfind(f".//{SCH}rule[@abstract='true']")}
    for parent in schema.iter(f"{SCH}*"):
        for element in parent.iterchildren(f"{SCH}*"):
            name = xml.local_name(element)
            if name in _PROSE:
                continue
            if name not in _GRAMMAR:
                raise fault(element, f"Schematron has no element <{name}> here")
            parents, needed = _GRAMMAR[name]
            if xml.local_name(parent) not in parents:
                raise fault(element, f"<{name}> belongs inside <{parents[0]}>")
            for attribute in ("id",) if element.get("abstract") == "true" else needed:
                if not element.get(attribute, "").strip():
                    raise fault(element, f"<{name}> needs the attribute {attribute}")
            if name == "extends" and element.get("rule") not in abstract:
                raise fault(element, f"no abstract rule has the id {element.get('rule')}")
    phases = {phase.get("id") for phase in schema.iterfind(f"{SCH}phase")}
    if schema.get("defaultPhase", "#ALL") not in {*phases, "#ALL"}:
        raise fault(schema, f"no phase has the id {schema.get('defaultPhase')}")


def _expand_patterns(schema: etree._Element) -> None:
    templates = schema.findall(f"{SCH}pattern[@abstract='true']")
    by_id = {template.get("id"): template for template in templates}
    for pattern in schema.findall(f"{SCH}pattern[@is-a]"):
        name = pattern.attrib.pop("is-a")
        if name not in by_id:
            raise fault(pattern, f"no abstract pattern has the id {name}")
        params = pattern.iterfind(f"{SCH}param")
        values = {f"${param.attrib['name'].strip()}": param.attrib["value"] for param in params}
        pattern[:] = list(deepcopy(by_id[name]))
        for element in pattern.iter(f"{SCH}*", f"{XSL}*"):
            for key in set(_XPATHS) & set(element.keys()):
                parts = re.split(r"(\$[\w.-]+)", element.attrib[key])
                element.set(key, "".join(values.get(part, part) for part in parts))
    for template in templates:
        schema.remove(template)
