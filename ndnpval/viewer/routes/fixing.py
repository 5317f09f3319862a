"""Preview, apply and undo `fix` and `correct`. Nothing is applied that was not previewed."""

from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.base.errors import NdnpvalError
from ndnpval.fixing.mendable import TIFF_SETTINGS
from ndnpval.fixing.place import find_place
from ndnpval.jobs.correct import correct
from ndnpval.jobs.fix import fix
from ndnpval.reports.common import by_rule, changes_by_rule
from ndnpval.viewer.background_check import Job
from ndnpval.viewer.routes.common import item_named, opened

routes = Blueprint("fixing", __name__)

NEW_VALUES = ("date", "edition", "lccn", "volume", "number")


@routes.get("/fix")
def screen() -> str:
    last = None
    with suppress(NdnpvalError):  # The buttons explain it.
        records = find_place(opened().root).history.records()
        last = (records[0].heading, records[0].begun is None) if records else None
    return render_template(
        "fix.html",
        last=last,
        local_time=_local_time,
        tags=TIFF_SETTINGS,
        by_rule=by_rule,
        changes_by_rule=changes_by_rule,
    )


def _local_time(time: str) -> str:
    with suppress(ValueError, TypeError):
        return f"{datetime.fromisoformat(time).astimezone():%H:%M on %Y-%m-%d}"
    return time


def _filled(*names: str) -> dict[str, str]:
    return {name: value for name in names if (value := request.form.get(name, "").strip())}


def _start(action: str, scope: str, job: Job, *, writes: bool) -> ResponseReturnValue:
    opened().checks.start_mending(action, scope, job, writes=writes)
    return redirect(url_for(".screen"), 303)


@routes.post("/fix")
def preview_fix() -> ResponseReturnValue:
    job = partial(fix, opened().record_list.whole, values=_filled(*TIFF_SETTINGS))
    return _start("fix", "everything", job, writes=False)


@routes.post("/correct")
def preview_correction() -> ResponseReturnValue:
    item, record_list = item_named(request.form["name"]), opened().record_list
    if not record_list.batch_file:
        abort(409, "Open the whole batch to correct an issue, since its batch file changes too.")
    keep = "keep_printed_date" in request.form
    values: dict[str, Any] = _filled(*NEW_VALUES)
    job = partial(correct, record_list.whole, item.name, keep_printed_date=keep, **values)
    return _start("correct", item.label, job, writes=False)


@routes.post("/fix/apply")
def apply() -> ResponseReturnValue:
    preview = opened().checks.mending
    if not (preview and preview.can_be_applied and str(preview.run.number) == request.form["run"]):
        abort(409, "That preview is out of date. Make a new one.")
    return _start(preview.run.action, preview.run.scope, preview.job, writes=True)


@routes.post("/fix/undo")
def undo() -> ResponseReturnValue:
    return _start("undo", "the last run", partial(fix, opened().root, undo=True), writes=True)
