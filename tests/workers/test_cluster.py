"""A real `dask scheduler` and `dask worker` processes, on loopback."""

import datetime
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from threading import Thread

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import ndnpval
import ndnpval.archive
from ndnpval import NdnpvalError
from ndnpval.base import resources
from tests.support import ROOT, edit, errors, flip, lacking, run, snapshot, statuses
from tests.windows.wine import is_wine

pytestmark = pytest.mark.skipif(is_wine(), reason="Dask's scheduler hangs under Wine 8")

# Notes each file that a worker opens, and holds the first reader of `held` until it is killed.
_WATCH = """
import os, pathlib, sys, time
here = pathlib.Path(__file__).parent
def watch(event, arguments):
    if event == "open" and str(arguments[0]).endswith((".tif", ".pem")):
        with (here / "opened").open("a") as log:
            print(arguments[0], file=log)
        if str(arguments[0]).endswith({held!r}) and not (here.parent / "holder").exists():
            (here.parent / "holder").write_text(here.name)
            parent = os.getppid()
            while os.getppid() == parent:
                time.sleep(0.05)
            os._exit(1)
sys.addaudithook(watch)
"""


class Cluster:
    def __init__(self, folder, stack, *options):
        self.folder, self._stack, self.workers = folder, stack, {}
        self._options = options
        contact = folder / "scheduler.json"
        listen = ("--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.scheduler = self._start(
            "scheduler", *listen, "--no-dashboard", "--scheduler-file", contact
        )
        self._wait(self.scheduler, lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def _start(self, *arguments, path=None, log=subprocess.DEVNULL):
        command = [sys.executable, "-m", "dask", *map(str, (*arguments, *self._options))]
        search = os.pathsep.join(map(str, filter(None, (path, ROOT))))
        environment = {**os.environ, "PYTHONPATH": search}
        process = subprocess.Popen(command, env=environment, stderr=log, cwd=self.folder)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def _wait(self, process, condition):
        while not condition():
            assert process.poll() is None
            time.sleep(0.05)

    def add_workers(self, *names, customise=""):
        for name in names:
            (self.folder / name).mkdir()
            (self.folder / name / "sitecustomize.py").write_text(customise)
            options = (
                "--host",
                "127.0.0.1",
                "--dashboard-address",
                "127.0.0.1:0",
                "--no-dashboard",
            )
            with (self.folder / name / "log").open("w") as log:
                self.workers[name] = self._start(
                    *("worker", self.address, *options, "--nthreads", "1", "--no-nanny"),
                    path=self.folder / name,
                    log=log,
                )
        for name in names:
            log = self.folder / name / "log"
            self._wait(self.workers[name], lambda log=log: "Registered to" in log.read_text())


@pytest.fixture
def start(tmp_path):
    if not importlib.util.find_spec("distributed"):
        lacking("Dask")
    (tmp_path / "cluster").mkdir()
    with ExitStack() as stack:
        yield lambda *options: Cluster(tmp_path / "cluster", stack, *options)


def test_the_result_equals_the_local_one_although_a_worker_is_killed(start, sample, archive):
    edit(sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    cluster = start()
    cluster.add_workers("a", "b", customise=_WATCH.format(held="0004.tif"))
    holder = cluster.folder / "holder"

    def kill_the_worker_at_work():
        while not (holder.exists() and holder.read_text()):
            time.sleep(0.05)
        cluster.workers[holder.read_text()].kill()

    Thread(target=kill_the_worker_at_work, daemon=True).start()
    remote = {"scheduler": cluster.address, "jobs": None}
    result = archive.sign(sample.root, **remote)
    assert sorted(worker.poll() is None for worker in cluster.workers.values()) == [False, True]
    assert list(statuses(result).values()) == ["invalid", "invalid", "signed", "signed"]
    assert archive.verify(sample.issues[1]).ok
    assert result == archive.sign(sample.root, force=True)

    opened = "".join(path.read_text() for path in cluster.folder.glob("*/opened"))
    assert opened.count("0004.tif") == 2
    assert ".pem" not in opened

    flip(sample.pages[3].with_suffix(".jp2"))
    verified = archive.verify(sample.root, **remote)
    assert "fixity_mismatch" in errors(verified)
    assert verified == archive.verify(sample.root)


@pytest.mark.thorough
def test_an_audit_and_a_grading_run_on_the_workers(start, signed, archive, tmp_path):
    store, cluster = tmp_path / "store", start()
    ndnpval.archive.init(store)
    ndnpval.archive.ingest(store, signed.root, keyrings=archive.keyring)
    flip(next(store.rglob("0002.tif")))
    cluster.add_workers("a", customise=_WATCH.format(held="none"))
    result = ndnpval.archive.audit(store, scheduler=cluster.address)
    assert (errors(result), result) == ({"copy_damaged"}, ndnpval.archive.audit(store))
    assert (cluster.folder / "a" / "opened").read_text().count("/content/0002.tif") == 2
    page = signed.pages[0].with_suffix(".tif")
    assert ndnpval.grade(page, scheduler=cluster.address) == ndnpval.grade(page, jobs=0)


@pytest.mark.thorough
def test_workers_that_differ_are_refused(start, sample, archive, tmp_path):
    profiles = shutil.copytree(resources.PROFILES, tmp_path / "profiles")
    edit(profiles / "ndnp" / "tiff.toml", "range(300, 400)", "range(1, 400)")
    stat = (
        "import os; real = os.stat; os.stat = lambda p, **k: real(str(p).replace({!r}, {!r}), **k)"
    )
    elsewhere = shutil.copytree(sample.root, tmp_path / "elsewhere")
    os.utime(elsewhere / "batch.xml", (0, 0))
    cluster, before = start(), snapshot(sample.root)
    for name, (customise, message) in enumerate(
        [
            ("import ndnpval; ndnpval.__version__ = '0.0.1'", r"it has ndnpval 0\.0\.1"),
            ("import sys; sys.modules['ndnpval'] = None", "it does not have ndnpval"),
            (
                f"import ndnpval.base.resources as r; r.PROFILES = r.Path({str(profiles)!r})",
                "profile ndnp",
            ),
            (stat.format(str(sample.root), str(tmp_path / "absent")), r"cannot see .*batch\.xml"),
            (stat.format(str(sample.root), str(elsewhere)), "another size or date"),
        ]
    ):
        cluster.add_workers(str(name), customise=customise)
        with pytest.raises(NdnpvalError, match=f"is refused: .*{message}"):
            archive.sign(sample.root, scheduler=cluster.address, jobs=None)
        cluster.workers[str(name)].kill()
    assert snapshot(sample.root) == before


@pytest.mark.thorough
def test_a_scheduler_that_goes_away_ends_the_job_with_a_message(start, sample, monkeypatch):
    monkeypatch.setattr("ndnpval.workers.cluster._SECONDS_TO_CONNECT", 2)
    monkeypatch.setattr("ndnpval.workers.cluster._SECONDS_WITHOUT_WORKERS", 1)
    cluster = start()
    with pytest.raises(NdnpvalError, match="has no worker"):
        ndnpval.validate(sample.root, scheduler=cluster.address)
    cluster.add_workers("a")

    def stop_it(progress):
        if progress.step == "Checking files":
            cluster.scheduler.kill()

    with pytest.raises(NdnpvalError, match="failed"):
        ndnpval.validate(sample.root, scheduler=cluster.address, progress=stop_it)
    with pytest.raises(NdnpvalError, match="Cannot reach"):
        ndnpval.validate(sample.root, scheduler=cluster.address)


def _certificate(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name.from_rfc4514_string("CN=ndnpval-cluster")
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    certificate = builder.sign(key, hashes.SHA256()).public_bytes(pem)
    path.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain) + certificate)
    return path


@pytest.mark.thorough
def test_over_tls_as_the_manual_sets_it_up(start, sample, tmp_path):
    secret = _certificate(tmp_path / "cluster.pem")
    cluster = start("--protocol", "tls", "--tls-ca-file", secret, "--tls-cert", secret)
    cluster.add_workers("a")
    settings = ("CA_FILE", "CLIENT__CERT")
    environment = os.environ | {f"DASK_DISTRIBUTED__COMM__TLS__{s}": str(secret) for s in settings}
    done = run("validate", sample.reel, "--scheduler", cluster.address, env=environment)
    assert (cluster.address[:6], done.returncode, done.stderr) == ("tls://", 0, "")
    assert run("validate", sample.reel, "--scheduler", cluster.address).returncode == 2


def test_without_dask_the_message_says_how_to_get_it(sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(NdnpvalError, match=r"\[dask\]"):
        ndnpval.validate(sample.root, scheduler="127.0.0.1:8786")
