import codecs
import shutil
import tomllib

import pytest

import ndnpval
from ndnpval.rules.loading import load_profile
from ndnpval.rules.toml_lines import lines_of
from tests.rules.file_makers import (
    LONG,
    RATIONAL,
    SHORT,
    TAGS,
    alto,
    jp2,
    pdf,
    said,
    tiff,
    validate,
)
from tests.support import ROOT, edit, errors, found, run, warnings

EXTENDS = 'extends = "ndnp"\n'
EVERY_TAG = "".join(f"{tag}; optional; any\n" for tag in TAGS)
AT_600_DPI = tiff({282: (RATIONAL, 600, 1)})


@pytest.fixture
def profile(tmp_path):
    def write(text, **others):
        folder = tmp_path / "ours"
        folder.mkdir(exist_ok=True)
        for name, content in {"profile_toml": text, **others}.items():
            (folder / name.replace("_", ".")).write_text(content, encoding="utf-8")
        return folder

    return write


@pytest.mark.parametrize(
    ("name", "make", "rule", "words"),
    [
        ("a.tif", tiff, 'check = "270; mandatory; any"', "ImageDescription is absent"),
        ("a.jp2", jp2, 'formats = "jp2"\ncheck = "width; mandatory; range(900, 999)"', "900 to"),
        (
            "a.pdf",
            pdf,
            'formats = "pdf"\ncheck = "version; mandatory; only(1.7)"\n'
            'found = "PDF {value}"\nwanted = "the newest"\nmend = "Ask Jo."',
            "PDF 1.4. Wanted: the newest. Ask Jo.",
        ),
        (
            "a.xml",
            alto,
            'formats = "alto"\ncheck = "version; mandatory; 3"',
            "Line 2: version is 2",
        ),
    ],
)
def test_a_profile_adds_a_rule(tmp_path, profile, name, make, rule, words):
    result = validate(tmp_path, name, make(), profile=profile(f"{EXTENDS}[rules.ours]\n{rule}"))
    assert errors(result) == {"ours"}
    assert words in said(result, "ours")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("", [("error", "300 to 400 dpi")]),
        ('severity = "warning"', [("warning", "300 to 400 dpi")]),
        ('severity = "off"', []),
        ('check = "282; mandatory; range(300, 600)"', []),
        ('check = "282; mandatory; only(400)"', [("error", "400")]),
    ],
)
def test_a_profile_changes_a_rule(tmp_path, profile, change, expected):
    folder = profile(f"{EXTENDS}[rules.tiff_x_resolution_range]\n{change}")
    result = validate(tmp_path, "a.tif", AT_600_DPI, profile=folder)
    assert [(finding.severity, finding.wanted) for finding in found(result)] == expected


def test_a_profile_changes_the_severity_of_a_built_in_rule(tmp_path, profile):
    folder = profile(f'{EXTENDS}[rules.tiff_word_alignment]\nseverity = "error"')
    result = validate(tmp_path, "a.tif", tiff(odd=True), profile=folder)
    assert errors(result) == {"tiff_word_alignment"}


def test_a_profile_that_extends_nothing_has_only_its_own_rules(tmp_path, profile):
    folder = profile('[rules.ours]\ncheck = "258; mandatory; only(1)"\nseverity = "warning"')
    result = validate(tmp_path, "a.tif", AT_600_DPI, profile=folder)
    assert (errors(result), warnings(result)) == (set(), {"ours"})


def test_every_rule_file_of_a_profile_counts(tmp_path, profile):
    folder = profile(
        f'{EXTENDS}tiff_rules = ["a.cfg", "b.cfg"]', a_cfg="270; mandatory; any", b_cfg=EVERY_TAG
    )
    result = validate(tmp_path, "a.tif", AT_600_DPI, profile=folder)
    assert errors(result) == {"tiff_tag_rule", "tiff_x_resolution_range"}


def test_a_rule_file_in_a_profile_does_not_soften_damage(tmp_path, profile):
    folder = profile(f'{EXTENDS}tiff_rules = "a.cfg"', a_cfg=EVERY_TAG)
    data = tiff({278: (SHORT, 8), 273: (LONG, 8, 8), 279: (LONG, 128, 128)})
    assert errors(validate(tmp_path, "a.tif", data, profile=folder)) == {"tiff_strip_overlap"}


@pytest.mark.breaks("format_not_checked")
def test_a_file_of_a_format_that_the_profile_leaves_out_is_a_warning(sample, profile):
    folder = profile(f'{EXTENDS}formats = ["tiff", "jp2", "alto"]')
    result = ndnpval.validate(sample.issues[0], profile=folder, jobs=0)
    assert [f.file for f in found(result, "format_not_checked", "warning")] == [
        "0002.pdf",
        "0003.pdf",
    ]


def test_a_copy_of_ndnp_is_the_same_profile_until_any_file_changes(tmp_path):
    copy = shutil.copytree(ROOT / "profiles" / "ndnp", tmp_path / "copy")
    assert errors(validate(tmp_path, "a.tif", AT_600_DPI, profile=copy)) == {
        "tiff_x_resolution_range"
    }
    digests = [load_profile(copy).digest]
    assert digests == [load_profile("ndnp").digest]
    for path in [*copy.glob("*.toml"), copy / "xsd" / "alto-core.xsd"]:
        edit(path, "\n", "\n\n")
        digests.append(load_profile(copy).digest)
    assert len(set(digests)) == len(digests) > 7


# The line that a fault is on ends in "# here". Earlier lines hold the same words, as bait.
BAIT = 'description = """\nformat = 1, extends.\n[rules.ours]\ncheck = severity.\n"""\n'
RULE = '[rules.other]\ncheck = "256; optional; any"\n[rules.ours]\nmend = "A check. A severity."\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name = unquoted # here", "this is not TOML"),
        ('include = "C:\\Users\\x.toml" # here', "write / for \\"),
        ("format = 2 # here", "a newer ndnpval"),
        ('format = "1" # here', "a whole number"),
        ('extend = "ndnp" # here', "Did you mean extends?"),
        ('extends = "nope" # here', "no profile nope"),
        ('extends = "." # here', "extends itself"),
        ('formats = [\n"tiff",\n"gif", # here\n]', "gif is none of"),
        ('include = [\n"gone.toml", # here\n]', "no file gone.toml"),
        ('cross_checks = [\n"file_shared",\n"file_share", # here\n]', "Did you mean file_shared?"),
        ('[uses]\nmaster = "tiff"\nservice = "jpg" # here', "jpg is none of"),
        ("[documents.book] # here", "needs match"),
        ('[documents.book]\nmatch = "@TYPE =" # here', "not XPath"),
        ('[documents.book]\nmatch = "@A and tei:text" # here', "the prefix tei"),
        (f'{EXTENDS}[rules.tiff_8_bit] # here\nseverity = "off"', "Did you mean tiff_8_bits?"),
        (f"{EXTENDS}[rules.tiff_8_bits]\ncheck = [] # here", "check is empty"),
        ('[rules.tiff_malformed] # here\nseverity = "off"', "reports damage"),
        ('[rules.tiff_tag_order]\ncheck = "256; optional; any" # here', "only its severity"),
        (f'{RULE}check = "256; optional; ani" # here', "found ani"),
        (f'{RULE}check = [\n"256; optional; any",\n"257; optional" # here\n]', "expected ;"),
        (f'{RULE}check = "256; optional; any"\nseverity = "fatal" # here', "severity must be"),
        (f'{RULE}check = "256; optional; any"\nwhen = "rol.1" # here', "Did you mean role?"),
        (f'{RULE}check = "256; optional; any"\nfound = ["a", "b"] # here', "one for each check"),
        (f'{RULE}formats = "jp2"\ncheck = "layer; optional; any" # here', "Did you mean layers?"),
        (f'{RULE}formats = "tiff"\ncheck = "²; optional; any" # here', "no property ²"),
        ('[rules.ours] # here\ncheck = "layers; optional; any"', "needs formats"),
        ("[rules]\na = {check = '256; optional; any'}\nb.check = 5 # here", "text in quotes"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_in_a_profile_names_its_line(profile, text, words):
    folder = profile(BAIT + text)
    assert_fault(folder, folder / "profile.toml", words)


def assert_fault(profile, path, words):
    line = path.read_text(encoding="utf-8").partition("# here")[0].count("\n") + 1
    with pytest.raises(ndnpval.NdnpvalError) as fault:
        load_profile(profile)
    assert str(fault.value).startswith(f"{path}, line {line}: ")
    assert words in str(fault.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'{RULE}check = "256; sometimes; any" # here', "found sometimes"),
        ('source = "the name."\nname = "x" # here', "no setting name"),
        ("# Ours\n[rules.a # here", "not TOML"),
    ],
)
def test_so_does_one_in_an_included_file(profile, text, words):
    folder = profile('include = "more.toml"', more_toml=text)
    assert_fault(folder, folder / "more.toml", words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("257; mandatory; only(", "expected a number"),
        ("width; mandatory; any", "a tag's number"),
        ("²; mandatory; any", "a tag's number"),
        ("mode(strict)", "no mode strict"),
        ("include(gone.cfg)", "no file gone.cfg"),
        ("include(outer.cfg)", "includes itself"),
    ],
)
def test_so_does_one_in_a_rule_file(profile, line, words):
    inner = f"# Ours\n\n256; mandatory; any\n{line} # here\n"
    folder = profile('tiff_rules = "outer.cfg"', outer_cfg="include(inner.cfg)", inner_cfg=inner)
    for way_in in (folder, folder / "outer.cfg"):
        assert_fault(way_in, folder / "inner.cfg", words)


def test_a_fault_in_a_profile_is_exit_2(tmp_path, profile):
    done = run("validate", tmp_path, "--profile", profile("\nformats = 3"))
    assert done.returncode == 2
    assert "profile.toml, line 2: " in done.stderr


def test_every_key_of_the_shipped_profiles_is_found_on_its_line():
    for path in (ROOT / "profiles").rglob("*.toml"):
        text = path.read_text(encoding="utf-8")
        places, lines = lines_of(text), text.split("\n")
        for name, rule in tomllib.loads(text).get("rules", {}).items():
            assert lines[places["rules", name] - 1] == f"[rules.{name}]"
            assert all(lines[places["rules", name, key] - 1].startswith(key) for key in rule)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_saved_by_notepad_load(tmp_path, profile, encoding):
    folder = profile(
        'tiff_rules = "a.cfg"\ninclude = "more.toml"\n',
        a_cfg=f'{EVERY_TAG}315; mandatory; only("Bibliothèque")\n',
        more_toml='[rules.ours]\ncheck = "270; mandatory; any"\n',
        waivers_toml='[[exemption]]\nrule = "ours"\nreason = "Agreed with Zoë"\n',
    )
    digest = load_profile(folder).digest
    for path in folder.iterdir():
        mark = codecs.BOM_UTF16_BE if encoding == "utf-16-be" else b""
        path.write_bytes(mark + path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    options = {"profile": folder, "exemptions": folder / "waivers.toml"}
    result = validate(tmp_path, "a.tif", tiff({315: "Bibliothèque"}), **options)
    assert [(f.rule, f.waived) for f in found(result)] == [("ours", "Agreed with Zoë")]
    assert load_profile(folder).digest == digest


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("check = 'xmp; forbidden; \"true\"'", 'xmp is never "true", only "yes" or "no"'),
        ("check = 'xmp; forbidden; only(1)'", "xmp is never 1"),
        ("when = 'role.not(\"Page\")'\ncheck = 'xmp; mandatory; any'", 'role is never "Page"'),
        ("check =\u00a0'xmp; mandatory; any'", "no-break space, U+00A0"),
        ("check = \u201cxmp; mandatory; any\u201d", "left double quotation mark"),
    ],
)
def test_a_slip_that_would_disable_a_rule_is_named(profile, setting, words):
    with pytest.raises(ndnpval.NdnpvalError, match="line 4") as refusal:
        load_profile(profile(f'{EXTENDS}[rules.ours]\nformats = "pdf"\n{setting}'))
    assert words in str(refusal.value)


@pytest.mark.breaks("records_not_checked")
def test_a_profile_that_forgets_to_extend_does_not_pass_a_batch_in_silence(pristine, profile):
    with pytest.raises(ndnpval.NdnpvalError, match="no rules"):
        load_profile(profile('name = "ours"'))
    folder = profile('[rules.ours]\ncheck = "258; mandatory; only(8)"')
    assert warnings(ndnpval.validate(pristine.root, profile=folder, jobs=0)) == {
        "records_not_checked"
    }
