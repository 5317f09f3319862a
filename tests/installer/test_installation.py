"""Each way to install gives a working ndnpval outside the checkout. This needs a package index."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import ROOT, lacking, thorough


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _source(way, folder):
    if way == "folder":
        return ROOT
    if way == "wheel":
        # By way of the source distribution, so that this is shown to be complete too.
        call(sys.executable, "-m", "build", "--outdir", folder, ROOT)
        return next(folder.glob("*.whl"))
    if not shutil.which("git") or not (ROOT / ".git").exists():
        lacking("git, or the repository,")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("way", [thorough("folder"), "wheel", thorough("git")])
@pytest.mark.thorough
def test_an_installed_ndnpval_has_its_profiles_schematron_and_keys(sample, tmp_path, way):
    target = tmp_path / "environment"
    venv.create(target)
    paths = sysconfig.get_paths("venv", vars={"base": target, "platbase": target})
    scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    source = _source(way, tmp_path / "dist")
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source)
    # The dependencies are borrowed from this environment, but not its link to the checkout.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    outside = {"cwd": tmp_path, "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}}
    script = "from ndnpval.base import resources; print(resources.KEYS)"
    assert Path(call(python, "-c", script, **outside).strip()).is_relative_to(target.resolve())
    assert "VALID AND SIGNED" in call(
        scripts / "ndnpval", "validate", sample.root, "--sign", **outside
    )
    verify = ("BATCH", sample.root / "batch_1.xml", "verify")
    assert "VERIFIED" in call(scripts / "validationprocessor", *verify, **outside)
    assert (packages / "ndnpval" / "py.typed").exists()
    assert not [path for path in (packages / "ndnpval").rglob("*.*") if path.suffix == ".pem"]
