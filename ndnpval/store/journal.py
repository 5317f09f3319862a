"""Make a change whole or not at all, whenever the process or the disk gives out.

A change is prepared in each copy's `work` folder, laid out as in its root. Writing the journal
decides it. What follows is only renaming and removing, which the next run can repeat and finish.
"""

import json
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

from ndnpval import storage
from ndnpval.checking.runner import OnProgress
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Progress
from ndnpval.store import ocfl
from ndnpval.store.folders import Copy, Store, unreachable
from ndnpval.store.index import LAST_CHANGE

# In the order in which they go in, so that no ledger ever names what is not yet there.
CONTENT, LEDGERS = "content", "ledgers"
_JOURNAL = "journal.json"
_FLUSHES_AT_ONCE = 16
_TRIES_WHILE_IN_USE = 600 if os.name == "nt" else 0


@contextmanager
def exclusive(store: Store, progress: OnProgress | None = None) -> Iterator[None]:
    """Wait for other writers, then finish or undo what a killed one left."""
    with ExitStack() as stack:
        while True:
            with suppress(storage.BusyError):
                stack.enter_context(storage.locked(store.path / ".lock", wait=1))
                break
            if progress:
                progress(Progress(step="Waiting for another run", done=0, total=1, unit="run"))
        finish(store)
        try:
            yield
        finally:
            if not (store.path / _JOURNAL).exists():
                _clear_work(store)


def opened(path: storage.PathLike) -> Store:
    """For reading. No half-made change is seen."""
    store = Store(path)
    if (store.path / _JOURNAL).exists():
        with exclusive(store):
            pass
    return store


def decide(store: Store, copies: list[Copy], removals: list[str]) -> None:
    """`removals` are paths of objects, to go from every copy."""
    staged = (copy.work / stage for copy in copies for stage in (CONTENT, LEDGERS))
    _flush([path for folder in staged if folder.exists() for path in (folder, *folder.rglob("*"))])
    _flush([path for copy in copies for path in (copy.work, copy.folder) if path.exists()])
    numbers = [copy.number for copy in copies]
    document = {"change": secrets.token_hex(8), "copies": numbers, "removals": removals}
    storage.write_atomically(copies[0].work / LAST_CHANGE, ocfl.as_json(document))
    storage.write_atomically(store.path / _JOURNAL, ocfl.as_json(document))
    _flush([store.path])


def finish(store: Store) -> None:
    journal = store.path / _JOURNAL
    if journal.exists():
        try:
            document = json.loads(journal.read_bytes())
            copies, removals = list(map(store.copy, document["copies"])), document["removals"]
        except (ValueError, LookupError, TypeError):
            raise NdnpvalError(f"{journal} is damaged. Remove it, and run a full audit.") from None
        if away := next((copy for copy in copies if not copy.is_ready), None):
            raise NdnpvalError(unreachable(away))
        touched: set[Path] = set()
        for stage in (CONTENT, LEDGERS):
            for copy in copies:
                _merge(copy.work / stage, copy.root, touched)
        for copy in copies:
            for path in removals:
                _take_out(copy.root / path, copy, touched)
                if copy.strays_of(path).exists():
                    shutil.rmtree(copy.strays_of(path))
        with suppress(FileNotFoundError):
            (copies[0].work / LAST_CHANGE).replace(copies[0].folder / LAST_CHANGE)
        _flush([path for path in touched if path.exists()])
        # Before the journal goes, so that no deleted content can be left lying there.
        _clear_work(store, strictly=True)
        journal.replace(store.path / LAST_CHANGE)
    _clear_work(store)


def _merge(staged: Path, target: Path, touched: set[Path]) -> None:
    """Folders first: a new version must be in place before the inventory that lists it."""
    entries = list(staged.iterdir()) if staged.is_dir() else []
    for entry in sorted(entries, key=lambda entry: (not entry.is_dir(), entry.name)):
        place = target / entry.name
        if entry.is_dir() and place.is_dir():
            _merge(entry, place, touched)
        else:
            if place.exists() and place.is_dir() != entry.is_dir():  # Damage, which an audit named.
                shutil.rmtree(place) if place.is_dir() else place.unlink()
            _move(entry, place)
            touched.add(target)


def _take_out(path: Path, copy: Copy, touched: set[Path]) -> None:
    """With the folders that hold nothing else, since OCFL allows no empty one."""
    if not path.exists():
        return
    while path.parent != copy.root and len(list(path.parent.iterdir())) == 1:
        path = path.parent
    copy.work.mkdir(exist_ok=True)
    _move(path, copy.work / secrets.token_hex(8))
    touched.add(path.parent)


def _move(source: Path, target: Path) -> None:
    """Windows refuses while an audit or a virus scanner has a file open, so wait for that."""
    for _ in range(_TRIES_WHILE_IN_USE):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.1)
    source.replace(target)


def _clear_work(store: Store, *, strictly: bool = False) -> None:
    for copy in store.copies:
        try:
            if copy.work.exists():
                shutil.rmtree(copy.work)
        except OSError:
            if strictly:
                raise


def _flush(paths: list[Path]) -> None:
    """Many at once, so that the file system can write them together."""
    with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as threads:
        shares = (paths[start::_FLUSHES_AT_ONCE] for start in range(_FLUSHES_AT_ONCE))
        list(threads.map(lambda share: list(map(_flush_one, share)), shares))


def _flush_one(path: Path) -> None:
    is_folder = stat.S_ISDIR(path.stat().st_mode)
    # Windows and some network shares cannot flush a folder.
    with suppress(OSError) if is_folder else nullcontext():
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
