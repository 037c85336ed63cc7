"""The real server, in a process of its own on loopback."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

from tests.conftest import ROOT

PATIENCE = 240  # The first start may have to compile kernels.


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


class Server:
    def __init__(self, *flags, **environment):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, ROOT / "cli.py", "serve", "--port", "0", *map(str, flags)],
                env=os.environ | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        eventually(lambda: "Ready at" in self.log or self.process.poll() is not None, PATIENCE)
        assert "Ready at http://127.0.0.1:" in self.log, self.log
        self.port = int(re.search(r"Ready at \S+:(\d+)", self.log)[1])
        self.url = f"http://127.0.0.1:{self.port}"
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._folder.cleanup()

    @property
    def log(self):
        return self._log.read_text()

    def send(self, body=None, path="/", method="POST", headers=None):
        """Start a request. `answer` waits for the rest."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        if isinstance(body, dict):
            body = json.dumps(body)
        connection.request(method, path, body, headers or {})
        return connection

    def ask(self, *arguments, **options):
        return answer(self.send(*arguments, **options))

    def raw(self, text):
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=30)
        connection.sendall(text.encode())
        return connection

    def solvers(self):
        return [pid for pid in children(self.process.pid) if b"spawn_main" in command_of(pid)]

    def busy_solver(self):
        """Wait until a solver has worked for a fifth of a second, and return it."""
        before = {pid: cpu_seconds(pid) for pid in self.solvers()}
        return eventually(lambda: [x for x in before if cpu_seconds(x) > before[x] + 0.2])[0]


def answer(connection):
    response = connection.getresponse()
    body = response.read()
    connection.close()
    is_json = response.headers.get("Content-Type") == "application/json"
    reply = json.loads(body) if is_json else body
    return SimpleNamespace(status=response.status, reply=reply, headers=response.headers)


def _status_of(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None


def children(parent):
    statuses = {int(path.name): _status_of(path.name) for path in Path("/proc").glob("[0-9]*")}
    return [pid for pid, status in statuses.items() if status and int(status[1]) == parent]


def command_of(pid):
    return Path(f"/proc/{pid}/cmdline").read_bytes()


def is_running(pid):
    """A killed process is listed as a zombie while its other threads still hold its files."""
    status = _status_of(pid)
    if not status:
        return False
    state, threads = status[0], int(status[17])
    return state != "Z" or threads > 1


def cpu_seconds(pid):
    return sum(map(int, _status_of(pid)[11:13])) / os.sysconf("SC_CLK_TCK")
