"""Each kind of assertion in the Dutch national library's jprofile, as a rule of ours."""

import random
import struct

import pytest
from PIL import ImageCms

import ndnpval
from ndnpval import formats
from ndnpval.formats import jp2_details
from tests.rules.file_makers import box, jp2, replaced
from tests.rules.test_jp2_rules import GREY
from tests.support import CORPUS, errors, needs_corpus, source_of

CHECKS = {
    "xml": 'xml_box; mandatory; "yes"',
    "ratio": "compression_ratio; mandatory; range(1.01, 24.99)",
    "resolution": "capture_dpi; mandatory; range(299.01, 300.99)",
    "components": "header_components; mandatory; 1",
    "method": 'colour_method; mandatory; "restricted ICC"',
    "icc": 'icc_description; mandatory; "Gray Gamma 2.2"',
    "tiles": "tile_size; mandatory; only(1024)",
    "sop": 'sop; mandatory; "yes"',
    "eph": 'eph; mandatory; "yes"',
    "symbols": 'segmentation_symbols; mandatory; "yes"',
    "order": 'progression; mandatory; "RPCL"',
    "layers": "layers; mandatory; 2",
    "colour": 'colour_transformation; depends(header_components.3); "yes"',
    "grey": 'colour_transformation; depends(header_components.1); "no"',
    "levels": "levels; mandatory; 5",
    "blocks": "code_block_width|code_block_height; forbidden; not(64)",
    "filter": 'filter; mandatory; "9-7 irreversible"',
    "precincts": 'precincts; mandatory; "yes"',
    "widths": "precinct_widths; mandatory; ntupel(128, 128, 128, 128, 256, 256)",
    "heights": "precinct_heights; mandatory; ntupel(128, 128, 128, 128, 256, 256)",
    "comment": 'comments; mandatory; includes("OUR_ACCESS_1")',
    "once": 'comment_repeated; forbidden; "yes"',
}


def icc_box(description):
    header = b"\0\0\0\xc8\0\0\0\0\2\x10\0\0scnrGRAYXYZ ".ljust(36, b"\0") + b"acsp"
    tag = b"desc\0\0\0\0" + (len(description) + 1).to_bytes(4) + description + b"\0"
    table = struct.pack(">I4sII", 1, b"desc", 144, len(tag)) + tag
    return box(b"colr", b"\2\0\0" + (header.ljust(128, b"\0") + table).ljust(200, b"\0"))


def resolution(kind=b"resc", across=300, down=300):
    return box(b"res ", box(kind, struct.pack(">4H2b", down, 254, across, 254, 4, 4)))


def made(
    *,
    style=7,
    symbols=0x20,
    sizes=b"\x77" * 4 + b"\x88" * 2,
    header=None,
    comments=(b"OUR_ACCESS_1",),
):
    """Pillow writes none of these settings. Only the headers say them, and nothing is decoded."""
    data = jp2(num_resolutions=6, quality_layers=(16, 8), progression="RPCL")
    start, stream = data.index(b"jp2h") - 4, data.index(b"jp2c") - 4
    end, cod = (
        start + int.from_bytes(data[start : start + 4]),
        data.index(b"\xff\x52\0\x0c", stream),
    )
    boxes = icc_box(b"Gray Gamma 2.2") + resolution() if header is None else header
    coding = bytes([style]) + data[cod + 5 : cod + 12] + bytes([symbols, data[cod + 13]]) + sizes
    segments = [(b"\xff\x52", coding), *((b"\xff\x64", b"\0\1" + text) for text in comments)]
    markers = b"".join(mark + (len(body) + 2).to_bytes(2) + body for mark, body in segments)
    return (
        data[:start]
        + box(b"jp2h", replaced(data[start + 8 : end], GREY, boxes))
        + data[end:stream]
        + box(b"jp2c", data[stream + 8 : cod] + markers + data[cod + 14 : -4] + b"\xff\x92\xff\xd9")
    )


GAMMA = icc_box(b"Gray Gamma 2.2")


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({}, set()),
        ({"style": 5}, {"sop"}),
        ({"style": 3}, {"eph"}),
        ({"symbols": 0}, {"symbols"}),
        ({"style": 6, "sizes": b""}, {"precincts", "widths", "heights"}),
        ({"sizes": b"\x77" * 4 + b"\x87\x88"}, {"widths"}),
        ({"sizes": b"\x77" * 4 + b"\x78\x88"}, {"heights"}),
        ({"header": GAMMA}, {"resolution"}),
        ({"header": GAMMA + resolution(b"resd")}, {"resolution"}),
        ({"header": GAMMA + resolution(down=301)}, {"resolution"}),
        ({"header": icc_box(b"Dot Gain 20%") + resolution()}, {"icc"}),
        ({"header": GREY + resolution()}, {"method", "icc"}),
        ({"comments": (b"Kakadu", b"OUR_ACCESS_1")}, set()),
        ({"comments": (b"OUR_MASTER_1",)}, {"comment"}),
        ({"comments": (b"OUR_ACCESS_1",) * 2}, {"once"}),
    ],
    ids=lambda value: "+".join(sorted(value)),
)
def test_a_wrong_setting_breaks_its_rule_alone(changes, broken, tmp_path):
    tables = (f"[rules.{name}]\nformats = ['jp2']\ncheck = '{c}'\n" for name, c in CHECKS.items())
    (tmp_path / "profile.toml").write_text("".join(tables))
    (tmp_path / "a.jp2").write_bytes(made(**changes))
    assert errors(ndnpval.validate(tmp_path / "a.jp2", profile=tmp_path, jobs=0)) == broken


def values(data, name):
    return [fact.values for fact in formats.read("jp2", source_of(data), "a.jp2").facts[name]]


def test_the_values_of_properties():
    data = made(header=GAMMA + resolution(b"resd", across=72, down=96))
    assert values(data, "display_dpi") == [(72, 96)]
    assert values(data, "compression_ratio") == [(round(200 * 200 / len(data), 2),)]
    for mct, word in enumerate(("no", "yes")):
        assert values(jp2("RGB", mct=mct), "colour_transformation") == [(word,)]


def test_the_description_of_a_version_4_profile_whole_or_damaged():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
    data, choose = profile.tobytes(), random.Random(20)
    assert data[8] == 4
    assert jp2_details._icc_description(data) == ImageCms.getProfileDescription(profile).strip()
    for _ in range(500):
        damaged = bytearray(data)
        damaged[choose.randrange(128, 330)] = choose.randrange(256)
        assert len(jp2_details._icc_description(bytes(damaged[: choose.randrange(600)]))) < 600


@needs_corpus
def test_a_file_from_kakadu():
    data = next((CORPUS / "jp2").rglob("reference.jp2")).read_bytes()
    assert [values(data, name) for name in ("sop", "eph", "segmentation_symbols")] == [
        [("yes",)]
    ] * 3
