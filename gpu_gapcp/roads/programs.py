"""Finds OSRM's programs, builds a map's graph with them, and serves it for as long as is needed."""

import ctypes
import hashlib
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, NamedTuple

from gpu_gapcp.cache import cache_dir
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.roads.maps import cached, log
from gpu_gapcp.roads.osrm import TILE_SIZES

_PROFILE_FILES = {"car": "car.lua", "bike": "bicycle.lua", "foot": "foot.lua"}
_PROGRAMS = ("osrm-extract", "osrm-contract", "osrm-routed")
_GRAPH = "map.osrm"
_PROGRESS_SECONDS = 5
_LOADING_SECONDS = 600
_STARTS = 3  # Another program may take a free port before the server does.
_PR_SET_PDEATHSIG = 1


class Server(NamedTuple):
    url: str
    process: "subprocess.Popen[bytes]"


def install_command() -> str:
    """Return a command that installs the programs for this Python."""
    python = shlex.quote(sys.executable)
    if sys.version_info >= (3, 12):
        return f"{python} -m pip install 'gpu-gapcp[roads]'"
    # The makers' package asks for Python 3.12, but the programs in it need no Python at all.
    return (
        f"{python} -m pip install --no-deps --python-version 3.12 --only-binary :all: "
        f"--target {shlex.quote(str(cache_dir() / 'osrm'))} osrm-bindings"
    )


def program_folder() -> Path:
    """Look in the package, then where `install_command` puts it, and then on PATH."""
    package = find_spec("osrm")
    folders = [Path(x, "bin") for x in (package and package.submodule_search_locations) or ()]
    folders.append(cache_dir() / "osrm/osrm/bin")
    if on_path := shutil.which(_PROGRAMS[0]):
        folders.append(Path(on_path).resolve().parent)
    for folder in folders:
        if all(shutil.which(name, path=folder) for name in _PROGRAMS):
            return folder
    raise InputError(f"--map needs the programs of OSRM; install them with: {install_command()}")


def _profile_file(programs: Path, profile: str) -> Path:
    name = _PROFILE_FILES[profile]
    for folder in ("share/profiles", "share/osrm/profiles", "profiles"):
        if (path := programs.parent / folder / name).is_file():
            return path
    raise InputError(f"the OSRM in {programs} has no {name}; install one with: {install_command()}")


@contextmanager
def served(map_path: Path, profile: str) -> Iterator[Server]:
    """Run a server on loopback for a map and a profile."""
    programs = program_folder()
    lua = _profile_file(programs, profile)
    # One version of OSRM cannot read another's graph.
    with _running([programs / "osrm-routed", "--version"], subprocess.PIPE) as process:
        version = hashlib.sha256(process.communicate()[0] + lua.read_bytes()).hexdigest()[:8]
    folder = cached(map_path, f"{profile}-{version}", partial(_build, programs, map_path, lua))
    for _ in range(_STARTS):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = [
            programs / "osrm-routed", "--ip", "127.0.0.1", "--port", port, "--verbosity", "ERROR",
            "--max-table-size", 2 * TILE_SIZES[0], folder / _GRAPH,
        ]  # fmt: skip
        with tempfile.TemporaryFile() as output, _running(command, output) as server:
            if _comes_up(server, port):
                yield Server(f"http://127.0.0.1:{port}", server)
                return
            output.seek(0)
            cause = _last_words(output.readlines())
    raise InputError(f"osrm-routed did not start ({cause}); delete {folder} to build it again")


def _build(programs: Path, map_path: Path, lua: Path, folder: Path) -> None:
    # The graph is written beside the map that it is made of, so that gets a name in the folder.
    source = folder / ("map.osm" if map_path.name.lower().endswith(".osm") else "map.osm.pbf")
    try:
        source.symlink_to(map_path)
    except OSError:
        shutil.copyfile(map_path, source)
    log.info("Building the roads of %s for a %s, which is done once.", map_path.name, lua.stem)
    steps: dict[str, list[Any]] = {
        "reading the map": [programs / "osrm-extract", "--profile", lua, source],
        "preparing quick routes": [programs / "osrm-contract", folder / _GRAPH],
    }
    for number, (step, command) in enumerate(steps.items(), 1):
        log.info("  Step %d of %d: %s", number, len(steps), step)
        lines = []
        told = time.monotonic()
        with _running(command, subprocess.PIPE) as process:
            for line in process.stdout or ():
                lines.append(line)
                if time.monotonic() - told > _PROGRESS_SECONDS:
                    told = time.monotonic()
                    log.info("    %s", _last_words([line]))
            if process.wait():
                raise InputError(f"{map_path}: OSRM cannot use this map ({_last_words(lines)})")
    source.unlink()


def _last_words(lines: list[bytes]) -> str:
    """Return a program's first error, or else its last line, without its colours and prefixes."""
    errors = [line for line in lines if b"[error]" in line]
    written = [line for line in lines if line.strip()]
    if not written:
        return "it said nothing"
    line = errors[0] if errors else written[-1]
    text = line.decode(errors="replace").rpartition("] ")[2]
    return " ".join(text.replace("\x1b[0m", "").split())[:200]


def _comes_up(server: "subprocess.Popen[bytes]", port: int) -> bool:
    deadline = time.monotonic() + _LOADING_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as connection:
            if connection.connect_ex(("127.0.0.1", port)) == 0:
                return server.poll() is None
        time.sleep(0.01)
    return False


@contextmanager
def _running(command: list[Any], output: int | IO[bytes]) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a program, which ends with the block. On Linux it also ends if we are killed."""
    end_with_parent = None
    if sys.platform == "linux":
        end_with_parent = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL))
    try:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            preexec_fn=end_with_parent,
            start_new_session=sys.platform == "linux",  # Ctrl-C is then ours alone to handle.
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error.strerror}") from None
    with process:
        try:
            yield process
        finally:
            process.kill()
