import math
import shutil

import pytest

import ndnpval
from ndnpval import archive as store_api
from ndnpval.archive.audit.audit import least_damage_ruled_out
from tests.archive.deliveries import DECISION
from tests.support import errors, flip, found, snapshot

LONG = "x" * 40_000


@pytest.mark.thorough
def test_damage_to_any_one_file_is_found_and_repaired(store):
    store.put(a=LONG, mets="1")
    store.put(a=LONG, mets="2")
    files = [path for path in (store.path / "copies/1/ocfl").rglob("*") if path.is_file()]
    assert len(files) > 30
    for number, path in enumerate(files):
        is_rewritten = (
            path.name.startswith("inventory") and (path.parent / "0=ocfl_object_1.1").exists()
        )
        before = path.read_bytes()
        path.unlink() if number % 3 == 0 else flip(path)
        assert not store.audit().ok, path
        assert store_api.repair(store.path, jobs=0).ok, path
        assert is_rewritten or path.read_bytes() == before
    store.check()
    assert store.audit().ok


@pytest.mark.breaks("copy_damaged", "copy_repaired", "content_lost")
def test_only_a_copy_with_the_right_digest_is_used(store):
    store.agree(copies=3)
    store.put(a=LONG)
    one, two, three = store.stored("a.xml")
    flip(one)
    flip(two)
    assert len(found(store.audit(), "copy_damaged")) == 2
    assert store.texts("book") == {"a": LONG}
    assert found(store.repair("book"), "copy_repaired")
    assert store.history("book")[-1].details == {
        f"restored in copy {n}": "version0/v1/content/a.xml" for n in (1, 2)
    }
    for path in (one, two, three):
        flip(path)
    before = [snapshot(root) for root in store.path.glob("copies/*/ocfl")]
    assert "content_lost" in errors(store.audit())
    assert errors(store_api.repair(store.path, jobs=0)) == {"content_lost"}
    assert [snapshot(root) for root in store.path.glob("copies/*/ocfl")] == before
    assert errors(store.get("book", store.folder / "lost")) == {"content_lost"}
    assert not (store.folder / "lost").exists()


@pytest.mark.parametrize("number", ["1", "2"])
def test_a_lost_copy_and_one_from_an_old_backup_are_made_whole(store, tmp_path, number):
    store.agree(may_delete='"*"')
    store.put(a="1")
    store.put("secret", a="classified")
    copy = store.path / "copies" / number
    shutil.copytree(copy, tmp_path / "backup")
    store.put(a="1", b="2")
    store.delete("secret", requester="a", authoriser="b", reason="c", reference="d")
    for backup in (tmp_path / "backup", None):
        shutil.rmtree(copy)
        if backup:
            shutil.copytree(backup, copy)
        assert store.texts("book") == {"a": "1", "b": "2"}
        assert not store.audit().ok
        assert store.repair(new_copies=[] if backup else [int(number)]).ok
        assert store.audit().ok
        assert not store.holds(b"classified")


def test_more_copies_in_the_agreement_are_missed_and_then_made(store):
    store.put(a="1")
    store.agree(copies=3)
    assert "copy 3 has none of it" in ndnpval.report(store.audit())
    assert store.repair().ok
    assert store.audit().ok
    assert len(store.stored("a.xml")) == 3


@pytest.mark.breaks("copy_stray")
def test_a_stray_is_set_aside_and_not_destroyed(store):
    store.put(a="1")
    store.stored("a.xml")[0].with_name("notes.txt").write_bytes(b"stray")
    assert errors(store.audit()) == {"copy_stray"}
    assert store.repair().ok
    assert [path.read_bytes() for path in store.path.glob("copies/1/strays/*/*")] == [b"stray"]


@pytest.mark.parametrize("damage", ["gone", "garbage", "old"])
def test_the_index_is_made_again(store, damage):
    store.put("one", a="1")
    index, old = store.path / "index.sqlite", (store.path / "index.sqlite").read_bytes()
    store.put("two", a="2")
    before = store.list_packages()
    index.unlink() if damage == "gone" else index.write_bytes(
        old if damage == "old" else b"x" * 5000
    )
    assert store.list_packages() == before
    assert index.read_bytes().startswith(b"SQLite")


@pytest.mark.parametrize("what", ["*book", "*book*"])
def test_a_package_that_vanishes_from_every_copy_is_missed(store, what):
    store.put(a="1")
    for folder in store.stored(what):
        shutil.rmtree(folder)
    store_api.reindex(store.path)
    assert errors(store.audit()) >= errors(store.audit(patterns=True)) == {"content_lost"}
    assert [holding.kind for holding in store.list_packages()] == ["damaged"]
    with pytest.raises(ndnpval.NdnpvalError, match="backup"):
        store.history("book")


@pytest.fixture
def week(store, on_day):
    """Two packages on each of seven days."""
    for day in range(1, 8):
        on_day(day)
        for name in "ab":
            assert store_api.ingest(
                store.path, store.deposit(**{f"{name}{day}": "1"}), id=f"{day}{name}", jobs=0
            ).ok
    return store


def days_checked(result):
    return sorted(outcome.file for outcome in result.objects if not outcome.file.startswith("the"))


def test_a_sample_says_what_it_rules_out_and_widens_from_a_fault(week):
    def sample_of(seed):
        return week.audit(sample=1, seed=seed)

    assert "sampled 1 of 14" in sample_of(1).summary
    assert "rules out damage to 100%" in sample_of(1).summary
    seed = next(seed for seed in range(500) if days_checked(sample_of(seed)) == ["3a"])
    for name in ("a3", "b4", "a7"):
        flip(week.stored(f"{name}.xml", 2)[0])
    result = sample_of(seed)
    assert days_checked(result) == [f"{day}{name}" for day in (2, 3, 4, 5) for name in "ab"]
    assert {finding.file for finding in result.findings} == {"3a", "4b"}


@pytest.mark.breaks("pattern_damaged")
def test_patterns_count_flipped_bits_and_widen(week):
    assert (week.audit(patterns=True).ok, week.audit(patterns=True).objects) == (True, ())
    [path] = week.stored("*01-06/v1/content/pattern.bin", 1)
    for offset in (5, 70_000, 200_000):
        flip(path, offset)
    flip(week.stored("b7.xml", 1)[0])
    result = week.audit(patterns=True)
    assert "has 3 flipped bits" in found(result, "pattern_damaged")[0].found
    assert days_checked(result) == ["5a", "5b", "6a", "6b", "7a", "7b"]
    assert week.repair().ok
    assert week.audit().ok


@pytest.mark.parametrize(("total", "sample"), [(100_000, 1000), (1000, 10), (20, 10), (5, 5)])
def test_the_rate_that_is_ruled_out_is_the_hypergeometric_one(total, sample):
    def chance_of_missing(damaged):
        return math.comb(total - damaged, sample) / math.comb(total, sample)

    least = least_damage_ruled_out(total, sample)
    assert chance_of_missing(least) <= 0.05 < chance_of_missing(least - 1)


@pytest.mark.parametrize("stray", ["zz/", "ab/", "ab/junk", "saved/a", "OBJECT/v1/content/empty/"])
def test_what_makes_a_root_invalid_is_found_and_taken_out(store, stray):
    store.put(a="1")
    [folder] = store.stored("*book*version0", 1)
    path = store.path / "copies/1/ocfl" / stray.replace("OBJECT", str(folder))
    (path if stray.endswith("/") else path.parent).mkdir(parents=True, exist_ok=True)
    path.touch()
    assert errors(store.audit()) == {"copy_stray"}
    assert store.repair().ok
    assert store.audit().ok


def test_a_folder_in_a_files_place_is_repaired_and_strays_go_with_a_deletion(store):
    store.agree(may_delete='"*"')
    store.put(a="classified")
    path = store.stored("a.xml")[0]
    path.rename(path.with_suffix(".bak"))
    path.mkdir()
    assert store.repair().ok
    assert store.audit().ok
    store.delete("book", **DECISION)
    assert not store.holds(b"classified")


@pytest.mark.parametrize("job", ["edition", "delete", "get"])
def test_a_change_leaves_an_emptied_copy_valid(store, job):
    store.agree(may_delete='"*"')
    store.put(a="1")
    shutil.rmtree(store.path / "copies" / "2" / "ocfl")
    assert {
        "edition": lambda: store.put(a="1", b="2"),
        "delete": lambda: store.delete("book", **DECISION),
        "get": lambda: store.get("book", store.folder / "out", purpose="enrichment"),
    }[job]().ok
    assert store.audit().ok == (job != "get")


def test_an_edition_takes_from_the_delivery_what_the_store_has_lost(store):
    store.put(a=LONG)
    for path in store.stored("a.xml"):
        flip(path)
    assert found(store.put(a=LONG, b="2"), "copy_damaged", "warning")
    assert store.texts("book") == {"a": LONG, "b": "2"}
    assert store.audit().ok


def test_a_disk_is_added_last_and_displaces_no_copy(store):
    store.put(a="1")
    settings, disk = store.path / "store.toml", store.folder / "disk"
    disk.mkdir()
    text = settings.read_text()
    settings.write_text(text.replace("copies/1", disk.as_posix()))
    with pytest.raises(ndnpval.NdnpvalError, match="still there"):
        store.audit()
    settings.write_text(text.replace('/2"]', f'/2", "{disk.as_posix()}"]'))
    store.agree(copies=3)
    assert store.repair().ok
    assert len(list(disk.rglob("a.xml"))) == 1


def test_a_restored_store_folder_does_not_trust_its_old_index(store, tmp_path):
    shutil.rmtree(store.path)
    store.init(copies=[store.folder / "one", store.folder / "two"])
    store.put("one", a="1")
    shutil.copytree(store.path, tmp_path / "backup")
    store.put("two", a="1")
    shutil.rmtree(store.path)
    shutil.copytree(tmp_path / "backup", store.path)
    assert [holding.id for holding in store.list_packages()] == ["one", "two"]


def test_a_change_that_was_cut_short_is_finished_although_a_copy_is_lost(store, monkeypatch):
    def fail(*arguments):
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as patch, pytest.raises(ndnpval.NdnpvalError, match="next command"):
        patch.setattr("ndnpval.archive.store.journal._merge", fail)
        store.put(a="1")
    shutil.rmtree(store.path / "copies" / "1")
    assert store.repair(new_copies=1).ok
    assert store.texts("book") == {"a": "1"}
