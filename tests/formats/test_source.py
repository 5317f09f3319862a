import io
import random

import pytest

from ndnpval.formats import source


class Counting(io.BytesIO):
    bytes_read = 0

    def readinto(self, buffer):
        self.bytes_read += (count := super().readinto(buffer))
        return count


@pytest.mark.parametrize("seed", range(30))
def test_each_byte_is_read_once_whatever_a_parser_asked_for(seed, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 16)
    chance = random.Random(seed)
    data = chance.randbytes(chance.choice([0, 1, 16, 128, 129, chance.randrange(900)]))
    opened = source.Source(file := Counting(data), len(data))
    for _ in range(chance.randrange(6)):
        at, length = chance.randrange(900), chance.randrange(60)
        assert opened.read_at(at, length) == data[at : at + length]
    assert b"".join(map(bytes, opened.blocks())) == data
    assert file.bytes_read == len(data)
