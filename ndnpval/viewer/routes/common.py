"""What the routes share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from flask import abort, current_app, request

from ndnpval.batch.paths import Located
from ndnpval.errors import NdnpvalError
from ndnpval.review import Note
from ndnpval.viewer.desk import Desk, Opened
from ndnpval.viewer.shelf import Item

_Row = TypeVar("_Row")


def desk() -> Desk:
    found: Desk = current_app.extensions["desk"]
    return found


def opened() -> Opened:
    return desk().opened or abort(404, "No folder is open.")


def item_named(name: str) -> Item:
    return opened().shelf.item_for(name) or abort(404, f"This batch lists no record {name}.")


def file_named(name: str) -> Located:
    return opened().shelf.locate(name) or abort(404, f"There is no file {name} in this folder.")


def notes_by_file() -> dict[str, Note]:
    """Damaged notes must not keep anyone from the pages. The list of notes explains."""
    try:
        return {note.file: note for note in opened().review.notes()}
    except NdnpvalError:
        return {}


@dataclass(frozen=True)
class Leaf(Generic[_Row]):
    """The part of a long list that the request's `start` asks for."""

    rows: Sequence[_Row]
    start: int
    size: int
    total: int


def leaf_of(rows: Sequence[_Row], size: int, start: int = 0) -> Leaf[_Row]:
    start = max(0, min(request.args.get("start", start, int), len(rows) - 1))
    return Leaf(rows[start : start + size], start, size, len(rows))
