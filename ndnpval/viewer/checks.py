"""Run one check at a time in the background."""

import logging
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

from ndnpval import storage
from ndnpval.batch.delivery import Part
from ndnpval.errors import NdnpvalError, cause
from ndnpval.findings import Progress, Result
from ndnpval.rules.exemptions import load_exemptions
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile
from ndnpval.trust import issued_key, private_key
from ndnpval.trust.trusted import trusted
from ndnpval.validate import validate
from ndnpval.verify import verify
from ndnpval.viewer.ledger import Ledger, Run
from ndnpval.viewer.shelf import Shelf
from ndnpval.workers import check_jobs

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
        check_jobs(self.jobs)
        if self.profile != DEFAULT_PROFILE:
            load_profile(self.profile)
        load_exemptions(self.exemptions)
        trusted(self.keyrings)
        self.needs_passphrase()

    def needs_passphrase(self) -> bool:
        key = self.key or issued_key.in_use()
        return key is not None and private_key.is_encrypted(storage.read_bytes(key, "key"))


class _Cancelled(Exception):
    pass


class Checks:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._lock = terms, threading.Lock()
        self._thread: threading.Thread | None = None
        self.running: Run | None = None
        self.latest: Run | None = None
        self.ledger = Ledger()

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
        self.ledger.take_in(run, shelf)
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
