"""Checks an installed wheel, with the Python that it is installed for. It needs no other package.

Everything runs in this one process, since a program under qemu cannot start another.
"""

import json
import platform
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The checkout comes last, so it gives the tests' cases but not the package.
sys.path.append(str(ROOT))

from gpu_gapcp.backends import get_backend  # noqa: E402
from gpu_gapcp.benchmarks.campaign import CampaignFile  # noqa: E402
from gpu_gapcp.cli import main  # noqa: E402
from gpu_gapcp.doctor.diagnosis import failures_of  # noqa: E402
from tests.golden.cases import CASES  # noqa: E402
from tests.golden.record import recorded, summary  # noqa: E402


def status_of(*words: object) -> object:
    try:
        main([str(word) for word in words])
    except SystemExit as stop:
        return stop.code
    return 0


def differing_plans() -> list[str]:
    golden = recorded()
    plans = {name: summary(case.plans(backend="native")) for name, case in CASES.items()}
    return [f"another plan for {name}" for name in CASES if plans[name] != golden[name]["plan"]]


def planning_faults(folder: Path) -> list[str]:
    day = folder / "day.xlsx"
    status_of("template", day)
    paths = [folder / f"plan.{suffix}" for suffix in ("json", "csv", "xlsx", "html")]
    outputs = [word for path in paths for word in ("--output", path)]
    if status_of("solve", day, "--generations", 3, "--backend", "native", *outputs):
        return ["solve failed"]
    return ["check refused the plan"] if status_of("check", day, folder / "plan.xlsx") else []


def campaign_faults(folder: Path) -> list[str]:
    path = folder / "campaign.jsonl"
    bench = "bench", "mixed-tight-25", "--algorithm", "ga", "--output", path
    if status_of(*bench) or status_of(*bench, "--resume", "--runs", 2):
        return ["a campaign failed"]
    runs = [json.loads(line)["run"] for line in path.read_text().splitlines()]
    faults = [] if runs == [0, 1] else [f"a campaign of two runs has {runs}"]
    # Elsewhere a lock keeps out only other processes, and the plain tests cover that.
    if sys.platform == "win32":
        path.unlink()
        held = CampaignFile(path, [], resume=True)
        if status_of(*bench, "--resume") != 2:
            faults.append("a campaign file that is in use was not refused")
        path.read_bytes()  # Other programs must still be able to read it.
        held.close()
    return faults


if __name__ == "__main__":
    details = get_backend("native").details
    if "prebuilt" not in details:
        raise SystemExit("these kernels are not a wheel's")
    with tempfile.TemporaryDirectory() as name:
        faults = [
            *failures_of("native"),
            *differing_plans(),
            *planning_faults(Path(name)),
            *campaign_faults(Path(name)),
        ]
    print(f"{platform.system()} {platform.machine()}, {details}:", "; ".join(faults) or "passed")
    raise SystemExit(1 if faults else 0)
