import json
import shutil
import time

import pytest

import ndnpval
from ndnpval.review.flags import Dismissal, Flags
from tests.support import ROOT, copy_tree, edit, found, warnings


@pytest.fixture
def doubted(sample):
    edit(sample.issues[0], ">1905-03-04<", ">1905-03-03<")
    shutil.copyfile(sample.pages[2].with_suffix(".xml"), sample.pages[3].with_suffix(".xml"))
    return sample


def review(visitor, **form):
    assert visitor.post("doubts/review", **form).status_code == 200
    while visitor.ask("check").json["running"]:
        time.sleep(0.01)
    return visitor


def settle(visitor, at, choice):
    run = visitor.viewer_state.opened.checks.review_run.number
    return visitor.post("doubts", at=at, run=run, choice=choice).status_code


def test_each_doubt_is_shown_with_its_evidence(visit, doubted):
    visitor = review(visit(doubted.root))
    repeat = visitor.screen("doubts")
    assert len(repeat.xpath("//*[@class='side-by-side']//img")) == 2
    dateline = visitor.screen(repeat.xpath("//a[@rel='next']/@href")[0])
    assert dateline.xpath("//*[@class='recorded']/text()") == ["Friday 3 March 1905"]
    for address in dateline.xpath("//img/@src"):
        assert visitor.ask(address).mimetype == "image/jpeg"
    [address] = dateline.xpath("//a[@aria-keyshortcuts='C']/@href")
    form = visitor.screen(address)
    assert form.xpath("//details[@open]//input[@name='date']/@value") == ["1905-03-04"]


@pytest.mark.breaks("doubts_dismissed")
def test_a_dismissal_follows_the_batch_and_lapses_when_the_file_changes(visit, doubted, tmp_path):
    visitor = review(visit(doubted.root))
    assert settle(visitor, 1, "dismiss") == 303
    result = ndnpval.review(copy_tree(doubted.root, tmp_path / "copy"), jobs=0)
    assert warnings(result) == {"page_text_repeated"} and found(result, "doubts_dismissed")
    assert "1 of 2 open" in review(visit(doubted.root)).text("doubts")
    assert settle(visitor, 1, "bring back") == 303
    assert len(warnings(ndnpval.review(doubted.root, jobs=0))) == 2
    settle(visitor, 1, "dismiss")
    edit(doubted.pages[0].with_suffix(".xml"), "</alto>", "</alto>\n")
    assert len(warnings(ndnpval.review(doubted.root, jobs=0))) == 2
    assert settle(visitor, 1, "dismiss") == 409
    assert visitor.post("doubts", at=0, run=99, choice="dismiss").status_code == 409


def test_differences_from_a_collation_sheet_are_in_the_queue(visit, sample, tmp_path):
    sheet, visitor = tmp_path / "sheet.csv", visit(sample.root)
    assert "sheet.csv" in visitor.post("doubts/review", collation=str(sheet)).text
    sheet.write_text("date,pages\n4.3.1905,8\n2.1.1904,4\n")
    absent = review(visitor, collation=f'"{sheet}"', date_order="dmy").screen("doubts")
    assert "1904-01-02, and the batch lacks it" in absent.text_content()
    assert absent.xpath("//*[@name='date_order']/*[@selected]/@value") == ["dmy"]
    assert (settle(visitor, 0, "flag"), settle(visitor, 0, "dismiss")) == (400, 303)
    assert settle(visitor, 1, "dismiss") == 303
    rules = warnings(ndnpval.review(sample.root, collation=sheet, date_order="dmy", jobs=0))
    assert not rules & {"collation_issue_absent", "collation_page_count"}
    sheet.write_text("date,pages\n1905-03-04,6\n")
    assert found(ndnpval.review(sample.root, collation=sheet, jobs=0), "collation_page_count")


def test_flagging_a_doubt_keeps_the_note_that_was_there(visit, doubted):
    visitor = review(visit(doubted.root))
    file = doubted.pages[3].with_suffix(".xml").relative_to(doubted.root).as_posix()
    visitor.post("notes", file=file, reason="Cropped", text="left edge")
    assert (settle(visitor, 0, "flag"), settle(visitor, 0, "flag")) == (303, 303)
    [flag] = visitor.viewer_state.opened.flags.all()
    assert flag.text.startswith("left edge\n") and flag.text.count("word for word") == 1
    assert "1 of 2 open" in visitor.text("doubts")


def test_a_dismissal_leaves_the_flags_of_the_first_release_as_they_were(home, tmp_path):
    released = ROOT / "tests/fixtures/0.1.0"
    bag = copy_tree(released / "bag", tmp_path / "bag")
    [original] = released.glob("**/notes/*.json")
    copy_tree(original.parent, home / "notes")
    Flags(bag / "data").dismiss(Dismissal("a.xml", "issue_gap", "", "00", "2026-01-01"))
    before, after = (json.loads(p.read_text()) for p in (original, home / "notes" / original.name))
    assert (after["format"], after["notes"]) == (before["format"], before["notes"])
    assert len(after["dismissed"]) == 1


def test_the_contact_sheet_has_the_head_of_each_front_page(visit, doubted):
    visitor = visit(doubted.root)
    reel = doubted.reel.relative_to(doubted.root).as_posix()
    sheet = visitor.screen(f"fronts?reel={reel}")
    assert sheet.xpath("//*[@class='fronts']//strong/a/text()")[1] == "Saturday 11 March 1905"
    assert [visitor.ask(a).status_code for a in sheet.xpath("//img/@src")] == [200, 200]
    assert review(visitor).text("fronts").count("date in doubt") == 1
