"""Run ndnpval or its tests from a fresh clone. The first run sets up a private .venv.

python run.py demo       or any other ndnpval command
python run.py test       further arguments go to pytest
python run.py benchmark  see docs/performance.md
python run.py lint       ruff, mypy and the import check
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("NDNPVAL_VENV") or ROOT / ".venv")
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")


def set_up(extras: str) -> None:
    """Install, unless this pyproject.toml is installed already with the extras that are needed."""
    stamp = ENVIRONMENT / f"installed{extras}"
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(
        f"Installing ndnpval{extras} in {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr
    )
    if not (ENVIRONMENT / "pyvenv.cfg").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--editable", f"{ROOT}{extras}"]
    done = subprocess.run(install, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nThe installation failed. pip's words are above.")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ndnpval needs Python 3.11 or newer.")
    if arguments[:1] == ["benchmark"]:
        set_up("[dev]" if "--viewer" in arguments else "")
        return subprocess.call([PYTHON, "-m", "benchmarks", *arguments[1:]])
    if arguments[:1] not in (["test"], ["lint"]):
        set_up("[epub,grade]" if arguments[:1] in (["grade"], ["archive"]) else "")
        return subprocess.call([PYTHON, "-m", "ndnpval", *arguments])
    set_up("[dev]")
    # The tests start ndnpval hundreds of times, and each start would compile it again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    commands = [[PYTHON, "-m", "pytest", "--numprocesses=auto", *arguments[1:]]]
    if arguments[0] == "lint":
        commands = [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [str(SCRIPTS / "lint-imports"), "--no-logo"],
        ]
    return int(any([subprocess.call(command, cwd=ROOT) for command in commands]))  # noqa: C419


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
