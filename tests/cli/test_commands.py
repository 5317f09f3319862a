import io
import json
import os
import re
import shlex
import subprocess
import sys

import pytest

import ndnpval
from ndnpval.cli import build_parser
from ndnpval.cli.progress import ProgressLine
from tests.support import command, edit, run, run_json, snapshot


def test_exit_codes_and_json_keys(sample):
    assert run("validate", sample.root).returncode == 0
    edit(sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    code, report = run_json("validate", sample.root, "--jobs", "1")
    assert (code, report["ok"]) == (1, False)
    assert report["objects"][0] == {
        "file": "batch.xml",
        "status": "invalid",
        "signer": None,
        "legacy": False,
    }
    [error] = [finding for finding in report["findings"] if finding["severity"] == "error"]
    assert (error["rule"], error["line"]) == ("alto_measurement_unit", 4)
    assert error["file"] == "sn00000001/00000000001/1905030401/0002.xml"
    assert all(error[part] in error["message"] for part in ("found", "wanted", "mend"))


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["keys"],
        ["validate"],
        ["validate", "absent"],
        ["validate", ".", "--jobs", "-1"],
        ["validate", ".", "--profile", "absent"],
        ["validate", ".", "--key", "batch.xml"],
        ["validate", ".", "--sign", "--key", "absent.pem"],
        ["validate", ".", "--sign", "--key", "batch.xml"],
        ["validate", ".", "--output", "absent/report.txt"],
        ["validate", ".", "--output", "batch.xml"],
        ["verify", ".", "--keyring", "absent.json"],
        ["verify", ".", "--keyring", "batch.xml"],
        ["verify", ".", "--keyring", "."],
        ["verify", ".", "--spot-check", "some"],
        ["demo", "."],
    ],
    ids=" ".join,
)
def test_a_job_that_cannot_run_is_exit_2_with_a_message(sample, arguments):
    before = snapshot(sample.root)
    done = run(*arguments, cwd=sample.root)
    assert (done.returncode, done.stdout) == (2, "")
    assert "ndnpval" in done.stderr
    assert snapshot(sample.root) == before


def test_output_goes_to_the_file_and_no_progress_to_a_pipe(sample, tmp_path):
    for _ in range(2):
        done = run("validate", sample.reel, "--format", "json", "--output", tmp_path / "r.json")
        assert json.loads((tmp_path / "r.json").read_text())["ok"]
        assert (done.stdout[:6], done.stderr) == ("VALID:", "")


@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_a_console_that_lacks_a_names_letters(sample, encoding):
    (sample.root / "Łódź.txt").write_text("x")
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    done = run("validate", sample.root, env=environment, encoding=encoding)
    assert done.returncode == 0
    assert "\\u0141" in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a name be undecodable")
def test_a_file_name_that_is_not_text(sample, tmp_path):
    (sample.root / os.fsdecode(b"caf\xe9.txt")).write_text("x")
    assert run("validate", sample.root, "--output", tmp_path / "r.txt").returncode == 0
    assert "caf" in (tmp_path / "r.txt").read_text()


@pytest.mark.skipif(os.name != "posix", reason="this needs a pseudo-terminal")
def test_a_terminal_gets_progress(sample):
    ours, theirs = os.openpty()
    subprocess.run(command("validate", sample.root), stdout=subprocess.DEVNULL, stderr=theirs)
    assert re.search(rb"Checking files \[.{16}\] +\d+% of", os.read(ours, 65536))
    os.close(ours)
    os.close(theirs)


def test_progress_tells_the_time_left():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal, times = Terminal(), iter([100, 100 + 1800])
    line = ProgressLine(terminal, lambda: next(times))
    for done in (0, 125 * 10**9):
        line(ndnpval.Progress(step="Checking", done=done, total=500 * 10**9))
    assert "25% of 500.0 GB, 1 h 30 min left" in terminal.getvalue()


def _parsers(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for child in action.choices.values():
                yield from _parsers(child)


def test_every_example_in_the_help_is_a_command_that_parses():
    examples = [
        example
        for parser in _parsers(build_parser())
        for example in re.findall(r"(?m)^  ndnpval (.*)$", parser.format_help())
    ]
    assert len(examples) > 15
    assert all(build_parser().parse_args(shlex.split(example)).run for example in examples)


def test_help_loads_no_slow_library():
    script = "import sys, ndnpval.cli; ndnpval.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "ndnpval.cli" in loaded
    assert not {"numpy", "pikepdf", "PIL", "signxml", "tifffile", "jpylyzer"} & set(loaded.split())


def test_the_demo_tells_the_whole_story_with_keys_of_its_own(tmp_path, home):
    done = run("demo", tmp_path / "try")
    story = [
        "alto_measurement_unit",
        "FIXED",
        "CORRECTED",
        "UNDONE",
        "VALID AND SIGNED",
        "VERIFIED",
        "fixity_mismatch",
        "3 new",
        "1 as a new Version",
        "copy_damaged",
        "1 repaired",
        "signer_revoked",
    ]
    assert done.returncode == 0
    assert re.search("(?s)" + ".*".join(story), done.stdout)
    assert not home.exists()
    suggested = re.findall(r"(?m)^  ndnpval (.*)$", done.stdout)
    assert [run(*words.split(), cwd=tmp_path / "try").returncode for words in suggested] == [0, 1]


@pytest.mark.thorough
def test_the_demo_does_not_depend_on_the_users_keyring(home):
    ndnpval.revoke(version=ndnpval.__version__, reason="faulty")
    before, lines = snapshot(home), []
    ndnpval.demo(say=lines.append)
    assert "VERIFIED" in "".join(lines)
    assert snapshot(home) == before


def test_a_report_overwrites_no_key_and_spoils_no_bag(signed, archive):
    ndnpval.bag(signed.root)
    before = snapshot(signed.root.parent)
    for output in (archive.key, archive.keyring, "manifest-sha256.txt", "data/report.txt"):
        assert run("verify", ".", "--output", output, cwd=signed.root).returncode == 2
    assert snapshot(signed.root.parent) == before
