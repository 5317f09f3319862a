"""What can be told from the text of an XPath, of any version, without running it."""

import re
from collections.abc import Container, Iterator

_LITERAL_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.-])Q\{[^{}]*\}|\(:""")
_COMMENT_MARK = re.compile(r"\(:|:\)")
# Numbers are taken first, since 1-doc('a') is a subtraction and no name.
_NAME_AND_USE = re.compile(r"\d[\d.]*(?:[eE][+-]?\d+)?|(\$?[^\W\d][\w.-]*)\s*([(#]?)")
# These read from outside, or can call a function whose name is not written out.
_READS_OUTSIDE = re.compile(
    "document|doc|(doc|stream)-available|json-doc|(uri-)?collection"
    "|unparsed-text(-lines|-available)?|environment-variable|available-environment-variables"
    "|transform|load-xquery-module|function-lookup"
)


def parts(expression: str) -> Iterator[tuple[str, bool]]:
    """Its pieces, each with whether it is code, and not a literal, a URI or a comment."""
    position = 0
    while match := _LITERAL_OR_COMMENT.search(expression, position):
        yield expression[position : match.start()], True
        position = _end_of_comment(expression, match.start()) if match[0] == "(:" else match.end()
        yield expression[match.start() : position], False
    yield expression[position:], True


def _end_of_comment(expression: str, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(expression, start):
        depth += 1 if mark[0] == "(:" else -1
        if depth == 0:
            return mark.end()
    return len(expression)


def without_literals(expression: str) -> str:
    return "".join(
        text if is_code else " " if text.startswith("(:") else "''"
        for text, is_code in parts(expression)
    )


def outside_reader(expression: str) -> str | None:
    """The first function that it names, under any prefix, which could read from outside."""
    uses = _NAME_AND_USE.findall(without_literals(expression))
    return next((name for name, use in uses if use and _READS_OUTSIDE.fullmatch(name)), None)


def undeclared_prefix(expression: str, declared: Container[str | None]) -> str | None:
    """libxml2 looks a prefix up only when a document leads it to that step."""
    used = re.findall(r"(?<![\w.-])([A-Za-z_][\w.-]*):(?!:)", without_literals(expression))
    return next((prefix for prefix in used if prefix != "xml" and prefix not in declared), None)


def with_variable_renamed(expression: str, old: str, new: str) -> str:
    reference = re.compile(rf"\$\s*{re.escape(old)}(?![\w.-])")
    return "".join(
        reference.sub(lambda _: f"${new}", text) if is_code else text
        for text, is_code in parts(expression)
    )
