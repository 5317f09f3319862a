import hashlib
import itertools
import ntpath
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import ocfl
import pytest
from lxml import etree

from ndnpval import archive as store_api
from ndnpval.archive.store import change
from tests.archive.deliveries import Delivery, make_template
from tests.small_pages import _first_signing, pristine  # noqa: F401
from tests.support import CORPUS, edit, errors
from tests.trust.outside_checks import official


def with_slashes(function):
    return lambda *paths: function(*paths).replace("\\", "/")


if os.name == "nt":
    # ocfl-py joins the paths inside an object with the system's separator, and splits them at "/".
    slashed = {"join": with_slashes(ntpath.join), "relpath": with_slashes(ntpath.relpath)}
    for module in (ocfl.fsw, ocfl.storage_root, ocfl.validator):
        module.os = SimpleNamespace(
            getcwd=os.getcwd, path=SimpleNamespace(**vars(ntpath) | slashed)
        )


_VALID_ROOTS = set()


def _digest_of_tree(root):
    digest = hashlib.sha256()
    for top, folders, files in os.walk(root):
        folders.sort()
        digest.update(repr((top.removeprefix(str(root)), folders, sorted(files))).encode())
        for name in sorted(files):
            digest.update(hashlib.sha256(Path(top, name).read_bytes()).digest())
    return digest.digest()


def assert_valid_ocfl(root):
    """The validator is slow, and a store's copies are mostly alike, so it sees each state once."""
    if (state := _digest_of_tree(root)) in _VALID_ROOTS:
        return
    validator = ocfl.StorageRoot(root=str(root))
    assert validator.validate(), validator.log.status_str()
    assert validator.good_objects == validator.num_objects, validator.errors
    for path, identifier in validator.list_objects():
        assert validator.object_path(identifier).replace("\\", "/") == path
    _VALID_ROOTS.add(state)


class Keeper:
    """A store. ocfl-py's validator runs after each call that is made through this."""

    def __init__(self, folder):
        self.folder, self.path = folder, folder / "store"
        self._made = 0

    def __getattr__(self, name):
        def call(*arguments, **options):
            if name in ("ingest", "get", "audit", "repair", "revalidate", "switch"):
                options.setdefault("jobs", 0)
            result = getattr(store_api, name)(self.path, *arguments, **options)
            is_reading = name in ("audit", "get", "history", "list_packages")
            if (not is_reading or options.get("purpose")) and not options.get("dry_run"):
                self.check()
            return result

        getattr(store_api, name)
        return call

    def check(self):
        roots = [path.parent for path in self.folder.rglob("0=ocfl_1.1")]
        assert roots
        for root in roots:
            assert_valid_ocfl(root)
        if CORPUS.is_dir() and (history := max(self.path.rglob("premis.xml"), default=None)):
            official("PREMIS-v1-0.xsd").assertValid(etree.parse(history))

    def agree(self, channel="default", **terms):
        lines = (f"{key} = {value}\n" for key, value in (terms or {"format": 1}).items())
        (self.path / "channels" / f"{channel}.toml").write_text("".join(lines))

    def deposit(self, **files):
        """A folder of XML files with a checksum list. `mets` is metadata."""
        self._made += 1
        folder = self.folder / f"deposit{self._made}"
        folder.mkdir()
        for name, text in files.items():
            (folder / f"{name}.xml").write_text(f"<{name}>{text}</{name}>", encoding="utf-8")
        sums = (f"{hashlib.md5(p.read_bytes()).hexdigest()}  {p.name}\n" for p in folder.iterdir())
        (folder / "MD5SUMS").write_text("".join(sorted(sums)))
        return folder

    def put(self, id="book", options=(), **files):
        return self.ingest(self.deposit(**files), id=id, **dict(options))

    def texts(self, id):
        out = self.folder / "out"
        shutil.rmtree(out, ignore_errors=True)
        assert self.get(id, out).ok
        return {path.stem: etree.parse(path).getroot().text for path in out.glob("*.xml")}

    def stored(self, name, copy="*"):
        return sorted(self.path.glob(f"copies/{copy}/ocfl/**/{name}"))

    def events(self, id="book"):
        return [event.type for event in self.history(id)]

    def holds(self, data):
        return any(
            data in path.read_bytes() for path in self.folder.glob("store/**/*") if path.is_file()
        )


@pytest.fixture
def store(tmp_path):
    keeper = Keeper(tmp_path / "archive")
    keeper.init()
    return keeper


@pytest.fixture
def on_day(monkeypatch):
    return lambda day: monkeypatch.setattr(change, "now", lambda: f"2030-01-{day:02}T12:00:00Z")


@pytest.fixture
def corrected(signed, archive):
    """Change the first issue's OCR or its record, and sign the batch again."""

    def correct(what):
        if what == "page":
            edit(signed.pages[0].with_suffix(".xml"), 'CONTENT="', 'CONTENT="x')
        else:
            edit(signed.issues[0], 'LABEL="', 'LABEL="x')
        assert archive.sign(signed.root).ok
        return signed.root

    return correct


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    return make_template(tmp_path_factory.mktemp("template") / "batch")


@pytest.fixture
def delivery(template, tmp_path):
    """Make a small batch, unsigned."""
    folders = (tmp_path / f"delivery{number}" for number in itertools.count())
    return lambda *terms, **more: Delivery.made_from(template, next(folders), *terms, **more)


@pytest.fixture
def send(store, archive):
    """Sign, and ingest. Another key signs everything again."""

    def sign_and_ingest(path, key=archive, profile="ndnp", force=False, **options):
        signed = key.sign(path, profile=profile, force=force or key is not archive)
        if errors(signed) == {"signed_by_other"}:
            signed = key.sign(path, profile=profile, force=True)
        assert signed.ok, signed.findings
        return store.ingest(path, keyrings=key.keyring, **options)

    return sign_and_ingest


@pytest.fixture
def first(delivery, send):
    """A small batch that is in the store."""
    made = delivery()
    assert send(made.root).findings == ()
    return made
