"""The batch, a title's calendar, a record, and the signers."""

import calendar
import datetime

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.reports.common import by_rule
from ndnpval.trust.trusted import trusted
from ndnpval.viewer import rhythm
from ndnpval.viewer.routes.common import desk, item_named, leaf_of, notes_by_file, opened
from ndnpval.viewer.shelf import Item
from ndnpval.viewer.signers import signer_of

routes = Blueprint("browse", __name__)


@routes.get("/", strict_slashes=False)
def start() -> ResponseReturnValue:
    if first := opened().first:
        return redirect(url_for("checking.place", name=first))
    shelf = opened().shelf
    return overview() if shelf.items or shelf.batch_file else redirect(url_for("files.listing"))


@routes.get("/batch")
def overview() -> str:
    shelf, standings = opened().shelf, opened().ledger.standings
    titles = []
    for lccn, name in shelf.titles.items():
        issues = shelf.issues_of(lccn)
        dates = [issue.date for issue in issues if issue.date]
        failed = sum(issue.name in standings and standings[issue.name].failed for issue in issues)
        titles.append((lccn, name, issues, dates, rhythm.gaps(dates), failed))
    return render_template(
        "overview.html",
        titles=titles,
        unsigned=len(shelf.unsigned()),
        others=leaf_of([item for item in shelf.items if item.kind != "issue"], 200),
    )


@routes.get("/title")
def title() -> str:
    shelf, lccn = opened().shelf, request.args.get("lccn", "")
    issues = shelf.issues_of(lccn) or abort(404, f"This batch has no issue of {lccn}.")
    days: dict[datetime.date, list[Item]] = {}
    for issue in issues:
        if issue.date:
            days.setdefault(issue.date, []).append(issue)
    gaps = rhythm.gaps(days)
    missing = {day for gap in gaps for day in gap.missing}
    years = sorted({day.year for day in (*days, *missing)})
    year = request.args.get("year", type=int)
    year = year if year in years else min(years, default=None)
    months = [day.month for day in (*days, *missing) if day.year == year]
    return render_template(
        "title.html",
        lccn=lccn,
        issues=issues,
        years=years,
        year=year,
        months=[_month(year, month) for month in range(min(months), max(months) + 1)]
        if year
        else [],
        days=days,
        missing=missing,
        gaps=[gap for gap in gaps if year and gap.after.year <= year <= gap.before.year],
        flagged={note.record for note in notes_by_file().values()},
    )


def _month(year: int, month: int) -> tuple[str, list[list[datetime.date | None]]]:
    weeks = calendar.Calendar(calendar.SUNDAY).monthdayscalendar(year, month)
    dated = [[datetime.date(year, month, day) if day else None for day in week] for week in weeks]
    return calendar.month_name[month], dated


@routes.get("/record/<name:name>")
def record(name: str) -> str:
    shelf, item = opened().shelf, item_named(name)
    contents = opened().contents(item)
    standing = opened().ledger.standings.get(item.name)
    reels = {page.reel for page in contents.record.pages} if contents.record else set()
    return render_template(
        "record.html",
        item=item,
        contents=contents,
        standing=standing,
        groups=by_rule(standing.findings) if standing else [],
        signer=signer_of(item.name, shelf, trusted(desk().terms.keyrings)),
        notes=notes_by_file(),
        neighbours=shelf.neighbours(item),
        issues=shelf.issues_on(item) if item.kind == "reel" else [],
        reels=[r for r in shelf.items if r.kind == "reel" and r.number in reels and r != item],
    )


@routes.get("/signers")
def signers() -> str:
    shelf, keyring = opened().shelf, trusted(desk().terms.keyrings)
    batch = [Item(shelf.batch_file, "batch")] if shelf.batch_file else []
    leaf = leaf_of(batch + shelf.items, 100)
    rows = [(item, signer_of(item.name, shelf, keyring)) for item in leaf.rows]
    return render_template("signers.html", leaf=leaf, rows=rows)
