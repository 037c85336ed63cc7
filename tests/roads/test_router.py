"""The client, against a server of our own that misbehaves as the real one would not."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import numpy as np
import pytest

from gpu_gapcp.roads import osrm


class Grid(BaseHTTPRequestHandler):
    """A degree east takes 100 s and a degree west 200 s. It has no routes, only tables."""

    def do_GET(self):
        self.server.paths.append(self.path)
        status, body = self.server.replies.pop(0) if self.server.replies else self.table()
        self.send_response(status)
        self.send_header("Location", "http://127.0.0.1:9/")
        self.end_headers()
        self.wfile.write(body.encode())

    def table(self):
        path, _, query = self.path.partition("?")
        if "/table/" not in path:
            return 500, ""
        places = [float(x.split(",")[0]) for x in path.rpartition("/")[2].split(";")]
        rows, columns = (
            np.take(places, list(map(int, parse_qs(query)[name][0].split(";"))))
            for name in ("sources", "destinations")
        )
        if len(rows) * len(columns) > 10 * 10:
            return 400, '{"code": "TooBig"}'
        east = columns - rows[:, None]
        seconds = np.where(east > 0, 100 * east, -200 * east).tolist()
        sources = [{"distance": 5}] * len(rows)
        reply = {"code": "Ok", "durations": seconds, "distances": seconds, "sources": sources}
        return 200, json.dumps(reply)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(osrm, "_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Grid) as running:
        running.paths, running.replies = [], []
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def day(tmp_path):
    (tmp_path / "s.csv").write_text("name,lat,lon\nDepot,1,10\nA,1,11\n")
    return tmp_path / "s.csv"


def test_a_table_is_tiled_to_the_servers_limit_and_a_busy_server_is_asked_again(server):
    server.replies = [(503, ""), (429, "")]
    points = np.column_stack([np.arange(23), np.zeros(23)])
    table = osrm.Osrm(f"{server.url}/osrm-{{profile}}/?key=k", "bike").table(points)
    east = points[:, 0] - points[:, :1]
    assert table.seconds.tolist() == np.where(east > 0, 100 * east, -200 * east).tolist()
    assert all(x.startswith("/osrm-bike/table/v1/") and x.endswith("&key=k") for x in server.paths)


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([(200, "<html>")], "does not answer as OSRM does (HTTP 200)"),
        ([(200, "[]")], "does not answer as OSRM does"),
        ([(302, "")], "does not answer as OSRM does (HTTP 302)"),
        ([(503, "")] * 3, "does not answer (HTTP 503)"),
        ([(400, '{"code": "InvalidUrl", "message": "no"}')], "says InvalidUrl: no"),
        ([(200, '{"code": "Ok", "durations": [[0]]}')], "gave a reply that is incomplete"),
    ],
)
def test_a_wrong_server_gets_one_line_without_its_key(server, refused, day, replies, cause):
    server.replies = list(replies)
    line = refused("solve", day, "--router", f"{server.url}?key=secret")
    assert (cause in line, "secret" in line, len(server.paths)) == (True, False, len(replies))


def test_a_dead_server_and_one_that_hangs(server, refused, day, monkeypatch):
    monkeypatch.setattr(osrm, "FIRST_TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        assert "does not answer (timed out)" in refused("solve", day, "--router", url)
    assert "is OSRM running there?" in refused("solve", day, "--router", url)


def test_no_proxy_sees_the_coordinates(server, cli, day, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("http_proxy", "http://127.0.0.1:9")
    assert cli("solve", day, "--router", server.url, "--generations", 1).status == 0


def test_routes_are_straight_lines_if_the_server_fails_after_the_search(server, cli, day, tmp_path):
    output = "--output", tmp_path / "a.geojson"
    done = cli("solve", day, "--router", server.url, "--generations", 1, *output)
    assert (done.status, "drawn as straight lines" in done.err) == (0, True)
    line = json.loads(output[1].read_text())["features"][0]["geometry"]["coordinates"]
    assert line == [[10, 1], [11, 1], [10, 1]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--router", "localhost:5000"], "must be an address like"),
        (["--router", "file:///etc"], "must be an address like"),
        (["--router", "http://127.0.0.1:port"], "must be an address like"),
        (["--router", "http://me:secret@127.0.0.1"], "no name or password"),
        (["--profile", "bike"], "--profile is for"),
        (["--router", "http://127.0.0.1:9", "--profile", "boat"], "unknown profile 'boat'"),
    ],
)
def test_bad_flags(refused, day, flags, cause):
    assert cause in refused("solve", day, *flags)


def test_one_server_is_not_taken_for_two_profiles(server, refused, day, tmp_path):
    (tmp_path / "f.csv").write_text("name,profile\nVan,car\nBike,bike\n")
    line = refused("solve", day, "--fleet", tmp_path / "f.csv", "--router", server.url)
    assert "one OSRM server has one profile" in line
