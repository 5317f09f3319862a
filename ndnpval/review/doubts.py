"""A doubt: a finding, with what a person needs to settle it."""

import datetime
import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple

from ndnpval.base.findings import Finding, Rule
from ndnpval.batch.paths import Located
from ndnpval.formats.source import open_source
from ndnpval.review.faults import MENDS_WITHOUT_CORRECT
from ndnpval.review.flags import Dismissal
from ndnpval.review.issues import Issue, Page

# Left, top, right and bottom, as shares of the page.
Box = tuple[float, float, float, float]


class Evidence(NamedTuple):
    """A page to look at, and the part of it that matters."""

    issue: Issue
    page: Page
    box: Box | None = None


@dataclass(frozen=True, eq=False)
class Doubt:
    """`likelihood`, from 0 to 1, orders the list and is no measured probability.

    `subject` tells apart two doubts of one rule about one file. `date` is the one to correct to.
    """

    finding: Finding
    likelihood: float
    issue: Issue | None
    evidence: tuple[Evidence, ...] = ()
    subject: str = ""
    date: datetime.date | None = None

    @property
    def key(self) -> tuple[str, str, str]:
        return self.finding.file, self.finding.rule, self.subject

    @property
    def files(self) -> list[Located]:
        """Those that it rests on: the record, and the pages in evidence."""
        pages = [file for shown in self.evidence for file in (shown.page.alto, shown.page.image)]
        return list(filter(None, [self.issue.file if self.issue else None, *pages]))

    def is_outdated(self) -> bool:
        return any(file.changed_since() for file in self.files)

    def dismissal(self) -> Dismissal:
        """It holds for as long as the files keep their bytes, wherever they are copied to."""
        digest = hashlib.sha256()
        for file in self.files:
            try:
                with open_source(file.path) as source:
                    for block in source.blocks():
                        digest.update(block)
            except OSError:
                digest.update(b"unreadable")
        return Dismissal(*self.key, digest.hexdigest(), datetime.date.today().isoformat())


def _finding(rule: Rule, file: str, found: str, issue: Issue) -> Finding:
    mend = rule.mend if issue.is_ndnp else MENDS_WITHOUT_CORRECT.get(rule.id, rule.mend)
    return replace(rule.broken(file, found), record=issue.name, mend=mend)


def about_page(
    rule: Rule,
    found: str,
    likelihood: float,
    shown: Evidence,
    *others: Evidence,
    is_of_image: bool = False,
) -> Doubt:
    image = shown.page.image if is_of_image else None
    file = image.name if image else shown.issue.file_of(shown.page)
    finding = _finding(rule, file, found, shown.issue)
    return Doubt(finding, likelihood, shown.issue, (shown, *others))


def about_issue(rule: Rule, found: str, likelihood: float, issue: Issue, *others: Issue) -> Doubt:
    """Its evidence is the front page of each of these issues."""
    finding = _finding(rule, issue.name, found, issue)
    fronts = tuple(Evidence(one, page) for one in (issue, *others) for page in one.pages[:1])
    return Doubt(finding, likelihood, issue, fronts)
