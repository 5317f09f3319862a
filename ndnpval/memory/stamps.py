"""Tell, without reading a file, that it is the one that was read before.

- A stamp is a file's name, size, time of writing, time of change and number on its disk. It has
  no path, so it holds when a drive returns under another letter.
- Programs can set the time of writing, but not the time of change.
- FAT, exFAT and some shares have no time of change, and may give a file's number to the next
  that takes its name. There, files of the same size and time are told apart by their two ends.
  So is every file whose number may have been another's, in a run that did not see that other.
- Two writes within one tick of the disk's clock leave the same stamp. So a file is read only
  once the tick of its last write is over, and is remembered only if its stamp then stays.
"""

import hashlib
import os
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ndnpval.base import windows

# In nanoseconds. Windows moves its clock 64 times a second, and FAT every two seconds.
_FINE_TICK, _COARSE_TICK, _COARSE_UNIT = 20_000_000, 2_020_000_000, 10_000_000
# A share's clock may be wrong by a time zone.
_CLOCK_ERROR = 26 * 3600 * 10**9
_END_BYTES = 4096
# Linux numbers the files of a FAT disk as it meets them, anew each time that it is plugged in.
_NUMBERS_LAST = os.name == "nt"


class Stamp(NamedTuple):
    name: str
    size: int
    modified_ns: int
    changed_ns: int
    number: int
    disk: int
    ends: str = ""

    @property
    def is_coarse(self) -> bool:
        return self.changed_ns % _COARSE_UNIT == 0

    def holds_for(self, path: Path) -> bool:
        return stamp_of(path) == self._replace(ends="")


def stamp_of(path: Path) -> Stamp | None:
    """None if the file cannot be reached."""
    try:
        status = path.stat()
        changed = windows.changed_ns(path) if os.name == "nt" else status.st_ctime_ns
    except OSError:
        return None
    # Only Windows keeps a disk's number when it is plugged in again. Elsewhere, an exact time of
    # change tells the copies on two disks apart.
    disk = status.st_dev if os.name == "nt" or changed % _COARSE_UNIT == 0 else 0
    return Stamp(path.name, status.st_size, status.st_mtime_ns, changed, status.st_ino, disk)


def stamps_of(paths: Sequence[Path]) -> list[Stamp | None]:
    stamps = list(map(stamp_of, paths))
    alike = Counter((s.size, s.modified_ns) for s in stamps if s and s.is_coarse)

    def is_ambiguous(stamp: Stamp) -> bool:
        has_own_number = _NUMBERS_LAST and stamp.number
        return stamp.is_coarse and (not has_own_number or alike[stamp.size, stamp.modified_ns] > 1)

    return [
        _with_ends(stamp, path) if stamp and is_ambiguous(stamp) else stamp
        for stamp, path in zip(stamps, paths, strict=True)
    ]


def _with_ends(stamp: Stamp, path: Path) -> Stamp | None:
    try:
        with path.open("rb", buffering=0) as file:
            start = file.read(_END_BYTES)
            file.seek(max(stamp.size - _END_BYTES, len(start)))
            return stamp._replace(ends=hashlib.sha256(start + file.read(_END_BYTES)).hexdigest())
    except OSError:
        return None


def wait_for_next_tick(stamps: Iterable[Stamp | None]) -> None:
    """After this, any write to one of these files changes its stamp."""
    now, wait = time.time_ns(), 0
    for stamp in filter(None, stamps):
        if not stamp.is_coarse and abs(now - stamp.changed_ns) < _FINE_TICK:
            wait = max(wait, _FINE_TICK - (now - stamp.changed_ns))
        elif stamp.is_coarse and abs(now - max(stamp.modified_ns, stamp.changed_ns)) < _CLOCK_ERROR:
            wait = _COARSE_TICK
    time.sleep(wait / 1e9)
