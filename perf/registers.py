"""Compiles every kernel as CuPy would, and prints its registers and the occupancy they allow.

Needs the `cuda12` or `cuda13` extra, but no card or driver.
"""

import argparse
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gpu_gapcp.backends.cuda import OPTIONS, WARPS_PER_BLOCK
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import module_code

# A multiprocessor's most warps, by compute capability.
CARDS = {75: 32, 80: 64, 86: 48, 90: 64, 120: 48}
# What CuPy 14 adds to every compilation.
CUPY_OPTIONS = ("--std=c++17", "-ftz=true", "--device-as-default-execution-space")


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
        {name: int(count) for name, count in used if not name.endswith("_scratch_words")},
        sum(map(int, re.findall(r"(\d+) bytes spill", log))),
        [line for line in log.splitlines() if re.search("warning|error", line, re.I)],
    )


def occupancy(registers: int, capability: int) -> float:
    """Registers go to a warp in 256s, out of the 65,536 of a multiprocessor."""
    blocks = 65536 // (-(-registers // 8) * 256) // WARPS_PER_BLOCK
    return min(1, blocks * WARPS_PER_BLOCK / CARDS[capability])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cards", nargs="+", type=int, choices=CARDS, default=[86])
    cards = parser.parse_args().cards
    print("| Kernel | " + " | ".join(f"sm_{card}" for card in cards) + " |")
    print("| --- " * (len(cards) + 1) + "|")
    for name, kernel in kernels().items():
        cells = [name]
        for card in cards:
            used = compile_for(kernel.source, card).registers[name]
            cells.append(f"{used}, {occupancy(used, card):.0%}")
        print("| " + " | ".join(cells) + " |")
