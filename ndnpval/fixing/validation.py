"""Validate a draft. A file is read again only if it has changed since the last time."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ndnpval import formats
from ndnpval.base.findings import Finding, Member, Outcome, Status, attribute, merge_repeats, passes
from ndnpval.batch.delivery import Delivery
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.check_files import check_files
from ndnpval.checking.check_folder import check_folder
from ndnpval.checking.context import Context, Options
from ndnpval.checking.cross_check import cross_check, cross_check_batch_file
from ndnpval.checking.find_files import find
from ndnpval.checking.read_records import read_batch_file, read_records
from ndnpval.checking.runner import Hashed, Runner, Task
from ndnpval.checking.stages import BatchFile, Read
from ndnpval.checking.tasks import DocumentTask, FileTask, check_document_bytes, check_source
from ndnpval.fixing.draft import Draft, PackedValues
from ndnpval.fixing.patch import Content
from ndnpval.fixing.writing.transaction import Original
from ndnpval.formats import xml
from ndnpval.rules.cross_checks.masters import Master
from ndnpval.trust.premis import Fixity
from ndnpval.trust.signed_copy import Described


@dataclass
class Validation:
    """One validation. `records` are all that were read, and `objects` those that were checked."""

    context: Context
    batch: BatchFile | None
    records: list[Read]
    masters: list[Master] = field(default_factory=list)
    objects: list[Outcome] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    files_checked: int = 0

    @property
    def folder(self) -> BatchFolder:
        return self.context.folder

    @property
    def documents(self) -> list[Read]:
        return [self.batch.read, *self.records] if self.batch else self.records

    def rules_broken_by(self, name: str) -> set[str]:
        """Without those that an exemption waives."""
        return self._rules_by_file.get(name, set())

    @cached_property
    def _rules_by_file(self) -> dict[str, set[str]]:
        rules: dict[str, set[str]] = {}
        for finding in self.findings:
            rules.setdefault(finding.file, set()).update([] if finding.waived else [finding.rule])
        return rules


class DraftValidator:
    def __init__(
        self, delivery: Delivery, options: Options, runner: Runner, results: PackedValues
    ) -> None:
        self._delivery, self._options, self._runner, self._results = (
            delivery,
            options,
            runner,
            results,
        )
        self._written: dict[str, str] = {}

    def validate(self, draft: Draft, only: Collection[str] | None = None) -> Validation:
        """With `only`, all records are read and compared, and just those are checked in full."""
        runner = _DraftRunner(
            self._runner.workers,
            self._runner.progress,
            on_disk=self._runner,
            draft=draft,
            results=self._results,
            short_digests=self._written | draft.short_digests(),
        )
        delivery = self._delivery_in(draft)
        context = Context(delivery.folder, self._options, runner)
        batch = read_batch_file(context, delivery.batch_file) if delivery.batch_file else None
        found = list(batch.listed) if batch else [find(context, n) for n in delivery.records]
        records = read_records(context, found)
        alone = [(n, form) for n, form in delivery.files.items() if n not in context.folder.listed]
        records += read_records(context, [find(context, name, form) for name, form in alone])
        validation = Validation(context, batch, records)
        of_folder = check_folder(context, delivery, batch, records, False) if only is None else []
        chosen = [read for read in records if only is None or read.name in only]
        members = []
        for one in cross_check(context, batch, records, check_files(context, chosen)):
            members.append(_member(one.read, one.all_findings, passes(one.all_findings)))
            validation.masters += one.checked.masters
            validation.files_checked += len(one.read.files) + (not one.read.found.format)
        if batch:
            of_folder += [
                *batch.read.all_findings,
                *cross_check_batch_file(context, batch, records),
            ]
            valid = passes(of_folder) and all(m.outcome.status == Status.VALID for m in members)
            members.insert(0, _member(batch.read, [], valid))
            validation.files_checked += 1
        validation.objects = [member.outcome for member in members]
        validation.findings = attribute(members, of_folder)
        return validation

    def after_writing(self, draft: Draft) -> None:
        """From now on the disk is as the draft was, and what the draft touched is read again."""
        self._delivery, self._written = self._delivery_in(draft), draft.short_digests()
        places = self._results.places
        self._results.places = {key: places[key] for key in places if not draft.is_touched(key[0])}

    def _delivery_in(self, draft: Draft) -> Delivery:
        delivery, after = self._delivery, draft.moves.after
        if batch_file := delivery.batch_file or min(draft.created, default=None):
            return Delivery(draft.folder(), after(batch_file), is_folder=delivery.is_folder)
        return replace(
            delivery,
            folder=draft.folder(),
            records=list(map(after, delivery.records)),
            files={after(name): form for name, form in delivery.files.items()},
        )


def _member(read: Read, findings: list[Finding], valid: bool) -> Member:
    outcome = Outcome(file=read.name, status=Status.VALID if valid else Status.INVALID)
    return Member(outcome, [read.name, *(file.name for file in read.files.values())], findings)


@dataclass(frozen=True)
class _DraftTask(Task):
    task: DocumentTask | FileTask
    content: Content
    short_digest: str | None


def _check(drafted: _DraftTask) -> Hashed[Any]:
    task, name = drafted.task, drafted.file.name
    with drafted.content.open() as source:
        if isinstance(task, DocumentTask):
            return Hashed(check_document_bytes(task, source.read_all(xml.MAX_BYTES)), {})
        if not (digest := drafted.short_digest) or task.stated_algorithms:
            return check_source(task, source)
        # Its pixels are not written, so only its tags are read again.
        reading = formats.read("tiff", source, name, deep=task.deep)
        reading.findings = merge_repeats(reading.findings)
        return Hashed(Described(Fixity("of the patch", digest, source.size), reading), {})


@dataclass(frozen=True, kw_only=True)
class _DraftRunner(Runner):
    """Runs the checks of documents and page files on the draft's content, and keeps the results."""

    # For the files that the draft leaves as they are.
    on_disk: Runner
    draft: Draft
    results: PackedValues
    short_digests: dict[str, str]

    def run(
        self, step: str, function: Callable[..., Any], tasks: Sequence[Any], *, isolate: bool = True
    ) -> Iterator[Any]:
        keys = list(map(self._key, tasks))
        needed = {k: t for k, t in zip(keys, tasks, strict=True) if k not in self.results.places}
        edited = {key: task for key, task in needed.items() if self._is_edited(task.file.name)}
        drafted = LazyTasks(list(edited.values()), self._on_draft)
        for key, result in zip(
            edited, super().run(step, _check, drafted, isolate=isolate), strict=True
        ):
            self.results.put(key, result)
        others = [task for key, task in needed.items() if key not in edited]
        results = self.on_disk.run(step, function, others, isolate=isolate)
        for key, task in zip(keys, tasks, strict=True):
            result = next(results) if key not in self.results.places else self.results.get(key)
            if key not in self.results.places:
                self.results.put(key, result)
            origin, file = self.draft.moves.before(task.file.name), task.file
            if not isinstance(result, Finding) and origin not in self.draft.revisions:
                original = Original(result.fixity.digest, file.size, file.modified_ns)
                self.draft.originals.setdefault(origin, original)
            yield result

    def _is_edited(self, name: str) -> bool:
        return self.draft.is_touched(name) or name in self.short_digests

    def _on_draft(self, task: DocumentTask | FileTask) -> _DraftTask:
        name = task.file.name
        return _DraftTask(task.file, task, self.draft.content(name), self.short_digests.get(name))

    def _key(self, task: DocumentTask | FileTask) -> tuple[Hashable, ...]:
        file, origin = task.file, self.draft.moves.before(task.file.name)
        asked: Hashable = task.is_batch_file if isinstance(task, DocumentTask) else None
        if isinstance(task, FileTask):
            asked = task.format, task.stated_algorithms
        return (
            file.name,
            origin,
            self.draft.revisions.get(origin),
            file.size,
            file.modified_ns,
            asked,
        )


class LazyTasks(Sequence[Any]):
    """Tasks that are made when they are asked for, as all their patches may not fit in memory."""

    def __init__(self, items: Sequence[Any], make: Callable[[Any], Task]) -> None:
        self._items, self._make = items, make

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._make(self._items[index])
