"""What the tests share besides fixtures."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ndnpval.formats.source import Source

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("NDNPVAL_SHARED") or ROOT.parent / "shared").resolve()
CORPUS = SHARED / "corpus"
DVV_KEYS = CORPUS / "dvv" / "publickeys.properties"

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason="the public test corpus is absent; set NDNPVAL_SHARED"
)


def thorough(*values):
    """A case of a test that runs only with --thorough."""
    return pytest.param(*values, marks=pytest.mark.thorough)


# The rules that the running test has looked at. conftest.py compares it with the `breaks` marks.
SEEN = set()


def lacking(what):
    """Skip for want of a tool, except in CI, which installs them all."""
    if os.environ.get("NDNPVAL_TESTS_NEED_TOOLS"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def found(result, rule=None, severity=None):
    """The findings of a Result, or of a list of findings, with that rule and severity."""
    findings = [
        finding
        for finding in getattr(result, "findings", result)
        if rule in (None, finding.rule) and severity in (None, finding.severity)
    ]
    SEEN.update(finding.rule for finding in findings)
    return findings


def errors(result):
    return {finding.rule for finding in found(result, severity="error")}


def warnings(result):
    return {finding.rule for finding in found(result, severity="warning")}


def statuses(result):
    """Each object's status, by the last part of its name."""
    return {Path(outcome.file).name: str(outcome.status) for outcome in result.objects}


def edit(path, old, new, count=1):
    """Replace text or bytes in a file, which must hold them."""
    old, new = (part.encode() if isinstance(part, str) else part for part in (old, new))
    data = path.read_bytes()
    assert old in data, f"{old!r} is not in {path.name}"
    path.write_bytes(data.replace(old, new, count))


def flip(path, offset=None):
    """Change one bit, and keep the file's size and date."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[len(data) // 2 if offset is None else offset] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def signed_copy(path):
    return path.with_name(f"{path.stem}_1.xml")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def copy_tree(source, target):
    """Copy without the modes, since the corpus is read-only."""
    for path in source.rglob("*"):
        if path.is_file():
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    return target


def command(*arguments):
    return [sys.executable, "-m", "ndnpval", *map(str, arguments)]


def run(*arguments, **options):
    """Run the command line as a process of its own."""
    done = subprocess.run(command(*arguments), capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def run_json(*arguments, **options):
    done = run(*arguments, "--format", "json", **options)
    assert done.returncode in (0, 1), done.stderr
    document = json.loads(done.stdout)
    SEEN.update(finding["rule"] for finding in document.get("findings", []))
    return done.returncode, document


def source_of(data):
    return Source(io.BytesIO(data), len(data))


def respell(path, name):
    """In two steps, since Wine ignores a rename that changes only the letter case."""
    return path.rename(path.with_name("renaming")).rename(path.with_name(name))
