"""The result of the last validation of a whole folder, which the viewer opens with."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ndnpval.base.findings import Result
from ndnpval.batch.paths import BatchFolder
from ndnpval.memory.memory import Memory, key_of
from ndnpval.memory.stamps import Stamp, stamp_of


@dataclass(frozen=True)
class LastFindings:
    """`records` has, by record, the names of its files and a digest of their stamps."""

    result: Result
    started: float
    profile: str
    profile_digest: str
    signed: bool
    records: Mapping[str, tuple[list[str], bytes]]
    names_digest: bytes

    def changes(self, root: Path) -> Iterator[tuple[str, bool]]:
        """Each record, and whether it or one of its files has changed since."""
        for record, (names, digest) in self.records.items():
            yield record, digest_of_stamps(stamp_of(root / name) for name in names) != digest


def digest_of_stamps(stamps: Iterable[Stamp | None]) -> bytes:
    without_ends = [stamp and stamp[:-1] for stamp in stamps]
    return hashlib.sha256(ascii(without_ends).encode()).digest()[:16]


def digest_of_names(root: Path) -> bytes:
    """It shows a file that was added, which no record's stamps can."""
    return hashlib.sha256(ascii(BatchFolder(root).content()).encode()).digest()[:16]


def remember_findings(
    memory: Memory, root: Path, batch_file: str | None, findings: LastFindings
) -> None:
    memory.remember(_key(root, batch_file), findings)


def recall_findings(memory: Memory, root: Path, batch_file: str | None) -> LastFindings | None:
    """None too if nothing is as it was, since another batch may have taken the folder's place."""
    last: LastFindings | None = memory.recall(_key(root, batch_file))
    return last if last and not all(changed for _, changed in last.changes(root)) else None


def _key(root: Path, batch_file: str | None) -> bytes:
    """By the folder's number where it has one, which holds under another drive letter."""
    stamp = stamp_of(root := root.resolve())
    if not (stamp and stamp.number):
        return key_of("last findings", str(root), batch_file)
    disk = stamp.disk if os.name == "nt" else 0
    return key_of("last findings", stamp.name, stamp.number, disk, batch_file)
