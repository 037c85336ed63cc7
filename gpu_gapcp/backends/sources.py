"""Where the kernels' source files are, and each as one text."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# Inside the package in a wheel, beside it in a checkout.
KERNEL_DIR = next(p for p in (_PACKAGE / "kernels", _PACKAGE.parent / "kernels") if p.is_dir())
CPU_HEADER = KERNEL_DIR / "lanes" / "lanes_cpu.h"


@cache
def sources() -> dict[Path, str]:
    paths = sorted(x for x in KERNEL_DIR.rglob("*") if x.suffix in (".cu", ".cuh", ".h"))
    return {path: path.read_text(encoding="utf-8") for path in paths}


def module_code(source: Path) -> str:
    """A kernel file with its headers pasted in, all but the CPU's.

    CuPy's cache ignores included files, and NVRTC cannot take an include path with a space in it.
    """
    seen: set[Path] = set()

    def expand(path: Path) -> Iterator[str]:
        if path not in seen:
            seen.add(path)
            for line in sources()[path].splitlines():
                if line.startswith('#include "') and line.endswith('.cuh"'):
                    yield from expand((path.parent / line.split('"')[1]).resolve())
                elif line != "#pragma once":
                    yield line

    return "\n".join(expand(source)) + "\n"
