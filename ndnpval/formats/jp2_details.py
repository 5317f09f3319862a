"""The properties of a JP2 that NDNP asks nothing of, and other programmes do."""

import struct
from typing import Any

from ndnpval.formats.reading import Reading, yes_no

_MOST_ICC_TAGS = 4096


def add_facts(properties: Any, coding_markers: list[Any], colour: bytes, reading: Reading) -> None:
    """`properties` are jpylyzer's, and `colour` is the content of the colour specification box."""
    for name, leaf in (("precinct_widths", "precinctSizeX"), ("precinct_heights", "precinctSizeY")):
        of_markers = (tuple(size.text for size in one.findall(leaf)) for one in coding_markers)
        for sizes in dict.fromkeys(filter(None, of_markers)):
            reading.add(name, *sizes)
    for kind in ("capture", "display"):
        for box in properties.iterfind(f"jp2HeaderBox/resolutionBox/{kind}ResolutionBox"):
            found = (box.find(f"{axis}Res{kind[0]}InPixelsPerInch") for axis in "hv")
            reading.add(f"{kind}_dpi", *(one.text for one in found if one is not None))
    if (ratio := properties.find("compressionRatio")) is not None:
        reading.add("compression_ratio", ratio.text)
    markers = properties.iterfind("contiguousCodestreamBox/com")
    texts = (one.find("comment") for one in markers if one.findtext("rcom") == 1)
    if comments := [text.text for text in texts if text is not None]:
        reading.add("comments", *comments)
    reading.add("comment_repeated", yes_no(len(set(comments)) < len(comments)))
    if colour[:1] in (b"\2", b"\3") and (description := _icc_description(colour[3:])):
        reading.add("icc_description", description)


def _icc_description(profile: bytes) -> str:
    """jpylyzer knows only the layout of ICC's version 2."""
    count = min(int.from_bytes(profile[128:132]), _MOST_ICC_TAGS, (len(profile) - 132) // 12)
    for name, start, size in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * max(count, 0)]):
        tag = profile[start : start + size] if name == b"desc" else b""
        if tag.startswith(b"desc"):
            return tag[12 : 12 + int.from_bytes(tag[8:12])].partition(b"\0")[0].decode("latin-1")
        if tag.startswith(b"mluc"):  # In several languages, of which the first is taken.
            length, offset = int.from_bytes(tag[20:24]), int.from_bytes(tag[24:28])
            return tag[offset : offset + length].decode("utf-16-be", "replace").partition("\0")[0]
    return ""
