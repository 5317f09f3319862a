"""Our XSDs against the official ones, on real files and on every small change to them."""

import re
from copy import deepcopy
from functools import cache

import pytest
from lxml import etree

from ndnpval.batch.namespaces import METS, MODS
from ndnpval.formats import xml
from ndnpval.rules.profile_files import Sources
from ndnpval.rules.xsd import Schema
from tests.rules import record_builders
from tests.rules.record_builders import MARC
from tests.rules.record_edits import add, altered, check, profile, put
from tests.rules.record_mutations import mutations
from tests.support import CORPUS, ROOT, found, needs_corpus

XSD = ROOT / "profiles" / "ndnp" / "xsd"
CCS = "http://schema.ccs-gmbh.com/ALTO"
V2, V3, V4 = (f"http://www.loc.gov/standards/alto/ns-v{n}#" for n in (2, 3, 4))
ALTO = """<alto xmlns="{}">
  <Description>
    <MeasurementUnit>inch1200</MeasurementUnit>
    <sourceImageInformation><fileName>0001.tif</fileName></sourceImageInformation>
    <OCRProcessing ID="ocr"><ocrProcessingStep>
      <processingDateTime>2026-01-05</processingDateTime>
      <processingSoftware><softwareName>Reader</softwareName></processingSoftware>
    </ocrProcessingStep></OCRProcessing>
  </Description>
  <Styles>
    <TextStyle ID="roman" FONTSIZE="9" FONTTYPE="serif" FONTWIDTH="fixed"
               FONTSTYLE="bold" FONTCOLOR="000000"/>
    <ParagraphStyle ID="left" ALIGN="Left" LINESPACE="1"/>
  </Styles>
  <Layout><Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="9" HEIGHT="9" QUALITY="OK" POSITION="Left">
    <TopMargin ID="top" BOX/>
    <PrintSpace ID="space" BOX>
      <TextBlock ID="block" STYLEREFS="roman" BOX><TextLine ID="line" BOX>
        <String ID="one" CONTENT="Late" WC="1" BOX><ALTERNATIVE>Lute</ALTERNATIVE></String>
        <SP HPOS="1" VPOS="1" WIDTH="1"/>
        <String ID="two" CONTENT="edi" SUBS_TYPE="HypPart1" STYLE="bold" BOX/>
        <HYP CONTENT="-" HPOS="1" VPOS="1" WIDTH="1"/>
      </TextLine></TextBlock>
      <ComposedBlock ID="advert" BOX><Illustration ID="cut" BOX/></ComposedBlock>
      <GraphicalElement ID="rule" BOX/>
    </PrintSpace>
  </Page></Layout>
</alto>""".replace("BOX", 'HPOS="1" VPOS="1" WIDTH="1" HEIGHT="1"')

# What other libraries' METS has, and NDNP's does not.
UNUSUAL = (
    add("mets:metsHdr", '<altRecordID TYPE="local">7</altRecordID>'),
    add(".", '<amdSec><rightsMD ID="free" CREATED="2026-01-05T09:30:00"/></amdSec>', 2),
    add("//mets:rightsMD", '<mdRef MDTYPE="LIDO" LOCTYPE="URL" xlink:href="rights.xml"/>'),
    *(put(f"//mets:file/@{name}", "1") for name in ("SIZE", "SEQ", "CHECKSUM")),
    put("//mets:file/@CHECKSUMTYPE", "SHA-1"),
    put("//mets:div/@ORDER", "1"),
    add("//mods:mods", '<mods:identifier invalid="yes">7</mods:identifier>'),
    add("//mods:mods", "<mods:originInfo/><mods:genre>novel</mods:genre>"),
    add(
        "//mods:originInfo", '<mods:dateCreated point="start" keyDate="yes">1905</mods:dateCreated>'
    ),
)
# Additions that METS allows, and that no small change makes.
ADDITIONS = {
    "mptr added": add("//mets:div", '<mptr LOCTYPE="URL" xlink:href="other.xml"/>', 0),
    "behaviorSec added": add(".", "<behaviorSec/>"),
}

# Each intended difference: a pattern, the XSD, and words from the comment that gives its reason.
_BOX = "@(HPOS|VPOS|WIDTH|HEIGHT)"
INTENDED = [
    ("mods.* accepts: genre [+].*", "mods", "only their names"),
    ("MARC.* refuses: record emptied", "marcxml", "it tells a bibliographic record"),
    (f"alto.* refuses: String -{_BOX}", "alto-core", "to mark search hits"),
    ("alto-1-4 accepts: Element 'PrintSpace', attribute 'PC'.*", "alto-core", "have PC here"),
    (rf"alto-(1-4|2-0) accepts: \w+ 0.5({_BOX}|@PHYSICAL_IMG_NR)", "alto-core", "Fractions"),
    ("alto-2.* accepts: TextBlock .*@language", "alto-core", "alto_language"),
    ("alto.* accepts: (MeasurementUnit removed|Description emptied)", "alto-core", "for the unit"),
    (rf"alto-3-0 accepts: \w+ -{_BOX}", "alto-3", "positions are optional"),
]


@cache
def schema(path):
    return Schema(path, Sources()).compiled


def parts(documents, tag):
    return [deepcopy(element) for data in documents for element in xml.parse(data).iter(tag)]


def records():
    real = [*CORPUS.glob("signed/**/??????????*.xml"), *CORPUS.glob("park-record/*/**/*01.xml")]
    made = [build() for build in record_builders.BUILDERS.values()]
    made.append(altered(record_builders.item(), *UNUSUAL))
    return made + [path.read_bytes() for path in sorted(real, key=lambda p: p.stat().st_size)]


def catalogue():
    holdings = (CORPUS / "marc/holdings.xml").read_text()
    holdings = holdings.replace("<records>", f'<records xmlns="{MARC}">')
    return [holdings.encode(), (CORPUS / "marc/title.xml").read_bytes()]


@cache
def real_alto():
    """The real files, each cut down to its first lines."""
    files = []
    for path in sorted([*CORPUS.glob("signed/**/????.xml"), *CORPUS.glob("park*/**/????.xml")]):
        root = xml.parse(path.read_bytes())
        for tag in ("TextBlock", "TextLine"):
            for element in list(root.iter(f"{{*}}{tag}"))[2:]:
                element.getparent().remove(element)
        files.append(root)
    return files


def alto(namespace):
    """Ours, and the real files. The official 1.4 has no namespace, so CCS's is taken off."""
    real = (etree.tostring(root).replace(f' xmlns="{CCS}"'.encode(), b"") for root in real_alto())
    roots = [xml.parse(data) for data in (ALTO.format(namespace).encode(), *real)]
    return [root for root in roots if xml.namespace(root) == namespace]


PAIRS = {
    "mets-1-12-1": ("mets", lambda: parts(records(), f"{{{METS}}}mets")),
    "mods-3-3": ("mods", lambda: parts(records(), f"{{{MODS}}}mods")),
    "MARC21slim": ("marcxml", lambda: parts(catalogue(), f"{{{MARC}}}record")),
    "alto-1-4": ("alto-1", lambda: alto("")),
    "alto-2-0": ("alto-2", lambda: alto(V2)),
    "alto-2-1": ("alto-2", lambda: alto(V2)),
    "alto-3-0": ("alto-3", lambda: alto(V3)),
    "alto-3-1": ("alto-3", lambda: alto(V3)),
    "alto-4-4": ("alto-4", lambda: alto(V4)),
}


@cache
def differences(official):
    """Where the verdicts differ, as in `mets-1-12-1 refuses: file -@ID`, said of our schema."""
    name, documents = PAIRS[official]
    ours, theirs = schema(XSD / f"{name}.xsd"), schema(CORPUS / "schemas" / f"{official}.xsd")
    differing, seen, refused = set(), set(), 0
    for root in documents():
        assert ours.validate(deepcopy(root)), ours.error_log
        if not theirs.validate(deepcopy(root)):
            differing |= {f"{official} accepts: {entry.message}" for entry in theirs.error_log}
            continue
        changes = list(mutations(root, seen))
        if name == "mets":
            data = etree.tostring(root)
            changes += [(label, xml.parse(altered(data, e))) for label, e in ADDITIONS.items()]
        for label, changed in changes:
            # A copy each, since validation marks the IDs in a tree.
            accepted = ours.validate(deepcopy(changed))
            refused += not accepted
            if accepted != theirs.validate(changed):
                differing.add(f"{official} {'accepts' if accepted else 'refuses'}: {label}")
    assert refused > 20
    return differing


@needs_corpus
@pytest.mark.parametrize("official", PAIRS)
def test_we_differ_from_the_official_schema_only_as_intended(official):
    intended = "|".join(f"(?:{pattern})" for pattern, _, _ in INTENDED)
    assert {line for line in differences(official) if not re.fullmatch(intended, line)} == set()


@needs_corpus
@pytest.mark.parametrize(("pattern", "name", "reason"), INTENDED)
def test_each_intended_difference_is_real_and_has_its_reason(pattern, name, reason):
    assert any(re.fullmatch(pattern, line) for official in PAIRS for line in differences(official))
    comments = etree.parse(XSD / f"{name}.xsd").xpath("//comment()")
    assert any(reason in " ".join(comment.text.split()) for comment in comments)


def check_alto(text):
    return profile("ndnp").check_document("alto", xml.parse(text.encode()), "0001.xml")


@pytest.mark.breaks("xml_schema")
@pytest.mark.parametrize("namespace", ["", CCS, V2, V3, V4])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('ID="two"', 'ID="one"', "used twice"),
        ('ID="two"', 'ID="block"', "used twice"),
        ('STYLE="bold" HPOS="1"', "", "'HPOS' is required"),
        ('WC="1"', 'WC="97"', "greater than the maximum"),
    ],
)
def test_alto_is_checked_in_each_namespace(namespace, old, new, words):
    text = ALTO.format(namespace)
    assert check_alto(text) == []
    [finding] = found(check_alto(text.replace(old, new)), "xml_schema")
    assert words in finding.found
    assert finding.line == text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize("taken", ["fileGrp1", "issueModsBib", "masterFile1"])
def test_an_id_used_twice_in_mets(taken):
    data = altered(record_builders.issue(), put("//mets:fileGrp[2]/@ID", taken))
    [finding] = check("issue", data)
    assert (finding.rule, "used twice" in finding.found) == ("xml_schema", True)
    assert b"<fileGrp" in data.splitlines()[finding.line - 1]
