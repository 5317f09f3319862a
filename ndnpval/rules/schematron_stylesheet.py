"""Translate a Schematron schema into an XSLT 3 stylesheet that writes its report in SVRL.

Each pattern is a mode, each rule a template, and each `let` of the schema or of a pattern a global
variable. XSLT that the schema holds is carried over. A failure's location is the number of its
element in the document, from 0, since Saxon's free edition has no line numbers.
"""

from collections import Counter
from collections.abc import Container, Iterator
from copy import deepcopy

from lxml import etree

from ndnpval.formats import xml
from ndnpval.rules.schematron_source import OURS, PLACE, SCH, SVRL, XSL, fault
from ndnpval.rules.xpath_text import with_variable_renamed

_FUNCTIONS = "http://www.w3.org/2005/xpath-functions"
# Authors count on these without declaring them.
_PREFIXES = {
    "xs": "http://www.w3.org/2001/XMLSchema",
    "fn": _FUNCTIONS,
    **{name: f"{_FUNCTIONS}/{name}" for name in ("map", "array", "math")},
}
_ERROR = "$Q{http://www.w3.org/2005/xqt-errors}"
_WHAT_FAILED = f"' on line ' || {_ERROR}line-number || ': ' || {_ERROR}description"
_VARIABLES = (f"{SCH}let", f"{XSL}variable", f"{XSL}param")
_NUMBERS = f"Q{{{_FUNCTIONS}/map}}merge(/descendant::* ! map {{generate-id(): position() - 1}})"
_NUMBER = "ancestor-or-self::*[1] ! $ndnpval-numbers(generate-id())"


def stylesheet_of(schema: etree._Element, version: str, paths: Container[str]) -> etree._Element:
    """The root element `error` takes the report's place if an XPath cannot be evaluated.

    `paths` are the contexts that XSLT does not take as patterns, such as `a/..`.
    """
    return _Translation(deepcopy(schema), version, paths).stylesheet


class _Translation:
    def __init__(self, schema: etree._Element, version: str, paths: Container[str]) -> None:
        self._schema, self._paths = schema, paths
        self._prefixes = {ns.attrib["prefix"]: ns.attrib["uri"] for ns in schema.iter(f"{SCH}ns")}
        # XSLT inside the schema declares its prefixes with xmlns, which a copy of it may lose.
        declared = (pair for element in schema.iter("{*}*") for pair in element.nsmap.items())
        inherited = {prefix: uri for prefix, uri in declared if prefix}
        try:
            self.stylesheet = etree.Element(
                f"{XSL}stylesheet",
                {
                    "version": version,
                    "exclude-result-prefixes": "#all",
                    PLACE: schema.get(PLACE, ""),
                },
                {"xsl": XSL[1:-1], **_PREFIXES, **inherited, **self._prefixes},
            )
        except ValueError as error:
            raise fault(schema, f"an <ns> cannot be used: {error}") from None
        _add(self.stylesheet, "variable", name="ndnpval-numbers", select=_NUMBERS, version="3.0")
        start = _add(self.stylesheet, "template", match="/", version="3.0")
        attempt = _add(start, "try")
        self._report = etree.SubElement(attempt, f"{SVRL}schematron-output")
        _add(etree.SubElement(_add(attempt, "catch"), "error"), "value-of", select=_WHAT_FAILED)

        phases = schema.iterfind(f"{SCH}phase")
        phase = next((one for one in phases if one.get("id") == schema.get("defaultPhase")), None)
        patterns = schema.findall(f"{SCH}pattern")
        if phase is not None:
            active = {one.get("pattern") for one in phase.iterfind(f"{SCH}active")}
            patterns = [pattern for pattern in patterns if pattern.get("id") in active]
        for pattern in patterns:
            for rule in _rules_of(pattern):
                rule[:] = list(self._extended(rule, ()))
                for test in list(rule.iter(f"{SCH}assert", f"{SCH}report")):
                    for one in self._properties_of(test):
                        one.tail = None
                        test.append(one)
        owners = [schema, *([] if phase is None else [phase]), *patterns]
        _rename_repeated_variables(owners, patterns)
        for owner in owners:
            self._add_declarations(owner)
        for number, pattern in enumerate(patterns):
            self._add_pattern(pattern, f"ndnpval-pattern-{number}")

    def _extended(self, rule: etree._Element, outer: tuple[str, ...]) -> Iterator[etree._Element]:
        for child in rule:
            if child.tag != f"{SCH}extends":
                yield deepcopy(child)
            elif (name := child.attrib["rule"]) in outer:
                raise fault(child, f"the rule {name} extends itself")
            else:
                abstract = self._schema.iterfind(f".//{SCH}rule[@abstract='true']")
                base = next(one for one in abstract if one.get("id") == name)
                yield from self._extended(base, (*outer, name))

    def _properties_of(self, test: etree._Element) -> list[etree._Element]:
        known = {one.get("id"): one for one in self._schema.iterfind(f"{SCH}properties/*")}
        names = test.get("properties", "").split()
        return [deepcopy(known[name]) for name in names if name in known]

    def _add_declarations(self, owner: etree._Element) -> None:
        for child in owner.iterchildren(f"{SCH}let", f"{XSL}*"):
            if child.tag == f"{SCH}let":
                self._add_global_variable(child)
            elif child.tag != f"{XSL}output":
                self._translate(child, self.stylesheet)

    def _add_global_variable(self, let: etree._Element) -> None:
        name = let.attrib["name"]
        self._add_checked_variable(let, name)
        # XSLT would take a fault in it for a context that does not match, and say nothing.
        _add(self._report, "value-of", let, select=f"count(${name})")

    def _add_checked_variable(self, let: etree._Element, name: str) -> None:
        """A global variable's fault passes the outer `try`, so it has to name its own line."""
        variable = _add(self.stylesheet, "variable", let, name=name, **{"as": "item()*"})
        attempt = _add(variable, "try")
        self._add_variable(let, attempt).set("name", "ndnpval-value")
        _add(attempt, "sequence", select="$ndnpval-value")
        _add(attempt, "catch", select=f"error((), {_WHAT_FAILED})")

    def _add_variable(self, let: etree._Element, parent: etree._Element) -> etree._Element:
        variable = _add(parent, "variable", let, name=let.attrib["name"])
        if "as" in let.attrib:
            variable.set("as", let.attrib["as"])
        if "value" in let.attrib:
            variable.set("select", let.attrib["value"])
        else:
            self._add_content(let, variable)
        return variable

    def _add_pattern(self, pattern: etree._Element, mode: str) -> None:
        if "documents" in pattern.attrib:
            raise fault(pattern, "documents names files that the profile's digest leaves out")
        rules = _rules_of(pattern)
        # Otherwise node() would match all the white space between elements.
        wants_text = any("text()" in rule.attrib["context"] for rule in rules)
        nodes = f". | //* | //@*{' | //text()' if wants_text else ''}"
        _add(self._report, "apply-templates", select=nodes, mode=mode)
        _add(self.stylesheet, "template", match=".", mode=mode, priority="0")
        for number, rule in enumerate(rules):
            context = rule.attrib["context"]
            if context in self._paths:
                attributes = {"name": "", "value": f"//({context})", PLACE: rule.get(PLACE, "")}
                let = etree.Element(f"{SCH}let", attributes, name=f"{mode}-rule-{number}")
                self._add_global_variable(let)
                context = f"${let.get('name')}"
            priority = str(len(rules) - number)
            template = _add(
                self.stylesheet, "template", rule, match=context, mode=mode, priority=priority
            )
            children = rule.iterchildren(*_VARIABLES, f"{SCH}assert", f"{SCH}report", f"{XSL}*")
            for child in sorted(children, key=lambda child: child.tag not in _VARIABLES):
                self._translate(child, template)

    def _translate(self, element: etree._Element, parent: etree._Element) -> None:
        name = str(element.tag).removeprefix(SCH)
        if not str(element.tag).startswith(SCH):
            self._add_content(element, self._carry_over(element, parent))
        elif name == "let":
            self._add_variable(element, parent)
        elif name in ("assert", "report"):
            self._add_test(element, parent)
        elif name == "value-of":
            _add(parent, "value-of", element, select=element.get("select", ""))
        elif name == "name":
            _add(parent, "value-of", element, select=f"({element.get('path', '.')}) ! name()")
        elif name != "property":
            self._add_content(element, parent)

    def _add_test(self, test: etree._Element, parent: etree._Element) -> None:
        choice = _add(parent, "choose")
        holds = _add(choice, "when", test, test=test.get("test", ""))
        if test.tag == f"{SCH}assert":
            failure = etree.SubElement(_add(choice, "otherwise"), f"{SVRL}failed-assert")
        else:
            failure = etree.SubElement(holds, f"{SVRL}successful-report")
        failure.set("id", test.attrib["id"])
        subject = test.xpath("string(ancestor-or-self::*[@subject][1]/@subject)") or "."
        location = f"(({subject})[. instance of node()], .)[1] ! {_NUMBER}"
        _add(failure, "attribute", test, name="location", select=location)
        self._add_content(test, etree.SubElement(failure, f"{SVRL}text"))
        for one in test.iterfind(f"{SCH}property"):
            reference = etree.SubElement(failure, f"{SVRL}property-reference")
            _add(_add(reference, "attribute", name="property"), "text").text = one.get("id")
            self._add_content(one, reference)

    def _carry_over(self, element: etree._Element, parent: etree._Element) -> etree._Element:
        own = {key: value for key, value in element.items() if key == PLACE or OURS not in key}
        prefixes = {
            prefix: uri
            for prefix, uri in element.nsmap.items()
            if (prefix not in self._prefixes if prefix else uri == xml.namespace(element))
        }
        return etree.SubElement(parent, str(element.tag), own, prefixes)

    def _add_content(self, element: etree._Element, parent: etree._Element) -> None:
        # XSLT drops white space that stands alone, but a message needs it between its parts.
        is_message = str(element.tag).startswith(SCH) and element.tag != f"{SCH}let"
        _add_text(parent, element.text, is_message)
        for child in element:
            self._translate(child, parent)
            _add_text(parent, child.tail, is_message)


def _add(
    parent: etree._Element, kind: str, source: etree._Element | None = None, /, **attributes: str
) -> etree._Element:
    place = {} if source is None else {PLACE: source.get(PLACE, "")}
    return etree.SubElement(parent, f"{XSL}{kind}", attributes | place)


def _add_text(parent: etree._Element, text: str | None, keeps_space: bool) -> None:
    if text and keeps_space:
        _add(parent, "text").text = text
    elif text and len(parent):
        parent[-1].tail = (parent[-1].tail or "") + text
    elif text:
        parent.text = (parent.text or "") + text


def _rules_of(pattern: etree._Element) -> list[etree._Element]:
    return [rule for rule in pattern.iterfind(f"{SCH}rule") if rule.get("abstract") != "true"]


def _rename_repeated_variables(
    owners: list[etree._Element], patterns: list[etree._Element]
) -> None:
    """A pattern's variable is its own, though the schema or another pattern uses its name."""
    uses = Counter(one.get("name") for owner in owners for one in owner.iterchildren(*_VARIABLES))
    for number, pattern in enumerate(patterns):
        for variable in pattern.iterchildren(*_VARIABLES):
            old = variable.get("name", "")
            if uses[old] > 1:
                _rename(variable, old, f"{old}.{number}")


def _rename(variable: etree._Element, old: str, new: str) -> None:
    """Its own value may name the schema's variable that it hides, so that is left alone."""
    variable.set("name", new)
    for sibling in (*variable.itersiblings(), *variable.itersiblings(f"{SCH}rule", preceding=True)):
        for element in sibling.iter("{*}*"):
            for key, value in element.items():
                if key == "name" and value == old and element.tag in _VARIABLES:
                    element.set(key, new)
                elif key != PLACE:
                    element.set(key, with_variable_renamed(value, old, new))
