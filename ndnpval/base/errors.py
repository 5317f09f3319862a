"""The one exception that the API raises on purpose."""

from pathlib import Path

from ndnpval.base import windows


class NdnpvalError(Exception):
    """The job could not run. The message says why, and what to do.

    A broken input file is never this: it is a finding.
    """


def cause(error: OSError) -> str:
    """The operating system's own words, without the error number and the path."""
    if windows.is_too_long(error):
        return (
            "the path is too long for Windows. Use a folder nearer the top of the drive, "
            "or have long paths turned on"
        )
    return error.strerror or str(error)


def why_unusable(path: Path) -> str:
    """Why a path is neither a file nor a folder, as words to follow its name."""
    try:
        path.stat()
    except OSError as error:
        absent = isinstance(error, FileNotFoundError | NotADirectoryError)
        if absent and not windows.is_too_long(error):
            return "does not exist"
        return f"cannot be read: {cause(error)}"
    except ValueError:  # A NUL in the name.
        return "does not exist"
    return "is not an ordinary file"


def for_fault_report(error: Exception) -> str:
    """Of an error that ndnpval did not foresee. It ends a sentence that says so."""
    detail = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    return f"(for a fault report: {detail[:200]})"
