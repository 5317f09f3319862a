"""METS as other programmes write it, under the profiles that are made for it."""

import re
import shutil

import pytest

import ndnpval
from ndnpval.base.findings import rules_in
from ndnpval.batch.namespaces import XLINK
from ndnpval.review import faults as review_faults
from tests.rules.mets_deliveries import listed, picture, write_issue
from tests.rules.record_edits import add, drop, put
from tests.rules.test_mass_digitisation import write_master
from tests.support import (
    CORPUS,
    ROOT,
    copy_tree,
    edit,
    errors,
    flip,
    found,
    needs_corpus,
    signed_copy,
    statuses,
    warnings,
)

PROFILES = ("mets-alto", "mass-digitisation")
PROGRAMMES = CORPUS / "programmes"
PAGE = "//mets:div[@ID='page1']"
MPTR = add("//mets:div", '<mptr LOCTYPE="URL" xlink:href="year.xml"/>', 0)


def validate(path, profile="mets-alto", **options):
    return ndnpval.validate(path, profile=profile, jobs=0, **options)


def rules(result):
    return errors(result) | warnings(result)


def located(href, name="IMG1"):
    def change(root):
        root.find(f".//{{*}}file[@ID='{name}']/{{*}}FLocat").set(f"{{{XLINK}}}href", href)

    return change


def also(href, use="Other"):
    """One more file for the first page, before its others."""
    group = f'<fileGrp USE="{use}">{listed("more", href)}</fileGrp>'
    return add("mets:fileSec", group), add(PAGE, '<fptr FILEID="more"/>', 0)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("suffix", [".tif", ".jp2"])
def test_an_issue_with_articles_is_signed_and_verified(profile, suffix, archive, tmp_path):
    record = write_issue(tmp_path / "issue", suffix=suffix)
    assert archive.sign(record.parent, profile=profile).findings == ()
    assert statuses(archive.sign(record.parent, profile=profile)) == {
        "issue-mets_1.xml": "unchanged"
    }
    result = archive.verify(signed_copy(record), spot_check=100)
    assert (rules(result), result.files_checked) == (set(), 9)
    assert validate(signed_copy(record), profile).findings == ()
    flip(record.parent / "bw/2.png")
    assert errors(archive.verify(record.parent)) == {"fixity_mismatch"}


def test_signing_adds_nothing_to_a_section_that_describes_one_image(archive, tmp_path):
    record = write_issue(tmp_path / "issue")
    archive.sign(record, profile="mets-alto")
    own = re.search(r'(?s)<amdSec ID="IMGPARAM1">(.*?)</amdSec>', signed_copy(record).read_text())
    assert own[1].count("ID=") == 1


WRITTEN_ELSEWHERE = {
    "NDNP's TYPE": [put("@TYPE", "urn:library-of-congress:ndnp:mets:newspaper:issue")],
    "a false MIMETYPE": [put("//mets:file/@MIMETYPE", "image/jp2")],
    "a title in the host": [
        drop("//mods:titleInfo"),
        add(
            "mets:dmdSec[2]//mods:mods",
            '<mods:relatedItem type="host"><mods:titleInfo><mods:title>Bote</mods:title>'
            "</mods:titleInfo></mods:relatedItem>",
        ),
    ],
    "zones in a page, and links": [
        put(f"{PAGE}/@TYPE", "TITLE_PAGE"),
        add(
            PAGE,
            '<div ID="zone" TYPE="pagearea">'
            '<fptr><area FILEID="IMG1" SHAPE="RECT" COORDS="1,1,9,9"/></fptr>'
            '<fptr><area FILEID="ALTO1" BETYPE="IDREF" BEGIN="P1_ST1" END="P1_ST1"/></fptr></div>',
        ),
        add(
            ".",
            '<structLink><smLink xlink:from="issue" xlink:to="page1"/><smLinkGrp>'
            '<smLocatorLink xlink:href="#issue"/><smLocatorLink xlink:href="#zone"/>'
            "<smArcLink/></smLinkGrp></structLink>",
        ),
    ],
    "a PDF above the pages": [add("//mets:div[@ID='all']", '<fptr FILEID="PDF"/>', 0)],
    "a behaviorSec": [add(".", "<behaviorSec/>")],
    "a copy on a server": [
        add("//mets:file", '<FLocat LOCTYPE="URL" xlink:href="https://example.org/1.tif"/>', 0)
    ],
    "a handle and a DOI without their schemes": [
        add("//mets:file", '<FLocat LOCTYPE="HANDLE" xlink:href="20.500.12345/1"/>'),
        add("//mets:file", '<FLocat LOCTYPE="DOI" xlink:href="10.5555/1"/>'),
    ],
    "metadata in a catalogue": [
        add("mets:dmdSec", '<mdRef LOCTYPE="ARK" MDTYPE="DC" xlink:href="ark:/99999/a"/>', 0)
    ],
    "bytes for an area": [
        put("//mets:seq/mets:area/@BETYPE", "BYTE"),
        put("//mets:seq/mets:area/@BEGIN", "12"),
    ],
    **{
        href: [located(href)]
        for href in ("images/1.tif", "file:images/1.tif", "FILE:./images/%31.tif")
    },
    "file://images": [located("file://images/1.tif")],
}


@pytest.mark.parametrize("habit", WRITTEN_ELSEWHERE)
def test_valid_mets_passes(habit, archive, tmp_path):
    record = write_issue(tmp_path / "issue", *WRITTEN_ELSEWHERE[habit])
    assert archive.sign(record.parent, profile="mets-alto").findings == ()
    assert archive.verify(signed_copy(record)).findings == ()


@pytest.mark.parametrize(
    "href",
    [
        "file://./../outside.tif",
        "file://../outside.tif",
        "file:../outside.tif",
        "file://./%2E%2E/outside.tif",
        "file://.\\..\\outside.tif",
        "file://images/../../outside.tif",
        "file://{outside}",
        "file:{outside}",
        "file://localhost{outside}",
        "file://server/share/outside.tif",
        "file://C:/outside.tif",
        "file:///C:/outside.tif",
        "C:/outside.tif",
    ],
)
def test_a_location_outside_the_folder_is_refused(href, tmp_path):
    write_master(outside := tmp_path / "outside.tif")
    record = write_issue(tmp_path / "issue", located(href.format(outside=outside.as_posix())))
    assert errors(validate(record)) == {"path_unsafe"}


def fault(rule, *edits, severity="error"):
    return pytest.param(rule, severity, edits, id=rule, marks=pytest.mark.breaks(rule))


@pytest.mark.parametrize(
    ("rule", "severity", "edits"),
    [
        fault("area_id_missing", put("//mets:seq/mets:area/@BEGIN", "P2_TB1")),
        fault("area_id_missing", put("//mets:seq/mets:area/@END", "P1_TB2")),
        fault("area_id_missing", put("//mets:seq/mets:area/@FILEID", "IMG1")),
        fault("area_id_missing", drop("//@BETYPE"), put("//mets:seq/mets:area/@BEGIN", "gone")),
        fault("area_file", drop("//mets:seq/mets:area[1]/@FILEID")),
        fault("page_master_missing", drop("//*[@FILEID='IMG1' or @ID='IMG1'] | //mets:amdSec")),
        fault("page_alto_missing", drop("//*[@FILEID='ALTO1' or @ID='ALTO1']"), severity="warning"),
        fault("issue_date_unreadable", drop("mets:dmdSec[2]//mods:originInfo")),
        fault("issue_date_unreadable", put("mets:dmdSec[2]//mods:dateIssued", "1858-02-30")),
        fault("issue_physical_map", put("mets:structMap[2]/@TYPE", "other")),
        fault("issue_page_order", put(f"{PAGE}/@ORDER", "2"), severity="warning"),
        fault("issue_file_left_out", drop(PAGE), severity="warning"),
        fault("file_shared", add(PAGE, '<fptr FILEID="PNG2"/>'), severity="warning"),
        fault("mets_reference", put("//mets:div/@DMDID", "MODSMD_PRINT other")),
        fault(
            "mets_reference",
            put("//mets:div/@DMDID", "MODSMD_PRINT MODSMD_ELEC"),
            severity="warning",
        ),
        fault(
            "structlink_target",
            add(".", '<structLink><smLink xlink:from="issue" xlink:to="page3"/></structLink>'),
        ),
        fault(
            "file_copies_differ",
            add("//mets:file[@ID='PNG1']", '<FLocat LOCTYPE="URL" xlink:href="issue-mets.xml"/>'),
        ),
    ],
)
def test_a_fault_in_the_record(rule, severity, edits, tmp_path):
    result = validate(write_issue(tmp_path / "issue", *edits))
    assert {finding.severity for finding in found(result, rule)} == {severity}
    assert rules(result) - {"wrong_format"} == {rule}


def test_a_wrong_area_is_reported_at_its_line(tmp_path):
    record = write_issue(tmp_path / "issue")
    edit(tmp_path / "issue/text/1.xml", "P1_TB1", "renumbered")
    [finding] = validate(record, "mass-digitisation").findings
    assert 'BEGIN="P1_TB1"' in record.read_text().splitlines()[finding.line - 1]
    assert (finding.file, "text/1.xml" in finding.found) == (record.name, True)


def test_articles_may_stand_in_a_further_mets_file(tmp_path):
    group = add("mets:fileSec", f'<fileGrp USE="toc">{listed("toc", "toc/1.xml")}</fileGrp>')
    record = write_issue(tmp_path, group, add("mets:structMap[3]/mets:div", '<fptr FILEID="toc"/>'))
    (tmp_path / "toc").mkdir()
    (tmp_path / "toc/1.xml").write_text(
        f'<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="{XLINK}">'
        f"<fileSec><fileGrp>{listed('ocr', '../text/2.xml')}</fileGrp></fileSec>"
        '<structMap TYPE="logical"><div><fptr>\n<area FILEID="ocr" BETYPE="IDREF" BEGIN="P2_ST1"/>'
        "</fptr></div></structMap></mets>"
    )
    result = validate(tmp_path)
    assert (result.findings, statuses(result)) == ((), {record.name: "valid"})
    edit(tmp_path / "toc/1.xml", "P2_ST1", "P1_ST1")
    result = validate(tmp_path, quick=True)
    assert [(f.rule, f.file, f.line) for f in found(result)] == [
        ("area_id_missing", "toc/1.xml", 2)
    ]


def test_a_master_that_its_record_has_lost_is_named(tmp_path):
    write_issue(tmp_path / "issue")
    write_master(tmp_path / "issue/images/3.tif")
    write_master(tmp_path / "elsewhere.tif")
    assert [(f.rule, f.file) for f in found(validate(tmp_path))] == [
        ("file_unlisted", "issue/images/3.tif")
    ]


@pytest.mark.breaks("file_only_described")
def test_a_discarded_scan_is_no_fault_unless_a_page_points_to_it(tmp_path):
    discarded = add("mets:fileSec", '<fileGrp USE="Discarded"><file ID="raw"/></fileGrp>')
    [note] = found(validate(write_issue(tmp_path / "one", discarded)))
    assert (note.rule, note.severity) == ("file_only_described", "info")
    record = write_issue(tmp_path / "two", discarded, add(PAGE, '<fptr FILEID="raw"/>'))
    assert errors(validate(record)) == {"mets_file_location"}


@pytest.mark.breaks("location_not_checked", "mptr_not_checked")
def test_what_lies_elsewhere_is_never_said_to_be_checked(archive, tmp_path):
    record = write_issue(tmp_path / "issue", MPTR, *also("https://example.org/1.jpg"))
    for result in (
        archive.sign(record, profile="mets-alto"),
        archive.verify(signed_copy(record)),
    ):
        assert (result.ok, warnings(result)) == (True, {"location_not_checked", "mptr_not_checked"})
    assert result.files_checked == 9
    assert not validate(record, strict=True).ok


def test_a_profile_that_does_not_allow_urls_still_refuses_them(tmp_path):
    (tmp_path / "profile.toml").write_text('[documents.book]\nmatch = "true()"')
    record = write_issue(tmp_path / "issue", *also("https://example.org/1.jpg"))
    result = validate(record, tmp_path)
    assert errors(result) == {"location_not_checked"}
    assert {f.file for f in found(result, "format_not_checked")} == {"bw/1.png", "bw/2.png"}


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("0002.tif", "file://./0002.tif", "path_unsafe"),
        ("0002.tif", "\xa0https://example.org/0002.tif", "location_not_checked"),
        ("<fptr", '<mptr LOCTYPE="URL" xlink:href="a.xml"/><fptr', "mets_part_not_allowed"),
        pytest.param(
            "</mets>",
            "<behaviorSec/></mets>",
            "mets_part_not_allowed",
            marks=pytest.mark.breaks("mets_part_not_allowed"),
        ),
        ("</file>", "<stream/></file>", "mets_part_not_allowed"),
        ("</fileGrp>", '<file ID="raw" USE="ocr"/></fileGrp>', "mets_file_location"),
    ],
)
def test_ndnp_refuses_it_by_a_rule_of_its_own(old, new, rule, sample):
    edit(sample.issues[0], old, new)
    assert errors(ndnpval.validate(sample.issues[0], jobs=0)) == {rule}


def companion(name, data, rule=None, use="Other"):
    marks = [pytest.mark.breaks(rule)] if rule else []
    return pytest.param(name, data, use, {rule} - {None}, id=f"{name} {rule}", marks=marks)


METS = b'<mets xmlns="http://www.loc.gov/METS/"><structMap><div/></structMap></mets>'


@pytest.mark.parametrize(
    ("name", "data", "use", "broken"),
    [
        companion("a.jpg", picture("JPEG")),
        companion("a.jpg", picture("JPEG")[:-9], "jpeg_malformed"),
        companion("a.jpg", picture("PNG"), "wrong_format"),
        companion("a.png", picture("PNG")[:-9], "png_malformed"),
        companion("a.txt", b""),
        companion("a.txt", "<html> školství".encode("utf-16")),
        companion("a.txt", "školství".encode("cp1250"), "text_encoding"),
        companion("a.xml", METS),
        companion("a.xml", METS.replace(b"<div/>", b""), "xml_schema"),
        companion("a.xml", b"<notes/>"),
        companion("a.xml", b"<notes>", "xml_malformed"),
        companion("a.xml", b"<html/>"),
        companion("a.xml", b"<PcGts/>", "ocr_not_alto", "FULLTEXT"),
        companion("a.xml", b'<alto xmlns="urn:other"/>', "alto_root"),
        companion("a.tif", picture("TIFF", mode="1", compression="group4"), use="BlackWhite"),
        companion("a.icc", b"profile", "format_not_checked"),
    ],
)
def test_a_listed_file_is_checked_as_what_it_is(name, data, use, broken, tmp_path):
    record = write_issue(tmp_path / "issue", *also(name, use))
    record.with_name(name).write_bytes(data)
    result = validate(record.parent)
    assert (rules(result), list(statuses(result))) == (broken, [record.name])


def test_deep_decodes_a_jpeg(tmp_path):
    record = write_issue(tmp_path / "issue", *also("a.jpg"))
    record.with_name("a.jpg").write_bytes(picture("JPEG", "noise")[:-200] + b"\xff\xd9")
    assert (validate(record).ok, errors(validate(record, deep=True))) == (True, {"jpeg_malformed"})


def test_the_french_librarys_alto_needs_a_profile_that_knows_it(tmp_path):
    record = write_issue(tmp_path / "issue")
    alto = tmp_path / "issue/text/1.xml"
    edit(alto, "http://www.loc.gov/standards/alto/ns-v3#", "http://bibnum.bnf.fr/ns/alto_prod")
    assert validate(record).findings == ()
    assert errors(validate(alto, "ndnp")) == {"alto_root"}


@pytest.mark.breaks("alto_image_mismatch")
def test_alto_is_compared_with_a_jp2_master(tmp_path):
    record, alto = write_issue(tmp_path, suffix=".jp2"), tmp_path / "text/1.xml"
    edit(alto, 'WIDTH="60" HEIGHT="90"', 'WIDTH="120" HEIGHT="180"')
    assert warnings(validate(record)) == {"alto_image_mismatch"}
    edit(alto, "pixel", "mm10")
    assert warnings(validate(record)) == set()
    edit(alto, 'WIDTH="120"', 'WIDTH="100"')
    assert warnings(validate(record)) == {"alto_image_mismatch"}


def test_a_jp2_master_may_not_occur_twice_even_beside_an_unchanged_issue(archive, tmp_path):
    write_issue(tmp_path / "all/1", suffix=".jp2")
    assert archive.sign(tmp_path / "all", profile="mets-alto").ok
    write_issue(tmp_path / "all/2", suffix=".jp2", day="1858-12-08")
    shutil.copyfile(tmp_path / "all/1/images/1.jp2", tmp_path / "all/2/images/2.jp2")
    result = archive.sign(tmp_path / "all", profile="mets-alto")
    assert [(f.rule, f.file) for f in found(result)] == [("master_duplicate", "2/images/2.jp2")]


def test_review_does_not_send_its_user_to_correct(tmp_path):
    write_issue(tmp_path / "issue")
    (sheet := tmp_path / "sheet.csv").write_text("date,volume,number\n1858-12-07,3,4\n")
    result = ndnpval.review(tmp_path / "issue", collation=sheet, jobs=0)
    doubts = found(result, "collation_volume") + found(result, "collation_number")
    assert ["ndnpval correct" in doubt.mend for doubt in doubts] == [False, False]
    naming_it = {r.id for r in rules_in(review_faults) if "ndnpval correct" in r.mend}
    assert naming_it == review_faults.MENDS_WITHOUT_CORRECT.keys()


def test_a_listed_record_with_files_of_its_own_stays_a_record(tmp_path):
    write_issue(tmp_path / "all", *also("supplement/mets.xml"))
    write_issue(tmp_path / "all/supplement", name="mets.xml")
    (tmp_path / "all/supplement/bw/1.png").unlink()
    assert statuses(validate(tmp_path / "all")) == {
        "issue-mets.xml": "valid",
        "mets.xml": "invalid",
    }


def test_of_two_records_that_list_each_other_one_is_checked(tmp_path):
    write_issue(tmp_path, *also("b.xml"), name="a.xml")
    write_issue(tmp_path, *also("a.xml"), name="b.xml")
    assert statuses(validate(tmp_path)) == {"a.xml": "valid"}


@needs_corpus
@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("name", "absent"), [("luxembourg", 17), ("czech-ndk", 3), ("halle", 8)])
def test_a_real_delivery_lacks_only_the_files_that_are_not_public(name, absent, profile):
    result = validate(PROGRAMMES / name, profile)
    assert [f.rule for f in found(result, severity="error")] == ["file_missing"] * absent
    assert (len(result.objects), found(result, "file_shared")) == (1, [])


@needs_corpus
def test_the_manuals_profile_for_the_czech_package(tmp_path):
    manual = (ROOT / "docs/mets.md").read_text(encoding="utf-8")
    for language, name in (("toml", "profile.toml"), ("xml", "package.sch")):
        (tmp_path / name).write_text(re.search(rf"(?s)```{language}\n(.*?)```", manual)[1])
    package = copy_tree(PROGRAMMES / "czech-ndk", tmp_path / "package")
    assert rules(validate(package, tmp_path)) == {"file_missing", "file_unlisted"}

    [record], (first, second, third) = package.glob("mets_*"), sorted(package.glob("usercopy/*"))
    data = bytearray(third.read_bytes())
    data[data.index(b"\xff\x52", data.index(b"jp2c")) + 4] |= 2  # It may have SOP markers.
    third.write_bytes(data)
    assert [f.file[-8:] for f in found(validate(package, tmp_path), "ndk_packets")] == ["0003.jp2"]

    # A user copy in a master's place, and the other way round.
    (package / "mastercopy").mkdir()
    shutil.copyfile(first, package / "mastercopy" / first.name.replace("uc_", "mc_"))
    second.write_bytes(picture("JPEG2000"))
    edit(record, '<mets:fptr FILEID="txt_0003"/>', "")
    edit(record, 'type="urnnbn"', 'type="local"')
    edit(record, ' SIZE="150"', "")
    own = {(f.rule, f.file[:6]) for f in found(validate(package, tmp_path)) if "ndk" in f.rule}
    assert own == {
        ("ndk_master", "master"),
        ("ndk_user_copy", "userco"),
        ("ndk_coding", "userco"),
        ("ndk_packets", "userco"),
        *((f"ndk_{rule}", "mets_d") for rule in ("urn", "checksum", "page_files")),
    }
