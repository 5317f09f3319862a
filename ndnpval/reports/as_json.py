"""The JSON report. Outside scripts read its keys, so none is ever renamed or removed."""

import json
from dataclasses import asdict, fields

from ndnpval.base.findings import Result
from ndnpval.version import __version__


def render(result: Result) -> str:
    document = {
        "ok": result.ok,
        "command": result.command,
        "version": __version__,
        "root": result.root,
        "files_checked": result.files_checked,
        **({} if result.files_not_read is None else {"files_not_read": result.files_not_read}),
        **{f.name: getattr(result, f.name) for f in fields(result)[len(fields(Result)) :]},
        "objects": [asdict(outcome) for outcome in result.objects],
        "findings": [{**asdict(f), "message": f.message} for f in result.findings],
    }
    return json.dumps(document, indent=2, default=asdict) + "\n"
