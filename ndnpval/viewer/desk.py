"""The viewer's state: the folder that is open, its checks, and the workers that draw pages."""

import time
from pathlib import Path

from ndnpval.batch.delivery import kind_of
from ndnpval.errors import NdnpvalError
from ndnpval.review import Review
from ndnpval.viewer.checks import Checks, Terms
from ndnpval.viewer.contents import Contents
from ndnpval.viewer.shelf import Item, Shelf
from ndnpval.viewer.studio import Studio


class Opened:
    """One folder. `first` is the file in it that the user named, if any."""

    def __init__(self, path: Path, terms: Terms) -> None:
        if not path.exists():
            raise NdnpvalError(
                f"{path} does not exist. Name a folder, or leave it out to pick one."
            )
        path = path.resolve()
        kind = None if path.is_dir() else kind_of(path)
        self.first = None if path.is_dir() or kind == "batch" else path.name
        self._path = path.parent if self.first else path
        self._shelf = Shelf(self._path)
        self.checks = Checks(terms)
        self.ledger = self.checks.ledger

    @property
    def root(self) -> Path:
        return self._shelf.root

    @property
    def review(self) -> Review:
        return Review(self.root)

    @property
    def shelf(self) -> Shelf:
        """Read again whenever it may be out of date."""
        if self._shelf.is_outdated():
            before, self._shelf = self._shelf, Shelf(self._path)
            if before.batch_file or before.items != self._shelf.items:
                self.ledger.note_change(None, time.time())
        return self._shelf

    def contents(self, item: Item) -> Contents:
        """Looking at a record also shows whether its last check still speaks for its files."""
        shelf = self.shelf
        contents, standing = shelf.contents(item), self.ledger.standings.get(item.name)
        if standing and not standing.failed and not self.checks.running:
            listed = (file.located for sheet in contents.sheets for file in sheet.files)
            now = time.time()
            times = [f.modified_ns / 1e9 if f else now for f in (shelf.locate(item.name), *listed)]
            changed = max((when for when in times if when <= now), default=0)
            if any(run.started.timestamp() < changed for run in standing.runs):
                self.ledger.note_change(item.name, changed)
        return contents


class Desk:
    """No folder outside `bounds` can be opened. Without bounds, the user picks any."""

    def __init__(self, path: Path | None, terms: Terms) -> None:
        self.terms = terms
        self.opened = Opened(path, terms) if path else None
        self.bounds = self.opened.root if self.opened else None
        self.studio = Studio()

    def open(self, path: Path | None) -> None:
        """With None, go back to where the viewer started."""
        if self.opened and self.opened.checks.running:
            raise NdnpvalError("A check is running. Wait for it, or cancel it.")
        path = path or self.bounds
        if path and self.bounds and not path.resolve().is_relative_to(self.bounds):
            raise NdnpvalError("That is outside the folder that the viewer was started on.")
        self.opened = Opened(path, self.terms) if path else None

    def close(self) -> None:
        if self.opened:
            self.opened.checks.stop()
        self.studio.close()
