"""Kill a run, fill the disk, or press Ctrl-C, at any change of the disk. No byte is lost."""

import errno
import os
import random
import shutil
import sys
from contextlib import nullcontext, suppress

import pytest
import tifffile

import ndnpval
from tests.fixing.helpers import FIRST, SECOND, change_pdf, correct, fix, retag, tree
from tests.support import edit, run, thorough

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="these fork, and limit file sizes"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


def interrupted(job, step, mishap):
    """Run a job in a child, with a mishap at that change of the disk. Returns its changes."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        steps, flush = 0, os.fsync

        def count(needs_room):
            nonlocal steps
            steps += 1
            if steps == step and mishap == "kill":
                os._exit(9)
            if steps == step and mishap == "Ctrl-C":
                raise KeyboardInterrupt
            if steps >= step and mishap == "full disk" and needs_room:
                raise OSError(errno.ENOSPC, "No space left on device")

        def hook(event, details):
            if event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
                count(not os.access(details[0], os.F_OK))
            elif event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir"):
                count(event == "os.mkdir" and not os.access(details[0], os.F_OK))

        # A write into a master has no event of its own, but each is followed by a flush.
        os.fsync = lambda descriptor: count(steps + 1 == step) or flush(descriptor)
        code = 1
        try:
            sys.addaudithook(hook)
            job()
            os.write(writing, str(steps).encode())
            code = 0
        except (ndnpval.NdnpvalError, KeyboardInterrupt):
            code = 2
        finally:
            os._exit(code)
    os.close(writing)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, 2, 9), step
    with os.fdopen(reading) as pipe:
        return int(pipe.read() or 0)


def assert_whole(root, before, after):
    """Each file is there, if under another name, and is the old one or the new one."""
    known = {data for state in (before, after) for data in state.values()}
    files = [p for p in root.rglob("*") if p.is_file() and not p.name.startswith(".")]
    assert len(files) >= sum(data is not None for data in before.values())
    for path in (path for path in files if path.read_bytes() not in known):
        assert path.suffix.lower() == ".tif", path
        old = next(data for name, data in before.items() if name.endswith(path.name))
        with tifffile.TiffFile(path) as master:
            assert master.asarray().tobytes() in old
            assert master.pages[0].tags[42016].value.endswith("01-2")


@pytest.mark.parametrize(
    ("name", "mishap"),
    [
        *(("fix", "kill"), thorough("fix", "full disk"), thorough("fix", "Ctrl-C")),
        *(thorough("correct", "kill"), thorough("correct", "full disk"), ("correct", "Ctrl-C")),
        *(("undo", "kill"), thorough("undo", "full disk"), thorough("undo", "Ctrl-C")),
    ],
)
def test_a_run_that_is_cut_short_is_finished_or_undone(batch, home, tmp_path, name, mishap):
    retag(batch.pages[0], {41728: None, 42016: "1905030401-2"})
    edit(batch.pages[0].with_suffix(".xml"), '"eng"', '"en"')
    change_pdf(batch.pages[1], None, linearize=False)
    batch.pages[1].with_suffix(".jp2").rename(batch.pages[1].with_suffix(".JP2"))
    for issue in batch.issues[1:]:
        shutil.rmtree(issue.parent)
    batch.batch_file.unlink() if name == "fix" else None

    def forward():
        if name == "fix":
            return fix(batch.root, apply=True)
        return correct(batch.root, FIRST, date="1905-03-05", lccn="sn00000002", apply=True)

    def back():
        with suppress(ndnpval.NdnpvalError):  # There may be nothing to undo.
            assert fix(batch.root, undo=True).ok

    before = tree(batch.root)
    forward()
    after = tree(batch.root)
    job = back if name == "undo" else forward
    back() if name != "undo" else None
    steps = interrupted(job, 10**9, mishap)
    back()
    chance, tries = random.Random(name + mishap), int(os.environ.get("NDNPVAL_TEST_KILLS", "2"))
    for step in sorted(chance.sample(range(1, steps + 1), min(steps, 2 * tries))):
        forward() if name == "undo" else None
        interrupted(job, step, mishap)
        assert_whole(batch.root, before, after)
        if mishap == "Ctrl-C" and name != "undo":
            assert {n: d for n, d in tree(batch.root).items() if ".lock" not in n} in (
                before,
                after,
            )
        if step % 2 and name != "undo" and not list(home.rglob("*.done.*")):
            forward()
            assert tree(batch.root) == after, step
        back()
        assert tree(batch.root) == before, step
        assert not list(home.rglob("*.gz"))


@pytest.mark.parametrize("is_the_same", [True, False])
def test_a_batch_that_was_copied_again_after_a_crash_keeps_its_names(batch, tmp_path, is_the_same):
    (table := tmp_path / "swap.csv").write_text(f"id,date\n{FIRST},1905-03-11\n{SECOND},1905-03-04")
    backup = shutil.copytree(batch.root, tmp_path / "backup")

    def job():
        correct(batch.root, table=table, apply=True)

    steps = interrupted(job, 10**9, "kill")
    fix(batch.root, undo=True)
    interrupted(job, steps - 12, "kill")
    assert list(batch.root.glob("moving-*"))
    with pytest.raises(ndnpval.NdnpvalError, match="was cut short"):
        fix(batch.root)
    shutil.rmtree(batch.root)
    backup.rename(batch.root)
    if not is_the_same:
        edit(batch.issues[0], "Gazette", "Herald")
    before = tree(batch.root)
    with nullcontext() if is_the_same else pytest.raises(ndnpval.NdnpvalError, match="changed"):
        fix(batch.root, undo=True)
    assert tree(batch.root) == before


def test_a_real_limit_on_file_size_changes_nothing(batch):
    import resource

    edit(batch.pages[0].with_suffix(".xml"), '"eng"', '"en"')
    retag(batch.pages[1], {269: None})
    before, size = tree(batch.root), batch.pages[1].with_suffix(".tif").stat().st_size + 50

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    done = run("fix", batch.root, "--apply", "--jobs", "0", preexec_fn=limit)
    assert (done.returncode, "Nothing was changed" in done.stderr) == (2, True)
    assert tree(batch.root) == before
