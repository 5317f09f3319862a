"""Pick the folder to open. Only while none is open does the viewer name any other folder."""

import os
import string
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ndnpval.base.errors import cause
from ndnpval.base.file_io import is_text
from ndnpval.batch.paths import is_leftover
from ndnpval.viewer.record_list import holds_batch
from ndnpval.viewer.routes.common import list_part_of, viewer_state

routes = Blueprint("folders", __name__)


def ask_for_folder() -> ResponseReturnValue | None:
    needs_folder = request.blueprint not in (routes.name, "images") and request.endpoint != "static"
    return redirect(url_for("folders.pick")) if needs_folder and not viewer_state().opened else None


@routes.get("/pick")
def pick() -> ResponseReturnValue:
    if viewer_state().opened:
        return redirect(url_for("browse.overview"))
    folder, names, fault = typed_path(request.args.get("path", "")), [], ""
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if os.path.isdir(entry)]  # noqa: PTH112
    except (OSError, ValueError) as error:
        fault = cause(error) if isinstance(error, OSError) else "That is no path"
    shown = (n for n in names if is_text(n) and not n.startswith(".") and not is_leftover(f"{n}/"))
    return render_template(
        "pick.html",
        folder=folder,
        fault=fault,
        list_part=list_part_of([folder / name for name in sorted(shown, key=str.casefold)], 200),
        holds_batch=holds_batch,
        places=[Path.home(), Path.cwd(), *_drives()],
    )


@routes.post("/open")
def open_folder() -> ResponseReturnValue:
    opened = viewer_state().opened
    if opened and "path" in request.form:
        abort(409, "A folder is open already. Close it first.")
    inside = request.form.get("inside")
    path = opened.root / inside if opened and inside else typed_path(request.form["path"])
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if not is_folder or (opened and not path.resolve().is_relative_to(opened.root)):
        abort(404, "There is no such folder.")
    viewer_state().open(path)
    return redirect(url_for("browse.start"), 303)


@routes.post("/close")
def close_folder() -> ResponseReturnValue:
    opened = viewer_state().opened
    viewer_state().open(None)
    near = str(opened.root.parent) if opened and is_text(str(opened.root)) else None
    return redirect(url_for("folders.pick", path=None if viewer_state().opened else near), 303)


def typed_path(text: str) -> Path:
    # Explorer's "Copy as path" puts quotation marks around it.
    text = text.strip().strip('"')
    return Path(os.path.abspath(os.path.expanduser(text or "~")))  # noqa: PTH100, PTH111


def _drives() -> list[Path]:
    roots = [f"{letter}:\\" for letter in string.ascii_uppercase] if os.name == "nt" else ["/"]
    return [Path(root) for root in roots if os.path.isdir(root)]  # noqa: PTH112
