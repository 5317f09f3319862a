import os
import shutil
import sys
import time

import pytest

import ndnpval
from ndnpval import archive as store
from ndnpval import cli
from ndnpval.checking import tasks
from ndnpval.cli import check
from ndnpval.memory import memory, stamps
from tests.support import edit, errors, flip, found, run, run_json, snapshot, statuses


def validate(path, **options):
    return ndnpval.validate(path, **{"jobs": 0, "quick": True, **options})


def files_read(result):
    return result.files_checked - result.files_not_read


def page_files(paths):
    return {
        path
        for path in paths
        if path.suffix in (".tif", ".jp2", ".pdf") or (path.stem.isdigit() and len(path.stem) == 4)
    }


def test_only_the_changed_file_is_read(sample, home, opened):
    before = snapshot(sample.root)
    assert validate(sample.root, quick=False).files_not_read is None
    assert snapshot(sample.root) == before and (home / "memory.sqlite").is_file()
    edit(alto := sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    opened.clear()
    result = validate(sample.root)
    assert page_files(opened) == {alto} and files_read(result) == 1
    assert "alto_measurement_unit" in errors(result)


def test_a_full_run_reads_everything(sample, opened):
    validate(sample.root)
    first = page_files(opened)
    opened.clear()
    validate(sample.root, quick=False)
    assert page_files(opened) == first != set()


def test_the_report_says_how_many_files_were_not_read(sample):
    assert "Every file was read." in run("validate", sample.root, "--quick").stdout
    _, report = run_json("validate", sample.root, "--quick")
    assert report["files_not_read"] == report["files_checked"] > 20
    words = f"{report['files_checked']} unchanged files were not read again."
    assert words in ndnpval.report(validate(sample.root), "html")


def test_an_edit_of_a_record_reads_none_of_its_files(sample):
    edit(sample.issues[0], 'USE="ocr"', 'USE="ocr" CHECKSUMTYPE="MD5" CHECKSUM="00"')
    line = found(validate(sample.root), "mets_checksum")[0].found
    edit(sample.issues[0], "?>", "?>\n\n")
    result = validate(sample.root)
    assert files_read(result) == 1 and found(result, "mets_checksum")[0].found != line


def test_an_edit_that_keeps_the_size_and_date_is_seen(sample):
    assert validate(sample.root).ok
    flip(sample.pages[0].with_suffix(".tif"), 2)
    assert not validate(sample.root).ok


def test_other_terms_read_again(sample, monkeypatch):
    validate(sample.issues[0])
    assert validate(sample.issues[0], profile="mass-digitisation").files_not_read == 0
    assert validate(sample.issues[0], deep=True).files_not_read == 1
    assert files_read(validate(sample.issues[0])) == 0
    monkeypatch.setattr(memory, "__version__", "9.9.9")
    monkeypatch.setattr(memory, "_installation", memory._installation.__wrapped__)
    assert validate(sample.issues[0]).files_not_read == 0


def test_the_programs_of_one_build_share_the_memory(sample, monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "_installation", memory._installation.__wrapped__)
    monkeypatch.setattr(sys, "frozen", True, raising=False)

    def validated_by(name, content, written):
        (program := tmp_path / name).write_bytes(content)
        os.utime(program, (written, written))
        monkeypatch.setattr(sys, "executable", str(program))
        return validate(sample.issues[0])

    validated_by("ndnpval.exe", b"one build", 1e9)
    assert files_read(validated_by("ndnpval-viewer.exe", b"one build", 1e9 + 60)) == 0
    assert validated_by("ndnpval.exe", b"new build", 1e9).files_not_read == 0


def test_a_batch_is_known_under_another_path_and_in_parts(sample, tmp_path):
    edit(alto := sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    validate(sample.root)
    part = validate(sample.issues[0])
    assert files_read(part) == 0 and found(part, "alto_measurement_unit")[0].file == alto.name
    assert files_read(validate(sample.root.rename(tmp_path / "other drive"))) == 0


def test_a_copy_in_the_same_place_is_not_known(sample, tmp_path):
    validate(sample.root)
    shutil.copytree(sample.root.rename(tmp_path / "first"), sample.root)
    assert validate(sample.root).files_not_read == 0


def test_files_of_one_size_and_time_are_told_apart_on_fat(sample, fat):
    one, other = (page.with_suffix(".tif") for page in sample.pages[:2])
    assert one.stat().st_size == other.stat().st_size
    for path in (one, other):
        os.utime(path, (1e9, 1e9))
    validate(sample.root)
    assert files_read(validate(sample.root)) == 0
    one.rename(sample.root / "aside")
    other.rename(one)
    (sample.root / "aside").rename(other)
    assert files_read(validate(sample.root)) == 2


def test_a_file_is_not_taken_for_one_of_an_earlier_run_on_fat(sample, fat, archive, tmp_path):
    """Neither run sees both files, and only their content differs."""
    for page, folder in zip(sample.pages, "ab", strict=False):
        (tmp_path / folder).mkdir()
        os.utime(shutil.copy(page.with_suffix(".tif"), tmp_path / folder / "1.tif"), (1e9, 1e9))
    validate(tmp_path / "a")
    assert archive.sign(tmp_path / "b", quick=True).files_not_read == 0
    assert archive.verify(tmp_path / "b").ok


def test_where_numbers_last_only_files_that_look_alike_are_opened(sample, monkeypatch):
    paths = [page.with_suffix(".tif") for page in sample.pages[:3]]
    coarse = {p: stamps.Stamp(p.name, 9000, n // 2, 0, n + 1, 1) for n, p in enumerate(paths)}
    monkeypatch.setattr(stamps, "stamp_of", coarse.get)
    monkeypatch.setattr(stamps, "_NUMBERS_LAST", True)
    assert [bool(stamp.ends) for stamp in stamps.stamps_of(paths)] == [True, True, False]


def test_two_writes_in_one_tick_of_a_coarse_clock(sample, fat, monkeypatch):
    """The read waits for the tick to end, so the second write is in another."""
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    stamps.wait_for_next_tick(stamps.stamps_of([master := sample.pages[0].with_suffix(".tif")]))
    os.utime(master, (1e9, 1e9))
    stamps.wait_for_next_tick(stamps.stamps_of([master]))
    assert waits == [stamps._COARSE_TICK / 1e9, 0]


def test_a_file_written_during_the_run_is_read_again(sample, monkeypatch):
    master, plain = sample.pages[0].with_suffix(".tif"), tasks.hash_blocks

    def then_write(blocks, task, *own):
        digests = plain(blocks, task, *own)
        if task.file.path == master:
            flip(master, 2)
        return digests

    with monkeypatch.context() as during:
        during.setattr(tasks, "hash_blocks", then_write)
        validate(sample.root)
    result = validate(sample.root)
    assert files_read(result) == 1 and not result.ok


def test_a_fault_in_reading_is_not_remembered(sample, monkeypatch):
    validate(master := sample.pages[0].with_suffix(".tif"))

    def unreadable(path):
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as during:
        during.setattr(tasks, "open_source", unreadable)
        assert errors(validate(master, quick=False)) == {"file_unreadable"}
    result = validate(master)
    assert result.ok and files_read(result) == 1


@pytest.mark.parametrize("signs", [False, True])
def test_a_stopped_run_carries_on(sample, archive, signs):
    options, steps = {"sign": True, "key": archive.key} if signs else {}, []

    def stop(progress):
        steps.append(progress.step)
        if steps.count("Checking files") == 13:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        validate(sample.root, quick=False, progress=stop, **options)
    result = validate(sample.root, **options)
    assert result.ok and result.files_not_read >= 12 and files_read(result) > 0
    assert archive.verify(sample.root).ok == signs


def test_signing_reads_no_page_file_again(sample, archive, opened):
    validate(sample.root)
    for status in ("signed", "unchanged"):
        opened.clear()
        result = archive.sign(sample.root, quick=True)
        assert set(statuses(result).values()) == {status} and not page_files(opened)
    assert archive.verify(sample.root).ok


def test_signing_a_bag_keeps_it_valid(signed, archive, opened):
    ndnpval.bag(signed.root, jobs=0)
    archive.sign(signed.root)
    alto = signed.root / "data" / signed.pages[0].relative_to(signed.root).with_suffix(".xml")
    alto.write_bytes(alto.read_bytes() + b"\n")
    archive.sign(signed.root, quick=True)
    opened.clear()
    assert archive.sign(signed.root, quick=True).ok and not page_files(opened)
    assert archive.verify(signed.root).ok


def test_verify_and_the_store_never_use_the_memory(sample, archive, silently, tmp_path):
    archive.sign(sample.root)
    silently(sample.pages[0].with_suffix(".tif"), -5000)
    assert archive.sign(sample.root, quick=True).ok
    assert "fixity_mismatch" in errors(archive.verify(sample.root, spot_check=100))
    store.init(tmp_path / "store")
    ingested = store.ingest(tmp_path / "store", sample.root, keyrings=archive.keyring, jobs=0)
    assert "fixity_mismatch" in errors(ingested)


def test_a_full_run_sets_the_memory_right_for_every_profile(sample, silently):
    master = sample.pages[0].with_suffix(".tif")
    assert validate(master).ok
    silently(master, 2 - master.stat().st_size)
    validate(master, quick=False, profile="mass-digitisation")
    assert not validate(master).ok


def test_review_remembers(sample, opened):
    first = ndnpval.review(sample.root, deep=True, jobs=0)
    opened.clear()
    again = ndnpval.review(sample.root, deep=True, jobs=0)
    assert again.findings == first.findings and again.datelines_read == first.datelines_read > 0
    assert not page_files(opened) and again.files_not_read == again.files_checked
    edit(alto := sample.pages[0].with_suffix(".xml"), "?>", "?> ")
    ndnpval.review(sample.root, deep=True, jobs=0)
    assert page_files(opened) == {alto, alto.with_suffix(".jp2")}
    assert ndnpval.review(sample.issues[0], quick=False, jobs=0).files_not_read is None


def test_review_knows_a_page_under_another_name(sample):
    ndnpval.review(sample.root, deep=True, jobs=0)
    part, full = (
        ndnpval.review(sample.issues[0], deep=True, quick=quick, jobs=0) for quick in (True, False)
    )
    assert part.findings == full.findings and part.files_not_read >= 4


def test_fix_reads_only_what_it_mends(sample, opened):
    edit(alto := sample.pages[0].with_suffix(".xml"), 'language="eng"', 'language="en"')
    validate(sample.root, quick=False)
    opened.clear()
    assert ndnpval.fix(sample.root, apply=True, jobs=0).changes
    assert page_files(opened) == {alto}
    assert files_read(validate(sample.root)) == 0


def test_fix_changes_no_file_on_the_word_of_the_memory(sample, silently):
    edit(master := sample.pages[0].with_suffix(".tif"), "microfilm", "microfiln")
    validate(sample.root)
    silently(master, -5000)
    before = snapshot(sample.root)
    with pytest.raises(ndnpval.NdnpvalError, match="may be damaged"):
        ndnpval.fix(sample.root, apply=True, jobs=0)
    assert snapshot(sample.root) == before


def test_a_long_run_that_fails_mentions_quick(sample, monkeypatch, capsys):
    def mentions(*options):
        cli.main(["validate", str(sample.issues[0]), "--jobs", "0", *options])
        return "--quick" in capsys.readouterr().err

    monkeypatch.setattr(check, "_SECONDS_OF_A_LONG_RUN", -1)
    assert not mentions()
    sample.pages[0].with_suffix(".pdf").unlink()
    assert mentions() and not mentions("--quick")
    monkeypatch.setattr(check, "_SECONDS_OF_A_LONG_RUN", 3600)
    assert not mentions()
