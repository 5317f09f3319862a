"""The pieces of an HTML report. All text from a delivery goes through `text`."""

import html
from collections.abc import Sequence

from ndnpval.reports.common import printable

_ROWS_UNFOLDED = 20


def text(words: str) -> str:
    return html.escape(printable(words))


def mark(word: str, style: str | None = None) -> str:
    return f'<span class="mark {style or word}">{word}</span>'


def table(heads: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    head = "".join(f'<th scope="col">{cell}</th>' for cell in heads)
    body = "\n".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    whole = f"<table><tr>{head}</tr>\n{body}</table>"
    if len(rows) <= _ROWS_UNFOLDED:
        return whole
    return f"<details><summary>Show all {len(rows):,}</summary>{whole}</details>"
