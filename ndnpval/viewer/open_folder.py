"""The viewer's state: the folder that is open, its checks, and the workers that draw pages."""

import os
import time
from pathlib import Path

from ndnpval.base.errors import NdnpvalError, why_unusable
from ndnpval.batch.delivery import kind_of
from ndnpval.review.flags import Flags
from ndnpval.viewer.background_check import CheckOptions, Checks
from ndnpval.viewer.check_results import CheckResults
from ndnpval.viewer.image_workers import ImageWorkers
from ndnpval.viewer.record_contents import RecordContents
from ndnpval.viewer.record_list import ListedRecord, RecordList


class OpenFolder:
    """One folder. `first` is the file in it that the user named, if any."""

    def __init__(self, path: Path, options: CheckOptions) -> None:
        if not (os.path.isdir(path) or os.path.isfile(path)):  # noqa: PTH112, PTH113
            raise NdnpvalError(
                f"{path} {why_unusable(path)}. Name a folder, or leave it out to pick one."
            )
        path = path.resolve()
        kind = None if path.is_dir() else kind_of(path)
        self.first = None if path.is_dir() or kind == "batch" else path.name
        self._path = path.parent if self.first else path
        self._record_list = RecordList(self._path)
        self.checks = Checks(options)
        self.checks.show_last_findings(self._record_list)

    @property
    def check_results(self) -> CheckResults:
        return self.checks.check_results

    @property
    def root(self) -> Path:
        return self._record_list.root

    @property
    def flags(self) -> Flags:
        return Flags(self.root)

    @property
    def record_list(self) -> RecordList:
        """Read again whenever it may be out of date."""
        if self._record_list.is_outdated():
            before, self._record_list = self._record_list, RecordList(self._path)
            if before.batch_file or before.items != self._record_list.items:
                self.check_results.note_change(None, time.time())
        return self._record_list

    def contents(self, item: ListedRecord) -> RecordContents:
        """Looking at a record also shows whether its files have changed since its last check."""
        record_list = self.record_list
        contents, standing = record_list.contents(item), self.check_results.standings.get(item.name)
        if standing and not standing.failed and not self.checks.running:
            listed = (file.located for page in contents.pages for file in page.files)
            now = time.time()
            times = [
                f.modified_ns / 1e9 if f else now for f in (record_list.locate(item.name), *listed)
            ]
            changed = max((when for when in times if when <= now), default=0)
            if any(run.started.timestamp() < changed for run in standing.runs):
                self.check_results.note_change(item.name, changed)
        return contents


class ViewerState:
    """No folder outside `bounds` can be opened. Without bounds, the user picks any."""

    def __init__(self, path: Path | None, options: CheckOptions) -> None:
        self.options = options
        self.opened = OpenFolder(path, options) if path else None
        self.bounds = self.opened.root if self.opened else None
        self.image_workers = ImageWorkers()

    def open(self, path: Path | None) -> None:
        """With None, go back to where the viewer started."""
        if self.opened and self.opened.checks.running:
            raise NdnpvalError("A check is running. Wait for it, or cancel it.")
        path = path or self.bounds
        if path and self.bounds and not path.resolve().is_relative_to(self.bounds):
            raise NdnpvalError("That is outside the folder that the viewer was started on.")
        self.opened = OpenFolder(path, self.options) if path else None

    def close(self) -> None:
        if self.opened:
            self.opened.checks.stop()
        self.image_workers.close()
