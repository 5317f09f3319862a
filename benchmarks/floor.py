"""The floor: read each file under a folder once, and hash it with SHA-256, on all cores.

With further folders, write it into each of them too, and flush it to the disk.
"""

import hashlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path


def digest(path: Path) -> str:
    with path.open("rb", buffering=0) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def copy(path: Path) -> str:
    hasher, buffer = hashlib.sha256(), memoryview(bytearray(1 << 18))
    with path.open("rb", buffering=0) as file, ExitStack() as stack:
        targets = [Path(folder) / path.relative_to(sys.argv[1]) for folder in sys.argv[2:]]
        for target in targets:
            target.parent.mkdir(parents=True, exist_ok=True)
        outputs = [stack.enter_context(target.open("wb", buffering=0)) for target in targets]
        while size := file.readinto(buffer):
            hasher.update(buffer[:size])
            for output in outputs:
                output.write(buffer[:size])
        for output in outputs:
            os.fsync(output.fileno())
    return hasher.hexdigest()


if __name__ == "__main__":
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    files = sorted(path for path in Path(sys.argv[1]).rglob("*") if path.is_file())
    with ThreadPoolExecutor(cores) as threads:
        print(len(list(threads.map(copy if sys.argv[2:] else digest, files))))
