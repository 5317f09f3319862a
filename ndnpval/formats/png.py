"""PNG: its chunks, their checksums and order, and that its data holds the whole image."""

import struct
import zlib
from collections.abc import Iterator

from ndnpval.formats import faults, pixel_limit
from ndnpval.formats.reading import Reading, yes_no
from ndnpval.formats.source import Source

MAX_BYTES = 1_000_000_000

# Colour type: its name, the samples in a pixel, and the bit depths that it may have.
_COLOUR_TYPES = {
    0: ("greyscale", 1, (1, 2, 4, 8, 16)),
    2: ("RGB", 3, (8, 16)),
    3: ("palette", 1, (1, 2, 4, 8)),
    4: ("greyscale with alpha", 2, (8, 16)),
    6: ("RGB with alpha", 4, (8, 16)),
}
_CRITICAL = (b"IHDR", b"PLTE", b"IDAT", b"IEND")
_BEFORE_DATA = (b"PLTE", b"cHRM", b"gAMA", b"iCCP", b"sBIT", b"sRGB", b"bKGD", b"tRNS", b"pHYs")
# Each pass of an interlaced image: its first column and row, and its steps across and down.
_PASSES = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)
_LAST_FILTER = 4
_PIECE = 1 << 16


class _PngError(Exception):
    pass


def read(source: Source, reading: Reading) -> None:
    chunks = _chunks(memoryview(source.read_all(MAX_BYTES)))
    try:
        kind, header = next(chunks, (b"", memoryview(b"")))
        if kind != b"IHDR" or len(header) != 13:
            raise _PngError("it does not start with an image header")
        width, height, depth, colour, *methods, interlace = struct.unpack(">IIBBBBB", header)
        name, samples, depths = _COLOUR_TYPES.get(colour, ("", 0, ()))
        if depth not in depths or any(methods) or interlace > 1 or not width * height:
            raise _PngError("its image header has values that PNG does not allow")
        for key, value in (("width", width), ("height", height), ("bit_depth", depth)):
            reading.add(key, value)
        reading.add("colour_space", name)
        reading.add("interlaced", yes_no(interlace))
        pixel_limit.check_size(width, height)
        rest = list(chunks)
        _check_order([kind, *(kind for kind, _ in rest)], colour)
        palette = next((len(data) for kind, data in rest if kind == b"PLTE"), 3)
        if palette % 3 or not 0 < palette <= 3 * (2**depth if colour == 3 else 256):
            raise _PngError("its palette has a length that PNG does not allow")
        rows = _row_lengths(width, height, depth * samples, bool(interlace))
        _check_rows([data for kind, data in rest if kind == b"IDAT"], rows)
    except _PngError as error:
        reading.report(faults.PNG_MALFORMED, str(error))


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    offset = 8
    while offset < len(data):
        end = offset + 8 + int.from_bytes(data[offset : offset + 4])
        kind = bytes(data[offset + 4 : offset + 8])
        if offset > 8 and bytes(data[offset - 8 : offset - 4]) == b"IEND":
            raise _PngError("there is data after its end")
        if end + 4 > len(data) or not kind.isalpha():
            raise _PngError(f"the chunk at byte {offset:,} is cut short or damaged")
        if zlib.crc32(data[offset + 4 : end]) != int.from_bytes(data[end : end + 4]):
            raise _PngError(f"the {kind.decode()} chunk at byte {offset:,} fails its checksum")
        yield kind, data[offset + 8 : end]
        offset = end + 4


def _check_order(kinds: list[bytes], colour: int) -> None:
    if b"IDAT" not in kinds or kinds[-1] != b"IEND":
        raise _PngError("it lacks its image data, or does not end with IEND")
    first, count = kinds.index(b"IDAT"), kinds.count(b"IDAT")
    if set(kinds[first : first + count]) != {b"IDAT"}:
        raise _PngError("other chunks stand between those of its image data")
    for kind in dict.fromkeys(kinds):
        if kind[:1].isupper() and kind not in _CRITICAL:
            raise _PngError(f"it has the critical chunk {kind.decode()}, which PNG does not know")
        is_single = kind in (b"IHDR", b"IEND", *_BEFORE_DATA)
        if (is_single and kinds.count(kind) > 1) or (
            kind in _BEFORE_DATA and kind in kinds[first:]
        ):
            raise _PngError(f"its {kind.decode()} chunk is repeated or out of place")
    if b"PLTE" in kinds and {b"tRNS", b"bKGD", b"hIST"} & set(kinds[: kinds.index(b"PLTE")]):
        raise _PngError("a chunk that refers to its palette stands before it")
    if (colour == 3 and b"PLTE" not in kinds) or (colour in (0, 4) and b"PLTE" in kinds):
        raise _PngError("it lacks the palette that it needs, or has one that it may not")


def _row_lengths(width: int, height: int, bits: int, interlaced: bool) -> Iterator[int]:
    for x, y, across, down in _PASSES if interlaced else [(0, 0, 1, 1)]:
        if columns := len(range(x, width, across)):
            for _ in range(y, height, down):
                yield 1 + (columns * bits + 7) // 8


def _check_rows(chunks: list[memoryview], rows: Iterator[int]) -> None:
    """Inflate piece by piece, and look at the filter that starts each row."""
    inflater, next_row = zlib.decompressobj(), 0
    for piece in (c[at : at + _PIECE] for c in chunks for at in range(0, len(c), _PIECE)):
        try:
            data = inflater.decompress(piece)
        except zlib.error:
            raise _PngError("its compressed data is damaged") from None
        while next_row < len(data):
            length = next(rows, None)
            if length is None or data[next_row] > _LAST_FILTER:
                raise _PngError("its data does not fit the image that its header describes")
            next_row += length
        next_row -= len(data)
    if next_row or next(rows, None) or not inflater.eof:
        raise _PngError("its data ends before the image does")
