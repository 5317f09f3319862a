"""Start, watch and cancel a check, and show what it found."""

import re
import time

from flask import Blueprint, Response, abort, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.reports import figures, report
from ndnpval.reports.common import by_rule, label
from ndnpval.review.flags import with_flags
from ndnpval.viewer.check_results import ACTIONS
from ndnpval.viewer.routes.common import file_named, list_part_of, opened

routes = Blueprint("checking", __name__)

_REPORTS = {"html": "html", "csv": "csv", "json": "json", "junit": "xml"}


@routes.post("/check")
def start() -> ResponseReturnValue:
    record_list, form = opened().record_list, request.form
    names: tuple[str, ...] | None
    if form["action"] not in ACTIONS:
        abort(400, "Choose to validate, to sign or to verify.")
    if name := form.get("name"):
        item = record_list.item_for(name)
        names, scope = ((item.name,), item.label) if item else ((file_named(name).name,), name)
    elif form.get("scope") == "unsigned":
        names, scope = tuple(item.name for item in record_list.unsigned()), "what is not yet signed"
        if not names:
            abort(409, "Every record has a signed copy. Check the whole batch instead.")
    else:
        names, scope = None, record_list.in_words
    secret = form.get("passphrase") or None
    opened().checks.start(
        record_list,
        form["action"],
        scope,
        names,
        deep="deep" in form,
        quick="read_all" not in form,
        passphrase=secret,
    )
    return progress()


@routes.get("/check")
def progress() -> Response:
    run = opened().checks.running
    if run is None:
        return jsonify(running=False)
    step, words, share = run.progress, "Starting", None
    if step:
        words = f"{step.step}: {figures.how_far(step, time.monotonic() - run.step_began)}"
        share = step.done / step.total if step.total else None
    words = "Cancelling" if run.cancelled else words
    return jsonify(running=True, title=run.title, words=words, share=share)


@routes.post("/check/cancel")
def cancel() -> Response:
    opened().checks.cancel()
    return progress()


@routes.get("/findings")
def findings() -> str:
    groups, rule = by_rule(opened().check_results.findings), request.args.get("rule")
    if rule is None:
        return render_template("findings.html", groups=groups)
    kind = request.args.get("kind")
    rows = [f for group in groups for f in group if f.rule == rule and kind in (None, label(f))]
    list_part = list_part_of(rows, 200)
    return render_template(
        "findings.html", groups=by_rule(list(list_part.rows)), list_part=list_part
    )


@routes.get("/place/<name:name>")
def place(name: str) -> ResponseReturnValue:
    """Lead from a finding or a note to its line, its page or its record."""
    record_list, line = opened().record_list, request.args.get("line", type=int)
    is_there = record_list.locate(name) is not None
    if line and is_there:
        return redirect(url_for("files.file", name=name, line=line, _anchor="line"))
    if item := record_list.item_for(name):
        return redirect(url_for("browse.record", name=item.name))
    item = record_list.item_for(request.args.get("record"))
    for number, page in enumerate(record_list.contents(item).pages if item else [], 1):
        if item and (file := next((f for f in page.files if f.name == name), None)):
            tab = request.args.get("tab", "findings")
            address = url_for("pages.page", name=item.name, number=number, show=file.format)
            return redirect(f"{address}#{'flag' if tab == 'flag' else 'findings'}")
    if item and not is_there:
        return redirect(url_for("browse.record", name=item.name))
    return redirect(url_for("files.file", name=name))


@routes.get("/report/<int:number>/<form>")
def download(number: int, form: str) -> Response:
    run = next((run for run in opened().check_results.verdicts if run.number == number), None)
    if not (run and run.result and form in _REPORTS):
        abort(404, "There is no such report. A later check may have taken its place.")
    text = report(with_flags(run.result, whole=run.names is None), form)
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", f"{opened().record_list.name}-{run.result.command}")
    disposition = f'attachment; filename="{name}.{_REPORTS[form]}"'
    headers = {"Content-Disposition": disposition}
    return Response(text.encode(), headers=headers, mimetype="application/octet-stream")
