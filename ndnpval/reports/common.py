"""What the report formats share: the verdict, the grouping, and safe text."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from ndnpval.base.findings import (
    Change,
    Finding,
    Grading,
    Handled,
    Mending,
    Operation,
    Result,
    Review,
    Severity,
    Status,
    counted,
)
from ndnpval.reports import levels

_VERDICTS = {
    "validate": ("VALID", "INVALID"),
    "verify": ("VERIFIED", "FAILED"),
    "bag": ("BAGGED", "NOT BAGGED"),
    "collisions": ("NO COLLISIONS", "NOT CLEAR"),
    "fix": ("FIXED", "PARTLY FIXED"),
    "fix --undo": ("UNDONE", "NOT UNDONE"),
    "correct": ("CORRECTED", "CORRECTED, BUT INVALID"),
    "grade": ("ACCEPTED", "REJECTED"),
    "archive ingest": ("INGESTED", "REJECTED"),
    "archive audit": ("INTACT", "DAMAGED"),
    "archive repair": ("INTACT", "DAMAGED"),
    "archive revalidate": ("VALID", "INVALID"),
}
_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Advice = tuple[str, str, str | None]


def printable(text: str) -> str:
    """Text from a batch must not steer a terminal, forge a line, or break a report's syntax."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def verdict(result: Result) -> str:
    number = result.files_not_read
    # Only `validate` is quick on request, so only there is it news that nothing was saved.
    if number is None or not (number or result.command == "validate"):
        return _verdict(result)
    if not number:
        return f"{_verdict(result)} Every file was read."
    were = "was" if number == 1 else "were"
    return f"{_verdict(result)} {counted(number, 'unchanged file')} {were} not read again."


def _verdict(result: Result) -> str:
    statuses = Counter(outcome.status for outcome in result.objects)
    severities = Counter(finding.severity for finding in result.findings)
    word = _VERDICTS.get(result.command, ("DONE", "REFUSED"))[not result.ok]
    errors = counted(severities[Severity.ERROR], "error")
    warnings = counted(severities[Severity.WARNING], "warning")
    if isinstance(result, Review):
        return _of_review(result, severities[Severity.WARNING])
    if isinstance(result, Operation):
        if {f.rule for f in result.findings if f.severity == Severity.ERROR} == {"copy_absent"}:
            word = "INCOMPLETE"
        if isinstance(result, Mending) and not result.changes and result.objects:
            word = f"NOTHING TO {result.command.upper()}" if result.ok else "NOT MENDED"
        elif result.dry_run:
            word = "WOULD BE " + word
        return f"{word}: {result.summary}. {errors} and {warnings}."
    if word == "VALID" and not statuses[Status.VALID]:
        word = "VALID AND SIGNED"
    tally = ", ".join(f"{statuses[status]:,} {status}" for status in Status if statuses[status])
    if isinstance(result, Grading):
        tally = levels.summary(result)
    strict = " Warnings fail under --strict." * (not result.ok and not severities[Severity.ERROR])
    files = counted(result.files_checked, "file")
    return f"{word}: {tally}. {errors} and {warnings} in {files}.{strict}"


def fixable(result: Result) -> str:
    """A sentence to follow the verdict, or nothing."""
    number = sum(finding.fixable for finding in result.findings)
    return f" `ndnpval fix` can mend {counted(number, 'finding')}." if number else ""


def changes_by_rule(result: Result) -> dict[str, list[Change]]:
    groups: dict[str, list[Change]] = {}
    for change in result.changes if isinstance(result, Mending) else ():
        groups.setdefault(change.rule, []).append(change)
    return groups


def _of_review(result: Review, doubts: int) -> str:
    word = "DOUBTS" if doubts else "NO DOUBTS" if result.pages_read else "NO PAGE READ"
    unread = sum(outcome.status == Status.UNREAD for outcome in result.objects)
    issues = counted(len(result.objects), "issue")
    issues += f", of which {unread:,} could not be read" * bool(unread)
    return (
        f"{word}: {counted(doubts, 'doubt')} about {issues}. "
        f"A dateline was read on {result.datelines_read:,} of {counted(result.pages_read, 'page')}."
        + " Doubts fail under --strict."
        * (not result.ok)
    )


def has_failed(status: str) -> bool:
    return status in (Status.INVALID, Status.FAILED)


def label(finding: Finding) -> str:
    return "waived" if finding.waived else str(finding.severity)


def by_rule(
    findings: Iterable[Finding], order: Sequence[Severity] = tuple(Severity)
) -> list[list[Finding]]:
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((label(finding), finding.rule), []).append(finding)
    return sorted(groups.values(), key=lambda group: order.index(group[0].severity))


def by_record(result: Result) -> dict[str | None, list[Finding]]:
    groups: dict[str | None, list[Finding]] = {}
    for finding in result.findings:
        groups.setdefault(finding.record, []).append(finding)
    return groups


def by_advice(findings: list[Finding]) -> list[list[Finding]]:
    groups: dict[Advice, list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.wanted, finding.mend, finding.waived), []).append(finding)
    return list(groups.values())


def advice(finding: Finding) -> list[tuple[str, str]]:
    """Each part's heading and text."""
    is_note = finding.severity == Severity.INFO and not finding.waived
    wanted = [("Wanted", f"{finding.wanted}.")] if finding.wanted and not is_note else []
    if finding.waived:
        return [*wanted, ("Reason", finding.waived)]
    return [*wanted, ("Note" if is_note else "Mend", finding.mend)]


def place(finding: Finding) -> str:
    """Empty for the delivery as a whole."""
    tag = f", tag {finding.tag}" if finding.tag else ""
    line = f", line {finding.line}" if finding.line else ""
    return "" if finding.file == "." else f"{finding.file}{tag}{line}"


def found(finding: Finding) -> str:
    return finding.found + (f" ({finding.count:,} times)" if finding.count > 1 else "")


def changes(outcome: Handled) -> list[str]:
    """How an update differs. All of a new package is added, which goes without saying."""
    groups = {"added": outcome.added, "replaced": outcome.replaced, "deleted": outcome.deleted}
    is_update = outcome.decision != "new" and (outcome.state or outcome.replaced or outcome.deleted)
    return [f"{word}: {', '.join(names)}" for word, names in groups.items() if names and is_update]
