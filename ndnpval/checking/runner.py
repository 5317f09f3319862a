"""Hand tasks to the workers, and turn what goes wrong with one file into one finding."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from ndnpval.base.errors import cause
from ndnpval.base.findings import Finding, Progress
from ndnpval.batch.paths import Located
from ndnpval.formats import faults, xml
from ndnpval.formats.source import FileChangedError, TooLargeError
from ndnpval.workers import Crash, Workers

OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Task:
    file: Located
    # Further digests to take in the same read, for a bag's manifests.
    algorithms: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def size(self) -> int:
        return self.file.size

    def why_not_visible(self) -> str | None:
        try:
            seen = self.file.path.stat()
        except OSError as error:
            return f"it cannot see {self.file.path} ({cause(error)})"
        # Network file systems round a file's date, each in its own way.
        if seen.st_size != self.size or abs(seen.st_mtime_ns - self.file.modified_ns) > 2e9:
            return f"it sees a file of another size or date at {self.file.path}"
        return None


_Task = TypeVar("_Task", bound=Task)
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Hashed(Generic[_Result]):
    """A task's result, with the further digests that the task was asked to take."""

    result: _Result
    digests: dict[str, str]


@dataclass(frozen=True)
class _Guarded(Generic[_Task, _Result]):
    """Turns the faults that any reading of a file can meet into a finding."""

    function: Callable[[_Task], Hashed[_Result]]

    def __call__(self, task: _Task) -> Hashed[_Result] | Finding:
        name = task.file.name
        try:
            return self.function(task)
        except xml.XmlError as error:
            return error.finding(name)
        except TooLargeError as error:
            return faults.LIMIT_EXCEEDED.broken(name, str(error))
        except FileChangedError as error:
            return faults.FILE_CHANGED.broken(name, str(error))
        except OSError as error:
            return faults.FILE_UNREADABLE.broken(name, cause(error))


@dataclass(frozen=True)
class Runner:
    """Runs tasks on the workers, and tells of its progress."""

    workers: Workers
    progress: OnProgress | None
    algorithms: tuple[str, ...] = ()
    # By file name and algorithm, for each file that was read. Empty without `algorithms`.
    digests: dict[str, dict[str, str]] = field(default_factory=dict)

    def run(
        self,
        step: str,
        function: Callable[[_Task], Hashed[_Result]],
        tasks: Sequence[_Task],
        *,
        isolate: bool = True,
    ) -> Iterator[_Result | Finding]:
        """A result for each task, in order, or the finding that prevented it."""
        sizes, results = self._start(function, tasks, isolate)
        sizes, unit = (sizes, "byte") if any(sizes) else ([1] * len(sizes), "file")
        done, total = 0, sum(sizes)
        if self.progress and tasks:
            self.progress(Progress(step=step, done=0, total=total, unit=unit))
        for task, size, result in zip(tasks, sizes, results, strict=True):
            done += size
            if self.progress:
                self.progress(Progress(step=step, done=done, total=total, unit=unit))
            if isinstance(result, Crash):
                yield faults.CHECK_CRASHED.broken(task.file.name, result.cause)
            elif isinstance(result, Finding):
                yield result
            else:
                if self.algorithms:
                    self.digests[task.file.name] = result.digests
                yield result.result

    def _start(
        self, function: Callable[[_Task], Hashed[_Result]], tasks: Sequence[_Task], isolate: bool
    ) -> tuple[list[int], Iterator[Hashed[_Result] | Finding | Crash]]:
        """The bytes that each task is going to read, and the results as they come."""
        return [task.size for task in tasks], self._send(function, tasks, self.algorithms, isolate)

    def _send(
        self,
        function: Callable[[_Task], Hashed[_Result]],
        tasks: Sequence[_Task],
        algorithms: tuple[str, ...],
        isolate: bool,
    ) -> Iterator[Hashed[_Result] | Finding | Crash]:
        sent = (replace(task, algorithms=algorithms) for task in tasks)
        return self.workers.map(_Guarded(function), sent, isolate=isolate)
