"""Take a delivery into the store, whole or not at all."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ndnpval.archive.ingest import graded_deposit, signed_delivery
from ndnpval.archive.ingest.decision import (
    EDITION,
    NEW,
    REFUSED,
    RESTORED,
    VERSION,
    Decision,
    IngestOptions,
)
from ndnpval.archive.ingest.incoming import IncomingPackage, WorkArea
from ndnpval.archive.ingest.new_states import NewStates
from ndnpval.archive.ingest.planning import Planning
from ndnpval.archive.results import concluded
from ndnpval.archive.store.change import changing
from ndnpval.archive.store.ledger import BATCH, split_name
from ndnpval.archive.store.members import MEMBERS
from ndnpval.archive.store.store import Store
from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import (
    Finding,
    Handled,
    Progress,
    Result,
    Severity,
    Status,
    counted,
    passes,
)
from ndnpval.batch.delivery import find_delivery
from ndnpval.batch.faults import FILE_UNLISTED
from ndnpval.checking.runner import Runner
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.trust.choose_keyrings import trusted
from ndnpval.workers import start_workers

_COMMAND = "archive ingest"
_LONGEST_ID = 200
_WORDS = {NEW: "new", VERSION: "as a new Version", EDITION: "as a new Edition"}


def ingest(
    store: PathLike,
    path: PathLike,
    *,
    keyrings: PathLike | Iterable[PathLike] = (),
    exemptions: PathLike | None = None,
    id: str | None = None,
    checksums: PathLike | Iterable[PathLike] = (),
    depositor: str | None = None,
    channel: str | None = None,
    request: str | None = None,
    based_on: str | None = None,
    allow_older: bool = False,
    allow_older_for: str | Iterable[str] = (),
    allow_new_owner: bool = False,
    allow_other_titles: bool = False,
    restore: str | Iterable[str] = (),
    dry_run: bool = False,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Verify a signed batch or record and store it. With `id`, grade a bag or a folder instead.

    A new package goes into `channel`, or else its batch's, or else the default one. `request` is
    "version" or "edition". `based_on` names the state that an update was built on. `restore`
    names deleted packages that may come back. Each `allow_` option lifts one refusal.
    """
    opened, lists = Store(store), file_io.paths(checksums)
    if request not in (None, VERSION, EDITION):
        raise NdnpvalError(f"There is no request {request}. Ask for a version or an edition.")
    if id is None and lists:
        raise NdnpvalError("--checksums is for a delivery that is graded. Give it an id with --id.")
    identifier = None if id is None else _checked(opened.bare(id))
    if Path(path).is_dir() and opened.path.resolve().is_relative_to(Path(path).resolve()):
        raise NdnpvalError(f"The store lies inside {path}. Name the delivery's own folder.")
    with changing(opened, progress) as change, start_workers(jobs) as workers:
        work_area = WorkArea(change, Runner(workers, progress), channel, dry_run)
        checked: Result
        if identifier:
            checked, incoming_packages = graded_deposit.take_in(
                Path(path), identifier, work_area, lists, depositor
            )
        else:
            keyring = trusted(file_io.paths(keyrings))
            allowed = load_exemptions(file_io.optional_path(exemptions))
            checked, incoming_packages = signed_delivery.take_in(
                find_delivery(path), work_area, keyring, allowed
            )
        if not checked.ok:
            return concluded(
                _COMMAND, checked.root, "nothing was stored", checked.findings, checked.objects
            )
        revived, older = (
            set(map(opened.bare, file_io.as_list(n))) for n in (restore, allow_older_for)
        )
        options = IngestOptions(request, allow_older, allow_new_owner, allow_other_titles)
        decisions = Planning(work_area, options).decide_all(
            incoming_packages, based_on, revived, older
        )
        findings = [*checked.findings]
        findings += [replace(f, record=p.source) for p, d in decisions.items() for f in d.findings]
        new_states = NewStates(decisions, work_area)
        findings += new_states.check_names()
        if passes(findings) and not dry_run:
            findings += new_states.scan()
        if passes(findings):
            findings += new_states.add_all(Path(path).resolve().name, request)
        if change.has_records:
            change.commit()
    passed = passes(findings)
    objects = [_outcome(opened, p, d, passed) for p, d in decisions.items()]
    summary = _summary(decisions) + _not_stored(findings) if passed else "nothing was stored"
    result = concluded(_COMMAND, checked.root, summary, findings, objects)
    return replace(result, dry_run=dry_run, files_checked=checked.files_checked)


def _checked(identifier: str) -> str:
    if not (identifier and identifier.isprintable() and len(identifier) <= _LONGEST_ID):
        raise NdnpvalError(f"An id is one line of up to {_LONGEST_ID} characters.")
    if split_name(identifier)[1] is not None:
        raise NdnpvalError(
            f"{identifier} names a state. Give the id alone, and this as --based-on."
        )
    return identifier


def _outcome(store: Store, incoming: IncomingPackage, decision: Decision, passed: bool) -> Handled:
    status = (
        Status.VERIFIED if decision.is_change or decision.kind == RESTORED else Status.UNCHANGED
    )
    changed = {
        key: tuple(n for n in names if n != MEMBERS)
        for key, names in vars(decision.difference).items()
    }
    return Handled(
        file=incoming.source,
        status=Status.FAILED if decision.kind == REFUSED else status,
        signer=incoming.draft.signer,
        package=store.public(incoming.id),
        state=decision.state.label if passed else None,
        decision=decision.kind if passed or not decision.is_change else "held back",
        **changed,  # type: ignore[arg-type]
    )


def _not_stored(findings: list[Finding]) -> str:
    """Whoever reads only the last line must not throw away a delivery that is stored in part."""
    unlisted = (f for f in findings if f.rule == FILE_UNLISTED.id)
    count = len({f.file for f in unlisted if f.severity != Severity.INFO})
    return f"; {counted(count, 'file')} not stored" if count else ""


def _summary(decisions: dict[IncomingPackage, Decision]) -> str:
    kinds = Counter(d.kind for incoming, d in decisions.items() if incoming.kind != BATCH)
    tally = ", ".join(f"{count:,} {_WORDS.get(kind, kind)}" for kind, count in kinds.items())
    return f"of {counted(kinds.total(), 'package')}, {tally}"
