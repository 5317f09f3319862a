"""Gather the depositor's checksums, from wherever a delivery has them."""

import posixpath
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Finding, Severity, merge_repeats
from ndnpval.batch import bags
from ndnpval.batch.paths import DETACHED_SUFFIX, BatchFolder, is_leftover, source_name
from ndnpval.checking.bag_manifests import check_all_but_payload, not_in_manifest, open_bag
from ndnpval.checking.runner import Runner
from ndnpval.checking.signed_documents import SignedDocument, plan_fixities, read_signed_documents
from ndnpval.grading import faults
from ndnpval.grading.checksum_lists import Line, read_list
from ndnpval.grading.listed_names import resolve
from ndnpval.trust.decision import objections_to_form
from ndnpval.trust.evidence import Evidence
from ndnpval.trust.faults import SIGNATURE_INVALID
from ndnpval.trust.premis import Fixity

_ALGORITHM = r"(md5|sha-?(1|224|256|384|512))"
LIST_NAME = re.compile(
    rf"(?i)(?P<stem>.+)\.{_ALGORITHM}(sums?)?(\.txt)?"
    rf"|(.*/)?({_ALGORITHM}(sums?)?|checksums?|manifest-{_ALGORITHM})(\.txt|\.[ct]sv|\.xlsx)?"
)
_SIGNED_ROOT = re.compile(
    rb'RECORDSTATUS="Validated"|urn:ndnpval:|<(\w+:)?batch\s[^>]*loc.gov/ndnp'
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
        # These need no other checksum.
        self.signed: set[str] = set()
        self.bag: bags.Bag | None = None
        self.findings: list[Finding] = []

    def add_bag(self, root: Path) -> None:
        bag = self.bag = open_bag(root, self.findings)
        if not bag:
            return
        parts = bags.place_in_payload(self._folder.root, root).parts
        listed, unlisted, absent = bag.compare(self._names, "".join(f"{part}/" for part in parts))
        self._add_manifests(listed | absent, bag.manifests)
        self.findings += [
            not_in_manifest(bag, n)
            for n in unlisted
            if not is_leftover(n) and self._only in (None, n)
        ]

    def add_bags_within(self, runner: Runner) -> None:
        """The deposit is the folder, so only a wrong checksum of theirs fails it."""
        ending = f"/{bags.DECLARATION}"
        for place in (name.removesuffix(ending) for name in self._names if name.endswith(ending)):
            root, payload = self._folder.root / place, f"{place}/{bags.PAYLOAD}/"
            unopened: list[Finding] = []
            bag = open_bag(root, unopened)
            for fault in check_all_but_payload(bag, runner) if bag else unopened:
                file = posixpath.normpath(payload + fault.file)
                self.findings.append(replace(fault, file=file, severity=Severity.WARNING))
            if not bag:
                continue
            manifests = {algorithm: f"{place}/{name}" for algorithm, name in bag.manifests.items()}
            self.lists.update(manifests.values())
            own = [name.removeprefix(payload) for name in self._names if name.startswith(payload)]
            listed, _, absent = bag.compare(own)
            self._add_manifests({payload + n: d for n, d in (listed | absent).items()}, manifests)

    def _add_manifests(self, files: dict[str, dict[str, str]], manifests: dict[str, str]) -> None:
        """Each file's digests, and the manifests' names, are by algorithm."""
        for name, digests in files.items():
            for algorithm, digest in digests.items():
                self._add(name, Fixity(algorithm, digest), manifests[algorithm])

    def add_signed(self, runner: Runner) -> None:
        """Each must match the digest in its signature. Whose signature that is, `verify` says."""
        names = [n for n in self._names if source_name(n) or n.endswith(DETACHED_SUFFIX)]
        names = [name for name in names if name.lower().endswith(".xml") and not is_leftover(name)]
        documents = [SignedDocument(name, self._folder.open(name, [])) for name in names]
        read_signed_documents(documents, runner)
        for document in documents:
            if document.evidence:
                self._add_document(document, document.evidence)
            elif document.file and _SIGNED_ROOT.search(file_io.head_of(document.file.path)):
                found = "it is a signed file, and so damaged that its checksums cannot be read"
                self.findings.append(SIGNATURE_INVALID.broken(document.name, found))

    def _add_document(self, document: SignedDocument, evidence: Evidence) -> None:
        """A record that has lost its signature still has checksums, though none of its own."""
        is_signed = evidence.signature or evidence.event
        if not (is_signed or any(listed.fixities for listed in evidence.files)):
            return
        plan_fixities(document, self._folder)
        fixities = [(task.file.name, task.fixity) for task in document.tasks]
        for listed in evidence.files if evidence.batch else ():
            if file := self._folder.locate(listed.href, document.name, None, document.findings):
                fixities += [(file.name, fixity) for fixity in listed.fixities]
        for name, fixity in fixities:
            self._add(name, fixity, document.name)
        if self._only is None:
            self.findings += [f for f in document.findings if f.severity == Severity.ERROR]
        if is_signed:
            self.signed.add(document.name)
            if self._only in (None, document.name, *(name for name, _ in fixities)):
                self.findings += objections_to_form(document.name, evidence)

    def add_lists_found(self) -> None:
        for name in self._names:
            match = None if is_leftover(name) or name in self.lists else LIST_NAME.fullmatch(name)
            file = self._folder.open(name, []) if match and name != self._only else None
            if not (match and file and file.size <= _LARGEST_LIST):
                continue
            lines = [Line(1, fault="it cannot be read")]
            with suppress(NdnpvalError):
                lines = read_list(file.path)
            beside = [other for other in self._beside(match["stem"]) if self._folder.find(other)]
            if match["stem"] and not beside and all(line.fault for line in lines):
                continue  # Only its name is like a list's.
            self.lists.add(name)
            faulty = self._add_lines(lines, name, [posixpath.dirname(name)], match["stem"])
            self.findings += faulty if self._only in (None, *beside) else []

    def add_list_named(self, path: Path) -> None:
        lines, name, bases = read_list(path), path.name, [""]
        with suppress(ValueError):
            name = path.resolve().relative_to(self._folder.root.resolve()).as_posix()
            bases.insert(0, posixpath.dirname(name))
            self.lists.add(name)
        match = LIST_NAME.fullmatch(name)
        self.findings += self._add_lines(
            lines,
            name,
            bases,
            match["stem"] if match and self._folder.find(name) else self._only,
        )

    def _add(self, name: str, fixity: Fixity, origin: str) -> None:
        if self._only in (None, name):
            self.stated.setdefault(name, []).append(Stated(fixity, origin))

    def _add_lines(
        self, lines: list[Line], origin: str, bases: list[str], stem: str | None
    ) -> list[Finding]:
        good, beside = [line for line in lines if not line.fault], self._beside(stem)
        names = resolve([line.name for line in good], bases, self._folder)
        is_sidecar = (
            len(good) == len(beside) == 1 and origin in self.lists and self._folder.find(beside[0])
        )
        faulty = [line for line in lines if line.fault] if lines else [Line(1, fault="it is empty")]
        for line, name in zip(good, names, strict=True):
            # A sidecar may have been renamed with its file.
            is_renamed = is_sidecar and not self._folder.find(name)
            if (not line.name or is_renamed) and len(beside) == 1:
                name = beside[0]
            elif not line.name:
                faulty.append(line._replace(fault="it does not say which file it is of"))
                continue
            if name != origin:  # `md5sum * > MD5SUMS` lists the list, half written.
                self._add(name, Fixity(line.algorithm, line.digest), origin)
        rule = faults.CHECKSUM_LIST_INVALID
        return merge_repeats(rule.broken(origin, line.fault, line=line.number) for line in faulty)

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
                if not LIST_NAME.fullmatch(own):
                    self._endings.setdefault(posixpath.splitext(own)[0], []).append(own)
        return self._endings.get(name, [])
