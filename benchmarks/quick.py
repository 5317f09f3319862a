"""Time a first `validate`, and then `validate --quick` with one page changed."""

import os
import statistics
from pathlib import Path

from benchmarks import batches
from benchmarks.measure import NDNPVAL, measure
from benchmarks.table import heading, row


def run(batch: Path, repeats: int) -> None:
    print(f"{len(list(batch.rglob('*.pdf'))):,} pages, median of {repeats} pairs of runs.")
    heading("Job", "Seconds, first", "Seconds, `--quick`", "Time", "Bytes read", "Peak MB")
    for options in ([], ["--sign"]):
        pairs = []
        for _ in range(repeats):
            Path(os.environ["NDNPVAL_HOME"], "memory.sqlite").unlink(missing_ok=True)
            for signed_copy in list(batch.rglob("*_1.xml")):
                signed_copy.unlink()
            first = measure(*NDNPVAL, "validate", batch, *options)
            batches.change_one_page(batch)
            pairs.append((first, measure(*NDNPVAL, "validate", batch, *options, "--quick")))
        seconds = [statistics.median(pair[n].seconds for pair in pairs) for n in (0, 1)]
        time = statistics.median(quick.seconds / first.seconds for first, quick in pairs)
        first, quick = pairs[-1]
        read = quick.bytes_read and first.bytes_read and quick.bytes_read / first.bytes_read
        row(
            f"`{' '.join(['validate', *options])}`",
            *(f"{one:.2f}" for one in seconds),
            f"{time:.1%}",
            f"{read:.1%}" if read else "-",
            f"{quick.peak_mb:.0f}" if quick.peak_mb else "-",
        )
