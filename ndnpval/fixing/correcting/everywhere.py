"""Enter the corrections of some issues in a draft: page files, records, the batch file, names."""

import posixpath
from collections import Counter
from collections.abc import Callable
from functools import partial

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Change
from ndnpval.batch.paths import Located, source_name
from ndnpval.fixing.correcting.documents import correct_batch_file, correct_record
from ndnpval.fixing.correcting.issues import Issue, new_names
from ndnpval.fixing.correcting.page_files import PageFileCorrection
from ndnpval.fixing.draft import Draft
from ndnpval.fixing.editors.xml_editor import XmlEditor
from ndnpval.fixing.faults import CannotMend
from ndnpval.fixing.file_tasks import Edited, Editing, edit_files
from ndnpval.fixing.moves import Moves
from ndnpval.fixing.run import Run
from ndnpval.fixing.stated_digests import renew_stated_digests, unlike_stated_digests
from ndnpval.fixing.validation import Validation
from ndnpval.formats import FORMATS


def correct_everywhere(run: Run, validation: Validation, issues: list[Issue]) -> None:
    """A record or batch file that must stay as it is stops the job. A page file is only named."""
    draft, batch = run.draft, validation.batch
    if batch and (
        not batch.read.batch or batch.read.is_signed_copy or source_name(batch.read.name)
    ):
        raise NdnpvalError(
            f"{batch.read.name} is a signed copy, or cannot be read. `correct` needs the batch's "
            "unsigned batch file."
        )
    own_moves = new_names(issues, validation, draft.root)
    moves = Moves({a: b for own in own_moves.values() for a, b in own.items()})
    for source in moves.targets:
        if file_io.is_linked(draft.root / source):
            raise NdnpvalError(f"{source} is a link, and ndnpval moves none. Nothing was changed.")
    changes = (
        Change(i.old_id, a, "name", a, b) for i, own in own_moves.items() for a, b in own.items()
    )
    draft.note(changes)
    for issue in issues:
        _edit(run, issue.read.name, partial(correct_record, issue, moves))
    if batch and batch.read.batch:
        name = batch.read.name
        _edit(run, name, partial(correct_batch_file, name, batch.read.batch, issues, moves))
    editings = {f.name: (f, how) for i in issues for f, how in _editings(run, i, own_moves[i])}
    objections = run.protection.objections(editings) | unlike_stated_digests(validation, editings)
    edit_files(draft, run.runner, list(editings.values()), objections)
    renew_stated_digests(run, [issue.read for issue in issues])
    draft.move(moves.targets)


def require_nothing_lost(before: Validation, after: Validation, draft: Draft) -> None:
    """Every reference that led to a file must still lead to it, those of other issues too."""

    def reached(validation: Validation) -> Counter[str]:
        files = (f for read in validation.records for f in (read.found.file, *read.files.values()))
        return Counter(file.name for file in files if file)

    wanted = Counter(map(draft.moves.after, reached(before).elements()))
    for name in wanted - reached(after):
        raise NdnpvalError(
            f"A path that leads to {draft.moves.before(name)} would no longer do so. Give each "
            "issue a folder of its own, with all its files. Nothing was changed."
        )


def _edit(run: Run, name: str, edit: Callable[[XmlEditor, Edited], None]) -> None:
    if objection := run.protection.objections([name]).get(name):
        raise NdnpvalError(f"{name}: {objection.found}. {objection.mend} Nothing was changed.")
    try:
        run.edit_document(name, edit)
    except CannotMend as reason:
        raise NdnpvalError(f"{name} cannot be corrected: {reason}. Mend it first.") from None


def _editings(run: Run, issue: Issue, moves: dict[str, str]) -> list[tuple[Located, Editing]]:
    renamed = {posixpath.basename(a): posixpath.basename(b) for a, b in moves.items()}
    return [
        (file, PageFileCorrection(format_name, issue.old_id, issue.wording, renamed))
        for reference in issue.record.files
        if (file := issue.read.files.get(reference.href))
        and (format_name := run.profile.format_of(reference.use, file.name) or "") in FORMATS
    ]
