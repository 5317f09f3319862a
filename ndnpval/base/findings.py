"""The vocabulary that every part speaks: rules, findings and results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from types import ModuleType
from typing import NamedTuple


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"


class Status(StrEnum):
    VALID = "valid"
    INVALID = "invalid"
    SIGNED = "signed"
    UNCHANGED = "unchanged"
    VERIFIED = "verified"
    FAILED = "failed"
    # Of `review`, which gives no verdict.
    REVIEWED = "reviewed"
    DOUBTED = "doubted"
    UNREAD = "unread"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One fault or remark. `count` says how often it recurs in the file; `line` is the first."""

    rule: str
    severity: Severity
    file: str
    found: str
    wanted: str
    mend: str
    line: int | None = None
    tag: int | None = None
    count: int = 1
    # The reason of the exemption that turned this fault into a remark.
    waived: str | None = None
    # The `file` of the Outcome that it concerns, if it concerns one.
    record: str | None = None
    # Whether `fix` mends this kind of fault without being asked. Only `validate` says so.
    fixable: bool = field(default=False, compare=False)

    @property
    def message(self) -> str:
        """The whole finding as one text."""
        place = f"Tag {self.tag}: " if self.tag else f"Line {self.line}: " if self.line else ""
        times = f" ({self.count} times)" if self.count > 1 else ""
        wanted = f" Wanted: {self.wanted}." if self.wanted else ""
        advice = f"Waived: {self.waived}" if self.waived else self.mend
        return f"{place}{self.found}{times}.{wanted} {advice}".strip()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What became of one batch file, record or single file."""

    file: str
    status: Status
    signer: str | None = None
    legacy: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of a checking command. File names are relative to `root`, with `/`."""

    ok: bool
    command: str
    root: str
    objects: tuple[Outcome, ...]
    findings: tuple[Finding, ...]
    files_checked: int = 0
    # Of a quick run: for how many of those files it relied on the memory.
    files_not_read: int | None = None


@dataclass(frozen=True, kw_only=True)
class Grade(Outcome):
    """A file's ingest level: None if it fails level 0. `status` is valid if it is accepted.

    `stopped` says why it got no higher: "failed", "not tested" or "policy". `reason` is in words.
    """

    level: int | None
    minimum: int | None = None
    provisional: bool = False
    puid: str | None = None
    format: str | None = None
    stopped: str | None = None
    reason: str | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Grading(Result):
    """The answer of `grade`. `level` is the lowest of the files'."""

    objects: tuple[Grade, ...]
    level: int | None
    provisional: bool
    depositor: str | None


@dataclass(frozen=True, kw_only=True)
class Review(Result):
    """The answer of `review`. Of the pages whose OCR was read, `datelines_read` had a dateline."""

    pages_read: int
    datelines_read: int


@dataclass(frozen=True, kw_only=True)
class Handled(Outcome):
    """What an archive's job did with one package, and by which files an update differs."""

    package: str
    state: str | None
    decision: str
    added: tuple[str, ...] = ()
    replaced: tuple[str, ...] = ()
    deleted: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Operation(Result):
    """The answer of an archive's job. `summary` says in words what was done."""

    summary: str
    dry_run: bool = False


@dataclass(frozen=True)
class Change:
    """One value that `fix` or `correct` changes. `file` is the name that it had before the run.

    `old` is None for what was absent, and `new` is None for what is removed.
    """

    rule: str
    file: str
    what: str
    old: str | None
    new: str | None


@dataclass(frozen=True, kw_only=True)
class Mending(Operation):
    """The answer of `fix` and `correct`. `findings` are those that are left, or would be."""

    changes: tuple[Change, ...]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a step of a job is. `done` and `total` are counted in `unit`, such as "byte"."""

    step: str
    done: int
    total: int
    unit: str = "byte"


@dataclass(frozen=True)
class Rule:
    """What is wanted and how to mend it. A `fixed` rule cannot be waived or softened."""

    id: str
    wanted: str
    mend: str
    severity: Severity = Severity.ERROR
    source: str = "ndnpval"
    fixed: bool = False
    unconfirmed: str = ""

    def broken(
        self,
        file: str,
        found: str,
        *,
        line: int | None = None,
        tag: int | None = None,
        count: int = 1,
        wanted: str | None = None,
        mend: str | None = None,
    ) -> Finding:
        return Finding(
            rule=self.id,
            severity=self.severity,
            file=file,
            found=found.rstrip(". "),
            wanted=wanted or self.wanted,
            mend=mend or self.mend,
            line=line,
            tag=tag,
            count=count,
        )


def passes(findings: Iterable[Finding], *, strict: bool = False) -> bool:
    failing = {Severity.ERROR, Severity.WARNING} if strict else {Severity.ERROR}
    return not any(finding.severity in failing for finding in findings)


class Member(NamedTuple):
    """An object of a result, with the names of its files and the findings that are its own."""

    outcome: Outcome
    files: Iterable[str]
    findings: Iterable[Finding]


def attribute(members: list[Member], others: list[Finding]) -> list[Finding]:
    """Each member's findings, and then the others, with the record that each concerns."""
    named = {finding.file for finding in others}
    owners = {name: m.outcome.file for m in members for name in m.files if name in named}
    own = [replace(finding, record=m.outcome.file) for m in members for finding in m.findings]
    return own + [replace(finding, record=owners.get(finding.file)) for finding in others]


_DISTINCT_FINDINGS_KEPT = 20


def merge_repeats(findings: Iterable[Finding]) -> list[Finding]:
    """Fold the repeats of a fault in a file into one finding with a count."""
    groups: dict[tuple[str, str], dict[tuple[str, int | None], Finding]] = {}
    for finding in findings:
        group = groups.setdefault((finding.file, finding.rule), {})
        key = (finding.found, finding.tag)
        first = group.get(key)
        group[key] = replace(first, count=first.count + finding.count) if first else finding
    merged: list[Finding] = []
    for group in groups.values():
        distinct = list(group.values())
        if len(distinct) > _DISTINCT_FINDINGS_KEPT:
            first, total = distinct[0], sum(finding.count for finding in distinct)
            distinct = [replace(first, found=f"{first.found}, and others like it", count=total)]
        merged += distinct
    return merged


def quoted(value: object, limit: int = 160) -> str:
    """A value from a file, as a message shows it."""
    if not isinstance(value, str):
        return f"{value:g}" if isinstance(value, float) else str(value)
    return f'"{value[:limit]}..."' if len(value) > limit else f'"{value}"'


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rules_in(*modules: ModuleType) -> list[Rule]:
    return [rule for module in modules for rule in vars(module).values() if isinstance(rule, Rule)]
