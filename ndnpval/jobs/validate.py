"""The producer's job: check a delivery by a profile and, if asked, sign what passes."""

import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike, optional_path, paths
from ndnpval.base.findings import (
    Finding,
    Member,
    Outcome,
    Progress,
    Result,
    Severity,
    Status,
    attribute,
)
from ndnpval.batch import bags
from ndnpval.batch.delivery import Delivery, Part, find_delivery
from ndnpval.checking.bag_manifests import check_without_digests, keep_bag_valid, mended
from ndnpval.checking.check_folder import check_folder
from ndnpval.checking.context import Context, Options
from ndnpval.checking.cross_check import cross_check, cross_check_batch_file
from ndnpval.checking.find_files import find
from ndnpval.checking.read_records import read_batch_file, read_records
from ndnpval.checking.remember_verdicts import remember_verdicts
from ndnpval.checking.remembered_faults import check_or_recall_files
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.checking.stages import BatchFile, Checked, CrossChecked, Read, Verdict
from ndnpval.checking.tasks import get_ready
from ndnpval.fixing.mendable import marked
from ndnpval.memory.memory import open_memory
from ndnpval.review.flags import with_flags
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.rules.profile import Profile
from ndnpval.signing.credentials import find_credentials
from ndnpval.signing.signing_run import SigningRun, signing_lock
from ndnpval.trust.faults import SIGNING_HELD_BACK
from ndnpval.workers import start_workers


def validate(
    path: PathLike,
    *,
    sign: bool = False,
    key: PathLike | None = None,
    passphrase: str | Callable[[], str] | None = None,
    keyrings: PathLike | Iterable[PathLike] = (),
    force: bool = False,
    profile: PathLike = DEFAULT_PROFILE,
    exemptions: PathLike | None = None,
    strict: bool = False,
    deep: bool = False,
    quick: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Validate a batch, a bag, a record, a page file, or a folder of those.

    With `sign`, each record that passes gets a signed copy, and the batch file gets one once all
    pass. Without `key`, the user's own is used, and made if need be. `keyrings` say what has been
    revoked. `jobs` is the number of workers: one a core by default, and 0 for none.
    With `scheduler`, the workers are those of the Dask cluster at that address.
    With `quick`, a file that an earlier run checked, and that looks unchanged, is not read again.

    Raises NdnpvalError if the job cannot run. A faulty file is a finding in the result.
    """
    if key is not None and not sign:
        raise NdnpvalError("A key is only used to sign. Add --sign, or leave out --key.")
    started, rules = time.time(), load_profile(profile)
    waived = load_exemptions(optional_path(exemptions), rules.rules)
    options = Options(rules, waived, deep=deep, strict=strict, force=force)
    delivery = _find_delivery(path, rules, sign)
    credentials = None
    if sign:
        credentials = find_credentials(optional_path(key), paths(keyrings), rules, passphrase)
    bag = _bag_around(delivery) if sign else None
    has_records = delivery.batch_file or delivery.records
    prepare = partial(
        get_ready, rules.reference, rules.formats if has_records and not quick else []
    )
    with (
        start_workers(jobs, scheduler, prepare=prepare) as workers,
        signing_lock(delivery.folder) if sign else nullcontext(),
        open_memory(delivery.folder.root) as memory,
    ):
        algorithms = bag.algorithms if bag else ()
        runner = RememberingRunner(workers, progress, algorithms, memory=memory, quick=quick)
        context = Context(delivery.folder, options, runner)
        batch = read_batch_file(context, delivery.batch_file) if delivery.batch_file else None
        signing = SigningRun(context, credentials, batch) if credentials else None
        bag_root = bag.root if bag else delivery.whole_bag
        of_bag = check_without_digests(bag_root, runner) if bag_root else []
        verdicts, findings = _run_steps(context, runner, delivery, batch, signing)
        if bag and signing:
            whole = options.passes(findings) and delivery.whole_bag is not None
            renewal = keep_bag_valid(bag, delivery.folder, runner, signing.earlier.touched, whole)
            before, of_bag = of_bag, check_without_digests(bag.root, runner) if of_bag else []
            findings += renewal + mended(before, of_bag, renewal)
        # The verdict is on the batch, so a fault of its bag is only a warning here.
        findings += [replace(fault, severity=Severity.WARNING) for fault in of_bag]
        if not verdicts:
            raise NdnpvalError(f"{path} holds nothing that the profile {rules.name} can check.")
        findings += credentials.remarks if credentials else ()
        # A signed copy is made from the record itself.
        runner.read.update(v.read.name for v in verdicts if _was_copied(v))
        checked = [name for verdict in verdicts for name in verdict.read.file_names]
        result = Result(
            ok=options.passes(findings),
            command="validate",
            root=str(delivery.folder.root),
            objects=tuple(verdict.outcome for verdict in verdicts),
            findings=marked(findings, delivery.folder.root, delivery.batch_file),
            files_checked=len(checked),
            files_not_read=runner.count_not_read(checked),
        )
        if delivery.is_whole and not isinstance(path, Part):
            remember_verdicts(
                runner, delivery, rules, verdicts, result, started=started, signed=sign
            )
    return with_flags(result, whole=delivery.is_whole)


def _run_steps(
    context: Context,
    runner: RememberingRunner,
    delivery: Delivery,
    batch: BatchFile | None,
    signing: SigningRun | None,
) -> tuple[list[Verdict], list[Finding]]:
    """Take each record through the steps in checking/stages.py. The batch file comes first."""
    batch, records = _find_and_read(context, delivery, batch, signing)
    of_folder = check_folder(context, delivery, batch, records, signs=signing is not None)
    of_folder += cross_check_batch_file(context, batch, records) if batch else []
    # A fault of the folder fails the batch file or, where there is none, the records.
    on_records = of_folder if delivery.records and not batch else []

    checked = check_or_recall_files(context, runner, records, to_sign=signing is not None)
    cross_checked = cross_check(context, batch, records, checked)
    if signing:
        signed = {one.read.found: one for one in signing.sign_records(cross_checked, on_records)}
        verdicts = [signed[one.found] for one in records]
    else:
        verdicts = [_unsigned(r, context.options.passes(r.all_findings)) for r in cross_checked]

    if batch:
        whole = _verdict_on_batch(context, batch, of_folder, verdicts, signing)
        # Its findings are about many records, so they go by their files.
        members = [_member(replace(whole, findings=())), *map(_member, verdicts)]
        return [whole, *verdicts], attribute(members, list(whole.findings))
    if signing and not context.options.passes(on_records):
        found = "nothing was signed, because the folder as a whole does not pass"
        of_folder.append(SIGNING_HELD_BACK.broken(".", found))
    return verdicts, attribute(list(map(_member, verdicts)), of_folder)


def _find_and_read(
    context: Context, delivery: Delivery, batch: BatchFile | None, signing: SigningRun | None
) -> tuple[BatchFile | None, list[Read]]:
    """When signing, an unchanged record is read from its signed copy, which saves its checks."""
    read = signing.earlier.read_records if signing else partial(read_records, context)
    records = read(list(batch.listed) if batch else [find(context, n) for n in delivery.records])
    # Which page files stand alone is known only once the records have claimed theirs.
    alone = {n: form for n, form in delivery.files.items() if n not in context.folder.listed}
    records += read([find(context, name, form) for name, form in alone.items()])
    if not signing:
        return batch, records
    if not batch:
        return None, signing.earlier.with_signing_faults(records)
    first, *records = signing.earlier.with_signing_faults([batch.read, *records])
    return replace(batch, read=first), records


def _verdict_on_batch(
    context: Context,
    batch: BatchFile,
    of_folder: list[Finding],
    records: list[Verdict],
    signing: SigningRun | None,
) -> Verdict:
    whole = CrossChecked(Checked(batch.read, of_folder))
    all_valid = all(record.outcome.status != Status.INVALID for record in records)
    passed = all_valid and context.options.passes(whole.all_findings)
    return signing.sign_batch_file(whole, records, passed) if signing else _unsigned(whole, passed)


def _unsigned(record: CrossChecked, passed: bool) -> Verdict:
    outcome = Outcome(file=record.read.name, status=Status.VALID if passed else Status.INVALID)
    return Verdict(record.read, outcome, record.all_findings)


def _member(verdict: Verdict) -> Member:
    names = [verdict.read.name, *(file.name for file in verdict.read.files.values())]
    return Member(verdict.outcome, names, verdict.findings)


def _was_copied(verdict: Verdict) -> bool:
    return verdict.outcome.status == Status.SIGNED and not verdict.read.found.format


def _find_delivery(path: PathLike, profile: Profile, sign: bool) -> Delivery:
    delivery = find_delivery(path, files_only=not profile.knows_records)
    if sign and not delivery.is_folder and not isinstance(path, Part):
        # Given X_1.xml to sign, the user means its source.
        source = delivery.source_of_signed_copy()
        delivery = find_delivery(delivery.folder.root / source) if source else delivery
    covered = {name: kind for name, kind in delivery.files.items() if kind in profile.formats}
    documents = delivery.batch_file or delivery.records
    if not delivery.is_folder and not (covered or (documents and profile.knows_records)):
        raise NdnpvalError(f"The profile {profile.name} has no rules for a file like {path}.")
    delivery.files = covered
    return delivery


def _bag_around(delivery: Delivery) -> bags.Bag | None:
    root = bags.enclosing_bag(delivery.folder.root)
    try:
        return bags.read_bag(root) if root else None
    except bags.BagError as error:
        raise NdnpvalError(
            f"{root} is a broken bag, which signing cannot keep valid: {error}. "
            f"Mend that, or remove the files beside {bags.PAYLOAD} and bag it again after signing."
        ) from None
