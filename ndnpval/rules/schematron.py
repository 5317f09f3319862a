"""ISO Schematron. Each assert or report is a rule.

Its `id`, up to the first dot, is the rule's id, and its `role` the severity. Its text says what
was found. The attributes `wanted`, `mend`, `source` and `unconfirmed`, in the namespace
`urn:ndnpval:rules`, may stand on it or on any element around it.
"""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from lxml import etree

from ndnpval.base import resources
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Finding, Rule, Severity, quoted
from ndnpval.formats import xml
from ndnpval.rules import schematron_xpath1
from ndnpval.rules.profile_files import Sources
from ndnpval.rules.schematron_source import OURS, SCH, SVRL, read_schema

_XPATH_1 = ("xslt", "xslt1", "xpath", "exslt")
_SEVERITIES = {
    "warn": Severity.WARNING,
    "warning": Severity.WARNING,
    "caution": Severity.WARNING,
    "info": Severity.INFO,
    "information": Severity.INFO,
}

# From a document to its report in SVRL, in which each failure's location is a line number.
Engine = Callable[[etree._Element], etree._Element]


class Schematron:
    def __init__(self, path: Path, sources: Sources) -> None:
        self.path = path
        self.is_ours = path.resolve().is_relative_to(resources.SCHEMATRON.resolve())
        self.schema = read_schema(path, sources)
        self._tests: dict[str, tuple[Rule, str]] = {}
        self.rules: dict[str, Rule] = {}
        for number, test in enumerate(self.schema.iter(f"{SCH}assert", f"{SCH}report")):
            rule = _rule_of(test, path)
            # Of several tests with one rule id, the first describes the rule.
            self.rules.setdefault(rule.id, rule)
            outcome = "fails" if test.tag == f"{SCH}assert" else "holds"
            self._tests[f"test{number}"] = rule, f"{test.get('test')} {outcome}"
            # The report names a test by its id alone, and authors repeat ids.
            test.set("id", f"test{number}")

    @cached_property
    def compiled(self) -> Engine:
        if self.schema.get("queryBinding", "xslt").lower() in _XPATH_1:
            return schematron_xpath1.compile_schema(self.schema)
        from ndnpval.rules import schematron_xpath2  # Slow to load, and seldom needed.

        return schematron_xpath2.compile_schema(self.schema)

    def check(self, root: etree._Element, name: str) -> list[Finding]:
        engine = self.compiled
        try:
            report = engine(root)
        except NdnpvalError as error:
            raise NdnpvalError(f"{error} This happened while checking {name}.") from None
        findings = []
        for failure in report.iter(f"{SVRL}failed-assert", f"{SVRL}successful-report"):
            rule, plain = self._tests[failure.attrib["id"]]
            found = xml.text_of(failure.find(f"{SVRL}text")) or plain
            found = found.rstrip(".") + _properties(failure)
            findings.append(rule.broken(name, found, line=int(failure.attrib["location"]) or None))
        return findings


def _properties(failure: etree._Element) -> str:
    """The values that the schema's author wants shown with a failure."""
    values = {
        reference.get("property"): xml.text_of(reference)
        for reference in failure.iterfind(f"{SVRL}property-reference")
    }
    shown = ", ".join(f"{name} {quoted(value)}" for name, value in values.items() if value)
    return f" ({shown})" if shown else ""


def _rule_of(test: etree._Element, path: Path) -> Rule:
    def inherited(name: str) -> str:
        values = (element.get(name) for element in (test, *test.iterancestors()))
        return " ".join(next((value for value in values if value is not None), "").split())

    return Rule(
        id=test.get("id", "").partition(".")[0],
        wanted=inherited(f"{OURS}wanted"),
        mend=inherited(f"{OURS}mend") or "Correct the XML at this line.",
        severity=_SEVERITIES.get(inherited("role").lower(), Severity.ERROR),
        source=inherited(f"{OURS}source") or path.name,
        unconfirmed=inherited(f"{OURS}unconfirmed"),
    )
