"""What `fix` and `correct` share: open a delivery, gather changes in a draft, and finish."""

import posixpath
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Change, Finding, Mending, counted, passes
from ndnpval.batch.delivery import Delivery, find_delivery
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.context import Options
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.checking.runner import OnProgress, Runner, Task
from ndnpval.checking.tasks import get_ready, take_digests
from ndnpval.fixing import faults
from ndnpval.fixing.bag_edits import BagEdits
from ndnpval.fixing.draft import Draft, PackedValues
from ndnpval.fixing.editors.xml_editor import XmlEditor
from ndnpval.fixing.file_tasks import Edited
from ndnpval.fixing.moves import Moves
from ndnpval.fixing.place import Place, find_place
from ndnpval.fixing.protection import Protection
from ndnpval.fixing.validation import DraftValidator, Validation
from ndnpval.fixing.writing import transaction
from ndnpval.memory.memory import open_memory
from ndnpval.rules.profile import Profile
from ndnpval.workers import start_workers


class Run:
    def __init__(
        self,
        place: Place,
        delivery: Delivery,
        options: Options,
        checks: RememberingRunner,
        stack: ExitStack,
    ) -> None:
        # Only validating uses the memory. What works out a change reads the files themselves.
        self._checks, runner = checks, Runner(checks.workers, checks.progress)
        self.place, self.runner, self.profile = place, runner, options.profile
        patches, results = (stack.enter_context(closing(PackedValues())) for _ in range(2))
        self.draft = Draft(delivery.folder.root, patches)
        self._validator = DraftValidator(delivery, options, checks, results)
        self.bag = BagEdits(place.bag, self.draft) if place.bag else None
        self.protection = Protection(place, self.draft, runner, self.bag)
        self.took_back = ""

    def validate(self, only: Collection[str] | None = None) -> Validation:
        return self._validator.validate(self.draft, only)

    def edit_document(self, name: str, edit: Callable[[XmlEditor, Edited], None]) -> None:
        """Change a record or the batch file. Raises CannotMend."""
        editor, edited = XmlEditor(self.draft.read(name)), Edited(name)
        edit(editor, edited)
        if edited.changes:
            self.draft.edit(name, editor.patch(), edited.changes)

    def mend_document(self, name: str, edit: Callable[[XmlEditor, Edited], None]) -> None:
        """As `edit_document`, but a reason to leave the file alone becomes a remark."""
        if objection := self.protection.objections([name]).get(name):
            self.draft.remark(objection)
            return
        try:
            self.edit_document(name, edit)
        except faults.CannotMend as reason:
            self.draft.remark(faults.NOT_MENDED.broken(name, str(reason)))

    def finish(
        self,
        command: str,
        validation: Validation,
        *,
        apply: bool,
        only: Collection[str] | None = None,
    ) -> Mending:
        """`validation` is of the draft as it stands. What is written is validated on the disk."""
        draft = self.draft
        files = len({change.file for change in draft.changes})
        summary = f"{counted(len(draft.changes), 'change')} in {counted(files, 'file')}"
        if not draft.changes:
            summary = "no file was changed"
        elif not apply:
            summary += ". Nothing was written: add --apply"
        is_or_will_be = "is" if apply else "would be"
        for name in self.protection.stale_copies():
            draft.remarks.append(
                faults.SIGNED_COPY_STALE.broken(name, f"it {is_or_will_be} out of date")
            )
        if self.bag and draft.changes:
            self.bag.renew(self.runner)
        if apply and draft.changes:
            self._confirm_remembered_digests()
            self._write(command)
            self._validator.after_writing(draft)
            validation = self._validate_what_is_written(only)
        remarks = [replace(one, file=draft.moves.after(one.file)) for one in draft.remarks]
        findings: list[Finding] = [*validation.findings, *dict.fromkeys(remarks)]
        return Mending(
            ok=passes(findings),
            command=command,
            root=str(draft.root),
            objects=tuple(validation.objects),
            findings=tuple(findings),
            files_checked=validation.files_checked,
            files_not_read=self._checks.count_not_read(),
            summary=self.took_back + summary,
            dry_run=not apply,
            changes=tuple[Change, ...](draft.changes),
        )

    def _confirm_remembered_digests(self) -> None:
        """The undo record, and the refusal to mend a damaged file, both rest on them."""
        draft, unread = self.draft, self._checks.remembered - self._checks.read
        folder = BatchFolder(draft.root)
        files = [file for n in draft.revisions if n in unread and (file := folder.open(n, []))]
        reader = replace(self._checks, algorithms=("sha256",), digests={}, quick=False)
        list(reader.run("Comparing digests", take_digests, list(map(Task, files)), isolate=False))
        for name in (file.name for file in files):
            if reader.digests.get(name) != {"sha256": draft.originals[name].digest}:
                raise NdnpvalError(
                    f"{draft.root / name} is not as it was when it was last checked, and may be "
                    "damaged. Nothing was changed. Run `ndnpval validate` without --quick."
                )

    def _write(self, command: str) -> None:
        draft, place = self.draft, self.place
        prefix = place.prefix(draft.root)
        moves = Moves({prefix + a: prefix + b for a, b in draft.moves.targets.items() if a != b})
        top = posixpath.dirname(place.prefix(place.folder))
        progress = self.runner.progress or (lambda _: None)
        transaction.carry_out(place.history, command, draft.wanted(prefix), moves, top, progress)

    def _validate_what_is_written(self, only: Collection[str] | None) -> Validation:
        try:
            with closing(PackedValues()) as results:
                return self._validator.validate(Draft(self.draft.root, results), only)
        except BaseException as error:
            # To run a swap again would swap it back, so this must not pass for a job not done.
            raise NdnpvalError(
                "Every change was made. Only the check of them was stopped: run `ndnpval validate`."
            ) from error


@contextmanager
def start_run(
    path: Path,
    options: Options,
    *,
    apply: bool,
    whole_batch: bool = False,
    quick: bool,
    jobs: int | None,
    progress: OnProgress | None,
) -> Iterator[Run]:
    """With `apply`, a run that was cut short is first taken back."""
    place = find_place(path)
    if not path.exists() and not _unfinished(place):
        find_delivery(path)
    with ExitStack() as stack:
        if apply:
            stack.enter_context(place.lock())
        took_back = _take_back_unfinished(place, apply, progress)
        if took_back:
            place = find_place(path)
        if (
            whole_batch
            and place.batch_file
            and not (path.is_file() and path.parent.samefile(place.folder))
        ):
            path = place.folder
        delivery = _find_sources(path, options.profile)
        prepare = partial(get_ready, options.profile.reference, options.profile.formats)
        workers = stack.enter_context(start_workers(jobs, prepare=prepare))
        memory = stack.enter_context(open_memory(place.folder))
        checks = RememberingRunner(workers, progress, memory=memory, quick=quick)
        run = Run(place, delivery, options, checks, stack)
        run.took_back = took_back
        yield run


def _unfinished(place: Place) -> bool:
    return any(record.begun is not None for record in place.history.records()[:1])


def _take_back_unfinished(place: Place, apply: bool, progress: OnProgress | None) -> str:
    if not _unfinished(place):
        return ""
    record = place.history.records()[0]
    run = f"`{record.heading.command}` of {record.heading.time}"
    if not apply:
        raise NdnpvalError(
            f"The {run} was cut short, or is still running. Run it again with --apply to finish "
            f"it, or take it back with `ndnpval fix --undo` on {place.base}."
        )
    transaction.take_back(record, place.base, progress or (lambda _: None))
    return f"the unfinished {run} was taken back first; "


def _find_sources(path: Path, profile: Profile) -> Delivery:
    """Given a signed copy, the user means its source."""
    delivery = find_delivery(path, files_only=not profile.knows_records)
    if not delivery.is_folder and (source := delivery.source_of_signed_copy()):
        delivery = find_delivery(delivery.folder.root / source)
    delivery.files = {
        name: kind for name, kind in delivery.files.items() if kind in profile.formats
    }
    if not (delivery.batch_file or delivery.records or delivery.files):
        raise NdnpvalError(f"{path} holds nothing that the profile {profile.name} can check.")
    delivery.folder = BatchFolder(delivery.folder.root.resolve())
    return delivery
