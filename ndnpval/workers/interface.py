"""What the jobs know of workers, wherever those run."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ndnpval.base.errors import NdnpvalError, cause, for_fault_report


class Task(Protocol):
    @property
    def size(self) -> int:
        """The bytes that it reads."""

    def why_not_visible(self) -> str | None:
        """Why this machine does not see the input as the task's sender saw it, if it does not."""


T = TypeVar("T", bound=Task)
R = TypeVar("R")


@dataclass(frozen=True)
class Crash:
    """Stands in for the result of a task that did not finish."""

    cause: str


class Workers(Protocol):
    def map(
        self, function: Callable[[T], R], tasks: Iterable[T], *, isolate: bool = True
    ) -> Iterator[R | Crash]:
        """Results in the tasks' order. `isolate=False` is for work that needs no process."""


def attempt(function: Callable[[T], R], task: T) -> R | Crash:
    try:
        return function(task)
    except NdnpvalError:
        raise
    except MemoryError:
        return Crash("the computer ran out of memory while it was checked; try fewer --jobs")
    except RecursionError:
        return Crash("its parts are nested too deeply to be checked")
    except OSError as error:
        return Crash(f"it could not be read: {cause(error)}") if error.errno else _unforeseen(error)
    except Exception as error:
        return _unforeseen(error)


def _unforeseen(error: Exception) -> Crash:
    found = "the check stopped at something in the file that ndnpval does not expect"
    return Crash(f"{found} {for_fault_report(error)}")
