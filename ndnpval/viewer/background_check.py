"""Run one check at a time in the background."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError, cause, for_fault_report
from ndnpval.base.findings import Mending, Progress, Result
from ndnpval.batch.delivery import Part
from ndnpval.checking.runner import OnProgress
from ndnpval.jobs.validate import validate
from ndnpval.jobs.verify import verify
from ndnpval.review.collation import Entry
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.trust import issued_key, private_key
from ndnpval.trust.choose_keyrings import trusted
from ndnpval.viewer.check_results import CheckResults, Run
from ndnpval.viewer.doubt_queue import DoubtQueue
from ndnpval.viewer.earlier_run import take_in_last_findings
from ndnpval.viewer.record_list import RecordList
from ndnpval.workers import check_jobs

_SECONDS_TO_STOP = 10


@dataclass(frozen=True)
class CheckOptions:
    """What the viewer was started with, for all of its checks."""

    profile: file_io.PathLike = DEFAULT_PROFILE
    exemptions: Path | None = None
    key: Path | None = None
    keyrings: list[Path] = field(default_factory=list)
    jobs: int | None = None

    def check(self) -> None:
        """At the start, where a mistyped option can still be mended."""
        check_jobs(self.jobs)
        if self.profile != DEFAULT_PROFILE:
            load_profile(self.profile)
        load_exemptions(self.exemptions)
        trusted(self.keyrings)
        self.needs_passphrase()

    def needs_passphrase(self) -> bool:
        key = self.key or issued_key.in_use()
        return key is not None and private_key.is_encrypted(file_io.read_bytes(key, "key"))


class _Cancelled(Exception):
    pass


# It takes `progress` and, if it mends, the viewer's options too.
Job = Callable[..., Result | None]


@dataclass(frozen=True)
class MendingRun:
    """The last preview, change or undo, and the job by which a preview is applied."""

    run: Run
    job: Job

    @property
    def can_be_applied(self) -> bool:
        result = self.run.result
        return isinstance(result, Mending) and result.dry_run and bool(result.changes)


class Checks:
    def __init__(self, options: CheckOptions) -> None:
        self._options, self._lock = options, threading.Lock()
        self._thread: threading.Thread | None = None
        self.running: Run | None = None
        self.latest: Run | None = None
        self.check_results = CheckResults()
        self.mending: MendingRun | None = None
        self.review_run: Run | None = None
        self.doubts: DoubtQueue | None = None
        # What was last asked of a review, so that the next is asked the same.
        self.review_form: dict[str, str] = {}
        self._numbers = count(1)

    def show_last_findings(self, record_list: RecordList) -> None:
        terms = self._options.profile, self._options.exemptions
        take_in_last_findings(self.check_results, record_list, *terms)

    def start(
        self,
        record_list: RecordList,
        action: str,
        scope: str,
        names: tuple[str, ...] | None,
        *,
        deep: bool = False,
        quick: bool = True,
        passphrase: str | None = None,
    ) -> None:
        run = self._begin(action, scope, names)

        def finish() -> None:
            self.check_results.take_in(run, record_list)
            self.latest = run

        self._launch(run, partial(self._check, run, record_list, deep, quick, passphrase), finish)

    def start_mending(self, action: str, scope: str, job: Job, *, writes: bool) -> None:
        run, options = self._begin(action, scope, None), self._options
        settings = {"profile": options.profile, "exemptions": options.exemptions}

        def finish() -> None:
            self.mending = MendingRun(run, job)
            if writes:  # No earlier verdict speaks for the files as they are now.
                self.check_results, self.latest = CheckResults(), None

        self._launch(run, partial(job, apply=writes, jobs=options.jobs, **settings), finish)

    def start_review(self, path: Path, *, deep: bool, quick: bool, sheet: list[Entry]) -> None:
        run = self._begin("review", "everything", None)
        self.doubts, self.review_run = None, run

        def job(progress: OnProgress) -> None:
            jobs = self._options.jobs
            self.doubts = DoubtQueue(
                path, deep=deep, quick=quick, sheet=sheet, jobs=jobs, progress=progress
            )

        self._launch(run, job, lambda: None)

    def _begin(self, action: str, scope: str, names: tuple[str, ...] | None) -> Run:
        with self._lock:
            if self.running:
                raise NdnpvalError("A check is running already. Wait for it, or cancel it.")
            run = self.running = Run(next(self._numbers), action, scope, names)
        return run

    def _launch(self, run: Run, job: Job, finish: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=self._work, args=(run, job, finish), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        if run := self.running:
            run.cancelled = True

    def stop(self) -> None:
        self.cancel()
        if self._thread:
            self._thread.join(_SECONDS_TO_STOP)

    def _work(self, run: Run, job: Job, finish: Callable[[], None]) -> None:
        def advance(progress: Progress) -> None:
            if run.cancelled and progress.step != "Undoing":  # Half an undo is of no use.
                raise _Cancelled
            if progress.done == 0:
                run.step_began = time.monotonic()
            run.progress = progress

        try:
            run.result = job(progress=advance)
        except _Cancelled:
            kept = " What was signed is whole, and is kept." * (run.action == "sign")
            run.failure = f"It was cancelled, so there is no verdict.{kept}"
        except NdnpvalError as error:
            run.failure = str(error)
        except OSError as error:
            run.failure = f"{error.filename or run.scope}: {cause(error)}."
        except Exception as error:
            logging.getLogger(__name__).debug("The check failed", exc_info=True)
            run.failure = f"The check stopped at a fault in ndnpval {for_fault_report(error)}."
        finish()
        self.running = None

    def _check(
        self,
        run: Run,
        record_list: RecordList,
        deep: bool,
        quick: bool,
        passphrase: str | None,
        progress: Callable[[Progress], None],
    ) -> Result:
        options, signs = self._options, run.action == "sign"
        path = record_list.whole if run.names is None else Part(record_list.root, run.names)
        if run.action == "verify":
            return verify(
                path,
                keyrings=options.keyrings,
                exemptions=options.exemptions,
                jobs=options.jobs,
                progress=progress,
            )
        return validate(
            path,
            sign=signs,
            key=options.key if signs else None,
            passphrase=passphrase,
            keyrings=options.keyrings,
            profile=options.profile,
            exemptions=options.exemptions,
            deep=deep,
            quick=quick,
            jobs=options.jobs,
            progress=progress,
        )
