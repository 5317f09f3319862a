"""What Open ONI's loader fails on. Where it can be, a rule is held to the library that it uses."""

import io
import os
import random
import re
import unicodedata
import xml.sax
from urllib.parse import quote, urljoin
from urllib.request import url2pathname

import pytest
from lxml import etree

import ndnpval
from ndnpval import formats
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.batch.record import FileReference, Page, Record
from ndnpval.formats import xml_encoding
from ndnpval.rules.cross_checks import layout
from ndnpval.rules.cross_checks.batch import BatchView, RecordView
from ndnpval.sample.records import LCCN, REEL
from ndnpval.trust.evidence import read_evidence
from tests.rules.file_makers import alto, said, validate
from tests.rules.record_builders import BUILDERS
from tests.rules.record_edits import add, altered, check, each, profile, put, table
from tests.rules.record_issue_cases import ISSUE, PAGE, in_section
from tests.support import edit, found, respell, signed_copy, source_of, warnings

_QUESTIONABLE = '<mods:dateIssued encoding="iso8601" qualifier="questionable">{}</mods:dateIssued>'
_EARLIER_TITLE = (
    '<mods:relatedItem type="preceding">'
    '<mods:identifier type="lccn">sn00000009</mods:identifier></mods:relatedItem>'
)


def detail(kind, length, caption=""):
    number = f"<mods:number>{'9' * length}</mods:number>"
    return f'<mods:detail type="{kind}">{caption}{number}</mods:detail>'


def edition_label(length):
    caption = f"<mods:caption>{'é' * length}</mods:caption>"
    return add("//mods:detail[@type='edition']", caption)


_AT_THEIR_ELEMENT = table(
    "issue",
    {
        f"{ISSUE}//mods:mods": [
            ("issue_date_order", add("mods:originInfo", _QUESTIONABLE.format("1904-03-04"), 0)),
            ("issue_date_order", add("mods:originInfo", _QUESTIONABLE.format("1905-02-30"), 0)),
            ("issue_lccn_order", add(".", _EARLIER_TITLE, 0)),
        ],
        f"{ISSUE}//mods:detail[@type='issue']/mods:number": [
            ("issue_value_too_long", put(".", "9" * 51)),
        ],
        f"{PAGE}//mods:identifier[@type='reel number']": [
            ("issue_value_too_long", put(".", "9" * 51))
        ],
    },
)
# With these, every assert fails once, for the comparison of the two Schematron engines.
CASES = _AT_THEIR_ELEMENT + table(
    "issue",
    {
        f"{PAGE}//mods:part": [("issue_value_too_long", add(".", detail("page number", 51)))],
        f"{ISSUE}//mods:part": [("issue_value_too_long", edition_label(101))],
    },
)


@each(_AT_THEIR_ELEMENT)
def test_a_record_that_would_load_wrongly(case):
    case.assert_reported()


@pytest.mark.parametrize(
    ("edits", "most"),
    [
        (lambda n: [add(f"{ISSUE}//mods:part", detail("volume", n), 0)], 50),
        (lambda n: [add(f"{PAGE}//mods:part", detail("page number", n))], 50),
        (lambda n: [edition_label(n)], 100),
        (lambda n: [in_section, put("//mods:detail[@type='section label']/*", "B" * n)], 100),
    ],
)
def test_a_value_may_fill_its_column_and_no_more(edits, most):
    for length, rules in ((most, []), (most + 1, ["issue_value_too_long"])):
        findings = check("issue", altered(BUILDERS["issue"](), *edits(length)))
        assert [finding.rule for finding in findings] == rules


@pytest.mark.breaks("alto_namespace_prefix")
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("names", [r"\w+", "String"])
def test_a_prefix_hides_the_text(tmp_path, encoding, names):
    text = re.sub(r'xmlns=(".*?")', r"xmlns=\1 xmlns:a=\1", alto().decode())
    text = text.replace("UTF-8", encoding)
    for prefixed, wanted in ((names, {"alto_namespace_prefix"}), ("alto", set())):
        data = re.sub(rf"<(/?)({prefixed})\b", r"<\1a:\2", text).encode(encoding)
        assert warnings(validate(tmp_path, "a.xml", data)) == wanted


@pytest.mark.breaks("alto_one_page")
def test_a_second_page(tmp_path):
    second = b'</Page><Page ID="P2" PHYSICAL_IMG_NR="2" WIDTH="9" HEIGHT="9"/>'
    result = validate(tmp_path, "a.xml", alto().replace(b"</Page>", second))
    assert "it has 2 Page elements" in said(result, "alto_one_page")
    assert result.ok


_SPELLINGS = ("UTF-8", "UTF-16", "UTF-16LE", "UTF-32", "Shift_JIS", "EUC-JP", "ISO-8859-1",
              "ISO-8859-15", "windows-1252", "US-ASCII", "KOI8-R", "UCS-2")  # fmt: skip


@pytest.mark.breaks("alto_encoding")
def test_an_encoding_is_reported_just_when_pythons_sax_parser_cannot_read_it():
    rule, wrong = profile("ndnp").property_rules["alto_encoding"], []
    for name in (*_SPELLINGS, *xml_encoding._CODECS):
        text = f'<?xml version="1.0" encoding="{name}"?><alto><!-- éЖ日α --></alto>'
        data = text.encode(xml_encoding._codec_named(name), "ignore")
        reading = formats.read("alto", source_of(data), "a.xml")
        try:
            xml.sax.parse(io.BytesIO(data), xml.sax.ContentHandler())
            loads = True
        except (ValueError, LookupError, xml.sax.SAXException):
            loads = False
        reported = found(list(rule.apply(reading, reading.facts)))
        # Which rare names Python knows depends on its version.
        if loads == bool(reported) and (name in _SPELLINGS or not loads):
            wrong.append(name)
    assert wrong == []


def rename(sample, page, href, on_disk):
    edit(sample.issues[0], page.name, href)
    page.rename(page.with_name(on_disk))


@pytest.mark.breaks("path_characters")
def test_each_odd_character_in_a_file_name_is_named(sample):
    decomposed = unicodedata.normalize("NFD", "é.jp2")
    names = {
        ".xml": ("p#2.xml", "p#2.xml"),
        ".pdf": (quote("p 2.pdf"), "p 2.pdf"),
        ".jp2": ("é.jp2", decomposed),
        ".tif": ("p 2.tif", "p 2.tif"),
    }
    for suffix, (href, on_disk) in names.items():
        rename(sample, sample.pages[0].with_suffix(suffix), href, on_disk)
    rename(sample, sample.pages[1].with_suffix(".pdf"), "é_3-(a).pdf", "é_3-(a).pdf")
    result = ndnpval.validate(sample.root, jobs=0)
    assert result.ok
    assert sorted(f.found.partition(" has ")[2] for f in found(result, "path_characters")) == [
        '"#"',
        '"%20"',
        "a space",
        "an accent that is stored apart from its letter",
    ]


@pytest.mark.skipif(os.name == "nt", reason="the loader runs on Linux, whose libxml2 differs")
def test_a_path_that_is_not_reported_is_found_as_the_loader_looks_for_it(tmp_path):
    choose, quiet = random.Random(16), 0
    pieces = [*"ab1-_ #%;&+[]'(),=@~^{é", "%20", "e\u0301"]
    for number in range(200):
        folder, name = (f"n{number}{''.join(choose.sample(pieces, 2))}x" for _ in range(2))
        file = FileReference("f", "ocr", name, 1, "", "", "")
        record = Record((Page("page", (file,)),), (), LCCN, "1905-03-04", "1", "", ("", ""))
        view = RecordView(f"{folder}/r.xml", record, None, {name: f"{folder}/{name}"}, folder)
        if layout.CHECKS.run(["path_characters"], BatchView(".", [view], (), True)):
            continue
        quiet += 1
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "r.xml").write_text("<r/>")
        base = f"{tmp_path.as_uri()}/"
        url = urljoin(etree.parse(urljoin(base, view.name)).docinfo.URL, name)
        assert url.endswith(f"/{folder}/{name}")
        assert url2pathname(url).endswith(name)
    assert quiet > 20


@pytest.mark.breaks("batch_file_name")
def test_a_batch_file_that_the_loader_would_not_find(sample, archive):
    respell(sample.batch_file, "Batch.xml")
    assert "it is called Batch.xml" in said(archive.sign(sample.root), "batch_file_name")
    respell(sample.root / "Batch.xml", "batch.xml")
    assert "copy is called Batch_1.xml" in said(archive.sign(sample.root), "batch_file_name")
    (sample.root / "Batch_1.xml").unlink()
    assert found(archive.sign(sample.root), "batch_file_name") == []


@pytest.mark.parametrize("section", ["amdSec[1]", "amdSec[2]"])
def test_our_mix_comes_before_the_sources_own(sample, archive, section):
    mix = (
        '<techMD ID="own"><mdWrap MDTYPE="NISOIMG"><xmlData><mix:mix><mix:ImageIdentifier>old'
        "</mix:ImageIdentifier><mix:ImageWidth>7</mix:ImageWidth></mix:mix></xmlData></mdWrap>"
        "</techMD>"
    )
    sample.issues[0].write_bytes(
        altered(
            sample.issues[0].read_bytes(),
            add("/*", "<amdSec/><amdSec/>", -2),
            add(f"mets:{section}", mix),
            put("//mets:file[@ID='masterFile1']/@ADMID", "own"),
            put("//mets:file[@ID='serviceFile1']/@ADMID", "own"),
        )
    )
    assert archive.sign(sample.issues[0]).ok
    data = signed_copy(sample.issues[0]).read_bytes()
    root = etree.fromstring(data)
    for names in root.xpath("//mets:file[contains(@ADMID, 'own')]/@ADMID", namespaces=PREFIXES):
        width = f"string(//*[@ID='{names.split()[0]}']//mix:ImageWidth)"
        assert root.xpath(width, namespaces=PREFIXES) == "1200"
    assert read_evidence(data).files[0].image_id == f"{REEL}-0002"
    assert archive.verify(signed_copy(sample.issues[0])).ok
