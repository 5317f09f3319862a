"""Time this version and another in turns, so that both meet the same machine."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks import batches
from benchmarks.measure import FLOOR, NDNPVAL, measure
from benchmarks.table import heading, row
from benchmarks.targets import TARGETS, TARGETS_AGAINST

_JOBS = {"`validate --sign`": ("validate", "--sign", "--force"), "`verify`": ("verify",)}


def is_at(place: Path) -> bool:
    is_program = place.is_file() and os.access(place, os.X_OK)
    return is_program or (place / "ndnpval" / "__main__.py").is_file()


def compare(place: Path, batch: Path, scratch: Path, repeats: int) -> None:
    """`place` is a checkout, which runs with this Python's libraries, or another Python."""
    # With -P, the folder that the benchmark runs in does not come first.
    other = (sys.executable if place.is_dir() else str(place.absolute()), "-P", "-m", "ndnpval")
    environment = {
        "PYTHONPATH": str(place.absolute()) if place.is_dir() else "",
        "NDNPVAL_HOME": str(scratch / "other-home"),
        # It needs its bytecode as much as this version does, and may lie where none can be written.
        "PYTHONPYCACHEPREFIX": str(scratch / "other-bytecode"),
    }
    version = _version_of(other, environment)
    # Each version signs with its own key, so each has its own signed copies.
    other_batch = batches.borrow(batch, scratch / "other-batch")

    def seconds(command: str, *options: str) -> tuple[float, float, float]:
        return (
            measure(*FLOOR, batch).seconds,
            measure(*NDNPVAL, command, batch, *options).seconds,
            measure(*other, command, other_batch, *options, **environment).seconds,
        )

    heading("Job", "x floor", "Target", f"{version}, x floor", f"x {version}", "Target")
    for name, job in _JOBS.items():
        seconds(*job)  # Warms the cache, makes the keys and writes the bytecode.
        runs = [seconds(*job) for _ in range(repeats)]
        ratios = ((this / floor, that / floor, this / that) for floor, this, that in runs)
        ours, theirs, share = (f"{statistics.median(one):.2f}" for one in zip(*ratios, strict=True))
        against = TARGETS_AGAINST.get(version, {}).get(name, "")
        row(name, ours, TARGETS[name], theirs, share, against)


def _version_of(command: tuple[str, ...], environment: dict[str, str]) -> str:
    asked = [*command, "--version"]
    done = subprocess.run(asked, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode or not done.stdout.startswith("ndnpval "):
        sys.exit(f"This failed: {' '.join(asked)}\n{done.stderr[-3000:]}")
    return done.stdout.split()[1]
