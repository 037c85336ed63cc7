"""What `auto` does on a machine with a card, given made-up speeds."""

import json
import logging

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, shortest_paths, solve, solve_many
from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import choice, get_backend, speeds
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.backends.speeds import Kind, Speed, speed_of
from gpu_gapcp.benchmarks.builtin import builtin_instance
from tests.cases import random_batch, random_tours
from tests.conftest import ROOT

INSTANCE = builtin_instance("mixed-tight-25")


@pytest.fixture
def card(native, simulator, monkeypatch):
    """It is 15 times slower than a core at one item, and 30 times faster when full."""
    made_up = {"native": Speed(1, 2), "cuda": Speed(1 / 15, 60)}
    monkeypatch.setattr(choice, "speed_of", lambda _, backend: made_up[backend.name])
    monkeypatch.setattr("gpu_gapcp.algorithms.jobs.available_cores", lambda: 2)
    with simulator(cards=2) as cupy:
        yield cupy


@pytest.mark.parametrize(
    ("terms", "customers", "problems", "expected"),
    [
        ({"seconds": 0.01}, 100, 1, "native"),
        ({"seconds": 10}, 100, 1, "cuda"),
        ({"seconds": 10}, 1000, 1, "native"),
        ({"generations": 50}, 1000, 1, "native"),
        ({"seconds": 60}, 10_000, 1, "cuda"),
        ({"seconds": 10}, 100, 1000, "cuda"),
        ({"algorithm": "ga-pcp", "generations": 20}, 100, 1, "cuda"),
        ({"algorithm": "ga-pcp", "generations": 20, "population": 10}, 100, 1, "native"),
    ],
)
def test_a_search_gets_the_card_only_if_it_can_fill_it(card, terms, customers, problems, expected):
    job = job_of(Settings(**{"algorithm": "memetic"} | terms), customers, problems)
    assert Chooser("auto", None).pick(job).name == expected
    assert Chooser("cuda", None).pick(job).name == "cuda"


def test_each_call_of_an_evaluator_goes_by_its_size_and_says_why(card, caplog):
    evaluate, chosen = Evaluator(INSTANCE), []
    with caplog.at_level(logging.INFO, "gpu_gapcp"):
        for count in (2, 64, 3):
            tours = random_tours(0, count, 25)
            assert np.array_equal(evaluate(tours).cost, Evaluator(INSTANCE, "numpy")(tours).cost)
            chosen.append(evaluate.backend)
    assert chosen == ["native", "cuda", "native"]
    assert (
        "cuda; for scoring tours, 64 at once, it should be 2.13 times as fast as native"
        in caplog.text
    )


def test_data_on_a_card_stays_on_that_card(card):
    card.cuda.Device(1).use()
    tours, arcs = card.asarray(random_tours(0, 1, 25)), card.asarray(np.ones((3, 3)))
    card.cuda.Device(0).use()
    assert Evaluator(INSTANCE)(tours).cost.device.id == shortest_paths(arcs).device.id == 1


def test_small_jobs_never_launch_on_the_card(card, cli):
    batch = Batch(**random_batch(0, 2, 9))
    assert {
        x.backend for x in (solve(INSTANCE, generations=1), *solve_many(batch, generations=1))
    } == {"native"}
    shortest_paths(np.ones((9, 9)))
    sheet = ROOT / "examples/stops.csv", "--capacity", 50, "--speed", 30
    assert "as fast as cuda" in " ".join(cli("solve", *sheet, "--generations", 1).err.split())
    assert card.launches == []


def test_speeds_are_measured_once_and_a_damaged_file_is_replaced(monkeypatch, tmp_path):
    monkeypatch.setenv("GAPCP_CACHE", str(tmp_path))
    monkeypatch.setattr(speeds, "_SECONDS", 0.001)
    trials = []
    kind = Kind(
        "waiting", "turns", "split", lambda _, items: (trials.append(items) or items, list), 99
    )

    def in_a_new_process():
        monkeypatch.setattr(speeds, "_known", {})
        return speed_of(kind, get_backend("numpy"))

    assert in_a_new_process() == in_a_new_process()
    assert trials == [1, 99]
    (tmp_path / "speeds.json").write_text('{"speeds": {"x": [0')
    assert in_a_new_process() == in_a_new_process()
    assert trials == [1, 99] * 2


@pytest.mark.slow
def test_doctor_times_each_kind_of_job_on_each_backend(native, cli, monkeypatch):
    monkeypatch.setattr(speeds, "_SECONDS", 0.001)
    (found,) = json.loads(cli("doctor", "--benchmark", "--backend", native, "--json").out)[
        "backends"
    ]
    assert len(found["jobs"]) == 4
    assert min(rate for job in found["jobs"].values() for rate in job.values()) > 0
    assert "annealing chains" in cli("doctor", "--benchmark", "--backend", native).out
