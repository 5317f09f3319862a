"""Run every command that the manual shows, each page from top to bottom in a folder of its own."""

import http.server
import re
import shlex
import shutil
import subprocess
import sys
import threading
import urllib.request
from contextlib import chdir, contextmanager
from functools import partial

import pytest
import tifffile

import ndnpval
from benchmarks.browser import viewer
from ndnpval import archive as store
from ndnpval import cli
from ndnpval.cli import validationprocessor
from tests.fixing.helpers import retag
from tests.rules.mets_deliveries import write_issue
from tests.support import CORPUS, DVV_KEYS, ROOT, copy_tree, lacking, thorough

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# They are about developing it, and show commands that take minutes or several machines.
NO_GUIDES = ("contributing", "performance")
# Commands that build or install, each with the test that runs it.
RUN_ELSEWHERE = {
    "python3 run.py demo": "test_a_fresh_clone_sets_itself_up_and_runs_the_demo",
    "python3 installer/build.py": "test_the_self_contained_build_needs_no_python",
    "python3 installer/build.py --windows-kit": "test_the_windows_kit_is_whole",
    "python3 run.py test": "test_each_command_on_the_page_runs",
}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [(words, line) for line in lines if (words := shlex.split(line, comments=True))]


def call(main, words):
    try:
        return main(words)
    except SystemExit as end:
        return end.code


class Scene:
    """What a page takes for granted. Each method is named for its page, and may add to it."""

    def __init__(self, folder, sample, page):
        self.folder, self._sample, self._page, self.words = folder, sample, page, {}
        self.more = []
        copy_tree(sample.root, folder / "BATCH")

    def _example(self, name, number=0):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(blocks(self._page, "toml")[number])

    def _sign(self):
        ndnpval.issue_key("mnhi.pem", keyring="archive.json", name="mnhi-2026")
        assert ndnpval.validate("BATCH", sign=True, key="mnhi.pem", jobs=0).ok

    def _tags(self):
        with tifffile.TiffFile(self._sample.pages[0].with_suffix(".tif")) as master:
            return list(master.pages[0].tags.keys())

    def producer(self):
        ndnpval.issue_key("issued.pem", keyring="archive.json")
        self._example("exemptions.toml")
        (self.folder / "DELIVERED").mkdir()
        entry = '<issue lccn="sn00000002" issueDate="1905-03-04" editionOrder="1">a.xml</issue>'
        (self.folder / "DELIVERED/batch.xml").write_text(
            f'<batch xmlns="http://www.loc.gov/ndnp">{entry}</batch>'
        )
        (self.folder / "holdings.txt").write_text("sn85058233 1935-08-02 1")
        (self.folder / "newspapers.json").write_text('{"newspapers": []}')

    def fixing(self):
        master = self.folder / "BATCH" / self._sample.pages[0].relative_to(self._sample.root)
        retag(master, {269: None})
        (self.folder / "corrections.csv").write_text(blocks(self._page, "csv")[0])

    def archive(self):
        batch = self.folder / "BATCH" / "batch.xml"
        batch.write_bytes(batch.read_bytes().replace(b'awardee="sample"', b'awardee="mnhi"'))
        assert ndnpval.validate("BATCH", sign=True, jobs=0).ok
        (self.folder / "my-key.json").write_text(ndnpval.export_keys())

    def revoking(self):
        self._sign()
        store.init("STORE")
        assert store.ingest("STORE", "BATCH", keyrings="archive.json").ok
        made = ndnpval.publish_keyring(
            "published.json", root_key="root.pem", keyring="archive.json"
        )
        self.words = {"FINGERPRINT": made.root, "0.1.0": ndnpval.__version__}

    def upgrading(self):
        shutil.rmtree("BATCH")
        released = ROOT / "tests/fixtures/0.1.0"
        copy_tree(released / "bag", self.folder / "BATCH")
        copy_tree(released / "store", self.folder / "STORE")
        for name in ("archive.json", "exemptions.toml"):
            shutil.copyfile(released / name, name)
        # The key that signed the batch is not kept. One of the same name stands for it.
        ndnpval.issue_key("was.pem", keyring="other.json", name="producer", version="0.1.0")
        ndnpval.use_key("was.pem")
        self.words = {"DIGEST": "0" * 64}

    def store(self):
        self._sign()

    def after(self, words):
        if words[1:3] == ["archive", "init"] and self._page.stem == "store":
            for channel in ("default", "dark"):
                self._example(f"STORE/channels/{channel}.toml")

    def levels(self):
        copy_tree(self._sample.issues[0].parent, self.folder / "DEPOSIT")
        self._example("policy.toml")

    def trust(self):
        self._sign()
        shutil.copy(next(self.folder.rglob("1905030401_1.xml")), self.folder)

    def dvv(self):
        if not CORPUS.is_dir():
            pytest.skip("the public test corpus is absent; set NDNPVAL_SHARED")
        (self.folder / "DVV/conf").mkdir(parents=True)
        shutil.copyfile(DVV_KEYS, self.folder / "DVV/conf/publickeys.properties")
        # No whole batch that the DVV signed is public. This is a reel without its images.
        reel = next(CORPUS.glob("signed/*mnhi*/**/00295876384_1.xml"))
        self.words = {"BATCH": str(reel)}
        self.more = [f"--allow-missing={use}" for use in ("master", "service", "derivative", "ocr")]

    def mets(self):
        write_issue(self.folder / "ISSUES" / "1858-12-07_01")

    def profiles(self):
        self._example("my-profile/profile.toml")
        (self.folder / "rules.cfg").write_text(
            "mode(baseline)\n" + "".join(f"{tag}; optional; any\n" for tag in self._tags())
        )
        (self.folder / "SCANS").mkdir()
        shutil.copy(self._sample.pages[0].with_suffix(".tif"), self.folder / "SCANS")


@contextmanager
def site(folder):
    server = http.server.HTTPServer(
        ("127.0.0.1", 0), partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    )
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    with server:
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    "page",
    [
        page if page.stem in ("README", "producer", "archive", "store") else thorough(page)
        for page in PAGES
        if page.stem not in NO_GUIDES and commands(page)
    ],
    ids=lambda page: page.stem,
)
def test_each_command_on_the_page_runs(page, pristine, tmp_path, capsys):
    scene = Scene(tmp_path, pristine, page)
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    with chdir(tmp_path), site(tmp_path) as address:
        getattr(scene, page.stem, lambda: None)()
        for words, line in commands(page):
            words = [
                re.sub(r"https://[\w.]*example[\w.]*", address, scene.words.get(w, w))
                for w in words
            ]
            if words[0] == "python3":
                assert f"def {RUN_ELSEWHERE[' '.join(words)]}" in tests
            elif words[:2] == ["ndnpval", "view"]:
                with viewer(*words[2:]) as opened:
                    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                    assert direct.open(opened).status == 200
            elif words[0] == "ndnpval":
                code, said = (
                    call(cli.main, words[1:] + scene.more * (words[1] == "verify")),
                    capsys.readouterr(),
                )
                assert code == int("# exit 1" in line), (line, said)
                scene.after(words)
            else:
                subprocess.run(
                    [shutil.which(words[0]) or lacking(words[0]), *words[1:]], check=True
                )


def test_each_of_the_dvvs_commands_does_what_its_counterpart_does(sample, capsys):
    text = (ROOT / "docs" / "dvv.md").read_text(encoding="utf-8")
    pairs = re.findall(r"(?m)^\| `([A-Z].*?)` \| `(.*?)` \|", text)
    paths = {"issue.xml": sample.issues[0], "reel.xml": sample.reel}
    paths |= {path.name: path for path in sample.issues[0].parent.iterdir()}
    assert len(pairs) == 11
    with chdir(sample.root):
        for theirs, ours in pairs:
            said = []
            for main, line in ((validationprocessor.main, theirs), (cli.main, ours)):
                force = ["--force"] * ("--sign" in ours)
                words = [str(paths.get(word, word)) for word in line.split()]
                assert call(main, [*words, *force, "--jobs", "0"]) == 0, line
                said.append(capsys.readouterr().out.splitlines()[-1])
            assert said[0] == said[1]


def test_the_python_example_runs(pristine, tmp_path):
    copy_tree(pristine.root, tmp_path / "BATCH")
    [example] = blocks(ROOT / "docs" / "api.md", "python")
    done = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True
    )
    assert ("VERIFIED" in done.stdout, done.stdout.split()[-1]) == (True, "True"), done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_page_is_listed_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
