"""The whole story on a sample batch: find a fault, mend, sign, verify, keep, revoke."""

import shutil
import tempfile
import textwrap
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import Result, Severity
from ndnpval.jobs.correct import correct
from ndnpval.jobs.fix import fix
from ndnpval.jobs.keys import issue_key, revoke
from ndnpval.jobs.validate import validate
from ndnpval.jobs.verify import verify
from ndnpval.reports import report
from ndnpval.trust.keyring_file import other_home
from ndnpval.version import __version__

_SIGN = "validate batch --sign --key producer.pem"
_VERIFY = "verify batch --keyring archive.json"
_REASON = "it let a fault through"


def demo(folder: PathLike | None = None, *, say: Callable[[str], None] = print) -> None:
    """Tell the story through `say`, in `folder` (new or empty) or else in a temporary one.

    The user's own keys and keyring are neither read nor changed.
    """
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="ndnpval-demo-") as scratch:
            _Demo(Path(scratch), say).tell()
        say("\nTo keep the batch and try the commands yourself: ndnpval demo DIR")
        return
    path = Path(folder)
    file_io.require_unused(path, "the demo")
    file_io.make_folder(path)
    _Demo(path, say).tell()
    say(f"\nThe batch is in {path}, signed and whole. In that folder, try:")

    say(f"  ndnpval {_VERIFY}\n  ndnpval {_VERIFY.replace('archive', 'revoked')}")
    say("To look at its pages: ndnpval view batch --keyring archive.json --key producer.pem")


def _flip_a_bit(path: Path) -> None:
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))


class _Demo:
    def __init__(self, folder: Path, say: Callable[[str], None]) -> None:
        self._say, self._steps = say, 0
        self._batch, self._key = folder / "batch", folder / "producer.pem"
        self._keyring, self._revoked = folder / "archive.json", folder / "revoked.json"

    def tell(self) -> None:
        with (
            tempfile.TemporaryDirectory(prefix="ndnpval-demo-") as scratch,
            other_home(Path(scratch, "home")),
        ):
            self._tell(Path(scratch))

    def _tell(self, scratch: Path) -> None:
        from ndnpval.sample import make_batch  # Its imaging libraries are slow to load.

        self._step("A producer has scanned two issues and a reel of The Sample Gazette.")
        sample = make_batch(self._batch)
        ocr, master = sample.pages[1].with_suffix(".xml"), sample.pages[2].with_suffix(".tif")
        ocr.write_bytes(ocr.read_bytes().replace(b"inch1200", b"pixel"))

        command = "keys issue --keyring archive.json --out producer.pem --name producer"
        self._step("The archive issues the producer a key for this version.", command)
        issue_key(self._key, keyring=self._keyring, name="producer")

        self._step("The producer validates. One page's OCR has a fault; the rest is signed.", _SIGN)
        self._show(self._sign(), "alto_measurement_unit")
        self._say("   (Warnings do not stop a batch. The demo counts them, but shows only errors.)")

        self._mend()

        self._step("The archive checks signatures and digests, and nothing else.", _VERIFY)
        self._show(verify(self._batch, keyrings=self._keyring))

        self._step("One bit of one master flips on the way.", _VERIFY)
        _flip_a_bit(master)
        self._show(verify(self._batch, keyrings=self._keyring), "fixity_mismatch")
        _flip_a_bit(master)

        self._keep(scratch, ocr.relative_to(self._batch))

        self._step(
            "Later the archive finds this version faulty, and revokes it.",
            f'keys revoke --version {__version__} --keyring revoked.json --reason "{_REASON}"',
            _VERIFY.replace("archive", "revoked"),
        )
        # In a copy of the keyring, so that both outcomes can be tried afterwards.
        self._revoked.write_bytes(self._keyring.read_bytes())
        revoke(version=__version__, reason=_REASON, keyring=self._revoked)
        self._show(verify(self._batch, keyrings=self._revoked), "signer_revoked")

    def _mend(self) -> None:
        self._step("The producer has it mended.", "fix batch --apply")
        self._show(fix(self._batch, apply=True))

        issue, day = "sn00000001/1905-03-11/ed-1", "1905-03-10"
        story = "An issue's date is changed in every place. Then that is taken back."
        self._step(story, f"correct batch {issue} --date {day} --apply", "fix batch --undo")
        corrected = correct(self._batch, issue, date=day, apply=True)
        self._show(replace(corrected, changes=corrected.changes[:5]))
        self._say("   (The demo shows only the first few changes.)")
        undone = fix(self._batch, undo=True)
        self._show(replace(undone, changes=()))

        self._step("The producer signs. Only what changed is validated again.", _SIGN)
        self._show(self._sign())

    def _keep(self, scratch: Path, ocr: Path) -> None:
        """On a store and a second delivery that go when it is done."""
        from ndnpval import archive

        store, ingest = scratch / "store", "archive ingest store {} --keyring archive.json"
        story = "The master is sent again, and the archive takes the batch into its store."
        self._step(story, "archive init store", ingest.format("batch"))
        archive.init(store)
        self._show(archive.ingest(store, self._batch, keyrings=self._keyring))

        story = "The producer corrects a page's OCR. That issue gets a new Version."
        self._step(story, ingest.format("corrected"))
        corrected = shutil.copytree(self._batch, scratch / "corrected")
        text = (corrected / ocr).read_bytes()
        (corrected / ocr).write_bytes(text.replace(b'CONTENT="the"', b'CONTENT="The"', 1))
        self._sign(corrected)
        self._show(archive.ingest(store, corrected, keyrings=self._keyring))

        self._step("One copy of a master decays, and an audit finds it.", "archive audit store")
        _flip_a_bit(min(store.rglob("0004.tif")))
        self._show(archive.audit(store), "copy_damaged")
        self._step("It is restored from the other copy.", "archive repair store")
        self._show(archive.repair(store))

    def _sign(self, batch: Path | None = None) -> Result:
        return validate(batch or self._batch, sign=True, key=self._key, keyrings=self._keyring)

    def _step(self, story: str, *commands: str) -> None:
        self._steps += 1
        self._say("\n" * (self._steps > 1) + f"{self._steps}. {story}")
        for command in commands:
            self._say(f"   $ ndnpval {command}")

    def _show(self, result: Result, expected: str | None = None) -> None:
        errors = tuple(f for f in result.findings if f.severity == Severity.ERROR)
        *details, _ = report(replace(result, findings=errors)).splitlines()
        verdict = report(result).splitlines()[-1]
        self._say(textwrap.indent("\n".join(["", *details, verdict]), "   "))
        if {error.rule for error in errors} != ({expected} if expected else set()):
            raise NdnpvalError("The demo did not go as it should. The report above shows how.")
