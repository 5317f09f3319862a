import datetime
import json
import shutil
import sys

import bagit
import pytest

import ndnpval
from ndnpval.archive.ingest import incoming
from tests.archive.deliveries import contents
from tests.rules.record_builders import essay
from tests.rules.test_title_and_essay_signing import listed
from tests.support import (
    copy_tree,
    errors,
    flip,
    found,
    run,
    run_json,
    snapshot,
)

ISSUE, BATCH = "sn00000001/1905-03-04/ed-1", "batch_sample_gazette"


def decisions(result):
    return [(one.decision, one.state) for one in result.objects]


@pytest.mark.parametrize("bagged", [False, True])
def test_a_batch_comes_back_as_it_went_in_and_verifies(store, signed, archive, tmp_path, bagged):
    before = contents(signed.root)
    assert not bagged or ndnpval.bag(signed.root, jobs=0).ok
    assert store.ingest(signed.root, keyrings=archive.keyring).findings == ()
    kinds = {holding.id: holding.kind for holding in store.list_packages()}
    assert kinds == {
        BATCH: "batch",
        "reel/00000000001": "reel",
        ISSUE: "issue",
        "sn00000001/1905-03-11/ed-1": "issue",
    }
    assert store.events(ISSUE) == ["packageDelivery", "ingestion"]
    for name, out in ((BATCH, tmp_path / "whole"), (ISSUE, tmp_path / "one")):
        assert store.get(name, out).findings == ()
        assert archive.verify(out).ok
    tags = {".bag/bag-info.txt": (signed.root / "bag-info.txt").read_bytes()} if bagged else {}
    assert contents(tmp_path / "whole") == before | tags

    for channel in ("default", "dark"):
        store.agree(channel, may_switch='"*"')
    assert store.switch(ISSUE, "dark", authoriser="A", reference="R").ok
    kept = snapshot(store.path)
    again = store.ingest(signed.root, keyrings=archive.keyring)
    assert {decision for decision, _ in decisions(again)} == {"unchanged"}
    assert snapshot(store.path) == kept


def test_titles_and_essays_are_packages_and_ids_take_the_ark(store, sample, archive, tmp_path):
    listed(sample, essay())
    archive.sign(sample.root)
    (store.path / "store.toml").write_text('format = 1\nark = "ark:/12345"')
    assert store.ingest(sample.root, keyrings=archive.keyring).ok
    ids = {holding.kind: holding.id for holding in store.list_packages("ark:/12345/sn")}
    assert ids["title"] == "ark:/12345/sn00000001/title"
    assert ids["essay"] == "ark:/12345/sn00000001/essay/essay"
    assert store.history(ISSUE) == store.history(f"ark:/12345/{ISSUE}")
    assert store.get(BATCH, tmp_path / "out").ok
    assert archive.verify(tmp_path / "out").findings == ()


@pytest.mark.parametrize("fault", ["fixity_mismatch", "file_missing", "signer_revoked"])
def test_one_fault_keeps_the_whole_batch_out(store, signed, archive, fault):
    if fault == "signer_revoked":
        ndnpval.revoke("producer", reason="lost", keyring=archive.keyring)
    else:
        (flip if fault == "fixity_mismatch" else type(signed.root).unlink)(
            signed.pages[3].with_suffix(".tif")
        )
    before = snapshot(store.path)
    assert errors(store.ingest(signed.root, keyrings=archive.keyring)) == {fault}
    assert snapshot(store.path) == before


@pytest.mark.parametrize("name", ["0002.tif", "1905030401_1.xml", "a.xml"])
def test_a_file_that_changes_after_its_check_is_not_stored(
    store, signed, archive, monkeypatch, name
):
    folder, load = store.deposit(a="1") if name == "a.xml" else signed.root, incoming.WorkArea.load

    def change_first(*arguments):
        flip(next(folder.rglob(name)))
        load(*arguments)

    monkeypatch.setattr(incoming.WorkArea, "load", change_first)
    options = {"id": "book"} if name == "a.xml" else {"keyrings": archive.keyring}
    assert not store.ingest(folder, **options).ok
    assert store.list_packages() == []


@pytest.mark.breaks("batch_superseded", "delivery_superseded")
def test_a_corrected_batch_updates_only_what_changed(store, signed, archive, corrected, tmp_path):
    first, terms = copy_tree(signed.root, tmp_path / "first"), {"keyrings": archive.keyring}
    store.ingest(signed.root, **terms)
    assert decisions(store.ingest(corrected("record"), **terms)) == [
        ("edition", "version0.release1"),
        ("unchanged", "version0.release0"),
        ("unchanged", "version0.release0"),
        ("edition", "version0.release1"),
    ]
    assert len(store.stored("0002.tif", 1)) == 1

    before = snapshot(store.path)
    trial = store.ingest(corrected("page"), dry_run=True, **terms)
    assert snapshot(store.path) == before
    assert (trial.objects[0].decision, trial.objects[0].replaced) == (
        "version",
        ("0002.xml", "1905030401_1.xml"),
    )
    assert "replaced: 0002.xml" in ndnpval.report(trial)
    assert "WOULD BE INGESTED" in ndnpval.report(trial)
    assert decisions(store.ingest(signed.root, **terms)) == decisions(trial)

    assert found(store.get(f"{BATCH}.version0.release0", tmp_path / "old"), "batch_superseded")
    assert contents(tmp_path / "old") == contents(first)
    before = snapshot(store.path)
    assert found(store.ingest(first, **terms), "delivery_superseded")
    assert snapshot(store.path) == before


@pytest.mark.breaks("delivery_outdated")
def test_an_older_delivery_never_silently_overrides_a_newer(
    store, signed, archive, corrected, tmp_path
):
    older = tmp_path / "older"
    shutil.copytree(corrected("page"), older)
    terms = {"keyrings": archive.keyring}
    assert store.ingest(corrected("page"), **terms).ok
    for request in (None, "version"):
        assert errors(store.ingest(older, request=request, **terms)) == {"delivery_outdated"}
    result = store.ingest(older, allow_older=True, **terms)
    assert result.ok
    assert found(result, "delivery_outdated", "warning")


def test_a_bag_is_graded_and_goes_by_its_own_date(store):
    def bag(text, date):
        folder = store.deposit(a=text)
        bagit.make_bag(str(folder), {"Bagging-Date": date})
        return folder

    assert store.ingest(bag("new", "2020-05-01"), id="book").ok
    assert errors(store.ingest(bag("old", "2019-05-01"), id="book")) == {"delivery_outdated"}
    assert store.ingest(bag("later", "2999-01-01"), id="ahead").ok
    assert store.put("ahead", a="latest").ok
    yesterday = datetime.datetime.now(datetime.UTC).date() - datetime.timedelta(1)
    assert errors(store.ingest(bag("old", str(yesterday)), id="ahead")) == {"delivery_outdated"}
    assert store.texts("book") == {"a": "new"}
    assert "2020-05-01" in (store.folder / "out/.bag/bag-info.txt").read_text()


@pytest.mark.breaks("channel_terms")
def test_a_channel_refuses_what_its_agreement_does_not_allow(store, signed, archive):
    bare = store.deposit(a="1")
    (bare / "b.xml").write_text("<b/>")
    assert errors(store.ingest(bare, id="book")) == {"checksum_missing"}
    store.agree("strict", minimum=4, max_size='"1 kB"', accept='["fmt/101", "pdf"]')
    into = {"channel": "strict"}
    assert errors(store.put(a="x" * 1000, options=into)) == {"channel_terms"}
    assert errors(store.put(a="<", options=into)) == {"level_below_minimum"}
    refused = store.ingest(signed.root, keyrings=archive.keyring, **into)
    assert "only fmt/101, pdf, and it has tiff" in ndnpval.report(refused)
    assert store.list_packages() == []
    assert store.put(a="1", options=into).ok
    assert store.put(a="2").ok
    assert errors(store.put(a="3", options={"channel": "default"})) == {"channel_terms"}
    assert [holding.channel for holding in store.list_packages()] == ["strict"]


@pytest.mark.parametrize(
    "terms",
    [
        {"copies": 0},
        {"retention": '"some"'},
        {"max_size": '"big"'},
        {"accept": '"tif"'},
        {"copys": 2},
    ],
)
def test_a_faulty_agreement_names_its_line(store, terms):
    store.agree(**terms)
    with pytest.raises(ndnpval.NdnpvalError, match=r"default\.toml, line 1"):
        store.put(a="1")


def test_an_emptied_agreement_is_no_agreement(store):
    (store.path / "channels" / "default.toml").write_text("")
    with pytest.raises(ndnpval.NdnpvalError, match="is empty"):
        store.put(a="1")


SCANNER = """
import sys
files = open(sys.argv[-1].partition("=")[2]).read().splitlines()
hits = [name for name in files if "infected" in open(name).read()]
print("".join(f"{name}: Test.Signature FOUND\\n" for name in hits))
sys.exit(2 if any("broken" in open(name).read() for name in files) else bool(hits))
"""


@pytest.mark.breaks("virus_found")
def test_a_virus_or_a_failed_scan_keeps_a_delivery_out(store, tmp_path):
    (tmp_path / "scanner.py").write_text(SCANNER)
    scanner = json.dumps([sys.executable, str(tmp_path / "scanner.py")])
    store.agree(may_switch='"*"')
    store.agree("scanned", virus_scan=scanner, may_switch='"*"')
    into = {"channel": "scanned"}
    assert [f.file for f in found(store.put(a="infected", b="1", options=into), "virus_found")] == [
        "a.xml"
    ]
    with pytest.raises(ndnpval.NdnpvalError, match="scan failed"):
        store.put(a="broken", options=into)
    assert store.put("clean", a="1", options=into).ok
    assert "virusCheck" in store.events("clean")
    assert store.put(a="infected").ok
    assert errors(store.switch("book", "scanned", authoriser="A", reference="R")) == {"virus_found"}
    store.agree(virus_scan='"no-such-scanner"')
    with pytest.raises(ndnpval.NdnpvalError, match="Install ClamAV"):
        store.put(a="2")


@pytest.mark.breaks("package_id")
def test_an_id_stands_for_one_package(store, signed, archive):
    assert store.put(ISSUE, a="1").ok
    assert errors(store.ingest(signed.root, keyrings=archive.keyring)) == {"package_id"}
    for odd in ("../../x", "Book", "book", "é ü:*?", "x" * 200, "a.version"):
        assert store.put(odd, a=odd).ok
        assert store.texts(odd) == {"a": odd}
    assert store.reindex() == 7
    for wrong in ("", "a\nb", "a.version1.release0"):
        with pytest.raises(ndnpval.NdnpvalError):
            store.put(wrong, a="1")


def test_collisions_asks_a_store(store, signed, archive):
    assert ndnpval.collisions(signed.root, against=store.path).ok
    store.ingest(signed.issues[1], keyrings=archive.keyring)
    result = ndnpval.collisions(signed.root, against=store.path)
    assert [finding.file[-14:] for finding in found(result, "issue_collision")] == [
        "1905031101.xml"
    ]


@pytest.mark.thorough
def test_the_commands(signed, archive, tmp_path):
    store = tmp_path / "store"
    assert run("archive", "init", store, "--ark", "ark:/12345").returncode == 0
    assert run("archive", "ingest", store, signed.root).returncode == 1
    code, document = run_json("archive", "ingest", store, signed.root, "--keyring", archive.keyring)
    assert (code, document["objects"][0]["package"]) == (0, f"ark:/12345/{ISSUE}")
    assert len(run_json("archive", "list", store, "--signer", "producer")[1]["packages"]) == 3
    assert "ingestion" in run("archive", "history", store, ISSUE).stdout
    for form in ("html", "csv", "junit"):
        assert run("archive", "audit", store, "--sample", "50%", "--format", form).returncode == 0
    (tmp_path / "used").mkdir()
    (tmp_path / "used" / "file").touch()
    for arguments in (
        ("init", store),
        ("init", tmp_path / "used"),
        ("list", tmp_path),
        ("ingest", store, tmp_path / "used"),
        ("ingest", store, tmp_path),
        ("ingest", store, signed.root, "--channel", "none"),
        ("get", store, "absent", tmp_path / "out"),
        ("get", store, f"{ISSUE}.version7", tmp_path / "out"),
        ("get", store, ISSUE, tmp_path / "used"),
        ("get", store, ISSUE, store / "copies" / "out"),
        ("audit", store, "--sample", "0"),
    ):
        assert run("archive", *arguments).returncode == 2, arguments
