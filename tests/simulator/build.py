"""Compiles device code against the simulator."""

import ctypes
import hashlib
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from gpu_gapcp.cache import cache_dir

HERE = Path(__file__).parent
# For the kernels, and for the scheduler. ThreadSanitizer must not see the scheduler's own memory.
SANITIZERS = {
    None: ((), ()),
    "address": (
        ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g"),
        ("-fsanitize=address,undefined",),
    ),
    "thread": (("-fsanitize=thread", "-g"), ("-DRACES", "-ltsan")),
}


def _compile(code, *flags):
    key = repr((code, flags, (HERE / "cuda.h").read_text()))
    library = cache_dir() / "simulator" / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.so"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=library.parent) as folder:
            draft = Path(folder, "draft.so")
            command = ["g++", "-std=c++17", "-shared", "-fPIC", "-w", "-ffp-contract=off"]
            command += ["-I", HERE, "-x", "c++", "-", "-x", "none", *flags, "-o", draft]
            subprocess.run(command, input=code, text=True, check=True)
            draft.replace(library)
    return library


@cache
def load_module(code, sanitize):
    checks, own = SANITIZERS[sanitize]
    # Shadow stacks would object to jumping between fibers.
    runtime = _compile((HERE / "warps.cpp").read_text(), "-O2", "-fcf-protection=none", *own)
    launchers = "".join(
        f'extern "C" int launch_{name}(void** a, const int* sizes, const int* shape) '
        f"{{ return sim_launch<{name}>({name}, a, sizes, shape); }}\n"
        f'extern "C" int call_{name}_scratch_words(void* a, int size, long long* words) '
        f"{{ return sim_call({name}_scratch_words, a, size, words); }}\n"
        for name in re.findall(r"^(?:BLOCK_|PAUSING_)?KERNEL\((\w+)", code, re.M)
    )
    # Unoptimised, each collective in the source keeps one address, by which lanes are compared.
    return ctypes.CDLL(_compile(f'#include "cuda.h"\n{code}{launchers}', "-O0", runtime, *checks))
