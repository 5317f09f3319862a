"""One page: its images, its text and its headers."""

from flask import Blueprint, abort, jsonify, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.reports.common import by_rule
from ndnpval.viewer import ocr
from ndnpval.viewer.contents import IMAGE_FORMATS, Sheet, read_leniently
from ndnpval.viewer.routes.common import (
    desk,
    file_named,
    item_named,
    notes_by_file,
    opened,
)
from ndnpval.viewer.routes.notes import REASONS
from ndnpval.viewer.shelf import Item

routes = Blueprint("pages", __name__)


@routes.get("/page/<int:number>/<name:name>")
def page(name: str, number: int) -> str:
    item = item_named(name)
    contents = opened().contents(item)
    if not 1 <= number <= len(contents.sheets):
        abort(404, f"{item.label} has no page {number}.")
    sheet, count = contents.sheets[number - 1], len(contents.sheets)
    return show(
        sheet,
        item,
        wanted=request.args.get("show", ""),
        sections=contents.sections(sheet),
        position=(number, count),
        before=_address(item, number - 1) if number > 1 else _beyond(item, 0),
        after=_address(item, number + 1) if number < count else _beyond(item, 1),
    )


def show(sheet: Sheet, item: Item | None, *, wanted: str, **context: object) -> str:
    """`wanted` is the format to show, if the page has it."""
    names = [file.name for file in sheet.files]
    standings = opened().ledger.standings
    findings = [f for f in opened().ledger.findings if f.file in names]
    notes = notes_by_file()
    return render_template(
        "page.html",
        sheet=sheet,
        item=item,
        shown=sheet.file(*{wanted}.intersection(IMAGE_FORMATS), *IMAGE_FORMATS),
        images=[file for file in sheet.files if file.format in IMAGE_FORMATS],
        text=sheet.file("alto"),
        groups=by_rule(findings),
        standing=next(filter(None, map(standings.get, [item.name] if item else names)), None),
        note=next((notes[name] for name in names if name in notes), None),
        reasons=REASONS,
        **context,
    )


def _address(item: Item, number: int) -> str:
    return url_for("pages.page", name=item.name, number=number, show=request.args.get("show"))


def _beyond(item: Item, side: int) -> str | None:
    """The nearest page of an earlier (0) or a later (1) record."""
    shelf = opened().shelf
    other = shelf.neighbours(item)[side]
    while other:
        if count := len(shelf.contents(other).sheets):
            return _address(other, 1 if side else count)
        other = shelf.neighbours(other)[side]
    return None


@routes.get("/words/<name:name>")
def words(name: str) -> ResponseReturnValue:
    root, fault = read_leniently(file_named(name))
    if root is None:
        abort(422, f"{name} {fault}.")
    return jsonify(**ocr.words_of(root), fault=fault and f"{name} {fault}. Words may be missing.")


@routes.get("/headers/<name:name>")
def headers(name: str) -> str:
    return render_template("headers.html", sections=desk().studio.headers(file_named(name)))
