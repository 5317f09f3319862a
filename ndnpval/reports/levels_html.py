"""Ingest levels in the HTML report: a chart by format, and each file."""

from collections.abc import Iterator

from ndnpval.findings import Grade, Grading, Status
from ndnpval.reports import levels
from ndnpval.reports.markup import mark, table, text

# From no level to level 4. They grow darker, and each bar has its words too.
_COLOURS = ("#f3c1c1", "#e3e9f2", "#c3d3e8", "#94b3d9", "#3f6fae", "#1f3a5f")


def chart(result: Grading) -> Iterator[str]:
    formats = levels.by_format(result)
    most = max((sum(count for _, count in counts) for counts in formats.values()), default=1)
    yield "<h2>Levels by format</h2><table>"
    for label, counts in formats.items():
        bars = "".join(_bar(level, count, most) for level, count in counts)
        yield f'<tr><th scope="row" style="width:35%">{text(label)}</th>'
        yield f'<td><div class="bars">{bars}</div></td></tr>'
    yield "</table><p>A file climbs one level for each test that it passes, in order.</p><dl>"
    yield from (
        f"<dt>Level {n}</dt><dd>{meaning}</dd>" for n, meaning in enumerate(levels.MEANINGS)
    )
    yield "</dl>"


def _bar(level: int | None, count: int, most: int) -> str:
    rank = levels.rank(level)
    colours = f"background:{_COLOURS[rank + 1]};color:{'#fff' if rank > 2 else '#000'}"
    style = f"width:{100 * count / most:.1f}%;{colours}"
    return f'<span style="{style}">{count:,} at {levels.name(level)}</span>'


def files(result: Grading) -> Iterator[str]:
    order = sorted(result.objects, key=lambda g: (g.status != Status.FAILED, levels.rank(g.level)))
    yield "<h2>Each file</h2>"
    yield table(("File", "Level", "Format and metadata", "Why it stopped"), list(map(_row, order)))


def _row(grade: Grade) -> tuple[str, ...]:
    verdict = ("rejected", "failed") if grade.status == Status.FAILED else ("accepted", "passed")
    minimum = "" if grade.minimum is None else f"<br><small>minimum {grade.minimum}</small>"
    return (
        text(grade.file),
        f"{mark(*verdict)} {levels.name(grade.level, grade.provisional)}{minimum}",
        f"{text(levels.format_of(grade))}<br><small>{text(levels.metadata(grade))}</small>",
        text(grade.reason or ""),
    )
