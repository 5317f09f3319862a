"""A runner that remembers each result and, if it is quick, does not read a known file again."""

import posixpath
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from ndnpval.base.findings import Finding
from ndnpval.batch.paths import Located
from ndnpval.checking.runner import Hashed, Runner, Task
from ndnpval.checking.tasks import (
    CheckedDocument,
    FixityTask,
    check_fixity,
    compare_digest,
    take_digests,
)
from ndnpval.memory.memory import Digests, Memory, key_of
from ndnpval.memory.stamps import Stamp, stamp_of, stamps_of, wait_for_next_tick
from ndnpval.rules.profile import ProfileReference
from ndnpval.trust.signed_copy import Described
from ndnpval.workers import Crash

_Function = Callable[[Any], Hashed[Any]]
_Outcome = Hashed[Any] | Finding | Crash


class KnownFile(NamedTuple):
    """`digests` is empty if the memory does not know a file with this stamp."""

    stamp: Stamp | None
    digests: Digests


@dataclass(frozen=True, kw_only=True)
class RememberingRunner(Runner):
    """A task's result must follow from its fields and the bytes of its file."""

    memory: Memory
    quick: bool
    # By name: the files that this run has read, and those for which it relied on the memory.
    read: set[str] = field(default_factory=set)
    remembered: set[str] = field(default_factory=set)
    # By name, as each file was when it was last looked up.
    stamps: dict[str, Stamp | None] = field(default_factory=dict)

    def count_not_read(self, names: Iterable[str] | None = None) -> int | None:
        """Of these files, or of all. None unless the run is quick."""
        unread = self.remembered - self.read
        if not self.quick:
            return None
        return len(unread) if names is None else sum(name in unread for name in names)

    def look_up(self, files: Sequence[Located]) -> list[KnownFile]:
        stamps = stamps_of([file.path for file in files])
        self.stamps.update(zip((file.name for file in files), stamps, strict=True))
        return list(map(KnownFile, stamps, self.memory.digests_of(stamps)))

    def _start(
        self, function: _Function, tasks: Sequence[Any], isolate: bool
    ) -> tuple[list[int], Iterator[_Outcome]]:
        files = self.look_up([task.file for task in tasks])
        terms = [_terms(function, task) for task in tasks]
        known = self._known(function, tasks, files, terms) if self.quick else set()
        unknown = [number for number in range(len(tasks)) if number not in known]
        wait_for_next_tick(files[number].stamp for number in unknown)
        algorithms = tuple(dict.fromkeys((*self.algorithms, "sha256")))
        fresh = self._send(function, [tasks[number] for number in unknown], algorithms, isolate)

        def result_of(number: int) -> _Outcome:
            task, file, own = tasks[number], files[number], terms[number]
            if number in known and (recalled := self._recall(function, task, file, own)):
                self.remembered.add(task.file.name)
                return self._as_asked(recalled)
            # An entry that was there at the start may have been removed since.
            is_sent = number not in known
            result = next(fresh if is_sent else self._send(function, [task], algorithms, isolate))
            self.read.add(task.file.name)
            self._remember(function, task, file, own, result)
            return self._as_asked(result) if isinstance(result, Hashed) else result

        sizes = [0 if number in known else task.size for number, task in enumerate(tasks)]
        return sizes, map(result_of, range(len(tasks)))

    def _as_asked(self, hashed: Hashed[Any]) -> Hashed[Any]:
        return Hashed(hashed.result, {name: hashed.digests[name] for name in self.algorithms})

    def _known(
        self,
        function: _Function,
        tasks: Sequence[Task],
        files: list[KnownFile],
        terms: list[object],
    ) -> set[int]:
        """The places of the tasks that the memory can answer."""
        hashed = [n for n, file in enumerate(files) if self._has_digests_for(tasks[n], file)]
        if function in (check_fixity, take_digests):
            return set(hashed)
        keys = {number: key_of(files[number].digests["sha256"], terms[number]) for number in hashed}
        present = self.memory.known(keys.values())
        return {number for number, key in keys.items() if key in present}

    def _has_digests_for(self, task: Task, file: KnownFile) -> bool:
        own = task.fixity.algorithm if isinstance(task, FixityTask) else "sha256"
        return all(name in file.digests for name in ("sha256", own, *self.algorithms))

    def _recall(
        self, function: _Function, task: Any, file: KnownFile, terms: object
    ) -> Hashed[Any] | None:
        if function is take_digests:
            return Hashed(None, file.digests)
        if function is check_fixity:
            digest = file.digests[task.fixity.algorithm]
            return Hashed(compare_digest(task, digest, task.size), file.digests)
        entry = self.memory.recall(key_of(file.digests["sha256"], terms))
        if entry is None:
            return None
        name, result = entry
        if name != task.file.name and (result := _renamed(result, task.file.name)) is None:
            return None
        return Hashed(result, file.digests)

    def _remember(
        self, function: _Function, task: Task, file: KnownFile, terms: object, result: _Outcome
    ) -> None:
        """A fault in reading may pass, so it is never remembered, and what was known is dropped."""
        if file.stamp is None:
            return
        if not (isinstance(result, Hashed) and file.stamp.holds_for(task.file.path)):
            self.memory.remember_digests(file.stamp, None)
            return
        digest = result.digests["sha256"]
        earlier = file.digests if file.digests.get("sha256") == digest else {}
        self.memory.remember_digests(file.stamp, earlier | result.digests)
        if function not in (check_fixity, take_digests) and terms == _terms(function, task):
            self.memory.remember(key_of(digest, terms), (task.file.name, result.result))


def _terms(function: _Function, task: Task) -> object:
    """All that decides a task's result, but for its file's bytes. No path is part of it."""
    if function in (check_fixity, take_digests):
        return None
    terms: list[object] = [function.__name__, posixpath.basename(task.file.name)]
    for value in (getattr(task, one.name) for one in fields(task)[len(fields(Task)) :]):
        if isinstance(value, ProfileReference):
            value = value.digest
        elif isinstance(value, Located):
            value = stamp_of(value.path)
        elif isinstance(value, frozenset):
            value = sorted(value)
        terms.append(value)
    return terms


def _renamed(result: object, name: str) -> object | None:
    """A file has another name when the job is given another folder above it. None if unsure."""

    def moved(findings: Iterable[Finding]) -> list[Finding]:
        return [replace(finding, file=name) for finding in findings]

    if isinstance(result, Described):
        reading = replace(result.reading, name=name, findings=moved(result.reading.findings))
        return replace(result, reading=reading)
    if isinstance(result, CheckedDocument):
        return replace(result, findings=moved(result.findings))
    return result if getattr(result, "NAMES_NO_FILE", False) else None
