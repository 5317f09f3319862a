"""JPEG: the frame header of a stream, and whether a file decodes."""

import re
import struct
from typing import NamedTuple

from ndnpval.formats import faults, pixel_limit
from ndnpval.formats.reading import Reading
from ndnpval.formats.source import NotTestedError, Source

MAX_BYTES = 500_000_000

_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE, _HUFFMAN, _SCAN, _QUANTISATION = 0xC2, 0xC4, 0xDA, 0xDB
_NOT_IN_HEADER = {0xC8, *range(0xD0, 0xDA), 0xDE, 0xDF, *range(0xF0, 0xFE)}
_UNSUPPORTED = re.compile("(?i)unsupported JPEG process|not (supported|implemented)|limit")


class Frame(NamedTuple):
    bits: int
    height: int
    width: int
    components: int
    marker: int

    @property
    def is_usual(self) -> bool:
        """Whether every build of libjpeg decodes it: 8 bits, Huffman-coded, and not lossless."""
        return self.marker <= _PROGRESSIVE and self.bits == 8 and self.height > 0


class JpegError(Exception):
    pass


def read_frame(data: bytes) -> Frame:
    """The frame of a JPEG whose markers lead to its scan, and which has an end."""
    frames = [segment for segment in _header(data) if segment[0] in _FRAME_MARKERS]
    if not frames or len(frames[-1][1]) < 6:
        raise JpegError("its header does not give the image's size")
    marker, content = frames[-1]
    return Frame._make((*struct.unpack_from(">BHHB", content), marker))


def _header(data: bytes) -> list[tuple[int, bytes]]:
    """Each marker and its content, up to and with the first scan's."""
    if not data.startswith(b"\xff\xd8"):
        raise JpegError("it does not start as a JPEG does")
    offset, segments = 2, []
    while offset + 10 <= len(data) and data[offset] == 0xFF:
        marker = data[offset + 1]
        if marker == 0xFF:
            offset += 1
            continue
        end = offset + 2 + int.from_bytes(data[offset + 2 : offset + 4])
        segments.append((marker, data[offset + 4 : end]))
        if marker == _SCAN:
            if data.rfind(b"\xff\xd9") < offset:
                raise JpegError("it has no end marker, so it is cut short")
            return segments
        offset = end
    raise JpegError("its header is damaged")


def check_tables(data: bytes) -> None:
    """Whether the frame, the first scan and the tables of a usual JPEG fit each other."""
    if not (frame := read_frame(data)).is_usual:
        return
    segments = _header(data)
    frames = [content for marker, content in segments if marker in _FRAME_MARKERS]
    components, scan = frames[0][6:], segments[-1][1]
    factors = {half for byte in components[1::3] for half in divmod(byte, 16)}
    if len(frames) > 1 or len(components) != 3 * frame.components or not factors <= {1, 2, 3, 4}:
        raise JpegError("its frame header is damaged")
    if any(marker < 0xC0 or marker in _NOT_IN_HEADER for marker, _ in segments):
        raise JpegError("its header has a marker that does not belong there")
    if len(scan) < 6 or len(scan) != 4 + 2 * scan[0] or set(scan[1:-3:2]) - set(components[::3]):
        raise JpegError("its scan header does not fit its frame")
    quantisation = _tables(segments, _QUANTISATION)
    used = dict(zip(components[::3], components[2::3], strict=True))
    if any(used[component] not in quantisation for component in scan[1:-3:2]):
        raise JpegError("a quantisation table that it uses is missing")
    # Decoders have the standard Huffman tables 0 and 1 built in.
    huffman = _tables(segments, _HUFFMAN) | {0x00, 0x01, 0x10, 0x11}
    wanted = {table for byte in scan[2:-3:2] for table in (byte >> 4, 0x10 | byte & 15)}
    if frame.marker != _PROGRESSIVE and wanted - huffman:
        raise JpegError("a Huffman table that it uses is missing")


def _tables(segments: list[tuple[int, bytes]], kind: int) -> set[int]:
    """The numbers of the tables of one kind. A Huffman table's number includes its class."""
    numbers = set()
    for content in (content for marker, content in segments if marker == kind):
        at = 0
        while at < len(content):
            number, counts = content[at], content[at + 1 : at + 17]
            if kind == _HUFFMAN:
                at += 17 + sum(counts)
                # Codes of each length share one range, of which they may not take more than all.
                fits = sum(n << 15 - length for length, n in enumerate(counts)) <= 1 << 16
            else:
                at, fits = at + (129 if number >> 4 else 65), True
            if not fits or at > len(content) or number & ~0x13:
                raise JpegError("a table in its header is damaged")
            numbers.add(number if kind == _HUFFMAN else number & 15)
    return numbers


def add_facts(frame: Frame, reading: Reading) -> None:
    for name, value in zip(("bit_depth", "height", "width", "components"), frame, strict=False):
        reading.add(name, value)


def read(source: Source, reading: Reading) -> None:
    import pikepdf

    data = source.read_all(MAX_BYTES)
    try:
        frame = read_frame(data)
    except JpegError as error:
        reading.report(faults.JPEG_MALFORMED, str(error))
        return
    add_facts(frame, reading)
    pixel_limit.check_size(frame.width, frame.height)
    # Through qpdf's libjpeg, because Pillow passes over the decoder's word of corrupt data.
    with pikepdf.new() as scratch:
        stream = pikepdf.Stream(scratch, data, Filter=pikepdf.Name.DCTDecode)
        try:
            stream.get_stream_buffer(pikepdf.StreamDecodeLevel.all)
        except (pikepdf.PdfError, pikepdf.DataDecodingError, RuntimeError, ValueError) as error:
            complaint = " ".join((*scratch.get_warnings(), str(error)))
            if not frame.is_usual or _UNSUPPORTED.search(complaint):
                raise NotTestedError("there is no decoder for this kind of JPEG") from None
            reading.report(faults.JPEG_MALFORMED, "its compressed data is corrupt")
