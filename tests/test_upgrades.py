"""A producer and an archive that run different versions."""

import json

import pytest

import ndnpval
from ndnpval.checking import spot_check
from ndnpval.checking.context import Context
from ndnpval.rules import releases
from ndnpval.rules.loading import shipped_digests
from ndnpval.signing import credentials, signing_run
from ndnpval.trust import issued_key, own_key, private_key
from tests.signing.planted_faults import write_profile
from tests.support import ROOT, edit, errors, found, run, statuses, warnings

OLD = ROOT / "tests/fixtures/0.1.0"
OLD_TERMS = {"keyrings": OLD / "archive.json", "exemptions": OLD / "exemptions.toml", "jobs": 0}


@pytest.fixture
def as_version(monkeypatch):
    """Sign as another version would."""

    def sign(version, path, **options):
        with monkeypatch.context() as other:
            for module in (credentials, signing_run, issued_key, own_key):
                other.setattr(module, "__version__", version)
            generate = private_key.generate
            other.setattr(private_key, "generate", lambda *given: generate(*given, version))
            return ndnpval.validate(path, sign=True, jobs=0, **options)

    return sign


@pytest.mark.breaks("spot_check_other_rules")
def test_a_spot_check_says_that_another_version_signed():
    result = ndnpval.verify(OLD / "bag", spot_check=100, **OLD_TERMS)
    [remark] = found(result, "spot_check_other_rules", "warning")
    assert (result.ok, "0.1.0 signed it" in remark.found) == (True, True)


def test_a_newer_rule_does_not_fail_an_honest_batch(signed, archive, tmp_path, monkeypatch):
    assert not found(archive.verify(signed.root, spot_check=100), "spot_check_other_rules")
    newer = spot_check.load_profile(write_profile(tmp_path, ["jpeg2000_bypass"]))
    monkeypatch.setattr(spot_check, "load_profile", lambda _: newer)
    result = archive.verify(signed.root, spot_check=100)
    assert (result.ok, warnings(result)) == (True, {"jpeg2000_bypass", "spot_check_other_rules"})
    assert newer.digest[:12] in found(result, "spot_check_other_rules")[0].found


@pytest.mark.parametrize(
    ("same_profile", "failing"),
    [(True, {"tiff_malformed", "alto_measurement_unit"}), (False, {"tiff_malformed"})],
)
def test_a_dishonest_signature_of_another_version_still_fails(
    sample, archive, tmp_path, monkeypatch, as_version, same_profile, failing
):
    old = archive.issue("old", version="0.1.0", profiles=shipped_digests())
    sample.pages[0].with_suffix(".tif").write_bytes(b"II*\0\xff\xff\xff\0")
    edit(sample.pages[2].with_suffix(".xml"), "inch1200", "pixel")
    with monkeypatch.context() as dishonest:
        dishonest.setattr(Context, "judge", lambda *_: [])
        assert as_version("0.1.0", sample.root, key=old.key).ok
    assert archive.verify(sample.root).ok
    profile = None if same_profile else write_profile(tmp_path, [])
    assert errors(archive.verify(sample.root, spot_check=100, profile=profile)) == failing


@pytest.mark.parametrize("fixtures", sorted(OLD.parent.glob("*/archive.json")), ids=str)
def test_a_key_for_a_release_has_the_profiles_that_it_shipped(fixtures, tmp_path):
    version, theirs = fixtures.parent.name, json.loads(fixtures.read_text())["keys"][0]
    assert set(releases.released()[version].values()) == set(theirs["profiles"])
    key = ndnpval.issue_key(tmp_path / "key.pem", version=version)
    assert (key.version, set(key.profiles)) == (version, set(theirs["profiles"]))
    assert version in key.name


def test_a_released_version_keeps_its_profiles():
    """If this fails, raise the version: the keys of this one vouch for other digests."""
    if (theirs := releases.released().get(ndnpval.__version__)) is None:
        pytest.skip("this version is not released yet")
    assert set(theirs.values()) == set(shipped_digests())


def test_no_digest_of_another_version_is_guessed(tmp_path, monkeypatch):
    monkeypatch.setattr(releases, "released", lambda: {"0.0.9": {"ndnp": "a" * 64}})
    for name, profiles in (("all.pem", ()), ("one.pem", "ndnp")):
        key = ndnpval.issue_key(tmp_path / name, version="0.0.9", profiles=profiles)
        assert key.profiles == ("a" * 64,)
    own = write_profile(tmp_path, [])
    for version, profiles in (("0.0.9", own), ("9.0.0", ()), ("9.0.0", "ndnp")):
        with pytest.raises(ndnpval.NdnpvalError, match="ndnpval doctor --profile"):
            ndnpval.issue_key(tmp_path / "key.pem", version=version, profiles=profiles)
    with pytest.raises(ndnpval.NdnpvalError, match="is no version"):
        ndnpval.issue_key(tmp_path / "key.pem", version="v9")
    assert not (tmp_path / "key.pem").exists()


@pytest.mark.parametrize("right", [True, False])
def test_a_newer_versions_key_vouches_for_the_digest_given(sample, archive, as_version, right):
    key = archive.key.with_name("new.pem")
    digest = releases.digest_of("ndnp") if right else "0" * 64
    options = ("--keyring", archive.keyring, "--version", "9.0.0", "--profile", digest)
    assert "for ndnpval 9.0.0" in run("keys", "issue", "--out", key, *options).stdout
    assert "signs only with ndnpval 9.0.0" in run("keys", "use", key).stdout
    assert bool(found(as_version("9.0.0", sample.reel), "key_profile")) != right
    assert errors(archive.verify(sample.reel)) == (set() if right else {"signer_not_authorised"})


def test_ones_own_key_is_followed_by_a_new_one(sample, as_version):
    assert as_version("0.1.0", sample.root).ok
    result = ndnpval.validate(sample.root, sign=True, jobs=0)
    assert set(statuses(result).values()) == {"signed"}
    assert "0.1.0 does not serve" in found(result, "key_created")[0].found
    assert ndnpval.verify(sample.root).ok


def test_an_issued_key_must_be_replaced_and_then_needs_no_force(sample, archive, as_version):
    ndnpval.use_key(archive.issue("old", version="0.1.0", profiles=shipped_digests()).key)
    assert as_version("0.1.0", sample.root).ok
    for job in (lambda: ndnpval.validate(sample.root, sign=True), ndnpval.export_keys):
        with pytest.raises(ndnpval.NdnpvalError, match=r"for ndnpval 0\.1\.0.*ndnpval keys use"):
            job()
    ndnpval.use_key(archive.key)
    assert set(statuses(ndnpval.validate(sample.root, sign=True, jobs=0)).values()) == {"signed"}
    assert archive.verify(sample.root).ok
