"""A map's file, and what is made from it once and then kept in the cache."""

import hashlib
import logging
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from gpu_gapcp.cache import cache_dir
from gpu_gapcp.problem.errors import InputError, explained

# Steps that take long say so here, at INFO.
log = logging.getLogger("gpu_gapcp.roads")

SUFFIXES = (".osm.pbf", ".pbf", ".osm")
_DRAFT = "draft-"
# A draft that is so many seconds old was left by a process that was killed.
_ABANDONED = 2 * 86_400


def checked_map(path: str | Path) -> Path:
    path = Path(path)
    if not path.name.lower().endswith(SUFFIXES):
        raise InputError(f"--map takes an OpenStreetMap extract like town.osm.pbf, not {path}")
    if not path.is_file():
        raise InputError(f"{path}: there is no such map")
    return path.absolute()


def cached(map_path: Path, name: str, make: Callable[[Path], None]) -> Path:
    """Return the folder with that name for a map's content. If it is new, `make` fills it."""
    maps = cache_dir() / "maps"
    try:
        status = map_path.stat()
        folder = maps / f"{_digest(map_path, status.st_size, status.st_ctime_ns)}-{name}"
        if folder.is_dir():
            return folder
        maps.mkdir(parents=True, exist_ok=True)
        for draft in maps.glob(f"{_DRAFT}*"):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft, ignore_errors=True)
        # The folder gets its name only when it is whole.
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=maps) as temporary:
            draft = Path(temporary, name)
            draft.mkdir()
            make(draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.is_dir():  # Otherwise another process was quicker.
                    raise
    except OSError as error:
        raise InputError(f"{explained(error)}; GAPCP_CACHE names the folder for maps") from None
    return folder


@lru_cache(8)
def _digest(path: Path, size: int, changed: int) -> str:
    """The size and the time are arguments so that a file that has changed is read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def library(name: str) -> Any:
    """Import one of those that the `roads` extra brings."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"--map needs {name}: pip install 'gpu-gapcp[roads]'") from None


@contextmanager
def objects_with(map_path: Path, key: str) -> Iterator[Iterator[Any]]:
    """Yield the nodes and ways of a map that have a tag. The ways' nodes have their places."""
    osmium = library("osmium")
    try:
        processor = osmium.FileProcessor(str(map_path), osmium.osm.NODE | osmium.osm.WAY)
        yield iter(processor.with_locations().with_filter(osmium.filter.KeyFilter(key)))
    except RuntimeError as error:
        raise InputError(f"{map_path}: cannot read the map ({error})") from None


def points_of(thing: Any) -> list[tuple[float, float]]:
    """Return the longitude and latitude of a node, or of a way's nodes that are on the map."""
    nodes = [thing] if thing.is_node() else thing.nodes
    return [(node.lon, node.lat) for node in nodes if node.location.valid()]
