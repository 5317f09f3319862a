"""Choose the mend of each page file, from its findings and its record."""

import posixpath
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ndnpval.base.findings import Finding
from ndnpval.batch.documents import parse_document
from ndnpval.batch.paths import Located
from ndnpval.checking.stages import Read
from ndnpval.fixing import faults, mendable
from ndnpval.fixing.file_tasks import Editing, edit_files
from ndnpval.fixing.mends.alto import AltoMend
from ndnpval.fixing.mends.doubts import doubt_about, pages_of_other_issues
from ndnpval.fixing.mends.page_facts import PageFacts, Sibling
from ndnpval.fixing.mends.request import Request
from ndnpval.fixing.mends.same_page import MISMATCHES
from ndnpval.fixing.mends.tiff import TiffMend
from ndnpval.fixing.run import Run
from ndnpval.fixing.stated_digests import renew_stated_digests, unlike_stated_digests
from ndnpval.fixing.validation import Validation

_SET_BY_USER = {rule: name for name, (_, rules) in mendable.TIFF_SETTINGS.items() for rule in rules}
_RULES_OF = {
    "tiff": {*mendable.TIFF_FROM_RECORD, *mendable.TIFF_BY_ITSELF, *_SET_BY_USER},
    "jp2": {*mendable.DUBLIN_CORE, *mendable.NEW_JP2},
    "pdf": {*mendable.DUBLIN_CORE, *mendable.PDF},
    "alto": {*mendable.ALTO},
}
_OTHER_DOCUMENT = "tiff_document_name_mismatch"
_DISAGREEMENTS = {*MISMATCHES, _OTHER_DOCUMENT}
_SIGNS_OF_A_COPY = {"tiff_unique_image_id_duplicate", _OTHER_DOCUMENT}
_IMAGE_ID = 42016


@dataclass
class _Faulty:
    """`page` has the files of its page by format. Without a record it has no `facts`."""

    read: Read
    file: Located
    format: str
    rules: set[str]
    facts: PageFacts | None
    page: dict[str, Located]


def _document_names_in_use(validation: Validation) -> set[str]:
    """The reels and titles that some master names rightly.

    If none of a reel's masters does, the scanner was set wrongly, and no pixels need be compared.
    """
    right = {
        m.name
        for m in validation.masters
        if _OTHER_DOCUMENT not in validation.rules_broken_by(m.name)
    }
    names = set()
    for read in validation.records:
        for page in read.record.pages if read.record else ():
            assert read.record
            files = (read.files.get(file.href) for file in page.files)
            if any(file and file.name in right for file in files):
                names.add(read.record.lccn if page.is_print else page.reel or read.record.reel)
    return names


class PageFileMends:
    """One mend can bring another fault to light, so this may run again. It tries nothing twice."""

    def __init__(self, run: Run, request: Request) -> None:
        self._run, self._draft, self._request = run, run.draft, request
        self._tried: set[tuple[str, str]] = set()

    def __call__(self, validation: Validation) -> None:
        faulty = [
            one for read in validation.records for one in self._faulty_files(validation, read)
        ]
        names = [one.read.name for one in faulty]
        names += [f.name for one in faulty for f in (one.file, one.page.get("tiff")) if f]
        objections = self._run.protection.objections(names)
        objections |= unlike_stated_digests(validation, names)
        copies = Counter(master.digest for master in validation.masters)
        duplicates = {master.name for master in validation.masters if copies[master.digest] > 1}
        image_ids = {master.image_id for master in validation.masters}
        rightly_named = _document_names_in_use(validation)
        of_other_issues = {} if self._request.by_name else pages_of_other_issues(validation)
        editings: list[tuple[Located, Editing]] = []
        for one in faulty:
            if one.read.name in objections:  # Its values are not to be relied on.
                self._draft.remark(objections[one.read.name])
            elif one.file.name in of_other_issues:
                self._draft.remark(of_other_issues[one.file.name])
            elif one.format == "tiff":
                editings.append(
                    (
                        one.file,
                        self._of_master(one, one.file.name in duplicates, image_ids, rightly_named),
                    )
                )
            elif editing := self._of_derivative(one, objections):
                editings.append((one.file, editing))
        edit_files(self._draft, self._run.runner, editings, objections)
        renew_stated_digests(self._run, validation.records)

    def _faulty_files(self, validation: Validation, read: Read) -> Iterator[_Faulty]:
        if read.found.format and read.found.file:
            if rules := self._new_rules(validation, read.found.file, read.found.format):
                yield _Faulty(read, read.found.file, read.found.format, rules, None, {})
            return
        root = None
        doubt = doubt_about(read, (self._draft.root / read.name).parent.parts)
        for page in read.record.pages if read.record else ():
            assert read.record
            located = (
                (file.use, read.files[file.href]) for file in page.files if file.href in read.files
            )
            own = [(self._run.profile.format_of(use, f.name) or "", f) for use, f in located]
            files = dict(own)
            for format_name, file in own:
                rules = self._new_rules(validation, file, format_name)
                if rules and read.is_signed_copy:
                    self._draft.remark(faults.is_signed_copy(read.name))
                elif doubt and rules & _DISAGREEMENTS:
                    self._draft.remark(doubt)
                elif rules:
                    root = parse_document(self._draft.read(read.name)) if root is None else root
                    entry = validation.batch.listed.get(read.found) if validation.batch else None
                    reel = entry.attributes.get("reelNumber", "") if entry else ""
                    facts = PageFacts.of(page, read.record, root, reel)
                    yield _Faulty(read, file, format_name, rules, facts, files)

    def _new_rules(self, validation: Validation, file: Located, format_name: str) -> set[str]:
        broken = self._request.broken_by(validation, file.name) & _RULES_OF.get(format_name, set())
        new = {(self._draft.moves.before(file.name), rule) for rule in broken} - self._tried
        self._tried |= new
        return {rule for _, rule in new}

    def _of_master(
        self, one: _Faulty, is_duplicate: bool, image_ids: set[str], rightly_named: set[str]
    ) -> TiffMend:
        if is_duplicate and one.rules & _SIGNS_OF_A_COPY:
            found = "it has the same bytes as another master, which new tags would hide"
            self._draft.remark(faults.NOT_MENDED.broken(one.file.name, found))
            one.rules -= _SIGNS_OF_A_COPY
        values: dict[int, tuple[str, str]] = {}
        for rule in sorted(one.rules):
            if name := _SET_BY_USER.get(rule):
                values[mendable.TIFF_SETTINGS[name][0]] = rule, self._request.settings[name]
            elif (tag := mendable.TIFF_FROM_RECORD.get(rule)) and one.facts:
                stem = posixpath.splitext(posixpath.basename(one.file.name))[0]
                free = next((id_ for id_ in one.facts.image_ids(stem) if id_ not in image_ids), "")
                if text := {269: one.facts.document_name, _IMAGE_ID: free}.get(tag, one.facts.form):
                    values[tag] = rule, text
                    image_ids.update([text] * (tag == _IMAGE_ID))
        mend = TiffMend(frozenset(one.rules), values)
        if is_duplicate and _IMAGE_ID in values:
            return replace(
                mend, must_match=self._sibling(one.page.get("jp2"), {}) or Sibling("", None)
            )
        if _OTHER_DOCUMENT in one.rules and one.facts and one.facts.document_name in rightly_named:
            derivative = one.page.get("jp2") or one.page.get("pdf")
            return replace(mend, must_not_differ=self._sibling(derivative, {}))
        return mend

    def _of_derivative(self, one: _Faulty, objections: dict[str, Finding]) -> Editing | None:
        # Their libraries are slow to load.
        from ndnpval.fixing.mends.jp2 import Jp2Mend
        from ndnpval.fixing.mends.pdf import PdfMend

        rules, master = frozenset(one.rules), self._sibling(one.page.get("tiff"), objections)
        if one.format == "alto":
            return AltoMend(rules, master)
        if one.format == "pdf":
            return PdfMend(rules, one.facts, master)
        if one.facts is None:
            mend = "Name the record that lists it, or the batch."
            found = "its record is needed to mend it"
            self._draft.remark(faults.NOT_MENDED.broken(one.file.name, found, mend=mend))
            return None
        return Jp2Mend(rules, one.facts, master)

    def _sibling(self, file: Located | None, objections: dict[str, Finding]) -> Sibling | None:
        content = self._draft.content(file.name) if file and file.name not in objections else None
        return Sibling(file.name, content) if file else None
