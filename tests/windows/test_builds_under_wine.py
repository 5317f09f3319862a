"""Build ndnpval.exe and the kit, and use each under Wine. `.ci/windows --builds` runs these."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support import ROOT, flip
from tests.windows.wine import WINDOWS, windows_path

pytestmark = pytest.mark.wine
# The Windows interpreter and its wheels.
PACKAGES = Path(os.environ.get("NDNPVAL_WINDOWS_PACKAGES", ""))


def call(*command, code=0, **settings):
    done = subprocess.run(
        command, input="\n", capture_output=True, encoding="cp1252", env=os.environ | settings
    )
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout


def unpacked(folder):
    shutil.unpack_archive(next(folder.glob("*.zip")), folder / "Program Filés (x86)")
    [top] = (folder / "Program Filés (x86)").iterdir()
    return top


@contextmanager
def viewer(*command):
    """Its address. A Windows program starts it, so as to end it as Windows would."""
    starter = (
        "import subprocess, sys; viewer = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL,"
        " stdout=sys.stdout, stderr=sys.stderr); sys.stdin.read(); viewer.kill()"
    )
    started = [WINDOWS, "python", "-c", starter, *command, "--no-browser"]
    with subprocess.Popen(started, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process.stdout.readline().split()[-1].decode()
        finally:
            process.stdin.close()


def use(programs, viewer_command, sample, archive):
    from playwright.sync_api import expect

    from benchmarks.browser import chromium

    def ndnpval(*arguments, code=0):
        return call(WINDOWS, "wine", programs / "ndnpval.exe", *arguments, code=code)

    batch, key = windows_path(sample.root), ["--key", windows_path(archive.key)]
    keyring = ["--keyring", windows_path(archive.keyring)]
    facts = json.loads(ndnpval("doctor", "--format", "json"))["facts"]
    assert (facts["system"][:10], "unknown" in facts["parsers"]) == ("Windows 10", False)
    assert facts["installed"].startswith(windows_path(programs.parent))
    assert "signer_revoked" in ndnpval("demo")
    assert "VALID: 4 valid" in ndnpval("validate", batch, "--jobs", "3", "--deep")
    assert "VALID AND SIGNED" in ndnpval("validate", batch, "--sign", *key, "--jobs", "2")
    assert "VERIFIED" in ndnpval("verify", batch, *keyring, "--spot-check", "50")
    assert archive.verify(sample.root, spot_check=100).ok  # On Linux.
    other = (programs / "validationprocessor.exe", "BATCH", f"{batch}\\batch_1.xml", "verify")
    assert "VERIFIED" in call(WINDOWS, "wine", *other, *keyring)
    assert "<html" in ndnpval("grade", batch, "--format", "html")

    faults = []
    with viewer(*viewer_command, batch, *keyring) as address, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.goto(address)
        # The command's own run, which the viewer must know from the memory.
        expect(page.locator(".verdict")).to_contain_text("Valid and signed", timeout=120_000)
        page.get_by_role("button", name="Verify").click()
        expect(page.locator(".verdict").first).to_contain_text("Verified", timeout=120_000)
        for name in ("The Sample Gazette", "4 March 1905", "Page 1"):
            page.get_by_role("link", name=name).first.click()
        expect(page.locator("#pane")).to_have_attribute("data-state", "sharp", timeout=120_000)
        for suffix in ("tif", "jp2", "pdf"):
            image = f"{address}iiif/image/sn00000001/00000000001/0001.{suffix}"
            picture = page.request.get(f"{image}/full/200,/0/default.jpg")
            assert picture.body().startswith(b"\xff\xd8")
    assert faults == []

    flip(sample.pages[0].with_suffix(".tif"))
    assert "fixity_mismatch" in ndnpval("verify", batch, *keyring, code=1)


def test_the_self_contained_build(tmp_path, sample, archive):
    call(
        *(WINDOWS, "python", ROOT / "installer" / "build.py", "--out", windows_path(tmp_path)),
        PIP_NO_INDEX="1",
        PIP_FIND_LINKS=windows_path(PACKAGES / "wheels"),
        PIP_CONSTRAINT=windows_path(PACKAGES / "constraints.txt"),
    )
    top = unpacked(tmp_path)
    use(top, [windows_path(top / "ndnpval-viewer.exe")], sample, archive)


def test_the_kit(tmp_path, sample, archive):
    version = call(WINDOWS, "python", "-c", "import sys; print(*sys.version_info[:2], sep='.')")
    call(
        *(sys.executable, ROOT / "installer" / "build.py", "--out", tmp_path),
        *("--windows-kit", "--python", version.strip()),
        PIP_CONSTRAINT=str(PACKAGES / "constraints.txt"),
    )
    kit = unpacked(tmp_path)
    users = Path(os.environ["WINEPREFIX"], "drive_c", "users")
    for earlier in users.rglob("ndnpval viewer.lnk"):
        earlier.unlink()
    (kit / "as_user.cmd").write_text(
        f"@set LOCALAPPDATA={windows_path(tmp_path)}\n@install.cmd\n", newline="\r\n"
    )

    def install(code, path):
        start = ("wine", "cmd", "/c", "as_user.cmd")
        return call("env", "-C", kit, WINDOWS, *start, code=code, WINEPATH=windows_path(path))

    assert "It needs a 64-bit Python" in install(9009 % 256, tmp_path / "no python")
    said = install(0, PACKAGES / "python")
    assert ("The desktop has" in said, "No problem was found" in said) == (True, True), said
    programs = tmp_path / "Programs" / "ndnpval" / "Scripts"
    shortcuts = [path.read_bytes() for path in users.rglob("ndnpval viewer.lnk")]
    program = windows_path(programs / "ndnpval.exe")
    assert [program.encode() in shortcut for shortcut in shortcuts] == [True, True]
    use(programs, [program, "view"], sample, archive)

    flip(next(kit.glob("wheels/lxml-*")))
    assert "did not finish" in install(1, PACKAGES / "python")
