"""Ctrl-C ends the command quietly however early it comes, and the package loads late for that."""

import ast
import importlib
import os
import pickle
import signal
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import pytest

import gpu_gapcp
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.benchmarks.interrupts import ctrl_c_postponed
from gpu_gapcp.cli import template
from tests.conftest import ROOT

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends signals to a process group")

# Python runs a sitecustomize.py first. These press Ctrl-C as a terminal does, for the whole group.
WHEN_A_LIBRARY_LOADS = """
import os, signal, sys

class Finder:
    def find_spec(self, name, path, target):
        if name in ("numpy", "rich", "typer"):
            try:
                os.killpg(0, signal.SIGINT)
            except KeyboardInterrupt:
                pass
            raise ImportError("as an extension module reports it")

sys.meta_path.insert(0, Finder())
"""
WHEN_A_WORKER_STARTS = """
import os, signal, sys

if "--multiprocessing-fork" in sys.argv:
    os.kill(os.getpid(), signal.SIGINT)  # The worker may well get it before its parent does.
    os.killpg(0, signal.SIGINT)
"""


def interrupted(folder, site, *arguments):
    (folder / "sitecustomize.py").write_text(site)
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])},
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
        start_new_session=True,  # so that the group holds only this command
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )


def installed_script():
    """What pip writes for the entry in pyproject.toml."""
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    module, function = scripts["gapcp-gpu"].split(":")
    return f"import sys; from {module} import {function}; sys.exit({function}())"


@posix
@pytest.mark.parametrize("command", [[ROOT / "cli.py"], ["-c", installed_script()]])
def test_ctrl_c_while_libraries_load_is_quiet(tmp_path, command):
    done = interrupted(tmp_path, WHEN_A_LIBRARY_LOADS, *command, "--version")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@posix
@pytest.mark.skipif(available_cores() < 2, reason="one core runs no workers")
def test_ctrl_c_while_workers_start_is_quiet(tmp_path):
    job = "bench", "mixed-wide-25", "--runs", 4, "--jobs", 2, "--backend", "numpy"
    done = interrupted(tmp_path, WHEN_A_WORKER_STARTS, ROOT / "cli.py", *job)
    assert (done.returncode, done.stderr.splitlines()[1:]) == (130, [])


def test_a_postponed_ctrl_c_comes_after_the_block():
    events = []
    handler = signal.signal(signal.SIGINT, lambda *_: events.append("Ctrl-C"))
    try:
        with ctrl_c_postponed():
            signal.raise_signal(signal.SIGINT)
            events.append("started")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert events == ["started", "Ctrl-C"]


def test_ctrl_c_that_a_library_turns_into_another_error_is_quiet(cli, monkeypatch, tmp_path):
    def load():
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr(template, "template_workbook", load)
    done = cli("template", tmp_path / "day.xlsx")
    assert (done.status, done.out, done.err) == (130, "", "")


def test_every_public_name_is_the_one_that_type_checkers_see():
    tree = ast.parse(Path(gpu_gapcp.__file__).read_text())
    imports = [x for x in ast.walk(tree) if isinstance(x, ast.ImportFrom)]
    seen = {
        alias.name: getattr(importlib.import_module(x.module), alias.name)
        for x in imports
        for alias in x.names
        if x.module.startswith("gpu_gapcp")
    }
    starred = {}
    exec("from gpu_gapcp import *", {}, starred)
    assert starred == seen
    assert pickle.loads(pickle.dumps(starred)) == seen
    assert not hasattr(gpu_gapcp, "solv")


def test_dir_lists_names_that_are_not_loaded_yet(monkeypatch):
    for name in set(gpu_gapcp.__all__) - {"__version__"}:
        monkeypatch.delitem(vars(gpu_gapcp), name, raising=False)
    assert set(gpu_gapcp.__all__) <= set(dir(gpu_gapcp))
