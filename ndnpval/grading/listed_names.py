"""Find the files that a checksum list names. Its paths may be those of another machine."""

import posixpath
import re
from collections import Counter

from ndnpval.batch.paths import BatchFolder

# The folder that a name is read from, and how many of its own folders are left out.
_Reading = tuple[str, int]


def resolve(written: list[str], bases: list[str], folder: BatchFolder) -> list[str]:
    """Each name in the folder. All are read in the one way that finds most of them."""
    own = folder.root.resolve().parts[-2:]
    options = [_options(name, bases, own, folder) for name in written]
    votes = Counter(reading for found in options for reading in found)
    best = min(votes, key=lambda reading: (-votes[reading], reading[1]), default=(bases[0], 0))
    names = []
    for name, found in zip(written, options, strict=True):
        parts = _parts(name)
        absent = _joined(best[0], parts[min(best[1], len(parts) - 1) :])
        # A list may have been put together from several.
        other = next((name for reading, name in found.items() if reading[1] == 0), None)
        names.append(found.get(best) or other or absent)
    return names


def _parts(name: str) -> list[str]:
    return posixpath.normpath(name.strip('"').replace("\\", "/")).split("/")


def _joined(base: str, parts: list[str]) -> str:
    return posixpath.normpath(posixpath.join(base, "/".join(parts)))


def _options(
    name: str, bases: list[str], own: tuple[str, ...], folder: BatchFolder
) -> dict[_Reading, str]:
    parts = _parts(name)
    cuts = [n for n in range(1, len(parts)) if parts[n - 1] in own]
    if not cuts and re.match(r"[A-Za-z]:|[/\\]", name):
        cuts = list(range(1, len(parts)))
    candidates = {(base, cut): _joined(base, parts[cut:]) for cut in (0, *cuts) for base in bases}
    found = {reading: folder.find(candidate) for reading, candidate in candidates.items()}
    # On Linux, a backslash may be part of a name.
    found |= {
        (base, 0): literal for base in bases if (literal := folder.find(_joined(base, [name])))
    }
    return {reading: on_disk for reading, on_disk in found.items() if on_disk}
