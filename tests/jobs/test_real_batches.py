"""Other people's files, and the right answers that the corpus gives for them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ndnpval
from tests.support import (
    CORPUS,
    DVV_KEYS,
    SHARED,
    copy_tree,
    edit,
    errors,
    found,
    needs_corpus,
    run,
    run_json,
    statuses,
)
from tests.trust.outside_checks import assert_valid_by_official_schemas, xmlsec_accepts

pytestmark = needs_corpus

BATCHES = {path.name.split("_")[1]: path for path in sorted((CORPUS / "signed").glob("batch_*"))}


def verify(path, **options):
    return ndnpval.verify(path, **{"keyrings": DVV_KEYS, "jobs": 0, **options})


def record(batch, name):
    return next(BATCHES[batch].rglob(f"{name}_1.xml"))


@pytest.mark.thorough
def test_a_full_size_batch_validates_signs_and_verifies(tmp_path, home):
    batch = tmp_path / "park"
    script = SHARED / "assemble_batch.py"
    subprocess.run([sys.executable, script, batch, "--issues", "3"], check=True)
    try:
        for arguments, status in (
            (["validate"], "valid"),
            (["validate", "--sign"], "signed"),
            (["validate", "--sign"], "unchanged"),
            (["verify"], "verified"),
        ):
            code, report = run_json(*arguments, batch)
            assert (code, report["ok"]) == (0, True)
            assert [item["status"] for item in report["objects"]] == [status] * 4
            assert not [f for f in report["findings"] if f["severity"] == "error"]
        copies = sorted(batch.rglob("*_1.xml"))
        assert len(copies) == 4
        for copy in copies:
            assert_valid_by_official_schemas(copy)
            assert xmlsec_accepts(copy, next(home.glob("keys/*.pem")))
    finally:
        shutil.rmtree(batch)


@pytest.mark.parametrize(
    ("batch", "name", "signer", "intact"),
    [
        ("mnhi", "1878010301", "NDNP.3.14", True),
        ("mnhi", "00295876384", "NDNP.3.14", True),
        ("nbu", "0020653817A", "NDNP.2.10", True),
        ("dlc", "00280654139", "NDNP.3.14", True),
        ("dlc", "00280658637", "NDNP.3.17", True),
        ("nbu", "1887030301", "NDNP.2.10", False),
        ("nbu", "1887030401", "NDNP.2.10", False),
        ("dlc", "1859022101", "NDNP.3.14", False),
        ("dlc", "1915032201", "NDNP.3.17", False),
    ],
)
def test_each_signature_of_the_dvv(batch, name, signer, intact):
    for path in (record(batch, name), BATCHES[batch]):
        result = verify(path)
        [outcome] = [o for o in result.objects if o.file.endswith(f"{name}_1.xml")]
        assert (outcome.signer, outcome.legacy) == (signer, True)
        about_it = {finding.rule for finding in found(result) if finding.file == outcome.file}
        assert about_it == ({"signature_legacy"} if intact else {"signature_invalid"})


@pytest.mark.breaks("fixity_mismatch", "file_missing", "signature_legacy")
def test_the_edited_alto_is_the_only_mismatch_and_each_absent_file_is_named():
    mismatches = []
    for path in BATCHES.values():
        result = verify(path)
        mismatches += [finding.file for finding in found(result, "fixity_mismatch")]
        others = errors(result) - {"file_missing", "signature_invalid", "fixity_mismatch"}
        # One batch.xml is not well-formed.
        assert others == ({"source_differs"} if path == BATCHES["dlc"] else set())
        assert found(result, "signature_legacy")
        missing = {finding.file for finding in found(result, "file_missing")}
        assert not any((Path(result.root) / name).exists() for name in missing)
    assert mismatches == ["sn83045350/00295876384/1878010301/0011.xml"]
    missing = {finding.file for finding in found(verify(BATCHES["nbu"]), "file_missing")}
    assert len([name for name in missing if name.endswith("_1.xml")]) == 7
    assert len([name for name in missing if name.endswith(".tif")]) == 5


@pytest.mark.breaks("signer_unknown")
def test_without_the_dvvs_keys_the_finding_says_how_to_supply_them():
    unknown = found(ndnpval.verify(BATCHES["mnhi"]), "signer_unknown")
    assert len(unknown) == 2
    assert "--keyring" in unknown[0].message
    assert "publickeys.properties" in unknown[0].message


@pytest.mark.breaks("completeness_unproven", "files_left_out")
def test_a_published_batch_verifies_without_its_images_and_says_what_that_leaves_open(tmp_path):
    batch = copy_tree(BATCHES["mnhi"], tmp_path)
    (batch / "data/sn83045350/00295876384/1878010301/0011.xml").unlink()
    uses = ["master", "service", "derivative", "ocr"]
    result = verify(batch, allow_missing=uses)
    assert result.ok
    assert set(statuses(result).values()) == {"verified"}
    assert "unproven" in found(result, "completeness_unproven", "warning")[0].message
    assert "13 master files" in found(result, "files_left_out", "warning")[0].message
    assert errors(verify(batch, allow_missing="master")) == {"file_missing"}


def test_imported_keys_verify_quietly_until_their_version_is_revoked():
    imported = run("keys", "import-dvv", DVV_KEYS)
    assert "Not trusted: NDNP.DEV, NDNP.02.0, TEST, NDNP.1.2, NDNP.1.1, NDNP.1.0" in imported.stdout
    arguments = ("verify", record("nbu", "0020653817A"), "--allow-missing", "master")
    done = run(*arguments, "--allow-missing", "service")
    assert (done.returncode, done.stderr) == (0, "")
    ndnpval.revoke(version="2.10", reason="too old")
    done = run(*arguments, "--allow-missing", "service")
    assert done.returncode == 1
    assert "signer_revoked" in done.stdout


def test_the_dvvs_discredited_keys_stay_revoked_when_uncommented(tmp_path):
    keys = tmp_path / "publickeys.properties"
    keys.write_text(DVV_KEYS.read_text().replace("#signature", "signature"))
    refused = {key.name for key in ndnpval.list_keys(keys) if key.revoked}
    assert refused == {"NDNP.1.0", "NDNP.1.1", "NDNP.1.2", "NDNP.DEV", "NDNP.02.0", "TEST"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<KeyName>NDNP.3.14", "<KeyName>NDNP.3.15"),
        (">00295876384</mods:identifier>", ">00295<!---->876384</mods:identifier>"),
        ("</KeyInfo>", "</KeyInfo><Object>unsigned</Object>"),
    ],
)
def test_a_record_of_the_dvv_cannot_be_altered(tmp_path, old, new):
    copy = Path(shutil.copyfile(record("mnhi", "00295876384"), tmp_path / "reel_1.xml"))
    assert errors(verify(copy)) == {"file_missing"}
    edit(copy, old, new)
    assert errors(verify(copy)) == {"file_missing", "signature_invalid"}


def test_what_the_dvv_passed_gets_no_error_but_for_what_is_absent():
    for batch in ("mnhi", "nbu"):
        assert errors(ndnpval.validate(BATCHES[batch])) == {"file_missing"}
    assert errors(ndnpval.validate(CORPUS / "park-record")) == {"file_missing"}


def test_a_broken_batch_file_does_not_hide_the_faults_of_its_records():
    result = ndnpval.validate(BATCHES["dlc"])
    assert [f.file for f in found(result, "xml_malformed")] == ["batch.xml"]
    assert "dmdSec_ID_referenced" in errors(result)


def test_the_dvvs_signed_copy_is_replaced_only_by_force(tmp_path):
    copy = copy_tree(record("nbu", "0020653817A").parent, tmp_path) / "0020653817A_1.xml"
    before = copy.read_bytes()
    result = ndnpval.validate(tmp_path / "0020653817A.xml", sign=True, jobs=0)
    assert "NDNP.2.10" in found(result, "signed_by_other")[0].message
    assert copy.read_bytes() == before
