"""What a worker keeps of one ALTO file: a few kilobytes, so that a whole batch fits in memory."""

import hashlib
import math
import statistics
import zlib
from collections import Counter
from dataclasses import dataclass

import numpy
from lxml import etree
from numpy.typing import NDArray

from ndnpval.batch.documents import read_xml_bytes
from ndnpval.checking.runner import Hashed, Task
from ndnpval.checking.tasks import hash_blocks
from ndnpval.formats import faults, xml
from ndnpval.review import languages
from ndnpval.review.head_lines import Line
from ndnpval.review.page_head import HEAD_DEPTH, Head, read_head

# A pair of neighbouring long words, and where on the page it is, in 255ths.
PHRASE = numpy.dtype([("hash", "<u4"), ("x", "u1"), ("y", "u1")])
PHRASES_KEPT = 400
_LONG_WORD = 4
_WORDS_FOR_RECURRENCE = 1000
_HEAD_LINES = 100
_NOT_LETTERS = bytes(code for code in range(1, 128) if not chr(code).isalpha())


@dataclass(frozen=True, slots=True)
class PageText:
    """`common_share` is of words such as "the". `recurring_share` is of long ones that recur."""

    words: int
    spelled_words: int
    languages: tuple[str, ...]
    other_language: str
    common_share: float
    recurring_share: float
    head: Head
    digest: bytes
    # Those with the lowest hashes, so that two scans of a page keep the same ones.
    phrases: bytes

    # So the memory can use it for the same bytes under another name.
    NAMES_NO_FILE = True


class Layout:
    """An ALTO file's words. Boxes are shares of the page, so that the unit does not matter."""

    def __init__(self, data: bytes) -> None:
        self.root = xml.parse(data)
        if xml.local_name(self.root) != "alto":
            raise xml.XmlError(faults.ALTO_ROOT, "it is no ALTO file")
        self.strings = list(self.root.iter("{*}String"))
        page = self.root.find("{*}Layout/{*}Page")
        sides = [0.0 if page is None else _number(page, name) for name in ("WIDTH", "HEIGHT")]
        self.has_size = min(sides) > 0
        if not self.has_size:
            sides = [
                max((_number(s, n) for s in self.strings), default=0) for n in ("HPOS", "VPOS")
            ]
        self.width, self.height = (max(side, 1e-6) for side in sides)

    def box(self, string: etree._Element) -> tuple[float, float, float, float]:
        left, top = _number(string, "HPOS"), _number(string, "VPOS")
        right, bottom = left + _number(string, "WIDTH"), top + _number(string, "HEIGHT")
        return left / self.width, top / self.height, right / self.width, bottom / self.height

    @property
    def languages(self) -> set[str]:
        blocks = self.root.iter("{*}TextBlock")
        return {(block.get("language") or block.get("LANG") or "").strip() for block in blocks} - {
            ""
        }


def _number(element: etree._Element, attribute: str) -> float:
    try:
        number = float(element.get(attribute, "0"))
    except ValueError:
        return 0
    return number if math.isfinite(number) and abs(number) < 1e12 else 0


def count_words(task: Task) -> Hashed[tuple[int, set[str]]]:
    layout = Layout(read_xml_bytes(task.file.path))
    return Hashed((len(layout.strings), layout.languages), {})


def read_page_text(task: Task) -> Hashed[PageText]:
    layout = Layout(data := read_xml_bytes(task.file.path))
    text = "\0".join([string.get("CONTENT", "") for string in layout.strings]).lower().encode()
    words = text.translate(None, _NOT_LETTERS).split(b"\0")
    counts = Counter(words)
    del counts[b""]
    places = [at for at, word in enumerate(words) if len(word) >= _LONG_WORD]
    long_words = [words[at] for at in places]
    some = Counter(_evenly(long_words, _WORDS_FOR_RECURRENCE))
    declared = layout.languages
    page = PageText(
        words=len(layout.strings),
        spelled_words=counts.total(),
        languages=tuple(sorted(declared)),
        other_language=languages.other_language(counts, declared),
        common_share=languages.common_words(counts) / max(1, counts.total()),
        recurring_share=1 - len(some) / max(1, some.total()) if some else 0,
        head=_head(layout),
        digest=hashlib.sha256(text).digest()[:16],
        phrases=_phrases(layout, long_words, places).tobytes(),
    )
    return Hashed(page, hash_blocks([data], task)[0])


def _evenly(words: list[bytes], most: int) -> list[bytes]:
    return words if len(words) <= most else [words[n * len(words) // most] for n in range(most)]


def _phrases(layout: Layout, words: list[bytes], places: list[int]) -> NDArray[numpy.void]:
    """In reading order. A phrase that recurs on the page has no one place, and is left out."""
    codes = numpy.fromiter(map(zlib.crc32, words), numpy.uint32, len(words))
    hashes = (codes[:-1] * numpy.uint32(0x9E3779B1) + codes[1:]) * numpy.uint32(0x85EBCA6B)
    _, firsts, times = numpy.unique(hashes, return_index=True, return_counts=True)
    kept = numpy.sort(firsts[times == 1][:PHRASES_KEPT])
    phrases = numpy.zeros(len(kept), PHRASE)
    phrases["hash"] = hashes[kept]
    strings = [layout.strings[places[at]] for at in kept.tolist()]
    for name, attribute, side in (("x", "HPOS", layout.width), ("y", "VPOS", layout.height)):
        shares = numpy.array([_number(string, attribute) for string in strings]) / side
        phrases[name] = shares.clip(0, 1) * 255
    return phrases


def _head(layout: Layout) -> Head:
    tops = [
        (_number(line if line.get("VPOS") else line[0], "VPOS"), line)
        for line in layout.root.iter("{*}TextLine")
        if len(line)
    ]
    lines = []
    for top, element in sorted(tops, key=lambda pair: pair[0])[:_HEAD_LINES]:
        if top < HEAD_DEPTH * layout.height and (strings := list(element.iter("{*}String"))):
            lines.append(_line(layout, strings))
    some = layout.strings[:: 1 + len(layout.strings) // 50]
    heights = [_number(string, "HEIGHT") / layout.height for string in some]
    return read_head(lines, statistics.median(heights) if heights else 0)


def _line(layout: Layout, strings: list[etree._Element]) -> Line:
    """Its height is that of its usual word, since a rule or a speck in it may be far taller."""
    boxes = [layout.box(string) for string in strings]
    pairs = [
        (word, (box[0], box[2]))
        for string, box in zip(strings, boxes, strict=True)
        for word in string.get("CONTENT", "")[:200].split() or [""]
    ]
    top, bottom = (statistics.median(box[side] for box in boxes) for side in (1, 3))
    return Line(top, bottom, [word for word, _ in pairs], [edges for _, edges in pairs])
