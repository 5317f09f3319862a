"""The corpus's real pages with their true dates, and batches made of them with planted faults."""

import random
import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from lxml import etree

from ndnpval.formats import xml
from ndnpval.sample import records
from ndnpval.sample.records import LCCN, REEL, Scan

_LUXEMBOURG = date(1858, 12, 7)
_FEWEST_WORDS = 1000


@dataclass(frozen=True)
class RealPage:
    alto: Path
    title: str
    day: date

    @property
    def name(self) -> str:
        return f"{self.day}/{self.alto.stem[-4:]}"

    @property
    def data(self) -> bytes:
        return self.alto.read_bytes()

    @property
    def image(self) -> Path | None:
        return next(filter(Path.exists, map(self.alto.with_suffix, (".jp2", ".pdf"))), None)


def real_pages(corpus: Path) -> list[RealPage]:
    """In order of title, date and page. The date is in each one's name or its folder's."""
    pages = [
        RealPage(path, "luxzeit", _LUXEMBOURG)
        for path in corpus.glob("programmes/luxembourg/text/*.xml")
    ]
    for folder in ("datelines", "signed", "park-record"):
        for path in (corpus / folder).rglob("*.xml"):
            name = path.relative_to(corpus).as_posix()
            named = re.search(r"(sn\d{8})(?:_|/\w+/)(\d{4})-?(\d\d)-?(\d\d)(?:_|01/)", name)
            if named and path.read_bytes().count(b"<String") > _FEWEST_WORDS:
                pages.append(RealPage(path, named[1], date(*map(int, named.groups()[1:]))))
    return sorted(pages, key=lambda page: (page.title, page.day, page.alto.name))


@dataclass
class MadeIssue:
    """`pages` are ALTO files, and `images` has a suffix and a file for some of their positions."""

    day: date
    pages: Sequence[bytes]
    number: int | None = None
    images: dict[int, tuple[str, bytes]] = field(default_factory=dict)
    title: str = records.TITLE


def write_batch(root: Path, issues: Sequence[MadeIssue]) -> Path:
    """It has only the files that are given. Page files are named 0001, 0002... in each issue."""
    shutil.rmtree(root, ignore_errors=True)
    for count, issue in enumerate(issues, 1):
        folder = root / LCCN / REEL / f"{issue.day:%Y%m%d}01"
        folder.mkdir(parents=True)
        scans = [Scan(f"{n:04}", n, issue.day, n) for n in range(1, len(issue.pages) + 1)]
        record = records.issue(issue.day, issue.number or count, scans)
        (folder / f"{folder.name}.xml").write_bytes(
            record.replace(records.TITLE.encode(), issue.title.encode())
        )
        for scan, data in zip(scans, issue.pages, strict=True):
            (folder / f"{scan.name}.xml").write_bytes(data)
        for position, (suffix, data) in issue.images.items():
            (folder / f"{position:04}{suffix}").write_bytes(data)
    (root / "batch.xml").write_bytes(records.batch([issue.day for issue in issues]))
    return root


def changed(alto: bytes, change: Callable[[list[etree._Element]], object]) -> bytes:
    root = xml.parse(alto)
    change(list(root.iter("{*}String")))
    return etree.tostring(root)


def misread(alto: bytes, share: float, seed: int) -> bytes:
    """As another scan might be read: that share of the letters is wrong, and the page has moved."""
    chance = random.Random(seed)

    def change(words: list[etree._Element]) -> None:
        for word in words:
            letters = (
                chance.choice("aceilnorstu") if c.isalpha() and chance.random() < share else c
                for c in word.get("CONTENT", "")
            )
            word.set("CONTENT", "".join(letters))
            for name in ("HPOS", "VPOS"):
                word.set(name, str(float(word.get(name, "0")) * 0.99 + 30))

    return changed(alto, change)


def with_new_matter(alto: bytes, other: bytes, share: float) -> bytes:
    """As next week's page of advertisements: that share of its words is new, in two places."""
    new = [word.get("CONTENT", "") for word in xml.parse(other).iter("{*}String")]

    def change(words: list[etree._Element]) -> None:
        size, middle = int(len(words) * share / 2), len(words) // 2
        for at, word in enumerate(words[middle - size : middle] + words[-size:]):
            word.set("CONTENT", new[at % len(new)])

    return changed(alto, change)


def in_pieces(alto: bytes, words_to_a_line: int) -> bytes:
    """As another vendor might give it: each line is cut into lines of so many words."""
    root = xml.parse(alto)
    for line in list(root.iter("{*}TextLine")):
        words = list(line.iter("{*}String"))
        for at in reversed(range(words_to_a_line, len(words), words_to_a_line)):
            piece = etree.Element(line.tag)
            piece.extend(words[at : at + words_to_a_line])
            line.addnext(piece)
    return etree.tostring(root)


def askew(alto: bytes, slope: float) -> bytes:
    def change(words: list[etree._Element]) -> None:
        for word in words:
            fall = slope * float(word.get("HPOS", "0"))
            word.set("VPOS", str(float(word.get("VPOS", "0")) + fall))

    return changed(alto, change)


def from_below(alto: bytes, share: float) -> bytes:
    """As a page whose head the OCR lost: its text begins at that share of its height."""
    root = xml.parse(alto)
    height = float(next(root.iter("{*}Page")).get("HEIGHT", "0"))
    for line in list(root.iter("{*}TextLine")):
        parent = line.getparent()
        if parent is not None and not 0 <= float(line.get("VPOS", "0")) / height - share < 0.3:
            parent.remove(line)
    for element in root.iter("{*}TextLine", "{*}String"):
        element.set("VPOS", str(float(element.get("VPOS", "0")) - (share - 0.03) * height))
    return etree.tostring(root)
