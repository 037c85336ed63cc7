"""The server under load, and when clients, solvers or the server itself go away."""

import os
import signal
import sys

import numpy as np
import pytest

from tests.formats.vroom.cases import SMALL
from tests.service.running import Server, answer, cpu_seconds, eventually, is_running

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the tests read /proc"),
]


def long_problem(**options):
    """Left alone, its search takes 20 seconds."""
    random = np.random.default_rng(1)
    return {
        "vehicles": [{"id": k, "start_index": 0, "capacity": [30]} for k in range(40)],
        "jobs": [{"id": k, "location_index": k % 100, "delivery": [1]} for k in range(1000)],
        "matrix": random.integers(1, 999, (100, 100)).tolist(),
        "options": options,
    }


def test_an_overflow_is_refused_and_a_client_that_hangs_up_frees_its_place():
    with Server("--solvers", 1, "--queue", 1) as server:
        working = server.send(long_problem())
        solver = server.busy_solver()
        waiting = server.send(SMALL)
        assert server.ask(path="/health", method="GET").status == 200
        refused = server.ask(SMALL)
        assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
        assert server.ask({"jobs": [{}] * 1001}).status == 413  # It does not wait its turn.

        waiting.close()
        eventually(lambda: "hung up" in server.log)
        waiting = server.send(SMALL)
        before = cpu_seconds(solver)
        working.close()
        assert answer(waiting).status == 200
        assert not is_running(solver) or cpu_seconds(solver) < before + 5


def test_a_solver_that_dies_fails_only_its_own_request():
    with Server("--solvers", 2) as server:
        doomed = server.send(long_problem())
        victim = server.busy_solver()
        spared = server.send(long_problem(l=2))
        os.kill(victim, signal.SIGKILL)
        lost = answer(doomed)
        assert (lost.status, lost.reply["code"], answer(spared).status) == (500, 1, 200)

        assert [server.ask(SMALL).status for _ in range(2)] == [200] * 2
        for idle in server.solvers():
            os.kill(idle, signal.SIGKILL)
            eventually(lambda pid=idle: not is_running(pid))
        assert [server.ask(SMALL).status for _ in range(3)] == [200] * 3


def test_a_request_goes_to_the_next_solver_if_the_first_dies_before_it_takes_it():
    with Server("--solvers", 1) as server:
        [solver] = server.solvers()
        os.kill(solver, signal.SIGSTOP)  # Like a solver that is dying, it exists and reads nothing.
        waiting = server.send(SMALL)
        server.ask(path="/health", method="GET")  # By now the request before it has been read.
        os.kill(solver, signal.SIGKILL)
        assert answer(waiting).status == 200


def test_a_solver_that_hangs_is_replaced():
    with Server("--solvers", 1, "--max-seconds", 1) as server:
        [solver] = server.solvers()
        os.kill(solver, signal.SIGSTOP)
        assert [server.ask(SMALL).status for _ in range(2)] == [504, 200]
        assert not is_running(solver)


def test_a_search_that_reaches_the_limit_returns_its_best_plan():
    with Server("--solvers", 1, "--max-seconds", 1) as server:
        done = server.ask(long_problem())
        assert (done.status, done.reply["unassigned"]) == (200, [])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_every_process_lets_the_work_in_hand_finish(number):
    with Server("--solvers", 1) as server:
        working = server.send(long_problem(l=2))
        solver = server.busy_solver()
        waiting = server.send(SMALL)
        server.ask(path="/health", method="GET")  # By now the request before it has been read.
        os.killpg(server.process.pid, number)
        assert [answer(connection).status for connection in (working, waiting)] == [200, 200]
        assert server.process.wait(30) == 0
        assert not is_running(solver)
        assert "Traceback" not in server.log
        with pytest.raises(ConnectionRefusedError):
            server.ask(SMALL)


def test_no_solver_outlives_a_server_that_is_killed():
    with Server("--solvers", 1) as server:
        connection = server.send(long_problem())
        solver = server.busy_solver()
        server.process.kill()
        eventually(lambda: not is_running(solver), seconds=10)
        connection.close()
