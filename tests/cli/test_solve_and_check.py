import csv
import json
import signal
from xml.etree import ElementTree

import pytest
import vrplib

from gpu_gapcp import shortest_paths
from gpu_gapcp.formats import files
from gpu_gapcp.problem.checker import check, scheduled_routes
from gpu_gapcp.problem.infeasibility import kept_apart, unservable
from tests.cases import SOLOMON, awkward_instance, optimum
from tests.conftest import ROOT, start_cli

EXAMPLE = (ROOT / "examples/stops.csv", "--capacity", 50, "--speed", 30)
QUICK = ("--generations", 2, "--population", 2)


@pytest.fixture
def write(tmp_path):
    def to(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return to


def test_every_output_holds_the_same_plan(cli, tmp_path):
    paths = [tmp_path / f"plan.{kind}" for kind in ("sol", "json", "csv", "geojson")]
    done = cli(
        "solve",
        *EXAMPLE,
        *QUICK,
        *(x for path in paths for x in ("--output", path)),
        "--plot",
        tmp_path / "a.png",
    )
    assert done.status == 0
    assert "Harbour Café" in " ".join(done.out.split())
    plan = json.loads(paths[1].read_text())
    assert (plan["format_version"], plan["seed"], plan["rounding"]) == (2, 1, "exact")
    assert plan["settings"]["algorithm"] == "memetic"
    assert vrplib.read_solution(paths[0])["routes"] == plan["routes"]
    rows = list(csv.DictReader(paths[2].read_text("utf-8-sig").splitlines()))
    assert [row["stop"] for row in rows] == [
        x for stops in plan["stops"] for x in ("Depot", *stops, "Depot")
    ]
    assert "13:00" <= next(row["start"] for row in rows if row["stop"] == "Tower Bistro") <= "15:00"
    assert sum(float(row["distance"]) for row in rows) == pytest.approx(plan["distance"], abs=0.01)
    features = json.loads(paths[3].read_text())["features"]
    assert len(features) == plan["vehicles"] + 13
    assert features[0]["geometry"]["coordinates"][0] == [5.11, 52.09], "longitude comes first"
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    for path in paths[:2]:
        verdict = json.loads(cli("check", EXAMPLE[0], path, *EXAMPLE[1:], "--json").out)
        assert (verdict["feasible"], verdict["cost_matches"]) == (True, True)
    again = json.loads(
        cli("solve", *EXAMPLE, "--initial", paths[0], "--algorithm", "ga", *QUICK, "--json").out
    )
    assert again["distance"] <= plan["distance"]


def test_names_stay_text(cli, write, tmp_path):
    sheet = write(
        "a.csv", "name,x,y\ndepot,0,0\n[/red],1,0\n=1+1,2,0\n$\\x$ <b>,3,0\n\x1b[2J,4,0\n"
    )
    done = cli("solve", sheet, *QUICK, "--output", tmp_path / "b.csv", "--plot", tmp_path / "b.svg")
    assert "[/red]" in done.out
    assert "\x1b" not in done.out
    assert ",'=1+1," in (tmp_path / "b.csv").read_text()
    assert "$\\x$ <b>" in list(ElementTree.parse(tmp_path / "b.svg").getroot().itertext())


def test_outputs_that_cannot_be_written_fail_before_the_search(refused, write, tmp_path):
    sheet = write("a.csv", "x,y\n0,0\n1,1\n")
    for flag, path, cause in (
        ("--output", tmp_path / "no/a.sol", "cannot write"),
        ("--output", sheet, "input file"),
        ("--plot", tmp_path / "a.gif", ".png or .svg"),
    ):
        assert cause in refused("solve", sheet, "--seconds", 9999, flag, path)


def test_a_failed_write_keeps_the_old_file(write, monkeypatch, tmp_path):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("a.sol", "old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(ValueError, match="No space"):
        files.replace_file(path, "new")
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def test_check_lists_each_violation(cli, write):
    done = cli("check", write("a.txt", SOLOMON), write("a.sol", "Route #1: 3 1 2\nRoute #2: 2\n"))
    assert done.status == 1
    assert done.out.splitlines()[1:] == [
        "- route 1: customer 1 is reached 30.5 late (at 80.5, due 50)",
        "- route 1: customer 2 is reached 5.9 late (at 125.9, due 120)",
        "- route 1: overloaded by 4 (load 24, capacity 20)",
        "- customer 2 is visited 2 times",
        "- customer 4 is missing: left out, though vehicle 3 is idle and could serve it",
    ]


def test_check_names_the_rounding_that_fits(cli, write, refused):
    instance = write("a.txt", SOLOMON.replace("120", "40.7"))
    # 5 + 15.556 + 17 and 40.746 + 30.418 + 10.630
    plan = write("a.sol", "Route #1: 1 3\nRoute #2: 2 4\nCost 119.35\n")
    assert "fits --rounding exact" in cli("check", instance, plan).out
    assert (
        "feasible under --rounding dimacs"
        in cli("check", instance, plan, "--rounding", "exact").out
    )
    assert "visits 9" in refused("check", instance, write("b.sol", "Route #1: 9"))


@pytest.mark.slow
def test_check_accepts_every_best_known_plan(cli, public):
    for path in public("*.sol"):
        (instance,) = (x for x in path.parent.glob(f"{path.stem}.*") if x != path)
        verdict = json.loads(cli("check", instance, path, "--json").out)
        assert (verdict["feasible"], verdict["cost_matches"]) == (True, True), path.name


def test_unservable_customers_are_explained_with_numbers(cli, write):
    rows = "depot,0,0,0,0,100\nheavy,1,0,12,,\nfar,30,40,1,,40\nlate,0,30,1,80,\nodd,1,1,1,9,8\n"
    done = cli(
        "solve",
        write("a.csv", "name,x,y,demand,ready,due\n" + rows),
        "--capacity",
        10,
        "--seconds",
        9999,
    )
    assert done.status == 1
    assert [x for x in done.out.splitlines() if x.startswith("- ")] == [
        "- heavy is missing: its demand of 12 is above a vehicle's capacity of 10",
        "- far is missing: the earliest arrival is 50, but it is due at 40",
        "- late is missing: the earliest return from there is 110, but the depot closes at 100",
        "- odd is missing: the window ends at 8, before it starts at 9",
    ]


@pytest.mark.parametrize(
    ("demand", "due", "proof"),
    [
        (6, 99, "at least 2 vehicles are needed, not 1, as the total demand"),
        (1, 10, "at least 3 vehicles are needed, not 1, as no two of these can share one: a, b, c"),
    ],
)
def test_too_small_a_fleet_gets_its_bound_and_the_nearest_plan(cli, write, demand, due, proof):
    stops = "".join(f"{place},{demand},{due}\n" for place in ("a,9,0", "b,0,9", "c,-9,0"))
    sheet = write("a.csv", "name,x,y,demand,due\ndepot,0,0,,\n" + stops)
    done = cli("solve", sheet, "--capacity", 12, "--vehicles", 1, *QUICK, "--json")
    plan = json.loads(done.out)
    assert (done.status, plan["feasible"]) == (1, False)
    assert proof in done.err
    assert sorted(stop for route in plan["routes"] for stop in route) == [1, 2, 3]


def test_the_proofs_never_condemn_a_feasible_instance():
    bounds = proofs = 0
    for seed in range(90):
        instance = awkward_instance(seed, 4, missing=0.2, unservable=True, horizon=110)
        _, fewest = optimum(instance, vehicle_cost=1e6)
        proofs += bool(unservable(instance))
        if fewest:
            assert not unservable(instance)
            bound = len(kept_apart(instance, shortest_paths))
            assert bound <= fewest
            bounds += bound == fewest > 1
    assert min(bounds, proofs) > 3


def test_the_timetable_leaves_later_but_breaks_nothing():
    later = 0
    for seed in range(40):
        instance = awkward_instance(seed, 2)
        if check(instance, [[1, 2]]).feasible:
            (trip,) = scheduled_routes(instance, [[1, 2]])
            early, late = trip.visits, trip.timetable()
            assert all(x.start <= instance.time_windows[x.node, 1] for x in late)
            assert late[-1].arrival == early[-1].arrival
            later += late[0].departure > early[0].departure
    assert later > 5


def test_ctrl_c_writes_the_best_plan_and_exits_130(native, tmp_path):
    process = start_cli(
        "solve",
        *EXAMPLE,
        "--seconds",
        600,
        "--output",
        tmp_path / "a.json",
        FORCE_COLOR="1",
        TERM="xterm",
    )
    while " km. Ctrl-C" not in (shown := process.stderr.read(200)):
        assert shown
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    plan = json.loads((tmp_path / "a.json").read_text())
    assert (process.returncode, plan["feasible"], plan["interrupted"]) == (130, True, True)


def test_a_closed_pipe_does_not_cost_the_plan(tmp_path):
    process = start_cli("solve", *EXAMPLE, *QUICK, "--output", tmp_path / "a.sol")
    process.stdout.close()
    assert "Traceback" not in process.stderr.read()
    process.wait()
    assert vrplib.read_solution(tmp_path / "a.sol")["routes"]
