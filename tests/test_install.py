"""The product as users install it, run away from the checkout."""

import json
import platform
import re
import shutil
import subprocess
import sys

import pytest

from gpu_gapcp import solve
from gpu_gapcp.backends.commands import cpu_features
from gpu_gapcp.backends.prebuilt import X86_CPUS
from gpu_gapcp.benchmarks.builtin import builtin_instance
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def shell(command, folder):
    done = subprocess.run(
        command, shell=True, cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same_as_the_checkout(environment, folder):
    job = "bench mixed-tight-25 --algorithm ga-pcp --backend native --json"
    (run,) = json.loads(shell(f"{environment}/bin/gapcp-gpu {job}", folder))["runs"]
    assert run["routes"] == solve(builtin_instance("mixed-tight-25"), "ga-pcp").routes
    shell(f"{environment}/bin/gapcp-gpu template day.xlsx", folder)
    job = "solve day.xlsx --generations 2 --output plan.xlsx --output plan.html"
    shell(f"{environment}/bin/gapcp-gpu {job}", folder)
    assert "class RouteMap" in (folder / "plan.html").read_text(encoding="utf-8")


def test_from_a_wheel_built_from_the_source_distribution_and_from_a_git_url(tmp_path):
    """These share an environment, because making one takes most of the time."""
    shell(f"{sys.executable} -m build --outdir dist {ROOT}", tmp_path)
    shell(f"{sys.executable} -m venv env && env/bin/pip install dist/*.whl", tmp_path)
    assert_same_as_the_checkout("env", tmp_path)

    shell("env/bin/pip uninstall --yes gpu-gapcp && rm day.xlsx plan.html", tmp_path)
    shell(f"env/bin/pip install git+{ROOT.as_uri()}", tmp_path)
    assert_same_as_the_checkout("env", tmp_path)


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="runs the wheel for x86 Linux"
)
def test_a_platforms_wheel_needs_no_compiler_and_takes_the_widest_lanes(tmp_path):
    pytest.importorskip("ziglang")
    shell(f"{sys.executable} {ROOT}/packaging/wheels.py linux-x86_64 --output dist", tmp_path)
    (wheel,) = (tmp_path / "dist").iterdir()
    assert wheel.stat().st_size < 15e6
    shell(f"{sys.executable} -m venv env && env/bin/pip install {wheel}", tmp_path)
    check = f"env/bin/python {ROOT}/packaging/check_wheel.py"
    (prebuilt,) = tmp_path.glob("env/lib/*/site-packages/gpu_gapcp/prebuilt")
    for cpu, lanes in zip(X86_CPUS, (16, 8, 4), strict=True):
        if set(cpu.features) <= set(cpu_features()):
            output = shell(f"PATH= {check}", tmp_path)
            assert re.search(rf" {lanes} lanes, .* prebuilt: passed$", output)
        shutil.rmtree(prebuilt / cpu.name)


def test_the_dockerfiles_install_step_on_its_build_context(tmp_path):
    context = tmp_path / "source"
    context.mkdir()
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, context / name)
    dockerfile = (ROOT / "Dockerfile.cuda").read_text().replace("\\\n", "")
    step = re.search(r"^RUN (python3 -m venv .*)", dockerfile, re.M)[1]
    assert re.search(r"nvidia/cuda:(\d+)\.", dockerfile)[1] == re.search(r"\[cuda(\d+)", step)[1]
    shell(step.replace("python3", sys.executable).replace("/opt/", f"{tmp_path}/"), tmp_path)
    shutil.rmtree(context)
    assert_same_as_the_checkout("gapcp", tmp_path)
    cuda = json.loads(shell("gapcp/bin/gapcp-gpu doctor --json", tmp_path))["backends"][0]
    assert cuda["available"] or "driver" in cuda["remedy"], "CuPy itself must load"
