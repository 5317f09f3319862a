"""Run a command as a whole process, and note what it took."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

NDNPVAL = (sys.executable, "-m", "ndnpval")
FLOOR = (sys.executable, "-I", Path(__file__).with_name("floor.py"))
_IO_COUNTERS = Path("/proc/self/io")


@dataclass(frozen=True)
class Cost:
    """`peak_mb` is of the largest single process. Only Linux tells it and `bytes_read`."""

    seconds: float
    peak_mb: float | None
    bytes_read: int | None


def measure(*command: object, **environment: str) -> Cost:
    # From a fresh, small process: a child's peak would start at the size of a large parent.
    wrapper = [sys.executable, "-I", __file__, *map(str, command)]
    done = subprocess.run(wrapper, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(f"This failed: {' '.join(wrapper[3:])}\n{done.stderr[-3000:]}")
    return Cost(*json.loads(done.stdout))


def _bytes_read() -> int:
    return int(_IO_COUNTERS.read_text().split()[1])


def _main(command: list[str]) -> None:
    on_linux = sys.platform == "linux" and _IO_COUNTERS.exists()
    before, start = _bytes_read() if on_linux else 0, time.perf_counter()
    code = subprocess.call(command, stdout=sys.stderr)
    cost: list[float | None] = [time.perf_counter() - start, None, None]
    if sys.platform == "linux":
        import resource

        cost[1] = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
        cost[2] = _bytes_read() - before if on_linux else None
    print(json.dumps(cost))
    sys.exit(code)


if __name__ == "__main__":
    _main(sys.argv[1:])
