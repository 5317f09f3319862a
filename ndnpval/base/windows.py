"""What only Windows can say about a path or the console. All can be called on any system."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

# Without long paths. A folder's must leave room for a short name in it.
LONGEST_PATH, LONGEST_FOLDER = 259, 247
ACCESS_DENIED = 5
# The tag of a folder that leads elsewhere, though it is no symbolic link.
JUNCTION = 0xA0000003
DELETE, ADD_FOLDER, _READ_ATTRIBUTES = 0x10000, 0x4, 0x80
_FOLDERS_TOO, _LINKS_THEMSELVES = 0x02000000, 0x00200000


def error_code(error: OSError) -> int | None:
    return getattr(error, "winerror", None)


def limits_paths() -> bool:
    """Whether this is Windows with long paths off, which is how it comes."""
    if sys.platform == "win32":
        import winreg

        name = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, name) as settings:
            return not winreg.QueryValueEx(settings, "LongPathsEnabled")[0]
    return os.name == "nt"


def is_too_long(error: OSError) -> bool:
    """Whether a path's length caused this. Windows says only that there is no such path."""
    if not isinstance(error, FileNotFoundError):
        return False
    longest = LONGEST_FOLDER if error_code(error) == 206 else LONGEST_PATH
    names = [name for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
    whole = [str(Path(name).absolute()) for name in names]
    return any(len(n) > longest and not n.startswith("\\\\?\\") for n in whole) and limits_paths()


def device_in(path: Path) -> str | None:
    """The part of a path that names a device, as CON does, and on Windows 10 con.txt too."""
    if os.name != "nt":
        return None
    parts = path.parts[1:] if path.anchor else path.parts
    # The system makes a device's name into \\.\NAME.
    return next((p for p in parts if os.path.abspath(f"C:\\{p}").startswith("\\\\.\\")), None)  # noqa: PTH100


if sys.platform == "win32":
    import ctypes

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateFileW.restype = ctypes.c_ssize_t

    @contextmanager
    def _opened(path: Path, access: int, flags: int) -> Iterator[ctypes.c_void_p]:
        share_all, open_existing = 7, 3
        handle = _kernel.CreateFileW(str(path), access, share_all, None, open_existing, flags, None)
        if handle == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        try:
            yield ctypes.c_void_p(handle)
        finally:
            _kernel.CloseHandle(ctypes.c_void_p(handle))


def denies(path: Path, access: int) -> bool:
    """Whether the user lacks this right. A file that is only in use is not denied."""
    if sys.platform == "win32":
        try:
            with _opened(path, access, _FOLDERS_TOO | _LINKS_THEMSELVES):
                pass
        except OSError as error:
            return error_code(error) == ACCESS_DENIED
    return False


def changed_ns(path: Path) -> int:
    """When a file last changed in any way, or 0 if its disk does not say. `stat` leaves it out."""
    if sys.platform == "win32":
        # FILE_BASIC_INFO: four times, in units of 100 ns since 1601, and then the attributes.
        basic = (ctypes.c_int64 * 5)()
        with _opened(path, _READ_ATTRIBUTES, _FOLDERS_TOO) as handle:
            known = _kernel.GetFileInformationByHandleEx(handle, 0, basic, ctypes.sizeof(basic))
        if known and basic[3]:
            return int(basic[3] - 116_444_736_000_000_000) * 100
    return 0


def is_terminal(stream: TextIO | None) -> bool:
    """As `isatty`, which on Windows says yes to NUL, the input of a scheduled task."""
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True
