"""Files that released versions wrote. Every later version must open them as they are."""

import json

import pytest

import ndnpval
from ndnpval import archive
from tests.make_release_fixtures import digests_in
from tests.support import ROOT, copy_tree, errors, flip, found, statuses

RELEASES = sorted(path for path in (ROOT / "tests" / "fixtures").iterdir() if path.is_dir())
SINCE_UNDO = pytest.mark.parametrize("stored", RELEASES[1:], ids=lambda p: p.name, indirect=True)


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path):
    return copy_tree(request.param, tmp_path / "stored")


def test_a_signed_bag_with_an_exemption_verifies(stored):
    terms = {"keyrings": stored / "archive.json", "exemptions": stored / "exemptions.toml"}
    result = ndnpval.verify(stored / "bag", **terms)
    assert list(statuses(result).values()) == ["verified"] * 3
    assert {finding.rule for finding in result.findings} == {"exemption_used"}
    flip(next(stored.glob("bag/**/*.jp2")))
    assert errors(ndnpval.verify(stored / "bag", **terms)) == {"fixity_mismatch"}


def test_a_detached_signature_verifies(stored):
    assert ndnpval.verify(stored / "page.xml", keyrings=stored / "archive.json").ok


def test_a_published_keyring_is_taken_in_whole(stored):
    ndnpval.update_keyring(stored / "published.json", root=(stored / "root.txt").read_text())
    assert ndnpval.list_keys() == ndnpval.list_keys(stored / "archive.json")
    standing = {key.name: (key.awardee, key.revoked_because) for key in ndnpval.list_keys()}
    assert standing == {"producer": ("sample", None), "lost": (None, "the laptop was stolen")}


def test_review_notes_come_out_in_a_report(stored, home):
    copy_tree(stored / "notes", home / "notes")
    [note] = found(ndnpval.validate(stored / "bag", jobs=0), "review_note")
    assert note.found.startswith("Cropped: The left margin is cut. (flagged on 2026-")


@SINCE_UNDO
def test_a_dismissed_doubt_stays_dismissed(stored, home):
    before = ndnpval.review(stored / "bag", jobs=0)
    copy_tree(stored / "notes", home / "notes")
    after = ndnpval.review(stored / "bag", jobs=0)
    assert found(after, "doubts_dismissed")
    assert len(found(after, severity="warning")) == len(found(before, severity="warning")) - 1


@SINCE_UNDO
def test_undo_records_give_back_every_byte(stored, home):
    copy_tree(stored / "undo", home / "undo")
    before = json.loads((stored / "before-mending.json").read_text())
    for _ in ("correct", "fix"):
        assert digests_in(stored / "mended") != before
        assert ndnpval.fix(stored / "mended", undo=True).ok
    assert digests_in(stored / "mended") == before


def test_a_store_opens_whole_and_takes_more(stored, tmp_path):
    store = stored / "store"
    assert archive.audit(store, jobs=0).findings == ()
    assert {h.id.removeprefix("ark:/99999/"): h.state for h in archive.list_packages(store)} == {
        "batch_sample_gazette": "version0.release0",
        "book": "version1.release0",
        "reel/00000000001": "version0.release0",
        "sn00000001/1905-03-04/ed-1": "version0.release0",
        "twin": "version1.release0",
    }
    terms = {"keyrings": stored / "archive.json", "exemptions": stored / "exemptions.toml"}
    assert archive.get(store, "batch_sample_gazette", tmp_path / "batch").ok
    assert ndnpval.verify(tmp_path / "batch", **terms).ok
    assert {o.decision for o in archive.ingest(store, stored / "bag", **terms).objects} == {
        "unchanged"
    }
    for name, text in (("book.version0.release1", "first"), ("twin", "second")):
        assert archive.get(store, name, tmp_path / text, purpose="enhancement").ok
        assert text in (tmp_path / text / "text.xml").read_text()
    assert archive.history(store, "twin")[-1].details["reason"] == "a duplicate"
    assert archive.audit(store, jobs=0).ok
