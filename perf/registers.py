"""Compiles every kernel as CuPy would, and prints its registers and the occupancy that follows.

Needs the `cuda12` or `cuda13` extra, but no card or driver.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from gpu_gapcp.backends.cuda import OPTIONS, SHARED_BYTES, WARPS_PER_BLOCK
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import module_code

# A multiprocessor's most warps and KB of shared memory, by compute capability.
CARDS = {75: (32, 64), 80: (64, 164), 86: (48, 100), 90: (64, 228), 120: (48, 100)}
# What CuPy 14 adds to every compilation.
CUPY_OPTIONS = ("--std=c++17", "-ftz=true", "--device-as-default-execution-space")
# The sizes that a kernel's scratch depends on, at 100 customers.
SIZES = {
    "s": SimpleNamespace(nodes=101, stride=128, problems=1),
    "fleet": SimpleNamespace(
        kinds=4, dimensions=1, timed=1, durations=1, pickups=0, itinerary=0, breaks=0
    ),
    "work": SimpleNamespace(limit=0),
    "met": SimpleNamespace(rows=128),
    "pools": SimpleNamespace(most_routes=20_000, vehicle_kinds=0),
    **dict.fromkeys(("customers", "width"), 100),
    **{
        "rounded_limits": 1,
        "shrunk": 0,
        "layers": 1,
        "limit": 0,
        "group": 64,
        "slots": 25,
        "longest": 31,
    },
}


@dataclass(frozen=True)
class Compiled:
    registers: dict[str, int]
    spilled_bytes: int
    complaints: list[str]


@cache
def compile_for(source: Path, capability: int) -> Compiled:
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(module_code(source), source.name, (), ())
    options = [*OPTIONS, *CUPY_OPTIONS, f"-arch=sm_{capability}", "--ptxas-options=-v"]
    try:
        nvrtc.compileProgram(program, options)
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    log = nvrtc.getProgramLog(program)
    nvrtc.destroyProgram(program)
    used = re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", log, re.S)
    return Compiled(
        {name: int(count) for name, count in used},
        sum(map(int, re.findall(r"(\d+) bytes spill", log))),
        [line for line in log.splitlines() if re.search("warning|error", line, re.I)],
    )


def occupancy(registers: int, shared: int, capability: int) -> float:
    """Registers go to a warp in 256s out of 65,536, and a block pays 1 KB of shared memory."""
    warps, kilobytes = CARDS[capability]
    by_registers = 65536 // (-(-registers // 8) * 256) // WARPS_PER_BLOCK
    by_memory = 1024 * kilobytes // (shared + 1024)
    return min(1, min(by_registers, by_memory) * WARPS_PER_BLOCK / warps)


if __name__ == "__main__":
    print("| Kernel | Shared KB | " + " | ".join(f"sm_{card}" for card in CARDS) + " |")
    print("| --- " * (len(CARDS) + 2) + "|")
    for name, kernel in kernels().items():
        shared = 4 * WARPS_PER_BLOCK * kernel.scratch.words(SIZES)
        cells = [name, f"{shared / 1024:.1f}" if shared <= SHARED_BYTES else "global"]
        for card in CARDS:
            used = compile_for(kernel.source, card).registers[name]
            cells.append(f"{used}, {occupancy(used, shared * (shared <= SHARED_BYTES), card):.0%}")
        print("| " + " | ".join(cells) + " |")
