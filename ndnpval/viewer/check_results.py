"""What the checks so far have found. No check hides a fault that it could not have seen.

- Validating and verifying answer different questions, so each keeps its own answer.
- A check of some records keeps what only a check of the whole can find.
- A good verdict is withdrawn once anything is known to have changed, or a part has failed.
"""

import datetime
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

from ndnpval.base.findings import Finding, Progress, Result, Status, passes
from ndnpval.batch import faults as batch_faults
from ndnpval.batch.paths import signed_name
from ndnpval.reports.common import by_record, has_failed
from ndnpval.review.flags import REVIEW_NOTE
from ndnpval.rules.cross_checks import BETWEEN_RECORDS
from ndnpval.rules.faults import BATCH_ENTRY_KIND
from ndnpval.trust import faults as trust_faults
from ndnpval.viewer.record_list import RecordList

ACTIONS = {"validate": "Validate", "sign": "Validate and sign", "verify": "Verify"}
CHANGED = "changed since"

_BETWEEN_RECORDS = {*BETWEEN_RECORDS, BATCH_ENTRY_KIND.id}
# Found on a record itself, these come from comparing it with the batch file.
_AGAINST_BATCH_FILE = {
    batch_faults.FILE_NAME_CASE.id,
    trust_faults.FIXITY_MISMATCH.id,
    trust_faults.FIXITY_MISSING.id,
    trust_faults.SIGNER_NOT_AUTHORISED.id,
}


@dataclass
class Run:
    """`names` is None for the whole folder. It ends with a `result`, or else a `failure`."""

    number: int
    action: str
    scope: str
    names: tuple[str, ...] | None
    started: datetime.datetime = field(default_factory=datetime.datetime.now)
    progress: Progress | None = None
    step_began: float = 0.0
    cancelled: bool = False
    result: Result | None = None
    failure: str = ""
    remark: str = ""

    @property
    def title(self) -> str:
        return f"{ACTIONS.get(self.action, self.action.capitalize())}: {self.scope}"


@dataclass(frozen=True)
class RecordStatus:
    """What is known of one record or file."""

    runs: tuple[Run, ...]
    status: str
    findings: list[Finding]

    @property
    def failed(self) -> bool:
        return has_failed(self.status)


class CheckResults:
    """Readers need no lock, as `standings` and `verdicts` are replaced and never changed."""

    def __init__(self) -> None:
        # By command, then by the name of a record or a file. What concerns none is under None.
        self._by_command: dict[str, dict[str | None, RecordStatus]] = {}
        self.standings: dict[str | None, RecordStatus] = {}
        # The runs whose verdicts still stand, the latest first.
        self.verdicts: list[Run] = []
        # Why the good verdict of an earlier run is not shown.
        self.why_withdrawn = ""
        self._changing = threading.Lock()

    @property
    def findings(self) -> list[Finding]:
        return [finding for standing in self.standings.values() for finding in standing.findings]

    def take_in(self, run: Run, record_list: RecordList) -> None:
        with self._changing:
            self._take_in(run, record_list)
            self.why_withdrawn = ""

    def _take_in(self, run: Run, record_list: RecordList) -> None:
        result = run.result
        signed = [o.file for o in (result.objects if result else ()) if o.status == Status.SIGNED]
        if signed or (run.action == "sign" and not result):
            names = {item.name if (item := record_list.item_for(name)) else name for name in signed}
            self._forget_verification(names, run.names is None)
        if result:
            self._enter(run, result, record_list)

        def stands(other: Run) -> bool:
            if other.names is not None or not other.result:
                return False
            if result and run.names is None and other.result.command == result.command:
                return False
            return not (result and other.result.ok and not result.ok and run.names)

        self.verdicts = [run, *filter(stands, self.verdicts)]
        self._combine()

    def note_change(self, name: str | None, when: float) -> None:
        """A file of that record changed at that time. With None, the list of records did."""
        self._withdraw([name] if name else [], lambda run: run.started.timestamp() < when)

    def outdate(self, run: Run, names: list[str], why: str) -> None:
        """The folder, or files of those records, have changed since that run."""
        if run.result and run.result.ok and self.verdicts == [run]:
            self.why_withdrawn = why
        self._withdraw(names, lambda other: other is run)

    def _withdraw(self, names: list[str], is_outdated: Callable[[Run], bool]) -> None:
        with self._changing:
            for of_command, name in product(self._by_command.values(), names):
                standing = of_command.get(name)
                if standing and not standing.failed and is_outdated(standing.runs[0]):
                    of_command[name] = replace(standing, status=CHANGED)
            self.verdicts = [
                r for r in self.verdicts if not (r.result and r.result.ok and is_outdated(r))
            ]
            self._combine()

    def _forget_verification(self, names: set[str], of_all: bool) -> None:
        of_command = self._by_command.get("verify", {})
        self._by_command["verify"] = (
            {} if of_all else {n: s for n, s in of_command.items() if n not in names}
        )
        self.verdicts = [run for run in self.verdicts if run.action != "verify"]

    def _enter(self, run: Run, result: Result, record_list: RecordList) -> None:
        findings = {
            record: [finding for finding in own if finding.rule != REVIEW_NOTE.id]
            for record, own in by_record(result).items()
        }
        of_command = {} if run.names is None else dict(self._by_command.get(result.command, {}))
        for outcome in result.objects:
            item = record_list.item_for(outcome.file)
            name, own = item.name if item else outcome.file, findings.pop(outcome.file, [])
            earlier = of_command[name].findings if name in of_command else []
            own += [f for f in earlier if f not in own and _needs_whole(f, name, result.command)]
            status = outcome.status
            if not has_failed(status) and not passes(own):
                status = Status.FAILED if run.action == "verify" else Status.INVALID
            of_command[name] = RecordStatus((run,), str(status), own)
        rest = of_command[None].findings if None in of_command else []
        rest = list(dict.fromkeys(rest + [f for own in findings.values() for f in own]))
        self._by_command[result.command] = of_command | {None: RecordStatus((run,), "", rest)}

    def _combine(self) -> None:
        standings: dict[str | None, RecordStatus] = {}
        for name in dict.fromkeys(
            name for of_command in self._by_command.values() for name in of_command
        ):
            own = [
                of_command[name] for of_command in self._by_command.values() if name in of_command
            ]
            decisive = max(own, key=lambda standing: (standing.failed, standing.runs[0].number))
            findings = {(f.rule, f.file, f.found): f for standing in own for f in standing.findings}
            runs = tuple(standing.runs[0] for standing in own)
            standings[name] = RecordStatus(runs, decisive.status, list(findings.values()))
        self.standings = standings


def _needs_whole(finding: Finding, record: str, command: str) -> bool:
    itself = signed_name(record) if command == "verify" else record
    is_on_record = finding.file in (itself, finding.record)
    return finding.rule in _BETWEEN_RECORDS or (
        is_on_record and finding.rule in _AGAINST_BATCH_FILE
    )
