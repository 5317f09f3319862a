"""The memory's two kinds of entry.

A file's stamp leads to its digests. The SHA-256 digest, with the terms of a check, leads to that
check's result. So a result is always of the bytes that were checked, and only the first step
takes anything on trust. Each run that reads a file sets that step right.
"""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ndnpval.base.errors import NdnpvalError
from ndnpval.batch import bags
from ndnpval.memory.database import Database
from ndnpval.memory.packing import pack, unpack
from ndnpval.memory.stamps import Stamp
from ndnpval.trust.keyring_file import home
from ndnpval.version import __version__

FILE_NAME = "memory.sqlite"
_MOST_MB = 500
# From an issue's folder, by its reel and its title, to the batch.
_LEVELS_UP = 3
# Another version of one of these may find something else in a file.
_PARSERS = (
    *("lxml", "jpylyzer", "pikepdf", "PIL", "pypdfium2", "tifffile", "numpy", "brotli"),
    "saxonche",
)

Digests = dict[str, str]


class Memory:
    def __init__(self, database: Database) -> None:
        self._database = database

    def digests_of(self, stamps: Sequence[Stamp | None]) -> list[Digests]:
        """Empty for a file that is not known."""
        keys = [stamp and _key_of_stamp(stamp) for stamp in stamps]
        found = self._database.get(filter(None, keys))
        return [_digests_in(found.get(key or b"", b"")) for key in keys]

    def remember_digests(self, stamp: Stamp, digests: Digests | None) -> None:
        """None forgets the file."""
        text = digests and " ".join(f"{name} {digest}" for name, digest in digests.items())
        self._database.put(_key_of_stamp(stamp), text.encode() if text else None)

    def known(self, keys: Iterable[bytes]) -> set[bytes]:
        return self._database.present(keys)

    def recall(self, key: bytes) -> Any:
        """None if nothing is remembered under this key."""
        data = self._database.get([key]).get(key)
        return unpack(data) if data else None

    def remember(self, key: bytes, value: object) -> None:
        """None forgets the entry."""
        self._database.put(key, None if value is None else pack(value))


@contextmanager
def open_memory(root: Path) -> Iterator[Memory]:
    """For a job on the folder `root`, in which it never writes."""
    most_bytes, path = int(_most_mb() * 1e6), home() / FILE_NAME
    is_usable = most_bytes > 0 and not _is_in_delivery(path, root)
    with closing(Database(path if is_usable else None, most_bytes)) as database:
        yield Memory(database)


def _is_in_delivery(path: Path, root: Path) -> bool:
    """In `root`, or in the batch or bag around it. True if that cannot be told."""
    try:
        path, root = path.resolve(), (bags.enclosing_bag(root) or root).resolve()
        above = [folder for folder in root.parents[:_LEVELS_UP] if path.is_relative_to(folder)]
        return path.is_relative_to(root) or any(map(_holds_batch_file, above))
    except (OSError, RuntimeError, ValueError):
        return True


def _holds_batch_file(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ("batch.xml", "BATCH.xml"))


def key_of(*terms: object) -> bytes:
    """For a result that these terms decide. It is another key in any other installation."""
    return hashlib.sha256(ascii((_installation(), terms)).encode()).digest()[:20]


def _key_of_stamp(stamp: Stamp) -> bytes:
    return hashlib.sha256(ascii(tuple(stamp)).encode()).digest()[:20]


def _digests_in(data: bytes) -> Digests:
    words = iter(data.decode("ascii", "replace").split())
    return dict(zip(words, words, strict=False))


def _most_mb() -> float:
    text = os.environ.get("NDNPVAL_MEMORY_MB")
    with suppress(ValueError):
        if 0 <= (number := float(text or _MOST_MB)) < 1e9:
            return number
    raise NdnpvalError(f"NDNPVAL_MEMORY_MB is {text!r}. Set it to a number, or to 0 for no memory.")


@cache
def _installation() -> str:
    """The version is not enough: code changes between releases, and libraries are upgraded."""
    specs = filter(None, map(importlib.util.find_spec, _PARSERS))
    paths = [spec.origin for spec in specs if spec.origin]
    for folder, folders, names in os.walk(Path(__file__).parents[1]):
        folders[:] = [name for name in folders if name not in ("__pycache__", "data")]
        paths += [f"{folder}/{name}" for name in names if name.endswith(".py")]
    seen: list[object] = [__version__, sys.version]
    if getattr(sys, "frozen", False):
        # Its code is inside. By content, since the viewer is a copy of it with another date.
        with suppress(OSError), Path(sys.executable).open("rb") as program:
            seen.append(hashlib.file_digest(program, "sha256").hexdigest())
    for path in sorted(paths):
        with suppress(OSError):  # A frozen program has its modules inside.
            status = os.stat(path)  # noqa: PTH116
            seen.append((status.st_size, status.st_mtime_ns))
    return hashlib.sha256(ascii(seen).encode()).hexdigest()
