"""Run XPath 1.0 Schematron on lxml, as XSLT.

A `let` may have the attribute `indexed`, in the namespace `urn:ndnpval:rules`: the same value by
way of an `xsl:key`. It is used here in place of `value`, which stays for engines without keys.
"""

import re
from collections.abc import Callable
from copy import deepcopy

from lxml import etree

from ndnpval.base.errors import NdnpvalError
from ndnpval.rules.schematron_source import OURS, SCH, XSL, expressions, fault
from ndnpval.rules.xpath_text import undeclared_prefix, without_literals

_NAME = r"[A-Za-z_][\w.-]*"
# What may stand before a bracket: functions of XPath and XSLT 1.0, node tests and operators.
_CALLS = re.compile(
    "last|position|count|id|local-name|namespace-uri|name|string|concat|starts-with|contains"
    "|substring(-before|-after)?|string-length|normalize-space|translate|boolean|not|true|false"
    "|lang|number|sum|floor|ceiling|round|key|current|format-number|generate-id|system-property"
    "|unparsed-entity-uri|(element|function)-available|node|text|comment|processing-instruction"
    "|and|or|div|mod"
)
_IF_NEWER = 'Correct it, or if it is XPath 2 or 3, set queryBinding="xslt2" on the schema'


def compile_schema(schema: etree._Element) -> Callable[[etree._Element], etree._Element]:
    """A function from a document to its report in SVRL, with line numbers as locations."""
    from lxml import isoschematron  # Its import compiles five stylesheets.

    schema = deepcopy(schema)
    schema.attrib.pop("queryBinding", None)
    for let in schema.iterfind(f".//{SCH}let[@{OURS}indexed]"):
        let.set("value", let.attrib[f"{OURS}indexed"])
    sites = list(expressions(schema))
    for element, expression in sites:
        _check_expression(schema, element, expression)

    def explained(error: etree.LxmlError, root: etree._Element | None = None) -> NdnpvalError:
        lines = (entry.line for entry in error.error_log if 0 < entry.line <= len(sites))
        if line := next(lines, None):
            element, expression = sites[line - 1]
            return fault(element, f"{expression} cannot be used here: {_cause(error)}")
        for rule in schema.iterfind(f".//{SCH}rule[@context]"):
            context = rule.attrib["context"]
            if root is not None and _context_fault(schema, context, root) == _cause(error):
                return fault(rule, f"{context} cannot be used here: {_cause(error)}")
        return fault(schema, f"the schema cannot run: {_cause(error)}")

    try:
        stylesheet = isoschematron.iso_svrl_for_xslt1(schema).getroot()
        _number_expressions(stylesheet, [expression for _, expression in sites])
        _locate_by_line(stylesheet)
        etree.clear_error_log()
        transform = etree.XSLT(
            stylesheet,
            extensions={(OURS[1:-1], "line"): _line},  # type: ignore[dict-item]
            access_control=etree.XSLTAccessControl.DENY_ALL,
        )
    except etree.LxmlError as error:
        raise explained(error) from None

    def run(root: etree._Element) -> etree._Element:
        try:
            return transform(root).getroot()
        except etree.XSLTApplyError as error:
            raise explained(error, root) from None

    return run


def _check_expression(schema: etree._Element, element: etree._Element, expression: str) -> None:
    """Find now what XSLT would notice only when some record first reaches the rule."""
    try:
        etree.XPath(expression)
    except etree.XPathSyntaxError:
        raise fault(element, f"{expression} is not XPath 1.0. {_IF_NEWER}") from None
    bare = without_literals(expression)
    declared = {ns.get("prefix") for ns in schema.iterfind(f"{SCH}ns")}
    if prefix := undeclared_prefix(expression, declared):
        raise fault(element, f"no <ns> declares the prefix {prefix}")
    for name in re.findall(rf"(?<![\w.$-])(?<![^:]:)({_NAME})\s*\(", bare):
        if not _CALLS.fullmatch(name):
            raise fault(element, f"XPath 1.0 has no function {name}(). {_IF_NEWER}")
    for name in re.findall(rf"\$({_NAME})", bare):
        if schema.find(f".//{SCH}let[@name='{name}']") is None:
            raise fault(element, f"no <let> defines ${name}")


def _number_expressions(stylesheet: etree._Element, known: list[str]) -> None:
    """libxslt's errors give only a line, so each expression's number is made its line."""
    numbers = {expression: number for number, expression in enumerate(known, 1)}
    # A test that cannot be evaluated is reported without a line, unless it is a variable's value.
    for count, test in enumerate(list(stylesheet.iter(f"{XSL}if", f"{XSL}when"))):
        if test.get("test") in numbers:
            name = f"ndnpval-test-{count}"
            variable = etree.Element(f"{XSL}variable", name=name, select=test.attrib["test"])
            statement = test if test.tag == f"{XSL}if" else next(test.iterancestors())
            statement.addprevious(variable)
            test.set("test", f"${name}")
    for element in stylesheet.iter("{*}*"):
        expression = element.get("select") or element.get("match") or ""
        element.sourceline = numbers.get(expression, 0)  # type: ignore[misc]


def _locate_by_line(stylesheet: etree._Element) -> None:
    """Writing a path for each failure, and following it, would take quadratic time."""
    for step in stylesheet.iterfind(f".//{XSL}attribute[@name='location']"):
        step[:] = []
        select = "ndnpval-rules:line(ancestor-or-self::*[1])"
        etree.SubElement(step, f"{XSL}value-of", select=select, nsmap={"ndnpval-rules": OURS[1:-1]})


def _line(_context: object, elements: list[etree._Element]) -> str:
    return str(elements[0].sourceline or 0) if elements else "0"


def _context_fault(schema: etree._Element, context: str, root: etree._Element) -> str:
    """libxslt gives no line for a fault in a context, so each is tried on its own."""
    prefixes = {ns.attrib["prefix"]: ns.attrib["uri"] for ns in schema.iterfind(f"{SCH}ns")}
    try:
        root.xpath(f"//*[{context}]", namespaces=prefixes)
    except etree.XPathError as error:
        return str(error)
    return ""


def _cause(error: etree.LxmlError) -> str:
    messages = (entry.message for entry in error.error_log if entry.line <= 0)
    return " ".join(next(messages, str(error)).split())
