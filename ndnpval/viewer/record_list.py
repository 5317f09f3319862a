"""What an opened folder holds. For a batch, this comes from the batch file alone, to be quick."""

import datetime
import os
import posixpath
import re
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from ndnpval.base.errors import NdnpvalError, cause
from ndnpval.batch import bags
from ndnpval.batch.batch_file import Entry, read_batch
from ndnpval.batch.delivery import batch_file_in, find_signed_copy, kind_of
from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.inner_records import without_inner_records
from ndnpval.batch.paths import BatchFolder, Located, is_leftover, signed_name, source_name
from ndnpval.formats.source import TooLargeError
from ndnpval.viewer.record_contents import RecordContents, read_leniently

# Beyond this, a folder without a batch file is not searched for records.
_FILES_SEARCHED = 100_000


@dataclass(frozen=True)
class ListedRecord:
    """A record. `kind` is issue, reel or other. `number` is an edition's or a reel's."""

    name: str
    kind: str
    lccn: str = ""
    date: datetime.date | None = None
    number: str = ""
    # Of an issue that is not NDNP's. Its `lccn` is then whatever tells its newspaper from others.
    title: str = ""

    @property
    def label(self) -> str:
        if self.date:
            edition = f", edition {self.number}" if self.number not in ("", "1") else ""
            return f"{self.date:%A} {self.date.day} {self.date:%B} {self.date.year}{edition}"
        if self.kind == "reel" and self.number:
            return f"Reel {self.number}"
        return posixpath.basename(self.name)

    @property
    def order(self) -> tuple[object, ...]:
        day = self.date or datetime.date.max
        return (self.kind != "issue", self.kind, self.lccn, day, self.number.zfill(20), self.name)


class RecordList:
    """`path` is a folder or a batch file. `fault` says why the list may be incomplete."""

    def __init__(self, path: Path) -> None:
        self.batch_file = None if path.is_dir() else path.name
        self.root = path.parent if self.batch_file else path
        began = time.monotonic()
        self.fault = self.name = ""
        self.awardee: str | None = None
        self._batch: Located | None = None
        try:
            for root in [] if self.batch_file else (path, path / bags.PAYLOAD):
                if root.is_dir() and not root.is_symlink() and (name := batch_file_in(root)):
                    self.root, self.batch_file = root, name
                    break
        except OSError as error:
            raise NdnpvalError(f"{path} cannot be read: {cause(error)}.") from error
        except NdnpvalError as error:
            self.fault = str(error)
        items = self._listed(self.batch_file) if self.batch_file else self._found()
        self.name = self.name or self.root.name or str(self.root)
        self.items = sorted({item.name: item for item in items}.values(), key=lambda i: i.order)
        # Without a batch file to watch, look again often, but seldom enough to stay quick.
        self._expiry = began + 1 + 20 * (time.monotonic() - began)
        self._by_file = {
            name: item
            for spelling in (source_name, signed_name, str)
            for item in self.items
            if (name := spelling(item.name))
        }

    @property
    def whole(self) -> Path:
        """What a job is given to work on all of it."""
        return self.root / self.batch_file if self.batch_file else self.root

    @property
    def in_words(self) -> str:
        return "the whole batch" if self.batch_file else "the whole folder"

    def is_outdated(self) -> bool:
        return self._batch.changed_since() if self._batch else time.monotonic() > self._expiry

    def item_for(self, file: str | None) -> ListedRecord | None:
        """By the name of its source or its signed copy."""
        return self._by_file.get(file or "")

    def locate(self, name: str, folder: BatchFolder | None = None) -> Located | None:
        """An ordinary file inside the folder, whatever `name` holds."""
        folder = folder or BatchFolder(self.root)
        on_disk = folder.find(name)
        return folder.open(on_disk, []) if on_disk else None

    def contents(self, item: ListedRecord) -> RecordContents:
        folder = BatchFolder(self.root)
        return RecordContents(folder, item.name, self.locate(item.name, folder))

    def signed_copy(self, name: str) -> str | None:
        """The name of a record's or the batch file's signed copy, if there seems to be one."""
        for candidate in (signed_name(name), name if source_name(name) else None):
            if candidate and os.path.lexists(self.root / candidate):
                return candidate
        return find_signed_copy(BatchFolder(self.root), name) if name == self.batch_file else None

    def unsigned(self) -> list[ListedRecord]:
        unsigned = (item for item in self.items if not self.signed_copy(item.name))
        return [item for item in unsigned if os.path.lexists(self.root / item.name)]

    def neighbours(self, item: ListedRecord) -> tuple[ListedRecord | None, ListedRecord | None]:
        """The records of its kind and title that come before it and after it."""
        alike = [
            other for other in self.items if (other.kind, other.lccn) == (item.kind, item.lccn)
        ]
        padded = [None, *alike, None]
        at = [other.name for other in alike].index(item.name)
        return padded[at], padded[at + 2]

    @cached_property
    def titles(self) -> dict[str, str]:
        """Each newspaper's name, by LCCN. An issue's LABEL is the name and then the date."""
        titles: dict[str, str] = {}
        for item in self.items:
            if item.kind == "issue" and item.lccn not in titles:
                name = re.sub(
                    r"[,\s]*\d{4}-\d\d-\d\d.*", "", item.title or self.contents(item).label
                )
                titles[item.lccn] = name or item.lccn or "No LCCN"
        return titles

    def issues_of(self, lccn: str) -> list[ListedRecord]:
        return [item for item in self.items if item.kind == "issue" and item.lccn == lccn]

    def issues_on(self, reel: ListedRecord) -> list[ListedRecord]:
        """By what their pages say, since an issue may go on from one reel to the next."""
        number = re.compile(rb">\s*%s\s*<" % re.escape(reel.number.encode()))
        folder, found = BatchFolder(self.root), []
        for item in self.items if reel.number else ():
            file = self.locate(item.name, folder) if item.kind == "issue" else None
            with suppress(OSError, TooLargeError):
                if file and number.search(read_xml_bytes(file.path).replace(b"\0", b"")):
                    found.append(item)
        return found

    def _listed(self, name: str) -> list[ListedRecord]:
        folder = BatchFolder(self.root)
        self._batch = self.locate(name, folder)
        root, fault = read_leniently(self._batch)
        self.fault = fault and f"{name} {fault}, so issues may be missing here."
        if root is None:
            return []
        batch = read_batch(root)
        self.name, self.awardee = batch.name, batch.awardee or ""
        items = []
        for entry in batch.entries:
            file = folder.locate(entry.path, name, None, [])
            path = file.name if file else posixpath.normpath(entry.path.replace("\\", "/"))
            source = source_name(path) if source_name(name) else None
            path = (source and folder.find(source)) or path
            if entry.element == "record":  # Such an entry says nothing but the path.
                items.append(_of_record(RecordContents(folder, path, self.locate(path, folder))))
            else:
                items.append(_of_entry(entry, path))
        return items

    def _found(self) -> list[ListedRecord]:
        folder = BatchFolder(self.root)
        names = set(islice(folder.walk(into_system_folders=False), _FILES_SEARCHED))
        if len(names) == _FILES_SEARCHED:
            self.fault = "This folder is too large to search for records. Open one inside it."
            return []
        records = {}
        for name in names:
            stem, suffix = posixpath.splitext(name)
            is_ocr = any(stem + other in names for other in (".tif", ".jp2"))
            if (
                suffix.lower() != ".xml"
                or is_ocr
                or is_leftover(name)
                or source_name(name) in names
            ):
                continue
            file = folder.open(name, [])
            kind = kind_of(file.path) if file else None
            if kind == "batch":
                return []  # A folder of batches. Each is opened on its own.
            if kind == "record":
                records[name] = file
        outer = without_inner_records(folder, sorted(records))
        return [_of_record(RecordContents(folder, name, records[name])) for name in outer]


def holds_batch(folder: Path) -> bool:
    """By a usual name, which takes no listing of the folder."""
    names = (f"{stem}{end}.xml" for stem in ("batch", "BATCH") for end in ("", "_1", "_2"))
    return any(os.path.lexists(folder / within / n) for n in names for within in ("", bags.PAYLOAD))


def _date(text: str) -> datetime.date | None:
    with suppress(ValueError):
        return datetime.date.fromisoformat(text.strip())
    return None


def _of_entry(entry: Entry, name: str) -> ListedRecord:
    said = {key: value.strip() for key, value in entry.attributes.items()}
    if entry.element == "issue":
        date = _date(said.get("issueDate", ""))
        return ListedRecord(
            name, "issue", said.get("lccn", ""), date, said.get("editionOrder", "").lstrip("0")
        )
    item = ListedRecord(name, "other")
    return (
        replace(item, kind="reel", number=said.get("reelNumber", ""))
        if entry.element == "reel"
        else item
    )


def _of_record(contents: RecordContents) -> ListedRecord:
    record = contents.record
    if record and (record.lccn or record.date):
        return ListedRecord(
            contents.name, "issue", record.lccn, _date(record.date), record.edition.lstrip("0")
        )
    if record and record.reel:
        return ListedRecord(contents.name, "reel", number=record.reel)
    said = contents.description
    if said and said.day and (title := said.title or said.title_id):
        key = said.title_id or title
        return ListedRecord(contents.name, "issue", key, _date(said.day), said.edition, title)
    return ListedRecord(contents.name, "other")
