"""Have ClamAV scan files."""

import os
import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from ndnpval.errors import NdnpvalError, cause
from ndnpval.findings import Finding
from ndnpval.store import faults

# Left to itself, clamscan calls a file clean if it is too large to scan, as masters often are.
_LIMITS = ("--max-filesize=2047M", "--max-scansize=4000M", "--alert-exceeds-max=yes")
_CLEAN, _INFECTED = 0, 1


def scan(scanner: tuple[str, ...], names: Mapping[Path, str]) -> list[Finding]:
    """`names` has the name to report each file by."""
    if not names:
        return []
    limits = _LIMITS if Path(scanner[0]).stem == "clamscan" else ()
    with tempfile.TemporaryDirectory(prefix="ndnpval-") as scratch:
        listing = Path(scratch, "files")
        listing.write_bytes(b"".join(os.fsencode(path) + b"\n" for path in names))
        command = [scanner[0], *limits, *scanner[1:], "--no-summary", "--infected"]
        try:
            done = subprocess.run(
                [*command, f"--file-list={listing}"], input=b"", capture_output=True
            )
        except OSError as error:
            raise NdnpvalError(
                f"The channel asks for a virus scan, and {scanner[0]} cannot be run: "
                f"{cause(error)}. Install ClamAV."
            ) from error
    hits = re.findall(r"(?m)^(.+): (\S+) FOUND\s*$", os.fsdecode(done.stdout))
    if done.returncode != (_INFECTED if hits else _CLEAN):
        said = " ".join(os.fsdecode(done.stderr or done.stdout).split())[-300:]
        raise NdnpvalError(f"The virus scan failed with status {done.returncode}: {said}")
    real = {os.path.realpath(path): name for path, name in names.items()}
    return [
        faults.VIRUS_FOUND.broken(real.get(os.path.realpath(path), "."), f"ClamAV reports {what}")
        for path, what in hits
    ]
