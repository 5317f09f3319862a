"""JPEG 2000 (JP2), read by jpylyzer."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from jpylyzer import shared
from jpylyzer.boxvalidator import BoxValidator
from lxml import etree

from ndnpval.base.findings import counted, passes
from ndnpval.formats import dublin_core, faults, jp2_consistency, jp2_details, jp2_wording, xml
from ndnpval.formats.jp2_wording import COPY
from ndnpval.formats.properties import FILTERS, PROGRESSIONS
from ndnpval.formats.reading import Reading, Value, yes_no
from ndnpval.formats.source import Source, TooLargeError

MAX_BYTES = 1_000_000_000
MAX_BOXES = 1000

# jpylyzer tells stderr of every box that it does not know, though such boxes are allowed.
shared.printWarning = lambda message: None

_OPTIONS = {
    "validationFormat": "jp2",
    "verboseFlag": False,
    "nullxmlFlag": True,
    "packetmarkersFlag": False,
}
_HEADER = "jp2HeaderBox/imageHeaderBox/"
_COLOUR = "jp2HeaderBox/colourSpecificationBox"
_STREAM = "contiguousCodestreamBox/"
_TILE = f"{_STREAM}tileParts/tilePart/"
_YES_NO = {0: "no", 1: "yes"}

# Our name: where jpylyzer has it, and names for its codes.
_PROPERTIES: dict[str, tuple[str, dict[Any, str]]] = {
    "width": (f"{_HEADER}width", {}),
    "height": (f"{_HEADER}height", {}),
    "header_components": (f"{_HEADER}nC", {}),
    "header_bit_depth": (f"{_HEADER}bPCDepth", {}),
    "colour_method": (f"{_COLOUR}/meth", {1: "enumerated", 2: "restricted ICC", 3: "any ICC"}),
    "colour_space": (f"{_COLOUR}/enumCS", {16: "sRGB", 17: "greyscale", 18: "sYCC"}),
    "icc_class": (f"{_COLOUR}/icc/profileClass", {b"scnr": "input", b"mntr": "display"}),
    "icc_colour_space": (f"{_COLOUR}/icc/colourSpace", {}),
    "components": (f"{_STREAM}siz/csiz", {}),
    "bit_depth": (f"{_STREAM}siz/ssizDepth", {}),
}
# A COC marker or a tile's header may override these, so every occurrence is a fact.
_CODING: dict[str, tuple[str, dict[Any, str]]] = {
    "layers": ("layers", {}),
    "levels": ("levels", {}),
    "progression": ("order", dict(enumerate(PROGRESSIONS))),
    "filter": ("transformation", dict(enumerate(FILTERS))),
    "code_block_width": ("codeBlockWidth", {}),
    "code_block_height": ("codeBlockHeight", {}),
    "bypass": ("codingBypass", _YES_NO),
    "precincts": ("precincts", _YES_NO),
    "sop": ("sop", _YES_NO),
    "eph": ("eph", _YES_NO),
    "segmentation_symbols": ("segmentationSymbols", _YES_NO),
    "colour_transformation": ("multipleComponentTransformation", _YES_NO),
}
_REASONS_NAMED = 6
# jpylyzer wants all tiles to announce their number of parts, or none. JPEG 2000 does not.
_COUNTED_AGAIN = ("foundExpectedNumberOfTileParts", "contiguousCodestreamBox")
_XML_BOX = ("containsWellformedXML", "xmlBox")
_RESOLUTION_OVER_ZERO = re.compile(rb"(?s)\0\0\0\x12res[cd](?:.{2}|.{6})\0\0")


def read(source: Source, reading: Reading) -> None:
    data = source.read_all(MAX_BYTES)
    if any(islice(outer_boxes(data), MAX_BOXES, None)):
        raise TooLargeError(f"the file has more than {MAX_BOXES} boxes")
    other_kind = jp2_wording.BRANDS.get(data[20:24]) if data[16:20] == b"ftyp" else None
    if other_kind:
        reading.report(faults.JP2_INVALID, f"it is {other_kind}, not JP2", mend=jp2_wording.PART_1)
    try:
        result = BoxValidator(_OPTIONS, "JP2", data).validate()
    except Exception:  # jpylyzer has no error of its own for boxes it cannot follow.
        if not other_kind and _RESOLUTION_OVER_ZERO.search(data):
            found = "its resolution is a fraction that divides by zero"
            reading.report(faults.JP2_INVALID, found, mend=jp2_wording.RESOLUTION)
        elif not other_kind:
            reading.report(faults.JP2_INVALID, "its boxes are cut short or damaged", mend=COPY)
        return
    packets = _read_xml_boxes(data, reading)
    if not other_kind:
        _judge(result, data, reading, xml_is_reported=None in packets)
    properties = result.characteristics
    needed = (f"{_HEADER}width", f"{_STREAM}cod", f"{_STREAM}siz/yTOsiz")
    if all(properties.find(path) is not None for path in needed):
        _add_properties(properties, data, reading)
        _add_layout(properties, reading, len(data))
        reading.add("xml_box", yes_no(packets))
        if readable := [packet for packet in packets if packet is not None]:
            dublin_core.add_facts(readable, reading)
    elif passes(reading.findings):
        reading.report(faults.JP2_INVALID, "its image header or coding settings are missing")
    if reading.wants_decoding:
        from ndnpval.formats import pixels

        usual = _is_usual(properties)
        pixels.add_facts(pixels.decode(source.stream(), "JPEG2000", reading, usual=usual), reading)


def _judge(result: Any, data: bytes, reading: Reading, *, xml_is_reported: bool) -> None:
    failed = dict.fromkeys(jp2_wording.failed_tests(result.tests))
    failed.pop(_COUNTED_AGAIN, None)
    if xml_is_reported:
        failed.pop(_XML_BOX, None)
    if reasons := list(dict.fromkeys(jp2_wording.reason_for(*test) for test in failed)):
        # Damage comes first, since it makes sound settings look wrong too.
        reasons.sort(key=lambda reason: reason.mend != COPY)
        found = "; ".join(reason.found for reason in reasons[:_REASONS_NAMED])
        reading.report(faults.JP2_INVALID, found, mend=reasons[0].mend)
    elif loose_end := _loose_end(data):
        reading.report(faults.JP2_INVALID, loose_end, mend=COPY)
    else:
        start, end = next(box[1:] for box in outer_boxes(data) if box[0] == b"jp2c")
        try:
            jp2_consistency.check_channels(result.characteristics.find("jp2HeaderBox"))
            jp2_consistency.check_codestream(data, start, end)
        except jp2_consistency.Inconsistency as fault:
            reading.report(faults.JP2_INVALID, str(fault), mend=fault.mend)


def _is_usual(properties: Any) -> bool:
    """Whether it is plain grey or RGB, which Pillow fails to decode only if it is damaged."""

    def values(path: str) -> set[int]:
        return {element.text for element in properties.iterfind(path)}

    layout = (*values(f"{_STREAM}siz/csiz"), *values(f"{_COLOUR}/enumCS"))
    return (
        layout in ((1,), (1, 17), (3,), (3, 16))
        and max(values(f"{_STREAM}siz/ssizDepth")) <= 16
        and values(f"{_STREAM}siz/xRsiz") | values(f"{_STREAM}siz/yRsiz") == {1}
        and properties.find("jp2HeaderBox/paletteBox") is None
    )


def outer_boxes(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """The type of each outer box, and where it says that its content starts and ends."""
    offset = 0
    while len(kind := data[offset + 4 : offset + 8]) == 4:
        length, header = int.from_bytes(data[offset : offset + 4]) or len(data) - offset, 8
        if length == 1:
            length, header = int.from_bytes(data[offset + 8 : offset + 16]), 16
        if length < header:
            return
        yield kind, offset + header, offset + length
        offset += length


def _loose_end(data: bytes) -> str | None:
    """jpylyzer lets the boxes end before or after the file does, which hides a cut."""
    for kind, start, end in outer_boxes(data):
        if kind == b"jp2h" and _last_end(data[start:end]) != end - start:
            return "the boxes in the JP2 header do not add up to its length"
    missing = _last_end(data) - len(data)
    if missing < 0:
        return f"it ends in {counted(-missing, 'byte')} outside any box"
    return f"the last box lacks {counted(missing, 'byte')}" if missing else None


def _last_end(data: bytes) -> int:
    return max((end for _, _, end in outer_boxes(data)), default=0)


def _value(raw: Any, names: dict[Any, str]) -> Value:
    value: Value = names.get(raw, raw)
    return value.decode("latin-1").strip() if isinstance(value, bytes) else value


def _add_properties(properties: Any, data: bytes, reading: Reading) -> None:
    def add_distinct(name: str, owners: list[Any], path: str, names: dict[Any, str]) -> None:
        found = (element.text for owner in owners for element in owner.findall(path))
        for raw in dict.fromkeys(found):
            reading.add(name, _value(raw, names))

    for name, (path, names) in _PROPERTIES.items():
        add_distinct(name, [properties], path, names)
    every_marker = (*properties.iterfind(f"{_STREAM}*"), *properties.iterfind(f"{_TILE}*"))
    markers = [marker for marker in every_marker if marker.tag in ("cod", "coc", "poc")]
    for name, (leaf, names) in _CODING.items():
        add_distinct(name, markers, leaf, names)
    colour = _content_of(b"colr", _content_of(b"jp2h", data))
    jp2_details.add_facts(properties, markers, colour, reading)


def _content_of(wanted: bytes, data: bytes) -> bytes:
    return next((data[start:end] for kind, start, end in outer_boxes(data) if kind == wanted), b"")


def _add_layout(properties: Any, reading: Reading, size: int) -> None:
    def siz(*names: str) -> list[int]:
        return [properties.find(f"{_STREAM}siz/{name}").text for name in names]

    def any_of(*paths: str) -> str:
        return yes_no(any(properties.find(path) is not None for path in paths))

    reading.add("colour_specifications", len(properties.findall(_COLOUR)))
    reading.add("tile_size", *siz("xTsiz", "yTsiz"))
    reading.add("origins", *siz("xOsiz", "yOsiz", "xTOsiz", "yTOsiz"))
    reading.add("region_of_interest", any_of(f"{_STREAM}rgn", f"{_TILE}rgn"))
    reading.add("ipr_box", any_of("intellectualPropertyBox"))
    tile_markers = (f"{_TILE}{marker}" for marker in ("cod", "coc", "qcd", "qcc"))
    reading.add("tile_header_markers", any_of(*tile_markers))
    pixels = (reading.number("width") or 0) * (reading.number("height") or 0)
    if pixels > 0:
        reading.add("bits_per_pixel", round(size * 8 / pixels, 2))


def _read_xml_boxes(data: bytes, reading: Reading) -> list[etree._Element | None]:
    """None for each box that cannot be read."""
    packets: list[etree._Element | None] = []
    for box in (data[start:end] for kind, start, end in outer_boxes(data) if kind == b"xml "):
        try:
            packets.append(xml.parse(box))
        except xml.XmlError as error:
            packets.append(None)
            if box.endswith(b"\0"):
                mend = "Embed the metadata again, without a NUL after the last tag."
                reading.report(faults.XMP_MALFORMED, "the XML box ends in a NUL byte", mend=mend)
            else:
                reading.report(faults.XMP_MALFORMED, f"the XML box cannot be read: {error}")
    return packets
