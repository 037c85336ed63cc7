"""The server beside pyvroom, and under a mixed load. It needs Linux, and no data.

`race` sends the same requests to both, one at a time, with one thread each. Our time is that of
the whole HTTP exchange. VROOM's is that of reading a file and solving it at level 5, in a process
that is already running. At 1,000 tasks VROOM takes about a quarter of an hour for each request.

`load` has 16 clients send 2,000 requests, of which a tenth are bad.
"""

import argparse
import json
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from peers import apart
from timing import Targets
from vroom_requests import KINDS, Problem, request

sys.path.append(str(Path(__file__).parent.parent))
from tests.service.running import Server

_SEEDS = {10: 20, 100: 3, 1000: 1}
_CLIENTS = 16
_REQUESTS = 2000


class Answer(NamedTuple):
    seconds: float
    unassigned: int
    cost: int


def _vroom(bodies: list[str]) -> list[Answer]:
    import vroom

    answers = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        for body in [json.dumps(request(3, "loads", 0)), *bodies]:
            path.write_text(body)
            started = time.perf_counter()
            solution = vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1)
            seconds = time.perf_counter() - started
            summary = solution.to_dict()["summary"]
            answers.append(Answer(seconds, summary["unassigned"], summary["cost"]))
    return answers[1:]  # The first only warms it up.


def _ours(server: Server, body: str) -> Answer:
    started = time.perf_counter()
    summary = server.ask(body).reply["summary"]
    assert not summary["violations"]
    return Answer(time.perf_counter() - started, summary["unassigned"], summary["cost"])


def race(sizes: list[int], kinds: list[str], targets: Targets) -> None:
    with Server("--solvers", 1, "--threads", 1) as server:
        for tasks in sizes:
            for kind in kinds:
                bodies = [json.dumps(request(tasks, kind, seed)) for seed in range(_SEEDS[tasks])]
                theirs = apart(_vroom, bodies, time_out=3 * 3600)
                ours = [_ours(server, body) for body in bodies]
                _judge(f"{tasks} tasks, {kind}", ours, theirs, targets)
                if tasks == 10:
                    milliseconds = 1000 * median(answer.seconds for answer in ours)
                    targets.expect("  our median time, ms", milliseconds, most=30)


def _judge(name: str, ours: list[Answer], theirs: list[Answer], targets: Targets) -> None:
    pairs = list(zip(ours, theirs, strict=True))
    our_time, their_time = (fmean(answer.seconds for answer in side) for side in (ours, theirs))
    ratios = [our.cost / their.cost for our, their in pairs if our.unassigned == their.unassigned]
    cost = f"{100 * (fmean(ratios) - 1):+.2f}% where both serve as many" if ratios else "-"
    left_out = [sum(answer.unassigned for answer in side) for side in (ours, theirs)]
    print(f"{name}: {our_time:.4g} s against {their_time:.4g} s; cost {cost}; ", end="")
    print("tasks left out: {} against {}".format(*left_out))
    targets.expect("  our time over VROOM's", our_time / their_time, most=1)
    worse = sum((our.unassigned, our.cost) > (their.unassigned, their.cost) for our, their in pairs)
    targets.expect(f"  plans of {len(pairs)} that rank below VROOM's", worse, most=0)


def _mixed_request(number: int) -> tuple[Problem | str, int]:
    """Return a body, and the status that it should get."""
    random = np.random.default_rng(number)
    problem = request(int(random.choice([3, 5, 10, 10, 20, 30])), KINDS[number % 3], number)
    if number % 10:
        return problem, 200
    bad = [
        (json.dumps(problem)[:-9], 400),
        (problem | {"vehicles": []}, 400),
        (problem | {"jobs": [{"id": 1, "location_index": 999}]}, 400),
        ("[" * 100_000, 400),
        (problem | {"jobs": [{"id": job} for job in range(1001)]}, 413),
        (problem | {"vehicles": problem["vehicles"] * 201}, 413),
    ]
    return bad[number // 10 % len(bad)]


def _megabytes(server: Server) -> float:
    """Return the resident memory of the server and its solvers."""
    processes = [server.process.pid, *server.solvers()]
    statuses = [Path(f"/proc/{pid}/status").read_text() for pid in processes]
    return sum(int(re.search(r"VmRSS:\s+(\d+)", status)[1]) for status in statuses) / 1000


def load(targets: Targets) -> None:
    def is_right(number: int) -> bool:
        body, status = _mixed_request(number)
        return server.ask(body).status == status

    with Server() as server, ThreadPoolExecutor(_CLIENTS) as clients:
        started = time.perf_counter()
        wrong = 0
        memory = []
        slowest_health = 0.0
        for number, right in enumerate(clients.map(is_right, range(_REQUESTS)), 1):
            wrong += not right
            if number % (_REQUESTS // 10) == 0:
                memory.append(_megabytes(server))
                asked = time.perf_counter()
                wrong += server.ask(path="/health", method="GET").status != 200
                slowest_health = max(slowest_health, time.perf_counter() - asked)
        rate = _REQUESTS / (time.perf_counter() - started)
    print(f"{rate:.0f} requests a second; /health took at most {1000 * slowest_health:.0f} ms")
    print("MB after each tenth:", *(f"{megabytes:.1f}" for megabytes in memory))
    targets.expect("wrong statuses", wrong, most=0)
    targets.expect(
        "growth of memory after the first fifth, %", 100 * (memory[-1] / memory[1] - 1), most=3
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("race", "load"))
    parser.add_argument("--tasks", type=int, nargs="+", choices=_SEEDS, default=list(_SEEDS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    verdicts = Targets()
    if options.part == "race":
        race(options.tasks, options.kinds, verdicts)
    else:
        load(verdicts)
    verdicts.exit()
