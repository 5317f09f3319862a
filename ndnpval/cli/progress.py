"""One line on the terminal that shows how far a job is, and how long is left."""

import shutil
import time
from collections.abc import Callable
from typing import TextIO

from ndnpval.base.findings import Progress
from ndnpval.reports.figures import how_far

_SECONDS_BETWEEN_DRAWS = 0.2


class ProgressLine:
    """Draws nothing unless the stream is a terminal."""

    def __init__(self, stream: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._stream, self._clock = stream, clock
        self._started = self._drawn = 0.0
        self._width = 0
        self._last: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        if progress == self._last:
            return
        now, self._last = self._clock(), progress
        if progress.done == 0:
            self._started = now
        elif now - self._drawn < _SECONDS_BETWEEN_DRAWS:
            return
        self._drawn = now
        share = progress.done / progress.total if progress.total else 0
        bar = "#" * int(share * 16)
        line = f"{progress.step} [{bar:.<16}] {how_far(progress, now - self._started)}"
        self._draw(line)

    def clear(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        if self._stream.isatty():
            line = line[: shutil.get_terminal_size().columns - 1]
            self._stream.write(f"\r{line:{self._width or 1}}\r")
            self._stream.flush()
            self._width = len(line)
