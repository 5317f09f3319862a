"""Change an issue's date, edition, LCCN, volume or number in every place that holds it."""

import datetime
from collections.abc import Callable
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike, optional_path
from ndnpval.base.findings import Mending, Progress
from ndnpval.checking.context import Options
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile


def correct(
    path: PathLike,
    issue: str | None = None,
    *,
    date: datetime.date | str | None = None,
    edition: int | str | None = None,
    lccn: str | None = None,
    volume: int | str | None = None,
    number: int | str | None = None,
    keep_printed_date: bool = False,
    table: PathLike | None = None,
    date_order: str | None = None,
    apply: bool = False,
    profile: PathLike = DEFAULT_PROFILE,
    exemptions: PathLike | None = None,
    quick: bool = True,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Mending:
    """Say what correcting an issue would change and, with `apply`, do it. `fix` can undo it.

    `issue` is an id, such as `sn85058233/1935-08-02/ed-1`, or the path of its record in the batch.
    It may be left out where `path` holds just one issue. A `table` has many corrections, which
    are all made at once. The result is `ok` if the corrected issues have no error.

    Raises NdnpvalError if the job cannot run, as when another issue has that date and edition.
    Then no file is changed, unless it says so.
    """
    # `--help` must not wait for these.
    from ndnpval.fixing.correcting.corrections import make_correction
    from ndnpval.fixing.correcting.everywhere import correct_everywhere, require_nothing_lost
    from ndnpval.fixing.correcting.issues import find_issues
    from ndnpval.fixing.correcting.table import read_corrections
    from ndnpval.fixing.run import start_run

    one = make_correction(
        issue,
        date=date,
        edition=edition,
        lccn=lccn,
        volume=volume,
        number=number,
        keep_printed_date=keep_printed_date,
    )
    if table is not None and (issue or not one.is_empty):
        raise NdnpvalError("Give either a table with --from, or one issue and its new values.")
    if table is None and one.is_empty:
        raise NdnpvalError("Say what to correct: --date, --edition, --lccn, --volume or --number.")
    if table is None and keep_printed_date and not one.date:
        raise NdnpvalError("--keep-printed-date keeps the date that --date replaces. Give both.")
    corrections = (
        [one] if table is None else read_corrections(Path(table), date_order, keep_printed_date)
    )
    loaded = load_profile(profile)
    options = Options(loaded, load_exemptions(optional_path(exemptions), loaded.rules))
    with start_run(
        Path(path),
        options,
        apply=apply,
        whole_batch=True,
        quick=quick,
        jobs=jobs,
        progress=progress,
    ) as run:
        issues = find_issues(run.validate(only=()), run.draft, corrections, Path(path))
        names = {issue.read.name for issue in issues}
        before = run.validate(only=names)
        correct_everywhere(run, before, issues)
        names = set(map(run.draft.moves.after, names))
        after = run.validate(only=names)
        require_nothing_lost(before, after, run.draft)
        return run.finish("correct", after, apply=apply, only=names)
