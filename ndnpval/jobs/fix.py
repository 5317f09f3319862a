"""Mend the faults whose right value the batch itself holds, or take the last run back."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike, as_list, optional_path
from ndnpval.base.findings import Mending, Progress
from ndnpval.checking.context import Options
from ndnpval.fixing.mendable import DEEP
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile

# A mend can bring another fault to light, but no chain of them is this long.
_MOST_ROUNDS = 8


def fix(
    path: PathLike,
    *,
    apply: bool = False,
    rules: str | Iterable[str] = (),
    values: Mapping[str, str] | None = None,
    undo: bool = False,
    profile: PathLike = DEFAULT_PROFILE,
    exemptions: PathLike | None = None,
    quick: bool = True,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Mending:
    """Say what can be mended in a batch, a bag, a record or a page file and, with `apply`, do it.

    With `rules`, only those are mended, and they may be ones that make a JP2 again. `values` are
    for tags that are lacking, as in `{"Artist": "Sample Library"}`. The result is `ok` if no error
    is left, or would be. With `undo`, the last `fix` or `correct` is taken back instead.
    `quick` is as for `validate`. A file is always read again before it is changed.

    Raises NdnpvalError if the job cannot run. Then no file is changed, unless it says so.
    """
    # `--help` must not wait for these.
    from ndnpval.fixing.mends.batch_file import make_batch_file, mend_batch_file
    from ndnpval.fixing.mends.page_files import PageFileMends
    from ndnpval.fixing.mends.records import mend_records
    from ndnpval.fixing.mends.references import mend_batch_file_name, mend_references
    from ndnpval.fixing.mends.request import make_request
    from ndnpval.fixing.run import start_run
    from ndnpval.fixing.undo import undo_last_run

    named = as_list(rules)
    if undo:
        if named or values:
            raise NdnpvalError("--undo takes back a whole run. Leave out --rule and --set.")
        return undo_last_run(Path(path), progress or (lambda _: None))
    loaded = load_profile(profile)
    request = make_request(named, values or {}, loaded)
    waivers = load_exemptions(optional_path(exemptions), loaded.rules)
    options = Options(loaded, waivers, deep=not request.rules.isdisjoint(DEEP))
    with start_run(
        Path(path), options, apply=apply, quick=quick, jobs=jobs, progress=progress
    ) as run:
        of_documents = (
            make_batch_file,
            mend_references,
            mend_batch_file,
            mend_batch_file_name,
            mend_records,
        )
        steps: list[Callable[..., None]] = [
            *(partial(step, run, request) for step in of_documents),
            PageFileMends(run, request),
        ]
        validation = run.validate()
        for _ in range(_MOST_ROUNDS):
            at_start = len(run.draft.changes)
            for step in steps:
                before = len(run.draft.changes)
                step(validation)
                validation = run.validate() if len(run.draft.changes) > before else validation
            if len(run.draft.changes) == at_start:
                break
        return run.finish("fix", validation, apply=apply)
