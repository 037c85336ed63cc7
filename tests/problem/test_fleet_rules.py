"""What the checker, the evaluator and the paper's algorithms accept and refuse of a fleet."""

import itertools
import pickle

import pytest

from gpu_gapcp import Evaluator, InputError, Instance, Penalties, Vehicle, check, solve

LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
TWO = [Vehicle(1, 5, name="van"), Vehicle(1, 9, name="lorry", fixed_cost=7)]


@pytest.mark.parametrize(
    ("instance", "terms", "named"),
    [
        ({"fleet": TWO}, {}, "limited number of each of several kinds"),
        ({"prizes": 3}, {}, "optional stops"),
        ({"pickups": 1}, {"cut": "greedy"}, "greedy cut cannot keep to pickups"),
        ({"pickups": 1}, {"penalties": Penalties()}, "penalties cannot keep to pickups"),
    ],
)
def test_the_evaluator_refuses_by_name_what_it_cannot_do_exactly(instance, terms, named):
    with pytest.raises(InputError, match=named):
        Evaluator(Instance(LINE, **instance), **terms)


@pytest.mark.parametrize("algorithm", ["ga-pcp", "ga", "gga", "ssga", "sxga"])
def test_the_papers_algorithms_refuse_by_name(algorithm):
    instance = Instance(LINE, fleet=[Vehicle(2, end=None, max_duration=9)])
    with pytest.raises(InputError, match=f"{algorithm} cannot keep to open routes, a longest dur"):
        solve(instance, algorithm)
    with pytest.raises(InputError, match="leaves stops out"):
        solve(Instance(LINE), algorithm, leave_out=True)


def test_a_given_row_names_its_vehicles_by_place_and_is_checked(backend):
    evaluator = Evaluator(Instance(LINE, demands=3, fleet=TWO), backend, cut="given")
    evaluator = pickle.loads(pickle.dumps(evaluator))
    scores = evaluator([[0, 1, 2, 3], [1, 2, 3], [1, 0, 2, 0, 3], [0, 1, 2]], times=True)
    assert scores.feasible.tolist() == [True, False, False, False]
    assert (scores.cost[0], scores.duration[0], scores.unserved.tolist()) == (13, 6, [0, 0, 0, 1])
    for rows, cause in (([[1, 0], [2, 2]], "row 1 repeats customer 2"), ([[4]], "row 0 holds 4")):
        with pytest.raises(InputError, match=cause):
            evaluator(rows)


def test_a_route_cannot_hide_on_a_vehicle_that_is_not_there():
    instance = Instance(LINE, fleet=TWO)
    assert check(instance, [[1], [2, 3]], ["van", "van"]).violations == ["van has 2 routes"]
    for routes, names in itertools.product([[[1], [2], [3]]], (None, ["van", "lorry", "bike"])):
        with pytest.raises(InputError, match="route 3 is for"):
            check(instance, routes, names)
