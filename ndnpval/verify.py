"""The archive's job: check signatures against the keyring, and files against their fixities."""

from collections.abc import Callable, Iterable

from ndnpval.batch import bags
from ndnpval.batch.delivery import Delivery, find_delivery
from ndnpval.batch.faults import BAG_INVALID
from ndnpval.checking.bag_manifests import check_bag
from ndnpval.checking.runner import Runner
from ndnpval.checking.spot_check import SpotCheck
from ndnpval.checking.verification import Verification
from ndnpval.findings import Finding, Progress, Result, Severity
from ndnpval.review import with_notes
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.storage import PathLike, optional_path, paths
from ndnpval.trust import keyring_file
from ndnpval.workers import start_workers


def verify(
    path: PathLike,
    *,
    keyrings: PathLike | Iterable[PathLike] = (),
    exemptions: PathLike | None = None,
    allow_missing: str | Iterable[str] = (),
    spot_check: float | None = None,
    seed: int | None = None,
    profile: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Verify a signed batch, bag, record or file. Nothing is written.

    `keyrings` are trusted in place of the user's own; the DVV's public keys file may be one.
    `allow_missing` names uses, such as "master", whose files may be absent. `spot_check` is the
    percentage of records to validate afresh, chosen by `seed`, against `profile` or else the
    shipped profile that each names.

    Raises NdnpvalError if the job cannot run. A faulty file is a finding in the result.
    """
    keyring = keyring_file.trusted(paths(keyrings))
    allowed = load_exemptions(optional_path(exemptions))
    sample = SpotCheck.asked_for(spot_check, seed, profile, allowed)
    named = [allow_missing] if isinstance(allow_missing, str) else allow_missing
    uses = {use.casefold() for use in named}
    delivery = find_delivery(path)
    bag, bag_faults = _open_bag(delivery)
    with start_workers(jobs, scheduler) as workers:
        runner = Runner(workers, progress, bag.algorithms if bag else ())
        verification = Verification(delivery, runner, keyring=keyring, allowed=allowed)
        verification.run(uses)
        verification.remarks += bag_faults
        if bag:
            reported = {f.file for f in verification.findings if f.severity == Severity.ERROR}
            reported.update(name for seal in verification.members for name in seal.left_out)
            verification.remarks += check_bag(bag, runner, reported)
        if sample:
            verification.remarks += sample.run(verification.members, delivery.folder, runner)
    return with_notes(verification.result("verify"), whole=delivery.is_whole)


def _open_bag(delivery: Delivery) -> tuple[bags.Bag | None, list[Finding]]:
    root = delivery.whole_bag
    try:
        return bags.read_bag(root) if root else None, []
    except bags.BagError as error:
        return None, [BAG_INVALID.broken(f"../{bags.DECLARATION}", f"the bag is broken: {error}")]
