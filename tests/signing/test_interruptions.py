"""Whatever befalls a run: no source changes, nothing wrong is signed, the next run carries on."""

import errno
import os
import random
import signal
import subprocess
import sys
import time

import pytest

import ndnpval
from ndnpval.batch.paths import LOCK_FILE
from tests.support import (
    command,
    errors,
    flip,
    found,
    run,
    run_json,
    signed_copy,
    snapshot,
    statuses,
    thorough,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="this needs POSIX signals and limits")

# Runs `--sign`, and dies without warning at the Nth time that it opens, renames or removes a file.
_DIE_AT_NTH_CHANGE = """
import os, sys
from ndnpval.cli import main
left, batch = int(sys.argv[1]), sys.argv[3]
def count(event, arguments):
    global left
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or event in ("os.rename", "os.remove")) and batch in str(arguments[0]):
        left -= 1
        if left == 0:
            os._exit(137)
sys.addaudithook(count)
sys.exit(main(sys.argv[2:]))
"""


def assert_recovers(batch, archive, sources):
    """Each signed copy that exists holds, and one more run leaves a batch without a blemish."""
    assert all(path.read_bytes() == data for path, data in sources.items())
    assert all(archive.verify(copy).ok for copy in batch.root.rglob("*_1.xml"))
    assert archive.sign(batch.root).ok
    assert archive.verify(batch.root).findings == ()
    assert len(snapshot(batch.root)) == len(sources) + 4


def signing(batch, archive, *more):
    return ("validate", batch.root, "--sign", "--key", archive.key, *more)


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)


@pytest.mark.parametrize("change", [5, 20, *map(thorough, (2, 4, 10, 21))])
def test_killed_in_the_middle_of_a_write(sample, archive, change):
    sources = snapshot(sample.root)
    arguments = map(str, (change, *signing(sample, archive, "--jobs", "0")))
    assert subprocess.run([sys.executable, "-c", _DIE_AT_NTH_CHANGE, *arguments]).returncode == 137
    assert_recovers(sample, archive, sources)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.thorough
def test_killed_at_a_random_moment(sample, archive, seed):
    sources = snapshot(sample.root)
    with subprocess.Popen(command(*signing(sample, archive)), stdout=subprocess.DEVNULL) as process:
        wait_until((sample.root / LOCK_FILE).exists, process)
        time.sleep(random.Random(seed).uniform(0, 1))
        process.kill()
    assert_recovers(sample, archive, sources)


@posix_only
def test_ctrl_c_stops_with_a_message(sample, archive):
    sources = snapshot(sample.root)
    arguments = command(*signing(sample, archive))

    def listen():  # A shell's background jobs start with Ctrl-C ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=listen
    ) as process:
        wait_until((sample.root / LOCK_FILE).exists, process)
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate()[1]
    assert (process.returncode, message.split()[:2]) == (130, ["ndnpval:", "Stopped."])
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert not signed_copy(sample.batch_file).exists()
    assert_recovers(sample, archive, sources)


@posix_only
def test_no_room_for_the_whole_file(sample, archive):
    import resource

    sources = snapshot(sample.root)
    done = run(
        *signing(sample, archive),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert done.returncode == 2
    assert "1905030401_1.xml: File too large" in done.stderr
    assert snapshot(sample.root) == sources
    assert_recovers(sample, archive, sources)


def test_a_full_disk_leaves_the_earlier_copy_whole(signed, archive, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = snapshot(signed.root)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ndnpval.NdnpvalError, match="No space left"):
        archive.sign(signed.root, force=True)
    assert snapshot(signed.root) == before


def _bound_by_file_modes():
    """Root ignores file modes, unless it gives up the capabilities to."""
    import ctypes

    if os.geteuid() == 0:
        for capability in (1, 2):  # DAC_OVERRIDE and DAC_READ_SEARCH
            assert ctypes.CDLL(None).prctl(24, capability, 0, 0, 0) == 0  # PR_CAPBSET_DROP


@posix_only
@pytest.mark.parametrize("folder", [".", "sn00000001/00000000001/1905031101"])
@pytest.mark.thorough
def test_a_read_only_batch(sample, archive, folder):
    sources = snapshot(sample.root)
    (sample.root / folder).chmod(0o555)
    assert run("validate", sample.root, preexec_fn=_bound_by_file_modes).returncode == 0
    done = run(*signing(sample, archive), preexec_fn=_bound_by_file_modes)
    (sample.root / folder).chmod(0o755)
    assert done.returncode == 2
    assert "Cannot write" in done.stderr
    assert "Permission denied" in done.stderr
    assert_recovers(sample, archive, sources)


@posix_only
@pytest.mark.breaks("file_unreadable")
def test_a_file_or_folder_that_may_not_be_read(signed, archive):
    locked = (signed.pages[0].with_suffix(".jp2"), signed.issues[1].parent)
    for path in locked:
        path.chmod(0)
    for arguments in (["validate"], ["verify", "--keyring", archive.keyring]):
        _, report = run_json(*arguments, signed.root, preexec_fn=_bound_by_file_modes)
        faults = [f for f in report["findings"] if f["severity"] == "error"]
        assert [(f["rule"], f["found"]) for f in faults] == [
            ("file_unreadable", "Permission denied")
        ] * 2
    for path in locked:
        path.chmod(0o755)


@pytest.mark.breaks("file_changed_during_run")
@pytest.mark.parametrize("which", ["0002.tif", "1905030401.xml"])
def test_a_file_that_changes_after_its_check(sample, archive, which):
    path = sample.issues[0].with_name(which)

    def meddle(progress):
        if progress.step == "Checking files" and progress.done:
            path.write_bytes(path.read_bytes() + b"\n")

    result = archive.sign(sample.root, progress=meddle)
    assert errors(result) == {"file_changed_during_run"}
    assert not signed_copy(sample.issues[0]).exists()
    assert archive.sign(sample.root).ok


def test_the_signed_digest_is_of_the_bytes_that_were_checked(sample, archive):
    master, flipped = sample.pages[0].with_suffix(".tif"), []

    def spoil_unnoticed(progress):
        if progress.step == "Checking files" and progress.done and not flipped:
            flipped.append(flip(master, 0))

    assert archive.sign(sample.root, progress=spoil_unnoticed).ok
    assert errors(archive.verify(sample.root)) == {"fixity_mismatch"}


def test_a_second_run_at_the_same_time_is_turned_away(sample, archive):
    sources, second = snapshot(sample.root), []

    def start_another(progress):
        if not second:
            second.append(run(*signing(sample, archive)))

    assert archive.sign(sample.root, progress=start_another).ok
    assert second[0].returncode == 2
    assert "Another ndnpval run is signing" in second[0].stderr
    assert_recovers(sample, archive, sources)


@pytest.mark.breaks("check_crashed")
@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        ("os._exit(9)", "died twice"),
        thorough("time.sleep(600)", "did not finish"),
        ("1 / 0", "ZeroDiv"),
    ],
)
def test_a_file_that_crashes_or_hangs_its_parser_is_one_finding(
    sample, archive, tmp_path, monkeypatch, mishap, cause
):
    # Each worker imports this as it starts.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys, time\n"
        "def trap(event, arguments):\n"
        f"    if event == 'open' and str(arguments[0]).endswith('0003.pdf'): {mishap}\n"
        "sys.addaudithook(trap)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    if "sleep" in mishap:
        monkeypatch.setenv("NDNPVAL_FILE_TIMEOUT", "10")
    result = archive.sign(sample.root, jobs=2)
    [finding] = found(result, severity="error")
    assert (finding.rule, finding.file[-8:]) == ("check_crashed", "0003.pdf")
    assert cause in finding.found
    assert list(statuses(result).values()) == ["invalid", "invalid", "signed", "signed"]


@posix_only
def test_a_folder_that_cannot_be_looked_into_is_not_passed_over(sample):
    sample.issues[1].parent.chmod(0)
    _, report = run_json("validate", sample.reel.parent, preexec_fn=_bound_by_file_modes)
    sample.issues[1].parent.chmod(0o755)
    faults = [(f["rule"], f["file"]) for f in report["findings"] if f["severity"] == "error"]
    assert faults == [("file_unreadable", "1905031101")]
