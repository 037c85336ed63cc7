import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gpu_gapcp import InputError
from gpu_gapcp.benchmarks import suites
from gpu_gapcp.benchmarks.catalogue import catalogue
from gpu_gapcp.benchmarks.data import DataFiles
from tests.cases import SOLOMON

CONTENT = SOLOMON.encode()


@pytest.fixture
def entry(monkeypatch, tmp_path):
    """Our own file, standing in the catalogue for C101."""
    ours = replace(catalogue()["C101"], sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(catalogue(), "C101", ours)
    monkeypatch.setenv("GAPCP_CACHE", str(tmp_path / "cache"))
    suites.members.cache_clear()
    yield ours
    suites.members.cache_clear()


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            http.requests.append(self.path)
            self.send_response(http.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(http.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.requests, http.status, http.body = [], 200, CONTENT
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("GAPCP_MIRROR", f"http://127.0.0.1:{http.server_port}")
        yield http
        http.shutdown()


def test_download_fetches_once_and_only_when_asked(entry, server, cli):
    job = (
        "bench",
        "C101",
        "--customers",
        4,
        "--generations",
        1,
        "--population",
        2,
        "--backend",
        "numpy",
    )
    assert (cli(*job).status, server.requests) == (2, [])
    assert cli(*job, "--download").status == cli(*job, "--download").status == cli(*job).status == 0
    assert server.requests == ["/benchmarks/VRPTW/solomon/C101.txt"]


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (200, CONTENT[:99], "cut off"),
        (200, CONTENT.replace(b"45.5", b"45.6"), "checksum"),
        (404, b"", "404"),
    ],
)
def test_a_bad_reply_leaves_nothing_behind(entry, server, tmp_path, status, body, cause):
    server.status, server.body = status, body
    with pytest.raises(InputError, match=cause):
        DataFiles(None).download(entry)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_damaged_cache_file_is_fetched_again(entry, server):
    DataFiles(None).download(entry)
    DataFiles(None).find(entry).write_bytes(CONTENT[:-30])
    assert DataFiles(None).find(entry) is None


def test_files_are_found_in_any_subfolder_and_case(entry, tmp_path, monkeypatch):
    for name, content in (("a/C101.txt", CONTENT + b"another edition"), ("b/c/c101.TXT", CONTENT)):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(content)
    (tmp_path / "b/loop").symlink_to(tmp_path)
    monkeypatch.setenv("GAPCP_DATA", str(tmp_path))
    assert DataFiles(None).find(entry) == tmp_path / "b/c/c101.TXT"
    assert DataFiles(tmp_path / "a").find(entry) == tmp_path / "a/C101.txt"
