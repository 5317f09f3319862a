"""Moving, removing and locking come to the same on every system."""

import errno
import os
import stat
import subprocess
import sys

import pytest

from ndnpval import NdnpvalError
from ndnpval.base import file_io
from ndnpval.batch.paths import LOCK_FILE
from tests.support import ROOT, snapshot


def read_only(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(stat.S_IREAD)
    return path


@pytest.fixture
def no_waiting(monkeypatch):
    monkeypatch.setattr(file_io.time, "sleep", lambda _: pytest.fail("it waited"))


def test_a_read_only_file_is_replaced_and_stays_read_only(tmp_path, no_waiting):
    file_io.write_atomically(read_only(tmp_path / "a", "old"), b"new")
    assert snapshot(tmp_path) == {tmp_path / "a": b"new"}
    assert not (tmp_path / "a").stat().st_mode & stat.S_IWUSR


def test_read_only_files_and_folders_are_removed(tmp_path, no_waiting):
    read_only(tmp_path / "a" / "b" / "c", "old").parent.chmod(stat.S_IREAD | stat.S_IEXEC)
    for path in (tmp_path / "a", read_only(tmp_path / "d", "old"), tmp_path / "absent" / "e"):
        file_io.remove(path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name == "nt", reason="making a link needs a privilege, and Wine makes none")
def test_removing_a_link_leaves_what_it_leads_to(tmp_path):
    kept = read_only(tmp_path / "kept" / "a", "old")
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / "folder").symlink_to(kept.parent)
    (tmp_path / "links" / "file").symlink_to(kept)
    file_io.remove(tmp_path / "links")
    assert (snapshot(tmp_path), kept.stat().st_mode & stat.S_IWUSR) == ({kept: b"old"}, 0)


def test_a_folder_replaces_an_empty_one(tmp_path, no_waiting):
    read_only(tmp_path / "a" / "file", "new")
    (tmp_path / "b").mkdir()
    file_io.move(tmp_path / "a", tmp_path / "b")
    assert snapshot(tmp_path) == {tmp_path / "b" / "file": b"new"}


@pytest.mark.parametrize(
    ("source", "target"),
    [("file", "empty"), ("full", "file"), ("empty", "full"), ("absent", "empty"), ("file", "a/b")],
)
def test_a_move_that_can_never_work_fails_at_once(tmp_path, no_waiting, source, target):
    read_only(tmp_path / "file", "a")
    read_only(tmp_path / "full" / "file", "b")
    (tmp_path / "empty").mkdir()
    before = sorted(tmp_path.rglob("*")), snapshot(tmp_path)
    with pytest.raises(OSError):
        file_io.move(tmp_path / source, tmp_path / target)
    assert (sorted(tmp_path.rglob("*")), snapshot(tmp_path)) == before


def refuse_locks(patch, number):
    """As a share without locks does, at the call that asks the system for one."""

    def refuse(*_):
        raise OSError(number, "No locks", None, 50 if os.name == "nt" else None)

    windows_call = "filelock._native._windows.lock_fd_nonblocking"
    patch.setattr(windows_call if os.name == "nt" else "fcntl.flock", refuse)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOTSUP])
@pytest.mark.thorough
def test_a_batch_on_a_share_without_locks_is_signed(sample, archive, monkeypatch, number):
    refuse_locks(monkeypatch, number)
    with (
        file_io.locked(sample.root / LOCK_FILE, wait=0),
        pytest.raises(NdnpvalError, match=r"Another ndnpval run .* delete .*\.lock"),
    ):
        archive.sign(sample.root)
    assert archive.sign(sample.root).ok
    assert archive.verify(sample.root).findings == ()
    assert not (sample.root / LOCK_FILE).exists()


def test_there_a_killed_run_does_not_keep_the_next_out(tmp_path, monkeypatch):
    die = (
        "import errno, os, pathlib, sys, pytest; from tests.base.test_file_io import *\n"
        "refuse_locks(pytest.MonkeyPatch(), errno.ENOLCK)\n"
        "with file_io.locked(pathlib.Path(sys.argv[1]), wait=0): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", die, tmp_path / "lock"], cwd=ROOT).returncode == 9
    assert (tmp_path / "lock").stat().st_size
    refuse_locks(monkeypatch, errno.ENOLCK)
    with file_io.locked(tmp_path / "lock", wait=0):
        assert str(os.getpid()) in (tmp_path / "lock").read_text()
