"""Time the floor, bagit and ndnpval on one batch, in one run, and print a Markdown table."""

import argparse
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import archive, batches, fixing, other_version, quick
from benchmarks.measure import FLOOR, NDNPVAL, Cost, measure
from benchmarks.table import heading, row
from benchmarks.targets import TARGETS
from ndnpval.workers.local import all_cores


def summary(costs: list[Cost]) -> tuple[float, str]:
    """The median time, and the highest peak of memory."""
    peak = max(cost.peak_mb or 0 for cost in costs)
    return statistics.median(cost.seconds for cost in costs), f"{peak:.0f}" if peak else "-"


def compare_with_floor(batch: Path, repeats: int, deep: bool) -> None:
    pages = len(list(batch.rglob("*.pdf")) or list(batch.rglob("*.tif")))
    size = sum(path.stat().st_size for path in batch.rglob("*") if path.is_file())
    print(f"{pages:,} pages, {size / 1e9:.1f} GB, {all_cores()} cores, median of {repeats} runs.")
    heading("Job", "Seconds", "ms a page", "x floor", "Target", "Peak MB", "Bytes read / size")
    measure(*FLOOR, batch)  # Warms the cache.

    def job(name: str, *command: object, prepare: Callable[[], None] = lambda: None) -> None:
        # The floor is taken beside each run, so that both meet the same machine.
        costs, ratios = [], []
        for _ in range(repeats):
            prepare()
            floor = measure(*FLOOR, batch)
            costs.append(measure(*command))
            ratios.append(costs[-1].seconds / floor.seconds)
        (seconds, peak), read = summary(costs), costs[-1].bytes_read
        ratio, share = f"{statistics.median(ratios):.2f}", f"{read / size:.2f}" if read else "-"
        target = TARGETS.get(name, "")
        row(name, f"{seconds:.2f}", f"{seconds / pages * 1000:.1f}", ratio, target, peak, share)

    sign = (*NDNPVAL, "validate", batch, "--sign")
    job("floor", *FLOOR, batch)
    job("`validate --sign`", *sign, "--force")
    job(
        "`validate --sign`, one page changed", *sign, prepare=lambda: batches.change_one_page(batch)
    )
    job("`verify`", *NDNPVAL, "verify", batch)
    job("`review`", *NDNPVAL, "review", batch, "--no-quick")
    if deep:
        job("`validate --deep`", *NDNPVAL, "validate", batch, "--deep")
    measure(*NDNPVAL, "bag", batch)
    job("`verify` on a bag", *NDNPVAL, "verify", batch)
    # With `-m bagit`, its workers cannot start on Windows, and are started again for ever.
    bagit = (sys.executable, "-c", "import bagit; bagit.main()", "--quiet", "--validate")
    job("`bagit.py --validate`, all cores", *bagit, "--processes", all_cores(), batch)


def single_commands(batch: Path, scratch: Path, repeats: int) -> None:
    heading("Command", "Seconds", "Peak MB")
    huge = batches.huge_master(scratch / "huge.tif")
    commands: dict[str, list[object]] = {
        "`--help`": ["--help"],
        "`validate`, one TIFF": ["validate", max(batch.rglob("*.tif"), key=os.path.getsize)],
        "`validate --sign`, a 300 MB master": ["validate", huge, "--sign", "--force"],
        "`verify`, a 300 MB master": ["verify", huge],
    }
    for name, arguments in commands.items():
        seconds, peak = summary([measure(*NDNPVAL, *arguments) for _ in range(repeats)])
        row(name, f"{seconds:.2f}", peak)


def scaling(scratch: Path, pages: int, repeats: int) -> None:
    small, large = (batches.make(scratch / str(n), n, batches.TINY) for n in (pages, pages * 10))
    heading("Job", f"Seconds, {pages:,} pages", f"Seconds, {pages * 10:,}", "Ratio", "Peak MB")
    for name, (command, *options) in {
        "`validate --sign`": ["validate", "--sign", "--force"],
        "`validate --sign`, nothing changed": ["validate", "--sign"],
        "`verify`": ["verify"],
    }.items():
        (few, _), (many, peak) = (
            summary([measure(*NDNPVAL, command, batch, *options) for _ in range(repeats)])
            for batch in (small, large)
        )
        row(name, f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}", peak)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run.py benchmark", description=__doc__)
    add = parser.add_argument
    add("batch", nargs="?", type=Path, help="a valid batch, left as it is (default: a sample)")
    add("--pages", type=int, help="pages of the sample (default: 200, or 2,000 with --scaling)")
    add("--repeats", type=int, default=3, help="runs of each job (default: %(default)s)")
    add(
        "--against",
        type=Path,
        metavar="PATH",
        help="time another version too: its checkout, or a Python that has it installed",
    )
    add("--deep", action="store_true", help="measure --deep too")
    add("--scaling", action="store_true", help="compare small pages with ten times as many")
    add("--viewer", action="store_true", help="time the viewer in Chromium (10,000 pages)")
    add("--ingest", action="store_true", help="compare ingest with copying and hashing")
    add("--fix", action="store_true", help="time mending one tag in every master")
    add("--quick", action="store_true", help="compare `validate --quick` with the first run")
    add("--small", action="store_true", help="make the sample of small pages")
    add("--lookups", type=int, metavar="N", help="time lookups in a store of N packages")
    add("--scratch", type=Path, help="where to work; on the batch's disk, nothing is copied")
    arguments = parser.parse_args()
    if arguments.batch and not arguments.batch.is_dir():
        parser.error(f"{arguments.batch} is no folder")
    if arguments.against and not other_version.is_at(arguments.against):
        parser.error(f"{arguments.against} is neither a checkout of ndnpval nor a Python")
    with tempfile.TemporaryDirectory(prefix="ndnpval-benchmark-", dir=arguments.scratch) as name:
        scratch = Path(name).absolute()
        os.environ["NDNPVAL_HOME"] = str(scratch / "home")
        # An installed package has its bytecode, so a checkout must be let write its own.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        if arguments.viewer:
            from benchmarks import viewer

            viewer.run(scratch, arguments.batch, arguments.pages or 10_000, arguments.repeats)
            return
        if arguments.lookups:
            small = batches.make(scratch / "batch", 80, batches.TINY)
            archive.lookups(small, scratch, arguments.lookups, arguments.repeats)
            return
        if arguments.scaling:
            scaling(scratch, arguments.pages or 2000, arguments.repeats)
            return
        if arguments.batch:
            batch = batches.borrow(arguments.batch, scratch / "batch")
        else:
            size = batches.TINY if arguments.small else batches.FULL_SIZE
            batch = batches.make(scratch / "batch", arguments.pages or 200, size)
        if arguments.quick:
            quick.run(batch, arguments.repeats)
            return
        if arguments.fix:
            fixing.run(batch, arguments.repeats)
            return
        if arguments.ingest:
            archive.ingest(batch, scratch, arguments.repeats)
            return
        if arguments.against:
            other_version.compare(arguments.against, batch, scratch, arguments.repeats)
        compare_with_floor(batch, arguments.repeats, arguments.deep)
        single_commands(batch, scratch, arguments.repeats)


main()
