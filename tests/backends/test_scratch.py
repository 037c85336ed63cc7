"""The size of a kernel's scratch comes from its compiled C++."""

import shutil
import subprocess

import numpy as np
import pytest

from gpu_gapcp import Evaluator
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import KERNEL_DIR
from gpu_gapcp.benchmarks.builtin import builtin_instance
from tests.cases import random_tours

PROGRAM = """
#include "lanes/lanes.cuh"

struct Args {
  const int* optional;
  int count;
};

DEVICE int half(int count) { return count / 2; }

template <class T>
struct Inner : Arena<Args> {
  T* values = take<T>(half(a.count));
  T* second = values + 1;
};

template <bool WIDE>
struct Outer : Arena<Args> {
  u8* bytes = take<u8>(65);
  Inner<double> inner = nest<Inner<double>>(a);
  int* more = take(a.optional ? 17 : 0);
  int* wide = take(wide_count());

  static DEVICE int wide_count() {
    if constexpr (WIDE) return sizeof(Args);
    return 0;
  }
};

DEVICE void nothing(const Args&, i64, int*) {}
KERNEL(wide, Args, Outer<true>, nothing)
KERNEL(narrow, Args, Outer<false>, nothing)
KERNEL(none, Args, NoScratch, nothing)

int main() {
  alignas(64) int memory[256];
  const Args without{nullptr, 41}, with{memory, 41};
  const Outer<true> built{{with, memory}};
  __builtin_printf("%lld %lld %lld %lld %d", gapcp_none_scratch_words(&with),
                   gapcp_narrow_scratch_words(&without), gapcp_narrow_scratch_words(&with),
                   gapcp_wide_scratch_words(&with), int(built.wide - memory));
}
"""


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_scratch_may_be_a_template_that_nests_others_and_ubsan_finds_nothing(tmp_path):
    program = tmp_path / "program"
    command = ["g++", "-std=c++17", "-fsanitize=undefined", "-fno-sanitize-recover=all"]
    command += ["-I", KERNEL_DIR, "-x", "c++", "-", "-o", program]
    subprocess.run(command, input=PROGRAM, text=True, check=True)
    words = subprocess.check_output([program], text=True).split()
    assert list(map(int, words)) == [0, 32 + 48, 32 + 48 + 32, 32 + 48 + 32 + 16, 32 + 48 + 32]


def test_a_card_is_asked_once_for_each_set_of_sizes(simulator):
    with simulator() as cupy:
        evaluate = Evaluator(builtin_instance("mixed-tight-25"), "cuda")
        evaluate(random_tours(0, 4, 25))
        asked = cupy.counts["measurements"]
        evaluate(random_tours(1, 4, 25))
        assert cupy.counts["measurements"] == asked > 0
        Evaluator(builtin_instance("mixed-tight-25"), "cuda", max_vehicles=5)(
            random_tours(1, 4, 25)
        )
        assert cupy.counts["measurements"] > asked


def test_sizes_are_remembered_by_integers_and_null_pointers_alone():
    struct = kernels()["pcp"].arguments

    def key(tours=64, key=1, nodes=5):
        packed = np.zeros(1, struct.layout)
        packed["tours"], packed["key"] = tours, key
        packed[struct.layout.names[0]]["nodes"] = nodes
        return struct.scratch_key(packed.tobytes())

    assert key() == key(tours=128) == key(key=2)
    assert len({key(), key(tours=0), key(nodes=6)}) == 3
