"""What a signer vouches for, as a PREMIS validation event."""

import uuid
from dataclasses import dataclass, field

from lxml import etree

from ndnpval.batch.namespaces import NDNPVAL, PREFIXES, PREMIS
from ndnpval.formats import parser_versions
from ndnpval.formats.xml import append

FORMAT_VERSION = "1"


@dataclass(frozen=True)
class ExemptionUsed:
    """One use of an exemption. `file` is relative to the signed document's folder."""

    rule: str
    file: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class ValidationEvent:
    time: str
    signer: str
    version: str
    profile: str
    profile_digest: str
    # What the profile took the document for, such as `issue`.
    kind: str
    source: str
    source_digest: str
    # Of the batch that the document was signed in, if any.
    batch: str | None = None
    awardee: str | None = None
    deep: bool = False
    warnings: int = 0
    waivers: tuple[ExemptionUsed, ...] = ()
    # Paths that the document lists, whose files were not there. The profile allowed that.
    absent: tuple[str, ...] = ()
    format: str = FORMAT_VERSION
    # Where it was signed. No verdict depends on these, and copies from 0.1.0 lack them.
    platform: str = field(default_factory=parser_versions.system, compare=False)
    parsers: tuple[tuple[str, str], ...] = field(
        default_factory=parser_versions.parsers, compare=False
    )


def add_event(parent: etree._Element, event: ValidationEvent) -> None:
    element = etree.SubElement(parent, f"{{{PREMIS}}}event", nsmap={"premis": PREMIS})
    append(element, "eventIdentifier/eventIdentifierType", "UUID")
    append(element, "eventIdentifier/eventIdentifierValue", uuid.uuid4())
    append(element, "eventType", "validation")
    append(element, "eventDateTime", event.time)
    detail = f"Validated by ndnpval {event.version} against the profile {event.profile}"
    append(element, "eventDetail", detail)
    append(element, "eventOutcomeInformation/eventOutcome", "pass")
    holder = append(element, "eventOutcomeInformation/eventOutcomeDetail")
    append(element, "linkingAgentIdentifier/linkingAgentIdentifierType", "software")
    agent = f"ndnpval {event.version}"
    append(element, "linkingAgentIdentifier/linkingAgentIdentifierValue", agent)

    claims = etree.SubElement(holder, f"{{{NDNPVAL}}}validation", nsmap={"ndnpval": NDNPVAL})
    claims.set("format", event.format)
    append(claims, "validator", version=event.version, key=event.signer)
    append(claims, "profile", name=event.profile, sha256=event.profile_digest)
    source = {"name": event.source, "sha256": event.source_digest}
    append(claims, "source", None, kind=event.kind, **source)
    if event.batch is not None:
        append(claims, "batch", name=event.batch, awardee=event.awardee or "")
    append(claims, "checks", deep=str(event.deep).lower(), warnings=str(event.warnings))
    for waiver in event.waivers:
        append(claims, "exemption", waiver.reason, rule=waiver.rule, file=waiver.file)
    for path in event.absent:
        append(claims, "absent", file=path)
    environment = append(claims, "environment", platform=event.platform)
    for name, version in event.parsers:
        append(environment, "parser", name=name, version=version)


def claims_in(root: etree._Element) -> list[etree._Element]:
    return list(root.iter(f"{{{NDNPVAL}}}validation"))


def read_event(root: etree._Element) -> ValidationEvent | None:
    """The document's one validation event. With none, or with two, there is nothing to rely on."""
    found = claims_in(root)
    if len(found) != 1:
        return None
    claims = found[0]
    xpath = etree.XPathElementEvaluator(claims, namespaces=PREFIXES, regexp=False)

    def text(path: str) -> str:
        return str(xpath(f"string({path})"))

    warnings = text("ndnpval:checks/@warnings")
    in_batch = claims.find("ndnpval:batch", PREFIXES) is not None
    return ValidationEvent(
        format=text("@format"),
        time=text("ancestor::premis:event/premis:eventDateTime"),
        signer=text("ndnpval:validator/@key"),
        version=text("ndnpval:validator/@version"),
        profile=text("ndnpval:profile/@name"),
        profile_digest=text("ndnpval:profile/@sha256"),
        kind=text("ndnpval:source/@kind"),
        source=text("ndnpval:source/@name"),
        source_digest=text("ndnpval:source/@sha256"),
        batch=text("ndnpval:batch/@name") if in_batch else None,
        awardee=text("ndnpval:batch/@awardee") or None,
        deep=text("ndnpval:checks/@deep") == "true",
        warnings=int(warnings) if warnings.isdecimal() else 0,
        waivers=tuple(
            ExemptionUsed(waiver.get("rule", ""), waiver.get("file", ""), waiver.text or "")
            for waiver in claims.iterfind("ndnpval:exemption", PREFIXES)
        ),
        absent=tuple(one.get("file", "") for one in claims.iterfind("ndnpval:absent", PREFIXES)),
        platform=text("ndnpval:environment/@platform"),
        parsers=tuple(
            (parser.get("name", ""), parser.get("version", ""))
            for parser in claims.iterfind("ndnpval:environment/ndnpval:parser", PREFIXES)
        ),
    )
