"""Turn the references in a batch into files, and never into anything outside the batch."""

import os
import posixpath
import re
import stat
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

from ndnpval.base import windows
from ndnpval.base.errors import cause
from ndnpval.base.file_io import TEMPORARY_SUFFIX
from ndnpval.base.findings import Finding, Severity, quoted
from ndnpval.base.system_files import is_system_file
from ndnpval.batch import faults
from ndnpval.formats.faults import FILE_UNREADABLE

LOCK_FILE = ".ndnpval.lock"
STALE_SUFFIX = ".stale"
DETACHED_SUFFIX = ".sig.xml"
# Loaders take this for the signed batch file where there is no batch_1.xml.
SECOND_BATCH_COPY = "batch_2.xml"
# Where a store gives out the tag files of the bag that a package came in.
BAG_FOLDER = ".bag"

_ABSOLUTE = re.compile(r"/|[A-Za-z][A-Za-z0-9+.-]*:")
_URL = re.compile(r"(?i)(?!file:)(?:[a-z][a-z0-9+.-]+://|(?:ark|doi|hdl|info|urn):)")
_FILE_SCHEME = re.compile(r"(?i)file:(?://(?P<host>[^/\\]+)(?=[/\\])|//)?")


@dataclass(frozen=True)
class Located:
    """A file that is there. `name` is relative to the batch's folder, with `/`."""

    name: str
    path: Path
    size: int
    modified_ns: int

    def changed_since(self) -> bool:
        try:
            now = self.path.stat()
        except OSError:
            return True
        return (now.st_size, now.st_mtime_ns) != (self.size, self.modified_ns)


def is_url(reference: str) -> bool:
    """Whether it names something on a server, which is never fetched."""
    return bool(_URL.match(reference))


def signed_name(name: str) -> str:
    stem, suffix = posixpath.splitext(name)
    return f"{stem}_1{suffix}"


def source_name(name: str) -> str | None:
    """The name of the source, if this is a name that a signed copy may have."""
    stem, suffix = posixpath.splitext(name)
    if posixpath.basename(name).lower() == SECOND_BATCH_COPY:
        return stem.removesuffix("_2") + suffix
    return stem.removesuffix("_1") + suffix if stem.endswith("_1") else None


def is_leftover(name: str) -> bool:
    """Whether an operating system, or an interrupted run, left this file."""
    return is_system_file(name) or name.lower().endswith((TEMPORARY_SUFFIX, f".xml{STALE_SUFFIX}"))


def composed(name: str) -> str:
    # macOS may store an accent as a separate character.
    return unicodedata.normalize("NFC", name)


class BatchFolder:
    """The folder of a batch. It remembers each file that a reference led to."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self._real_root = root.resolve()
        self._listings: dict[str, dict[str, list[str]]] = {}
        self._folders: dict[str, str | None] = {}
        self._links: set[str] = set()
        self._unreadable: dict[str, str] = {}
        self._reported: set[str] = set()
        self.listed: set[str] = set()

    def locate(
        self, reference: str, referrer: str, line: int | None, findings: list[Finding]
    ) -> Located | None:
        """Follow a reference made in the file `referrer`, adding to `findings` what is amiss."""
        shown = f"the path {quoted(reference)}"
        if "\\" in reference:
            findings.append(faults.PATH_BACKSLASH.broken(referrer, shown, line=line))
        names = []
        for spelling in dict.fromkeys((unquote(reference), reference)):
            relative = spelling.replace("\\", "/")
            name = posixpath.normpath(posixpath.join(posixpath.dirname(referrer), relative))
            fault = _fault_in_path(relative, name)
            if fault:
                findings.append(faults.PATH_UNSAFE.broken(referrer, f"{shown} {fault}", line=line))
                return None
            names.append(name)
        origin = f"{referrer}, line {line}," if line else referrer
        for name in names:
            if on_disk := self.find(name):
                if composed(on_disk) != composed(name):
                    found = f"{origin} spells it {quoted(name)}"
                    findings.append(faults.FILE_NAME_CASE.broken(on_disk, found))
                return self.open(on_disk, findings)
        findings.append(self._missing(names[0], f"{origin} lists it, and it is not there"))
        return None

    def locate_listed(
        self, href: str, record: str, line: int | None, findings: list[Finding]
    ) -> Located | None:
        """As `locate`, for a record's FLocat, which may be a relative path behind `file://`."""
        return self.locate(self.path_in(href, record), record, line, findings)

    def path_in(self, href: str, record: str) -> str:
        """file://./a/b and file:a/b mean a/b. So does file://a/b, if a is no server but here."""
        if not (match := _FILE_SCHEME.match(href)):
            return href
        host = match["host"] or ""
        beside = posixpath.join(posixpath.dirname(record), unquote(host))
        path = host + href[match.end() :]
        is_relative = host in ("", ".", "..") or self.find(beside)
        return path if is_relative and not _ABSOLUTE.match(path) else href

    def open(self, name: str, findings: list[Finding]) -> Located | None:
        """Accept a name as it is spelled on disk, if it is an ordinary file inside the batch."""
        self.listed.add(name)
        path = self.root / name
        try:
            if self._passes_link(name) and not path.resolve().is_relative_to(self._real_root):
                findings.append(faults.PATH_UNSAFE.broken(name, "a link leads out of the batch"))
                return None
            status = path.stat()
        except FileNotFoundError:
            findings.append(self._missing(name, "it is not there"))
            return None
        except (OSError, RuntimeError) as error:  # A loop of links is a RuntimeError.
            findings.append(FILE_UNREADABLE.broken(name, getattr(error, "strerror", str(error))))
            return None
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
            findings.append(faults.PATH_UNSAFE.broken(name, f"it is {kind}"))
            return None
        return Located(name, path, status.st_size, status.st_mtime_ns)

    def content(self, listed: Collection[str] = ()) -> list[str]:
        """Every file's name, but for those of the system's own that are not `listed`."""
        names = [name for name in self.walk(into_system_folders=False) if not is_system_file(name)]
        return names + sorted(n for n in listed if is_system_file(n) and self.find(n) == n)

    def walk(self, *, into_system_folders: bool = True) -> Iterator[str]:
        """Every file's name, in order. A folder that is not entered, such as a link, is named."""
        pending = [""]
        while pending:
            folder = pending.pop()
            folders = []
            for entry in sorted(self._scan(folder), key=lambda entry: entry.name):
                name = posixpath.join(folder, entry.name)
                is_folder = entry.is_dir(follow_symlinks=False) and not _is_link(entry)
                if is_folder and (into_system_folders or not is_system_file(entry.name)):
                    folders.append(name)
                elif entry.name != LOCK_FILE:
                    yield name
            pending += reversed(folders)

    def unlisted(self, expected: Iterable[str] = ()) -> list[Finding]:
        """A finding for each file that no reference led to, and that is not `expected`."""
        known = self.listed.union(expected)
        findings = []
        for name in self.walk(into_system_folders=False):
            if name not in known:
                finding = faults.FILE_UNLISTED.broken(name, "nothing lists this file")
                quiet = is_leftover(name) or name.startswith(f"{BAG_FOLDER}/")
                findings.append(replace(finding, severity=Severity.INFO) if quiet else finding)
        return findings

    def unreadable_folders(self) -> list[Finding]:
        """What the walks so far could not look into, and so passed over."""
        return [
            FILE_UNREADABLE.broken(folder or ".", f"the folder cannot be read: {why}")
            for folder, why in self._unreadable.items()
            if folder not in self._reported and not is_leftover(f"{folder}/")
        ]

    def _missing(self, name: str, found: str) -> Finding:
        try:
            (self.root / name).lstat()
        except OSError as error:
            if _may_be_there(error):
                # The folder that is in the way then needs no finding of its own.
                self._reported.update(f for f in self._unreadable if name.startswith(f"{f}/"))
                return FILE_UNREADABLE.broken(name, cause(error))
        return faults.FILE_MISSING.broken(name, found)

    def _scan(self, folder: str) -> list[os.DirEntry[str]]:
        try:
            with os.scandir(self.root / folder) as entries:
                return list(entries)
        except OSError as error:
            if _may_be_there(error) or (self.root / folder).is_dir():
                self._unreadable[folder] = cause(error)
            return []

    def _listing(self, folder: str) -> dict[str, list[str]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for entry in self._scan(folder):
                listing.setdefault(composed(entry.name).casefold(), []).append(entry.name)
                if _is_link(entry):
                    self._links.add(posixpath.join(folder, entry.name))
        return self._listings[folder]

    def find(self, name: str) -> str | None:
        """The name as it is spelled on disk, whatever its letter case, if there is such a file."""
        # From listings, because Windows would open the file under any letter case.
        parent, slash, part = name.rpartition("/")
        if slash and parent not in self._folders:
            folder: str | None = ""
            for one in parent.split("/"):
                folder = self._find_in(folder, one)
            self._folders[parent] = folder
        return self._find_in(self._folders[parent] if slash else "", part)

    def _find_in(self, folder: str | None, part: str) -> str | None:
        spellings = None if folder is None else self._listing(folder).get(composed(part).casefold())
        if not spellings:
            return None
        if part not in spellings:
            part = next((s for s in spellings if composed(s) == composed(part)), spellings[0])
        return f"{folder}/{part}" if folder else part

    def _passes_link(self, name: str) -> bool:
        while name:
            self._listing(parent := name.rpartition("/")[0])
            if name in self._links:
                return True
            name = parent
        return False


def _is_link(entry: os.DirEntry[str]) -> bool:
    if entry.is_symlink():
        return True
    # A Windows junction is no symbolic link, but leads elsewhere all the same.
    return (
        os.name == "nt"
        and getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0) == windows.JUNCTION
    )


def _fault_in_path(relative: str, name: str) -> str | None:
    if not relative or name == ".":
        return "names no file"
    if "\0" in relative:
        return "holds a NUL character"
    if _ABSOLUTE.match(relative):
        return "is absolute, or a URL"
    return "leads out of the folder being checked" if name.split("/")[0] == ".." else None


def _may_be_there(error: OSError) -> bool:
    return isinstance(error, PermissionError) or windows.is_too_long(error)
