"""Show the findings of the last validation, and then look whether files have changed since."""

import datetime
import threading
from dataclasses import replace
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import counted
from ndnpval.memory.last_findings import LastFindings, digest_of_names, recall_findings
from ndnpval.memory.memory import open_memory
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.viewer.check_results import CheckResults, Run
from ndnpval.viewer.record_list import RecordList

_SECONDS_TO_WAIT = 0.3
_EARLIER = "This is the result of an earlier run."


def take_in_last_findings(
    results: CheckResults,
    record_list: RecordList,
    profile: PathLike,
    exemptions: Path | None,
) -> None:
    """`profile` and `exemptions` are the viewer's own."""
    root = record_list.root
    with open_memory(root) as memory:
        last = recall_findings(memory, root, record_list.batch_file)
    if last is None:
        return
    try:
        rules, waivers = load_profile(profile), load_exemptions(exemptions)
    except NdnpvalError:  # The first check says what is wrong with them.
        return
    if last.profile == rules.name and last.profile_digest != rules.digest:
        return
    is_usual = last.profile == rules.name == DEFAULT_PROFILE
    terms = "" if is_usual else f", under the profile {last.profile}"
    if any(
        f.waived and not waivers.reason_for(f.rule, root / f.file) for f in last.result.findings
    ):
        terms += ", with exemptions that the viewer does not have"
    run = Run(
        0,
        "sign" if last.signed else "validate",
        record_list.in_words + terms,
        None,
        started=datetime.datetime.fromtimestamp(last.started),
        result=replace(last.result, root=str(root)),
        remark=f"{_EARLIER} Files may have changed since.",
    )
    results.take_in(run, record_list)
    # On a share, looking at every file takes longer than opening a batch may.
    arguments = (results, record_list, run, last)
    looking = threading.Thread(target=_note_changes, args=arguments, daemon=True)
    looking.start()
    looking.join(_SECONDS_TO_WAIT)


def _note_changes(
    results: CheckResults, record_list: RecordList, run: Run, last: LastFindings
) -> None:
    changed = [name for name, has_changed in last.changes(record_list.root) if has_changed]
    if changed:
        news = f"Files of {counted(len(changed), 'record')} have changed since"
    elif digest_of_names(record_list.root) != last.names_digest:
        news = "Files have been added or removed since"
    else:
        run.remark = f"{_EARLIER} The files that it checked look unchanged."
        return
    names = [item.name if (item := record_list.item_for(name)) else name for name in changed]
    run.remark = f"{_EARLIER} {news}."
    results.outdate(run, names, f"{news} the last validation, at {run.started:%H:%M on %Y-%m-%d}.")
