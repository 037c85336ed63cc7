"""The folder for what takes long to make and can be made again."""

import os
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """Return the folder for compiled kernels, measured speeds, instances and maps' graphs."""
    return Path(os.environ.get("GAPCP_CACHE") or platformdirs.user_cache_dir("gpu-gapcp"))
