"""Validate stored packages afresh, such as those that a discredited version signed."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ndnpval import storage
from ndnpval.archive.channels import Channels
from ndnpval.archive.fetching import fetch, files_of
from ndnpval.archive.listing import holdings, signers_in
from ndnpval.archive.results import concluded, handled, named
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.inspection import Inspection
from ndnpval.checking.runner import OnProgress, Runner
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Finding, Progress, Result, Severity, Status, counted, passes
from ndnpval.grading.climb import ClimbTask, climb
from ndnpval.grading.identification import get_ready
from ndnpval.grading.policy import Policy
from ndnpval.grading.publication import judge
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.rules.profile import Profile
from ndnpval.storage import PathLike, as_list
from ndnpval.store import faults, journal
from ndnpval.store.change import changing
from ndnpval.store.folders import Store
from ndnpval.store.package import BATCH, Event, Package, State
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
    profile: PathLike = DEFAULT_PROFILE,
    exemptions: PathLike | None = None,
    deep: bool = False,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Check those packages, or all that `signer` or `version` signed, and record each outcome.

    A signed package is held to `profile`, and a graded one to its channel's levels.
    """
    opened, rules = journal.opened(store), load_profile(profile)
    waivers = load_exemptions(storage.optional_path(exemptions), rules.rules)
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
    objects, pending = [], []
    with start_workers(jobs) as workers:
        terms = Inspection(BatchFolder(opened.path), rules, waivers, Runner(workers, None), deep)
        tell = progress or (lambda _: None)
        for done, (package, state) in enumerate(states.values()):
            tell(Progress(step="Revalidating", done=done, total=len(states), unit="package"))
            name, own = opened.public(package.id, state), _check(opened, package, state, terms)
            findings += [replace(f, file=f"{name}: {f.file}", record=name) for f in own]
            event = _event(state, own, rules)
            status = Status.VALID if passes(own) else Status.INVALID
            objects.append(handled(opened, package, state, event.outcome, status, name))
            pending.append((package.id, event))
            if len(pending) == _PACKAGES_A_CHANGE or done == len(states) - 1:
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


def _check(store: Store, package: Package, state: State, terms: Inspection) -> list[Finding]:
    with tempfile.TemporaryDirectory(prefix="ndnpval-") as scratch:
        findings = fetch(files_of(store, package, state, Path(scratch)), terms.runner)
        if not passes(findings):
            return findings
        folder = BatchFolder(Path(scratch))
        if state.record is None:
            policy = Channels(store)[package.latest.channel].policy(state.depositor)
            return findings + _regrade(folder, policy, state, terms.runner)
        inspection = replace(terms, folder=folder)
        unit = inspection.open_unit(state.record)
        inspection.read_documents([unit], is_batch_file=package.kind == BATCH)
        [unit] = inspection.check_files([unit])
        inspection.check_across_records(unit, [unit])
        # A stored package has no folder of its own to be named rightly.
        return findings + [f for f in unit.findings if f.rule != "issue_folder_name"]


def _regrade(folder: BatchFolder, policy: Policy, state: State, runner: Runner) -> list[Finding]:
    get_ready()
    files = [folder.open(name, []) for name in folder.walk() if name not in state.metadata]
    tasks = [ClimbTask(file, (), policy) for file in files if file]
    findings: list[Finding] = []
    for task, outcome in zip(tasks, runner.run("Grading", climb, tasks), strict=True):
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
