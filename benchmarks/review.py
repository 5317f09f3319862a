"""Measure `review` on real pages: python -m benchmarks.review CORPUS [PART]...

The parts are dates, texts, images, speed and memory. The first three plant faults in copies of the
corpus's pages, and print what `review` caught and what it said of untouched pages.
"""

import io
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import pypdfium2
from lxml import etree
from PIL import Image, ImageFilter

import ndnpval
from benchmarks import batches, table
from benchmarks.all_processes import measure_all
from benchmarks.measure import NDNPVAL
from benchmarks.real_pages import (
    MadeIssue,
    RealPage,
    askew,
    changed,
    from_below,
    in_pieces,
    misread,
    real_pages,
    with_new_matter,
    write_batch,
)

# Model-labelled: the pages whose OCR has the true day, month and year in a line at their head,
# but for usual confusions. They were chosen from the OCR, and not by what `review` finds.
LEGIBLE = (
    *("1881-12-29/9_p3", "1909-12-24/4_p6", "1858-12-07/0001", "1859-02-21/0007"),
    *("1915-03-22/0007", "1878-01-03/0011", "1878-01-03/0014", "1887-03-03/0003"),
    *("1887-03-04/0011", "1887-03-05/5_p1", "1887-03-06/6_p1", "1887-03-08/8_p1"),
    "1887-03-09/9_p1",
)
_INNER = ("1881-12-29/9_p3", "1909-12-24/4_p6", "1878-01-03/0014")
_BLANK = b"<alto/>"
MOVES: dict[str, Callable[[date, int], date]] = {
    "a day": lambda day, sign: day + timedelta(sign),
    "a week": lambda day, sign: day + timedelta(7 * sign),
    "a month": lambda day, sign: (day.replace(day=15) + timedelta(30 * sign)).replace(day=day.day),
    "a year": lambda day, sign: day.replace(year=day.year + sign),
}
_DEEP_RULES = ("words_off_ink", "page_skewed", "focus_unusual", "exposure_unusual")
# Only this one has a dateline that counts by the title over it.
_TITLES = {"sn83045350": "Der Nordstern"}
_SOME_DAY = date(1900, 1, 1)


class Trial:
    def __init__(self, corpus: Path, work: Path) -> None:
        self.corpus, self.work, self.pages = corpus, work, real_pages(corpus)
        self.titles = [list(own) for _, own in groupby(self.pages, lambda page: page.title)]

    def count(self, rule: str, *issues: MadeIssue, file: str = "") -> int:
        """The doubts of that rule, about files whose names hold `file`."""
        batch = write_batch(self.work / "batch", issues)
        result = ndnpval.review(batch, deep=rule in _DEEP_RULES, quick=False, jobs=0)
        return sum(finding.rule == rule and file in finding.file for finding in result.findings)

    def dates(self) -> None:
        rule = "dateline_differs"

        def doubts(page: RealPage, day: date, data: bytes) -> int:
            before = [_BLANK] * (page.name in _INNER)
            title = _TITLES.get(page.title, page.title)
            return self.count(rule, MadeIssue(day, [*before, data], title=title))

        legible = [page for page in self.pages if page.name in LEGIBLE]
        assert len(legible) == len(LEGIBLE)
        _row(rule, "none", (doubts(page, page.day, page.data) for page in self.pages))
        cuts = [(page, tenths / 10) for page in self.pages for tenths in range(2, 9)]
        tried = (doubts(page, page.day, from_below(page.data, share)) for page, share in cuts)
        _row(rule, "none: the head is lost, and a lower part is in its place", tried)
        for name, move in MOVES.items():
            tried = (doubts(p, move(p.day, sign), p.data) for p in legible for sign in (-1, 1))
            _row(rule, f"the date moved by {name}, either way", tried)
        for name, change in (
            ("lines cut after every third word", partial(in_pieces, words_to_a_line=3)),
            ("the page askew by 1 degree", partial(askew, slope=0.0175)),
        ):
            _row(rule, f"none: {name}", (doubts(p, p.day, change(p.data)) for p in self.pages))
            tried = (doubts(p, p.day + timedelta(1), change(p.data)) for p in legible)
            _row(rule, f"the date moved by a day, and {name}", tried)

    def texts(self) -> None:
        self._untouched()
        self._repeats()
        omaha = [page for page in self.pages if page.title == "sn99021999"]
        run_together = (MadeIssue(a.day, [a.data, b.data]) for a, b in pairwise(omaha))
        rule = "masthead_on_inner_page"
        _row(rule, "the next front page inside", (self.count(rule, i) for i in run_together))
        rule = "page_numbers_out_of_order"
        inner, front = (page for page in self.pages if page.title == "sn85058233")
        _row(
            rule,
            "two pages exchanged",
            [self.count(rule, MadeIssue(front.day, [inner.data, front.data]))],
        )
        for share in (0.15, 0.3):
            spoiled = (
                [misread(p.data, share, 1) if p is page else p.data for p in title]
                for title in self.titles
                if len(title) > 2
                for page in title
            )
            tried = (self.count("ocr_poor", MadeIssue(_SOME_DAY, pages)) for pages in spoiled)
            _row("ocr_poor", f"{share:.0%} of a page's letters wrong", tried)
        declared = (
            re.sub(rb'language="\w+"', b'language="spa"', page.data)
            for page in self.pages
            if b"language=" in page.data
        )
        rule = "ocr_language_differs"
        _row(
            rule,
            "declared as Spanish",
            (self.count(rule, MadeIssue(_SOME_DAY, [d])) for d in declared),
        )

    def _untouched(self) -> None:
        """Each title's issues under their true dates, and the corpus's own batches."""
        doubts: list[ndnpval.Finding] = []
        for title in self.titles:
            days = groupby(title, lambda page: page.day)
            issues = [MadeIssue(day, [page.data for page in own]) for day, own in days]
            if title[0].title == "sn85058233":  # Its front page has the later file name.
                issues = [MadeIssue(title[0].day, issues[0].pages[::-1])]
            doubts += ndnpval.review(write_batch(self.work / "batch", issues), jobs=0).findings
        for path in (
            *self.corpus.glob("signed/*"),
            *map(self.corpus.joinpath, ("park-record", "programmes/luxembourg")),
        ):
            doubts += ndnpval.review(path, deep=True, jobs=0).findings
        alarms = [finding.rule for finding in doubts if finding.severity == "warning"]
        table.row(
            "every check",
            "none",
            f"{len(alarms)} on {len(self.pages)} pages {' '.join(alarms)}".strip(),
        )

    def _repeats(self) -> None:
        def doubts(first: bytes, second: bytes) -> int:
            later = MadeIssue(_SOME_DAY + timedelta(7), [second])
            return self.count("page_text_repeated", MadeIssue(_SOME_DAY, [first]), later)

        rule = "page_text_repeated"
        _row(rule, "an exact copy", (doubts(page.data, page.data) for page in self.pages))
        for share in (0.02, 0.05):
            tried = (doubts(*(misread(p.data, share, n) for n in (1, 2))) for p in self.pages)
            _row(rule, f"two readings, each with {share:.0%} of its letters wrong", tried)
        for share in (0.5, 0.8, 0.9):
            pairs = pairwise([*self.pages, self.pages[0]])
            next_weeks = ((a.data, with_new_matter(a.data, b.data, 1 - share)) for a, b in pairs)
            tried = (doubts(first, misread(second, 0.02, 1)) for first, second in next_weeks)
            _row(rule, f"none: {share:.0%} of the page is standing matter", tried)

    def images(self) -> None:
        pages = [(page, _grey(page.image)) for page in self.pages if page.image]

        def doubts(rule: str, alto: bytes, image: Image.Image) -> int:
            return self.count(rule, MadeIssue(_SOME_DAY, [alto], images={1: _tiff(image)}))

        rule = "words_off_ink"
        others = pairwise([*pages, pages[0]])
        _row(
            rule,
            "the next page's OCR",
            (doubts(rule, b.data, image) for (_, image), (b, _) in others),
        )
        for scale in (0.75, 0.95):
            tried = (doubts(rule, _scaled(page.data, scale), image) for page, image in pages)
            _row(rule, f"boxes at {scale:.0%} of their scale", tried)
        for angle, name in ((1.5, "none: turned"), (-4.5, "turned"), (8, "turned")):
            turned = ((p, i.rotate(angle, Image.Resampling.BILINEAR)) for p, i in pages)
            tried = (doubts("page_skewed", page.data, image) for page, image in turned)
            _row("page_skewed", f"{name} by {abs(angle)} degrees", tried)
        reel = [(page, image) for page, image in pages if page.title == "sn83045350"]
        faults: list[tuple[str, str, Callable[[Image.Image], Image.Image]]] = [
            (
                "focus_unusual",
                "blurred by 1/75 inch",
                lambda i: i.filter(ImageFilter.GaussianBlur(2)),
            ),
            ("exposure_unusual", "at 60% of its light", lambda i: i.point(lambda v: v * 0.6)),
            (
                "exposure_unusual",
                "washed out to 30% contrast",
                lambda i: i.point(lambda v: 165 + v * 0.3),
            ),
        ]
        for rule, name, spoil in faults:
            _row(rule, name, map(partial(self._in_reel, rule, reel, spoil), range(0, len(reel), 2)))

    def _in_reel(
        self,
        rule: str,
        reel: list[tuple[RealPage, Image.Image]],
        spoil: Callable[[Image.Image], Image.Image],
        at: int,
    ) -> int:
        images = {n + 1: _tiff(spoil(i) if n == at else i) for n, (_, i) in enumerate(reel)}
        issue = MadeIssue(reel[0][0].day, [page.data for page, _ in reel], images=images)
        return self.count(rule, issue, file=f"/{at + 1:04}.")

    def speed(self) -> None:
        """Real OCR in a batch without images, where `validate` has least to do."""
        issues = [
            MadeIssue(page.day + timedelta(400 * n), [misread(page.data, 0.02, n)] * 4)
            for n in range(2)
            for page in {page.day: page for page in self.pages}.values()
        ]
        batch = write_batch(self.work / "batch", issues)
        ratios = []
        for run in range(3):
            # In a new home, as `review` would remember the pages from the run before.
            os.environ["NDNPVAL_HOME"] = str(self.work / f"home {run}")
            review = measure_all(*NDNPVAL, "review", batch)
            os.environ["NDNPVAL_HOME"] += " for validate"
            validate = measure_all(*NDNPVAL, "validate", batch, exit_codes=(0, 1))
            ratios.append(
                (review.cpu_seconds / validate.cpu_seconds, review.seconds / validate.seconds)
            )
        cpu, clock = map(statistics.median, zip(*ratios, strict=True))
        found = f"{cpu:.2f} times the CPU time of validate, and {clock:.2f} times its time"
        table.row("review", f"{4 * len(issues)} real pages", found)

    def memory(self) -> None:
        batch = batches.make(self.work / "many", 20_000, batches.TINY)
        for number, path in enumerate(sorted(batch.glob("*/*/*/??????.xml"))):
            path.write_bytes(_invented(number, date.fromisoformat(path.parent.name[:8])))
        cost = measure_all(*NDNPVAL, "review", batch, "--jobs", "2")
        found = f"{cost.peak_mb:.0f} MB in all processes, {cost.cpu_seconds:.0f} s of CPU time"
        table.row("review --jobs 2", "20,000 pages", found)


def _invented(seed: int, day: date) -> bytes:
    """A dateline, and 1,000 words of its own, which fill all that is kept of a page."""
    letters = str.maketrans("0123456789", "aeioulnrst")
    head = f'<String CONTENT="{day:VOL. 1. %A, %B %d, %Y}" HPOS="3" WIDTH="3" HEIGHT="1"/>'
    words = "".join(
        f'<String CONTENT="{str(seed * 1000 + n + 10**7).translate(letters)}" VPOS="{n}"/>'
        for n in range(1000)
    )
    page = f'<Page WIDTH="9" HEIGHT="999"><TextLine>{head}</TextLine>{words}</Page>'
    return f"<alto><Layout>{page}</Layout></alto>".encode()


def _row(rule: str, fault: str, counts: Iterable[int]) -> None:
    doubted = list(map(bool, counts))
    table.row(f"`{rule}`", fault, f"{sum(doubted)} of {len(doubted)}")


def _grey(path: Path) -> Image.Image:
    """At about 150 dpi."""
    if path.suffix == ".jp2":
        return Image.open(path).convert("L").reduce(2)
    image: Image.Image = pypdfium2.PdfDocument(path)[0].render(scale=150 / 72).to_pil()
    return image.convert("L")


def _tiff(image: Image.Image) -> tuple[str, bytes]:
    saved = io.BytesIO()
    image.save(saved, "TIFF")
    return ".tif", saved.getvalue()


def _scaled(alto: bytes, scale: float) -> bytes:
    def change(words: list[etree._Element]) -> None:
        for word in words:
            for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"):
                word.set(name, str(float(word.get(name, "0")) * scale))

    return changed(alto, change)


def main(corpus: str, *parts: str) -> None:
    with tempfile.TemporaryDirectory() as work:
        os.environ["NDNPVAL_HOME"] = str(Path(work) / "home")
        trial = Trial(Path(corpus), Path(work))
        table.heading("Check", "Planted fault", "Doubted")
        for part in parts or ("dates", "texts", "images", "speed", "memory"):
            getattr(trial, part)()


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
