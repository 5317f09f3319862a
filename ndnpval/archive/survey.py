"""Check chosen packages and patterns of a store, and keep what was found."""

from collections.abc import Callable, Iterable, Iterator

from ndnpval.archive import integrity
from ndnpval.archive.channels import Channels
from ndnpval.archive.integrity import Subject
from ndnpval.checking.runner import Runner
from ndnpval.findings import Finding
from ndnpval.store import faults, index, journal, ocfl
from ndnpval.store.folders import Copy, Store
from ndnpval.store.package import package_of, pattern_id

# Enough to keep a cluster busy, and few enough to hold in memory.
_PACKAGES_AT_ONCE = 500


class Survey:
    """With `is_alone`, the caller has locked the store."""

    def __init__(self, store: Store, runner: Runner, *, is_alone: bool = False) -> None:
        self.store, self._runner, self._is_alone = store, runner, is_alone
        self._channels = Channels(store)
        # Whether each package that was checked is sound.
        self.checked: dict[str, bool] = {}
        self.faulty: list[Subject] = []
        self.unknown: list[integrity.Flaw] = []
        self.files = 0
        statement = "SELECT day, max(copies) FROM states JOIN packages USING (id) GROUP BY day"
        self.days: dict[str, int] = dict(sorted(index.query(store, statement)))

    def all_ids(self) -> list[str]:
        return [name for (name,) in index.query(self.store, "SELECT id FROM packages")]

    def check_everything(self) -> None:
        """By the disks as well as the index, so that neither can hide a package."""
        names = set(self.all_ids())
        for copy in self.store.copies:
            for identifier, path in ocfl.objects_in(copy.root):
                is_in_place = identifier and path == ocfl.object_path(identifier)
                if is_in_place and (name := package_of(str(identifier))):
                    names.add(name)
                elif identifier != "" and not (
                    is_in_place and str(identifier).startswith(pattern_id(""))
                ):
                    self.unknown.append(integrity.Flaw(copy, path, "is no package", None))
        self.check(sorted(names))
        self.check_patterns()

    def check(self, names: Iterable[str]) -> None:
        pending = [name for name in names if name not in self.checked]
        for start in range(0, len(pending), _PACKAGES_AT_ONCE):
            some = pending[start : start + _PACKAGES_AT_ONCE]
            found = self._confirmed(
                some, lambda n: integrity.of_package(self.store, n, self._channels)
            )
            self.checked |= {name: name not in found for name in some}

    def check_patterns(self) -> list[str]:
        """The days whose pattern is damaged."""
        return self._confirmed(
            list(self.days), lambda d: integrity.of_pattern(self.store, d, self.days[d])
        )

    def strays(self) -> list[Finding]:
        found = [
            faults.COPY_STRAY.broken(".", f"in copy {flaw.copy.number}, {flaw.path} {flaw.found}")
            for flaw in self.unknown
        ]
        return found + [
            faults.COPY_DAMAGED.broken(".", f"copy {copy.number} lacks its {name}, in {copy.root}")
            for copy, name in broken_roots(self.store)
        ]

    def _confirmed(self, keys: list[str], subject_of: Callable[[str], Subject]) -> list[str]:
        """An audit does not hold up ingest, so what it finds while one lands is checked again."""
        stamp = index.stamp_of(self.store)
        subjects = {key: subject_of(key) for key in keys}
        self.files += integrity.check(subjects.values(), self._runner)
        doubtful = {key: subject for key, subject in subjects.items() if not subject.is_sound}
        if (
            doubtful
            and not self._is_alone
            and index.stamp_of(journal.opened(self.store.path)) != stamp
        ):
            with journal.exclusive(self.store, self._runner.progress):
                doubtful = {key: subject_of(key) for key in doubtful}
                integrity.check(doubtful.values(), self._runner)
        faulty = {key: subject for key, subject in doubtful.items() if not subject.is_sound}
        self.faulty += faulty.values()
        return list(faulty)


def broken_roots(store: Store) -> Iterator[tuple[Copy, str]]:
    """Each copy in whose root one of OCFL's own files is missing or changed, and that file."""
    for copy in store.copies:
        for name, data in ocfl.root_files().items():
            if not (copy.root / name).is_file() or (copy.root / name).read_bytes() != data:
                yield copy, name
                break
