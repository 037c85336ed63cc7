"""The manual is run: every block of it, in order, in a copy of the checkout."""

import doctest
import inspect
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import gpu_gapcp
from tests.conftest import DATA, ROOT
from tests.released.surface import command_surface

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
NEEDS_PUBLIC_DATA = re.compile(r"--suite (paper|homberger)|gapcp-gpu reproduce")
GAPCP = Path(sys.executable).with_name("gapcp-gpu")
# Commands are run as written, but a later flag overrides an earlier one, and these shorten them.
STAND_INS = {
    "gapcp-gpu": f"""
        brief="--generations 1 --population 8"
        case "$*" in
          *homberger*) exec {GAPCP} "$@" $brief --runs 2 --instances R1_10_4 --threads 1;;
          bench*) exec {GAPCP} "$@" $brief --runs 2;;
          reproduce*) exec {GAPCP} "$@" $brief --runs 2 --memetic-seconds 0.01;;
          solve*) exec {GAPCP} "$@" --seconds 0.3;;
          *) exec {GAPCP} "$@";;
        esac""",
    "srun": 'exec "$@"',
    "hostname": "echo 127.0.0.1",
}


def blocks(page, language):
    return [code for kind, code in BLOCK.findall(page.read_text("utf-8")) if kind == language]


@pytest.fixture
def run(tmp_path):
    folder, programs = tmp_path / "checkout", tmp_path / "bin"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "tests", "__pycache__"))
    programs.mkdir()
    for name, script in STAND_INS.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    path = os.pathsep.join(map(str, (programs, GAPCP.parent, os.environ["PATH"])))

    def command(*words, data=False):
        terms = os.environ | {"PATH": path} | ({"GAPCP_DATA": str(DATA)} if data else {})
        with (tmp_path / "out").open("w") as out:
            process = subprocess.Popen(
                words, cwd=folder, env=terms, stdout=out, stderr=out, start_new_session=True
            )
        try:
            assert process.wait(400) == 0, (words, (tmp_path / "out").read_text())
        finally:
            with suppress(ProcessLookupError):  # a recipe leaves its cluster running
                os.killpg(process.pid, signal.SIGKILL)
        return (tmp_path / "out").read_text()

    return command


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "sh")], ids=lambda x: x.name)
def test_its_commands_succeed(run, page):
    if page.name == "gpu.md":  # it goes on from the README
        run(sys.executable, "-m", "venv", ".venv")
    for code in blocks(page, "sh"):
        public = bool(NEEDS_PUBLIC_DATA.search(code))
        is_run_by_ci = code.endswith("pytest\n")
        if not is_run_by_ci and (DATA or not public):
            run("bash", "-ec", code, data=public)


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "python")], ids=lambda x: x.name)
def test_its_python_prints_what_its_comments_say(run, page):
    for code in blocks(page, "python"):
        comments = re.findall(r"^print\(.*?(?:  # (.*))?$", code, re.M)
        lines = run(sys.executable, "-c", code).splitlines()
        for comment, line in zip(comments, lines, strict=True):
            if comment and not comment.startswith("such as"):
                assert re.fullmatch(".*".join(map(re.escape, comment.split(" ... "))), line)


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_its_links_flags_and_scripts_exist(page):
    text = page.read_text("utf-8")
    assert {kind for kind, _ in BLOCK.findall(text)} <= {"sh", "python", "text"}
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
    assert all((ROOT / name).exists() for name in re.findall(r"perf/\w+\.py", text))
    flags = {x for command in command_surface().values() for x in command}
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= {*flags, "--help", "--nthreads"}


@pytest.mark.parametrize("name", ["Instance", "Vehicle", "Evaluator", "solve", "read_instance"])
def test_help_names_every_argument_and_its_examples_run(name):
    thing = getattr(gpu_gapcp, name)
    _, *arguments = inspect.signature(thing).parameters
    assert set(arguments) <= set(re.findall(r"\w+", thing.__doc__))
    examples = doctest.DocTestParser().get_doctest(
        thing.__doc__, dict(vars(inspect.getmodule(thing))), name, None, 0
    )
    assert not doctest.DocTestRunner().run(examples).failed
