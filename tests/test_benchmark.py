"""The benchmark runs, and leaves the batch alone. No time is asserted."""

import subprocess
import sys

import pytest

import ndnpval
from benchmarks import batches, other_version
from benchmarks.measure import measure
from tests.support import ROOT, command, snapshot


def test_its_sample_is_a_valid_batch_of_distinct_pages(tmp_path):
    result = ndnpval.validate(batches.make(tmp_path / "batch", 9, (800, 1000)), jobs=0)
    assert {f.rule for f in result.findings} <= {"jpeg2000_bypass", "jpeg2000_bit_rate"}
    assert (len(result.objects), result.files_checked) == (4, 4 + 4 * 11)


@pytest.mark.thorough
def test_it_reports_every_job_and_changes_nothing(signed, tmp_path):
    before = snapshot(signed.root)
    arguments = [signed.root, "--repeats", "1", "--scratch", tmp_path]
    run = [sys.executable, "-m", "benchmarks", *arguments]
    table = subprocess.run(run, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    for job in ("floor", "`validate --sign`", "one page changed", "`verify`", "bagit.py", "300 MB"):
        assert job in table
    assert snapshot(signed.root) == before


@pytest.mark.thorough
def test_it_compares_a_quick_run_with_the_first(tmp_path):
    options = ["--quick", "--small", "--pages", "2", "--repeats", "1", "--scratch", tmp_path]
    run = [sys.executable, "-m", "benchmarks", *options]
    table = subprocess.run(run, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "| `validate` |" in table and "| `validate --sign` |" in table


def test_another_version_is_run_from_its_own_checkout(sample, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(other_version, "NDNPVAL", (sys.executable, "-c", ""))
    other = tmp_path / "other"
    (other / "ndnpval").mkdir(parents=True)
    (other / "ndnpval" / "__init__.py").touch()
    (other / "ndnpval" / "__main__.py").write_text(
        "import sys\nprint('ndnpval 0.0.7')\nprint(sys.argv[1], file=open(__file__ + '.log', 'a'))"
    )
    other_version.compare(other, sample.root, tmp_path, repeats=1)
    assert "| x 0.0.7 |" in capsys.readouterr().out
    calls = (other / "ndnpval" / "__main__.py.log").read_text().split()
    assert calls == ["--version", "validate", "validate", "verify", "verify"]
    assert not (other / "ndnpval" / "__pycache__").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts the bytes read")
@pytest.mark.thorough
def test_a_master_is_read_once_to_validate_and_once_to_verify(sample, archive):
    master = sample.pages[0].with_suffix(".tif")
    jobs = [
        command("validate", sample.issues[0], "--sign", "--force", "--key", archive.key),
        command("verify", sample.issues[0], "--keyring", archive.keyring),
    ]
    small = [measure(*job, "--jobs", "1").bytes_read for job in jobs]
    added = 200_000_000
    with master.open("ab") as file:
        file.truncate(master.stat().st_size + added)
    large = [measure(*job, "--jobs", "1").bytes_read for job in jobs]
    assert [round((b - a) / added, 1) for a, b in zip(small, large, strict=True)] == [1.0, 1.0]
