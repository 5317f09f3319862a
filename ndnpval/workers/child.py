"""A worker process, and both ends of the pipes to it.

The children are plain subprocesses: unlike multiprocessing's, each can be stopped on its own,
and none imports the caller's main module, so scripts on Windows need no `__main__` guard.
"""

import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ndnpval.base.errors import NdnpvalError
from ndnpval.workers.interface import R, T, attempt

_SECONDS_TO_START = 120
# A self-contained build has no Python to run, so it starts itself with this.
WORKER_FLAG = "--as-worker"
_SERVE = ("-P", "-c", "from ndnpval.workers.child import serve; serve()")
CHILD_GONE = (EOFError, OSError, ValueError, pickle.UnpicklingError)
# These spare glibc merging the 200,000 small allocations of an ALTO tree twice, and asking the
# system afresh for the memory of each JP2. Other systems ignore them.
_MALLOC_SETTINGS = (
    "glibc.malloc.mxfast=0:glibc.malloc.top_pad=16777216"
    ":glibc.malloc.mmap_threshold=16777216:glibc.malloc.trim_threshold=67108864"
)


class Child:
    def __init__(self) -> None:
        self.deadline, self.timed_out = math.inf, False
        environment = {
            "GLIBC_TUNABLES": _MALLOC_SETTINGS,
            **os.environ,
            "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
            "OPENBLAS_NUM_THREADS": "1",
        }
        try:
            self._process = subprocess.Popen(
                [sys.executable, *([WORKER_FLAG] if getattr(sys, "frozen", False) else _SERVE)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
            )
        except OSError as error:
            raise NdnpvalError(f"Cannot start a worker process: {error}.") from error

    def get_ready(self, warm_up: Callable[[], object] | None) -> None:
        self._ask(warm_up, _SECONDS_TO_START)

    def run(self, function: Callable[[T], R], task: T, seconds: float) -> Any:
        return self._ask((function, task), seconds)

    def _ask(self, request: object, seconds: float) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        self.deadline = time.monotonic() + seconds
        requests.write(pickle.dumps(request))
        requests.flush()
        reply = pickle.load(replies)
        self.deadline = math.inf
        return reply

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> int:
        self.kill()
        with suppress(OSError, ValueError), self._process:
            pass
        return self._process.wait()


def serve() -> None:
    """A child's life: answer requests until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not end up among the replies.
    if warm_up := pickle.load(sys.stdin.buffer):
        with suppress(NdnpvalError):  # The first task meets the same fault, and reports it.
            warm_up()
    gc.freeze()  # All that is loaded by now stays, so no collection need look through it.
    reply: object = None
    while True:
        replies.write(pickle.dumps(reply))
        replies.flush()
        try:
            reply = attempt(*pickle.load(sys.stdin.buffer))
        except NdnpvalError as error:
            reply = error
        except EOFError:
            return
