"""Finds and reads the kernels' source files."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# The folder is inside the package in a wheel, and beside it in a checkout.
KERNEL_DIR = _PACKAGE / "kernels"
if not KERNEL_DIR.is_dir():
    KERNEL_DIR = _PACKAGE.parent / "kernels"
CPU_HEADER = KERNEL_DIR / "lanes" / "lanes_cpu.h"


@cache
def sources() -> dict[Path, str]:
    """Return the text of every kernel file and header."""
    paths = sorted(path for path in KERNEL_DIR.rglob("*") if path.suffix in (".cu", ".cuh", ".h"))
    return {path: path.read_text(encoding="utf-8") for path in paths}


def module_code(source: Path) -> str:
    """Return the text of a kernel file with its headers pasted in, all but the CPU's.

    CuPy's cache ignores included files, and NVRTC cannot take an include path with a space in it.
    """
    seen: set[Path] = set()

    def expand(path: Path) -> Iterator[str]:
        if path in seen:
            return
        seen.add(path)
        for line in sources()[path].splitlines():
            if line.startswith('#include "') and line.endswith('.cuh"'):
                header = line.split('"')[1]
                yield from expand((path.parent / header).resolve())
            elif line != "#pragma once":
                yield line

    return "\n".join(expand(source)) + "\n"
