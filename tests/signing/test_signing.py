import os
import shutil
import stat
import sys

import pytest

import ndnpval
from ndnpval.base import resources
from tests.support import edit, errors, flip, found, signed_copy, snapshot, statuses

ALL_UNCHANGED = ["unchanged"] * 4
ONLY_THE_FIRST_ISSUE = ["signed", "signed", "unchanged", "unchanged"]
ALL_SIGNED = ["signed"] * 4


def outcome(result):
    return list(statuses(result).values())


def test_signing_adds_the_signed_copies_and_writes_no_source(sample, archive):
    before = snapshot(sample.root)
    dates = {path: path.stat().st_mtime_ns for path in before}
    assert outcome(archive.sign(sample.root, jobs=2)) == ALL_SIGNED
    after = snapshot(sample.root)
    sources = [sample.batch_file, sample.reel, *sample.issues]
    assert after.keys() - before.keys() == set(map(signed_copy, sources))
    assert all(after[p] == before[p] and p.stat().st_mtime_ns == dates[p] for p in before)


def test_validating_alone_writes_nothing_but_the_memory(sample, home):
    before = snapshot(sample.root)
    assert outcome(ndnpval.validate(sample.root, jobs=0)) == ["valid"] * 4
    assert snapshot(sample.root) == before
    assert [path.name for path in home.iterdir()] == ["memory.sqlite"]


@pytest.mark.parametrize("force", [False, True])
def test_a_record_with_an_error_is_never_signed_nor_is_its_batch(sample, archive, force):
    edit(sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    assert outcome(archive.sign(sample.root, force=force)) == ["invalid"] * 2 + ["signed"] * 2
    assert set(sample.root.rglob("*_1.xml")) == {*map(signed_copy, (sample.issues[1], sample.reel))}


@pytest.mark.breaks("warnings_not_repeated")
def test_a_second_run_validates_and_writes_nothing(signed, archive):
    before, steps = snapshot(signed.root), []
    result = archive.sign(signed.root, progress=steps.append)
    assert outcome(result) == ALL_UNCHANGED
    assert "Checking files" not in {step.step for step in steps}
    assert snapshot(signed.root) == before
    assert "2 warnings" in found(result, "warnings_not_repeated")[0].found


def test_a_changed_page_with_the_same_size_and_date_counts(signed, archive):
    flip(signed.pages[0].with_suffix(".tif"))
    assert outcome(archive.sign(signed.root)) == ONLY_THE_FIRST_ISSUE
    assert archive.verify(signed.root).ok


def test_a_changed_record_counts(signed, archive):
    edit(signed.issues[0], "?>", "?><!-- checked -->")
    assert outcome(archive.sign(signed.root)) == ONLY_THE_FIRST_ISSUE


def test_a_changed_batch_file_counts_for_itself_alone(signed, archive):
    edit(signed.batch_file, 'awardYear="2026"', 'awardYear="2025"')
    assert outcome(archive.sign(signed.root)) == ["signed"] + ["unchanged"] * 3
    assert archive.verify(signed.root).ok


@pytest.mark.parametrize("damage", [lambda d: d.replace(b">pass<", b">fail<"), lambda d: d[:99]])
def test_a_damaged_signed_copy_of_ours_is_made_again(signed, archive, damage):
    copy = signed_copy(signed.issues[0])
    copy.write_bytes(damage(copy.read_bytes()))
    assert outcome(archive.sign(signed.root)) == ONLY_THE_FIRST_ISSUE


@pytest.mark.breaks("key_profile")
def test_a_changed_profile_counts(signed, archive, tmp_path):
    profile = shutil.copytree(resources.PROFILES / "ndnp", tmp_path / "profile")
    assert outcome(archive.sign(signed.root, profile=profile)) == ALL_UNCHANGED
    edit(profile / "tiff.toml", "range(300, 400)", "range(300, 600)")
    result = archive.sign(signed.root, profile=profile)
    assert outcome(result) == ALL_SIGNED
    assert found(result, "key_profile", "warning")
    assert errors(archive.verify(signed.root)) == {"signer_not_authorised"}


def test_a_revoked_key_counts_and_needs_no_force(signed, archive):
    ndnpval.revoke("producer", reason="stolen", keyring=archive.keyring)
    with pytest.raises(ndnpval.NdnpvalError, match=r"producer was revoked on .*: stolen"):
        archive.sign(signed.root, keyrings=archive.keyring)
    assert outcome(archive.issue("next").sign(signed.root, keyrings=archive.keyring)) == ALL_SIGNED
    assert archive.verify(signed.root).ok


def test_stricter_options_count(signed, archive):
    assert outcome(archive.sign(signed.root, deep=True)) == ALL_SIGNED
    assert outcome(archive.sign(signed.root)) == ALL_UNCHANGED
    assert outcome(archive.sign(signed.root, strict=True)) == ["invalid"] * 4


def test_force_redoes_everything(signed, archive):
    assert outcome(archive.sign(signed.root, force=True)) == ALL_SIGNED


def test_records_signed_one_by_one_need_not_be_validated_again(sample, archive):
    assert statuses(archive.sign(sample.issues[0])) == {"1905030401_1.xml": "signed"}
    assert outcome(archive.sign(sample.root)) == ["signed", "unchanged", "signed", "signed"]
    assert archive.verify(sample.root).ok


def test_naming_the_signed_copy_means_its_source(signed, archive):
    assert outcome(archive.sign(signed_copy(signed.batch_file))) == ALL_UNCHANGED
    assert outcome(archive.sign(signed_copy(signed.reel))) == ["unchanged"]


@pytest.mark.breaks("signed_by_other")
def test_another_signers_copies_are_replaced_only_by_force(signed, archive):
    other, before = archive.issue("other"), snapshot(signed.root)
    result = other.sign(signed.root, keyrings=archive.keyring)
    assert errors(result) == {"signed_by_other"}
    assert "--force" in found(result, "signed_by_other")[0].mend
    assert snapshot(signed.root) == before
    assert {o.signer for o in other.sign(signed.root, force=True).objects} == {"other"}


@pytest.mark.breaks("signature_withdrawn")
def test_a_copy_that_no_longer_holds_is_set_aside_until_the_record_passes(
    signed, archive, tmp_path
):
    profile = tmp_path / "profile.toml"
    profile.write_text('extends = "ndnp"\n[rules.jpeg2000_bypass]\nseverity = "error"\n')
    before = snapshot(signed.root)
    assert len(found(archive.sign(signed.root, profile=profile), "signature_withdrawn")) == 4
    assert errors(archive.verify(signed.root)) == {"signature_missing"}
    assert sorted(snapshot(signed.root).values()) == sorted(before.values())
    assert outcome(archive.sign(signed.root)) == ALL_SIGNED
    assert snapshot(signed.root).keys() == before.keys()


def test_a_wrong_line_in_the_batch_file_fails_an_unchanged_record(signed, archive):
    edit(signed.batch_file, 'issueDate="1905-03-04"', 'issueDate="1905-03-05"')
    assert errors(archive.sign(signed.root)) == {"batch_entry_mismatch"}
    assert not archive.verify(signed.root).ok
    assert not signed_copy(signed.issues[0]).exists()
    edit(signed.batch_file, 'issueDate="1905-03-05"', 'issueDate="1905-03-04"')
    assert outcome(archive.sign(signed.root)) == ONLY_THE_FIRST_ISSUE


def test_a_new_page_is_compared_with_the_unchanged_ones(signed, archive):
    shutil.copyfile(signed.pages[0].with_suffix(".tif"), signed.pages[2].with_suffix(".tif"))
    result = archive.sign(signed.root)
    assert found(result, "master_duplicate")
    assert found(result, "tiff_unique_image_id_duplicate")


@pytest.mark.breaks("cannot_sign")
def test_a_source_with_the_signed_copys_name_is_never_overwritten(sample, archive):
    ocr = sample.pages[0].with_suffix(".xml").rename(signed_copy(sample.issues[0]))
    edit(sample.issues[0], "0002.xml", ocr.name)
    before = ocr.read_bytes()
    assert errors(archive.sign(sample.root, force=True)) == {"cannot_sign"}
    assert ocr.read_bytes() == before


def test_a_signed_copy_is_not_signed_again(signed, archive):
    signed.issues[0].unlink()
    assert errors(archive.sign(signed_copy(signed.issues[0]))) == {"cannot_sign"}


def test_a_source_whose_own_name_ends_in_1(sample, archive):
    sample.issues[0].rename(sample.issues[0].with_name("issue_1.xml"))
    edit(sample.batch_file, "1905030401.xml", "issue_1.xml")
    assert statuses(archive.sign(sample.root))["issue_1_1.xml"] == "signed"
    assert archive.verify(sample.root).findings == ()


@pytest.mark.breaks("key_created")
def test_with_no_key_set_up_signing_just_works(sample, home):
    result = ndnpval.validate(sample.root, sign=True, jobs=0)
    [key] = home.glob("keys/*.pem")
    assert "keys export" in found(result, "key_created")[0].message
    assert key.read_text().startswith("-----BEGIN PRIVATE KEY-----")
    assert os.name == "nt" or stat.S_IMODE(key.stat().st_mode) == 0o600
    assert ndnpval.verify(sample.root).ok
    again = ndnpval.validate(sample.root, sign=True, jobs=0)
    assert (outcome(again), found(again, "key_created")) == (ALL_UNCHANGED, [])


def test_a_revoked_key_of_ones_own_is_followed_by_a_new_one(sample):
    first = ndnpval.validate(sample.root, sign=True, jobs=0).objects[0].signer
    ndnpval.revoke(first, reason="stolen")
    result = ndnpval.validate(sample.root, sign=True, jobs=0)
    assert outcome(result) == ALL_SIGNED
    assert result.objects[0].signer != first
    assert "stolen" in found(result, "key_created", "warning")[0].found
    assert ndnpval.verify(sample.root).ok


def test_a_key_that_the_archive_would_refuse_stops_the_job_before_any_work(sample, archive):
    with pytest.raises(ndnpval.NdnpvalError, match="for the awardee mnhi"):
        archive.issue("mnhi", awardee="mnhi").sign(sample.root)
    edit(archive.key, f'"{ndnpval.__version__}"', '"0.0.1"')
    with pytest.raises(ndnpval.NdnpvalError, match=r"for ndnpval 0\.0\.1"):
        archive.sign(sample.root)
    ndnpval.revoke(version=ndnpval.__version__, reason="faulty")
    with pytest.raises(ndnpval.NdnpvalError, match="Install a current version"):
        ndnpval.validate(sample.root, sign=True)
    assert not list(sample.root.rglob("*_1.xml"))


@pytest.mark.breaks("changed_since_signing")
def test_each_file_that_caused_a_new_validation_is_named(signed, archive):
    flip(signed.pages[0].with_suffix(".tif"))
    edit(signed.pages[2].with_suffix(".xml"), "?>", "?>\n")
    changed = found(archive.sign(signed.root), "changed_since_signing")
    assert [finding.file[-8:] for finding in changed] == ["0002.tif", "0004.xml"]


@pytest.mark.breaks("batch_signature_outdated")
def test_signing_one_record_of_a_signed_batch_says_that_the_batch_is_next(signed, archive):
    assert found(archive.sign(signed.reel, force=True), "batch_signature_outdated")
    assert not archive.verify(signed.root).ok
    assert outcome(archive.sign(signed.root)) == ["signed"] + ["unchanged"] * 3


def test_a_record_taken_off_the_list_must_leave_the_folder_too(signed, archive):
    lines = signed.batch_file.read_text().splitlines()
    signed.batch_file.write_text("\n".join(line for line in lines if "1905031101" not in line))
    assert errors(archive.sign(signed.root)) == {"record_unlisted"}
    shutil.rmtree(signed.issues[1].parent)
    assert archive.sign(signed.root).ok
    assert archive.verify(signed.root).findings == ()


def test_force_does_not_withdraw_anothers_copy_of_a_record_that_fails(signed, archive):
    signed.pages[0].with_suffix(".tif").unlink()
    before = signed_copy(signed.issues[0]).read_bytes()
    assert not archive.issue("other").sign(signed.issues[0], force=True).ok
    assert signed_copy(signed.issues[0]).read_bytes() == before


def test_an_unlisted_record_named_like_a_signed_copy_is_checked_and_kept(sample, archive):
    namesake = shutil.copyfile(sample.issues[1], signed_copy(sample.issues[0]))
    assert "file_missing" in errors(ndnpval.validate(namesake.parent, jobs=0))
    assert errors(archive.sign(sample.root, force=True)) == {"cannot_sign"}
    assert namesake.read_bytes() == sample.issues[1].read_bytes()


@pytest.mark.parametrize("awardee", ["", 'awardee=""'])
def test_an_awardees_key_does_not_serve_a_batch_that_names_none(sample, archive, awardee):
    edit(sample.batch_file, 'awardee="sample"', awardee)
    with pytest.raises(ndnpval.NdnpvalError, match="names no awardee"):
        archive.issue("mnhi", awardee="mnhi").sign(sample.root)
    assert archive.sign(sample.root).ok
    edit(archive.keyring, '"awardee": null', '"awardee": "mnhi"')
    for path in (sample.root, sample.reel):
        assert errors(archive.verify(path)) == {"signer_not_authorised"}


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a name be undecodable")
def test_a_name_that_is_not_text_cannot_be_signed(sample, archive):
    master = sample.pages[0].with_suffix(".tif")
    master = master.rename(master.with_name(os.fsdecode(b"caf\xe9.tif")))
    assert errors(archive.sign(master)) == {"cannot_sign"}
