"""An ALTO that is called clean without a tree of its words is clean with one, with the same facts.

NDNPVAL_TEST_ALTO_MUTATIONS and NDNPVAL_TEST_SEED ask for more mutations, and for others.
"""

import os
import re
import shutil
from contextlib import suppress
from functools import cache
from random import Random

import pytest

import ndnpval
from ndnpval import formats
from ndnpval.formats import alto_lines
from ndnpval.formats.reading import Fact, Reading
from ndnpval.rules import clean_alto
from ndnpval.rules.clean_alto import read_clean
from ndnpval.rules.loading import load_profile, shipped_profiles
from tests.formats.xml_oddities import oddities
from tests.rules import alto_mutations
from tests.rules.file_makers import alto, replaced
from tests.support import CORPUS, ROOT, errors, needs_corpus, source_of

MUTATIONS = int(os.environ.get("NDNPVAL_TEST_ALTO_MUTATIONS", "800"))
SEED = os.environ.get("NDNPVAL_TEST_SEED", "1")
SIDES = ("page_width", "page_height")
VENDORS = (
    "park-record/**/1289.xml",
    "signed/batch_dlc*/**/1859022101/0007.xml",
    "signed/batch_mnhi*/**/0017.xml",
    "datelines/sn83045555*.xml",
    "datelines/sn90050306*.xml",
    "programmes/luxembourg/text/*1.xml",
    "programmes/czech-ndk/alto/*2.xml",
)


@cache
def ndnp():
    return load_profile("ndnp")


def is_called_clean(data):
    """If it is, the whole tree must agree."""
    if (clean := read_clean(ndnp(), source_of(data), "a.xml")) is None:
        return False
    whole = formats.read("alto", source_of(data), "a.xml")
    root, whole.tree = whole.tree, None
    assert whole.findings == [], data[:20_000]
    assert ndnp().check_document("alto", root, "a.xml") == [], data[:20_000]
    assert clean.reading == whole, data[:20_000]
    assert clean.ids == {name.strip() for name in root.xpath("//@ID")}, data[:20_000]
    return True


@cache
def real_pages():
    paths = [path for pattern in VENDORS for path in CORPUS.glob(pattern)]
    return [alto_mutations.shortened(path.read_bytes(), Random(SEED)) for path in paths]


def count_clean(pages, mutations, seed):
    random = Random(seed)
    changed = (alto_mutations.mutated(random.choice(pages), random) for _ in range(mutations))
    return sum(map(is_called_clean, changed))


def test_mutations_of_the_sample_get_the_same_answer():
    assert 0.1 < count_clean([alto()], MUTATIONS // 2, SEED) / (MUTATIONS // 2) < 0.6


@needs_corpus
def test_mutations_of_real_pages_get_the_same_answer():
    assert len(real_pages()) == len(VENDORS)
    assert 0.1 < count_clean(real_pages(), MUTATIONS, SEED) / MUTATIONS < 0.6


@needs_corpus
def test_all_real_alto_is_read_without_a_tree_of_its_words():
    pages = {path: path.read_bytes() for path in CORPUS.rglob("*.xml")}
    pages = {path: data for path, data in pages.items() if b"<alto " in data[:200]}
    assert len(pages) >= 30
    assert [
        path for path, data in pages.items() if not read_clean(ndnp(), source_of(data), "")
    ] == []
    assert all(is_called_clean(pages[path]) for one in VENDORS for path in CORPUS.glob(one))


@pytest.mark.parametrize("element", [b"TextLine", b"String", b"ALTERNATIVE", b"SP", b"HYP"])
def test_every_plain_value_is_valid_in_each_version(element):
    page_size = Reading("", "alto", facts={side: [Fact((1,))] for side in SIDES})

    def is_plain(line):
        with suppress(alto_lines.NotPlainError, formats.xml.XmlError):
            alto_lines.take_out(line + b"</TextBlock>").add_facts(page_size)
            return True

    # Those with an ID or a reference would not agree with each other, or with the page.
    lines = filter(is_plain, alto_mutations.with_each_attribute(element))
    lines = [line for line in lines if b"STYLEREFS=" not in line and b' ID="a"' not in line]
    page = replaced(alto(), "</TextBlock>", b"".join(lines) + b"</TextBlock>")
    assert len(lines) > 20
    for namespace in formats.alto._MAJOR_VERSIONS:
        declared = f'xmlns="{namespace}"'.encode() if namespace else b""
        assert is_called_clean(re.sub(rb'xmlns="[^"]*"', declared, page))


def test_odd_xml_gets_the_same_answer():
    answers = {is_called_clean(data) for data, _ in oddities().values()}
    assert answers == {True, False}


def all_ids(lines, root):
    return {*lines.ids(), *(name.strip() for name in root.xpath("//@ID"))}


ANY_BOX = dict.fromkeys(alto_lines._BOX, alto_lines._TEXT)
PLANTED = {
    "any number": (alto_lines, "_VALUES", alto_lines._VALUES | ANY_BOX),
    "comments unseen": (alto_lines, "_HIDES_MARKUP", re.compile(b"(?!)")),
    "any order": (alto_lines, "_LINES", re.compile(rb"(?:\x01[\x02\x05\x06\s]*</TextLine>\s*)+")),
    "no word outside": (alto_lines.Lines, "_boxes_outside", lambda *_: []),
    "any ID": (clean_alto, "_sound_ids", all_ids),
    "any place": (clean_alto, "_are_all_on_one_page", lambda _: True),
}


@pytest.mark.parametrize("fault", PLANTED)
def test_the_mutations_catch_a_planted_fault(fault, monkeypatch):
    monkeypatch.setattr(*PLANTED[fault])
    monkeypatch.setattr(alto_lines, "_form", cache(alto_lines._form.__wrapped__))
    with pytest.raises(AssertionError):
        count_clean([alto()], 1500, "1")


@pytest.mark.parametrize("name", shipped_profiles())
def test_the_shipped_schemas_are_those_known_to_allow_plain_lines(name):
    schemas = load_profile(name).documents["alto"].schemas
    assert {schema.digest[:32] for schema in schemas} >= clean_alto.SCHEMAS_OF_PLAIN_LINES


def test_validate_builds_no_tree_of_plain_words(tmp_path, monkeypatch):
    parsed, parse = [], formats.xml.parse
    monkeypatch.setattr(formats.xml, "parse", lambda data: parsed.append(data) or parse(data))
    (tmp_path / "0002.xml").write_bytes(alto())
    assert ndnpval.validate(tmp_path / "0002.xml", jobs=0).ok
    assert [b"<String" in data for data in parsed if b"<Page " in data] == [False]


SCHEMATRON = """<schema xmlns="http://purl.oclc.org/dsdl/schematron"><pattern>
<rule context="*[local-name() = 'String']"><assert id="word_confidence" test="@WC">No WC.</assert>
</rule></pattern></schema>"""


@pytest.mark.parametrize(
    ("setting", "rule"),
    [('xsd = ["xsd/alto-2.xsd"]', "xml_schema"), ('schematron = ["own.sch"]', "word_confidence")],
    ids=["xsd", "schematron"],
)
def test_a_profile_of_ones_own_sees_every_word(tmp_path, setting, rule):
    folder = tmp_path / "own"
    shutil.copytree(ROOT / "profiles" / "ndnp" / "xsd", folder / "xsd")
    core = folder / "xsd" / "alto-core.xsd"
    core.write_bytes(replaced(core.read_bytes(), 'name="WC"', 'name="WC" use="required"'))
    (folder / "own.sch").write_text(SCHEMATRON)
    (folder / "profile.toml").write_text(
        f'format = 1\nname = "own"\nextends = "ndnp"\n[documents.alto]\n{setting}\n'
    )
    for namespace in ("ns-v2#", "ns-v&#50;#"):
        (tmp_path / "0002.xml").write_bytes(replaced(alto(), "ns-v2#", namespace))
        assert errors(ndnpval.validate(tmp_path / "0002.xml", profile=folder, jobs=0)) == {rule}
