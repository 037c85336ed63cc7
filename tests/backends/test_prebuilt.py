"""Which of a wheel's kernels are chosen. tests/test_install.py builds and runs a real wheel."""

import pytest

from gpu_gapcp.backends import prebuilt
from gpu_gapcp.backends.prebuilt import X86_CPUS, find_prebuilt
from gpu_gapcp.backends.signatures import kernels

V4, V3, V2 = (set(cpu.features) for cpu in X86_CPUS)


@pytest.fixture
def chosen(monkeypatch, tmp_path):
    """Returns the folder that a wheel for x86 would use on a CPU with those features."""
    for cpu in X86_CPUS:
        (tmp_path / cpu.name).mkdir()
    (tmp_path / prebuilt.DIGEST_FILE).write_text(prebuilt.sources_digest())
    monkeypatch.setattr(prebuilt, "PREBUILT_DIR", tmp_path)
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.delenv("GAPCP_CXXFLAGS", raising=False)

    def folder(features):
        monkeypatch.setattr(prebuilt, "cpu_features", lambda: features)
        found = find_prebuilt()
        return found and found.library(kernels()["probe"].source).parent.name

    return folder


@pytest.mark.parametrize(
    ("features", "folder"),
    [
        (V4 | V3 | V2, "x86_64_v4"),
        ({"AVX512F", "AVX512CD"} | V3 | V2, "x86_64_v3"),
        ({"AVX"} | V2, "x86_64_v2"),
        ({"SSE3"}, None),
    ],
)
def test_the_widest_kernels_that_the_cpu_runs_are_chosen(chosen, features, folder):
    assert chosen(features) == folder


@pytest.mark.parametrize("variable", ["CXX", "GAPCP_CXXFLAGS"])
def test_a_chosen_compiler_wins(chosen, monkeypatch, variable):
    monkeypatch.setenv(variable, "anything")
    assert chosen(V2) is None


def test_edited_sources_are_compiled_anew(chosen, monkeypatch):
    edited = prebuilt.sources() | {kernels()["probe"].source: "// Another kernel"}
    monkeypatch.setattr(prebuilt, "sources", lambda: edited)
    assert chosen(V2) is None
