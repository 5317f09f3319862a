"""Validate stored packages afresh, such as those that a discredited version signed."""

import itertools
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ndnpval.archive.audit.as_delivered import Delivered, StateInFolder, as_delivered
from ndnpval.archive.audit.profile_choice import ProfileChoice
from ndnpval.archive.list_packages import holdings, signers_in
from ndnpval.archive.results import concluded, handled, named
from ndnpval.archive.store import faults, journal
from ndnpval.archive.store.change import changing
from ndnpval.archive.store.channels import Channels
from ndnpval.archive.store.get_files import files_of, get_files
from ndnpval.archive.store.ledger import Event, Package, State
from ndnpval.archive.store.store import Store
from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike, as_list
from ndnpval.base.findings import (
    Finding,
    Outcome,
    Progress,
    Result,
    Severity,
    Status,
    counted,
    passes,
)
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.check_files import check_files
from ndnpval.checking.context import Context, Options
from ndnpval.checking.cross_check import cross_check
from ndnpval.checking.find_files import find
from ndnpval.checking.read_records import read_batch_file, read_records
from ndnpval.checking.runner import OnProgress, Runner
from ndnpval.checking.signed_documents import SignedDocument, read_signed_documents
from ndnpval.checking.stages import Checked
from ndnpval.grading.grade_deposit import judge
from ndnpval.grading.grade_file import GradeTask, grade_file
from ndnpval.grading.identification import get_ready
from ndnpval.grading.policy import Policy
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.profile import Profile
from ndnpval.version import __version__
from ndnpval.workers import start_workers

# Outcomes are recorded this often, so that an interrupted run loses little.
_PACKAGES_A_CHANGE = 100


def revalidate(
    store: PathLike,
    ids: str | Iterable[str] = (),
    *,
    signer: str | None = None,
    version: str | None = None,
    profile: PathLike | None = None,
    exemptions: PathLike | None = None,
    deep: bool = False,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Check those packages, or all that `signer` or `version` signed, and record each outcome.

    A signed package is checked by `profile` or else the shipped one that it was signed under, and
    a graded one by its channel's levels. Packages of one batch are compared with each other too.
    """
    opened, profiles = journal.opened(store), ProfileChoice(profile)
    waivers = load_exemptions(
        file_io.optional_path(exemptions), profiles.rules if exemptions else None
    )
    names = as_list(ids)
    if signer is not None or version is not None:
        signed = holdings(opened, "", signer, version, None)
        names += [f"{holding.id}.{holding.state}" for holding in signed if holding.signer]
        if not names:
            raise NdnpvalError(f"Nothing here was signed so. {signers_in(opened)}")
    if not names:
        raise NdnpvalError("Name the packages, or give --signer or --version.")
    states = {(p.id, s.label): (p, s) for p, s in (named(opened, name) for name in names)}
    if gone := [opened.public(p.id, s) for p, s in states.values() if s.tombstone or not s.kept]:
        raise NdnpvalError(f"{gone[0]} has no content any more.")
    findings: list[Finding] = []
    objects: list[Outcome] = []
    pending: list[tuple[str, Event]] = []
    tell, begun = progress or (lambda _: None), itertools.count()

    def begin() -> None:
        tell(Progress(step="Revalidating", done=next(begun), total=len(states), unit="package"))

    with start_workers(jobs) as workers:
        options, runner = Options(profiles.default, waivers, deep), Runner(workers, None)
        for delivered in as_delivered(opened, list(states.values())):
            for placed, own in _check(opened, delivered, options, profiles, runner, begin):
                package, state = placed.package, placed.state
                name = opened.public(package.id, state)
                findings += [replace(f, file=f"{name}: {f.file}", record=name) for f in own]
                event = _event(state, own, profiles.used_for(placed))
                status = Status.VALID if passes(own) else Status.INVALID
                objects.append(handled(opened, package, state, event.outcome, status, name))
                pending.append((package.id, event))
            if len(pending) >= _PACKAGES_A_CHANGE or len(objects) == len(states):
                _record(opened, pending, progress)
                pending = []
    if same := sum(state.signer_version == __version__ for _, state in states.values()):
        found = f"this is version {__version__}, which signed {same:,} of them itself"
        findings.append(faults.SAME_VALIDATOR.broken(".", found))
    failed = sum(outcome.status == Status.INVALID for outcome in objects)
    summary = f"recorded for {counted(len(objects), 'stored state')}, of which {failed:,} failed"
    return concluded("archive revalidate", opened.path, summary, findings, objects)


def _event(state: State, findings: list[Finding], profile: Profile) -> Event:
    said = {
        "profile": f"{profile.name} {profile.digest}" if state.record else "",
        "errors": ", ".join(sorted({f.rule for f in findings if f.severity == Severity.ERROR})),
        "waived": ", ".join(sorted({f.rule for f in findings if f.waived})),
    }
    outcome, details = "pass" if passes(findings) else "fail", {k: v for k, v in said.items() if v}
    return Event(type="validation", state=state.label, outcome=outcome, details=details)


def _check(
    store: Store,
    delivered: Delivered,
    options: Options,
    profiles: ProfileChoice,
    runner: Runner,
    begin: Callable[[], None],
) -> list[tuple[StateInFolder, list[Finding]]]:
    with tempfile.TemporaryDirectory(prefix="ndnpval-") as scratch:
        first = delivered.asked_for[0]
        if first.state.record is not None:
            name = delivered.batch.package.id if delivered.batch else first.state.batch or ""
            # An exemption may name the batch's own folder, which is most often called so.
            root = Path(scratch, name if re.fullmatch(r"\w[\w-]{0,99}", name) else "")
            return _check_signed(
                store, delivered, Context(BatchFolder(root), options, runner), profiles, begin
            )
        begin()
        findings = get_files(files_of(store, first.package, first.state, Path(scratch)), runner)
        if passes(findings):
            policy = Channels(store)[first.package.latest.channel].policy(first.state.depositor)
            findings += _regrade(BatchFolder(Path(scratch)), policy, first.state, runner)
        return [(first, findings)]


def _check_signed(
    store: Store,
    delivered: Delivered,
    context: Context,
    profiles: ProfileChoice,
    begin: Callable[[], None],
) -> list[tuple[StateInFolder, list[Finding]]]:
    """Only one package's page files are on the disk at a time. The records stay, to be compared."""
    root = context.folder.root
    findings: dict[StateInFolder, list[Finding]] = {}
    checked: dict[StateInFolder, Checked] = {}

    def enter(context: Context, placed: StateInFolder) -> tuple[Context, SignedDocument]:
        """The folder as it is now, and the profile for this package."""
        folder = BatchFolder(root)
        document = SignedDocument(placed.record, folder.open(placed.record, []))
        read_signed_documents([document], context.runner)
        findings[placed] += _own(placed, profiles.choose(placed, document))
        options = replace(context.options, profile=profiles.used_for(placed))
        return replace(context, folder=folder, options=options), document

    for placed in delivered.members:
        begin()
        wanted = files_of(store, placed.package, placed.state, root / placed.folder)
        findings[placed] = get_files(wanted, context.runner)
        if passes(findings[placed]):
            context, document = enter(context, placed)
            if delivered.batch is None:  # Then it is the only one.
                context = _with_signed_waivers(context, document)
            [one] = check_files(context, read_records(context, [find(context, placed.record)]))
            checked[placed] = replace(one, described={})
        for path in {path for file in wanted for path in file.targets} - {root / placed.record}:
            with suppress(OSError):
                file_io.remove(path)
    batch_file = None
    if batch := delivered.batch:
        if delivered.batch_is_asked_for:
            begin()
        findings[batch] = get_files(
            files_of(store, batch.package, batch.state, root), context.runner
        )
        context = replace(context, folder=BatchFolder(root))
        if passes(findings[batch]):
            context, _ = enter(context, batch)
            batch_file = read_batch_file(context, batch.record)
            findings[batch] += _own(batch, batch_file.read.all_findings)
    records = [one.read for one in checked.values()]
    results = cross_check(context, batch_file, records, checked.values())
    for placed, result in zip(checked, results, strict=True):
        findings[placed] += _own(placed, result.all_findings)
    return [(one, findings[one]) for one in delivered.asked_for]


def _with_signed_waivers(context: Context, document: SignedDocument) -> Context:
    """Ingest matched each signed waiver against the real folder. Of that, little was kept."""
    claims = document.evidence and document.evidence.event
    waived = ((w.rule, document.beside(w.file)) for w in (claims.waivers if claims else ()))
    exemptions = context.options.exemptions.in_any_folder(waived)
    return replace(context, options=replace(context.options, exemptions=exemptions))


def _own(placed: StateInFolder, findings: list[Finding]) -> list[Finding]:
    """With the files' names as the package has them."""
    return [
        replace(finding, file=finding.file.removeprefix(f"{placed.folder}/"))
        for finding in findings
        if placed.folder_is_known or finding.rule != "issue_folder_name"
    ]


def _regrade(folder: BatchFolder, policy: Policy, state: State, runner: Runner) -> list[Finding]:
    get_ready()
    files = [folder.open(name, []) for name in folder.walk() if name not in state.metadata]
    tasks = [GradeTask(file, (), policy) for file in files if file]
    findings: list[Finding] = []
    for task, outcome in zip(tasks, runner.run("Grading", grade_file, tasks), strict=True):
        if isinstance(outcome, Finding):
            findings.append(outcome)
        else:
            judge(task.file.name, outcome, policy, False, findings)
    return findings


def _record(store: Store, events: list[tuple[str, Event]], progress: OnProgress | None) -> None:
    with changing(store, progress) as change:
        packages: dict[str, Package] = {}
        for name, event in events:
            packages[name] = (packages.get(name) or named(store, name)[0]).with_events(event)
            change.record(packages[name])
        change.commit()
