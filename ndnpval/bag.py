"""Make a BagIt bag of a signed batch, for shipping."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from ndnpval import storage
from ndnpval.batch import bags
from ndnpval.batch.bags import DECLARATION, HALF_WAY, PAYLOAD, Bag
from ndnpval.batch.delivery import find_delivery
from ndnpval.batch.paths import BatchFolder
from ndnpval.checking.bag_manifests import digests_of, renew_all
from ndnpval.checking.runner import Runner
from ndnpval.checking.verification import Verification
from ndnpval.errors import NdnpvalError, cause
from ndnpval.findings import Progress, Result, Status, passes
from ndnpval.formats import format_by_name
from ndnpval.storage import PathLike
from ndnpval.trust.keyring_file import holds_private_key
from ndnpval.version import __version__
from ndnpval.workers import start_workers

_ALGORITHM = "sha256"
_SYSTEM_FOLDERS = ("System Volume Information", "$RECYCLE.BIN", "lost+found")
_LARGEST_KEY_FILE = 65536


def bag(
    path: PathLike, *, jobs: int | None = None, progress: Callable[[Progress], None] | None = None
) -> Result:
    """Turn a signed batch's folder into a bag, in place; or renew the manifests of its bag.

    Each file is read once, and held to its signed digest. If one fails, nothing is changed.
    Who signed is not asked: that is the archive's question.
    """
    if (Path(path) / HALF_WAY).is_dir():
        _move_into_payload(Path(path))
    delivery = find_delivery(Path(path))
    root = delivery.folder.root.resolve()
    if not (delivery.batch_file or (delivery.is_folder and delivery.records)):
        raise NdnpvalError(f"{path} is no batch. Name the folder of a signed batch.")
    top = _top_of_bag(Path(path), root)
    _refuse_what_cannot_be_shipped(delivery.folder)
    try:
        existing = bags.read_bag(top) if (top / DECLARATION).exists() else None
    except bags.BagError as error:
        raise NdnpvalError(
            f"{top} is a broken bag: {error}. Remove the files beside {PAYLOAD}, and run again."
        ) from None
    with start_workers(jobs) as workers:
        runner = Runner(workers, progress, existing.algorithms if existing else (_ALGORITHM,))
        verification = Verification(delivery, runner, keyring=None)
        verification.run()
        if passes(verification.findings):
            digests_of(delivery.folder.walk(), delivery.folder, runner, verification.remarks)
        if not passes(verification.findings):
            return _result(verification, root)
        if top == root:
            _move_into_payload(top)
        made = existing or Bag(top, "utf-8", runner.algorithms, {}, {}, None)
        verification.remarks += renew_all(made, runner, ())
    if passes(verification.findings) and not (existing and existing.tags):
        _write_tag_files(made, verification.batch_name)
    return _result(verification, top / PAYLOAD)


def _top_of_bag(named: Path, root: Path) -> Path:
    enclosing = bags.enclosing_bag(root)
    top = root.parent if root.name == PAYLOAD else root
    if enclosing and enclosing != top:
        raise NdnpvalError(f"{named} lies inside the bag {enclosing}. Name that.")
    if top != root and not enclosing and named.resolve() != top:
        raise NdnpvalError(f"A bag of {root} takes in the folder above it too. If so, name {top}.")
    if any((top / name).exists() for name in _SYSTEM_FOLDERS):
        raise NdnpvalError(f"{top} is the top of a drive. Put the batch into a folder of its own.")
    return top


def _refuse_what_cannot_be_shipped(folder: BatchFolder) -> None:
    for name in folder.walk():
        path = folder.root / name
        if not storage.is_text(name):
            raise NdnpvalError(f"The name of {path} is not valid text. Rename it, or remove it.")
        if format_by_name(name) or not path.is_file() or path.stat().st_size > _LARGEST_KEY_FILE:
            continue
        if holds_private_key(storage.read_text(path, "file")):
            raise NdnpvalError(f"{path} is a private key. Move it out of the batch.")


def _result(verification: Verification, root: Path) -> Result:
    """No key was asked, so nothing may be called verified."""
    result = verification.result("bag")
    objects = tuple(
        replace(outcome, status=Status.UNCHANGED) if outcome.status == Status.VERIFIED else outcome
        for outcome in result.objects
    )
    return replace(result, root=str(root), objects=objects)


def _move_into_payload(root: Path) -> None:
    try:
        (root / HALF_WAY).mkdir(exist_ok=True)
        for entry in sorted(root.iterdir()):
            if entry.name != HALF_WAY:
                entry.rename(root / HALF_WAY / entry.name)
        (root / HALF_WAY).rename(root / PAYLOAD)
    except OSError as error:
        raise NdnpvalError(
            f"Cannot move {error.filename} into the bag: {cause(error)}. Close what uses it, and "
            "run `ndnpval bag` again, which carries on."
        ) from error


def _write_tag_files(made: Bag, batch_name: str | None) -> None:
    import bagit

    if not (made.root / DECLARATION).exists():
        declaration = b"BagIt-Version: 0.97\nTag-File-Character-Encoding: UTF-8\n"
        storage.write_atomically(made.root / DECLARATION, declaration)
    try:
        written = bagit.Bag(str(made.root))
        written.info.setdefault("Bagging-Date", datetime.now(UTC).date().isoformat())
        written.info.setdefault("Bag-Software-Agent", f"ndnpval {__version__}")
        if batch_name:
            written.info.setdefault("External-Identifier", batch_name)
        written.info["Payload-Oxum"] = made.measure()
        written.save()
        written.validate(completeness_only=True)
    except (bagit.BagError, OSError) as error:
        raise NdnpvalError(f"Cannot finish the bag {made.root}: {error}. Run again.") from error
