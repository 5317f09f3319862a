import os
import threading

import pytest
from lxml import html

import ndnpval
from ndnpval.viewer import background_check
from tests.support import CORPUS, DVV_KEYS, copy_tree, edit, flip, needs_corpus, signed_copy


def name(sample, path):
    return path.relative_to(sample.root).as_posix()


def crawl(visitor):
    """Follow every link, and return each screen's address."""
    pending, seen = ["/token/"], set()
    while pending:
        address = pending.pop()
        if address in seen:
            continue
        seen.add(address)
        response = visitor.ask(address, follow_redirects=True)
        assert response.status_code in (200, 404, 422), (address, response.text)
        if response.status_code == 200 and response.mimetype == "text/html":
            links = html.fromstring(response.text).xpath(
                "//a/@href | //@data-words | //@data-headers"
            )
            pending += [link for link in links if link.startswith("/token/")]
    return seen


def test_every_screen_of_a_wrecked_batch_opens(visit, sample):
    edit(sample.issues[0], "</mets>", "")
    edit(sample.issues[0], "0003.tif", "../../../../0003.tif")
    sample.issues[1].write_bytes(b"")
    sample.reel.with_name("0001.xml").write_bytes(b"\xff\xfe<")
    sample.pages[0].with_suffix(".tif").write_bytes(b"II*\0")
    entries = '<issue lccn="" issueDate="soon">gone.xml</issue><issue/><reel>/etc</reel> & '
    edit(sample.batch_file, "</batch>", f"{entries}</batch>")
    if os.name != "nt":
        (sample.root / os.fsdecode(b"caf\xe9.tif")).write_bytes(b"x")
    visitor = visit(sample.root)
    assert not visitor.check("validate").result.ok
    assert len(crawl(visitor)) > 60
    assert "batch.xml is not well-formed XML" in visitor.text("")
    assert "Page 2" in visitor.text(f"record/{name(sample, sample.issues[0])}")


@needs_corpus
@pytest.mark.parametrize("awardee", ["mnhi", "nbu", "dlc"])
@pytest.mark.thorough
def test_every_screen_of_a_real_batch_opens(visit, awardee):
    visitor = visit(next(CORPUS.glob(f"signed/*{awardee}*")), keyrings=[DVV_KEYS])
    assert visitor.check("verify").result
    assert any("/page/" in address for address in crawl(visitor))
    assert "Legacy" in visitor.text("signers")


def test_the_calendar_shows_editions_failures_and_gaps(visit, sample):
    entry = '<issue lccn="sn00000001" issueDate="1905-03-{}" editionOrder="{}">{}.xml</issue>'
    edit(
        sample.batch_file,
        "</batch>",
        entry.format(25, 1, "a") + entry.format(25, 2, "b") + "</batch>",
    )
    visitor = visit(sample.root)
    visitor.check("validate")
    screen = visitor.screen("title?lccn=sn00000001")
    assert screen.xpath("//td/a/@aria-label") == [
        "Saturday 4 March 1905: valid",
        "Saturday 11 March 1905: valid",
        "Saturday 25 March 1905: invalid",
        "Saturday 25 March 1905, edition 2: invalid",
    ]
    assert [day.text_content() for day in screen.xpath("//td/span[@title]")] == ["18?"]


def test_a_reel_has_its_targets_and_issues_and_records_have_fields(visit, pristine):
    visitor = visit(pristine.root)
    reel = visitor.text(f"record/{name(pristine, pristine.reel)}")
    for words in ("Technical target 1", "Target 2", "Saturday 11 March 1905", "Start date1905"):
        assert words in reel
    issue = name(pristine, pristine.issues[0])
    assert "Date issued1905-03-04" in visitor.text(f"record/{issue}")
    assert "Reel sequence number3" in visitor.text(f"page/2/{issue}")
    assert "Image Width (256)1200" in visitor.text(
        f"headers/{name(pristine, pristine.pages[0])}.tif"
    )
    assert "has no page 3" in visitor.text(f"page/3/{issue}", 404)


def test_any_kind_of_path_opens(visit, signed, tmp_path):
    assert "Saturday 4 March" in visit(signed.issues[0]).text("")
    assert "Reel 00000000001" in visit(signed.reel.parent).text("")
    assert (
        visit(signed.pages[0].with_suffix(".pdf"))
        .screen("")
        .xpath("//@data-image")[0]
        .endswith(".pdf")
    )
    assert "The Sample Gazette" in visit(signed_copy(signed.batch_file)).text("")
    assert ndnpval.bag(signed.root, jobs=0).ok
    assert "The Sample Gazette" in visit(signed.root).text("")
    above = visit(tmp_path)
    assert "Open this batch" in above.text("files/signed")
    above.post("open", inside="signed")
    assert "The Sample Gazette" in above.text("")
    above.post("close")
    assert above.viewer_state.opened.root == tmp_path


def test_each_signer_has_its_standing(visit, signed, archive):
    def standings(**options):
        marks = visit(signed.root, **options).screen("signers").xpath("//td[3]/span/text()")
        return [mark.strip() for mark in marks]

    assert standings() == ["Unknown"] * 4
    signed_copy(signed.reel).unlink()
    edit(signed_copy(signed.issues[1]), "Present", "Absent")
    assert standings(keyrings=[archive.keyring]) == ["Trusted", "Trusted", "Broken", "Unsigned"]
    ndnpval.revoke("producer", reason="lost", keyring=archive.keyring)
    assert standings(keyrings=[archive.keyring]) == ["Revoked", "Revoked", "Broken", "Unsigned"]


def test_one_issue_and_then_the_unsigned_and_then_the_batch_are_signed(visit, sample):
    visitor = visit(sample.root)

    def statuses(action, **form):
        return [str(outcome.status) for outcome in visitor.check(action, **form).result.objects]

    assert statuses("sign", name=name(sample, sample.issues[1])) == ["signed"]
    assert not signed_copy(sample.issues[0]).exists()
    assert statuses("sign", scope="unsigned") == ["signed", "signed"]
    assert "To sign the batch file, sign everything" in visitor.text("")
    assert visitor.post("check", action="sign", scope="unsigned").status_code == 409
    assert statuses("sign") == ["signed", "unchanged", "unchanged", "unchanged"]
    assert statuses("verify") == ["verified"] * 4


def test_a_good_issue_alone_does_not_overturn_the_batchs_verdict(visit, signed, archive):
    flip(signed.pages[0].with_suffix(".tif"))
    visitor = visit(signed.root, keyrings=[archive.keyring])
    visitor.check("verify")
    visitor.check("verify", name=name(signed, signed.issues[1]))
    verdicts = visitor.screen("").xpath("//*[contains(@class, 'verdict')]//strong/text()")
    assert [verdict.strip() for verdict in verdicts] == ["Verified", "Failed"]
    assert "fixity_mismatch" in visitor.text("findings")
    assert '"ok": false' in visitor.ask("report/1/json").text


def test_a_later_failure_in_one_issue_withdraws_the_batchs_good_verdict(visit, signed, archive):
    visitor = visit(signed.root, keyrings=[archive.keyring])
    visitor.check("verify")
    flip(signed.pages[0].with_suffix(".tif"))
    visitor.check("verify", name=name(signed, signed.issues[0]))
    visitor.check("verify", name=name(signed, signed.issues[1]))
    assert "Verify: the whole batch" not in visitor.text("")
    assert "1 failed issue" in visitor.text("")


def test_a_cancelled_check_has_no_verdict_and_another_can_follow(visit, sample, monkeypatch):
    visitor, reached, go_on = visit(sample.root), threading.Event(), threading.Event()

    def slow(path, *, progress, **options):
        def hold(step):
            progress(step)
            reached.set()
            go_on.wait(30)

        return ndnpval.validate(path, progress=hold, **options)

    monkeypatch.setattr(background_check, "validate", slow)
    visitor.post("check", action="sign")
    assert reached.wait(30)
    assert "0% of" in visitor.ask("check").json["words"]
    assert visitor.post("check", action="verify").status_code == 422
    assert visitor.post("check/cancel").json["words"] == "Cancelling"
    go_on.set()
    visitor.viewer_state.opened.checks.stop()
    assert "No verdict" in visitor.text("")
    assert not list(sample.root.rglob("*_1.xml"))
    assert visitor.check("sign").result.ok


def test_a_key_with_a_passphrase_is_asked_for_it(visit, sample, tmp_path):
    key = tmp_path / "locked.pem"
    ndnpval.issue_key(key, keyring=tmp_path / "ring.json", passphrase="sesame")
    visitor = visit(sample.root, key=key)
    assert visitor.screen("").xpath("//input[@type='password']")
    assert "passphrase is wrong" in visitor.check("sign", passphrase="wrong").failure
    assert visitor.check("sign", passphrase="sesame").result.ok


def test_a_plain_folder_is_listed_and_one_file_checked(visit, pristine, tmp_path):
    folder = copy_tree(pristine.issues[0].parent, tmp_path / "plain")
    (folder / pristine.issues[0].name).unlink()
    (folder / "0003.jp2").write_bytes(b"")
    visitor = visit(folder)
    assert "0002.tif 2.0 MB" in visitor.text("")
    assert not visitor.check("validate", name="0003.jp2").result.ok
    assert "file_empty" in visitor.text("file/0003.jp2")
    assert visitor.check("validate", name="0003.xml").result.ok


def status_of(visitor, batch, issue):
    screen = visitor.screen(f"record/{name(batch, batch.issues[issue])}")
    return screen.xpath("normalize-space(//h1/following-sibling::span/text())")


def test_a_check_of_one_issue_keeps_what_only_the_whole_can_find(visit, signed, archive):
    visitor = visit(signed.root, keyrings=[archive.keyring], key=archive.key)
    assert archive.sign(signed.issues[1], force=True).ok
    visitor.check("verify")
    assert visitor.check("verify", name=name(signed, signed.issues[1])).result.ok
    assert status_of(visitor, signed, 1) == "Failed"
    edit(signed.batch_file, 'issueDate="1905-03-04"', 'issueDate="1905-03-05"')
    visitor.check("validate")
    assert visitor.check("validate", name=name(signed, signed.issues[0])).result.ok
    assert status_of(visitor, signed, 0) == "Invalid"


def test_validating_does_not_hide_a_failed_verification_but_signing_ends_it(visit, signed, archive):
    visitor = visit(signed.root, keyrings=[archive.keyring], key=archive.key)
    flip(signed.pages[0].with_suffix(".tif"))
    visitor.check("verify")
    assert visitor.check("validate").result.ok
    assert status_of(visitor, signed, 0) == "Failed"
    assert "fixity_mismatch" in visitor.text("findings")
    visitor.check("sign")
    assert status_of(visitor, signed, 0) == "Signed"
    assert "Failed" not in visitor.text("")


@pytest.mark.parametrize("change", ["signing", "batch file", "page"])
def test_a_change_withdraws_a_good_verdict(visit, signed, archive, change):
    visitor = visit(signed.root, keyrings=[archive.keyring], key=archive.key)
    visitor.check("verify")
    assert "Verify: the whole batch" in visitor.text("")
    if change == "signing":
        flip(signed.pages[0].with_suffix(".tif"))
        visitor.check("sign", name=name(signed, signed.issues[0]))
    elif change == "batch file":
        edit(signed.batch_file, "</batch>", "<issue>new.xml</issue></batch>")
    else:
        signed.pages[0].with_suffix(".tif").unlink()
        assert status_of(visitor, signed, 0) == "Changed since"
    assert "Verify: the whole batch" not in visitor.text("")


def test_a_page_that_was_never_read_is_not_called_sound(visit, sample):
    visitor = visit(sample.root)
    visitor.check("verify")
    assert "may not have been read" in visitor.text(f"page/1/{name(sample, sample.issues[0])}")


def test_xml_is_shown_in_the_encoding_that_it_declares(visit, tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    (tmp_path / "a.xml").write_bytes(text.encode("iso-8859-2"))
    assert text in visit(tmp_path).text("file/a.xml")


def test_the_systems_own_files_are_not_shown_or_paged_through(visit, sample):
    folder = sample.issues[0].parent
    for name in ("._0002.tif", "Thumbs.db"):
        (folder / name).write_bytes(b"\0\5\x16\7")
    visitor, within = visit(sample.root), folder.relative_to(sample.root).as_posix()
    for address in (f"files/{within}", f"file/{within}/0002.tif"):
        text = visitor.ask(address).text
        assert ("0003.tif" in text, "._0002" in text, "Thumbs" in text) == (True, False, False)
