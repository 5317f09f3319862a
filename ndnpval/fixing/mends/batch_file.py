"""Bring the batch file in line with the records that are there, or make it from them."""

import posixpath
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from xml.sax.saxutils import escape

from ndnpval.base.file_io import is_text
from ndnpval.base.findings import Change, Finding
from ndnpval.batch import batch_file
from ndnpval.batch.batch_file import Entry, entry_elements
from ndnpval.batch.namespaces import NDNP
from ndnpval.batch.paths import BatchFolder, source_name
from ndnpval.checking.find_files import find
from ndnpval.checking.read_records import read_records
from ndnpval.checking.stages import BatchFile, Read
from ndnpval.fixing import faults, mendable
from ndnpval.fixing.editors.xml_editor import Element, XmlEditor, attribute_markup
from ndnpval.fixing.file_tasks import Edited
from ndnpval.fixing.mends.batch_markup import comments_in, made_well_formed, paths_in
from ndnpval.fixing.mends.doubts import doubt_about, is_date
from ndnpval.fixing.mends.request import Request
from ndnpval.fixing.patch import Patch
from ndnpval.fixing.protection import signed_copies_in
from ndnpval.fixing.run import Run
from ndnpval.fixing.validation import Validation
from ndnpval.formats import xml
from ndnpval.rules.cross_checks.registry import same_number

_NAME = "batch.xml"


def make_batch_file(run: Run, request: Request, validation: Validation) -> None:
    """Where a whole batch has none, or one that is not well-formed."""
    draft, batch = run.draft, validation.batch
    if batch and "xml_malformed" in request.broken_by(validation, name := batch.read.name):
        if objection := run.protection.objections([name]).get(name):
            draft.remark(objection)
        elif not source_name(name):
            _make_well_formed(run, validation, name)
    elif not batch and "batch_file_missing" in request.broken_by(validation, "."):
        # A folder with a record at its top is one issue or one reel, and no batch.
        records = [read for read in validation.records if read.record]
        is_whole = run.place.batch_file is None and all("/" in read.name for read in records)
        objections = run.protection.objections(read.name for read in records if is_whole)
        for objection in objections.values():
            draft.remark(objection)
        is_whole = is_whole and not objections
        if (
            is_whole
            and (entries := _entries_for(run, records, []))
            and not validation.folder.find(_NAME)
        ):
            changes = [
                Change("batch_file_missing", _NAME, e.element, None, e.path) for e in entries
            ]
            draft.create(_NAME, _document(_attributes(run), entries), changes)


def _make_well_formed(run: Run, validation: Validation, name: str) -> None:
    """A line that is lost is named, unless its record is there to be listed again."""
    old = run.draft.read(name)
    new, what, result = made_well_formed(old), "its markup", "well-formed"
    if new is None:
        remains = xml.salvage(old)
        root = remains if remains is not None and remains.tag == batch_file.ROOT else None
        listed = batch_file.read_batch(root).entries if root is not None else ()
        attributes = {} if root is None else dict(root.items())
        entries = [entry for entry in listed if entry.path.lower().endswith(".xml")]
        new = _document(attributes or _attributes(run), entries, comments_in(old))
        what, result = "the whole file", "written again"
    changes = [Change("xml_malformed", name, what, "not well-formed", result)]
    kept = {entry.path for entry in batch_file.read_batch(xml.parse(new)).entries}
    for path in paths_in(old):
        if path not in kept and not validation.folder.find(
            posixpath.normpath(path.replace("\\", "/"))
        ):
            changes.append(Change("file_missing", name, "line", path, None))
    run.draft.edit(name, Patch((new,)), changes)


def _attributes(run: Run) -> dict[str, str]:
    """Only a folder that is named as a batch tells its name and its awardee."""
    folder = run.draft.root
    name = folder.parent.name if folder.name == "data" else folder.name
    match = re.fullmatch(r"(batch_([A-Za-z0-9-]+)_[A-Za-z0-9_-]+?)(_ver\d+)?", name)
    return {"name": match[1], "awardee": match[2]} if match else {}


def _document(
    attributes: dict[str, str], entries: Sequence[Entry], comments: Sequence[str] = ()
) -> bytes:
    children = (*comments, *(_markup(entry.element, entry) for entry in entries))
    lines = "".join(f"  {child}\n" for child in children)
    start = f'<?xml version="1.0" encoding="UTF-8"?>\n<batch xmlns="{NDNP}"{_written(attributes)}>'
    return f"{start}\n{lines}</batch>\n".encode()


def _written(attributes: dict[str, str]) -> str:
    return "".join(f" {attribute_markup(k, v)}" for k, v in attributes.items() if k[0] != "{")


def _markup(name: str, entry: Entry) -> str:
    return f"<{name}{_written(entry.attributes)}>{escape(entry.path)}</{name}>"


def _entry_for(run: Run, read: Read) -> Entry | None:
    """None unless the record states all that its entry needs."""
    kind, record = run.profile.documents.get(read.kind), read.record
    if not (kind and kind.listed_as and record) or read.is_signed_copy or not is_text(read.name):
        return None
    attributes = {}
    if read.kind == "issue":
        if not (record.lccn and is_date(record.date) and record.edition.isdecimal()):
            return None
        attributes = {"lccn": record.lccn, "issueDate": record.date, "editionOrder": record.edition}
    elif read.kind == "reel":
        # One with only technical targets does not state its number, but is named for it.
        folder, stem = posixpath.split(posixpath.splitext(read.name)[0])
        if not (reel := record.reel or stem * (posixpath.basename(folder) == stem)):
            return None
        attributes = {"reelNumber": reel}
    return Entry(kind.listed_as[0], read.name, None, attributes)


def _identity(entry: Entry) -> tuple[str, ...]:
    keys = ("lccn", "issueDate", "editionOrder", "reelNumber")
    values = tuple(entry.attributes.get(key, "").lstrip("0") for key in keys)
    return values if any(values) else (entry.path,)


def _entries_for(run: Run, records: list[Read], listed: list[Read]) -> list[Entry]:
    """A second record of the same issue is most likely a spare copy, and is left out."""
    taken = {_identity(e): e.path for read in listed if (e := _entry_for(run, read))}
    entries = []
    for read in sorted(records, key=lambda read: (len(read.name), read.name)):
        if entry := _entry_for(run, read):
            if (first := taken.setdefault(_identity(entry), read.name)) == read.name:
                entries.append(entry)
            else:
                found = f"it was not put in the batch file, as {first} is the same {read.kind}"
                run.draft.remark(faults.NOT_MENDED.broken(read.name, found))
    return sorted(entries, key=lambda entry: (entry.element != "issue", entry.path))


def mend_batch_file(run: Run, request: Request, validation: Validation) -> None:
    batch = validation.batch
    if not (batch and batch.read.kind) or batch.read.is_signed_copy or source_name(batch.read.name):
        return
    strays = [f.file for f in validation.findings if f.rule == "file_unlisted" and not f.waived]
    if not request.rules & {"file_unlisted", "batch_empty"}:
        strays = []
    origin = run.draft.moves.before
    names = [
        name for name in strays if mendable.may_be_a_record(name, run.draft.root / origin(name))
    ]
    unlisted = read_records(validation.context, [find(validation.context, name) for name in names])
    mend = _Mend(run, request, validation, batch, _entries_for(run, unlisted, validation.records))
    # On a copy first, so that a batch file that needs no change draws no objection.
    trial = Edited(batch.read.name)
    with suppress(faults.CannotMend):
        mend(XmlEditor(run.draft.read(batch.read.name)), trial)
    if trial.changes:
        run.mend_document(batch.read.name, mend)
    for change in run.draft.changes:
        if change.rule == "file_missing" and change.new is None:
            found = f"{change.old} is not there, so its line in the batch file goes"
            run.draft.remark(faults.ENTRY_REMOVED.broken(batch.read.name, found))


@dataclass
class _Mend:
    run: Run
    request: Request
    validation: Validation
    batch: BatchFile
    unlisted: list[Entry]

    def __call__(self, editor: XmlEditor, edited: Edited) -> None:
        assert self.batch.read.batch
        reads = {id(self.batch.listed[read.found]): read for read in self.validation.records}
        new = {_identity(entry): entry for entry in self.unlisted}
        last: dict[str, Element] = {}
        entries = self.batch.read.batch.entries
        for entry, element in zip(entries, entry_elements(editor.root), strict=True):
            read = reads.get(id(entry))
            if read and read.found.file:
                self._bring_in_line(entry, read, element, editor, edited)
            elif read and (moved := new.pop(_identity(entry), None)):
                editor.set_text(element, moved.path)
                edited.note("file_missing", "path", entry.path, moved.path)
            elif rule := self._reason_to_remove(entry, read):
                editor.remove(element)
                edited.note(rule, entry.element, entry.path, None)
                continue
            last[entry.element] = last[""] = element
        style = "./" * (bool(entries) and all(entry.path.startswith("./") for entry in entries))
        for entry in new.values():
            markup = _markup(
                editor.name_for(editor.root, entry.element), replace(entry, path=style + entry.path)
            )
            after = last.get(entry.element, None if entry.element == "issue" else last.get(""))
            editor.insert(editor.root, after, markup if entries else f"\n  {markup}")
            edited.note("file_unlisted", entry.element, None, entry.path)
        for name in mendable.BATCH_SETTINGS:
            if (value := self.request.settings.get(name)) and not editor.root.get(name, "").strip():
                editor.set_attribute(editor.root, name, value)
                edited.note(mendable.BATCH_ATTRIBUTES, name, None, value)

    def _bring_in_line(
        self, entry: Entry, read: Read, element: Element, editor: XmlEditor, edited: Edited
    ) -> None:
        wanted, broken = (
            _entry_for(self.run, read),
            self.request.broken_by(self.validation, read.name),
        )
        if wanted is None:
            return
        differing = {
            name: value
            for name, value in wanted.attributes.items()
            if (listed := entry.attributes.get(name, "")) != value
            and not (name == "editionOrder" and listed.isdecimal() and same_number(listed, value))
            and ("batch_entry_mismatch" in (broken if listed else self.request.rules))
        }
        if not differing and "batch_entry_kind" not in broken:
            return
        doubt = doubt_about(read, (self.run.draft.root / read.name).parent.parts)
        if doubt := doubt or self.run.protection.objections([read.name]).get(read.name):
            self.run.draft.remark(doubt)
        elif "batch_entry_kind" in broken:
            name = editor.name_for(editor.root, wanted.element)
            editor.replace(element, _markup(name, replace(wanted, path=entry.path)))
            edited.note("batch_entry_kind", entry.path, entry.element, wanted.element)
        else:
            for name, value in differing.items():
                editor.set_attribute(element, name, value)
                what = f"{name} of {posixpath.basename(entry.path)}"
                edited.note("batch_entry_mismatch", what, entry.attributes.get(name), value)

    def _reason_to_remove(self, entry: Entry, read: Read | None) -> str | None:
        """A record that was signed, or whose folder is there, is lost, and its line says so."""
        validation, name = self.validation, self.batch.read.name
        if entry.path in self.batch.read.absent:
            return None
        if read is None:
            repeated = "batch_record_repeated" in self.request.broken_by(validation, name)
            return (
                "batch_record_repeated"
                if repeated and "path_unsafe" not in self._faults_of(entry)
                else None
            )
        if "file_missing" not in self.request.broken_by(validation, read.name):
            return None
        folder = posixpath.dirname(read.name)
        if not folder or validation.folder.find(folder):
            return None
        is_bagged = self.run.bag and self.run.bag.fixities_of(read.name)
        if is_bagged or signed_copies_in(BatchFolder(self.run.draft.root), ""):
            found = "its line stays in the batch file, since the batch was signed or bagged"
            mend = "Put it back. If it is meant to be gone, remove its line by hand."
            self.run.draft.remark(faults.NOT_MENDED.broken(read.name, found, mend=mend))
            return None
        return "file_missing"

    def _faults_of(self, entry: Entry) -> set[str]:
        findings: list[Finding] = []
        self.validation.folder.locate(entry.path, self.batch.read.name, None, findings)
        return {finding.rule for finding in findings}
