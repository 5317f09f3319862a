"""The undo record: all that is needed to take back one run, kept in the user's own folder.

It is on the disk before the run changes anything, so it is the run's journal too. It is gzipped
JSON, a line for the heading and a line for each file, and is never written again. Only its name
changes, which needs no free space:

    000007.begun-12.jsonl.gz    the first 12 steps may have been done: files first, then renames
    000007.done.jsonl.gz        all were done
"""

import gzip
import hashlib
import json
import os
import re
import zlib
from base64 import b64decode, b64encode
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError, cause
from ndnpval.fixing.moves import Moves
from ndnpval.fixing.patch import Kept, Patch
from ndnpval.fixing.writing.file_edits import FileEdit, InPlace, Overwrite, Replacement
from ndnpval.fixing.writing.renames import Step
from ndnpval.trust.keyring_file import home

FORMAT_VERSION = 1
RUNS_KEPT = 10
_NAME = re.compile(r"(\d{6})\.(?:done|begun-(\d+))\.jsonl\.gz")
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    StopIteration,
    zlib.error,
    gzip.BadGzipFile,
)


@dataclass(frozen=True)
class Heading:
    """Names are relative to `folder`. `batch` is the batch's name, if it has one."""

    command: str
    time: str
    folder: str
    batch: str
    files: int
    moves: dict[str, str]
    steps: list[Step]


class UndoRecord:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def begun(self) -> int | None:
        """How many steps may have been done, or None if the run was finished."""
        match = _NAME.fullmatch(self.path.name)
        return int(match[2]) if match and match[2] else None

    def mark(self, begun: int | None, *, durably: bool = True) -> None:
        state = "done" if begun is None else f"begun-{begun}"
        path = self.path.with_name(f"{self.path.name[:6]}.{state}.jsonl.gz")
        try:
            file_io.move(self.path, path)
        finally:  # Ctrl-C may come just after the move.
            self.path = path if path.exists() else self.path
        if durably:
            file_io.sync_folder(path.parent)

    @cached_property
    def heading(self) -> Heading:
        with closing(self._lines()) as lines:
            try:
                fields = next(lines)
                if fields.pop("format") != FORMAT_VERSION:
                    raise NdnpvalError(f"The undo record {self.path} needs a newer ndnpval.")
                fields["steps"] = [Step(a, _inside(n), _inside(s)) for a, n, s in fields["steps"]]
                return Heading(**fields)
            except _DAMAGE:
                raise self._damaged() from None

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.heading.moves)

    def edits(self) -> Iterator[FileEdit]:
        _ = self.heading
        lines = self._lines()
        try:
            next(lines)
            yield from map(_edit_from, lines)
        except _DAMAGE:
            raise self._damaged() from None

    def _lines(self) -> Generator[dict[str, Any], None, None]:
        with gzip.open(self.path, "rb") as file:
            yield from map(json.loads, file)

    def _damaged(self) -> NdnpvalError:
        return NdnpvalError(
            f"The undo record {self.path} is damaged. Restore it from a backup, or delete it to "
            "give up undoing that run."
        )


class History:
    """The undo records of one folder."""

    def __init__(self, base: Path, batch: str) -> None:
        self.base, self.batch = base, batch
        digest = hashlib.sha256(os.fsencode(os.path.normcase(base))).hexdigest()[:12]
        label = re.sub(r"[^A-Za-z0-9_-]+", "", base.name)[:60]
        self.folder = home() / "undo" / f"{label}-{digest}"

    def records(self) -> list[UndoRecord]:
        """The latest first. They follow a batch to another drive letter or folder."""
        return _records_in(self.folder) or self._from_earlier_place()

    def _from_earlier_place(self) -> list[UndoRecord]:
        found = []
        for folder in self.folder.parent.glob("*") if self.batch else ():
            with suppress(NdnpvalError, OSError):
                records = _records_in(folder)
                heading = records[0].heading if records else None
                if heading and heading.batch == self.batch and not Path(heading.folder).exists():
                    found.append(records)
        return found[0] if len(found) == 1 else []

    def begin(self, heading: Heading, edits: Iterable[FileEdit]) -> UndoRecord:
        earlier = self.records()
        number = int(earlier[0].path.name[:6]) + 1 if earlier else 1
        file_io.make_folder(self.folder)
        temporary = self.folder / f"record{file_io.TEMPORARY_SUFFIX}"
        record = UndoRecord(self.folder / f"{number:06}.begun-0.jsonl.gz")
        try:
            with temporary.open("wb") as file:
                with gzip.GzipFile("", "wb", 3, file) as packed:
                    packed.write(_line({"format": FORMAT_VERSION, **asdict(heading)}))
                    for edit in edits:
                        packed.write(_line(_fields_of(edit)))
                file.flush()
                os.fsync(file.fileno())
            file_io.move(temporary, record.path)
            file_io.sync_folder(self.folder)
        except OSError as error:
            raise NdnpvalError(
                f"Cannot write the undo record in {self.folder}: {cause(error)}. "
                "Nothing was changed."
            ) from error
        finally:
            with suppress(OSError):
                file_io.remove(temporary)
        return record

    def forget_the_oldest(self) -> None:
        for record in _records_in(self.folder)[RUNS_KEPT:]:
            with suppress(OSError):
                file_io.remove(record.path)


def _records_in(folder: Path) -> list[UndoRecord]:
    paths = (path for path in folder.glob("*.gz") if _NAME.fullmatch(path.name))
    return [UndoRecord(path) for path in sorted(paths, reverse=True)]


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, default=lambda data: b64encode(data).decode()).encode() + b"\n"


def _fields_of(edit: FileEdit) -> dict[str, Any]:
    return vars(edit) | ({"back": edit.back.pieces} if isinstance(edit, Replacement) else {})


def _edit_from(fields: dict[str, Any]) -> FileEdit:
    _inside(fields["name"])
    if "back" in fields:
        pieces = (b64decode(p) if isinstance(p, str) else Kept(*p) for p in fields["back"])
        fields["back"] = Patch(tuple(pieces))
        return Replacement(**fields)
    overwrites = fields["overwrites"]
    fields["overwrites"] = tuple(Overwrite(at, *map(b64decode, both)) for at, *both in overwrites)
    fields["tail"] = b64decode(fields["tail"])
    return InPlace(**fields)


def _inside(name: str) -> str:
    if PureWindowsPath(name).root or ".." in name.split("/"):
        raise ValueError(name)
    return name
