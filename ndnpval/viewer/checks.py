"""Run one check at a time in the background, and keep what the checks have found."""

import datetime
import logging
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

from ndnpval import storage
from ndnpval.batch.delivery import Part
from ndnpval.errors import NdnpvalError, cause
from ndnpval.findings import Finding, Progress, Result, passes
from ndnpval.reports.common import by_record, has_failed
from ndnpval.review import REVIEW_NOTE
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.trust import keyring_file
from ndnpval.validate import validate
from ndnpval.verify import verify
from ndnpval.viewer.shelf import Shelf

ACTIONS = {"validate": "Validate", "sign": "Validate and sign", "verify": "Verify"}
_SECONDS_TO_STOP = 10


@dataclass(frozen=True)
class Terms:
    """What the viewer was started with, for all of its checks."""

    profile: storage.PathLike = DEFAULT_PROFILE
    exemptions: Path | None = None
    key: Path | None = None
    keyrings: list[Path] = field(default_factory=list)
    jobs: int | None = None

    def check(self) -> None:
        """At the start, where a mistyped option can still be mended."""
        if self.jobs is not None and self.jobs < 0:
            raise NdnpvalError(f"The number of jobs is {self.jobs}. Give 1 or more.")
        if self.profile != DEFAULT_PROFILE:
            load_profile(self.profile)
        load_exemptions(self.exemptions)
        keyring_file.trusted(self.keyrings)
        self.needs_passphrase()

    def needs_passphrase(self) -> bool:
        return self.key is not None and b"ENCRYPTED" in storage.read_bytes(self.key, "key")


@dataclass
class Run:
    """`names` is None for the whole folder. It ends with a `result`, or else a `failure`."""

    number: int
    action: str
    scope: str
    names: tuple[str, ...] | None
    started: datetime.datetime = field(default_factory=datetime.datetime.now)
    progress: Progress | None = None
    step_began: float = 0.0
    cancelled: bool = False
    result: Result | None = None
    failure: str = ""

    @property
    def title(self) -> str:
        return f"{ACTIONS[self.action]}: {self.scope}"


@dataclass(frozen=True)
class Standing:
    """What the latest check of one record or file said of it."""

    run: Run
    status: str
    findings: list[Finding]

    @property
    def failed(self) -> bool:
        return self.status in ("invalid", "failed")


class _Cancelled(Exception):
    pass


class Checks:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._lock = terms, threading.Lock()
        self._thread: threading.Thread | None = None
        self.running: Run | None = None
        self.latest: Run | None = None
        # The last run on the whole folder that came to an end. Only it gives a verdict on all.
        self.whole: Run | None = None
        # By the name of a record or a file. What concerns none is under None.
        self.standings: dict[str | None, Standing] = {}

    @property
    def findings(self) -> list[Finding]:
        return [finding for standing in self.standings.values() for finding in standing.findings]

    def start(
        self,
        shelf: Shelf,
        action: str,
        scope: str,
        names: tuple[str, ...] | None,
        *,
        deep: bool = False,
        passphrase: str | None = None,
    ) -> None:
        with self._lock:
            if self.running:
                raise NdnpvalError("A check is running already. Wait for it, or cancel it.")
            number = self.latest.number + 1 if self.latest else 1
            run = self.running = Run(number, action, scope, names)
        self._thread = threading.Thread(
            target=self._work, args=(run, shelf, deep, passphrase), daemon=True
        )
        self._thread.start()

    def cancel(self) -> None:
        if run := self.running:
            run.cancelled = True

    def stop(self) -> None:
        self.cancel()
        if self._thread:
            self._thread.join(_SECONDS_TO_STOP)

    def _work(self, run: Run, shelf: Shelf, deep: bool, passphrase: str | None) -> None:
        try:
            run.result = self._check(run, shelf, deep, passphrase)
            self._take_in(run, run.result, shelf)
        except _Cancelled:
            kept = " What was signed is whole, and is kept." * (run.action == "sign")
            run.failure = f"It was cancelled, so there is no verdict.{kept}"
        except NdnpvalError as error:
            run.failure = str(error)
        except OSError as error:
            run.failure = f"{error.filename or shelf.root}: {cause(error)}."
        except Exception as error:
            logging.getLogger(__name__).debug("The check failed", exc_info=True)
            run.failure = f"The check failed with {type(error).__name__}: {error}"
        self.latest, self.running = run, None

    def _check(self, run: Run, shelf: Shelf, deep: bool, passphrase: str | None) -> Result:
        def advance(progress: Progress) -> None:
            if run.cancelled:
                raise _Cancelled
            if progress.done == 0:
                run.step_began = time.monotonic()
            run.progress = progress

        terms, signs = self._terms, run.action == "sign"
        whole = shelf.root / shelf.batch_file if shelf.batch_file else shelf.root
        path = whole if run.names is None else Part(shelf.root, run.names)
        if run.action == "verify":
            return verify(
                path,
                keyrings=terms.keyrings,
                exemptions=terms.exemptions,
                jobs=terms.jobs,
                progress=advance,
            )
        return validate(
            path,
            sign=signs,
            key=terms.key if signs else None,
            passphrase=passphrase,
            keyrings=terms.keyrings,
            profile=terms.profile,
            exemptions=terms.exemptions,
            deep=deep,
            jobs=terms.jobs,
            progress=advance,
        )

    def _take_in(self, run: Run, result: Result, shelf: Shelf) -> None:
        findings = {
            record: [finding for finding in own if finding.rule != REVIEW_NOTE.id]
            for record, own in by_record(result).items()
        }
        standings = {} if run.names is None else dict(self.standings)
        for outcome in result.objects:
            item, own = shelf.item_for(outcome.file), findings.pop(outcome.file, [])
            status = str(outcome.status)
            if not has_failed(outcome.status) and not passes(own):
                status = "failed" if run.action == "verify" else "invalid"
            standings[item.name if item else outcome.file] = Standing(run, status, own)
        rest = [finding for own in findings.values() for finding in own]
        if run.names is None:
            self.whole = run
        elif None in standings:
            rest = list(dict.fromkeys(standings[None].findings + rest))
        if self.whole and self.whole.result and self.whole.result.ok and not result.ok:
            self.whole = None  # A part has failed since.
        self.standings = standings | {None: Standing(run, "", rest)}
