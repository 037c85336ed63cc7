"""Finds the C++ compilers of this machine, and the flags that build a kernel for its CPU."""

import importlib.util
import os
import platform
import shlex
import shutil
import sys

from numpy._core import _multiarray_umath  # type: ignore[attr-defined]

from gpu_gapcp.backends.protocol import KernelBuildError

# The compiler that the `compiler` extra brings.
ZIG = (sys.executable, "-m", "ziglang", "c++", "-nostdlib++", "-g0")
_FLAGS = (
    "-std=c++17",
    "-O2",
    "-ftree-vectorize",
    "-fno-exceptions",
    "-fno-math-errno",
    # Without fused multiply-add, float results are the same on every CPU.
    "-ffp-contract=off",
)
# Flags that choose an instruction set, and so the number of lanes.
_INSTRUCTION_SET_FLAGS = ("-march=", "-mcpu=", "-mavx")


def find_compilers() -> list[list[str]]:
    """Return the command of each compiler, best first. If `CXX` is set, it is the only one."""
    chosen = os.environ.get("CXX", "").strip()
    if chosen:
        # A path with a space in it, as under "Program Files", is seldom given in quotes.
        words = [chosen] if shutil.which(chosen) else split_words("CXX", chosen)
        return [words] if shutil.which(words[0]) else []
    found = []
    for name in ("g++", "clang++", "c++"):
        path = shutil.which(name)
        if path:
            found.append([path])
    if importlib.util.find_spec("ziglang"):
        found.append([*ZIG])
    return found


def common_flags(system: str) -> list[str]:
    """Return the flags for any CPU under that operating system, as `platform.system()` names it."""
    if system == "Windows":
        # All code there is position-independent, and clang for MSVC refuses the flag.
        return [*_FLAGS]
    return [*_FLAGS, "-fPIC"]


def target_flags() -> list[list[str]]:
    """Return the flags for this CPU, and then those for each narrower CPU that it can mimic."""
    x86 = platform.machine().lower() in ("x86_64", "amd64")
    chosen = os.environ.get("GAPCP_CXXFLAGS")
    if chosen is not None:
        widest = split_words("GAPCP_CXXFLAGS", chosen)
    elif x86:
        widest = ["-march=native"]
    else:
        widest = ["-mcpu=native"]

    others = [flag for flag in widest if not flag.startswith(_INSTRUCTION_SET_FLAGS)]
    if others == widest:
        return [widest]
    if not x86:
        return [widest, others]
    # Haswell is the first CPU with AVX2, which has 8 lanes. Every x86-64 CPU can run code for
    # Nocona, with 4. All compilers know these two names.
    if "AVX512F" in cpu_features():
        return [widest, [*others, "-march=haswell"], [*others, "-march=nocona"]]
    return [widest, [*others, "-march=nocona"]]


def cpu_features() -> list[str]:
    """Return the instruction sets that NumPy found on this CPU, such as "AVX2"."""
    return sorted(name for name, has in _multiarray_umath.__cpu_features__.items() if has)


def split_words(variable: str, text: str) -> list[str]:
    """Split the value of an environment variable as a shell would, but keep Windows paths whole.

    A backslash escapes only where it is used to escape a space, which Windows never does.
    """
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if platform.system() == "Windows" or "\\ " not in text:
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError:
        reason = f"{variable} has a quote that is not closed"
        raise KernelBuildError("native", reason, f"correct {variable}") from None
