import os
import socket
import urllib.request
from urllib.parse import urlsplit

import pytest

from benchmarks.browser import viewer
from tests.support import edit, run, snapshot

OWN, OTHER = "http://127.0.0.1:8123", "https://viewer.example.org"
MASTER = "sn00000001/00000000001/0001.tif"


def test_no_route_answers_without_the_token(visit, pristine):
    visitor = visit(pristine.root)
    rules = list(visitor.client.application.url_map.iter_rules())
    assert len(rules) > 20
    for rule in rules:
        for start in ("", "/wrong", "/toke", "/token2", "/t%C3%B6ken"):
            method = "POST" if "POST" in rule.methods else "GET"
            response = visitor.ask(start + rule.rule, method)
            assert response.status_code == 403
            assert "batch" not in response.text


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8123", 200), ("rebound.example:8123", 403), ("127.0.0.1:81", 403), ("", 403)],
)
def test_only_its_own_host_is_served(visit, pristine, host, status):
    response = visit(pristine.root).ask("batch", environ_overrides={"HTTP_HOST": host})
    assert response.status_code == status


@pytest.mark.parametrize(
    "headers",
    [{"Origin": origin} for origin in (OTHER, "null", "http://127.0.0.1:9999")]
    + [{"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_another_site_cannot_act_even_with_the_token(visit, sample, headers):
    visitor, before = visit(sample.root, [OTHER]), snapshot(sample.root)
    assert visitor.ask("check", "POST", data={"action": "sign"}, headers=headers).status_code == 403
    assert visitor.viewer_state.opened.checks.running is None
    assert snapshot(sample.root) == before


def test_an_allowed_origin_reads_iiif_and_nothing_else(visit, pristine):
    info, headers = f"iiif/image/{MASTER}/info.json", {"Origin": OTHER}
    assert visit(pristine.root).ask(info, headers=headers).status_code == 403
    visitor = visit(pristine.root, [OTHER])
    assert visitor.ask(info, headers=headers).headers["Access-Control-Allow-Origin"] == OTHER
    assert visitor.ask("files", headers=headers).status_code == 403
    assert visitor.ask("files", headers={"Origin": OWN}).status_code == 200


@pytest.mark.skipif(os.name == "nt", reason="links and pipes need POSIX")
def test_nothing_outside_the_folder_is_served(visit, sample, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "hidden-name.xml").write_text("<alto>classified</alto>")
    (outside / "hidden-name.tif").write_bytes((sample.root / MASTER).read_bytes())
    (sample.root / "folder").symlink_to(outside)
    (sample.root / "link.xml").symlink_to(outside / "hidden-name.xml")
    os.mkfifo(sample.root / "pipe.xml")
    edit(sample.batch_file, "</batch>", "<reel>../outside/hidden-name.xml</reel></batch>")
    visitor = visit(sample.root)
    folders = ["../outside", "..%2Foutside", "..%5Coutside", "folder", str(outside), "%00"]
    names = [f"{folder}/hidden-name.{end}" for folder in folders for end in ("xml", "tif")]
    for name in [*folders, *names, "link.xml", "pipe.xml", "..", "."]:
        for route in ("files/{}", "file/{}", "words/{}", "headers/{}", "iiif/image/{}/info.json"):
            assert visitor.ask(route.format(name)).status_code == 404, route.format(name)
        assert visitor.post("open", inside=name).status_code in (404, 422) or name == "."
        assert "classified" not in visitor.ask(f"record/{name}").text
    assert visitor.post("check", action="validate", name="link.xml").status_code == 404
    assert "hidden-name" not in visitor.text("files")
    assert visitor.post("open", path=str(outside)).status_code == 409
    visitor.post("close")
    assert "hidden-name" not in visitor.text(f"pick?path={outside}").partition("Reels")[0]
    assert visitor.viewer_state.opened.root == sample.root


def test_a_private_key_in_the_folder_is_not_shown(visit, archive):
    assert "PRIVATE" not in visit(archive.key.parent).text("file/producer.pem")


def test_it_listens_on_loopback_with_a_new_token_each_run(pristine):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with viewer(pristine.root) as first, viewer(pristine.root) as second:
        one, two = urlsplit(first), urlsplit(second)
        assert one.hostname == "127.0.0.1"
        assert one.path != two.path
        assert len(one.path) > 20
        with direct.open(first) as response:
            assert "script-src 'self'" in response.headers["Content-Security-Policy"]
        with pytest.raises(OSError):  # Another loopback address would reach a wildcard listener.
            socket.create_connection(("127.0.0.2", one.port), timeout=2)
        taken = run("view", pristine.root, "--no-browser", "--port", one.port)
        assert taken.returncode == 2
        assert "Leave out --port" in taken.stderr


@pytest.mark.parametrize(
    "arguments",
    [["absent"], ["--port", "70000"], ["--allow-origin", "*"], ["--key", "no.pem"], ["--jobs=-1"]],
)
@pytest.mark.thorough
def test_a_wrong_argument_is_exit_2(arguments):
    done = run("view", "--no-browser", *arguments, timeout=60)
    assert (done.returncode, done.stdout) == (2, "")
