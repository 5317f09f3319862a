"""Work through the doubts of a review, and look down the heads of the front pages."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.batch.paths import Located
from ndnpval.review.collation import read_sheet
from ndnpval.review.doubts import Box
from ndnpval.review.faults import DATELINE_DIFFERS
from ndnpval.viewer.doubt_queue import OPEN
from ndnpval.viewer.routes.checking import progress
from ndnpval.viewer.routes.common import flags_by_file, item_named, list_part_of, opened
from ndnpval.viewer.routes.folders import typed_path
from ndnpval.viewer.routes.images import PREFERRED

routes = Blueprint("doubts", __name__)

_HEAD: Box = (0, 0, 1, 0.2)
_ROWS = 50


@routes.post("/doubts/review")
def start() -> ResponseReturnValue:
    form, checks = request.form, opened().checks
    deep, quick = "deep" in form, "read_all" not in form
    name = form.get("collation", "").strip()
    sheet = read_sheet(typed_path(name), form.get("date_order") or None) if name else []
    checks.start_review(opened().record_list.whole, deep=deep, quick=quick, sheet=sheet)
    checks.review_form = form.to_dict()
    return progress()


@routes.get("/doubts")
def queue() -> str:
    doubts = opened().checks.doubts
    states = doubts.states(flags_by_file()) if doubts else []
    at = request.args.get("at", type=int)
    # An address from before the last review names another doubt.
    is_current = request.args.get("run") == _run_number()
    if at is None or not 0 <= at < len(states) or not is_current:
        at = states.index(OPEN) if OPEN in states else None
    rows = list(enumerate(zip(doubts.doubts if doubts else [], states, strict=True)))
    return render_template(
        "doubts.html",
        queue=doubts,
        at=at,
        states=states,
        run=_run_number(),
        list_part=list_part_of(rows, _ROWS, (at or 0) // _ROWS * _ROWS),
        picture=_picture,
        around=_around,
        head=_HEAD,
    )


@routes.post("/doubts")
def settle() -> ResponseReturnValue:
    doubts, at = opened().checks.doubts, request.form.get("at", -1, int)
    if not doubts or request.form["run"] != _run_number() or not 0 <= at < len(doubts.doubts):
        abort(409, "There has been another review since. Load the doubts again.")
    doubt, choice = doubts.doubts[at], request.form["choice"]
    if doubt.is_outdated():
        abort(409, "The files of this doubt have changed since it was found. Review again.")
    if choice == "dismiss":
        doubts.dismiss(doubt)
    elif choice == "flag" and doubt.issue:
        doubts.flag(doubt, flags_by_file().get(doubt.finding.file))
    elif choice == "bring back":
        doubts.bring_back(doubt)
    else:
        abort(400, "Choose to dismiss the doubt, to flag it, or to bring it back.")
    states = doubts.states(flags_by_file())
    following = states.index(OPEN, at) if OPEN in states[at:] else None
    return redirect(url_for(".queue", at=following, run=_run_number()), 303)


@routes.get("/fronts")
def fronts() -> str:
    """It needs no review. After one, it marks the issues whose date is in doubt."""
    record_list, doubts = opened().record_list, opened().checks.doubts
    reel = item_named(request.args["reel"]) if request.args.get("reel") else None
    issues = record_list.issues_on(reel) if reel else record_list.items
    list_part = list_part_of([item for item in issues if item.kind == "issue"], 60)
    doubted = {
        item: at
        for at, state in enumerate(doubts.states(flags_by_file()) if doubts else [])
        if doubts and doubts.doubts[at].finding.rule == DATELINE_DIFFERS.id and state == OPEN
        if (item := record_list.item_for(doubts.doubts[at].finding.record))
    }
    heads = []
    for item in list_part.rows:
        pages = record_list.contents(item).pages
        image = pages[0].file(*PREFERRED) if pages else None
        heads.append(
            (item, _picture(image.located, _HEAD, 1100) if image and image.located else None)
        )
    return render_template(
        "fronts.html",
        list_part=list_part,
        heads=heads,
        reel=reel,
        doubted=doubted,
        run=_run_number(),
    )


def _run_number() -> str:
    run = opened().checks.review_run
    return str(run.number) if run else ""


def _around(box: Box) -> Box:
    """A dateline, with the words beside it."""
    left, top, right, bottom = box
    margin = max(0.008, bottom - top)
    return left - 0.04, top - margin, right + 0.04, bottom + margin


def _picture(image: Located, box: Box | None, width: int) -> str:
    left, top, right, bottom = (100 * min(1, max(0, side)) for side in box or (0, 0, 1, 1))
    region = f"pct:{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f}"
    return f"{url_for('images.image', name=image.name)}/{region}/!{width},{2 * width}/0/default.jpg"
