"""Step 3 with the memory: the faults in a record's files follow from the bytes of them all.

Comparing the files of a page, and judging their facts, take longer than all else in a quick run.
"""

from collections.abc import Iterator, Mapping
from itertools import islice

from ndnpval.checking.check_files import find_faults, judged
from ndnpval.checking.context import Context
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.checking.stages import Checked, Read
from ndnpval.memory.memory import key_of


def check_or_recall_files(
    context: Context, runner: RememberingRunner, records: list[Read], *, to_sign: bool
) -> Iterator[Checked]:
    """As `check_files`. A record that is recalled has no `described`, which signing needs."""
    recalled = _recall(context, runner, records) if runner.quick and not to_sign else {}
    others = find_faults(context, [read for read in records if read not in recalled])
    for read in records:
        checked = recalled.get(read) or next(others)
        digests = {href: described.fixity.digest for href, described in checked.described.items()}
        if digests and (key := _key(context, read, digests)):
            runner.memory.remember(key, (checked.findings, checked.masters))
        yield judged(context, checked)


def _recall(
    context: Context, runner: RememberingRunner, records: list[Read]
) -> dict[Read, Checked]:
    known = iter(runner.look_up([file for read in records for file in read.files.values()]))
    recalled = {}
    for read in records:
        own = zip(read.files, islice(known, len(read.files)), strict=True)
        digests = {href: file.digests["sha256"] for href, file in own if file.digests}
        key = _key(context, read, digests)
        if entry := key and runner.memory.recall(key):
            recalled[read] = Checked(read, findings=entry[0], masters=entry[1])
            runner.remembered.update(file.name for file in read.files.values())
    return recalled


def _key(context: Context, read: Read, digests: Mapping[str, str]) -> bytes | None:
    """None unless every file has a digest."""
    if len(digests) < len(read.files):
        return None
    files = [(href, file.name, digests[href]) for href, file in read.files.items()]
    terms = (context.profile.digest, context.options.deep, read.found.format)
    return key_of("faults", terms, read.name, read.fixity, files, read.named_ids)
