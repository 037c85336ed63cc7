"""Seeded VROOM problems that use every key, and VROOM itself in a process of its own."""

import copy
import json
import subprocess
import sys

import numpy as np

AS_VROOM = "--format", "vroom", "--json"
QUICK = "--generations", 4, *AS_VROOM
SMALL = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, "capacity": [3]}],
    "jobs": [{"id": k, "location_index": k, "delivery": [k]} for k in (1, 2, 3)],
    "matrices": {"car": {"durations": [[10 * abs(x - y) for y in range(4)] for x in range(4)]}},
}
_PEER = """
import json, sys, vroom
replies = []
for problem in json.load(sys.stdin):
    with open(sys.argv[1], "w") as file:
        json.dump(problem, file)
    try:
        replies.append(vroom.Input.from_json(sys.argv[1]).solve(int(sys.argv[2]), 1).to_dict())
    except Exception as error:
        replies.append({"code": 2, "error": str(error)})
json.dump(replies, sys.stdout)
"""
_PLANNING_PEER = """
import json, sys, vroom
for problem in json.load(sys.stdin):
    with open(sys.argv[1], "w") as file:
        json.dump(problem, file)
    vroom.main(["vroom", "-c", "-t", "1", "-i", sys.argv[1]])
"""


def vroom_replies(problems, folder, exploration=5):
    command = [sys.executable, "-c", _PEER, folder / "for-vroom.json", str(exploration)]
    done = subprocess.run(
        command, input=json.dumps(problems), capture_output=True, text=True, timeout=120, check=True
    )
    return json.loads(done.stdout)


def vroom_plans(problems, folder):
    """The replies of `vroom -c`, whose errors end its process."""
    replies = []
    while len(replies) < len(problems):
        command = [sys.executable, "-c", _PLANNING_PEER, folder / "for-vroom.json"]
        rest = json.dumps(problems[len(replies) :])
        done = subprocess.run(command, input=rest, capture_output=True, text=True, timeout=120)
        assert done.stdout, done.stderr
        replies += map(json.loads, done.stdout.splitlines())
    return replies


def comparable(part):
    """A part of a reply without what we add to VROOM's, and with its sets in one order."""
    if isinstance(part, list):
        return list(map(comparable, part))
    if not isinstance(part, dict):
        return part
    kept = {
        key: comparable(value)
        for key, value in part.items()
        if key not in ("reason", "warnings", "computing_times")
    }
    for key in {"violations", "unassigned"} & kept.keys():
        if isinstance(kept[key], list):
            kept[key].sort(key=lambda entry: str(sorted(entry.items())))
    return kept


def without(key, part):
    if isinstance(part, list):
        return [without(key, entry) for entry in part]
    if isinstance(part, dict):
        return {name: without(key, value) for name, value in part.items() if name != key}
    return part


def changed(path, value):
    """SMALL with one value set, or with None taken out."""
    parent = problem = copy.deepcopy(SMALL)
    *keys, last = (int(x) if x.isdecimal() else x for x in path.split("."))
    for key in keys:
        parent = parent[key]
    parent.pop(last) if value is None else parent.__setitem__(last, value)
    return problem


def with_steps(problem, reply):
    """The problem with the reply's routes to start from."""
    steps = {
        route["vehicle"]: [{x: y[x] for x in ("type", "id") if x in y} for y in route["steps"]]
        for route in reply["routes"]
    }
    return problem | {
        "vehicles": [x | {"steps": steps.get(x["id"], [])} for x in problem["vehicles"]]
    }


def with_random_steps(problem, seed):
    """The problem in plan mode, with most of its tasks and breaks dealt out in any order."""
    random = np.random.default_rng(seed)
    tasks = [{"type": "job", "id": job["id"]} for job in problem["jobs"]]
    for shipment in problem["shipments"]:
        tasks += [{"type": end, "id": shipment[end]["id"]} for end in ("pickup", "delivery")]
    owners = random.integers(len(problem["vehicles"]) + 1, size=len(tasks))
    vehicles = []
    for number, vehicle in enumerate(problem["vehicles"]):
        steps = [task for task, owner in zip(tasks, owners, strict=True) if owner == number]
        breaks = [{"type": "break", "id": x["id"]} for x in vehicle.get("breaks", ())]
        steps += [step for step in breaks if random.random() < 0.8]
        random.shuffle(steps)
        if random.random() < 0.5:
            steps = [{"type": "start"}, *steps, {"type": "end"}]
        if steps and random.random() < 0.3:
            key = str(random.choice(["service_at", "service_after", "service_before"]))
            opens = vehicle.get("time_window", [0])[0]
            random.choice(steps)[key] = opens + int(random.integers(9000))
        vehicles.append(vehicle | {"steps": steps})
    return problem | {"vehicles": vehicles, "options": {"c": True}}


def random_problem(seed, jobs=8, shipments=3, vehicles=3):
    random = np.random.default_rng(seed)
    places, origin = 2 + jobs + shipments, [0, 1_790_000_000][seed % 4 == 3]
    dimensions = int(random.integers(3))

    def some(low, high, count=None):
        return np.asarray(random.integers(low, high, count)).tolist()

    def maybe(chance, **keys):
        return {key: value for key, value in keys.items() if random.random() < chance}

    def windows(first, last, shortest, longest):
        found, due = [], origin + first
        for _ in range(some(1, 4)):
            ready = due + some(1, last - first if not found else 2500)
            found.append([ready, due := ready + some(shortest, longest)])
        return found

    def loads(most, *keys):
        return maybe(0.7 * bool(dimensions), **{x: some(0, most, dimensions) for x in keys})

    def stop(number):
        index = some(0, places)
        own = {"id": number, "location_index": index, "location": points[index].round(4).tolist()}
        own |= maybe(0.6, service=some(0, 500), time_windows=windows(0, 8000, 100, 2500))
        own |= maybe(0.3, setup=some(0, 300), description=f"stop {number}")
        return own | maybe(
            0.2, setup_per_type={"van": some(0, 300)}, service_per_type={"bike": some(0, 500)}
        )

    def order():
        return maybe(0.25, skills=some(1, 3, 1), priority=some(0, 101))

    def matrix(scale):
        lengths = np.linalg.norm(points[:, None] - points, axis=2)
        return (scale * lengths * random.uniform(1, 1.2, lengths.shape)).astype(int).tolist()

    def rest(number):
        own = {"id": number, "service": some(0, 900)} | maybe(0.3, description="lunch")
        own |= maybe(
            0.9 + bool(origin),
            time_windows=windows(1000 + 3000 * number, 3000 + 3000 * number, 300, 2000),
        )
        return own | maybe(0.25 * bool(dimensions), max_load=some(2, 12, dimensions))

    def vehicle(number):
        own = {"id": 10 * number} | maybe(
            0.4, profile="bike", type=str(random.choice(["van", "bike"]))
        )
        for key in [["start", "end"], ["start", "end"], ["start"], ["end"]][some(0, 4)]:
            own |= {f"{key}_index": (index := some(0, 2)), key: points[index].round(4).tolist()}
        own |= {"capacity": some(8, 20, dimensions)} if dimensions else {}
        own |= maybe(
            0.7 + bool(origin), time_window=[origin + some(0, 1000), origin + some(9000, 14000)]
        )
        own |= maybe(
            0.6, breaks=[rest(k) for k in range(some(0, 2), -1, -1)], skills=[1, 2][some(0, 2) :]
        )
        own |= maybe(
            0.25, max_tasks=some(2, 9), max_travel_time=some(1500, 5000), description="red"
        )
        own |= maybe(0.25, max_distance=some(15_000, 50_000), speed_factor=some(50, 160) / 100)
        rates = {"per_hour": some(0, 7200), "per_km": some(0, 200)}
        rates = {} if tolled and own.get("profile") else rates
        return own | maybe(
            0.6, costs=maybe(0.6, fixed=some(0, 2000), per_task_hour=some(0, 3600), **rates)
        )

    points, tolled = random.random((places, 2)), random.random() < 0.4
    matrices = {
        x: {"durations": matrix(y), "distances": matrix(9000)}
        for x, y in (("car", 900), ("bike", 1300))
    }
    matrices["bike"] |= {"costs": matrix(700)} if tolled else {}
    return {
        "jobs": [
            stop(k) | order() | loads(6, *[["delivery", "pickup"], ["amount"]][k % 5 == 4])
            for k in range(jobs)
        ],
        "shipments": [
            {"pickup": stop(k), "delivery": stop(k), "amount": some(0, 6, dimensions)} | order()
            for k in range(shipments)
        ],
        "vehicles": list(map(vehicle, range(vehicles))),
        "matrices": matrices,
    }
