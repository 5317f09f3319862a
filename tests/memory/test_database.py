import os
import pickle
import random
import sqlite3
import zlib
from contextlib import closing
from dataclasses import replace

import pytest

import ndnpval
from ndnpval.memory import database
from ndnpval.memory.database import Database
from ndnpval.memory.packing import unpack
from tests.support import snapshot


def validate(path):
    return ndnpval.validate(path, jobs=0, quick=True)


def other_table(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE entries (other)")


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"no database" * 500),
        lambda path: path.write_bytes(path.read_bytes()[:6000]),
        other_table,
    ],
)
def test_a_lost_or_damaged_memory_is_rebuilt(sample, home, damage):
    first = validate(sample.issues[0])
    damage(home / "memory.sqlite")
    assert validate(sample.issues[0]) == first
    assert validate(sample.issues[0]).files_not_read == first.files_checked


@pytest.mark.parametrize("seed", range(60))
def test_no_changed_byte_gives_a_wrong_value(tmp_path, seed):
    chance, path = random.Random(seed), tmp_path / "memory.sqlite"
    entries = {chance.randbytes(20): chance.randbytes(chance.choice([40, 900])) for _ in range(40)}

    def fill():
        with closing(Database(path, 10**8)) as memory:
            memory.present(entries)
            assert memory.get(entries).items() <= entries.items()
            for key, value in entries.items():
                memory.put(key, value)

    fill()
    data = bytearray(path.read_bytes())
    for _ in range(chance.choice([1, 3, 200])):
        data[chance.randrange(chance.choice([130, len(data)]))] = chance.randrange(256)
    path.write_bytes(data)
    fill()
    fill()
    with closing(Database(path, 10**8)) as memory:
        assert memory.get(entries) == entries


def test_the_oldest_entries_go_first(tmp_path):
    path, keys = tmp_path / "memory.sqlite", [b"%d" % number for number in range(1000)]
    for start in range(0, 1000, 100):
        with closing(Database(path, 200_000)) as memory:
            for key in keys[start : start + 100]:
                memory.put(key, os.urandom(1000))
        assert path.stat().st_size <= 200_000
    with closing(Database(path, 200_000)) as memory:
        kept = memory.present(keys)
    assert len(kept) > 100 and kept == set(keys[-len(kept) :])


def test_an_entry_that_goes_during_the_run_is_read_again(sample, monkeypatch):
    first = validate(sample.issues[0])
    monkeypatch.setattr("ndnpval.memory.memory.Memory.recall", lambda memory, key: None)
    assert validate(sample.issues[0]) == first


def test_a_home_that_cannot_be_written_only_costs_speed(sample, tmp_path, monkeypatch):
    first = validate(sample.issues[0])
    (tmp_path / "file").touch()
    monkeypatch.setenv("NDNPVAL_HOME", str(tmp_path / "file" / "home"))
    assert validate(sample.issues[0]) == validate(sample.issues[0]) == first


def test_a_memory_that_another_run_holds_only_costs_speed(sample, home, monkeypatch):
    first = validate(sample.issues[0])
    monkeypatch.setattr(database, "_SECONDS_TO_WAIT", 0.01)
    with closing(sqlite3.connect(home / "memory.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert validate(sample.issues[0]) == first
    assert validate(sample.issues[0]) == replace(first, files_not_read=first.files_checked)


def test_the_memory_is_never_in_the_batch(sample, monkeypatch):
    before = snapshot(sample.root)
    monkeypatch.setenv("NDNPVAL_HOME", str(sample.root / "home"))
    assert validate(sample.root).ok and validate(sample.issues[0]).ok
    assert snapshot(sample.root) == before


def test_its_size_is_a_setting(sample, home, monkeypatch):
    monkeypatch.setenv("NDNPVAL_MEMORY_MB", "0")
    validate(sample.issues[0])
    assert not home.exists()
    monkeypatch.setenv("NDNPVAL_MEMORY_MB", "1 GB")
    with pytest.raises(ndnpval.NdnpvalError, match="NDNPVAL_MEMORY_MB is '1 GB'"):
        validate(sample.issues[0])


def test_unpacking_runs_nothing(tmp_path):
    class Makes:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert unpack(zlib.compress(pickle.dumps(Makes()))) is None
    assert not (tmp_path / "made").exists()
