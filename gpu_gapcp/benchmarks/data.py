"""Finds the public instance files, and downloads them on request. Nothing else uses the network."""

import hashlib
import os
from collections import defaultdict
from pathlib import Path

from gpu_gapcp.backends.compiler import cache_dir
from gpu_gapcp.benchmarks.catalogue import Entry, identify
from gpu_gapcp.formats.files import read_bytes, replace_file
from gpu_gapcp.problem.errors import InputError

_COMMIT = "0f5ee1eb625d287101686d11622d03e43ec0c969"
_SOURCE = f"https://raw.githubusercontent.com/VROOM-Project/vroom-scripts/{_COMMIT}"
_MOST_BYTES = 1 << 20  # ten times the largest file
_TIMEOUT = 30


class DataFiles:
    """The instance files under a folder, in any subfolder and letter case, then in the cache."""

    def __init__(self, folder: Path | None) -> None:
        if folder is None and os.environ.get("GAPCP_DATA"):
            folder = Path(os.environ["GAPCP_DATA"]).expanduser()
        if folder is not None and not folder.is_dir():
            raise InputError(f"the data folder {folder} does not exist")
        self._cache = cache_dir() / "instances"
        self._paths: dict[str, list[Path]] = defaultdict(list)
        seen: set[Path] = set()
        for root in filter(None, (folder, self._cache)):
            for parent, folders, names in os.walk(root, followlinks=True):
                # Links may form a loop.
                real = Path(parent).resolve()
                folders[:] = [] if real in seen else sorted(x for x in folders if x[0] != ".")
                seen.add(real)
                for name in sorted(names):
                    if name.lower().endswith(".txt"):
                        self._paths[name[:-4].upper()].append(Path(parent, name))

    def find(self, entry: Entry) -> Path | None:
        """Of several files with the name (often 25, 50 and 100 customers), the published one."""
        paths = [path for path in self._paths[entry.name] if os.access(path, os.R_OK)]
        published = (path for path in paths if identify(read_bytes(path)) == entry)
        # A cached file is ours, so one that fails its checksum is damaged, not another edition.
        others = [path for path in paths if not path.is_relative_to(self._cache)]
        return next(published, None) or max(others, key=os.path.getsize, default=None)

    def download(self, entry: Entry) -> None:
        import http.client
        import urllib.request

        source = os.environ.get("GAPCP_MIRROR") or _SOURCE
        url = f"{source.rstrip('/')}/benchmarks/VRPTW/{entry.path}"
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT) as reply:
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
