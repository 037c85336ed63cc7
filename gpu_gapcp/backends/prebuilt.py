"""The kernels that a wheel brings ready for the CPU. packaging/wheels.py builds them."""

import hashlib
import os
import platform
from pathlib import Path
from typing import NamedTuple

from gpu_gapcp.backends.commands import cpu_features
from gpu_gapcp.backends.sources import KERNEL_DIR, sources

# It has a folder for each CPU, with a library for each kernel file. Only a built wheel has it.
PREBUILT_DIR = Path(__file__).resolve().parent.parent / "prebuilt"
DIGEST_FILE = "sources.sha256"


class Cpu(NamedTuple):
    name: str  # The compiler knows it by this name, which is also that of its folder.
    features: tuple[str, ...]  # NumPy must have found these, by its names for them.


# Each list has the widest lanes first.
X86_CPUS = (
    Cpu("x86_64_v4", ("AVX512F", "AVX512BW", "AVX512CD", "AVX512DQ", "AVX512VL")),
    Cpu("x86_64_v3", ("AVX2", "FMA3", "F16C")),
    Cpu("x86_64_v2", ("SSE42", "POPCNT")),
)
ARM_CPUS = (Cpu("baseline", ()),)


class Prebuilt:
    """Stands in for a `Toolchain`, with libraries that are there already."""

    # What to do if a library does not load.
    remedy = "install the package again, or name a compiler in CXX to build the kernels here"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.narrowed: dict[Path, str] = {}

    def library(self, source: Path) -> Path:
        return self._folder / library_name(source, platform.system())


def find_prebuilt() -> Prebuilt | None:
    """Return the wheel's widest kernels that this CPU runs, unless they must be compiled here."""
    if os.environ.get("CXX", "").strip() or "GAPCP_CXXFLAGS" in os.environ:
        return None
    digest = PREBUILT_DIR / DIGEST_FILE
    # Python reads the kernels' arguments from their sources, so an edited source needs a new build.
    if not digest.is_file() or digest.read_text("ascii") != sources_digest():
        return None
    features = set(cpu_features())
    for cpu in (*X86_CPUS, *ARM_CPUS):
        if features.issuperset(cpu.features) and (PREBUILT_DIR / cpu.name).is_dir():
            return Prebuilt(PREBUILT_DIR / cpu.name)
    return None


def library_name(source: Path, system: str) -> str:
    """Name a kernel file's library under an operating system, as `platform.system()` calls that."""
    return source.stem + {"Windows": ".dll", "Darwin": ".dylib"}.get(system, ".so")


def sources_digest() -> str:
    texts = {path.relative_to(KERNEL_DIR).as_posix(): text for path, text in sources().items()}
    return hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest()
