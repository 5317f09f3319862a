"""Gather the depositor's checksums, from wherever a delivery has them."""

import posixpath
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ndnpval import storage
from ndnpval.batch import bags
from ndnpval.batch.faults import BAG_INVALID
from ndnpval.batch.paths import DETACHED_SUFFIX, BatchFolder, is_litter, source_name
from ndnpval.checking.runner import Runner
from ndnpval.checking.seals import Seal, plan_fixities, read_seals
from ndnpval.errors import NdnpvalError
from ndnpval.findings import Finding
from ndnpval.grading import faults
from ndnpval.grading.checksum_lists import read_list
from ndnpval.trust.decision import objections_to_form
from ndnpval.trust.premis import Fixity

_ALGORITHM = r"(md5|sha-?(1|224|256|384|512))"
_LIST_NAME = re.compile(
    rf"(?i)(?P<stem>.+)\.{_ALGORITHM}(sums?)?(\.txt)?"
    rf"|(.*/)?({_ALGORITHM}(sums?)?|checksums?|manifest-{_ALGORITHM})(\.txt|\.csv)?"
)
_LARGEST_LIST = 100_000_000


class Stated(NamedTuple):
    """A checksum, and the file that gives it."""

    fixity: Fixity
    origin: str


class Checksums:
    """`names` are the files in the folder. With `only`, that one alone is being graded."""

    def __init__(self, folder: BatchFolder, names: list[str], only: str | None) -> None:
        self._folder, self._names, self._only = folder, names, only
        self._endings: dict[str, list[str]] = {}
        # It may name files that are not there.
        self.stated: dict[str, list[Stated]] = {}
        self.lists: set[str] = set()
        # Signed files, which need no other checksum, each with what is wrong with its signature.
        self.signed: dict[str, list[Finding]] = {}
        self.findings: list[Finding] = []

    def add_bag(self, root: Path) -> bags.Bag | None:
        try:
            bag = bags.read_bag(root)
        except bags.BagError as error:
            self.findings.append(BAG_INVALID.broken(".", f"the bag is broken: {error}"))
            return None
        parts = self._folder.root.resolve().relative_to(root / bags.PAYLOAD).parts
        within = "".join(f"{part}/" for part in parts)
        on_disk = {bag.entry_for(within + name): name for name in self._names}
        for entry, digests in bag.payload.items():
            for algorithm, digest in digests.items() if entry.startswith(within) else ():
                name = on_disk.get(entry, entry.removeprefix(within))
                self._add(name, Fixity(algorithm, digest), f"manifest-{algorithm}.txt")
        for entry, name in on_disk.items():
            if entry not in bag.payload and not is_litter(name) and self._only in (None, name):
                self.findings.append(
                    BAG_INVALID.broken(name, "the bag's manifest does not list it")
                )
        return bag

    def add_signed(self, runner: Runner) -> None:
        """Each signature is held to its content. Whether its signer is trusted is for `verify`."""
        names = [n for n in self._names if source_name(n) or n.endswith(DETACHED_SUFFIX)]
        names = [name for name in names if name.lower().endswith(".xml") and not is_litter(name)]
        seals = [Seal(name, self._folder.open(name, [])) for name in names]
        read_seals(seals, runner)
        for seal in seals:
            evidence = seal.evidence
            if not (evidence and (evidence.signature or evidence.attestation)):
                continue
            self.signed[seal.name] = objections_to_form(seal.name, evidence)
            plan_fixities(seal, self._folder)
            for task in seal.tasks:
                self._add(task.file.name, task.fixity, seal.name)
            for listed in evidence.files if evidence.batch else ():
                file = self._folder.locate(listed.href, seal.name, None, seal.findings)
                for fixity in listed.fixities if file else ():
                    self._add(file.name if file else "", fixity, seal.name)
            self.findings += (
                [] if self._only else [f for f in seal.findings if f.severity == "error"]
            )

    def add_lists_found(self) -> None:
        for name in self._names:
            match = None if is_litter(name) or name in self.lists else _LIST_NAME.fullmatch(name)
            file = self._folder.open(name, []) if match and name != self._only else None
            if match and file and file.size <= _LARGEST_LIST:
                self.lists.add(name)
                try:
                    text = storage.read_text(file.path, "checksum list")
                except NdnpvalError as error:
                    self.findings.append(faults.CHECKSUM_LIST_INVALID.broken(name, str(error)))
                    continue
                is_ours = self._only is None or self._only in self._beside(match["stem"])
                faulty = self._add_lines(text, name, [posixpath.dirname(name)], match["stem"])
                self.findings += faulty if is_ours else []

    def add_list_named(self, path: Path) -> None:
        text, name, bases = storage.read_text(path, "checksum list"), path.name, [""]
        with suppress(ValueError):
            name = path.resolve().relative_to(self._folder.root.resolve()).as_posix()
            bases.insert(0, posixpath.dirname(name))
            self.lists.add(name)
        match = _LIST_NAME.fullmatch(name)
        self.findings += self._add_lines(text, name, bases, self._only or (match and match["stem"]))

    def _add(self, name: str, fixity: Fixity, origin: str) -> None:
        if self._only in (None, name):
            self.stated.setdefault(name, []).append(Stated(fixity, origin))

    def _add_lines(
        self, text: str, origin: str, bases: list[str], stem: str | None
    ) -> list[Finding]:
        lines, found = list(read_list(text)), []
        for line in lines:
            names = [self._find(line.name, bases)] if line.name else self._beside(stem)
            fault = line.fault or ("" if len(names) == 1 else "it does not say which file it is of")
            if fault:
                found.append(faults.CHECKSUM_LIST_INVALID.broken(origin, fault, line=line.number))
            else:
                self._add(names[0], Fixity(line.algorithm, line.digest), origin)
        return found if lines else [faults.CHECKSUM_LIST_INVALID.broken(origin, "it is empty")]

    def _beside(self, stem: str | None) -> list[str]:
        """The file that a sidecar is named after, with or without that file's own ending."""
        if not stem:
            return []
        if name := self._folder.find(stem):
            return [name]
        alike = self._ending_in(stem)
        return [name for name in alike if posixpath.splitext(name)[0] == stem] or [stem]

    def _ending_in(self, name: str) -> list[str]:
        if not self._endings:
            for own in self._names:
                if not _LIST_NAME.fullmatch(own):
                    self._endings.setdefault(posixpath.splitext(own)[0], []).append(own)
        return self._endings.get(name, [])

    def _find(self, written: str, bases: list[str]) -> str:
        """A list made elsewhere has that machine's folders before the names."""
        spellings = dict.fromkeys((written, written.replace("\\", "/"), written.strip('"')))
        parts = posixpath.normpath(written.replace("\\", "/")).split("/")
        is_absolute = bool(re.match(r"[A-Za-z]:|[/\\]", written))
        own = self._folder.root.resolve().parts[-2:]
        starts = [n for n in range(1, len(parts)) if parts[n - 1] in own]
        starts = starts or (list(range(1, len(parts))) if is_absolute else [])
        candidates = _joined(bases, spellings) + _joined(
            bases, ("/".join(parts[n:]) for n in starts)
        )
        return next(
            filter(None, map(self._folder.find, candidates)), _joined(bases, ["/".join(parts)])[0]
        )


def _joined(bases: list[str], names: Iterable[str]) -> list[str]:
    return [posixpath.normpath(posixpath.join(base, name)) for name in names for base in bases]
