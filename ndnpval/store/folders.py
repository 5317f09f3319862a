"""A store's settings and copies, and reading packages from whichever copy is intact."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ndnpval import storage
from ndnpval.errors import NdnpvalError
from ndnpval.rules.toml_file import Table
from ndnpval.store import ocfl
from ndnpval.store.ocfl import Inventory
from ndnpval.store.package import RECORD, Package, State, object_id, package_of

FORMAT_VERSION = 1
SETTINGS = "store.toml"
_ARK = re.compile(r"ark:/?[0-9a-z]+(/[\w.=~*+@$-]+)*/?", re.ASCII)


class DamagedError(NdnpvalError):
    """No copy has what is needed intact."""


@dataclass(frozen=True)
class Copy:
    """`number` counts from 1. One that is elsewhere may be on a disk that is not mounted."""

    number: int
    folder: Path
    is_elsewhere: bool

    @property
    def root(self) -> Path:
        return self.folder / "ocfl"

    @property
    def work(self) -> Path:
        """Where changes are prepared. It is beside the root, so that renaming puts them in."""
        return self.folder / "work"

    def strays_of(self, path: str) -> Path:
        """Where what did not belong at that path is kept: by object, so that it goes with it."""
        return self.folder / "strays" / "".join(path.split("/")[2:3])

    @property
    def is_ready(self) -> bool:
        return (self.root / ocfl.ROOT_DECLARATION).is_file()

    def set_up(self) -> None:
        for name, data in ocfl.root_files().items():
            storage.make_folder((self.root / name).parent)
            storage.write_atomically(self.root / name, data)


def is_store(path: Path) -> bool:
    return (path / SETTINGS).is_file()


def ark_prefix(text: str) -> str:
    if text and not _ARK.fullmatch(text):
        raise NdnpvalError(f"{text} is no ARK prefix, such as ark:/12345.")
    return text and text.rstrip("/") + "/"


class Store:
    def __init__(self, path: storage.PathLike) -> None:
        self.path = Path(path).absolute()
        if not is_store(self.path):
            raise NdnpvalError(f"{path} is no store. Make one with `ndnpval archive init`.")
        file = self.path / SETTINGS
        settings = Table.parse(file, storage.read_text(file, "store's settings"))
        if settings.get("format", int, 0) != FORMAT_VERSION:
            raise settings.fault(f"this ndnpval opens stores of format {FORMAT_VERSION}.", "format")
        settings.allow_only("format", "ark", "copies")
        self.ark = ark_prefix(settings.get("ark", str, "").strip())
        self._named = [self.path / name for name in settings.texts("copies")]
        for number, named in enumerate(self._named, 1):
            inside = self.path / "copies" / str(number)
            if inside.is_dir() and inside.resolve() not in (n.resolve() for n in self._named):
                raise settings.fault(
                    f"copy {number} is named as {named}, and {inside} is still there, where no "
                    f'deletion would reach it. Move it there, or list "copies/{number}".',
                    "copies",
                )

    def copy(self, number: int) -> Copy:
        folder = self._named[number - 1] if number <= len(self._named) else None
        folder = folder or self.path / "copies" / str(number)
        return Copy(number, folder, folder.parent != self.path / "copies")

    def first_copies(self, how_many: int) -> list[Copy]:
        copies = [self.copy(number) for number in range(1, how_many + 1)]
        if len({copy.folder.resolve() for copy in copies}) < how_many:
            raise NdnpvalError(f"Two of the copies in {self.path / SETTINGS} are one folder.")
        return copies

    @property
    def copies(self) -> list[Copy]:
        """All that are named, or have been used."""
        inside = (self.path / "copies").glob("*")
        numbers = [int(folder.name) for folder in inside if folder.name.isdecimal()]
        return [self.copy(n) for n in range(1, max([len(self._named), *numbers]) + 1)]

    def bare(self, name: str) -> str:
        """Ids are stored without the ARK prefix, so that it can be set or changed later."""
        return name.strip().removeprefix(self.ark)

    def public(self, package: str, state: State | None = None) -> str:
        return self.ark + package + (f".{state.label}" if state else "")

    def folders_of(self, identifier: str) -> list[Path]:
        path = ocfl.object_path(identifier)
        return [copy.root / path for copy in self.copies]

    def ledger(self, package: str) -> Inventory | None:
        """The newest inventory of a package's ledger, as a copy may be from an older backup."""
        folders = [folder for folder in self.folders_of(object_id(package)) if folder.exists()]
        if not folders:
            return None
        last = {folder: _last_version(folder) for folder in folders}
        places = [(folder, folder / f"v{last[folder]}") for folder in folders]
        found = [i for pair in places for i in map(Inventory.read, pair) if i]
        head = max([*last.values(), *(i.head for i in found)])
        return agreed((i for i in found if i.head == head), package)

    def earlier(self, ledger: Inventory, version: int) -> Inventory:
        """A ledger's inventory as it was at that version."""
        if version == ledger.head:
            return ledger
        places = (folder / f"v{version}" for folder in self.folders_of(ledger.identifier))
        return agreed(filter(None, map(Inventory.read, places)), str(package_of(ledger.identifier)))

    def find(self, package: str) -> Package | None:
        ledger = self.ledger(package)
        if ledger:
            return Package.parse(self.read(ledger, ledger.files(ledger.head)[RECORD]))
        if any(folder.exists() for folder in self.folders_of(object_id(package, 0))):
            raise DamagedError(f"The ledger of {package} is lost. Restore it from a backup.")
        first = self.copy(1)  # Every package is in it, and may be in no other.
        if not first.is_ready:
            raise NdnpvalError(unreachable(first))
        return None

    def inventory(self, package: Package, state: State) -> Inventory:
        """As it was when that state was stored."""
        for folder in self.folders_of(object_id(package.id, state.version)):
            for place in (folder / f"v{state.release + 1}", folder):
                if found := Inventory.read(place, state.inventory):
                    return found
        raise DamagedError(f"No copy has an intact inventory of {package.id}.{state.label}.")

    def files(self, package: Package, state: State) -> dict[str, str]:
        return self.inventory(package, state).files(state.release + 1)

    def places(self, inventory: Inventory, digest: str) -> Iterator[Path]:
        return (f / inventory.path_of(digest) for f in self.folders_of(inventory.identifier))

    def read(self, inventory: Inventory, digest: str) -> bytes:
        for path in self.places(inventory, digest):
            with suppress(OSError):
                if ocfl.sha256(data := path.read_bytes()) == digest:
                    return data
        raise DamagedError(
            f"No copy has {inventory.path_of(digest)} of {inventory.identifier} intact."
        )


def agreed(inventories: Iterable[Inventory], package: str) -> Inventory:
    """The one that most places hold."""
    found = list(inventories)
    votes = sorted(((found.count(one), one.data) for one in found), reverse=True)
    if not votes or any(n == votes[0][0] and data != votes[0][1] for n, data in votes):
        raise DamagedError(f"The ledger of {package} is damaged. Restore it from a backup.")
    return next(one for one in found if one.data == votes[0][1])


def unreachable(copy: Copy) -> str:
    return (
        f"Copy {copy.number} is not at {copy.folder}. Mount its disk. If the copy is new or lost, "
        "make that folder, and `ndnpval archive repair` fills it."
    )


def _last_version(folder: Path) -> int:
    return max((int(p.name[1:]) for p in folder.glob("v*") if p.name[1:].isdecimal()), default=0)
