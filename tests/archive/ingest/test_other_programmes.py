"""What is stored of a delivery under the lighter profiles, and how it is checked again."""

import pytest

import ndnpval
from tests.rules.mets_deliveries import listed, write_issue
from tests.rules.record_edits import add, put
from tests.support import errors, found, signed_copy, warnings

NAMES_MARC = [
    add(
        ".",
        '<dmdSec ID="marc"><mdRef LOCTYPE="URL" MDTYPE="MARC" xlink:href="file://./marc.xml"/>'
        "</dmdSec>",
        0,
    ),
    put("//mets:div[@ID='all']/@DMDID", "MODSMD_PRINT marc"),
]
# As a portal's rules do, it asks something of every section, whoever wrote it.
PORTAL = """<schema xmlns="http://purl.oclc.org/dsdl/schematron">
<ns prefix="m" uri="http://www.loc.gov/METS/"/><pattern>
<rule context="m:amdSec | m:metsHdr"><assert id="portal_id" test="@ID"/></rule>
<rule context="m:amdSec/*"><assert id="portal_section" test="@ID = 'scanner'"/></rule>
<rule context="*[@ADMID]"><assert id="portal_admid" test="@ADMID = 'IMGPARAM1'"/></rule>
<rule context="m:div[@TYPE = 'ADVERTISEMENT']"><report id="advert" role="warning" test="1"/></rule>
</pattern></schema>"""


@pytest.mark.breaks("mdref_not_checked")
@pytest.mark.parametrize("is_there", [True, False])
def test_a_file_that_only_an_mdref_names_is_never_passed_over(is_there, store, archive, tmp_path):
    record = write_issue(tmp_path / "issue", *NAMES_MARC)
    if is_there:
        record.with_name("marc.xml").write_text("<record/>")
    for result in (
        archive.sign(record, profile="mets-alto"),
        archive.verify(signed_copy(record)),
        store.ingest(signed_copy(record), keyrings=archive.keyring),
    ):
        assert (result.ok, warnings(result)) == (True, {"mdref_not_checked"})


def test_once_it_is_in_the_filesec_too_it_is_signed(archive, tmp_path):
    group = add("mets:fileSec", f"<fileGrp>{listed('catalogue', 'marc.xml')}</fileGrp>")
    record = write_issue(tmp_path / "issue", *NAMES_MARC, group)
    record.with_name("marc.xml").write_text("<record/>")
    assert warnings(archive.sign(record.parent, profile="mets-alto")) == set()
    record.with_name("marc.xml").write_text("<other/>")
    assert errors(archive.verify(signed_copy(record))) == {"fixity_mismatch"}


def test_the_summary_counts_the_files_that_are_not_stored(store, archive, tmp_path):
    record = write_issue(tmp_path / "issue")
    for name in ("info.xml", "sums.md5", "Thumbs.db"):
        record.with_name(name).write_text("<info/>")
    archive.sign(record.parent, profile="mets-alto")
    result = store.ingest(record.parent, keyrings=archive.keyring)
    assert result.summary == "of 1 package, 1 new; 2 files not stored"


@pytest.mark.parametrize("alone", [False, True], ids=["in its batch", "delivered alone"])
def test_a_master_that_came_after_signing_is_named(alone, store, sample, archive):
    master = sample.pages[0].with_suffix(".tif")
    data = master.read_bytes()
    master.unlink()
    assert archive.sign(sample.root, profile="open-oni").ok
    master.write_bytes(data)
    path = signed_copy(sample.issues[0]) if alone else sample.root
    for result in (archive.verify(path), store.ingest(path, keyrings=archive.keyring)):
        [finding] = found(result, "file_unlisted")
        assert finding.file.endswith(master.name) and "was not there when" in finding.found
    assert finding.mend == "It is not stored. To have it checked and kept, sign again."


def test_each_package_is_revalidated_by_the_profile_of_its_signature(
    store, sample, archive, tmp_path
):
    for master in sample.root.rglob("*.tif"):
        master.unlink()
    write_issue(tmp_path / "issue")
    for path, profile in ((sample.root, "open-oni"), (tmp_path / "issue", "mets-alto")):
        assert archive.sign(path, profile=profile).ok
        assert store.ingest(path, keyrings=archive.keyring).ok
    assert errors(store.revalidate(signer="producer")) == set()
    named = store.revalidate(signer="producer", profile="ndnp")
    assert {"file_missing", "record_type_unknown"} <= errors(named)


@pytest.mark.breaks("profile_not_shipped")
def test_a_users_schema_does_not_judge_what_signing_added(store, archive, tmp_path):
    (profile := tmp_path / "portal").mkdir()
    (profile / "portal.sch").write_text(PORTAL)
    (profile / "profile.toml").write_text(
        'extends = "mets-alto"\n[documents.item]\nschematron = "portal.sch"'
    )
    record, signer = write_issue(tmp_path / "issue"), archive.issue("own", profiles=[profile])
    assert signer.sign(record, profile=profile).ok
    copy = signed_copy(record)
    [finding] = ndnpval.validate(copy, profile=profile, jobs=0).findings
    assert "ADVERTISEMENT" in copy.read_text(encoding="utf-8").splitlines()[finding.line - 1]
    assert signer.verify(copy, spot_check=100, profile=profile).ok
    assert store.ingest(copy, keyrings=archive.keyring).ok
    assert store.revalidate(signer="own", profile=profile).ok
    assert "profile_not_shipped" in warnings(store.revalidate(signer="own"))
