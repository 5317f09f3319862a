import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ndnpval import formats
from ndnpval.base.findings import passes
from ndnpval.formats import xml
from tests.formats.xml_oddities import LAUGHS, oddities, with_doctype
from tests.rules.file_makers import (
    alto,
    bare_jp2,
    case,
    pdf_with_xmp,
    replaced,
    said,
    validate,
    with_box,
)
from tests.support import errors, found, source_of


@pytest.mark.parametrize(
    ("rule", "make", "words"),
    [
        case("xml_malformed", lambda: replaced(alto(), "0002.tif", "B & O"), "Line 5: "),
        case("xml_malformed", lambda: replaced(alto(), "0002.tif", "<encoding>"), "Line 5: "),
        case("xml_encoding", lambda: replaced(alto(), "0002.tif", b"caf\xe9.tif"), "Line 5: "),
        case("xml_encoding", lambda: replaced(alto(), "UTF-8", "ANSI"), "ANSI"),
        case("xml_encoding", lambda: replaced(alto(), "UTF-8", "utf-16"), "declares UTF-16"),
        case("limit_exceeded", lambda: with_doctype(f"[{LAUGHS}]", "&e10;"), "amplification"),
        case("limit_exceeded", lambda: replaced(alto(), "0002.tif", "<a>" * 999), "depth"),
        case("limit_exceeded", lambda: replaced(alto(), "0002.tif", "<a/>" * 3_000_000), "tags"),
    ],
)
def test_xml_that_cannot_be_read_is_one_error(tmp_path, rule, make, words):
    result = validate(tmp_path, "a.xml", make())
    assert errors(result) == {rule}
    assert words in said(result, rule)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252", "iso-8859-1"])
def test_a_declared_encoding_passes(tmp_path, encoding):
    text = alto().decode().replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    assert found(validate(tmp_path, "a.xml", text.replace("0002", "café").encode(encoding))) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("fault", ["B & O", "<b/>", "\0", "&nothing;"])
def test_a_fault_has_the_same_line_whatever_ends_the_lines(tmp_path, fault, encoding):
    text = alto().decode().replace("UTF-8", encoding).replace("0002.tif", fault)
    for end in ("\n", "\r\n", "\r"):
        result = validate(tmp_path, "a.xml", text.replace("\n", end).encode(encoding))
        assert {finding.line for finding in found(result, severity="error")} == {5}


def test_so_has_a_wrong_byte_and_what_is_left_of_damaged_xml(tmp_path):
    data = replaced(alto(), "0002.tif", b"caf\xe9").replace(b"\n", b"\r")
    assert "Line 5: " in said(validate(tmp_path, "a.xml", data), "xml_encoding")
    assert xml.salvage(data).find(".//{*}fileName").sourceline == 5


@pytest.mark.thorough
def test_a_file_cut_anywhere_is_damaged():
    data = alto().rstrip()
    readings = (formats.read("alto", source_of(data[:n]), "a") for n in range(len(data) + 1))
    assert [n for n, reading in enumerate(readings) if passes(reading.findings)] == [len(data)]


@pytest.fixture
def bait(tmp_path):
    """Files that would make the ALTO valid if they were loaded, and one that would break it."""
    contents = {"text": "inch1200", "dtd": '<!ENTITY unit "inch1200">', "broken": "<!not a DTD"}
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    return {name: (tmp_path / name).as_uri() for name in contents}


@pytest.mark.breaks("xml_external_entity")
@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY unit SYSTEM "{text}">]', 'SYSTEM "{dtd}"', '[<!ENTITY % p SYSTEM "{dtd}">%p;]'],
)
def test_an_entity_from_outside_is_never_loaded(tmp_path, bait, doctype):
    result = validate(tmp_path, "a.xml", with_doctype(doctype.format(**bait), "&unit;"))
    assert errors(result) == {"xml_external_entity"}


def test_a_dtd_or_schema_from_outside_is_never_opened(tmp_path, bait):
    hint = (
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        f'xsi:schemaLocation="http://www.loc.gov/standards/alto/ns-v2# {bait["broken"]}"'
    )
    data = replaced(with_doctype(f'SYSTEM "{bait["broken"]}"'), "<alto ", f"<alto {hint} ")
    assert found(validate(tmp_path, "a.xml", data)) == []


def test_no_other_way_into_the_parser_loads_one(tmp_path, bait):
    data = f'<!DOCTYPE a SYSTEM "{bait["dtd"]}"><a>&unit;</a>'.encode()
    assert "inch1200" not in xml.text_of(xml.salvage(data))
    with pytest.raises(xml.XmlError):
        xml.parse(data, verbatim=True)
    assert "xmp_malformed" in errors(validate(tmp_path, "a.pdf", pdf_with_xmp(data)))
    assert "xmp_malformed" in errors(
        validate(tmp_path, "a.jp2", with_box(bare_jp2(), b"xml ", data))
    )


def test_an_entity_of_the_file_itself_is_read(tmp_path):
    data = with_doctype('[<!ENTITY unit "inch1200">]', "&unit;")
    assert found(validate(tmp_path, "a.xml", data)) == []


def test_the_text_of_an_outside_dtd_never_reaches_the_report(tmp_path):
    (tmp_path / "a.dtd").write_text('<!ENTITY unit "a secret">')
    uri = (tmp_path / "a.dtd").as_uri()
    for doctype in (f'SYSTEM "{uri}"', f'[<!ENTITY % p SYSTEM "{uri}">%p;]'):
        data = with_doctype(doctype, "&unit;")
        assert "secret" not in str(found(validate(tmp_path, "a.xml", data)))
        # The second guard, which lxml before 6.1.3 lacks.
        with pytest.raises(etree.XMLSyntaxError):
            etree.fromstring(data, xml.make_parser())


@pytest.mark.parametrize("name", oddities())
def test_the_verdict_is_ours_and_not_the_parsers(tmp_path, name):
    data, verdict = oddities()[name]
    faults = found(validate(tmp_path, "a.xml", data), severity="error")
    assert {(fault.rule, fault.line) for fault in faults} == ({verdict} if verdict else set())


@pytest.mark.parametrize(
    ("data", "remains"),
    [
        (b"<a><b c='1 &amp; 2'>B & O</b><d/>", '<a><b c="1 &amp; 2">B &amp; O</b><d/></a>'),
        (b"<a><b>1</c><b>2</b></a>\0junk<e/>", "<a><b>1</b><b>2</b></a>"),
        (b"<a><b><c>1</b><!-- <d/> --><![CDATA[<]]>", "<a><b><c>1</c></b>&lt;</a>"),
        (b'<a b="caf\xe9" 1="2"><3/>&#0;&#65;', '<a b="caf\ufffd">\ufffdA</a>'),
        (b'<p:a xmlns:p="u:1"><p:b', '<ns0:a xmlns:ns0="u:1"><ns0:b/></ns0:a>'),
    ],
)
def test_what_is_left_of_damaged_xml_is_read(data, remains):
    assert etree.tostring(xml.salvage(data), encoding="unicode") == remains


@given(st.lists(st.sampled_from([*"<>/&;:=\"' \n\0{}a1", "<a", "</a>", "<!--", "xmlns", "<?"])))
def test_nothing_stops_the_reading_of_damaged_xml(pieces):
    data = ("<batch>" + "".join(pieces)).encode()
    assert (xml.salvage(data).tag, xml.root_name(data)) == ("batch", "batch")


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b'<?xml version="1.0" encoding="ANSI"?><!-- <a> --><m:mets ID="1">', "mets"),
        (b'<!DOCTYPE a [<!-- it\'s --><!ENTITY b "]><b>">]>\n<alto>', "alto"),
        ("<batch>\u00e9".encode("utf-16")[:-1], "batch"),
        (b'<alto xmlns="http', None),
        (b"words, then <alto>", None),
    ],
)
def test_the_root_is_named_from_the_first_bytes(head, name):
    assert xml.root_name(head) == name
