"""Work out what the user's PATH is: a batch, a record, a file, or a folder of some of those."""

import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ndnpval import formats
from ndnpval.base.errors import NdnpvalError, cause, why_unusable
from ndnpval.base.file_io import PathLike, head_of
from ndnpval.base.findings import Finding
from ndnpval.batch import bags
from ndnpval.batch.faults import FILE_UNLISTED
from ndnpval.batch.inner_records import without_inner_records
from ndnpval.batch.paths import (
    DETACHED_SUFFIX,
    SECOND_BATCH_COPY,
    STALE_SUFFIX,
    BatchFolder,
    Located,
    is_leftover,
    signed_name,
    source_name,
)
from ndnpval.formats import xml

_BATCH_NAME = re.compile(r"(?i)(.*[_ -])?batch(_1)?\.xml|batch_2\.xml")
_LISTS_A_SIGNED_COPY = re.compile(rb"(?i)_[12]\.xml\s*<")


@dataclass
class Delivery:
    """Where a source and its signed copy are both there, the names here are the source's."""

    folder: BatchFolder
    batch_file: str | None = None
    records: list[str] = field(default_factory=list)
    # Name and format of each page file that may stand alone, without a record.
    files: dict[str, str] = field(default_factory=dict)
    # Files that have a detached signature, whether or not they are there themselves.
    with_signature: list[str] = field(default_factory=list)
    # Batch files and records, where only page files were asked for.
    passed_over: list[str] = field(default_factory=list)
    is_folder: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether it stands for all that is in its folder."""
        return bool(self.batch_file or self.is_folder)

    @property
    def whole_bag(self) -> Path | None:
        """The bag's root, if this is the whole payload of a bag."""
        bag = bags.enclosing_bag(self.folder.root) if self.is_whole else None
        return bag if bag and bags.is_payload(self.folder.root, bag) else None

    def source_of_signed_copy(self) -> str | None:
        """If the one document named is an X_1.xml with its X.xml beside it: that X.xml."""
        for name in [self.batch_file] if self.batch_file else self.records:
            expected = _source_of(self.folder.root, name)
            source = self.folder.find(expected) if expected else None
            if source and (self.batch_file or _may_be_signed(self.folder.root / name)):
                return source
        return None


@dataclass(frozen=True)
class Part:
    """Some of the records and page files of a folder. It stands where a PATH does."""

    root: Path
    names: tuple[str, ...]

    def __fspath__(self) -> str:
        return str(self.root)

    def __str__(self) -> str:
        return ", ".join(self.names[:3]) + ", ..." * (len(self.names) > 3)


def find_delivery(given: PathLike, *, files_only: bool = False) -> Delivery:
    """With `files_only`, batch files and records are passed over."""
    path = Path(given)
    try:
        if isinstance(given, Part):
            return _of_part(given)
        if path.is_dir():
            return _in_folder(path, files_only)
        if path.is_file():
            return _of_file(path)
        reason = why_unusable(path)
    except OSError as error:
        reason = f"cannot be read: {cause(error)}"
    raise NdnpvalError(f"{path} {reason}. Name a batch's folder, a batch file, a record or a file.")


def kind_of(path: Path) -> str | None:
    """`batch`, `record`, `detached`, a key of FORMATS, or None."""
    if path.name.endswith(DETACHED_SUFFIX):
        return "detached"
    by_name = formats.format_by_name(path.name)
    if by_name and by_name != "alto":
        return by_name
    head = head_of(path)
    if (by_name or formats.format_by_content(head)) != "alto":
        return formats.format_by_content(head)
    root = xml.root_name(head)
    if root == "batch" or (root != "mets" and _BATCH_NAME.fullmatch(path.name)):
        return "batch"
    # XML without a root is broken. It is read as something, so that the fault is reported.
    broken = "record" if source_name(path.name) else "alto"
    return {"mets": "record", "alto": "alto", None: broken}.get(root)


def alto_among(files: list[Located]) -> Located | None:
    """Of a page's XML files. A lone one is not opened: whoever reads it will see what it is."""
    return next((file for file in files if len(files) == 1 or kind_of(file.path) == "alto"), None)


def _of_file(path: Path) -> Delivery:
    if path.name.endswith(f".xml{STALE_SUFFIX}"):
        raise NdnpvalError(f"{path} is a signed copy that was withdrawn. Name the current one.")
    # The user named this file, so a link to it is followed.
    path = path.resolve() if path.is_symlink() else path
    folder = BatchFolder(path.parent)
    name = folder.find(path.name) or path.name
    kind = kind_of(path) or formats.format_by_name(name)
    if kind is None:
        raise NdnpvalError(
            f"{path} is no batch file, METS record, TIFF, JP2, PDF or ALTO file, "
            "by its name or by its content."
        )
    if kind == "batch":
        return Delivery(folder, batch_file=name)
    if kind == "record":
        return Delivery(folder, records=[name])
    if kind == "detached":
        return Delivery(folder, with_signature=[name.removesuffix(DETACHED_SUFFIX)])
    return Delivery(folder, files={name: kind})


def _of_part(part: Part) -> Delivery:
    delivery = Delivery(BatchFolder(part.root))
    for name in part.names:
        kind = kind_of(part.root / name)
        is_broken_xml = kind == "alto" and xml.root_name(head_of(part.root / name)) is None
        if kind in formats.FORMATS and not is_broken_xml:
            delivery.files[name] = kind
        else:
            delivery.records.append(name)
    return delivery


def _may_be_signed(record: Path) -> bool:
    head = head_of(record)
    return b"RECORDSTATUS" in head or xml.root_name(head) is None


def _source_of(folder: Path, name: str) -> str | None:
    """As `source_name`, but for a batch_2.xml that is somebody's second batch, and so a source."""
    if name.lower() == SECOND_BATCH_COPY:
        head = head_of(folder / name)
        is_damaged = xml.root_name(head) is None
        if not (is_damaged or _LISTS_A_SIGNED_COPY.search(head.replace(b"\0", b""))):
            return None
    return source_name(name)


def find_signed_copy(folder: BatchFolder, name: str) -> str | None:
    """X_1.xml as it is spelled on disk or, for a batch.xml that has none, batch_2.xml."""
    if first := folder.find(signed_name(name)):
        return first
    second = folder.find(SECOND_BATCH_COPY) if name.lower() == "batch.xml" else None
    return second if second and _source_of(folder.root, second) else None


def batch_file_in(folder: Path) -> str | None:
    names = sorted(entry.name for entry in folder.iterdir() if entry.suffix.lower() == ".xml")
    names = [name for name in names if not is_leftover(name)]
    source_of = partial(_source_of, folder)
    second = [name for name in names if name.lower() == SECOND_BATCH_COPY]
    found = [name for name in names if _BATCH_NAME.fullmatch(name)]
    found = [name for name in found if name not in second or source_of(name)]
    # A signed copy whose source was renamed must not pass for the batch.
    if all(map(source_name, found)):
        found = [name for name in names if name in found or kind_of(folder / name) == "batch"]
    elif any(map(source_of, second)) and "batchfile_1.xml" in names:
        found.append("batchfile_1.xml")  # Loaders would take it before batch_2.xml.
    found = [name for name in found if source_of(name) not in found]
    if len({(source_of(name) or name).lower() for name in found}) > 1:
        raise NdnpvalError(
            f"{folder} has several batch files: {', '.join(found)}. "
            "Name one, or remove what is left over."
        )
    return min(found, key=lambda name: (len(name), name in second)) if found else None


def unlisted_records(folder: BatchFolder, strays: list[Finding]) -> list[str]:
    """Those of the unlisted files that are signed copies of records."""
    names = (stray.file for stray in strays if stray.rule == FILE_UNLISTED.id)
    paths = {
        name: folder.root / name for name in names if source_name(name) and not is_leftover(name)
    }
    return [
        name
        for name, path in paths.items()
        if path.is_file() and not path.is_symlink() and kind_of(path) == "record"
    ]


def _in_folder(path: Path, files_only: bool) -> Delivery:
    if (path / bags.HALF_WAY).is_dir():
        raise NdnpvalError(f"Bagging {path} was interrupted. Run `ndnpval bag` on it to finish.")
    for root in () if files_only else (path, path / bags.PAYLOAD):
        if root.is_dir() and (name := batch_file_in(root)):
            return Delivery(BatchFolder(root), batch_file=name, is_folder=True)
    if bags.is_bag(path) and (path / bags.PAYLOAD).is_dir():
        path = path / bags.PAYLOAD
    delivery = Delivery(BatchFolder(path), is_folder=True)
    for name in delivery.folder.content():
        kind = None if is_leftover(name) else kind_of(path / name)
        if kind in formats.FORMATS:
            delivery.files[name] = kind
        elif kind == "detached":
            delivery.with_signature.append(name.removesuffix(DETACHED_SUFFIX))
        elif kind and files_only:
            delivery.passed_over.append(name)
        elif kind == "record":
            delivery.records.append(name)
        elif kind == "batch":
            raise NdnpvalError(
                f"{path} is not a batch, but there is one inside it. "
                f"Name that one: {(path / name).parent}"
            )
    records = set(delivery.records)
    delivery.records = [
        name
        for name in delivery.records
        if source_name(name) not in records or not _may_be_signed(path / name)
    ]
    delivery.records = without_inner_records(delivery.folder, delivery.records)
    return delivery
