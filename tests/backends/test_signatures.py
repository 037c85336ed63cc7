"""What Python reads from the kernels' source, and how it packs arguments to match."""

import ctypes
import shutil
import subprocess
from dataclasses import make_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from gpu_gapcp.backends import get_backend, signatures
from gpu_gapcp.backends.expressions import Expression
from gpu_gapcp.backends.packing import Packer
from gpu_gapcp.backends.records import Record
from gpu_gapcp.backends.signatures import constant, read_struct
from gpu_gapcp.backends.sources import KERNEL_DIR

SOURCE = """
inline constexpr int ROWS = 3, CELLS = (ROWS + 1) * 5 / 2;  // a comment; with, marks
constexpr i64 LARGE = 0x7fLL << 40,  // another
    BELOW = -ROWS;

struct Params {  // for one problem
  int moves;
  double temperature;
  u8 active;
};

template <class T>
struct Hours {
  const T* opens;  // [problems, nodes, count + 1] or null
  int count;
};

template <class T>
struct Timing {
  // A line of comment.
  Hours<T> hours;

  const u8* late;  // [problems, data.nodes] a remark
                   // that goes on
};

template <class T>
struct Data {
  int problems;
  int nodes;

  Timing<T> timing;  // or null
};

struct ExampleArgs {
  Data<double> data;
  const Params* params;  // [problems]
  double* out;           // [items]
};

DEVICE void example(const ExampleArgs& a, i64 item, int*) {
  const Timing<double>& timing = a.data.timing;
  a.out[item] = a.params[item].moves * a.params[item].temperature + a.params[item].active;
  if (timing.late) a.out[item] += timing.late[item];
  if (timing.hours.opens) a.out[item] += timing.hours.opens[timing.hours.count];
}

KERNEL(example, ExampleArgs, NoScratch,
       example)

struct NoShape {
  int* values;
};

struct TwoOnALine {
  int first, second;
};
"""
Hours = make_dataclass("Hours", ["opens", "count"])
Timing = make_dataclass("Timing", ["hours", "late"])
Data = make_dataclass("Data", ["problems", "nodes", "timing"], frozen=True, eq=False)
TIMING = Timing(Hours(np.full((2, 3, 2), 100.0), 1), np.full((2, 3), 10, np.uint8))


@pytest.fixture
def kernel(monkeypatch):
    """The example's kernel. While it is in use, the example is the only source."""
    caches = read_struct, constant, signatures._struct_bodies, signatures._constant_definitions
    monkeypatch.setattr(signatures, "sources", lambda: {Path("example.cu"): SOURCE})
    for cached in caches:
        cached.cache_clear()
    yield signatures.kernels.__wrapped__()["example"]
    for cached in caches:
        cached.cache_clear()


def new_packer():
    return Packer(np.ndarray, lambda array: array.ctypes.data)


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_compiler_finds_nested_templates_and_records_where_python_put_them(kernel, tmp_path):
    library = tmp_path / "example.so"
    command = ["g++", "-std=c++17", "-shared", "-fPIC", "-I", KERNEL_DIR, "-x", "c++", "-"]
    code = '#include "lanes/lanes.cuh"\n' + SOURCE
    subprocess.run([*command, "-o", library], input=code, text=True, check=True)
    run, integer = ctypes.CDLL(library).gapcp_example, ctypes.c_longlong
    params = Record("Params").rows(2, moves=[2, 4], temperature=0.5, active=1)
    for timing, added in [(None, 0), (replace(TIMING, hours=None), 10), (TIMING, 110)]:
        arguments = {"data": Data(2, 3, timing), "params": params, "out": np.zeros(2)}
        packed = new_packer().pack(kernel, range(2), arguments)
        run(packed, ctypes.byref(integer(0)), integer(2), integer(1), None)
        assert arguments["out"].tolist() == [2 + added, 3 + added]


def test_a_shared_inner_struct_is_checked_against_each_struct_around_it(kernel):
    packer = new_packer()
    arguments = {"data": Data(2, 3, TIMING), "params": Record("Params").rows(2), "out": np.zeros(2)}
    packer.pack(kernel, range(2), arguments)
    with pytest.raises(ValueError, match=r"data: timing: hours: opens must have shape \(2, 4, 2\)"):
        packer.pack(kernel, range(2), arguments | {"data": Data(2, 4, TIMING)})
    with pytest.raises(ValueError, match=r"params must have shape \(2, 3\)"):
        packer.pack(kernel, range(2), arguments | {"params": np.zeros((2, 2), np.int64)})


def test_records_are_plain_rows_that_are_read_and_written_by_name(simulator, request):
    with simulator():
        card = get_backend("cuda")
        request.getfixturevalue("kernel")
        record = Record("Params")
        assert record.dtype.names == ("moves", "temperature", "active")
        rows = record.rows(2, moves=[2, 4], temperature=0.5)
        assert (rows.dtype, rows.shape) == (np.int64, record.empty(card, 2).shape)
        record.fields(rows).active = [0, 1]
        assert record.fields(rows)[1].temperature == 0.5
        on_card = card.upload(rows)
        record.column(on_card, "moves")[1] = 7
        assert card.download(record.column(on_card, "temperature")).tolist() == [0.5, 0.5]
        assert record.fields(card.download(on_card)).tolist() == [(2, 0.5, 0), (7, 0.5, 1)]


def test_constants_are_read_by_name(kernel):
    assert [constant(x) for x in ("ROWS", "CELLS", "LARGE", "BELOW")] == [3, 10, 127 << 40, -3]
    with pytest.raises(SyntaxError, match="one constant named OTHER, not 0"):
        constant("OTHER")


def test_what_cannot_be_read_is_refused_with_a_reason(kernel):
    with pytest.raises(SyntaxError, match=r"NoShape: .* has a \[shape\]"):
        read_struct("NoShape", None)
    with pytest.raises(SyntaxError, match="must declare one field"):
        read_struct("TwoOnALine", None)
    with pytest.raises(SyntaxError, match="holds a pointer"):
        Record("Data", "int")


@pytest.mark.parametrize("text", ["a if b else 1", "f(a)", "a / 2", "1.5", "(a + b).c", "a +"])
def test_an_expression_is_plain_integer_arithmetic(text):
    with pytest.raises(SyntaxError, match="may hold only integers"):
        Expression(text)
