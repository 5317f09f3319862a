"""A loaded profile: which documents and formats it knows, and what it asks of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from lxml import etree

from ndnpval.base.findings import Finding, Rule, Severity
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.batch.unsigned_form import unsigned_form
from ndnpval.formats import COMPANIONS, LISTED_FORMATS, format_by_name, xml
from ndnpval.formats.reading import Facts, Reading
from ndnpval.rules import faults
from ndnpval.rules.checkit import TagRules
from ndnpval.rules.properties import PropertyRule
from ndnpval.rules.schematron import Schematron
from ndnpval.rules.xsd import Schema


@dataclass
class DocumentKind:
    """A kind of XML document. A record's kind has `match`, and may have `listed_as`."""

    match: str = ""
    listed_as: list[str] = field(default_factory=list)
    schemas: list[Schema] = field(default_factory=list)
    schematrons: list[Schematron] = field(default_factory=list)
    # Those of them that see values with the white space around them.
    untrimmed: list[Schematron] = field(default_factory=list)
    # By USE, or by the element in a batch file: the severity of a listed file's absence.
    may_be_absent: dict[str, Severity] = field(default_factory=dict)

    def check(self, root: etree._Element, name: str, source: bytes = b"") -> list[Finding]:
        findings = [finding for schema in self.schemas for finding in schema.check(root, name)]
        untrimmed = xml.parse(source) if source and self.untrimmed else root
        for schematron in self.schematrons:
            seen = untrimmed if schematron in self.untrimmed else root
            # A portal's rule for every digiprovMD, say, is not meant for the signature's.
            findings += schematron.check(seen if schematron.is_ours else unsigned_form(seen), name)
        return findings


@dataclass(frozen=True)
class ProfileReference:
    """Enough for a worker to load the same profile, and to know that it is the same."""

    location: str
    digest: str


@dataclass
class Profile:
    name: str = ""
    location: str = ""
    digest: str = ""
    formats: list[str] = field(default_factory=list)
    uses: dict[str, list[str]] = field(default_factory=dict)
    documents: dict[str, DocumentKind] = field(default_factory=dict)
    property_rules: dict[str, PropertyRule] = field(default_factory=dict)
    tag_rules: TagRules | None = None
    cross_checks: list[str] = field(default_factory=list)
    # None switches a rule off.
    severities: dict[str, Severity | None] = field(default_factory=dict)
    # Every rule that can be reported under this profile, the engine's own included.
    rules: dict[str, Rule] = field(default_factory=dict)
    # Ids that people may look for, each with the reason why it has no rule.
    not_checked: dict[str, str] = field(default_factory=dict)

    @property
    def reference(self) -> ProfileReference:
        return ProfileReference(self.location, self.digest)

    @property
    def knows_records(self) -> bool:
        return any(kind.match for kind in self.documents.values())

    def kind_of_record(self, root: etree._Element) -> str | None:
        for name, kind in self.documents.items():
            if kind.match and root.xpath(f"boolean({kind.match})", namespaces=PREFIXES):
                return name
        return None

    def format_of(self, use: str, name: str) -> str | None:
        """By its use if the profile settles that, and otherwise by its name."""
        allowed = self.uses.get(use) or self.formats
        by_name = format_by_name(name, LISTED_FORMATS)
        if by_name not in allowed:
            by_name = format_by_name(name, COMPANIONS)
        found = by_name if by_name in allowed or use not in self.uses else allowed[-1]
        return found if found in self.formats else None

    def may_be_other_xml(self, use: str) -> bool:
        """Whether a file that is named like ALTO is ALTO only if its root element says so."""
        return "xml" in self.uses.get(use, ["xml"])

    @property
    def alto_namespaces(self) -> list[str]:
        return [schema.namespace for schema in self.documents.get("alto", DocumentKind()).schemas]

    def check_file_tree(self, format_name: str, root: etree._Element, name: str) -> list[Finding]:
        """A kind of record may have a format's name, and its schemas are not for that format."""
        kind = self.documents.get(format_name)
        return kind.check(root, name) if kind and not (kind.match and format_name == "xml") else []

    def check_document(
        self, kind: str, root: etree._Element, name: str, source: bytes = b""
    ) -> list[Finding]:
        return self.documents[kind].check(root, name, source) if kind in self.documents else []

    def may_be_absent(self, kind: str) -> dict[str, Severity]:
        return self.documents[kind].may_be_absent if kind in self.documents else {}

    def check_properties(self, reading: Reading, context: Facts) -> list[Finding]:
        if not reading.facts:
            return []
        facts = reading.facts | context
        findings = [
            finding
            for rule in self.property_rules.values()
            if reading.format in rule.formats
            for finding in rule.apply(reading, facts)
        ]
        if self.tag_rules and reading.format == "tiff":
            findings += self.tag_rules.apply(reading)
        return findings

    def states(self, rule: str) -> bool:
        """Whether the profile's own files spell this rule out, so that its digest covers it."""
        schematrons = (one for kind in self.documents.values() for one in kind.schematrons)
        return (
            rule in self.property_rules
            or rule in (faults.XML_SCHEMA.id, faults.TAG_RULE.id, faults.TAG_NOT_ALLOWED.id)
            or any(rule == own.id for one in schematrons for own in one.rules.values())
        )

    def with_severities(self, findings: Iterable[Finding]) -> list[Finding]:
        """The findings with this profile's severities, less those that it switches off."""
        return [
            replace(finding, severity=severity)
            for finding in findings
            if (severity := self.severities.get(finding.rule, finding.severity))
        ]

    def compile(self) -> None:
        """Compile every schema now, so that a fault in one shows before any work is done."""
        for kind in self.documents.values():
            for schema in kind.schemas:
                _ = schema.compiled
            for schematron in kind.schematrons:
                _ = schematron.compiled
