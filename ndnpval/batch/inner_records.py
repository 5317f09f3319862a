"""Tell a delivery's records from the further METS files that those list, such as one a page."""

import posixpath
import re
from collections import Counter
from contextlib import suppress
from pathlib import PurePosixPath
from urllib.parse import unquote

from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.batch.paths import BatchFolder, composed
from ndnpval.batch.record import file_references
from ndnpval.formats import xml
from ndnpval.formats.source import TooLargeError

_LAST_PART_OF_A_LOCATION = re.compile(rb"""href\s*=\s*["'](?:[^"<>]*[/\\])?([^"<>/\\]+?)\s*["']""")


def without_inner_records(folder: BatchFolder, names: list[str]) -> list[str]:
    """One that leads to files which its lister lacks stays a record, or none would check those."""
    last_parts = {_folded(posixpath.basename(name)) for name in names}
    # The batch's own folder remembers which files were asked for, so these look-ups use another.
    scratch, inner, outer = BatchFolder(folder.root), set[str](), set[str]()
    # Most records have a folder to themselves, and are not opened here.
    below = Counter(parent for name in names for parent in PurePosixPath(name).parents)
    above_others = (name for name in names if below[PurePosixPath(name).parent] > 1)
    for name in sorted(above_others, key=lambda name: name.count("/")):
        if name in inner or last_parts.isdisjoint(_last_parts_in(_read(scratch, name))):
            continue
        outer.add(name)
        listed = _files_of(scratch, name)
        inner.update(
            other
            for other in listed.intersection(names) - outer
            if _files_of(scratch, other) <= listed | {name}
        )
    return [name for name in names if name not in inner]


def _folded(name: str) -> str:
    return composed(name).casefold()


def _read(folder: BatchFolder, name: str) -> bytes:
    with suppress(OSError, TooLargeError):
        if file := folder.open(name, []):
            return read_xml_bytes(file.path)
    return b""


def _last_parts_in(data: bytes) -> set[str]:
    """A search of the bytes, which spares nearly every record a second parse."""
    found = _LAST_PART_OF_A_LOCATION.findall(data.replace(b"\0", b""))
    return {_folded(unquote(part.decode(errors="replace"))) for part in found}


def _files_of(folder: BatchFolder, name: str) -> set[str]:
    root = xml.salvage(_read(folder, name))
    files = [] if root is None else root.findall("mets:fileSec//mets:file", PREFIXES)
    hrefs = (reference.href for file in files for reference in file_references(file))
    return {file.name for href in hrefs if (file := folder.locate_listed(href, name, None, []))}
