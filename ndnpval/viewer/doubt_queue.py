"""The doubts of the last review, and what a person has made of each."""

from contextlib import suppress
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.batch.delivery import find_delivery
from ndnpval.checking.remembering_runner import RememberingRunner
from ndnpval.checking.runner import OnProgress
from ndnpval.memory.memory import open_memory
from ndnpval.review.collation import Entry, compare
from ndnpval.review.doubts import Doubt
from ndnpval.review.find_doubts import dismissed_among, examine, likeliest_first
from ndnpval.review.flags import Flag, Flags
from ndnpval.workers import start_workers

OPEN, DISMISSED, FLAGGED, CHANGED = "open", "dismissed", "flagged", "changed since"
_REASONS = {
    "focus_unusual": "Out of focus",
    "page_skewed": "Skewed",
    "exposure_unusual": "Too light or dark",
    "page_text_repeated": "Wrong page",
    "page_numbers_out_of_order": "Wrong page",
    "masthead_on_inner_page": "Wrong page",
    "words_off_ink": "OCR",
    "ocr_poor": "OCR",
    "ocr_language_differs": "OCR",
}


class DoubtQueue:
    """A doubt keeps its place in the list, whatever becomes of it."""

    def __init__(
        self,
        path: Path,
        *,
        deep: bool,
        quick: bool,
        sheet: list[Entry],
        jobs: int | None,
        progress: OnProgress,
    ) -> None:
        delivery = find_delivery(path)
        with start_workers(jobs) as workers, open_memory(delivery.folder.root) as memory:
            runner = RememberingRunner(workers, progress, memory=memory, quick=quick)
            self.examined = examine(delivery, runner, deep=deep)
        self.doubts, self._root = self.examined.doubts, delivery.folder.root
        if sheet:
            issues, notes = self.examined.issues, self.examined.notes
            more = compare(issues, sheet, has_batch_file=bool(delivery.batch_file), notes=notes)
            self.doubts = likeliest_first([*self.doubts, *more])
        self._dismissed: set[Doubt] = set()
        with suppress(NdnpvalError):  # The list of flags explains a damaged file.
            dismissals = Flags(self._root).dismissals()
            self._dismissed = dismissed_among(self.doubts, dismissals)

    def states(self, flags: dict[str, Flag]) -> list[str]:
        return [self._state(doubt, flags.get(doubt.finding.file)) for doubt in self.doubts]

    def _state(self, doubt: Doubt, flag: Flag | None) -> str:
        if doubt.is_outdated():
            return CHANGED
        if doubt in self._dismissed:
            return DISMISSED
        return FLAGGED if flag and doubt.finding.found in flag.text else OPEN

    def dismiss(self, doubt: Doubt) -> None:
        Flags(self._root).dismiss(doubt.dismissal())
        self._dismissed.add(doubt)

    def bring_back(self, doubt: Doubt) -> None:
        Flags(self._root).bring_back(doubt.dismissal())
        self._dismissed.discard(doubt)

    def flag(self, doubt: Doubt, earlier: Flag | None) -> None:
        """A file has one flag, so the doubt is added to what somebody wrote before."""
        finding = doubt.finding
        if doubt in self._dismissed:
            self.bring_back(doubt)
        if not (earlier and finding.found in earlier.text):
            reason = earlier.reason if earlier else _REASONS.get(finding.rule, "Other")
            text = f"{earlier.text}\n{finding.found}".lstrip() if earlier else finding.found
            Flags(self._root).add(finding.file, finding.record, reason, text)
