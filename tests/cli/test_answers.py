"""A doubtful column is in the verdict, until a flag, an answer or a setting settles it."""

import os
import subprocess
import sys

import openpyxl
import pytest

from gpu_gapcp import InputError, read_instance
from tests.conftest import ROOT

STOPS = [
    ["name", "x", "y", "Totes", "Colour"],
    ["Depot", 0, 0],
    ["Mill", 3, 4, 6, "red"],
    ["Farm", 6, 8, 6, "red"],
]
QUICK = "--generations", 1, "--capacity", 10


@pytest.fixture
def day(tmp_path):
    (tmp_path / "day.csv").write_text("\n".join(",".join(map(str, row)) for row in STOPS))
    return tmp_path / "day.csv"


def test_the_verdict_names_it_on_the_terminal_the_page_and_the_workbook(cli, day, tmp_path):
    paths = [tmp_path / f"plan.{kind}" for kind in ("html", "xlsx", "sol")]
    done = cli("solve", day, *QUICK, *(x for path in paths for x in ("--output", path)))
    verdict = "easible, but 'Totes' and 'Colour' were not used"
    assert (done.status, verdict in done.out) == (0, True)
    assert verdict in paths[0].read_text("utf-8").replace("&#39;", "'")
    assert verdict in openpyxl.load_workbook(paths[1])["Summary"]["A1"].value
    assert verdict in cli("check", day, paths[2]).out


def test_strict_makes_it_an_error(cli, refused, day):
    assert "--column demand=Totes uses it" in refused("solve", day, *QUICK, "--strict")
    flags = "--column", "demand=Totes", "--column", "ignore=Colour"
    assert "feasible, 2 vehicles" in cli("solve", day, *QUICK, "--strict", *flags).out


def at_a_terminal(typed, *arguments, is_piped=False):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, ROOT / "cli.py", *map(str, arguments)],
        stdin=subprocess.DEVNULL if is_piped else theirs,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "dumb", "COLUMNS": "200"},
        start_new_session=True,
    )
    os.close(theirs)
    os.write(ours, typed.encode())
    shown = b""
    try:
        while chunk := os.read(ours, 4096):
            shown += chunk
    except OSError:
        pass  # Linux reports the end of a terminal's output as an error.
    os.close(ours)
    assert process.wait(60) == 0, shown
    return shown.decode()


def test_a_person_is_asked_and_gets_the_flags_that_repeat_the_answers(day):
    shown = at_a_terminal("y\nservice\nn\n", "solve", day, *QUICK)
    assert "That does not work" in shown
    assert "add: --column demand=Totes --column ignore=Colour" in shown
    assert "feasible, 2 vehicles" in shown


def test_no_one_is_asked_without_a_terminal(day):
    shown = at_a_terminal("", "solve", day, *QUICK, is_piped=True)
    assert "Enter goes on" not in shown
    assert "were not used" in shown


@pytest.mark.parametrize(
    "settings",
    [
        [["column", "demand=Totes"], ["Column", "ignore=Colour"], ["Capacity", 10], ["open", "y"]],
        [["My day"], ["Setting", "Value"], ["--column", "demand=Totes"], ["speed", None],
         ["--column 'ignore=Colour' --capacity=10 --open"]],
    ],
)  # fmt: skip
def test_a_workbooks_settings_stand_for_flags(saved, caplog, settings):
    instance = read_instance(saved(Stops=STOPS, Settings=settings), strict=True)
    (van,) = instance.fleet
    assert (instance.demands.tolist(), van.capacity, van.end) == ([0, 6, 6], 10, None)
    assert "WARNING" not in caplog.text


def test_flags_overrule_the_settings(saved):
    path = saved(Stops=STOPS, Settings=[["column", "demand=Totes"], ["capacity", 10]])
    assert read_instance(path, capacity=20).capacity == 20
    assert not read_instance(path, columns={"ignore": "Totes"}).demands.any()
    assert not read_instance(path, sheet="ignore=Settings").demands.any()


def test_a_bad_setting_is_named(saved, caplog):
    read_instance(saved(Stops=STOPS, Settings=[["speed", 30], ["sped", 30]]))
    assert "sheet 'Settings', row 2: 'sped' is no setting" in caplog.text
    for row in ["speed", "fast"], ["strict", "maybe"], ["version", 2], ["column", "Totes"]:
        with pytest.raises(InputError, match="sheet 'Settings', row 1: "):
            read_instance(saved(Stops=STOPS, Settings=[row]))
