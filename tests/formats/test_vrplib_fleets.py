"""VRPLIB's sections for fleets, the published plans for them, and `bench` on such files."""

import json
import os
from pathlib import Path

import pytest

from gpu_gapcp import InputError, read_instance

RICH = os.environ.get("GAPCP_RICH") and Path(os.environ["GAPCP_RICH"]).resolve()
DEPOTS = """\
NAME: two
TYPE: MDVRP
EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 5
VEHICLES: 3
VEHICLES_MAX_DURATION: 30
NODE_COORD_SECTION
1 0 0
2 100 0
3 3 4
4 100 6
5 100 8
DEMAND_SECTION
1 0
2 0
3 5
4 5
5 5
CAPACITY_SECTION
1 5
2 5
3 10
VEHICLES_DEPOT_SECTION
1 1
2 2
3 2
DEPOT_SECTION
1
2
EOF
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "two.vrp").write_text(DEPOTS)
    return path


def test_a_sol_file_has_a_line_for_each_vehicle_and_counts_the_depots_first(cli, file):
    assert cli("solve", file, "--generations", 4, "--output", file.with_suffix(".sol")).status == 0
    lines = file.with_suffix(".sol").read_text().splitlines()
    routes = [sorted(x.partition(":")[2].split()) for x in lines if x.startswith("Route")]
    assert routes == [["2"], [], ["3", "4"]]
    verdict = json.loads(cli("check", file, file.with_suffix(".sol"), "--json").out)
    assert (verdict["cost"], verdict["cost_matches"], verdict["route_vehicles"]) == (
        26,
        True,
        [1, 3],
    )


def test_the_vehicle_of_a_route_matters(cli, file):
    file.with_suffix(".sol").write_text("Route #1: 2\nRoute #2: 3 4\n")
    assert "route 2: overloaded by 5" in cli("check", file, file.with_suffix(".sol")).out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 2\nDEPOT", "3 4\nDEPOT", "depot"),
        ("3 10\n", "", "CAPACITY_SECTION"),
        ("EOF", "VEHICLES_MAX_RELOADS: 1", "needs VEHICLES_RELOAD_DEPOT_SECTION"),
    ],
)
def test_bad_sections_are_named(file, old, new, cause):
    file.write_text(DEPOTS.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_instance(file)


def test_a_campaign_keeps_vehicles_and_costs_and_notices_a_changed_fleet(cli, refused, file):
    file.with_suffix(".sol").write_text("Route #1: 2\nRoute #2: 3\nRoute #3: 4\n")
    job = "bench", file, "--generations", 4, "--output", file.with_suffix(".jsonl"), "--resume"
    for _ in range(2):
        found = json.loads(cli(*job, "--json").out)
        (row,), (run,) = found["results"], found["runs"]
        assert (row["best"], row["best_known"], run["route_vehicles"]) == (26, 38, [1, 3])
    file.write_text(DEPOTS.replace("DURATION: 30", "DURATION: 31"))
    assert "two has changed" in refused(*job)


@pytest.mark.skipif(not RICH, reason="GAPCP_RICH is not set")
@pytest.mark.parametrize("name", ["mdvrptw", "sdvrptw", "hfvrp", "pcvrptw", "vrpb"])
def test_check_accepts_every_published_plan_at_its_stated_cost(cli, name):
    paths = sorted((RICH / name).glob("*.vrp"))
    assert paths
    for path in paths:
        verdict = json.loads(cli("check", path, path.with_suffix(".sol"), "--json").out)
        assert (verdict["feasible"], verdict["cost_matches"]) == (True, True), path.name
