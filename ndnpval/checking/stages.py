"""The way of one record through a validation. Each step returns what the next one needs.

    Found         find_files.py    where it is
    Read          read_records.py  what it says, and which files it lists
    Checked       check_files.py   what those files are, each by itself and page by page
    CrossChecked  cross_check.py   how it agrees with the rest of the delivery
    Verdict       signing/         what became of it

A page file without a record goes the same way, and so does the batch file. Each stage holds the one
before it, and only the findings of its own step.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ndnpval.base.findings import Finding, Outcome
from ndnpval.batch.batch_file import Batch, Entry
from ndnpval.batch.paths import Located
from ndnpval.batch.record import Record
from ndnpval.rules.cross_checks.masters import Master
from ndnpval.rules.cross_checks.mets import NamedId
from ndnpval.trust.premis import Fixity
from ndnpval.trust.signed_copy import Described


@dataclass(frozen=True, eq=False)
class Found:
    """`file` is None if it is not there. `format` is set for a page file on its own."""

    name: str
    file: Located | None
    findings: Sequence[Finding] = ()
    format: str | None = None


@dataclass(frozen=True, eq=False)
class Read:
    found: Found
    findings: Sequence[Finding] = ()
    # What the profile takes it for, such as `issue`.
    kind: str = ""
    fixity: Fixity | None = None
    is_signed_copy: bool = False
    batch: Batch | None = None
    record: Record | None = None
    # By reference, as the record spells it.
    files: Mapping[str, Located] = field(default_factory=dict)
    named_ids: Sequence[NamedId] = ()
    # The references that lead to no file, where the profile allows that.
    absent: tuple[str, ...] = ()
    # If it was read from a signed copy that vouches for its files, which then need no check.
    signed_masters: Sequence[Master] | None = None

    @property
    def name(self) -> str:
        return self.found.name

    @property
    def file_names(self) -> list[str]:
        """Of all that is there to be checked: the record, and its files."""
        itself = [self.name] if self.found.file and not self.found.format else []
        return itself + [file.name for file in self.files.values()]

    @property
    def all_findings(self) -> list[Finding]:
        return [*self.found.findings, *self.findings]


@dataclass(frozen=True, eq=False)
class BatchFile:
    """The batch file, read, and each record that it lists with the entry that does."""

    read: Read
    listed: Mapping[Found, Entry]


@dataclass(frozen=True, eq=False)
class Checked:
    read: Read
    findings: Sequence[Finding] = ()
    # By reference. These are large, so no stage that holds them is kept until the batch is done.
    described: Mapping[str, Described] = field(default_factory=dict)
    masters: Sequence[Master] = ()


@dataclass(frozen=True, eq=False)
class CrossChecked:
    checked: Checked
    findings: Sequence[Finding] = ()

    @property
    def read(self) -> Read:
        return self.checked.read

    @property
    def all_findings(self) -> list[Finding]:
        read = self.read
        return [*read.found.findings, *self.findings, *read.findings, *self.checked.findings]


@dataclass(frozen=True, eq=False)
class Verdict:
    """Unlike the stages before it, this has all the findings."""

    read: Read
    outcome: Outcome
    findings: Sequence[Finding]
