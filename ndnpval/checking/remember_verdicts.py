"""Keep a whole delivery's result for the viewer, with what shows whether it still holds."""

from ndnpval.base.findings import Result
from ndnpval.batch.delivery import Delivery
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.checking.stages import Verdict
from ndnpval.memory.last_findings import (
    LastFindings,
    digest_of_names,
    digest_of_stamps,
    remember_findings,
)
from ndnpval.memory.stamps import stamp_of
from ndnpval.rules.profile import Profile


def remember_verdicts(
    runner: RememberingRunner,
    delivery: Delivery,
    profile: Profile,
    verdicts: list[Verdict],
    result: Result,
    *,
    started: float,
    signed: bool,
) -> None:
    root, records = delivery.folder.root, {}
    for verdict in verdicts:
        # The record's files as they were checked, and its signed copy as it is now.
        names, own = verdict.read.file_names, verdict.outcome.file
        stamps = [runner.stamps.get(name) for name in names]
        if own not in names:
            names.append(own)
            stamps.append(stamp_of(root / own))
        records[own] = names, digest_of_stamps(stamps)
    in_folder = digest_of_names(root)
    last = LastFindings(result, started, profile.name, profile.digest, signed, records, in_folder)
    remember_findings(runner.memory, root, delivery.batch_file, last)
