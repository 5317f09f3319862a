"""The batches that are measured."""

import os
import shutil
from datetime import date, timedelta
from pathlib import Path

from PIL import Image

from ndnpval.sample import FIRST_DATE, page_files, records, typesetting
from ndnpval.sample.records import LCCN, REEL, Scan

FULL_SIZE = (4800, 7200)
TINY = (128, 176)
_PAGES_AN_ISSUE = 8
_SUFFIXES = (".tif", ".jp2", ".pdf", ".xml")


def make(root: Path, pages: int, size: tuple[int, int]) -> Path:
    """Daily issues of one sample page, since encoding each anew would take hours."""
    mould = Scan("987654", 987654, date(1789, 12, 31), 1)
    root.mkdir()
    page_files.write_all(root / "mould", mould, typesetting.page(size, FIRST_DATE, 1))
    moulds = {suffix: (root / f"mould{suffix}").read_bytes() for suffix in _SUFFIXES}
    for suffix in _SUFFIXES:
        (root / f"mould{suffix}").unlink()

    days = [FIRST_DATE + timedelta(days=n) for n in range(-(-pages // _PAGES_AN_ISSUE))]
    for number, day in enumerate(days):
        folder = root / LCCN / REEL / f"{day:%Y%m%d}01"
        folder.mkdir(parents=True)
        places = range(2, pages + 2)[number * _PAGES_AN_ISSUE :][:_PAGES_AN_ISSUE]
        scans = [Scan(f"{place:06}", place, day) for place in places]
        for scan in scans:
            for suffix, data in moulds.items():
                # Of the same length, so that the offsets inside each file still hold.
                data = data.replace(b"987654", scan.name.encode())
                data = data.replace(b"1789-12-31", str(day).encode())
                (folder / f"{scan.name}{suffix}").write_bytes(data)
        (folder / f"{folder.name}.xml").write_bytes(records.issue(day, number + 1, scans))

    targets = [Scan("target", None), Scan("0001", 1)]
    for scan, sheet in zip(targets, typesetting.targets(TINY), strict=True):
        page_files.write_all(root / LCCN / REEL / scan.name, scan, sheet)
    (root / LCCN / REEL / f"{REEL}.xml").write_bytes(records.reel(targets, days))
    (root / "batch.xml").write_bytes(records.batch(days))
    return root


def huge_master(path: Path) -> Path:
    page_files.write_tiff(path, Scan("huge", 1), Image.new("L", (15_000, 20_000), 200))
    return path


def borrow(batch: Path, root: Path) -> Path:
    """A copy to work on, of hard links where those are possible. Nothing writes through them."""

    def link(source: str, target: str) -> None:
        try:
            os.link(source, target)
        except OSError:
            shutil.copyfile(source, target)

    source = batch / "data" if (batch / "data").is_dir() else batch
    shutil.copytree(source, root, copy_function=link)
    for folder in (root, *(path for path in root.rglob("*") if path.is_dir())):
        folder.chmod(0o755)
    return root


def change_one_page(batch: Path) -> None:
    ocr = max(batch.rglob("*.pdf")).with_suffix(".xml")
    data = ocr.read_bytes()
    ocr.unlink()  # It may be a link to the user's own file.
    ocr.write_bytes(data + b"\n")
