"""The profile open-oni: an error is what the loader fails on, and what it loads is none."""

import os
import random
import re
import shutil
from importlib import util

import pytest
from lxml import etree

import ndnpval
from ndnpval import archive as stores
from ndnpval.base.errors import NdnpvalError
from ndnpval.formats import xml
from ndnpval.rules import schematron_xpath2
from ndnpval.rules.profile_files import Sources
from ndnpval.rules.schematron import Schematron
from ndnpval.sample.records import LCCN
from tests.rules.open_oni_loader import load
from tests.rules.record_edits import add, altered, drop, put
from tests.rules.record_issue_cases import ISSUE, PAGE, in_section
from tests.support import (
    CORPUS,
    ROOT,
    copy_tree,
    edit,
    errors,
    found,
    lacking,
    needs_corpus,
    signed_copy,
    statuses,
    warnings,
)

PROFILE = "open-oni"
LOADED = [(LCCN, "1905-03-04", 2), (LCCN, "1905-03-11", 2)]
DATE, START = f"{ISSUE}//mods:dateIssued", f"{PAGE}//mods:start"
EDITION = "//mods:detail[@type='edition']"
PAGE_DIV, JP2 = "//mets:div[@TYPE='np:page']", "//mets:file[@USE='service']"
HREF = "{http://www.w3.org/1999/xlink}href"


def validate(path, **options):
    return ndnpval.validate(path, profile=PROFILE, jobs=0, **options)


def remove(sample, pattern):
    for path in sample.root.rglob(pattern):
        path.unlink()


def without(use):
    files = f"//mets:file[@USE='{use}']"
    return [drop(f"//mets:fptr[@FILEID = {files}/@ID]"), drop(files)]


def jp2_at(prefix):
    def change(root):
        place = root.find(".//{*}file[@USE='service']/{*}FLocat")
        place.set(HREF, prefix + place.get(HREF))

    return change


# The rule, whether it is an error, and the edits of an issue's record that break it.
RECORD_CASES = [
    ("issue_structmap", True, put("//mets:div/@TYPE", "issue")),
    ("issue_div_dmdid", True, drop(f"{PAGE_DIV}/@DMDID")),
    ("issue_div_dmdid", True, put("//mets:div/@DMDID", "issueModsBib pageModsBib1")),
    ("issue_div_dmdid", True, in_section, put("//mets:div[@TYPE='np:section']/@DMDID", "none")),
    ("issue_div_nesting", True, put(f"{PAGE_DIV}/@TYPE", "page")),
    ("issue_edition", True, drop(EDITION)),
    ("issue_edition", True, put(f"{EDITION}/mods:number", "Morning")),
    ("issue_date_format", True, put(DATE, "1905-02-29")),
    ("issue_date_format", True, put(DATE, "03/04/1905")),
    ("value_padded", True, put(DATE, "\n 1905-03-04\n")),
    ("issue_lccn", True, drop("//mods:identifier[@type='lccn']")),
    ("issue_page_extent_start_child_number", True, put(START, "B2")),
    ("mets_reference", True, put("//mets:fptr/@FILEID", "none")),
    ("mets_file_use", True, drop("//mets:file[@USE='master']/@USE")),
    ("mets_file_location", True, jp2_at("file://./")),
    ("path_backslash", True, jp2_at(".\\")),
    ("issue_jp2_size", True, put(f"{JP2}/@ADMID", "none")),
    ("issue_id_irregular", False, put(DATE, "1905-3-4")),
    ("issue_page_extent_unique", False, put("//mods:start", "2")),
    ("issue_page_fptr_service", False, *without("service")),
    ("issue_page_fptr_ocr", False, *without("ocr")),
    ("xml_schema", False, add("/*", "<unheardOf/>")),
    (None, False, *without("master"), *without("derivative")),
    (None, False, drop("/*/@PROFILE"), drop("/*/@TYPE"), drop("//mets:metsHdr")),
    (None, False, drop("//mods:note"), drop("//mods:relatedItem[@type='original']")),
    (None, False, drop("//mets:mdWrap/@LABEL"), put(START, " 7 ")),
    (None, False, in_section, drop("//mets:div[@TYPE='np:section']/@DMDID")),
]
BATCH_CASES = [
    ("batch_reel_number", True, drop("//ndnp:reel/@reelNumber")),
    ("value_padded", True, lambda root: setattr(root[0], "text", f"\n{root[0].text}\n  ")),
    ("xml_schema", False, drop("//ndnp:issue/@editionOrder")),
]


def marked(cases):
    marks = ([pytest.mark.breaks(case[0])] if case[0] else [] for case in cases)
    return [pytest.param(c, id=str(c[0]), marks=m) for c, m in zip(cases, marks, strict=True)]


@pytest.fixture
def light(sample):
    """Without masters and reel files, as such batches come."""
    remove(sample, "*.tif")
    for path in sample.issues[0].parent.parent.glob("*.*"):
        path.unlink()
    return sample


def assert_judged_as_the_loader_fares(sample, rule, is_error):
    result = validate(sample.root)
    assert result.ok == (not is_error)
    if os.name != "nt":  # The loader runs on Linux. Windows would forgive it more in a path.
        assert result.ok == (load(sample.root) == LOADED)
    if rule:
        assert rule in (errors if is_error else warnings)(result)
    else:
        assert warnings(result) <= {"file_unlisted"}


@pytest.mark.parametrize("case", marked(RECORD_CASES + BATCH_CASES))
def test_a_changed_document(case, light):
    rule, is_error, *edits = case
    path = light.batch_file if case in BATCH_CASES else light.issues[0]
    path.write_bytes(altered(path.read_bytes(), *edits))
    assert_judged_as_the_loader_fares(light, rule, is_error)


ALTO_CASES = [
    ("alto_string_content", True, r' CONTENT="[^"]*"', ""),
    ("alto_language_blank", True, r'language="\w+"', 'language=""'),
    ("alto_one_page", True, "</Page>", '</Page><Page ID="Q" PHYSICAL_IMG_NR="2"/>'),
    ("alto_language", False, r'language="\w+"', 'language="English"'),
    (None, False, "inch1200", "pixel"),
    (None, False, r"ns-v\d#", "ns-v4#"),
]


@pytest.mark.parametrize("case", marked(ALTO_CASES))
def test_a_changed_alto_file(case, light):
    rule, is_error, old, new = case
    path = light.pages[0].with_suffix(".xml")
    text, count = re.subn(old, new, path.read_text(encoding="utf-8"), count=1)
    assert count
    path.write_text(text, encoding="utf-8")
    assert_judged_as_the_loader_fares(light, rule, is_error)


def test_whatever_is_taken_from_a_record_it_passes_just_if_it_loads(light, archive):
    choose, original, outcomes = random.Random(20), light.issues[0].read_bytes(), set()
    for _ in range(int(os.environ.get("NDNPVAL_TEST_MUTATIONS", 20))):
        root = etree.fromstring(original)
        element = choose.choice(list(root.iter("{*}*"))[1:])
        if element.attrib and choose.random() < 0.6:
            del element.attrib[choose.choice(element.keys())]
        else:
            element.getparent().remove(element)
        light.issues[0].write_bytes(etree.tostring(root))
        # A page whose whole div is gone is not one that the loader lost.
        wanted = [(*LOADED[0][:2], len(root.findall(".//{*}div[{*}fptr]"))), LOADED[1]]
        outcomes.add(loads := load(light.root) == wanted)
        result = archive.sign(light.root, profile=PROFILE)
        assert result.ok == loads, (element.tag, element.items(), errors(result))
        if loads:
            assert load(light.root) == wanted
            assert archive.verify(light.root, spot_check=100).ok
        remove(light, "*_1.xml*")
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("name", "cases"), [("open-oni-issue.sch", RECORD_CASES), ("open-oni-batch.sch", BATCH_CASES)]
)
def test_both_schematron_engines_agree(name, cases, pristine):
    if util.find_spec("saxonche") is None:
        lacking("saxonche")
    first, second = (Schematron(ROOT / "schematron" / name, Sources()) for _ in range(2))
    second.compiled = schematron_xpath2.compile_schema(second.schema)
    data = (pristine.batch_file if "batch" in name else pristine.issues[0]).read_bytes()
    long_note = (None, True, put("//mods:note/@type", "a" * 51))
    broken = set()
    for _, _, *edits in cases if "batch" in name else [*cases, long_note]:
        root = xml.parse(altered(data, *edits))
        findings = first.check(root, "a.xml")
        assert second.check(root, "a.xml") == findings
        broken |= {finding.rule for finding in findings}
    assert broken == set(first.rules)


@pytest.mark.breaks("file_not_delivered", "absent_when_signed")
def test_a_batch_without_masters_and_reels_is_signed_verified_and_stored(light, archive, tmp_path):
    signing = archive.sign(light.root, profile=PROFILE, strict=True)
    assert signing.ok
    assert {one.found.partition(",")[0] for one in found(signing, "file_not_delivered")} == {
        "it lists 1 reel file that is not there",
        "it lists 2 master files that are not there",
    }
    assert load(light.root) == LOADED
    assert b"<reel " in signed_copy(light.batch_file).read_bytes()
    verified = archive.verify(light.root, spot_check=100)
    assert (verified.ok, warnings(verified)) == (True, set())
    assert "without 5 files" in found(verified, "absent_when_signed")[0].found
    assert set(statuses(archive.sign(light.root, profile=PROFILE)).values()) == {"unchanged"}
    stores.init(store := tmp_path / "store")
    assert stores.ingest(store, light.root, keyrings=archive.keyring, jobs=0).ok
    assert stores.revalidate(store, signer="producer", profile=PROFILE, jobs=0).ok
    assert ndnpval.review(light.root, jobs=0).ok
    light.pages[0].with_suffix(".pdf").unlink()
    assert errors(archive.verify(light.root)) == {"file_missing"}


def test_files_that_come_later_are_checked_and_signed(light, pristine, archive):
    assert archive.sign(light.root, profile=PROFILE).ok
    for path in pristine.root.rglob("*.*"):
        if not (target := light.root / path.relative_to(pristine.root)).exists():
            shutil.copyfile(path, target)
    assert "file_unlisted" in warnings(archive.verify(light.root))
    master = light.pages[0].with_suffix(".tif")
    sound = master.read_bytes()
    master.write_bytes(sound[:5000])
    assert not archive.sign(light.root, profile=PROFILE).ok
    master.write_bytes(sound)
    assert archive.sign(light.root, profile=PROFILE).ok
    assert found(archive.verify(light.root)) == []


def test_a_master_that_goes_missing_is_named(sample, archive):
    assert archive.sign(sample.root, profile=PROFILE).ok
    sample.pages[0].with_suffix(".tif").unlink()
    assert errors(archive.verify(sample.root)) == {"file_missing"}
    result = archive.sign(sample.root, profile=PROFILE)
    assert warnings(result) == {"changed_since_signing", "file_not_delivered"}


@pytest.mark.parametrize("suffix", [".jp2", ".xml"])
def test_what_the_loader_opens_must_be_there(suffix, light):
    light.pages[0].with_suffix(suffix).unlink()
    assert_judged_as_the_loader_fares(light, "file_missing", True)


def test_a_spot_check_finds_a_file_that_the_signer_had_no_right_to_leave_out(
    light, archive, tmp_path
):
    lax = tmp_path / "profile.toml"
    lax.write_text('extends = "open-oni"\n[documents.issue]\nmay_be_absent = { ocr = "info" }\n')
    light.pages[0].with_suffix(".xml").unlink()
    assert archive.issue("lax", profiles=lax).sign(light.root, profile=lax).ok
    assert archive.verify(light.root).ok
    assert found(archive.verify(light.root, spot_check=100, profile=PROFILE), "file_missing")
    edit(lax, '"info"', '"fine"')
    with pytest.raises(NdnpvalError, match=r"line 3: ocr must be error, warning or info"):
        ndnpval.list_rules(profile=lax)


def test_fix_mends_what_breaks_the_loader_and_keeps_the_reels_line(light):
    questionable = '<mods:dateIssued qualifier="questionable">1904-03-04</mods:dateIssued>'
    data = altered(
        light.issues[0].read_bytes(), add("//mods:originInfo", questionable, 0), jp2_at(".\\")
    )
    light.issues[0].write_bytes(data)
    [line] = re.findall(r"<issue .*1905031101.xml</issue>", light.batch_file.read_text())
    edit(light.batch_file, line, line * 2)
    assert errors(validate(light.root)) == {
        "issue_date_order",
        "path_backslash",
        "batch_record_repeated",
    }
    assert ndnpval.fix(light.root, profile=PROFILE, apply=True, jobs=0).ok
    assert load(light.root) == LOADED
    assert "<reel " in light.batch_file.read_text()


@needs_corpus
def test_a_vendors_batch_lacks_only_the_right_name(tmp_path):
    batch = copy_tree(CORPUS / "park-record", tmp_path / "batch")
    assert (errors(validate(batch)), load(batch)) == ({"batch_file_name"}, None)
    next(batch.glob("*.xml")).rename(batch / "batch.xml")
    assert validate(batch, strict=True).ok
    assert load(batch) == [("sn85058233", "1935-08-02", 2)]
