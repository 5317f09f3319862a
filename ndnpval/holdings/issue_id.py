"""What makes an issue the same issue to an archive."""

import datetime
import re
from typing import NamedTuple


class IssueId(NamedTuple):
    lccn: str
    date: str
    edition: int

    @property
    def package(self) -> str:
        """Its id in a store."""
        return f"{self.lccn}/{self.date}/ed-{self.edition}"

    def __str__(self) -> str:
        return f"{self.lccn}, {self.date}, edition {self.edition}"


def issue_id(lccn: str, date: str, edition: str) -> IssueId | None:
    """None unless all three parts are well-formed."""
    lccn, date, edition = "".join(lccn.split()).lower(), date.strip(), edition.strip()
    if not (re.fullmatch(r"[a-z]{0,3}[0-9]{8,10}", lccn) and re.fullmatch(r"[0-9]{1,9}", edition)):
        return None
    try:
        return IssueId(lccn, datetime.date.fromisoformat(date).isoformat(), int(edition))
    except ValueError:
        return None
