import gc
import logging
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import openpyxl
import pytest

from gpu_gapcp import InputError, read_instance
from gpu_gapcp.backends import BackendUnavailableError, choice, get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.speeds import Speed
from gpu_gapcp.cli import main
from gpu_gapcp.roads.programs import program_folder
from tests.formats.fleet_sheets import NO_HOME
from tests.roads.town import town_xml
from tests.simulator import simulated_card

ROOT = Path(__file__).parent.parent
CACHE = str(ROOT / ".kernel_cache")
CAN_SIMULATE = sys.platform == "linux" and shutil.which("g++")
DATA = os.environ.get("GAPCP_DATA") and Path(os.environ["GAPCP_DATA"]).resolve()


def pytest_sessionstart(session):
    """Before a whole run compile everything once, or else each test process would."""
    if session.config.args_source.name == "ARGS" or hasattr(session.config, "workerinput"):
        return
    with mock.patch.dict(os.environ, GAPCP_CACHE=CACHE), suppress(BackendUnavailableError):
        get_backend("native").prepare(kernels())


def pytest_collection_finish():
    """The garbage collector would otherwise walk all modules and tests again and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def private_environment():
    """Tests see neither the user's data and cache, nor any host but loopback."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("GAPCP_DATA", raising=False)
        patch.setenv("GAPCP_CACHE", CACHE)
        patch.setenv("GAPCP_MIRROR", (ROOT / "no-mirror").as_uri())
        patch.setenv("no_proxy", "*")
        yield


def require(backend):
    try:
        get_backend(backend)
    except BackendUnavailableError as error:
        if backend == "native" and os.environ.get("CI"):
            raise
        pytest.skip(str(error))
    return backend


@pytest.fixture
def native():
    return require("native")


@pytest.fixture
def simulator():
    if not CAN_SIMULATE:
        pytest.skip("the warp simulator needs Linux and g++")
    return simulated_card


@pytest.fixture(
    params=["numpy", "native", "simulated", pytest.param("cuda", marks=pytest.mark.gpu)]
)
def backend(request, monkeypatch):
    if request.param == "simulated":
        # Timing the simulator for `auto` would take half a minute.
        speeds = {"cuda": Speed(1, 1), "native": Speed(9, 9), "numpy": Speed(2, 2)}
        monkeypatch.setattr(choice, "speed_of", lambda _, backend: speeds[backend.name])
        with request.getfixturevalue("simulator")():
            yield "cuda"
    else:
        yield require(request.param)


@pytest.fixture
def compiled_backend(backend):
    """For the kernels that NumPy does without."""
    if backend == "numpy":
        pytest.skip("NumPy has no such kernel")
    return backend


@pytest.fixture(params=["numpy", "native", pytest.param("cuda", marks=pytest.mark.gpu)])
def real_backend(request):
    """For work too large to simulate."""
    return require(request.param)


@pytest.fixture(params=["few", pytest.param("all", marks=pytest.mark.slow)])
def seeds(request):
    """Stands for `range` in a long sweep, of which the plain tests take the first quarter."""

    def chosen(*bounds):
        whole = range(*bounds)
        return whole if request.param == "all" else whole[: max(6, len(whole) // 4)]

    return chosen


@pytest.fixture
def data():
    if not DATA:
        pytest.skip("GAPCP_DATA is not set")
    return DATA


@pytest.fixture
def public(data):
    def find(pattern):
        paths = sorted(data.rglob(pattern))
        return paths or pytest.skip(f"GAPCP_DATA has no {pattern}")

    return find


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def refused(cli):
    """Runs a command that must fail with one line and status 2, and returns the line."""

    def run(*arguments):
        done = cli(*arguments)
        assert (done.status, done.out) == (2, "")
        (line,) = done.err.splitlines()
        return line

    return run


@pytest.fixture
def read(tmp_path, caplog):
    """Reads sheets whose rows are separated by `|`. The warnings are left in `read.warnings`."""

    def from_rows(fleet, stops=NO_HOME, **options):
        (tmp_path / "s.csv").write_text(stops.replace("|", "\n"))
        (tmp_path / "f.csv").write_text((fleet or "").replace("|", "\n"))
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            options = {"speed": 30, "fleet": fleet and tmp_path / "f.csv"} | options
            instance = read_instance(tmp_path / "s.csv", **options)
        from_rows.warnings = caplog.text
        return instance

    return from_rows


@pytest.fixture
def saved(tmp_path):
    """Saves a workbook, with the rows of each sheet, and returns its path."""

    def save(file="b.xlsx", merges=(), **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            list(map(made.create_sheet(name).append, rows))
        for cells in merges:
            made.worksheets[0].merge_cells(cells)
        made.save(tmp_path / file)
        return tmp_path / file

    return save


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "town.osm"
    path.write_text(town_xml(), "utf-8")
    return path


@pytest.fixture
def osrm():
    """The folder of the real OSRM's programs."""
    try:
        return program_folder()
    except InputError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))


def start_cli(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, ROOT / "cli.py", *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore Ctrl-C, and children inherit that.
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )
