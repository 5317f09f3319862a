"""Bytes by key, in SQLite. Nothing that goes wrong with the database stops a job."""

import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError

_TABLE = "CREATE TABLE IF NOT EXISTS entries (key BLOB NOT NULL UNIQUE, value BLOB NOT NULL)"
_SECONDS_BETWEEN_SAVES = 1.0
_SECONDS_TO_WAIT = 5.0
_KEYS_A_QUERY = 500
_SMALL_BYTES = 200
# After the last, a table is absent or has other columns.
_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_MISMATCH,
    sqlite3.SQLITE_CONSTRAINT,
    sqlite3.SQLITE_ERROR,
)


class Database:
    """It keeps the newest entries that fit in `most_bytes`. Without a `path`, it keeps none."""

    def __init__(self, path: Path | None, most_bytes: int) -> None:
        self._path, self._most_bytes = path, most_bytes
        self._connection: sqlite3.Connection | None = None
        # None removes an entry.
        self._unsaved: dict[bytes, bytes | None] = {}
        self._saved_at = time.monotonic()
        self._was_rebuilt = False

    def get(self, keys: Iterable[bytes]) -> dict[bytes, bytes]:
        """Those that are there, and whole."""
        wanted = list(keys)
        found = {**self._select("value", wanted), **self._unsaved_among(wanted)}
        return {
            key: value[4:]
            for key, value in found.items()
            if isinstance(value, bytes) and value[:4] == _checksum(key, value[4:])
        }

    def present(self, keys: Iterable[bytes]) -> set[bytes]:
        wanted = list(keys)
        found = {**self._select("1", wanted), **self._unsaved_among(wanted)}
        return {key for key, value in found.items() if value}

    def put(self, key: bytes, value: bytes | None) -> None:
        self._unsaved[key] = None if value is None else _checksum(key, value) + value
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        # A second try goes to the new database, if the first found damage.
        if self._unsaved and self._attempt(self._write) in _DAMAGE:
            self._attempt(self._write)
        self._unsaved, self._saved_at = {}, time.monotonic()

    def close(self) -> None:
        self.save()
        self._disconnect()

    def _unsaved_among(self, keys: list[bytes]) -> dict[bytes, bytes | None]:
        return {key: self._unsaved[key] for key in keys if key in self._unsaved}

    def _select(self, column: str, keys: list[bytes]) -> dict[bytes, object]:
        found: dict[bytes, object] = {}

        def select(connection: sqlite3.Connection) -> None:
            for start in range(0, len(keys), _KEYS_A_QUERY):
                some = keys[start : start + _KEYS_A_QUERY]
                places = ",".join("?" * len(some))
                query = f"SELECT key, {column} FROM entries WHERE key IN ({places})"
                found.update(row for row in connection.execute(query, some) if row[0] in asked)

        if asked := set(keys):
            self._attempt(select)
        return found

    def _write(self, connection: sqlite3.Connection) -> None:
        with connection:
            gone = [(key,) for key, value in self._unsaved.items() if value is None]
            connection.executemany("DELETE FROM entries WHERE key = ?", gone)
            new = [(key, value) for key, value in self._unsaved.items() if value]
            # So the small entries, which every run looks up, share few pages.
            new.sort(key=lambda entry: len(entry[1]) > _SMALL_BYTES)
            connection.executemany("REPLACE INTO entries (key, value) VALUES (?, ?)", new)
            while _bytes_used(connection) > self._most_bytes:
                [count] = connection.execute("SELECT count(*) FROM entries").fetchone()
                oldest = "SELECT rowid FROM entries ORDER BY rowid LIMIT ?"
                removal = f"DELETE FROM entries WHERE rowid IN ({oldest})"
                if not connection.execute(removal, [count // 10 + 1]).rowcount:
                    break

    def _attempt(self, action: Callable[[sqlite3.Connection], None]) -> int | None:
        """Returns SQLite's code for the fault, if there was one."""
        if self._path is None:
            return None
        try:
            action(self._connection or self._connect(self._path))
        except (OSError, NdnpvalError):
            self._path = None
        # Python raises the last for a message or a value that damage has made into no text.
        except (sqlite3.Error, UnicodeError) as error:
            code: int = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            self._disconnect()
            if code in _DAMAGE or (code == sqlite3.SQLITE_READONLY and _is_writable(self._path)):
                self._rebuild(self._path)
                return sqlite3.SQLITE_CORRUPT
            if code == sqlite3.SQLITE_BUSY:  # To wait that long for each file would be worse.
                self._path = None
            return code
        return None

    def _connect(self, path: Path) -> sqlite3.Connection:
        file_io.make_folder(path.parent, private=True)
        self._connection = sqlite3.connect(path, timeout=_SECONDS_TO_WAIT)
        self._connection.execute("PRAGMA synchronous = OFF")
        self._connection.execute("PRAGMA cache_size = -16000")  # In kB.
        if not self._connection.execute("PRAGMA page_count").fetchone()[0]:
            self._connection.execute("PRAGMA auto_vacuum = FULL")
        self._connection.execute(_TABLE)
        return self._connection

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _rebuild(self, path: Path) -> None:
        if self._was_rebuilt:
            self._path = None
            return
        self._was_rebuilt = True
        # Not by file_io.remove, which would wait a minute for another run to close it.
        with suppress(OSError):
            path.unlink(missing_ok=True)
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)


def _checksum(key: bytes, value: bytes) -> bytes:
    """SQLite does not notice a changed byte inside a value."""
    return zlib.crc32(value, zlib.crc32(key)).to_bytes(4)


def _is_writable(path: Path) -> bool:
    """Then it is a damaged header that makes SQLite refuse to write."""
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


def _bytes_used(connection: sqlite3.Connection) -> int:
    pages, free, size = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)
