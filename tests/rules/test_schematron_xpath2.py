"""Saxon: the second opinion on our Schematron, and the engine for XPath 2 and 3."""

import re
from concurrent.futures import ThreadPoolExecutor
from importlib import util

import pytest

import ndnpval
from ndnpval.base.errors import NdnpvalError
from ndnpval.batch.documents import parse_document
from ndnpval.rules import schematron_source, schematron_xpath2
from ndnpval.rules.profile_files import Sources
from ndnpval.rules.schematron import Schematron
from ndnpval.rules.schematron_source import OURS, SCH, XSL
from tests.rules import (
    record_essay_cases,
    record_issue_cases,
    record_reel_cases,
    record_shared_cases,
    record_title_cases,
    test_open_oni,
)
from tests.rules.record_builders import BUILDERS
from tests.rules.record_edits import profile_for
from tests.rules.record_profiles import (
    added_findings,
    assert_refused,
    in_rule,
    line_of,
    schematron,
    write_profile,
)
from tests.support import CORPUS, ROOT, edit, lacking, needs_corpus

MODULES = (
    record_issue_cases,
    record_reel_cases,
    record_essay_cases,
    record_title_cases,
    record_shared_cases,
    test_open_oni,
)
CASES = [case for module in MODULES for case in module.CASES]
# tests/rules/test_open_oni_profile.py compares the engines on the others.
FILES = sorted(p.name for p in (ROOT / "schematron").glob("*.sch") if "open-oni-" not in p.name)
# It breaks the rules about parts of METS that NDNP's records do not have.
OTHER_METS = b"""<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">
<fileSec><fileGrp><file ID="a"><FLocat x:href="https://example.org/a"/></file>
<file ID="b" BEGIN="1"><FLocat x:href="b"/></file><file ID="c"/></fileGrp></fileSec>
<structMap TYPE="physical"><div><div ORDER="1"/><div ORDER="1"><mptr/></div></div></structMap>
<structMap><div><fptr><area/><area FILEID="a"/></fptr></div></structMap>
<structLink><smLink x:from="d" x:to="e"/><smLocatorLink x:href="#f"/></structLink></mets>"""


@pytest.fixture
def saxon():
    if util.find_spec("saxonche") is None:
        lacking("saxonche")


def load(name):
    return Schematron(ROOT / "schematron" / name, Sources())


def cases_for(name):
    def files(kind):
        return [part.path.name for part in profile_for(kind).documents[kind].schematrons]

    return [case for case in CASES if name in files(case.kind)]


def results(schematron, data):
    findings = schematron.check(parse_document(data), "record.xml")
    return sorted((finding.rule, finding.line, finding.found) for finding in findings)


@pytest.mark.parametrize("name", FILES)
def test_both_engines_agree_on_every_rule(name, saxon):
    first, second, cases = load(name), load(name), cases_for(name)
    second.compiled = schematron_xpath2.compile_schema(second.schema)
    for build in BUILDERS.values():
        assert results(second, build()) == results(first, build())
    broken = set()
    for data in (OTHER_METS, *(case.document() for case in cases)):
        findings = results(first, data)
        assert results(second, data) == findings
        broken |= {rule for rule, _, _ in findings}
    assert broken == set(first.rules)


def test_each_indexed_search_finds_what_its_portable_twin_does():
    indexed, portable = load("mets.sch"), load("mets.sch")
    lets = portable.schema.findall(f".//{SCH}let[@{OURS}indexed]")
    assert lets
    for let in lets:
        del let.attrib[f"{OURS}indexed"]
    for case in cases_for("mets.sch"):
        data = case.document()
        assert results(portable, data) == results(indexed, data)


@pytest.mark.parametrize(
    ("binding", "test"),
    [
        ("xslt2", "every $day in xs:date(.) satisfies day-from-date($day) lt 10"),
        ("xslt3", "let $parts := tokenize(., '-') return ($parts[3] || '') ! starts-with(., '0')"),
    ],
)
def test_a_profile_in_xpath_2_or_3(binding, test, saxon, pristine, tmp_path):
    tests = f"""
        <assert id="early" role="warning" test="{test}">
          <value-of select="."/> has <value-of select="tokenize(., '-')"/></assert>"""
    profile = write_profile(tmp_path, {"a.sch": in_rule(tests, binding)})
    [finding] = added_findings(pristine.root, profile)
    assert (finding.rule, finding.severity) == ("early", "warning")
    assert finding.found == "1905-03-11 has 1905 03 11"
    assert finding.line == line_of(pristine.issues[1], "dateIssued")


@pytest.mark.parametrize(
    ("tests", "words"),
    [
        ("<assert test='a[b'/>", "a[b cannot be compiled"),
        ("<assert test='unheard-of(.)'/>", "function named unheard-of()."),
        ("<assert test='dc:title'/>", "prefix 'dc'"),
        ("<assert test='$year'/>", "$year has not been declared"),
        ("<assert test='1'><value-of select='a['/></assert>", "a[ cannot be compiled"),
        ("<assert test='doc(.)'/>", "doc() reads a file"),
        ("<assert test='xs:integer(.) gt 0'/>", "while checking 1905030401.xml"),
        ("</rule><rule context='a['>", "cannot be compiled"),
        ("</rule><let name='a' value='xs:integer(/*/@TYPE)'/><rule context='*[$a]'>", "evaluated"),
        (
            "</rule><rule abstract='true' id='a'><extends rule='a'/></rule>"
            "<rule context='*'><extends rule='a'/>",
            "extends itself",
        ),
    ],
)
def test_a_fault_in_xpath_2_names_file_and_line(tests, words, saxon, pristine, tmp_path):
    profile = write_profile(tmp_path, {"a.sch": in_rule(tests, "xslt2")})
    assert_refused(pristine.issues[0], profile, "a.sch, line 3", words)


def test_without_saxon_the_message_says_what_to_install(pristine, tmp_path, monkeypatch):
    monkeypatch.setattr(schematron_xpath2, "find_spec", lambda name: None)
    profile = write_profile(tmp_path, {"a.sch": in_rule("<assert test='1'/>", "xslt2")})
    assert_refused(pristine.issues[0], profile, "a.sch, line 1", ".[xpath2]")


PORTAL = ROOT / "tests/rules/portal.sch"
HALLE = CORPUS / "programmes/halle/1021634069-18680621.xml"
ISSUE = """<mets xmlns="http://www.loc.gov/METS/" xmlns:m="http://www.loc.gov/mods/v3">
<dmdSec ID="d1"><m:mods>
<m:dateIssued>1868-06-21</m:dateIssued>
<m:languageTerm>ger</m:languageTerm>
<m:note valueURI="https://example.org/1">Grüße</m:note>
</m:mods></dmdSec>
<fileGrp USE="FULLTEXT"/>
<div TYPE="issue" DMDID="d0 d1"/></mets>"""


def checked(path, document=ISSUE):
    findings = Schematron(path, Sources()).check(parse_document(document.encode()), "a.xml")
    return [(finding.rule, finding.severity, finding.line, finding.found) for finding in findings]


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        ("-06-21", "-06", ("day", "fatal", 3, 'dateIssued 1868-06 is no day (section "d1")')),
        ("1868", "9999", ("future", "warn", 3, "The year 9999 is still to come")),
        (">ger<", ">dt<", ("language", "error", 4, 'No code (section "d1", value "dt")')),
        (">ger<", ">deu<", ("language_b", "caution", 4, "Write ger")),
        ("https:", "urn:", ("uri", "error", 5, 'valueURI is no URL (section "d1")')),
        ("Grüße", "Łódź &amp; 東京", ("script", "info", 5, "Łódź &amp; 東京 has 2 Han letters")),
        ("d0 d1", "d0", ("unused", "error", 2, 'No div names it (section "d1")')),
        ('USE="FULLTEXT"', 'ID="1a"', ("id", "fatal", 7, "1a is no ID")),
    ],
)
def test_a_schema_with_keys_lists_and_properties(old, new, finding, saxon):
    rule, role, line, found = finding
    severity = {"fatal": "error", "warn": "warning", "caution": "warning"}.get(role, role)
    assert checked(PORTAL) == []
    findings = checked(PORTAL, ISSUE.replace(old, new))
    assert findings[0] == (rule, severity, line, found.replace("&amp;", "&"))
    assert [one[0] for one in findings[1:]] == (["full_text"] if rule == "id" else [])


@needs_corpus
@pytest.mark.parametrize("jobs", [0, 1])
def test_that_schema_on_a_real_record(jobs, saxon, tmp_path):
    profile = write_profile(tmp_path, {"portal.sch": PORTAL.read_text(encoding="utf-8")})
    kind = '[documents.issue]\nmatch = "true()"\nschematron = "portal.sch"\n'
    (profile / "profile.toml").write_text(kind)
    record = tmp_path / HALLE.name
    record.write_bytes(HALLE.read_bytes().replace(b">ger<", b">deu<"))
    result = ndnpval.validate(record, profile=profile, jobs=jobs)
    own = Schematron(PORTAL, Sources()).rules
    findings = [(one.rule, one.line) for one in result.findings if one.rule in own]
    assert sorted(findings) == [("full_text", 109), ("language_b", 45)]


def schema_file(folder, body):
    """The body starts on line 2."""
    path = folder / "a.sch"
    declared = f'<schema xmlns:xsl="{XSL[1:-1]}" xmlns:my="urn:my" '
    path.write_text(schematron(body, "xslt2").replace("<schema ", declared), encoding="utf-8")
    return path


def reporting(context, value, before=""):
    report = f'<report test="true()"><value-of select="{value}"/></report>'
    return f'<pattern>{before}<rule context="{context}">{report}</rule></pattern>'


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (reporting("mods:note/..", "name()"), [(2, "m:mods")]),
        (reporting("mods:note/text()", "."), [(5, "Grüße")]),
        (reporting("mods:note/node()", "."), []),
        (reporting("/", "count(*)"), [(1, "1")]),
        (reporting("mets:div", "1") + reporting("mets:dmdSec", "2"), [(8, "1"), (2, "2")]),
        (reporting("mods:mods", "1").replace("<rule ", '<rule subject="*[2]" '), [(4, "1")]),
        (
            reporting("mets:div", "'second'", '<rule context="*[@TYPE]"><report test="0"/></rule>'),
            [],
        ),
        (
            '<let name="a" value="1"/>'
            + reporting("mets:div[$a = 2]", "$a, '$a'", '<let name="a" value="$a + 1"/>')
            + reporting("mets:div", "$a", '<let name="a" value="3"/>')
            + reporting("mets:div", "$a"),
            [(8, "2 $a"), (8, "3"), (8, "1")],
        ),
        (
            '<phase id="p"><let name="a" value="7"/><active pattern="on"/></phase>'
            + reporting("mets:div", "$a").replace("<pattern", '<pattern id="on"')
            + reporting("*", "0"),
            [(8, "7")],
        ),
        (
            '<pattern><rule abstract="true" id="b"><report test="$a">base</report></rule></pattern>'
            '<pattern><rule context="mets:div"><extends rule="b"/><let name="a" value="1"/>'
            '<xsl:for-each select="@*" xmlns:y="urn:my"><report test="not(y:a)"><name/></report>'
            "</xsl:for-each></rule></pattern>",
            [(8, "base"), (8, "TYPE"), (8, "DMDID")],
        ),
        (
            '<let name="a"><xsl:variable name="b"><xsl:copy-of select="/"/></xsl:variable>'
            '<xsl:for-each select="$b//@ID"> <xsl:if test="."> <xsl:value-of select="."/>'
            "</xsl:if> </xsl:for-each></let>" + reporting("*[@ID = $a]", "name()"),
            [(2, "dmdSec")],
        ),
        (
            '<let name="a"><b xmlns="" c="d"/></let>' + reporting("mets:div", "$a/b/@* ! name()"),
            [(8, "c")],
        ),
        (reporting("mets:div", "'doc(1)' (: doc(2), it's (: nested :) :)"), [(8, "doc(1)")]),
    ],
    ids=range(13),
)
def test_contexts_variables_and_phases(body, said, saxon, tmp_path):
    path = schema_file(tmp_path, body)
    if "<phase" in body:
        edit(path, "<schema ", '<schema defaultPhase="p" ')
    assert [finding[2:] for finding in checked(path)] == said


def test_a_document_beyond_javas_own_limits(saxon, tmp_path):
    attributes = " ".join(f'a{number}=""' for number in range(300))
    document = f"{'<a>' * 200}<b {attributes}>{'&amp;' * 110_000}</b>{'</a>' * 200}"
    [finding] = checked(schema_file(tmp_path, reporting("b", "string-length()")), document)
    assert finding[3] == "110000"


def test_threads_can_share_a_schema(saxon):
    schema = Schematron(PORTAL, Sources())
    codes = [f"x{number}" for number in range(40)]

    def found(code):
        return results(schema, ISSUE.replace(">ger<", f">{code}<").encode())[0][2]

    with ThreadPoolExecutor(4) as threads:
        assert all(f'"{a}"' in b for a, b in zip(codes, threads.map(found, codes), strict=True))


def in_variable(content):
    return f'<let name="a">{content}</let>'


READING_CALLS = [
    "doc('FILE')",
    "document('FILE')",
    "doc-available('FILE')",
    "unparsed-text('FILE')",
    "unparsed-text-lines('FILE')",
    "unparsed-text-available('FILE')",
    "json-doc('FILE')",
    "collection('FOLDER')",
    "uri-collection('FOLDER')",
    "environment-variable('NDNPVAL_TEST_VALUE')",
    "available-environment-variables()[. = 'NDNPVAL_TEST_VALUE']",
    "transform(map {'stylesheet-location': 'FILE', 'source-node': .})?output",
    "function-lookup(xs:QName('fn:doc'), 1)('FILE')",
    "fn:doc('FILE')",
    "Q{http://www.w3.org/2005/xpath-functions}doc('FILE')",
    "doc#1('FILE')",
    "'FILE' => doc()",
    "doc (: a comment :) ('FILE')",
    "(: ' :) doc('FILE') (: ' :)",
    "1-doc('FILE')",
]
READING_XSLT = [
    '<xsl:include href="FILE"/>',
    '<xsl:import href="FILE"/>',
    '<xsl:import-schema schema-location="FILE"/>',
    '<xsl:key name="k" match="*" use="doc(\'FILE\')"/>',
    '<xsl:variable name="a" static="yes" _select="{\'1\'}"/>',
    "<pattern documents=\"'FILE'\"/>",
    in_variable('<xsl:result-document href="FILE">changed</xsl:result-document>'),
    in_variable('<xsl:source-document href="FILE"/>'),
    in_variable("<xsl:evaluate xpath=\"'1'\"/>"),
    in_variable("<my:a b=\"it's {doc('FILE')}\"/>"),
    in_variable("<my:a xsl:use-when=\"doc('FILE')\"/>"),
    in_variable("<my:a xsl:expand-text=\"yes\">it's {doc('FILE')}</my:a>"),
]


@pytest.fixture
def outside(tmp_path, monkeypatch):
    """Fills in the address of a file of the test's own."""
    path = tmp_path / "outside" / "a.xml"
    path.parent.mkdir()
    path.write_text("<a>4711</a>")
    monkeypatch.setenv("NDNPVAL_TEST_VALUE", "4711")
    yield lambda text: text.replace("FILE", path.as_uri()).replace("FOLDER", path.parent.as_uri())
    assert path.read_text() == "<a>4711</a>"


@pytest.mark.parametrize("body", [*(reporting("/", call) for call in READING_CALLS), *READING_XSLT])
def test_what_could_read_outside_is_refused_by_name(body, saxon, outside, tmp_path):
    with pytest.raises(NdnpvalError, match=r"a.sch, line 2: .*(digest leaves out|a schema cannot)"):
        checked(schema_file(tmp_path, outside(body)))


ENTITY = "parse-xml('&lt;!DOCTYPE a [&lt;!ENTITY b SYSTEM &quot;FILE&quot;>]>&lt;a>&amp;b;&lt;/a>')"


@pytest.mark.parametrize("call", [*READING_CALLS[:13], ENTITY])
def test_saxon_reads_nothing_even_if_a_name_slips_through(
    call, saxon, outside, tmp_path, monkeypatch
):
    monkeypatch.setattr(schematron_source, "outside_reader", lambda expression: None)
    path = schema_file(tmp_path, outside(reporting("/", f"'got', {call}")))
    try:
        [(*_, said)] = checked(path)
    except NdnpvalError as error:
        said = str(error)
    assert said in ("got", "got false") or re.search("prohibited|disallowed", said)


LICENCES = (
    '<let name="terms"><terms xmlns="urn:my"><term to="http://a/">a</term><term>http://b/</term>'
    '</terms></let><ns prefix="my" uri="urn:my"/>'
    '<xsl:key name="terms" match="my:terms/my:term" use="text()"/>'
    "<let name='is_year' value='if (//mets:structLink) then false() else true()'/>"
)


@pytest.mark.parametrize(
    ("context", "value", "said"),
    [
        ("mods:*[mods:*]", r"matches(string-join(text(), ''), '\w')", "false"),
        ("mods:note", "count(.[not(./ancestor::mods:extension)]), $is_year", "1 true"),
        ("mods:note | mods:other", "contains(lower-case(text()[1]), 'grü')", "true"),
        ("mods:dateIssued", "number(substring-before(text(), '-')) &gt;= 1860", "true"),
        ("mods:mods", "max((*[1]/number(tokenize(text(), '-')[1]), 1700))", "1868"),
        ("mods:mods[//mets:div[starts-with(@TYPE, 'is')]]", "*[2] /local-name()", "languageTerm"),
        ("mods:note", "string-length(@*[local-name() = 'valueURI'][1])", "21"),
        (
            "mods:note",
            r"matches(@valueURI, '^https://[a-z\-\.]+/([1\?,/\\\+&amp;%\$#=~])*$')",
            "true",
        ),
        (
            "mets:div[key('terms', replace('http://b/de', 'de$', ''), $terms)]",
            "distinct-values((key('terms', ('a', 'a', @none), $terms)/@to, 'http://a/'))",
            "http://a/",
        ),
    ],
    ids=range(9),
)
def test_expressions_of_the_kinds_that_a_portal_writes(context, value, said, saxon, tmp_path):
    path = schema_file(tmp_path, LICENCES + reporting(context, value))
    assert [finding[3] for finding in checked(path)] == [said]


def test_odd_ids_braces_comments_and_diagnostics(saxon, tmp_path):
    body = r"""<properties><property id="TYPE"><xsl:value-of select="./@TYPE"/></property>
      <property id="type"><xsl:value-of select="./@type"/></property></properties>
      <pattern><rule context="mets:div"><!-- Prüfung -->
        <report id="Größe-1_a" test="1" properties="type TYPE" diagnostics="d">\url{a}</report>
        <assert test="0" role="info">unnamed</assert></rule></pattern>
      <diagnostics><diagnostic id="d">More.</diagnostic></diagnostics>"""
    assert checked(schema_file(tmp_path, body)) == [
        ("Größe-1_a", "error", 8, r'\url{a} (TYPE "issue")'),
        ("a_2", "info", 8, "unnamed"),
    ]
