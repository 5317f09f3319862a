"""Show the findings of the last validation, and then look whether files have changed since."""

import datetime
import threading
from dataclasses import replace

from ndnpval.base.findings import counted
from ndnpval.memory.last_findings import LastFindings, recall_findings
from ndnpval.memory.memory import open_memory
from ndnpval.rules.loading import DEFAULT_PROFILE
from ndnpval.viewer.check_results import CheckResults, Run
from ndnpval.viewer.record_list import RecordList

_SECONDS_TO_WAIT = 0.3
_EARLIER = "This is the result of an earlier run."


def take_in_last_findings(results: CheckResults, record_list: RecordList) -> None:
    root = record_list.root
    with open_memory(root) as memory:
        last = recall_findings(memory, root, record_list.batch_file)
    if last is None:
        return
    profile = f", under the profile {last.profile}" * (last.profile != DEFAULT_PROFILE)
    run = Run(
        0,
        "sign" if last.signed else "validate",
        record_list.in_words + profile,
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
        names = [item.name if (item := record_list.item_for(name)) else name for name in changed]
        results.outdate(run, names)
        run.remark = f"{_EARLIER} Files of {counted(len(changed), 'record')} have changed since."
    else:
        run.remark = f"{_EARLIER} The files that it checked look unchanged."
