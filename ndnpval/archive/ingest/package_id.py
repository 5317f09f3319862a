"""What a signed record says of itself: its kind, its id, its date and its agency."""

import posixpath
import re

from lxml import etree

from ndnpval.archive.store.ledger import BATCH
from ndnpval.batch.description import describe
from ndnpval.batch.paths import composed, source_name
from ndnpval.formats import xml
from ndnpval.holdings.issue_id import issue_id
from ndnpval.trust.evidence import Evidence


def root_of(data: bytes | None) -> etree._Element:
    root = xml.salvage(data) if data else None
    return etree.Element("none") if root is None else root


def dated(root: etree._Element) -> str:
    """The DVV records no time of signing. The record's own date is the nearest."""
    header = root.find("{*}metsHdr")
    return "" if header is None else header.get("LASTMODDATE") or header.get("CREATEDATE", "")


def agency(root: etree._Element) -> str:
    """The awardee's code, as NDNP's pages name it."""
    note = root.find(".//{*}note[@type='agencyResponsibleForReproduction']")
    return xml.text_of(note).casefold()


def without_record(evidence: Evidence) -> tuple[str, str] | None:
    """The kind and id of all that `identify` need not read again."""
    record, claims = evidence.record, evidence.event
    if evidence.batch or not record:
        return BATCH, evidence.batch.name.strip() if evidence.batch else ""
    # The DVV claims no kind, but it signs only NDNP's four, which their structure tells apart.
    if (record.lccn or record.date) and (not claims or claims.kind == "issue"):
        issue = issue_id(record.lccn, record.date, record.edition)
        return "issue", issue.package if issue else ""
    if record.reel and (not claims or claims.kind == "reel"):
        return "reel", f"reel/{record.reel}"
    return None


def identify(name: str, evidence: Evidence, root: etree._Element) -> tuple[str, str]:
    """The kind is the one that the signer claims. The id is empty if none can be made."""
    claims, record = evidence.event, evidence.record
    is_essay = bool(root.xpath("*/*[@TYPE='np:encyclopediaEntry']"))
    kind = claims.kind if claims else "essay" if is_essay else "title"
    lccn = _lccn(root)
    if kind == "essay" and is_essay:
        stem = posixpath.splitext(posixpath.basename(source_name(name) or name))[0]
        return kind, f"{lccn}/essay/{stem}".lstrip("/")
    # A record with pages is no newspaper's title record, whatever a profile calls it.
    if kind == "title" and lccn and not evidence.files:
        return kind, f"{lccn}/title"
    own = root.get("OBJID", "").strip()
    issue = record and issue_id(record.lccn, record.date, record.edition)
    if issue and not own:
        return "issue", issue.package
    source = claims.source if claims else name
    return "record", own or (_made_id(root, source) if record and record.description else "")


def _made_id(root: etree._Element, source: str) -> str:
    """Few programmes give an OBJID. The record's name tells two editions of one day apart."""
    said = describe(root, source)
    title = said.title_id or "-".join(re.findall(r"\w+", composed(said.title).lower()))[:80]
    if said.identifier:
        # With the day, since an exporter may give each issue the identifier of its newspaper.
        return f"{said.identifier}/{said.day}" if said.day else said.identifier
    if not (title and said.day):
        return ""
    edition = f"ed-{said.edition}/" if said.edition else ""
    return f"{title}/{said.day}/{edition}{posixpath.splitext(composed(source))[0]}"


def former_id(root: etree._Element) -> str | None:
    """0.1.0 took any record with MARC data and an LCCN for a title."""
    return f"{_lccn(root)}/title" if root.xpath("//*[@MDTYPE='MARC']") else None


def _lccn(root: etree._Element) -> str:
    lccns = root.xpath("//*[local-name()='identifier'][@type='lccn']/text()")
    return re.sub(r"\s", "", str(lccns[0])).lower() if lccns else ""
