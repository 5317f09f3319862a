import gc
import os
import shutil
import sqlite3
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pytest

import ndnpval
from ndnpval.sample import Sample, make_batch
from tests import profile_cache, support


class _UnflushedConnection(sqlite3.Connection):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        with suppress(sqlite3.Error):  # A damaged database is for the caller to find.
            self.execute("PRAGMA synchronous = OFF")


def _never_wait_for_the_disk():
    """No test cuts the power. The processes that tests start still flush, and so does Windows,
    which refuses to flush a file that is open only for reading."""
    if os.name != "nt":
        os.fsync = os.fstat
    sqlite3.connect = partial(sqlite3.connect, factory=_UnflushedConnection)


def _keep_to_one_core(worker):
    """pytest has a process on each core already, so each job need start only one worker."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[int(worker.removeprefix("gw")) % len(cores)]])


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run the tests marked thorough too")


def pytest_collection_modifyitems(config, items):
    if not config.option.thorough:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]


def pytest_configure(config):
    profile_cache.install()
    _never_wait_for_the_disk()
    # Otherwise numpy starts threads that spin, in every process.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(config, "workerinput") and sys.platform == "linux" and not config.option.thorough:
        _keep_to_one_core(config.workerinput["workerid"])
    gc.disable()


def pytest_collection_finish():
    """The tests and their libraries stay to the end, so the collector need not look at them."""
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test touches the real user's keys."""
    folder = tmp_path_factory.mktemp("home") / "ndnpval"
    monkeypatch.setenv("NDNPVAL_HOME", str(folder))
    monkeypatch.delenv("NDNPVAL_PASSPHRASE", raising=False)
    yield folder
    # pytest lists all that are left whenever it makes another.
    shutil.rmtree(folder.parent, ignore_errors=True)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A test that claims a failing case for a rule must have seen that rule reported."""
    support.SEEN.clear()
    result = yield
    claimed = {rule for mark in item.iter_markers("breaks") for rule in mark.args}
    assert claimed <= support.SEEN, f"never reported: {claimed - support.SEEN}"
    return result


def _copied(original, folder):
    def moved(paths):
        return [folder / path.relative_to(original.root) for path in paths]

    support.copy_tree(original.root, folder)
    return Sample(folder, moved(original.issues), moved(original.pages))


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    """The sample batch. Read it, and never change it."""
    return make_batch(tmp_path_factory.mktemp("pristine") / "batch")


@pytest.fixture
def sample(pristine, tmp_path):
    """A copy of the sample batch: two issues of two pages, and a reel with two targets."""
    return _copied(pristine, tmp_path / "batch")


@dataclass
class Archive:
    """An archive's keyring, and the key named `producer` that it issued."""

    keyring: Path
    key: Path

    def sign(self, path, **options):
        return ndnpval.validate(path, **{"sign": True, "key": self.key, "jobs": 0, **options})

    def verify(self, path, **options):
        return ndnpval.verify(path, **{"keyrings": self.keyring, "jobs": 0, **options})

    def issue(self, name, **options):
        """Another key in the same keyring."""
        key = self.key.with_name(f"{name}.pem")
        ndnpval.issue_key(key, keyring=self.keyring, name=name, **options)
        return Archive(self.keyring, key)


def signed_by_a_new_key(pristine, folder):
    (folder / "keys").mkdir()
    archive = Archive(folder / "keys" / "archive.json", folder / "keys" / "none").issue("producer")
    batch = _copied(pristine, folder / "batch")
    assert archive.sign(batch.root, keyrings=archive.keyring).ok
    return archive, batch


@pytest.fixture(scope="session")
def _first_signing(pristine, tmp_path_factory):
    return signed_by_a_new_key(pristine, tmp_path_factory.mktemp("signed"))


@pytest.fixture
def archive(_first_signing, tmp_path):
    folder = support.copy_tree(_first_signing[0].key.parent, tmp_path / "keys")
    return Archive(folder / "archive.json", folder / "producer.pem")


@pytest.fixture
def signed(_first_signing, tmp_path):
    """A copy of the sample batch, signed with the `archive` fixture's key."""
    return _copied(_first_signing[1], tmp_path / "signed")
