import os
from pathlib import Path

import pytest

from ndnpval.checking import remembering_runner
from ndnpval.memory import stamps

TICK = 30_000_000


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that this process opens, from when the set was last cleared."""
    names, plain_open = set(), Path.open

    def noting(path, *arguments, **options):
        names.add(path)
        return plain_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", noting)
    return names


@pytest.fixture
def fat(monkeypatch):
    """A disk with a coarse clock, no time of change and no file numbers. Its tick is shortened."""

    def stamp_of(path):
        if not path.exists():
            return None
        status = path.stat()
        return stamps.Stamp(path.name, status.st_size, status.st_mtime_ns // TICK * TICK, 0, 0, 1)

    monkeypatch.setattr(stamps, "_COARSE_TICK", TICK + stamps._FINE_TICK)
    for module in (stamps, remembering_runner):
        monkeypatch.setattr(module, "stamp_of", stamp_of)


@pytest.fixture
def silently(monkeypatch):
    """Changes a file as a failing disk does: nothing that the system says of it changes."""
    frozen, plain = {}, stamps.stamp_of

    def change(path, offset):
        frozen[path], status = plain(path), path.stat()
        with path.open("r+b") as file:
            byte = file.seek(offset, os.SEEK_END) and file.read(1)
            file.seek(offset, os.SEEK_END)
            file.write(bytes([byte[0] ^ 1]))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    for module in (stamps, remembering_runner):
        monkeypatch.setattr(module, "stamp_of", lambda path: frozen.get(path) or plain(path))
    return change
