"""Find the pages that are valid and may still be wrong."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import Outcome, Progress, Review, Status, counted, passes
from ndnpval.batch.delivery import find_delivery
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.memory.memory import open_memory
from ndnpval.review.faults import DOUBTS_DISMISSED
from ndnpval.review.flags import REVIEW_NOTES_UNREADABLE, Flags
from ndnpval.workers import start_workers


def review(
    path: PathLike,
    *,
    collation: PathLike | None = None,
    date_order: str | None = None,
    deep: bool = False,
    strict: bool = False,
    quick: bool = True,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Review:
    """List the doubts about a batch or an issue's record, the likeliest first, as warnings.

    `collation` is the table that staff made from the film, and `date_order` is "dmy" or "mdy" for
    its dates. `deep` looks at the images too. The result is `ok` unless `strict` and in doubt.
    `quick` is as for `validate`.

    Raises NdnpvalError if the job cannot run. Nothing is written in the batch.
    """
    from ndnpval.review import collation as sheets  # `--help` must not wait for these.
    from ndnpval.review import find_doubts

    delivery = find_delivery(Path(path))
    root = delivery.folder.root
    entries = None if collation is None else sheets.read_sheet(Path(collation), date_order)
    with start_workers(jobs) as workers, open_memory(root) as memory:
        runner = RememberingRunner(workers, progress, memory=memory, quick=quick)
        examined = find_doubts.examine(delivery, runner, deep=deep)
    doubts, notes = list(examined.doubts), list(examined.notes)
    if entries:
        is_batch = bool(delivery.batch_file)
        doubts += sheets.compare(examined.issues, entries, has_batch_file=is_batch, notes=notes)
    try:
        if dismissed := find_doubts.dismissed_among(doubts, Flags(root).dismissals()):
            doubts = [doubt for doubt in doubts if doubt not in dismissed]
            found = f"this list leaves out {counted(len(dismissed), 'dismissed doubt')}"
            notes.append(DOUBTS_DISMISSED.broken(".", found))
    except (NdnpvalError, OSError) as error:
        notes.append(REVIEW_NOTES_UNREADABLE.broken(".", str(error)))

    findings = [doubt.finding for doubt in find_doubts.likeliest_first(doubts)]
    statuses = {i.name: Status.REVIEWED if i.is_read else Status.UNREAD for i in examined.issues}
    findings += [replace(n, record=n.file) if n.file in statuses else n for n in notes]
    for doubt in doubts:
        if doubt.issue:
            statuses[doubt.issue.name] = Status.FAILED if strict else Status.DOUBTED
    return Review(
        ok=passes(findings, strict=strict),
        command="review",
        root=str(root),
        objects=tuple(Outcome(file=name, status=status) for name, status in statuses.items()),
        findings=tuple(findings),
        files_checked=sum(i.is_read for i in examined.issues) + examined.pages + examined.images,
        files_not_read=runner.count_not_read(),
        pages_read=examined.pages,
        datelines_read=examined.datelines,
    )
