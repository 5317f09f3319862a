"""Where other programmes put an issue's title, date and pages, and what the jobs make of them."""

import random

import pytest

import ndnpval
from ndnpval import archive as store
from ndnpval.batch.description import describe
from ndnpval.batch.documents import parse_document
from ndnpval.batch.namespaces import METS, MODS, NDNP, XLINK
from ndnpval.batch.record import read_record
from tests.rules.mets_deliveries import write_issue
from tests.rules.record_edits import add, drop, put
from tests.support import CORPUS, edit, errors, needs_corpus, warnings

PRINT = "mets:dmdSec[2]"
DUBLIN_CORE = """<record xmlns="urn:any" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <dc:title>1939-01-27 (Année 3, Numéro 100)</dc:title><dc:date>1939-01-27</dc:date>
  <dc:description>Numéro 100</dc:description><dc:relation>ark:/1/title</dc:relation></record>"""
DIGITISED = """<mods:originInfo eventType="digitization">
  <mods:dateIssued>2021-05-06</mods:dateIssued></mods:originInfo>"""
URN = add(f"{PRINT}//mods:mods", '<mods:identifier type="urn">urn:nbn:1</mods:identifier>')


@pytest.mark.parametrize(
    ("edits", "wanted"),
    [
        ([], {"title": "Le Courrier", "day": "1858-12-07", "edition": "2"}),
        ([put(f"{PRINT}//mods:dateIssued", "01.08.1821")], {"day": "1821-08-01"}),
        ([put(f"{PRINT}//mods:dateIssued", "01/08/1821")], {"day": "", "date": "01/08/1821"}),
        ([add(f"{PRINT}//mods:mods", DIGITISED, 0)], {"day": "1858-12-07"}),
        (
            [drop(f"{PRINT}//mods:mods"), add(f"{PRINT}//mets:xmlData", DUBLIN_CORE)],
            {"title": "", "title_id": "ark:/1/title", "day": "1939-01-27", "number": "100"},
        ),
        ([URN], {"identifier": ""}),  # It may be the newspaper's.
        ([URN, put("//*[@ID='issue']/@DMDID", "MODSMD_PRINT")], {"identifier": "urn:nbn:1"}),
    ],
)
def test_an_issue_is_described_by_its_own_sections(edits, wanted, tmp_path):
    root = parse_document(write_issue(tmp_path, *edits).read_bytes())
    said = vars(describe(root, "18581207_02-METS.xml"))
    assert {key: said[key] for key in wanted} == wanted


@needs_corpus
@pytest.mark.parametrize(
    ("record", "title", "date", "pages"),
    [
        ("luxembourg/*.xml", "Luxemburger Zeitung", "1858-12-07", 4),
        ("halle/*.xml", "Der Bote für das Saalthal", "1868-06-21", 4),
        ("czech-ndk/mets*.xml", "Atlas školství", "2008", 3),
    ],
)
def test_real_records(record, title, date, pages):
    [path] = CORPUS.glob(f"programmes/{record}")
    read = read_record(parse_document(path.read_bytes()))
    assert (read.description.title[: len(title)], read.description.date) == (title, date)
    assert [len(page.masters) for page in read.pages if page.masters] == [1] * pages


def test_the_order_of_maps_groups_and_pages_changes_nothing(tmp_path):
    data = write_issue(tmp_path).read_bytes()
    for seed in range(20):
        root, shuffle = parse_document(data), random.Random(seed).shuffle
        for parent in (root, *root.iter("{*}fileSec", "{*}fileGrp", "{*}par", "{*}div")):
            shuffle(children := list(parent))
            parent[:] = children
        record = read_record(root)
        masters = [page.masters for page in record.pages if page.line]
        assert masters == [["file://./images/1.tif"], ["file://./images/2.tif"]]
        assert (len(record.files), record.shared) == (7, ())
        assert record.description.day == "1858-12-07"


def test_the_record_of_a_year_is_stored_beside_its_issue(archive, tmp_path):
    own = put("//*[@ID='issue']/@DMDID", "MODSMD_PRINT")
    write_issue(tmp_path / "all", URN, own)
    (tmp_path / "all/1858.xml").write_text(
        f"""<mets xmlns="{METS}" xmlns:xlink="{XLINK}"><dmdSec ID="year"><mdWrap MDTYPE="MODS">
        <xmlData><mods xmlns="{MODS}"><recordInfo><recordIdentifier>7_1858</recordIdentifier>
        </recordInfo></mods></xmlData></mdWrap></dmdSec><structMap TYPE="LOGICAL">
        <div TYPE="year" DMDID="year"><div TYPE="day" ORDERLABEL="1858-12-07"><div TYPE="issue">
        <mptr LOCTYPE="URL" xlink:href="issue-mets.xml"/></div></div></div></structMap></mets>"""
    )
    assert warnings(archive.sign(tmp_path / "all", profile="mets-alto")) == {"mptr_not_checked"}
    store.init(tmp_path / "store")
    result = store.ingest(tmp_path / "store", tmp_path / "all", keyrings=archive.keyring, jobs=0)
    assert {one.package for one in result.objects} == {"7_1858", "urn:nbn:1/1858-12-07"}


@pytest.mark.parametrize("has_batch_file", [False, True])
def test_two_deliveries_are_reviewed_and_stored(has_batch_file, archive, tmp_path):
    def deliver(name, days):
        for day in days:
            write_issue(tmp_path / name / day, day=day)
        if has_batch_file:
            entries = "".join(f"<record>{day}/issue-mets.xml</record>" for day in days)
            batch = f'<batch xmlns="{NDNP}" name="{name}">{entries}</batch>'
            (tmp_path / name / "batch.xml").write_text(batch)
        return tmp_path / name

    def ingest(folder):
        assert archive.sign(folder, profile="mets-alto").ok
        result = store.ingest(tmp_path / "store", folder, keyrings=archive.keyring, jobs=0)
        assert (errors(result), warnings(result) - {"completeness_unproven"}) == (set(), set())
        return {o.package: o.decision for o in result.objects if o.package != folder.name}

    store.init(tmp_path / "store")
    first, second = (
        deliver("first", ["1858-12-07", "1858-12-08"]),
        deliver("second", ["1858-12-09"]),
    )
    review = ndnpval.review(first, jobs=0)
    assert (review.pages_read, len(review.objects)) == (4, 2)
    seventh, eighth, ninth = (f"le-courrier/1858-12-0{n}/issue-mets" for n in (7, 8, 9))
    assert ingest(first) == {seventh: "new", eighth: "new"}
    assert ingest(second) == {ninth: "new"}
    edit(first / "1858-12-08/text/1.xml", "Nouvelles", "Annonces")
    assert ingest(first) == {seventh: "unchanged", eighth: "version"}
