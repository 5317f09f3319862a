"""What a command and all its workers take together. It reads /proc, so it is only for Linux."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_SECONDS_BETWEEN_LOOKS = 0.05


@dataclass(frozen=True)
class Total:
    """`peak_mb` is of the sum of resident memory, so shared libraries count in each process."""

    seconds: float
    cpu_seconds: float
    peak_mb: float


def measure_all(*command: object, exit_codes: tuple[int, ...] = (0,)) -> Total:
    if sys.platform != "linux":
        sys.exit("The time and the memory of all processes are measured only on Linux.")
    ticks: dict[str, int] = {}
    peak_pages, start = 0, time.perf_counter()
    with tempfile.TemporaryFile() as output:
        words = list(map(str, command))
        process = subprocess.Popen(words, stdout=output, stderr=output, start_new_session=True)
        while process.poll() is None:
            pages = 0
            for path in Path("/proc").glob("[0-9]*/stat"):
                with suppress(OSError):
                    # proc_pid_stat(5), from its third field on.
                    fields = path.read_text().rpartition(")")[2].split()
                    if fields and int(fields[3]) == process.pid:
                        ticks[path.parent.name] = int(fields[11]) + int(fields[12])
                        pages += int(fields[21])
            peak_pages = max(peak_pages, pages)
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        if process.returncode not in exit_codes:
            output.seek(0)
            sys.exit(f"This failed: {' '.join(words)}\n{output.read()[-3000:]!r}")
    return Total(
        time.perf_counter() - start,
        sum(ticks.values()) / os.sysconf("SC_CLK_TCK"),
        peak_pages * os.sysconf("SC_PAGE_SIZE") / 1e6,
    )
