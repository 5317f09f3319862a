"""What a delivery brings for one package, and loading it into the store's work folders."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ndnpval.archive.channels import DEFAULT, Channel, Channels
from ndnpval.archive.transfer import CopyTask, copy
from ndnpval.batch.paths import Located
from ndnpval.checking.runner import Runner
from ndnpval.checking.tasks import mismatch
from ndnpval.findings import Finding
from ndnpval.store.change import Body, Change
from ndnpval.store.package import Package, State
from ndnpval.trust.premis import Fixity


@dataclass(eq=False)
class Parcel:
    """`source` is its name in the delivery. Its files go by their names under `base`."""

    id: str
    kind: str
    source: str
    base: str
    files: dict[str, Located]
    # All of the state that the delivery can tell.
    draft: State
    fixities: dict[str, list[Fixity]] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    bodies: dict[str, Body] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Destination:
    package: Package | None
    channel: Channel

    @property
    def copies(self) -> int:
        """No copy is ever given up, as one that was left behind would keep deleted content."""
        return max(self.channel.copies, self.package.copies if self.package else 0)


class Dock:
    """Where parcels wait, in every copy, until the decision. With `dry_run`, none is written."""

    def __init__(self, change: Change, runner: Runner, channel: str | None, dry_run: bool) -> None:
        self.change, self.runner, self.dry_run = change, runner, dry_run
        self._channels, self._channel = Channels(change.store), channel
        self._destinations: dict[str, Destination] = {}
        self._loaded = 0
        if channel:
            self._channels[channel]

    def destination(self, package: str) -> Destination:
        if package not in self._destinations:
            known = self.change.store.find(package)
            name = self._channel or (known.latest.channel if known else DEFAULT)
            self._destinations[package] = Destination(known, self._channels[name])
        return self._destinations[package]

    def loaded(self, parcel: Parcel, name: str) -> Path:
        """Where that file waits in the first copy."""
        return self.change.incoming(self.change.store.copy(1)) / str(parcel.bodies[name])

    def load(
        self, parcels: list[Parcel], to_keep: set[Parcel], runner: Runner | None = None
    ) -> None:
        """Read each file once, hold it to its fixities, and copy those of `to_keep`."""
        planned = []
        for parcel in parcels:
            is_kept = parcel in to_keep and not self.dry_run
            copies = self.change.copies(self.destination(parcel.id).copies) if is_kept else []
            for name, file in parcel.files.items():
                self._loaded += 1
                parcel.bodies[name] = str(self._loaded)
                targets = tuple(self.change.incoming(c) / str(self._loaded) for c in copies)
                algorithms = {"sha256", *(f.algorithm for f in parcel.fixities.get(name, []))}
                planned.append((parcel, name, CopyTask(file, targets, tuple(algorithms))))
        tasks = [task for _, _, task in planned]
        results = (runner or self.runner).run("Copying", copy, tasks, isolate=False)
        for (parcel, name, task), digests in zip(planned, results, strict=True):
            if isinstance(digests, Finding):
                parcel.findings.append(digests)
                continue
            parcel.digests[name] = digests["sha256"]
            for wanted in parcel.fixities.get(name, []):
                if digests[wanted.algorithm] != wanted.digest:
                    actual = replace(wanted, digest=digests[wanted.algorithm], size=task.size)
                    parcel.findings.append(mismatch(task.file, actual, wanted))


def moment(stated: str, file: Located) -> str:
    """A stated date or time. The file's own time only orders those that state the same."""
    now = datetime.now(UTC)
    try:
        own = datetime.fromtimestamp(file.modified_ns / 1e9, UTC)
    except (OSError, OverflowError, ValueError):
        own = now
    try:
        when = datetime.fromisoformat(stated.strip())
        when = when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
        span = (
            timedelta(days=1) if len(stated.strip()) <= len("2026-12-20") else timedelta(seconds=1)
        )
        own = min(max(own, when), when + span - timedelta.resolution)
    except (ValueError, OverflowError):
        pass
    # A date in the future would hold back every later delivery.
    return min(own, now).isoformat(timespec="microseconds").replace("+00:00", "Z")
