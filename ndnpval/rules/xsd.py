"""XSD validation. A schema is applied to the outermost elements of its namespace."""

import hashlib
import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from lxml import etree

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Finding
from ndnpval.formats import xml
from ndnpval.rules import faults
from ndnpval.rules.profile_files import Sources

_XS = "{http://www.w3.org/2001/XMLSchema}"
_PLAINER = (
    (r"\{[a-z]+:[^{} ]*\}", ""),
    (r"\[facet '\w+'\] ", ""),
    (r"is not a valid value of the (local )?(atomic|union|list) type", "is not a valid"),
    (r"is not a valid\.", "is not valid here."),
    (r"is not a valid 'xs:ID'", "is not a valid ID, or is used twice"),
    (r"(?<=valid )'(xs:)?dateTime'", "date and time, such as 2017-09-25T10:59:00"),
    (r"(?<=valid )'(xs:)?date'", "date. Write it as YYYY-MM-DD, such as 1935-08-02"),
    (r"'xs:float'", "number"),
    (r"(?<=valid )'(xs:)?positiveInteger'", "whole number from 1"),
    (r"(?<=valid )'(xs:)?gYear'", "year, such as 2011"),
    (r"is not an element of the set", "is not one of"),
)


class Schema:
    def __init__(self, path: Path, sources: Sources) -> None:
        self.path = path
        self._documents: dict[str, bytes] = {}
        self._paths: list[Path] = []
        self._global_elements: set[str | None] = set()
        self.namespace = self._gather(path, sources).get("targetNamespace", "")

    def _gather(self, path: Path, sources: Sources) -> etree._Element:
        """Read a schema and all that it includes. The compiler then sees only these bytes."""
        root = sources.read_xml(path)
        if root.tag != f"{_XS}schema":
            raise NdnpvalError(f"{path}, line {root.sourceline}: this is not an XML Schema.")
        key = f"schema:{len(self._paths)}"
        self._paths.append(path)
        self._global_elements.update(found.get("name") for found in root.iterfind(f"{_XS}element"))
        for link in root.iterchildren(f"{_XS}include", f"{_XS}import", f"{_XS}redefine"):
            if location := link.get("schemaLocation"):
                target = _local_copy(location, path, link.sourceline)
                if target not in self._paths:
                    self._gather(target, sources)
                link.set("schemaLocation", f"schema:{self._paths.index(target)}")
        self._documents[key] = etree.tostring(root)
        return root

    @cached_property
    def digest(self) -> str:
        """Of all that the compiler sees, so not of comments or the names of files."""
        return hashlib.sha256(b"".join(self._documents.values())).hexdigest()

    @cached_property
    def compiled(self) -> etree.XMLSchema:
        parser = xml.make_parser()
        parser.resolvers.add(_Gathered(self._documents))
        root = etree.fromstring(self._documents["schema:0"], parser, base_url="schema:0")
        try:
            return etree.XMLSchema(root)
        except etree.XMLSchemaParseError as error:
            first = error.error_log.filter_from_errors()[0]
            raise NdnpvalError(f"{self._place(first)}: {_plain(first.message)}") from None

    def _place(self, entry: etree._LogEntry) -> str:
        """The file and line of a compiler's complaint, which counts in the gathered bytes."""
        key = entry.filename if entry.filename in self._documents else "schema:0"
        path = self._paths[int(key.removeprefix("schema:"))]
        gathered = xml.parse(self._documents[key]).iter()
        for copy, original in zip(gathered, Sources().read_xml(path).iter(), strict=False):
            if (copy.sourceline or 0) >= entry.line:
                return f"{path}, line {original.sourceline}"
        return f"{path}, line 1"

    def check(self, root: etree._Element, name: str) -> Iterator[Finding]:
        for element in self._outermost(root):
            if not self.compiled.validate(element):
                for entry in self.compiled.error_log.filter_from_errors():
                    found = _plain(entry.message) + self._foreign_namespace(entry.message)
                    yield faults.XML_SCHEMA.broken(name, found, line=entry.line)

    def applies_to(self, root: etree._Element) -> bool:
        return bool(self._outermost(root))

    def _foreign_namespace(self, message: str) -> str:
        """Of something refused whose name may look right."""
        refused = r"'(?:\{([^{}]*)\})?[^'{}]*'(?:: This element is not expected| is not allowed)"
        match = re.search(refused, message)
        if not match or (match[1] or "") == self.namespace:
            return ""
        if match[1]:
            return f" Its namespace is {match[1][:200]}."
        return " It has no namespace." if "element" in match[0] else ""

    def _outermost(self, root: etree._Element) -> list[etree._Element]:
        if xml.namespace(root) == self.namespace:
            return [root]
        # A schema of nothing but this root element is for another version of the document.
        if not self.namespace or self._global_elements == {xml.local_name(root)}:
            return []
        ours = f"{{{self.namespace}}}*"
        return [found for found in root.iter(ours) if next(found.iterancestors(ours), None) is None]


class _Gathered(etree.Resolver):
    def __init__(self, documents: dict[str, bytes]) -> None:
        super().__init__()
        self._documents = documents

    def resolve(self, url: str, public_id: str | None, context: Any) -> Any:  # type: ignore[override]
        return self.resolve_string(self._documents.get(url, b""), context, base_url=url)


def _local_copy(location: str, beside: Path, line: int | None) -> Path:
    """Published schemas import each other by URL. A file of that name beside them stands in."""
    name = location.rsplit("/", 1)[-1] if "://" in location else location
    path = beside.parent / name
    if not os.path.isfile(path):  # noqa: PTH113  Path.is_file raises on an impossible name.
        raise NdnpvalError(
            f"{beside}, line {line}: it needs {location}, and nothing is ever downloaded. "
            f"Save that schema as {path}."
        )
    return path.resolve()


def _plain(message: str) -> str:
    for pattern, replacement in _PLAINER:
        message = re.sub(pattern, replacement, message)
    return message[:400]
