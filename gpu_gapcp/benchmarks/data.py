"""Finds the public instance files, and downloads them on request. Nothing else uses the network."""

import hashlib
import os
from collections import defaultdict
from pathlib import Path

from gpu_gapcp.benchmarks.catalogue import Entry, identify
from gpu_gapcp.cache import cache_dir
from gpu_gapcp.formats.files import read_bytes, replace_file
from gpu_gapcp.problem.errors import InputError

_COMMIT = "0f5ee1eb625d287101686d11622d03e43ec0c969"
_SOURCE = f"https://raw.githubusercontent.com/VROOM-Project/vroom-scripts/{_COMMIT}"
_MOST_BYTES = 1 << 20  # ten times the largest file
_TIMEOUT_SECONDS = 30


class DataFiles:
    """Finds instance files under a folder, in any subfolder and letter case, and in the cache."""

    def __init__(self, folder: Path | None) -> None:
        if folder is None and os.environ.get("GAPCP_DATA"):
            folder = Path(os.environ["GAPCP_DATA"]).expanduser()
        if folder is not None and not folder.is_dir():
            raise InputError(f"the data folder {folder} does not exist")
        self._cache = cache_dir() / "instances"
        self._paths: dict[str, list[Path]] = defaultdict(list)
        visited: set[Path] = set()
        if folder is not None:
            self._index(folder, visited)
        self._index(self._cache, visited)

    def _index(self, root: Path, visited: set[Path]) -> None:
        """Note each .txt file below a folder, under its name in upper case."""
        for parent, subfolders, names in os.walk(root, followlinks=True):
            real = Path(parent).resolve()
            # os.walk goes on into whatever is left in `subfolders`.
            if real in visited:  # links may form a loop
                subfolders.clear()
            else:
                subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            visited.add(real)
            for name in sorted(names):
                if name.lower().endswith(".txt"):
                    self._paths[name.upper().removesuffix(".TXT")].append(Path(parent, name))

    def find(self, entry: Entry) -> Path | None:
        """Return the file of an instance, if there is one.

        Several may have its name, often with 25, 50 and 100 customers. The published one is
        preferred, and then the largest.
        """
        paths = [path for path in self._paths[entry.name] if os.access(path, os.R_OK)]
        for path in paths:
            if identify(read_bytes(path)) == entry:
                return path
        # A cached file is ours, so one that fails its checksum is damaged, not another edition.
        others = [path for path in paths if not path.is_relative_to(self._cache)]
        return max(others, key=os.path.getsize, default=None)

    def download(self, entry: Entry) -> None:
        """Fetch an instance into the cache, and keep it only if its checksum is right."""
        import http.client
        import urllib.request

        source = os.environ.get("GAPCP_MIRROR") or _SOURCE
        url = f"{source.rstrip('/')}/benchmarks/VRPTW/{entry.path}"
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as reply:
                content = reply.read(_MOST_BYTES)
                promised = int(reply.headers.get("Content-Length", 0))
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise InputError(f"could not download {url}: {error}") from None
        if len(content) < min(promised, _MOST_BYTES):
            raise InputError(f"{url} was cut off at {len(content)} of {promised} bytes; try again")
        if hashlib.sha256(content).hexdigest() != entry.sha256:
            raise InputError(f"{url} does not match its checksum, so it was not kept")
        path = self._cache / entry.path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {path.parent}: {error.strerror}") from None
        replace_file(path, content)
        self._paths[entry.name].append(path)
