"""Change an XML document's text only where it must change.

lxml says what the document holds, and cannot write it back as it was. So each of its elements is
paired with its place in the text, and a change is a splice there.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

from lxml import etree

from ndnpval.fixing.faults import CannotMend
from ndnpval.fixing.patch import Patch, Splice
from ndnpval.formats import xml, xml_encoding

Element = etree._Element

_ASIDE = r"<!--.*?-->|<\?.*?\?>"
_MARKUP = re.compile(
    rf"""{_ASIDE}|<!\[CDATA\[.*?]]>|<(?>(?:[^>"'\[]++|"[^"]*+"|'[^']*+')*)[>\[]""", re.DOTALL
)
_TEXT_OR_ASIDE = re.compile(rf"{_ASIDE}|((?:<!\[CDATA\[.*?]]>|[^<]++)++)", re.DOTALL)
_TAG_NAME = re.compile(r"</?([^ \t\r\n/>]+)")
_ATTRIBUTE = re.compile(r"""[ \t\r\n]+([^ \t\r\n=]+)\s*=\s*("[^"]*"|'[^']*')""")
_SPACE = " \t\r\n"


@dataclass(slots=True)
class _Span:
    """An empty-element tag has its `content_end` at its `end`."""

    start: int
    content_start: int
    content_end: int
    end: int


def own_text(element: Element) -> str:
    """Without its children's and its comments', and without the white space around it."""
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip(_SPACE)


def attribute_markup(name: str, value: str, quote: str = '"') -> str:
    return f"{name}={_quoted(value, quote)}"


def _quoted(value: str, quote: str) -> str:
    return quote + escape(value, {quote: "&quot;" if quote == '"' else "&apos;"}) + quote


class XmlEditor:
    """`root` stays as the document was. No two changes may concern the same text."""

    def __init__(self, data: bytes) -> None:
        try:
            self.root = xml.parse(data, verbatim=True)
        except xml.XmlError as error:
            raise CannotMend(f"its XML cannot be read: {error}") from None
        self._data, self._codec = data, xml_encoding.codec_of(data)
        self._text = data.decode(self._codec)
        self._splices: list[tuple[int, int, str]] = []
        elements, spans = list(self.root.iter(etree.Element)), self._find_spans()
        if len(elements) != len(spans):
            raise CannotMend("some of its elements come from entities in its DOCTYPE")
        self._spans = dict(zip(elements, spans, strict=True))

    def _find_spans(self) -> list[_Span]:
        spans: list[_Span] = []
        still_open: list[_Span] = []
        for match in _MARKUP.finditer(self._text):
            tag, (start, end) = match[0], match.span()
            if tag[1] == "/":
                span = still_open.pop()
                span.content_end, span.end = start, end
            elif tag[1] not in "!?":
                spans.append(_Span(start, end, end, end))
                if tag[-2] != "/":
                    still_open.append(spans[-1])
        return spans

    def _name(self, element: Element) -> re.Match[str]:
        match = _TAG_NAME.match(self._text, self._spans[element].start)
        assert match
        return match

    def _attributes(self, element: Element) -> Iterator[re.Match[str]]:
        position = self._name(element).end()
        while match := _ATTRIBUTE.match(self._text, position, self._spans[element].content_start):
            yield match
            position = match.end()

    def _attribute(self, element: Element, name: str) -> re.Match[str] | None:
        """`name` is as lxml has it, or `xmlns:PREFIX`."""
        namespace, _, local = name.removeprefix("{").rpartition("}")
        spellings = (
            [f"{prefix}:{local}" for prefix, uri in element.nsmap.items() if uri == namespace]
            if namespace
            else [local]
        )
        return next((m for m in self._attributes(element) if m[1] in spellings), None)

    def set_attribute(self, element: Element, name: str, value: str) -> None:
        if match := self._attribute(element, name):
            self._splices.append((*match.span(2), _quoted(value, match[2][0])))
        elif name.startswith("{"):
            raise CannotMend("one of its attributes comes from its DOCTYPE")
        else:
            end = [self._name(element), *self._attributes(element)][-1].end()
            self._splices.append((end, end, f" {attribute_markup(name, value)}"))

    def remove_attribute(self, element: Element, name: str) -> None:
        if match := self._attribute(element, name):
            self._splices.append((*match.span(), ""))

    def set_text(self, element: Element, value: str) -> None:
        """Of an element without children. White space around the value and comments stay."""
        span, new = self._spans[element], escape(value)
        parts = _TEXT_OR_ASIDE.finditer(self._text, span.content_start, span.content_end)
        filled = [part for part in parts if part[1] and part[1].strip(_SPACE)]
        for part in filled:
            start = part.end() - len(part[1].lstrip(_SPACE))
            self._splices.append((start, part.start() + len(part[1].rstrip(_SPACE)), new))
            new = ""
        if not filled:
            self._start_with(element, new)

    def _start_with(self, element: Element, markup: str) -> None:
        span = self._spans[element]
        if span.content_end == span.end:
            self._splices.append((span.end - 2, span.end, f">{markup}</{self._name(element)[1]}>"))
        else:
            self._splices.append((span.content_start, span.content_start, markup))

    def markup(self, element: Element) -> str:
        return self._text[self._spans[element].start : self._spans[element].end]

    def replace(self, element: Element, markup: str) -> None:
        self._splices.append((self._spans[element].start, self._spans[element].end, markup))

    def remove(self, element: Element) -> None:
        span = self._spans[element]
        self._splices.append((span.start - len(self._indent(element)), span.end, ""))

    def _indent(self, element: Element) -> str:
        """The line end and the spaces before it."""
        start = self._spans[element].start
        before = self._text[max(0, start - 200) : start]
        match = re.search(r"(\r\n|\r|\n)[ \t]*\Z", before)
        return match[0] if match else ""

    def insert(self, parent: Element, after: Element | None, *markups: str) -> None:
        """As the next siblings of `after` or, without it, as the first children."""
        model = next(parent.iterchildren(etree.Element), None) if after is None else after
        indent = "" if model is None else self._indent(model)
        markup = "".join(indent + one for one in markups)
        if after is None:
            self._start_with(parent, markup)
        else:
            self._splices.append((self._spans[after].end, self._spans[after].end, markup))

    def append(self, parent: Element, *markups: str) -> None:
        if markups:
            self.insert(
                parent, next(parent.iterchildren(etree.Element, reversed=True), None), *markups
            )

    def name_for(self, parent: Element, local_name: str) -> str:
        """For a new child in the parent's namespace."""
        return f"{parent.prefix}:{local_name}" if parent.prefix else local_name

    def remove_prefix(self, element: Element) -> None:
        """Where the element declares the prefix, that becomes the default namespace."""
        span, cut = self._spans[element], len(f"{element.prefix}:")
        self._splices.append((span.start + 1, span.start + 1 + cut, ""))
        if span.content_end != span.end:
            self._splices.append((span.content_end + 2, span.content_end + 2 + cut, ""))
        declaration = self._attribute(element, f"xmlns:{element.prefix}")
        if declaration and not self._attribute(element, "xmlns"):
            self._splices.append((*declaration.span(1), "xmlns"))

    def patch(self) -> Patch:
        """Checked: it gives the text that was meant, in the same encoding, and that is XML."""
        splices: list[Splice] = []
        wanted, position, offset = [], 0, 0
        for start, end, new in sorted(self._splices, key=lambda splice: splice[:2]):
            data = new.encode(self._codec, "xmlcharrefreplace")
            first = offset + len(self._text[position:start].encode(self._codec))
            offset = first + len(self._text[start:end].encode(self._codec))
            splices.append((first, offset, data))
            wanted += [self._text[position:start], data.decode(self._codec)]
            position = end
        patch = Patch.splicing(len(self._data), splices)
        result = patch.apply(self._data)
        if result.decode(self._codec, "replace") != "".join([*wanted, self._text[position:]]):
            raise CannotMend(f"its encoding, {self._codec}, cannot be changed in part")
        try:
            xml.parse(result)
        except xml.XmlError as error:
            raise CannotMend(f"the change would break its XML: {error}") from None
        return patch
