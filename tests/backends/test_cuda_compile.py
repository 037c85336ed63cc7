"""Every kernel through NVIDIA's own compilers.

`.ci/run` takes the oldest card under CUDA 12 and the newest under CUDA 13. With `--every-card` it
takes every card under both, and nvcc.
"""

import shutil
import subprocess

import pytest

from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import KERNEL_DIR, module_code
from perf.registers import CARDS, compile_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("source", sorted(KERNEL_DIR.rglob("*.cu")), ids=lambda x: x.name),
]


@pytest.mark.parametrize(
    "capability",
    [
        min(CARDS),
        *(pytest.param(card, marks=pytest.mark.every_card) for card in sorted(CARDS)[1:-1]),
        max(CARDS),
    ],
    ids="sm_{}".format,
)
def test_nvrtc_builds_it_with_no_warning_and_no_spill(source, capability):
    pytest.importorskip("cupy")
    compiled = compile_for(source, capability)
    assert set(compiled.registers) == {k.name for k in kernels().values() if k.source == source}
    assert (compiled.complaints, compiled.spilled_bytes) == ([], 0)


def test_its_headers_are_pasted_in_so_that_cupys_cache_sees_them(source):
    code = module_code(source)
    assert '.cuh"' not in code
    assert code.count("struct Batch {") == 1


@pytest.mark.every_card
@pytest.mark.skipif(not shutil.which("nvcc"), reason="nvcc is not installed")
def test_nvcc_builds_it_alone_with_the_layout_that_python_packs(source, tmp_path):
    facts = [
        f"static_assert({fact});"
        for struct in (k.arguments for k in kernels().values() if k.source == source)
        for fact in (
            f"sizeof({struct.name}) == {struct.layout.itemsize}",
            *(
                f"offsetof({struct.name}, {x}) == {at}"
                for x, (_, at) in struct.layout.fields.items()
            ),
        )
    ]
    unit = tmp_path / source.name
    unit.write_text(source.read_text() + "\n".join(facts) + "\n")
    command = ["nvcc", "-std=c++17", "-I", source.parent, "-c", unit, "-o", tmp_path / "kernel.o"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
