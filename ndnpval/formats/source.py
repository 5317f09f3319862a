"""A file that is read from disk once, so that its digest is of the bytes that were checked."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

_BLOCK = 256 * 1024
# Threads that hash wait for each other after every read, so fewer reads are faster.
_BLOCKS_A_READ = 8


class FileChangedError(OSError):
    """The file was written to while it was read."""


class TooLargeError(Exception):
    """The input is beyond one of the documented limits."""


class NotTestedError(Exception):
    """A test could not be made. That says nothing against the file."""


class Source:
    """Random access for a parser, then one pass for the digest.

    Every block handed to a parser is kept, and `blocks` yields the kept block instead of reading
    it again. A TIFF's pixels are never asked for, so they stream through and are not held.
    """

    def __init__(self, file: io.BufferedIOBase, size: int) -> None:
        self._file = file
        self._blocks: dict[int, memoryview] = {}
        self.size = size

    def read_at(self, offset: int, length: int) -> bytes:
        """Up to `length` bytes; fewer at the end of the file."""
        end = min(offset + length, self.size)
        if offset >= end:
            return b""
        parts = []
        for index in range(offset // _BLOCK, (end - 1) // _BLOCK + 1):
            if index not in self._blocks:
                self._blocks[index] = self._load(index, self._buffer())
            start = index * _BLOCK
            parts.append(self._blocks[index][max(offset - start, 0) : end - start])
        return b"".join(parts)

    def read_all(self, limit: int) -> bytes:
        if self.size > limit:
            raise TooLargeError(f"the file has {self.size:,} bytes, and the limit is {limit:,}")
        # Straight into one piece, which the kept blocks then share.
        data = io.BytesIO()
        for block in self.blocks():
            data.write(block)
        whole = data.getvalue()
        view = memoryview(whole)
        self._blocks = {at // _BLOCK: view[at : at + _BLOCK] for at in range(0, self.size, _BLOCK)}
        return whole

    def blocks(self) -> Iterator[memoryview]:
        """The whole file in order. Each block holds only until the next is taken."""
        index, count, buffer = 0, -(-self.size // _BLOCK), None
        while index < count:
            if kept := self._blocks.get(index):
                yield kept
                index += 1
                continue
            ahead = range(index, min(index + _BLOCKS_A_READ, count))
            end = next((later for later in ahead if later in self._blocks), ahead.stop)
            buffer = buffer or self._buffer(_BLOCKS_A_READ)
            yield self._load(index, buffer[: (end - index) * _BLOCK])
            index = end

    def stream(self, *, keep: bool = True) -> BinaryIO:
        """A file object over the same bytes, for a library that wants one."""
        if keep:
            return io.BufferedReader(_Stream(self))
        self._file.seek(0)
        return cast(BinaryIO, self._file)

    def _buffer(self, blocks: int = 1) -> memoryview:
        return memoryview(bytearray(min(blocks * _BLOCK, self.size)))

    def _load(self, index: int, buffer: memoryview) -> memoryview:
        block = buffer[: self.size - index * _BLOCK]
        self._file.seek(index * _BLOCK)
        if self._file.readinto(block) != len(block):
            raise FileChangedError("it became shorter while it was read")
        return block


class _Stream(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        self._source = source
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._source.size)[whence]
        return self._position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._source.read_at(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    with path.open("rb") as file:
        before = os.fstat(file.fileno())
        yield Source(file, before.st_size)
        after = os.fstat(file.fileno())
        if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
            raise FileChangedError("it was written to while it was read")
