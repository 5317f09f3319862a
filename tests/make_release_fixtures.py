"""Write this version's stored files to tests/fixtures, and its profiles to keys/releases.json.

    python -m tests.make_release_fixtures

Run it once, when a release's profiles are final. The private keys are thrown away.
"""

import gzip
import hashlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

import ndnpval
from benchmarks import batches
from ndnpval import archive
from ndnpval.review.flags import Flags
from ndnpval.rules.loading import load_profile, shipped_profiles
from ndnpval.rules.releases import released
from ndnpval.trust.keyring_file import other_home
from ndnpval.viewer.doubt_queue import DoubtQueue
from tests.support import ROOT, edit

ISSUE = "sn00000001/00000000001/1905030401"
AUTHORISER = "Head of Collections"
# Notes and undo records name the folder that they were made for. No fixture has a real one.
FOLDER = "E:\\batch_sample_gazette"


def digests_in(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }


def write_json(path, value):
    path.write_text(json.dumps(value, indent=2) + "\n", encoding="utf-8", newline="\n")


def without_folder(data, folder):
    return data.replace(json.dumps(str(folder)).encode(), json.dumps(FOLDER).encode())


def signed_files(out, scratch):
    keyring, key, bag = out / "archive.json", scratch / "producer.pem", out / "bag"
    ndnpval.issue_key(key, keyring=keyring, name="producer", awardee="sample")
    ndnpval.issue_key(scratch / "lost.pem", keyring=keyring, name="lost")
    ndnpval.revoke("lost", reason="the laptop was stolen", keyring=keyring)
    published = out / "published.json"
    root = ndnpval.publish_keyring(published, root_key=scratch / "root.pem", keyring=keyring).root
    (out / "root.txt").write_text(f"{root}\n", newline="\n")
    waiver = 'rule = "jpeg2000_bypass"\nreason = "The sample maker cannot switch it on."\n'
    (out / "exemptions.toml").write_text(f"[[exemption]]\n{waiver}", newline="\n")
    batches.make(bag, 3, batches.TINY)  # An odd number, for a doubt to dismiss.
    shutil.copyfile(bag / ISSUE / "000002.xml", out / "page.xml")
    terms = {"sign": True, "key": key, "keyrings": keyring, "exemptions": out / "exemptions.toml"}
    assert ndnpval.validate(bag, **terms).ok and ndnpval.validate(out / "page.xml", **terms).ok
    assert ndnpval.bag(bag).ok


def notes(out, home):
    batch = out / "bag" / "data"
    record = f"{ISSUE}/1905030401.xml"
    Flags(batch).add(f"{ISSUE}/000002.tif", record, "Cropped", "The left margin is cut.")
    queue = DoubtQueue(batch, deep=False, quick=False, sheet=[], jobs=0, progress=lambda _: None)
    queue.dismiss(queue.doubts[0])
    (out / "notes").mkdir()
    for path in (home / "notes").glob("*.json"):
        (out / "notes" / path.name).write_bytes(without_folder(path.read_bytes(), batch))


def store(out, scratch):
    folder, deposit = out / "store", scratch / "deposit"
    archive.init(folder, ark="ark:/99999")
    edit(folder / "channels/default.toml", "may_delete = []", f'may_delete = ["{AUTHORISER}"]')
    terms = {"keyrings": out / "archive.json", "exemptions": out / "exemptions.toml"}
    assert archive.ingest(folder, out / "bag", **terms).ok
    deposit.mkdir()
    for package, name, text in (
        ("book", "text.xml", "<text>first</text>"),
        ("book", "mods.xml", '<mods xmlns="http://www.loc.gov/mods/v3"/>'),
        ("book", "text.xml", "<text>second</text>"),
        ("twin", "text.xml", "<text>third</text>"),
    ):
        (deposit / name).write_text(f'<?xml version="1.0"?>{text}')
        digests = {n: d for n, d in digests_in(deposit).items() if n != "SHA256SUMS"}
        (deposit / "SHA256SUMS").write_text("".join(f"{d}  {n}\n" for n, d in digests.items()))
        assert archive.ingest(folder, deposit, id=package, checksums=deposit / "SHA256SUMS").ok
    who = {"requester": "Cataloguing", "authoriser": AUTHORISER, "reference": "2026/1"}
    assert archive.delete(folder, "twin", reason="a duplicate", redirect="book", **who).ok
    # The store makes these again.
    for path in [*folder.glob("index*"), *folder.rglob("*.lock")]:
        path.unlink()


def undo_records(out, home):
    """A master that was edited in place, files that were replaced, and a folder's new name."""
    batch = batches.make(out / "mended", 1, batches.TINY)
    edit(batch / ISSUE / "000002.tif", "microfilm", "microfiln")
    edit(batch / ISSUE / "000002.xml", 'language="eng"', 'language="en"')
    write_json(out / "before-mending.json", digests_in(batch))
    assert len({change.file for change in ndnpval.fix(batch, apply=True).changes}) == 2
    assert ndnpval.correct(batch, date="1905-03-05", apply=True).changes
    for path in home.glob("undo/*/*.gz"):
        copy = out / path.relative_to(home)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(gzip.compress(without_folder(gzip.decompress(path.read_bytes()), batch)))


def main():
    target = ROOT / "tests" / "fixtures" / ndnpval.__version__
    if target.exists():
        sys.exit(f"{target} is there already, and a release's fixtures never change.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        out, home = scratch / "out", scratch / "home"
        out.mkdir()
        with other_home(home):
            signed_files(out, scratch)
            notes(out, home)
            store(out, scratch)
            undo_records(out, home)
        shutil.copytree(out, target)
    digests = {name: load_profile(name).digest for name in shipped_profiles()}
    write_json(ROOT / "keys" / "releases.json", released() | {ndnpval.__version__: digests})


if __name__ == "__main__":
    main()
