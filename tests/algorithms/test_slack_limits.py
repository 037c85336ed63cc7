"""A limit is ignored only while the checker finds that it does not bind."""

import pytest

from gpu_gapcp import Instance, Vehicle, check, solve
from gpu_gapcp.algorithms import slack_limits
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.benchmarks.builtin import generate

PLAIN = generate("mixed", "wide", 60)


def limited(count=None, **limits):
    return Instance(
        PLAIN.coordinates,
        demands=PLAIN.demands,
        time_windows=PLAIN.time_windows,
        service_times=PLAIN.service_times,
        rounding=PLAIN.rounding,
        fleet=[Vehicle(count, PLAIN.capacity, **limits)],
    )


@pytest.fixture
def annealers(monkeypatch):
    """The annealing kernels that a search uses, in order and without repeats."""
    used = []
    launch = NativeBackend.launch

    def noting(self, kernel, *items, **arguments):
        if kernel.startswith("anneal") and used[-1:] != [kernel]:
            used.append(kernel)
        launch(self, kernel, *items, **arguments)

    monkeypatch.setattr(NativeBackend, "launch", noting)
    return used


@pytest.mark.parametrize(
    "limits",
    [
        {"max_stops": 50},
        {"max_distance": 1e4},
        {"max_driving": 1e4},
        {"max_duration": PLAIN.time_windows[0, 1]},
        {"max_stops": 50, "fixed_cost": 10, "count": 20},
    ],
    ids=str,
)
def test_a_limit_that_never_binds_leaves_the_plain_kernel(native, annealers, limits):
    seen = []
    result = solve(limited(**limits), generations=4, backend=native, on_progress=seen.append)
    assert annealers == ["anneal_mixed", "anneal_timed"]
    assert result.feasible
    assert [progress.generation for progress in seen] == [0, 1, 2, 3, 4]
    assert result.history[-1].cost == result.cost < result.history[0].cost


def test_a_limit_that_binds_from_the_start_is_never_ignored(native, annealers):
    assert solve(limited(max_stops=5), generations=2, backend=native).feasible
    assert annealers == ["anneal_mixed"]


@pytest.mark.parametrize(
    "limits",
    [
        {"max_stops": 5},
        pytest.param({"max_distance": 150}, marks=pytest.mark.slow),
        pytest.param({"max_duration": 400}, marks=pytest.mark.slow),
    ],
)
def test_a_limit_that_comes_to_bind_is_kept_from_then_on(
    real_backend, annealers, monkeypatch, limits
):
    monkeypatch.setattr(slack_limits.SlackLimits, "are_slack_in", lambda *_: True)
    instance = limited(**limits)
    free = solve(limited(), generations=4, backend=real_backend)
    assert not check(instance, free.routes).feasible
    annealers.clear()
    result = solve(instance, generations=4, backend=real_backend)
    assert check(instance, result.routes).feasible
    assert result.history[-1].cost == result.cost < result.history[0].cost
    assert real_backend != "native" or annealers[-1] == "anneal_mixed"
