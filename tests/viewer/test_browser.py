"""The viewer as its users meet it: the command, and a real Chromium."""

import io
import re
from contextlib import ExitStack

import numpy
import pytest
from PIL import Image

from benchmarks import batches
from benchmarks.browser import chromium, find_chromium, viewer
from tests.support import edit, lacking, signed_copy

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        lacking("Chromium")
    with chromium() as started:
        yield started


@pytest.fixture
def open_viewer(browser):
    """A script's error, or a request to anywhere else, fails the test."""
    faults = []
    with ExitStack() as stack:

        def start(*arguments):
            address = stack.enter_context(viewer(*arguments))
            page = stack.enter_context(browser.new_page())
            page.on("pageerror", faults.append)
            page.on("console", lambda said: "Security" in said.text and faults.append(said.text))
            page.on("request", lambda r: r.url.startswith(address) or faults.append(r.url))
            page.goto(address)
            return page

        yield start
    assert faults == []


def click(page, *names):
    for name in names:
        page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name)).first.click()


def canvas(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    expect(page.locator("#pane")).to_have_attribute("data-state", "sharp")
    return numpy.asarray(Image.open(io.BytesIO(page.locator("canvas").screenshot())).convert("RGB"))


def test_a_fault_is_found_followed_mended_signed_and_verified(open_viewer, sample):
    ocr = sample.pages[1].with_suffix(".xml")
    edit(ocr, "inch1200", "pixel")
    sample.pages[2].with_suffix(".tif").write_bytes(b"")
    page = open_viewer(sample.root)
    click(page, "Validate")
    expect(page.locator(".verdict")).to_contain_text("Invalid")
    click(page, "See the findings", "0004.tif")
    expect(page.locator("#pane-words")).to_contain_text("0004.tif cannot be shown: it is empty")
    expect(page.locator("#panel-findings")).to_contain_text("make it again")
    click(page, "Findings", "0003.xml, line")
    expect(page.locator("#line")).to_contain_text("<MeasurementUnit>pixel<")
    expect(page.locator("#line")).to_be_in_viewport()

    edit(ocr, "pixel", "inch1200")
    click(page, "Batch", "The Sample Gazette", "4 March 1905: invalid", "Validate and sign")
    expect(page.locator(".verdict")).to_contain_text("Valid and signed")
    expect(page.locator("aside")).to_contain_text("Trusted")
    assert signed_copy(sample.issues[0]).exists()
    click(page, "Verify")
    expect(page.locator(".verdict")).to_contain_text("Verified")
    with page.expect_download() as download:
        click(page, "HTML")
    assert "VERIFIED" in download.value.path().read_text(encoding="utf-8")


@pytest.mark.thorough
def test_a_page_is_zoomed_moved_searched_flagged_and_turned(open_viewer, pristine):
    page = open_viewer(pristine.root)
    click(page, "The Sample Gazette", "4 March 1905")
    expect(page.locator(".thumb img").first).not_to_have_js_property("naturalWidth", 0)
    click(page, "Page 1")
    fitted = canvas(page)
    for key, label in (("j", "JP2"), ("p", "PDF"), ("t", "TIFF")):
        page.keyboard.press(key)
        expect(page.locator(".group [aria-current]")).to_have_text(label)
        assert numpy.corrcoef(canvas(page).ravel(), fitted.ravel())[0, 1] > 0.95

    page.keyboard.press("1")
    expect(page.locator("#zoom")).to_have_text("100%")
    close = canvas(page)
    page.mouse.move(400, 400)
    page.mouse.down()
    page.mouse.move(350, 370)
    page.mouse.up()
    assert close.std() > 10
    assert (canvas(page)[50:200, 50:300] == close[80:230, 100:350]).all()

    def coloured():
        red, _, blue = canvas(page)[10:-10, 10:-10].astype(int).transpose(2, 0, 1)
        return (blue - red > 60).any(), (red - blue > 60).any()

    assert coloured() == (False, False)
    page.keyboard.press("w")
    assert coloured() == (True, False)
    page.keyboard.type("/sample GAZETTE\n")
    expect(page.locator("#hits")).to_have_text("Hit 1 of 1")
    assert coloured() == (True, True)
    page.get_by_role("tab", name="Text").click()
    expect(page.locator("#ocr mark")).to_have_text(
        [re.compile("sample", re.I), re.compile("gaz", re.I)]
    )
    page.get_by_role("tab", name="Headers").click()
    expect(page.locator("#panel-headers")).to_contain_text("Bits Per Sample (258)")

    page.keyboard.press("f")
    page.get_by_label("Note").fill("The top is cut off.")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#flag-words")).to_have_text("The flag is saved.")
    for title in ("Page 2, Saturday 4 March", "Page 1, Saturday 11 March"):
        page.keyboard.press("ArrowRight")
        expect(page).to_have_title(re.compile(title))
        canvas(page)
    click(page, "Flags", "0002.tif")
    expect(page.get_by_label("Note")).to_have_value("The top is cut off.")


@pytest.mark.thorough
def test_a_split_word_is_found_whole_and_accents_do_not_matter(open_viewer, sample):
    box = 'HPOS="9" VPOS="9" WIDTH="9" HEIGHT="9"'
    halves = (f'<String CONTENT="{h}" SUBS_CONTENT="Zürichsee" {box}/>' for h in ("Zü", "richsee"))
    edit(sample.pages[0].with_suffix(".xml"), "<String ", f"{''.join(halves)}<String ")
    page = open_viewer(sample.pages[0].with_suffix(".jp2"))
    page.get_by_label("Search in the page").fill("zurichsee")
    expect(page.locator("#hits")).to_have_text("1 found")
    expect(page.locator("#ocr mark")).to_have_text(["Zü", "richsee"])


@pytest.mark.thorough
def test_a_folder_is_picked_and_a_running_check_cancelled(open_viewer, tmp_path):
    batches.make(tmp_path / "large", 400, batches.TINY)
    page = open_viewer("--jobs", "1")
    page.get_by_label("Folder", exact=True).fill(f'"{tmp_path}"')
    click(page, "Go there", "Open this batch: large")
    page.get_by_label("Validate the pixels too").check()
    click(page, "Validate")
    expect(page.locator("#job-words")).to_contain_text("% of")
    click(page, "Cancel")
    expect(page.locator(".verdict")).to_contain_text("It was cancelled")
    click(page, "Close this folder")
    expect(page.get_by_role("heading")).to_have_text("Open a folder")


@pytest.mark.thorough
def test_text_from_a_batch_stays_text_and_every_control_has_a_label(open_viewer, sample):
    markup = "&lt;i id=&quot;injected&quot;&gt;&apos;"
    edit(sample.batch_file, 'name="', f'name="{markup}')
    edit(sample.issues[0], 'LABEL="', f'LABEL="{markup}', -1)
    edit(sample.issues[0], ">Present<", f">{markup}<", -1)
    edit(sample.pages[0].with_suffix(".xml"), 'CONTENT="', f'CONTENT="{markup}')
    edit(sample.pages[0].with_suffix(".xml"), "inch1200", markup)
    page = open_viewer(sample.root)
    click(page, "Validate")
    expect(page.locator(".verdict")).to_be_visible()
    for step in ("Findings", "0002.xml, line", "Batch", "Gazette", "4 March", "Page 1", None):
        if step:
            click(page, step)
        else:
            page.get_by_role("tab", name="Headers").click()
            page.get_by_text("0002.xml", exact=True).click()
            expect(page.locator("#panel-headers")).to_contain_text("injected")
            expect(page.locator("#ocr")).to_contain_text("injected")
        expect(page.locator("main")).to_contain_text('<i id="injected">')
        assert page.locator("#injected").count() == 0
        unnamed = r"(?m)^\s*- (button|link|textbox|searchbox|checkbox|radio|combobox|img)(:| \[|$)"
        assert not re.search(unnamed, page.locator("body").aria_snapshot())


def test_doubts_are_worked_with_the_keyboard(open_viewer, sample):
    edit(sample.issues[0], ">1905-03-04<", ">1905-03-03<")
    edit(sample.issues[1], ">1905-03-11<", ">1905-03-21<")
    page = open_viewer(sample.root, "--jobs", "0")
    page.get_by_role("link", name="Doubts", exact=True).click()
    page.get_by_role("button", name="Review").click()
    for open_doubts, key in ((2, "d"), (1, "c")):
        expect(page.get_by_text(f"{open_doubts} of 2 open")).to_be_visible()
        page.wait_for_load_state()
        page.keyboard.press(key)
    expect(page.locator("input[name=date]")).to_have_value(re.compile("1905-03-(04|11)"))
