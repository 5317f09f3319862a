"""What it costs to mend one tag in every master, beyond the validation that finds the fault."""

import os
import statistics
import struct
from pathlib import Path

from benchmarks.measure import FLOOR, NDNPVAL, measure
from benchmarks.table import heading, row

_FILE_SOURCE = 41728


def _rename_tag(master: Path, old: int, new: int) -> None:
    """In a copy, since the file may be a link to the user's own."""
    data = bytearray(master.read_bytes())
    order = "<" if data[:2] == b"II" else ">"
    (start,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, start)
    for place in range(start + 2, start + 2 + 12 * count, 12):
        if struct.unpack_from(f"{order}H", data, place) == (old,):
            struct.pack_into(f"{order}H", data, place, new)
    master.unlink()
    with master.open("wb") as file:
        file.write(data)
        os.fsync(file.fileno())


def run(batch: Path, repeats: int) -> None:
    masters = sorted(batch.rglob("*.tif"))
    for master in masters:
        _rename_tag(master, _FILE_SOURCE, _FILE_SOURCE + 1)
    exemptions = batch.parent / "exemptions.toml"
    exemptions.write_text(
        '[[exemption]]\nrule = "tiff_file_source"\nreason = "It is being measured."\n'
    )
    # Without the memory, so that it does all that `validate` does.
    fix = (*NDNPVAL, "fix", batch, "--rule", "tiff_file_source", "--no-quick")
    jobs = {
        "floor": (*FLOOR, batch),
        "`validate`": (*NDNPVAL, "validate", batch, "--exemptions", exemptions),
        "`fix --apply`": (*fix, "--apply"),
        "`fix --undo`": (*NDNPVAL, "fix", batch, "--undo"),
    }
    measure(*FLOOR, batch)  # Warms the cache.
    runs, record_bytes = [], 0
    for _ in range(repeats):
        costs = {}
        for name, command in jobs.items():
            costs[name] = measure(*command)
            records = Path(os.environ["NDNPVAL_HOME"]).rglob("*.gz")
            record_bytes = max([record_bytes, *(record.stat().st_size for record in records)])
        runs.append(costs)
    size = sum(master.stat().st_size for master in masters)
    print(f"{len(masters):,} masters, {size / 1e9:.1f} GB, median of {repeats} runs.")
    print(f"The undo record has {record_bytes:,} bytes.")
    heading("Job", "Seconds", "x floor", "Peak MB")
    seconds = {name: [costs[name].seconds for costs in runs] for name in jobs}
    pairs = zip(seconds["`fix --apply`"], seconds["`validate`"], strict=True)
    seconds["`fix --apply`, less `validate`"] = [whole - finding for whole, finding in pairs]
    for name, times in seconds.items():
        ratios = (own / floor for own, floor in zip(times, seconds["floor"], strict=True))
        peak = max(costs[name].peak_mb or 0 for costs in runs) if name in jobs else 0
        medians = (f"{statistics.median(values):.2f}" for values in (times, ratios))
        row(name, *medians, f"{peak:.0f}" if peak else "-")
