"""Launches are cut by their measured time, and no result depends on where."""

import time
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import Evaluator, improve
from gpu_gapcp.backends.cuda import CudaBackend
from gpu_gapcp.backends.slicing import Slice, Work, slices
from gpu_gapcp.doctor.annealing import ANNEALING_PROBLEMS
from gpu_gapcp.doctor.search_steps import SEARCH_STEPS
from tests.cases import random_tours


def timed_slices(monkeypatch, work, first_steps, seconds_per_step):
    """Return each slice of about a second, with its time on a made-up clock."""
    now, found = [0.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    for part in slices(work, first_steps, 1, wait=lambda: None):
        waves = -(-len(part.items) // work.workers)
        found.append((part, waves * (part.end - part.begin) * work.steps * seconds_per_step))
        now[0] += found[-1][1]
    return found


@pytest.mark.parametrize("items", [1, 8, 9, 1000])
@pytest.mark.parametrize("steps", [0, 1, 7, 2500])
@pytest.mark.parametrize("seconds_per_step", [1e-6, 3e-3, 0.02])
def test_slices_do_all_of_each_item_in_order_and_none_is_long(
    monkeypatch, items, steps, seconds_per_step
):
    work = Work(range(5, 5 + items), 8, steps, can_pause=True)
    done = dict.fromkeys(work.items, 0)
    for part, seconds in timed_slices(monkeypatch, work, 32, seconds_per_step):
        assert seconds <= 1.001 or steps == 0
        assert part.end == 1 or len(part.items) <= 8, "only one wave is paused at a time"
        for item in part.items:
            assert done[item] == part.begin < part.end
            done[item] = part.end
    assert set(done.values()) == {1}


def test_items_that_cannot_pause_go_in_whole_waves(monkeypatch):
    found = timed_slices(monkeypatch, Work(range(100), 8, steps=10), 1, 0.03)
    assert [len(part.items) for part, _ in found] == [8, 24, 24, 24, 20]


def test_short_work_is_not_waited_for():
    assert list(slices(Work(range(16), 8, 10), 20, 1, wait=None)) == [Slice(range(16))]


def in_smallest_slices(first_steps):
    return mock.patch.multiple(CudaBackend, launch_seconds=0, first_steps=first_steps)


def batches_of(cupy, kernel):
    return [launch.arguments[1][0] for launch in cupy.launches if launch.name == kernel]


@pytest.mark.parametrize("kernel", ANNEALING_PROBLEMS)
def test_a_chain_that_pauses_after_every_move_ends_as_on_a_cpu(native, simulator, kernel):
    instance = ANNEALING_PROBLEMS[kernel]()
    tours = np.pad(random_tours(0, 5, instance.customers), ((0, 0), (1, 19)))
    moves = instance.customers + 9  # The last nine are hot.
    expected = improve(Evaluator(instance, native, cut="given"), tours, moves)
    with simulator() as cupy, in_smallest_slices(3):
        cupy.blocks = 1  # So the tours take two waves.
        found = improve(Evaluator(instance, "cuda", cut="given"), tours, moves)
    assert np.array_equal(found, expected)
    assert sum(batch["end"] < 1 for batch in batches_of(cupy, kernel)) > moves


@pytest.mark.parametrize("step", ["set partitioning", "column generation"])
def test_the_pool_can_pause_at_any_step(simulator, step):
    with simulator() as cupy, in_smallest_slices(1):
        assert SEARCH_STEPS[step]("cuda") is None
    assert len(batches_of(cupy, "pool_routes")) > 100


def test_the_evaluator_goes_wave_by_wave_if_need_be(native, simulator):
    instance = ANNEALING_PROBLEMS["anneal_all"]()
    tours = random_tours(0, 20, instance.customers)
    with simulator() as cupy, in_smallest_slices(1):
        found = Evaluator(instance, "cuda", cut="given")(tours)
    assert np.array_equal(found.cost, Evaluator(instance, native, cut="given")(tours).cost)
    ranges = [(batch["first"], batch["last"]) for batch in batches_of(cupy, "score_all")]
    assert ranges == list(pairwise([0, 8, 16, 20]))
