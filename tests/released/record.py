"""Records a release in a new folder, by running it on the files in `inputs`.

    PYTHONPATH=CHECKOUT python tests/released/record.py tests/released/VERSION-COMMIT

CHECKOUT has the released commit. `reproduce` needs GAPCP_DATA to name Solomon's instances, and
only the keys of its output are kept.
"""

import contextlib
import io
import json
import shlex
import shutil
import sys
from pathlib import Path

from instances import example_instances
from surface import command_surface, keys, keys_of_output, python_surface, workbook_data

# Every release has `fingerprint` in this module, wherever it is defined.
from gpu_gapcp.benchmarks.campaign import fingerprint
from gpu_gapcp.cli import main

INPUTS = Path(__file__).resolve().parent / "inputs"
SMALL = "--generations 2 --population 10"
TINY = "--runs 2 --population 4 --generations 1 --memetic-seconds 0.001 --jobs 1"
SHEET = "stops.csv --capacity 50 --speed 30"
FLEET = "depots.csv --fleet vehicles.csv"
PARCELS = "parcels.csv --capacity 30 --speed 30 --vehicles 1 --reloads 2"

# Each row has a problem, the further flags of `solve`, and the plans that it writes.
PLANS = [
    (SHEET, "", ["plan.json", "plan.sol"]),
    (FLEET, "", ["fleet.json", "fleet.sol"]),
    (PARCELS, "", ["parcels.json"]),
    (PARCELS, "--initial parcels.json --keep 1", ["replanned.json"]),
    ("li-lim.txt", "", ["shipments.json", "shipments.sol"]),
    ("reloads.vrp", "", ["trips.json", "trips.sol"]),
    ("couriers.json", "", ["vroom.json"]),
    ("couriers.json", "--format vroom", ["vroom-reply.json"]),
    ("template.xlsx", "--output template-plan.xlsx", ["template-plan.json"]),
]
# Each row has a campaign file and the arguments of `bench` that write it. No instance has
# distances from latitudes, whose last bits, and so the fingerprint, may depend on the processor.
CAMPAIGNS = [
    ("campaign.jsonl", f"demo.txt mixed-tight-25 --algorithm ga-pcp,memetic --runs 2 {SMALL}"),
    ("rich.jsonl", f"li-lim.txt reloads.vrp couriers.json --algorithm memetic {SMALL}"),
]
# The exit status and the JSON keys of each are recorded. A seed's plan may change, so none of
# these may have a status or a key that depends on the luck of the search.
COMMANDS = [
    f"solve {FLEET} {SMALL} --json",
    f"solve {FLEET} {SMALL} --output new.geojson",
    f"solve {SHEET} {SMALL} --vehicles 1 --leave-out --json",
    f"solve {SHEET} {SMALL} --balance --json",
    f"solve {PARCELS} {SMALL} --initial parcels.json --keep 1 --json",
    f"solve couriers.json {SMALL} --json",
    f"solve couriers.json {SMALL} --initial vroom.json --format vroom --json",
    "solve absent.json --format vroom --json",
    f"solve {SHEET} --no-such-flag",
    f"check {FLEET} fleet.json --json",
    "check couriers.json vroom-reply.json --format vroom --json",
    "check li-lim.txt plan.sol --json",
    f"bench reloads.vrp --algorithm memetic {SMALL} --json",
    f"bench couriers.json --algorithm memetic {SMALL} --json",
    "bench demo.txt --output campaign.jsonl",
    "template new.xlsx",
    "template template.xlsx",
    "doctor --backend absent",
    "reproduce --runs 0",
]


def run(command):
    """Returns the exit status and what was printed."""
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            main(shlex.split(command))
    except SystemExit as stop:
        return stop.code, printed.getvalue()
    raise RuntimeError(f"{command} gave no exit status")


def output_of(command):
    """A plan that leaves a stop out has status 1, and is recorded like any other."""
    status, printed = run(command)
    if status not in (0, 1):
        raise RuntimeError(f"{command} ended with status {status}")
    return printed


def write(name, document):
    Path(name).write_text(json.dumps(document, indent=1) + "\n")


def write_rows(name, rows):
    """One row to a line keeps the file short."""
    Path(name).write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")


def record_plans():
    rows = []
    for problem, flags, files in PLANS:
        outputs = " ".join(f"--output {file}" for file in files)
        output_of(f"solve {problem} {SMALL} {flags} {outputs}")
        for file in files:
            status, printed = run(f"check {problem} {file} --json")
            checked = json.loads(printed)
            rows.append({"file": file, "problem": problem, "status": status, "checked": checked})
    write_rows("plans.json", rows)
    Path("check.json").write_text(output_of(f"check {SHEET} plan.json --json"))
    output_of(f"solve {SHEET} {SMALL} --output plan.csv --output plan.geojson")


def record_benchmarks():
    for file in ("bench.json", "bench.csv"):
        output_of(f"bench demo.txt {SMALL} --output {file}")
    for file, arguments in CAMPAIGNS:
        output_of(f"bench {arguments} --output {file}")
    write_rows("campaigns.json", [{"file": x, "arguments": y} for x, y in CAMPAIGNS])
    write("fingerprints.json", {name: fingerprint(x) for name, x in example_instances().items()})


def record_commands():
    rows = []
    for command in COMMANDS:
        status, printed = run(command)
        found = keys_of_output(command, printed)
        rows.append({"command": command, "status": status, "keys": sorted(found)})
    for path in Path().glob("new.*"):
        path.unlink()
    write_rows("commands.json", rows)
    doctor = json.loads(output_of("doctor --backend numpy --json"))
    reproduce = json.loads(output_of(f"reproduce {TINY} --json"))
    write("keys.json", {"doctor": sorted(keys(doctor)), "reproduce": sorted(keys(reproduce))})


def record(folder):
    # This fails if the folder exists, so that no release is recorded over.
    shutil.copytree(INPUTS, folder)
    with contextlib.chdir(folder):
        write("surface.json", python_surface() | {"commands": command_surface()})
        output_of("template template.xlsx")
        Path("template.json").write_text(json.dumps(workbook_data("template.xlsx")) + "\n")
        record_plans()
        record_benchmarks()
        record_commands()


if __name__ == "__main__":
    record(sys.argv[1])
