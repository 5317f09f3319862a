"""Kill a job, fill the disk, or run two at once. The store stays valid, and loses nothing."""

import errno
import os
import random
import shutil
import subprocess
import sys

import pytest

import ndnpval
from ndnpval import archive as store_api
from tests.archive.deliveries import DECISION
from tests.support import command, flip, run, thorough

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="these fork, and limit file sizes")

WRITES = ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "open")


def interrupted(job, step, mishap):
    """Run a job in a child, with a mishap before that change of the disk. Returns its changes."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        steps = 0

        def count(event, details):
            nonlocal steps
            is_write = event != "open" or details[2] & (os.O_WRONLY | os.O_RDWR)
            if event in WRITES and is_write:
                steps += 1
                if steps == step and mishap == "kill":
                    os._exit(9)
                if (
                    steps >= step
                    and event in ("open", "os.mkdir")
                    and not os.access(details[0], os.F_OK)
                ):
                    raise OSError(errno.ENOSPC, "No space left on device")

        code = 1
        try:
            sys.addaudithook(count)
            job()
            os.write(writing, str(steps).encode())
            code = 0
        except ndnpval.NdnpvalError:
            code = 2
        finally:
            os._exit(code)
    os.close(writing)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, 2, 9)
    with os.fdopen(reading) as pipe:
        return int(pipe.read() or 0)


def states(store):
    return {holding.id: holding.state for holding in store.list_packages()}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("name", "mishap"),
    [
        *(("ingest", "full disk"), thorough("ingest", "kill")),
        *(thorough("update", "kill"), thorough("update", "full disk")),
        *(("delete", "kill"), thorough("delete", "full disk")),
        *(thorough("repair", "kill"), thorough("repair", "full disk")),
    ],
)
def test_a_job_that_is_cut_short_is_whole_or_undone(
    store, signed, archive, corrected, tmp_path, name, mishap
):
    terms, issue = {"keyrings": archive.keyring, "jobs": 0}, "sn00000001/1905-03-04/ed-1"
    store.agree(may_delete='"*"')
    if name != "ingest":
        store.ingest(signed.root, **terms)
    if name == "update":
        corrected("record")
    if name == "repair":
        flip(store.stored("0002.tif", 1)[0])
        shutil.rmtree(store.stored("*03-11*version0", 2)[0] / "v1")
    job = {
        "delete": lambda: store_api.delete(store.path, issue, **DECISION),
        "repair": lambda: store_api.repair(store.path, jobs=0),
    }.get(name, lambda: store_api.ingest(store.path, signed.root, **terms))
    before = states(store)
    saved = shutil.copytree(store.path, tmp_path / "saved")
    steps = interrupted(job, 10**9, mishap)
    after, outcomes = states(store), set()
    assert (before != after) == (name != "repair")

    # Most steps only prepare, so half of the tries are among the last, which decide and finish.
    chance, tries = random.Random(name), int(os.environ.get("NDNPVAL_TEST_KILLS", "4"))
    early, late = range(1, steps + 1), range(steps * 2 // 3, steps + 1)
    for step in sorted({*chance.choices(early, k=tries), *chance.choices(late, k=tries), 5, steps}):
        shutil.rmtree(store.path)
        shutil.copytree(saved, store.path)
        interrupted(job, step, mishap)
        now = states(store)
        assert now in (before, after), step
        outcomes.add(now == after)
        if name == "repair" or now == before:
            assert name == "repair" or store.audit().ok, step
            assert job().ok, step
        assert states(store) == after
        assert store.audit().ok, step
        assert name != "delete" or not store.holds(signed.pages[0].with_suffix(".pdf").read_bytes())
        store.check()
    assert outcomes == ({True} if name == "repair" else {False, True})


def test_a_real_limit_on_file_size_changes_nothing(store, signed, archive):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    arguments = ("archive", "ingest", store.path, signed.root, "--keyring", archive.keyring)
    done = run(*arguments, preexec_fn=limit)
    assert (done.returncode, "Nothing was changed" in done.stderr) == (2, True)
    assert states(store) == {}
    assert not list(store.path.glob("copies/*/work"))
    assert run(*arguments).returncode == 0
    store.check()


@pytest.mark.thorough
def test_ingests_at_once_all_land(store, signed, archive):
    batch = (signed.root, "--keyring", archive.keyring)
    jobs = [batch, batch, *((store.deposit(a=str(n)), "--id", f"book{n}") for n in range(2))]
    started = [
        subprocess.Popen(command("archive", "ingest", store.path, *job), stdout=subprocess.DEVNULL)
        for job in jobs
    ]
    while any(process.poll() is None for process in started):
        assert store.audit().ok
    assert [process.returncode for process in started] == [0] * 4
    assert list(states(store).values()) == ["version0.release0"] * 6
    assert store.events("reel/00000000001") == ["packageDelivery", "ingestion"]
    store.check()
