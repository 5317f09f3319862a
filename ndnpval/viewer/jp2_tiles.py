"""Keep only the tiles of a JP2 that a picture needs, as Pillow decodes all that it is given."""

import struct
from contextlib import suppress
from itertools import islice

from ndnpval.formats.jp2 import MAX_BOXES, outer_boxes
from ndnpval.viewer.iiif import Box

_SIZ, _COD, _COC, _SOT = 0xFF51, 0xFF52, 0xFF53, 0xFF90
_TILE_AND_PACKET_LENGTHS = (0xFF55, 0xFF57)
_PACKED_HEADERS = 0xFF60
_START, _END = b"\xff\x4f", b"\xff\xd9"


class Codestream:
    """`levels` is how often the decoder can halve it. One that cannot be followed is kept whole."""

    def __init__(self, data: bytes) -> None:
        self.data, self.levels = data, 0
        self._head = b""
        self._tile = self._grid = (1, 1)
        self._parts: list[tuple[int, slice]] = []
        with suppress(struct.error, IndexError, ZeroDivisionError):
            self._follow()

    def only(self, box: Box) -> bytes | None:
        """A JP2 of the same size with just the tiles that `box` touches, unless that is all."""
        (width, height), (across, down) = self._tile, self._grid
        columns = range(box[0] // width, -(-box[2] // width))
        rows = range(box[1] // height, -(-box[3] // height))
        if not self._parts or len(columns) * len(rows) >= across * down:
            return None
        wanted = {row * across + column for row in rows for column in columns}
        parts = [self.data[place] for tile, place in self._parts if tile in wanted]
        return b"".join((self._head, *parts, _END)) if parts else None

    def _follow(self) -> None:
        data, box_start = self.data, 0
        for kind, start, end in islice(outer_boxes(data), MAX_BOXES):  # noqa: B007
            if kind == b"jp2c":
                break
            box_start = end
        else:
            return
        # A box of length 0 runs to the end of the file.
        head, offset, levels, is_plain = (
            [data[:box_start], b"\0\0\0\0jp2c", _START],
            start + 2,
            [],
            True,
        )
        while (segment := struct.unpack_from(">HH", data, offset))[0] != _SOT:
            marker, length = segment
            if marker == _SIZ:
                width, height, x, y, *tile, tile_x, tile_y = struct.unpack_from(
                    ">8I", data, offset + 6
                )
                self._grid = (-(-width // tile[0]), -(-height // tile[1]))
                self._tile = (tile[0], tile[1])
                is_plain = not any((x, y, tile_x, tile_y))
            elif marker in (_COD, _COC):
                levels.append(data[offset + (9 if marker == _COD else 6)])
            is_plain = is_plain and marker != _PACKED_HEADERS
            if marker not in _TILE_AND_PACKET_LENGTHS:
                head.append(data[offset : offset + 2 + length])
            offset += 2 + length
        if is_plain:
            self.levels, self._head = min(levels, default=0), b"".join(head)
            self._parts = self._tile_parts(offset, end)

    def _tile_parts(self, offset: int, end: int) -> list[tuple[int, slice]]:
        parts = []
        while self.data[offset : offset + 2] != _END:
            marker, _, tile, length = struct.unpack_from(">HHHI", self.data, offset)
            if marker != _SOT:
                return []
            length = length or max(end - len(_END) - offset, 1)
            parts.append((tile, slice(offset, offset + length)))
            offset += length
        return parts
