"""Seeded changes to ALTO, at the edges of what is plain, well-formed and valid."""

import re

BOX = b'HPOS="1" VPOS="1" WIDTH="1" HEIGHT="1"'
WORD = b'<String CONTENT="a" %s/>' % BOX
LINE = b"<TextLine %s>%s</TextLine>" % (BOX, WORD)
BLOCK = b'<TextBlock ID="added" %s>%s</TextBlock>' % (BOX, LINE)

ATTRIBUTES = b"""ID STYLEREFS HPOS VPOS WIDTH HEIGHT CONTENT SUBS_TYPE SUBS_CONTENT STYLE WC CC CS
    BASELINE PURPOSE LANG language TAGREFS PROCESSINGREFS IDNEXT BASEDIRECTION id xml:id xml:lang
    xmlns xmlns:p p:HPOS""".split()
NUMBERS = b"""0 1 -0 -1 -0.5 0.5 1.0 1.000 1.01 2 10 00.5 .5 5. . - +1 1e3 1E-3 1e 1_0 0x1 1,5 1.2.3
    NaN INF -INF inf 999999999 9999999999 0.99999999999999999999 1.00000000000000000001 &#49;"""
TEXTS = b"""a A.b-c_d 1a -a a:b true TRUE yes bold Bold boldbold HypPart1 HypPart3 Abbreviation en
    &amp; &lt;a &quot; &#65; &#x4E2D; &#10; &#0; &#1; &#xD800; &#xFFFE; &#x110000; &#X41; &#; & &a;
    &amp &nbsp; < > ' ]]> ]] /> \xc3\xa9 \xe4\xb8\xad \xd9\xa1 \xc2\x85 \xc2\xa0 \x7f \xef\xbf\xbd
    \xef\xbf\xbe \xef\xbf\xbf \xed\xa0\x80 \xc3 \xff \0 \1 \2 \5 \x08 \x1f"""
VALUES = [
    *NUMBERS.split(),
    *TEXTS.split(),
    *(b"", b" ", b" 1", b"1 ", b"1 2", b"a\tb", b"a\nb", b"a\rb", b"\x0b", b"\x0c", b"a" * 3000),
    *(b"bold italics", b"bold  italics", b"bold ", b"x CONTENT=", b"x HPOS=", b"x ID=", WORD, LINE),
]
MARKUP = [
    *(WORD, LINE, BLOCK, b"<SP/>", b"<SP></SP>", b"<SP> </SP>", b'<HYP CONTENT="-"/>', b"<HYP/>"),
    *(b"<ALTERNATIVE>a</ALTERNATIVE>", b"<ALTERNATIVE/>", b"<Glyph/>", b"<Strings/>"),
    *(b"<TextLine %s/>" % BOX, b"<TextLine %s> </TextLine>" % BOX, b"</String>", b"</TextBlock>"),
    *(b"<Shape><Polygon>%s</Polygon></Shape>" % inside for inside in (b"", WORD, LINE, BLOCK)),
    *(b"<Tags>%s</Tags>" % inside for inside in (WORD, BLOCK)),
    *(hider % BLOCK for hider in (b"<!--%s-->", b"<![CDATA[%s]]>", b"<?a %s?>", b"<?xml %s?>")),
    *(b"<!-- -->", b"\n", b"\r", b"\r\n", b"\t", b"\n" * 66_000, b"&#32;", b"\x0c", b"a"),
]
_TAG = rb"<[^?<>][^<>]*>"
_LINE_TAG = rb"</?(?:String|SP|HYP|TextLine|ALTERNATIVE)\b[^<>]*>"
_VALUE = rb'(?<==")[^"<]*(?=")'


def shortened(data, random):
    """A few of its blocks with a few of their lines, as the vendor wrote them."""

    def keeping(count, pattern, data):
        found = list(re.finditer(pattern, data))
        kept = {match.start() for match in random.sample(found, min(count, len(found)))}
        return re.sub(pattern, lambda match: match[0] if match.start() in kept else b"", data)

    data = keeping(3, rb"(?s)<TextBlock [^>]*[^/]>.*?</TextBlock>\s*", data)
    return keeping(6, rb"(?s)<TextLine .*?</TextLine>\s*", data)


def _change(data, random, pattern, change):
    """Replace one match by what `change` makes of it."""
    if not (found := list(re.finditer(pattern, data))):
        return data
    match = random.choice(found)
    return data[: match.start()] + change(match[0]) + data[match.end() :]


def _change_tag(data, random, change):
    return _change(data, random, random.choice([_LINE_TAG] * 3 + [_TAG]), change)


def _with_attribute(tag, name, value):
    tag = re.sub(rb'\s%s="[^"]*"' % name, b"", tag)
    return re.sub(rb"^<\w+", lambda start: b'%s %s="%s"' % (start[0], name, value), tag)


def odd_value(data, random):
    value = random.choice(VALUES)
    return _change_tag(data, random, lambda tag: _change(tag, random, _VALUE, lambda _: value))


def odd_attribute(data, random):
    name, value = random.choice(ATTRIBUTES), random.choice(VALUES)
    return _change_tag(data, random, lambda tag: _with_attribute(tag, name, value))


def attribute_lost_or_doubled(data, random):
    def change(tag):
        return _change(tag, random, rb'\s\w+="[^"]*"', lambda found: found * random.choice((0, 2)))

    return _change_tag(data, random, change)


def id_or_reference(data, random):
    known = [*re.findall(rb'\sID="([^"]*)"', data), b"new"]
    for _ in range(random.choice((1, 2))):
        name = random.choice([b"ID", b"ID", b"ID", b"STYLEREFS", b"STYLEREFS", b"IDNEXT"])
        value = random.choice([b"%s", b"%s", b"%s", b" %s ", b"%s new"]) % random.choice(known)
        data = _change_tag(data, random, lambda tag, n=name, v=value: _with_attribute(tag, n, v))
    return data


def id_outside_the_schema(data, random):
    name = random.choice([*re.findall(rb'\sID="([^"]*)"', data), b"new"])
    tags = b'<Tags><a %s="%s"/></Tags><Layout' % (random.choice([b"ID", b"xml:id"]), name)
    return data.replace(b"<Layout", tags)


def page_edge(data, random):
    """The page ends at a word's edge, or just beside it."""
    start, length = random.choice([(b"HPOS", b"WIDTH"), (b"VPOS", b"HEIGHT")])
    word = random.choice(re.findall(rb"<String [^<>]*>", data) or [WORD])
    numbers = re.findall(rb' (?:%s|%s)="([0-9]+)' % (start, length), word)
    edge = b"%r" % (sum(int(number) for number in numbers) + random.choice((0, -1, 1, -0.5)))
    return _change(data, random, rb"<Page [^<>]*>", lambda tag: _with_attribute(tag, length, edge))


def tag_lost_doubled_or_moved(data, random):
    other = random.choice(re.findall(_LINE_TAG, data) or [WORD])
    return _change_tag(data, random, lambda tag: random.choice([b"", tag * 2, other + tag, other]))


def markup_added(data, random):
    markup = random.choice(MARKUP)
    where = random.choice([_LINE_TAG, _LINE_TAG, _TAG, rb"<Layout", rb"</TextBlock>"])
    return _change(data, random, where, lambda tag: random.choice([markup + tag, tag + markup]))


def alternative_added(data, random):
    ending = b"><ALTERNATIVE>%s</ALTERNATIVE></String>" % random.choice(VALUES)
    return _change(data, random, rb"<String [^<>]*/>", lambda tag: tag[:-2] + ending)


def block_wrapped(data, random):
    depth = random.choice((1, 20, 253, 254, 255, 256))
    opened = b"".join(b'<ComposedBlock ID="deep%d" %s>' % (n, BOX) for n in range(depth))
    before, after = random.choice(
        [(b"<!--", b"-->"), (b"<?a ", b"?>"), (opened, b"</ComposedBlock>" * depth)]
    )
    pattern = rb"(?s)<TextBlock .*?</TextBlock>"
    return _change(data, random, pattern, lambda block: before + block + after)


def second_page(data, random):
    page = b'<Page ID="second" PHYSICAL_IMG_NR="2" WIDTH="1" HEIGHT="1"><PrintSpace %s>%s' % (
        BOX,
        random.choice([b"", BLOCK]),
    )
    return data.replace(b"</Layout>", page + b"</PrintSpace></Page></Layout>")


def spelled_otherwise(data, random):
    old, new = random.choice(
        [(b'"', b"'"), (b"=", b" = "), (b"/>", b"/ >"), (b">", b" >"), (b"<", b"<p:")]
        + [(b" ", blank) for blank in (b"", b"  ", b"\n", b"\r\n", b"\r", b"\t", b"\x0c")]
    )
    return _change_tag(data, random, lambda tag: tag.replace(old, new, random.choice((1, -1))))


def saved_otherwise(data, random):
    version = b'xmlns="http://www.loc.gov/standards/alto/ns-v%d#"' % random.choice((2, 3, 4, 5))
    end = random.choice([b"\n", b"\r\n", b"\r"])
    doctype = b'<!DOCTYPE alto [<!ATTLIST String LANG CDATA "x y">]><alto'
    old, new = random.choice(
        [
            (rb"^", b"\xef\xbb\xbf"),
            (rb"^<\?xml[^>]*>", b""),
            (rb"(?i)UTF-8", random.choice([b"utf-8", b"ISO-8859-1", b"US-ASCII", b"UTF-16"])),
            (rb'version="1.0"', b'version="1.1"'),
            (rb'xmlns="[^"]*"', random.choice([version, b""])),
            (rb"<alto", doctype),
            (rb">\s*<", b">%s<" % end),
            (rb' (?=\w+=")', end),
            (rb'(?<= CONTENT=")[^"]*', random.choice([b"a", b"&#97;", b"\xe4\xb8\xad"])),
        ]
    )
    return re.sub(old, new, data)


def bytes_damaged(data, random):
    at, byte = random.randrange(len(data) + 1), bytes([random.randrange(256)])
    rest = random.choice([byte + data[at:], byte + data[at + 1 :], data[at + 1 :], b""])
    return data[:at] + rest


MUTATIONS = [
    *(odd_value, odd_attribute, markup_added, id_or_reference) * 2,
    *(attribute_lost_or_doubled, id_outside_the_schema, page_edge, tag_lost_doubled_or_moved),
    *(alternative_added, block_wrapped, second_page, spelled_otherwise, saved_otherwise),
    bytes_damaged,
]


def mutated(data, random):
    for mutation in random.choices(MUTATIONS, k=random.choice((1, 1, 1, 2, 3))):
        data = mutation(data, random)
    return data


def with_each_attribute(element):
    """That element of a line, with each attribute and each value in turn."""
    tags = {
        b"TextLine": b"<TextLine %s>" % BOX,
        b"String": b'<String CONTENT="a" %s>' % BOX,
        b"ALTERNATIVE": b"<ALTERNATIVE>",
        b"SP": b"<SP/>",
        b"HYP": b'<HYP CONTENT="-"/>',
    }
    for name in ATTRIBUTES:
        for value in VALUES:
            changed = tags | {element: _with_attribute(tags[element], name, value)}
            yield b"%s%s%sa</ALTERNATIVE></String>%s%s</TextLine>" % tuple(changed.values())
