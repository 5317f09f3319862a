"""Decide what a delivery does to a package. This does no I/O.

1. What equals the latest state changes nothing. Nor does what equals an earlier one.
2. A delivery that was made before any that was stored is refused. `allow_older` lifts 1 and 2.
3. A request decides between Version and Edition. Without one, a replaced or deleted data file
   makes a Version, and anything else an Edition. Replacing data while adding data is refused.
4. A deleted package comes back only with `restore`, as a new Version.
5. While a package is out for enrichment, it gets no new Version.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ndnpval.findings import Finding, Rule, Severity, counted
from ndnpval.store import faults
from ndnpval.store.package import Package, State, content_digest

NEW, VERSION, EDITION = "new", "version", "edition"
UNCHANGED, SUPERSEDED, REFUSED = "unchanged", "superseded", "refused"


@dataclass(frozen=True)
class Wishes:
    request: str | None = None
    allow_older: bool = False
    restore: bool = False
    # The state that the depositor says the update was built on.
    based_on: State | None = None


@dataclass(frozen=True)
class Difference:
    added: tuple[str, ...] = ()
    replaced: tuple[str, ...] = ()
    deleted: tuple[str, ...] = ()

    @classmethod
    def between(cls, old: Mapping[str, str], new: Mapping[str, str]) -> "Difference":
        replaced = (name for name in new.keys() & old.keys() if new[name] != old[name])
        groups = (new.keys() - old.keys(), replaced, old.keys() - new.keys())
        return cls(*(tuple(sorted(names)) for names in groups))

    def __len__(self) -> int:
        return len(self.added) + len(self.replaced) + len(self.deleted)


@dataclass
class Decision:
    """`state` is the one to be stored, or the one that the delivery equals."""

    verdict: str
    state: State
    difference: Difference
    findings: list[Finding] = field(default_factory=list)

    @property
    def is_change(self) -> bool:
        return self.verdict in (NEW, VERSION, EDITION)


def decide(
    name: str,
    draft: State,
    files: Mapping[str, str],
    package: Package | None,
    stored: Mapping[State, Mapping[str, str]],
    wishes: Wishes,
) -> Decision:
    """`stored` has the files of each state that is kept. Findings are about the file `name`."""
    if package is None:
        return Decision(NEW, draft, Difference.between({}, files))
    latest, content = package.latest, content_digest(files)
    difference = Difference.between(stored.get(latest, {}), files)
    now = f"{package.id}.{latest.label}"

    def answer(
        verdict: str, state: State, rule: Rule, found: str, mend: str | None = None
    ) -> Decision:
        return Decision(verdict, state, difference, [rule.broken(name, found, mend=mend)])

    if latest.tombstone and not wishes.restore:
        mend = f"Take it out of the delivery. To bring it back, add --restore {package.id}."
        return answer(REFUSED, latest, faults.PACKAGE_DELETED, f"{package.id} was deleted", mend)
    if content == latest.content:
        return Decision(UNCHANGED, latest, difference)
    same = next((state for state in reversed(package.states) if state.content == content), None)
    if same and not wishes.allow_older and not latest.tombstone:
        found = f"it is {same.label}, which {now} has superseded, so it changes nothing"
        return answer(SUPERSEDED, same, faults.DELIVERY_SUPERSEDED, found)
    findings = []
    newest = max(package.states, key=lambda state: state.made)
    if draft.made < newest.made and not (same and latest.tombstone):
        found = (
            f"it was made at {draft.made[:19]}Z, and {newest.label} later, at {newest.made[:19]}Z"
        )
        if not wishes.allow_older:
            return answer(REFUSED, latest, faults.DELIVERY_OUTDATED, found)
        warning = faults.DELIVERY_OUTDATED.broken(name, found, mend="It is taken, as you asked.")
        findings.append(replace(warning, severity=Severity.WARNING))

    added = [name for name in difference.added if name not in draft.metadata]
    replaced = [
        n for n in difference.replaced if n not in draft.metadata or n not in latest.metadata
    ]
    deleted = [name for name in difference.deleted if name not in latest.metadata]
    if added and replaced and not wishes.request:
        found = f"it replaces {_some(replaced)} of {now}, and adds {_some(added)}"
        return answer(REFUSED, latest, faults.UPDATE_AMBIGUOUS, found)
    verdict = wishes.request or (VERSION if replaced or deleted else EDITION)
    verdict = VERSION if latest.tombstone else verdict
    if verdict == VERSION and package.out:
        found = f"it makes a new Version, and {package.id}.{package.out} is out for enrichment"
        mend = f"If this is the enrichment, add --request edition. {faults.OUT_FOR_ENRICHMENT.mend}"
        return answer(REFUSED, latest, faults.OUT_FOR_ENRICHMENT, found, mend)

    base = wishes.based_on or _nearest(files, stored, latest)
    if base.content != latest.content and not same:
        verb = "is" if wishes.based_on else "seems"
        found = f"it {verb} built on {base.label}, and the latest is {now}"
        findings.append(faults.UPDATE_BASE_OUTDATED.broken(name, found))
    numbers = (
        (latest.version + 1, 0) if verdict == VERSION else (latest.version, latest.release + 1)
    )
    state = replace(draft, version=numbers[0], release=numbers[1])
    return Decision(verdict, state, difference, findings)


def _nearest(
    files: Mapping[str, str], stored: Mapping[State, Mapping[str, str]], latest: State
) -> State:
    """The kept state that it differs from least. Of equals, the latest."""
    return min(
        reversed(list(stored)),
        key=lambda s: len(Difference.between(stored[s], files)),
        default=latest,
    )


def _some(names: list[str]) -> str:
    return (
        f"{counted(len(names), 'data file')} ({', '.join(names[:3])}{', ...' * (len(names) > 3)})"
    )
