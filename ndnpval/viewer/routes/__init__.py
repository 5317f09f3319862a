"""The viewer's addresses. Only those under `iiif/` are meant for other programs."""

import logging
import re
from pathlib import Path
from urllib.parse import quote

from flask import Flask, Response, render_template, request, send_from_directory
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException
from werkzeug.routing import PathConverter

from ndnpval.base.errors import NdnpvalError, cause, for_fault_report
from ndnpval.base.findings import counted
from ndnpval.reports import common as wording
from ndnpval.reports import figures
from ndnpval.version import __version__
from ndnpval.viewer.check_results import ACTIONS
from ndnpval.viewer.image_workers import UnreadableError
from ndnpval.viewer.open_folder import ViewerState
from ndnpval.viewer.routes import (
    browse,
    checking,
    doubts,
    files,
    fixing,
    flags,
    folders,
    images,
    pages,
)

_STATIC = Path(__file__).parent.parent / "static"
# Not left to the system, since a Windows registry may say that scripts are plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_NOT_TEXT = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


class _Name(PathConverter):
    """A file's name as one part of an address, as IIIF wants it."""

    regex = r"[\s\S]+?"
    part_isolating = False

    def to_url(self, value: str) -> str:
        return quote(value, safe="", errors="replace")


def add_routes(app: Flask, viewer_state: ViewerState) -> None:
    app.extensions["viewer_state"] = viewer_state
    app.url_map.converters["name"] = _Name
    app.url_map.merge_slashes = False
    app.jinja_options = {"finalize": _as_text, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(counted=counted, size=figures.size)
    app.jinja_env.globals.update(
        viewer_state=viewer_state, wording=wording, actions=ACTIONS, version=__version__
    )
    for module in (browse, checking, doubts, files, fixing, folders, images, flags, pages):
        app.register_blueprint(module.routes)
    app.add_url_rule("/static/<file>", "static", _static)
    app.before_request(folders.ask_for_folder)
    app.after_request(_keep_out_of_caches)
    app.register_error_handler(Exception, _explain)


def _as_text(value: object) -> object:
    return _NOT_TEXT.sub("\ufffd", value) if type(value) is str else value


def _static(file: str) -> Response:
    media_type = _MEDIA_TYPES.get(Path(file).suffix)
    return send_from_directory(_STATIC, file, mimetype=media_type, max_age=3600)


def _keep_out_of_caches(response: Response) -> Response:
    """The Back button must not show a verdict that a later check has overturned."""
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _explain(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        status, message = error.code or 400, str(error.description)
    elif isinstance(error, NdnpvalError | UnreadableError):
        status, message = 422, str(error)
    elif isinstance(error, OSError):
        status, message = 422, f"That cannot be read: {cause(error)}."
    else:
        logging.getLogger(__name__).debug("A request failed", exc_info=error)
        status, message = 500, f"This is a fault in ndnpval {for_fault_report(error)}."
    if request.blueprint == images.routes.name or request.headers.get("Sec-Fetch-Dest") == "empty":
        return Response(str(_as_text(message)), status, mimetype="text/plain")
    return render_template("error.html", status=status, message=message), status
