"""The race against VROOM: each problem gets the time that VROOM takes at exploration level 5.

Both run on one thread. Problems are ORTEC's roads under GAPCP_DATA with seeded rules, and Li and
Lim's instances under GAPCP_RICH. The checker judges both plans, and prices them as VROOM does.
"""

import argparse
import json
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from peers import apart
from timing import Targets

from gpu_gapcp import Instance, check, read_instance, solve
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stored_stops import routes_on
from gpu_gapcp.formats.vroom.reply import reply_of

Problem = dict[str, Any]
MIXES = (
    ("breaks", "windows", "kinds"),
    ("shipments", "skills", "setups"),
    ("breaks", "shipments", "limits", "pickups"),
    ("windows", "kinds", "skills", "limits"),
    ("breaks", "windows", "shipments", "kinds", "skills", "setups", "limits", "pickups"),
    ("breaks", "priorities"),
)
_HOUR = 3600


def _whole(values: Any, scale: float = 1) -> Any:
    return np.rint(np.multiply(values, scale)).astype(int).tolist()


def _task(instance: Instance, node: int, scale: float = 1) -> Problem:
    times = instance.time_windows[[node]], instance.service_times[node]
    windows, service = (_whole(x, scale) for x in times)
    return {"id": node, "location_index": node, "time_windows": windows, "service": service}


def _durations(instance: Instance, scale: float = 1) -> list[list[int]]:
    nodes = np.arange(instance.customers + 1)
    return _whole(instance.duration(nodes[:, None], nodes), scale)


def _vehicles(instance: Instance, count: int, scale: float = 1) -> list[Problem]:
    shift, room = _whole(instance.time_windows[0], scale), [int(instance.capacity)]
    own = {"start_index": 0, "end_index": 0, "capacity": room, "time_window": shift}
    return [{"id": k} | own for k in range(count)]


def from_li_lim(path: Path) -> Problem:
    """In thousandths, with the file's whole fleet."""
    instance = read_instance(path)
    shipments = [
        {"pickup": _task(instance, x, 1000), "delivery": _task(instance, y, 1000)}
        | {"amount": [int(instance.pickups[x])]}
        for x, y in instance.shipments
    ]
    return {
        "shipments": shipments,
        "vehicles": _vehicles(instance, instance.vehicles, 1000),
        "matrices": {"car": {"durations": _durations(instance, 1000)}},
    }


def from_ortec(path: Path, rules: tuple[str, ...]) -> Problem:
    """With `priorities` the fleet is too small. Otherwise it has room to spare."""
    instance, routes = read_instance(path), len(read_plan(path.with_suffix(".sol")).routes)
    random, durations = np.random.default_rng(instance.customers), _durations(instance)
    tasks = [_task(instance, 1 + x) for x in _whole(random.permutation(instance.customers))]
    orders, shipments = [], []
    for task in tasks:
        ((ready, due),) = task["time_windows"]
        if "windows" in rules and due - ready > 3 * _HOUR and random.random() < 0.5:
            third = (due - ready) // 3
            task["time_windows"] = [[ready, ready + third], [due - third, due]]
        task |= {"setup": 120} if "setups" in rules else {}
        order = {"skills": [1]} if "skills" in rules and random.random() < 0.15 else {}
        orders.append(
            order | ({"priority": int(random.integers(4))} if "priorities" in rules else {})
        )
    for _ in range(len(tasks) // 8 * ("shipments" in rules)):
        pickup, delivery = sorted(
            (tasks.pop(), tasks.pop()), key=lambda x: x["time_windows"][-1][1]
        )
        delivery["time_windows"][-1][1] += _HOUR
        amount = [int(instance.demands[pickup["id"]])]
        shipments.append({"pickup": pickup, "delivery": delivery, "amount": amount} | orders.pop())
    for task, order in zip(tasks, orders, strict=False):
        kind = "pickup" if "pickups" in rules and random.random() < 0.2 else "delivery"
        task |= order | {kind: [int(instance.demands[task["id"]])]}

    vehicles = _vehicles(instance, routes - 2 if "priorities" in rules else 2 * routes + 4)
    for k, vehicle in enumerate(vehicles):
        middle = sum(vehicle["time_window"]) // 2
        lunch = {"id": 1, "service": 1800, "time_windows": [[middle - _HOUR, middle + _HOUR]]}
        small = {"capacity": [2 * vehicle["capacity"][0] // 3], "speed_factor": 1.1}
        terms = {
            "breaks": {"breaks": [lunch]},
            "skills": {"skills": [1] * (k % 3 > 0)},
            "limits": {"max_tasks": 22, "max_travel_time": 4 * _HOUR},
            "kinds": small | {"costs": {"fixed": 600, "per_hour": 3000}}
            if k % 2
            else {"costs": {"fixed": 1500}},
        }
        for rule in rules:
            vehicle |= terms.get(rule, {})
    matrices = {"car": {"durations": durations}}
    return {"jobs": tasks, "shipments": shipments, "vehicles": vehicles, "matrices": matrices}


def _vroom(path: Path) -> tuple[Problem, float]:
    import vroom

    problem, started = vroom.Input.from_json(path), time.perf_counter()
    solution = problem.solve(exploration_level=5, nb_threads=1)
    return solution.to_dict(), time.perf_counter() - started


def race(problem: Problem, seed: int) -> tuple[float, Problem, Problem]:
    """VROOM's seconds, and the summaries of its plan and ours."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(problem))
        reply, seconds = apart(_vroom, path, time_out=900)
        (theirs := Path(folder, "reply.json")).write_text(json.dumps(reply))
        instance = read_instance(path)
        plans = [check(instance, routes_on(instance, read_plan(theirs)))]
    plans.append(solve(instance, seconds=seconds, seed=seed, threads=1))
    return seconds, *(reply_of(instance, plan)["summary"] for plan in plans)


def problems() -> dict[str, Problem]:
    roads = sorted(Path(os.environ.get("GAPCP_DATA", "")).glob("**/ORTEC-*.txt"))
    pairs = sorted(Path(os.environ.get("GAPCP_RICH", ""), "li_lim").glob("*.txt"))
    if not roads or not pairs:
        raise SystemExit("the instances were not found: set GAPCP_DATA and GAPCP_RICH")
    roads = [x for x in roads if int(x.stem.split("-")[-2][1:]) < 400]
    found = {
        f"{path.stem[-8:]} {'+'.join(rules)}": from_ortec(path, rules)
        for path, rules in zip(roads * len(MIXES), MIXES, strict=False)
    }
    return found | {x.stem: from_li_lim(x) for x in pairs if "_10_" not in x.stem}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, targets, savings, lost, dearer = parser.parse_args(), Targets(), [], 0, 0
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        runs = {name: pool.submit(race, x, options.seed) for name, x in problems().items()}
        for name, run in runs.items():
            seconds, theirs, ours = run.result()
            savings.append(100 * (1 - ours["cost"] / theirs["cost"]))
            served = [(x["priority"], -x["unassigned"]) for x in (theirs, ours)]
            lost += bool(ours["violations"] or (served[1], savings[-1]) < (served[0], 0))
            dearer += savings[-1] < 0
            sides = (
                f"{x['cost']} ({x['priority']} priority, {x['unassigned']} left out)"
                for x in (theirs, ours)
            )
            print(
                "{}, {:.1f} s: VROOM {}, memetic {}: {:.2f}% cheaper".format(
                    name, seconds, *sides, savings[-1]
                ),
                flush=True,
            )
    targets.expect("plans that rank below VROOM's", lost, most=0)
    targets.expect("plans that cost more, even for serving more", dearer, most=0)
    targets.expect("mean saving, %", fmean(savings), least=2)
    targets.exit()
