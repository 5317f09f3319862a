"""Take ALTO's lines of text out of its bytes, since a tree of every word costs most of a page.

Only plain lines are taken: those written in a small part of XML, and of what the shipped XSDs
allow in a TextLine. Each tag becomes one control character, which XML cannot hold, and then the
order of those is checked. What is left is the outline, which is small enough to parse.

If the outline is well-formed, then so is the document. If it is valid too, and the IDs and
references agree with it, then so is the document. Nothing here words a fault.
"""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, count, islice
from typing import NamedTuple

from ndnpval.formats import alto, xml, xml_encoding
from ndnpval.formats.reading import Fact, Reading
from ndnpval.formats.xml_error import line_at, with_line_feeds


class NotPlainError(Exception):
    """That says nothing against the document."""


# Each vendor writes a dozen or so, and each costs a search.
_MOST_FORMS = 48
# Past this, libxml2 guesses an element's line from the text around it.
_MOST_LINES = 65_000

_NAME = r"[A-Za-z_][A-Za-z0-9_.-]{0,200}+"
_NUMBER = r"-?+[0-9]{1,9}+(?:\.[0-9]{1,20}+|)"
_TEXT = r'[^"<\x00-\x1f]{0,2000}+'
_STYLE = "(?:bold|italics|smallcaps|strikethrough|subscript|superscript|underline)"
_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
_VALUES = {
    **dict.fromkeys(_BOX, _NUMBER),
    **dict.fromkeys(("CONTENT", "SUBS_CONTENT", "CC", "BASELINE", "PURPOSE"), _TEXT),
    "STYLE": f"{_STYLE}(?: {_STYLE}){{0,20}}",
    "SUBS_TYPE": "(?:HypPart1|HypPart2|Abbreviation)",
    "WC": r"(?:0\.[0-9]{1,20}+|1\.0{1,20}+|0|1)",
    "CS": "(?:true|false|0|1)",
}

# What is kept of a tag. Boxes and references repeat, so each is checked afterwards, and only once.
_KEPT = {"ID": f"({_NAME})", "STYLEREFS": '([^"]*+)'}
_KEPT_OF_WORD = _KEPT | dict.fromkeys(_BOX, '([^"]{1,30}+)')
_NAMES = re.compile(f"{_NAME}(?: {_NAME}){{0,20}}".encode())


class _Element(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    # What stands for its start tag, and for the element without content. "" if that is not plain.
    start: str = ""
    empty: str = ""


_LINE, _WORD, _WORD_START, _ALTERNATIVE, _SPACE, _HYPHEN = _MARKS = "\1\2\3\4\5\6"
_ELEMENTS = {
    "String": _Element(
        (*_BOX, "CONTENT"),
        ("ID", "STYLEREFS", "STYLE", "SUBS_TYPE", "SUBS_CONTENT", "WC", "CC", "CS"),
        start=_WORD_START,
        empty=_WORD,
    ),
    "SP": _Element((), (*_BOX, "ID"), empty=_SPACE),
    "TextLine": _Element(_BOX, ("ID", "STYLEREFS", "BASELINE", "CS"), start=_LINE),
    "HYP": _Element(("CONTENT",), _BOX, empty=_HYPHEN),
    "ALTERNATIVE": _Element((), ("PURPOSE",), start=_ALTERNATIVE),
}
_BLANK = r"[ \t\r\n]"
# No group repeats possessively, which Python gets wrong before 3.11.5.
_LINES = re.compile(
    rf"""(?x)
    (?> {_LINE} {_BLANK}*+
        (?> (?: {_WORD}
              | {_WORD_START} {_BLANK}*+
                (?: {_ALTERNATIVE} (?![^<]{{0,2000}}?\]\]>) [^<\x00-\x1f]{{0,2000}}+
                    </ALTERNATIVE> {_BLANK}*+ )*
                </String> )
            {_BLANK}*+ (?: {_SPACE} {_BLANK}*+ | ) )+
        (?: {_HYPHEN} {_BLANK}*+ | )
        </TextLine> {_BLANK}*+ )+
    """.encode()
)
_TAG = re.compile(
    rf'<(\w++)(?:{_BLANK}{{1,200}}+\w++="[^"<]*+"){{0,20}}{_BLANK}{{0,200}}+(?:/>|></\1>|>)'.encode()
)
_ATTRIBUTE = re.compile(rb'(\w++)="([^"]*+)"')
_CONTENT, _LEFT = (
    re.compile(rb'<String(?:\s++\w++="[^"]*+")*?\s++%s="([^"]*+)"' % attribute)
    for attribute in (b"CONTENT", b"HPOS")
)
_REFERENCE = re.compile(rb"&[#\w]*+;?")
# In a comment and its like, what looks like a line is none. The declaration can hold no tag.
_HIDES_MARKUP = re.compile(rb"<(?:!|\?(?!xml\s))")
_NO_CHARACTER = re.compile(rb"\xef\xbf[\xbe\xbf]")


@dataclass(frozen=True)
class Lines:
    """`outline` is the document without them. All else in it is on the same line as before.

    They are plain only if neither `references` nor `add_facts` raises NotPlainError.
    """

    outline: bytes
    # By attribute, in no order: every ID and STYLEREFS, and the box of each word in turn.
    _values: dict[str, list[bytes]]
    _document: bytes

    def ids(self) -> list[str]:
        return b" ".join(self._values["ID"]).decode().split()

    def references(self) -> list[str]:
        distinct = set(self._values["STYLEREFS"])
        if not all(map(_NAMES.fullmatch, distinct)):
            raise NotPlainError
        return b" ".join(distinct).decode().split()

    def add_facts(self, reading: Reading) -> None:
        """Complete the reading of the outline, whose one page holds all the lines."""
        if outside := self._boxes_outside(reading):
            self._add_first_outside(outside, reading)
        reading.facts["words"] = [Fact((len(self._values["HPOS"]),))]
        sampled = islice(_CONTENT.finditer(self._document), alto.WORDS_SAMPLED)
        alto.add_single_letters([_resolved(word[1]) for word in sampled], reading)

    def _boxes_outside(self, reading: Reading) -> list[tuple[bytes, ...]]:
        width, height = reading.number("page_width"), reading.number("page_height")
        if width is None or height is None:
            raise NotPlainError
        columns = [self._values[attribute] for attribute in _BOX]
        lefts, tops, widths, heights = columns
        outside = {*_past_edges(lefts, widths, width), *_past_edges(tops, heights, height)}
        return [tuple(column[place] for column in columns) for place in outside]

    def _add_first_outside(self, boxes: list[tuple[bytes, ...]], reading: Reading) -> None:
        wanted, lefts = set(boxes), {box[0] for box in boxes}
        for word in _LEFT.finditer(self._document):
            if word[1] not in lefts or not (tag := _TAG.match(self._document, word.start())):
                continue
            values = dict(_ATTRIBUTE.findall(tag[0]))
            if tuple(values[attribute.encode()] for attribute in _BOX) in wanted:
                if b"\n" in tag[0]:  # It is for libxml2 to say which line is the element's.
                    break
                content, line = _resolved(values[b"CONTENT"]), line_at(self._document, tag.start())
                reading.add("word_outside_page", content, line=line, times=len(boxes))
                return
        raise NotPlainError


class _Form(NamedTuple):
    """One way to write a tag: the same attributes in the same order, with any plain values."""

    pattern: re.Pattern[bytes]
    captured: list[str]
    mark: bytes


def _past_edges(starts: list[bytes], lengths: list[bytes], edge: float) -> list[int]:
    """Which words begin before 0 or end after `edge`."""
    # Most numbers come many times, and most words begin too early to reach the edge.
    start, length = _numbers(starts), _numbers(lengths)
    longest = max(length.values(), default=0)
    near = {text for text, number in start.items() if number < 0 or number + longest > edge}
    return [
        place
        for place in compress(count(), map(near.__contains__, starts))
        if (number := start[starts[place]]) < 0 or number + length[lengths[place]] > edge
    ]


def _numbers(texts: list[bytes]) -> dict[bytes, float]:
    distinct = set(texts)
    # Of these characters, Python and the XSDs take the same for a number.
    if not b"".join(distinct).translate(None, b"-.0123456789"):
        with suppress(ValueError):
            return dict(zip(distinct, map(float, distinct), strict=True))
    raise NotPlainError


def take_out(data: bytes) -> Lines:
    """Raises NotPlainError or XmlError at a line that is not plain."""
    rest = data = _plain_characters(data)
    values: dict[str, list[bytes]] = defaultdict(list)
    forms = 0
    for name in _ELEMENTS:
        while (at := _find_tag(rest, name)) >= 0:
            tag, forms = _TAG.match(rest, at), forms + 1
            if not tag or tag[1] != name.encode() or forms > _MOST_FORMS:
                raise NotPlainError
            form = _form(name, re.sub(rb'"[^"]*"', b'""', tag[0]).decode())
            if not form.pattern.match(rest, at):
                raise NotPlainError
            parts, step = form.pattern.split(rest), len(form.captured) + 1
            for place, attribute in enumerate(form.captured, 1):
                values[attribute] += parts[place::step]
            rest = form.mark.join(parts[::step])
    outline = _LINES.sub(_line_feeds, rest)
    if _has_mark(outline) or _HIDES_MARKUP.search(outline) or outline.count(b"\n") > _MOST_LINES:
        raise NotPlainError
    return Lines(outline, values, data)


def _plain_characters(data: bytes) -> bytes:
    """Make the checks of XML that need no knowledge of where a character stands."""
    if xml_encoding.name_of(data).upper() != "UTF-8" or _has_mark(data):
        raise NotPlainError
    if len(data) > xml.MAX_TAGS and data.count(b"<") > xml.MAX_TAGS:
        raise NotPlainError
    xml_encoding.as_utf8(data)
    if b"\xef" in data and _NO_CHARACTER.search(data):
        raise NotPlainError
    _resolved(b" ".join(set(_REFERENCE.findall(data))))
    return with_line_feeds(data)


def _has_mark(data: bytes) -> bool:
    return any(mark in data for mark in _MARKS.encode())


def _resolved(value: bytes) -> str:
    return xml.parse(b'<a b="%s"/>' % value).get("b", "") if b"&" in value else value.decode()


def _find_tag(data: bytes, name: str) -> int:
    """From the middle, where a tag is likelier to have the commonest form than in a masthead."""
    start = f"<{name}".encode()
    at = data.find(start, len(data) // 2)
    return at if at >= 0 else data.find(start)


@lru_cache(maxsize=4 * _MOST_FORMS)
def _form(name: str, tag: str) -> _Form:
    """`tag` has its values left out."""
    element, attributes = _ELEMENTS[name], re.findall(r'(\w+)=""', tag)
    mark = element.empty if "/" in tag else element.start
    allowed = {*element.required, *element.optional}
    is_each_once = len(set(attributes)) == len(attributes)
    if not (mark and is_each_once and set(element.required) <= set(attributes) <= allowed):
        raise NotPlainError
    kept = _KEPT_OF_WORD if name == "String" else _KEPT
    *before, end = map(re.escape, tag.split('""'))
    values = _VALUES | kept
    pattern = "".join(
        f'{text}"{values[attribute]}"' for text, attribute in zip(before, attributes, strict=True)
    )
    captured = [attribute for attribute in attributes if attribute in kept]
    mark += "\n" * tag.count("\n")
    return _Form(re.compile((pattern + end).encode()), captured, mark.encode())


def _line_feeds(lines: re.Match[bytes]) -> bytes:
    # Right before this tag they are a block's last children, and cannot be inside another tag.
    if not lines.string.startswith(b"</TextBlock>", lines.end()):
        raise NotPlainError
    return b"\n" * lines[0].count(b"\n")
