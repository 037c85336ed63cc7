"""The adapter on plain dicts. tests/test_rl4co.py tries it against the real rl4co."""

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError

POINTS = np.float32([[[0, 0], [0, 3], [4, 3]]])
THIRDS = np.float32([[1, 2]]) / np.float32(3)
MTVRP = {
    "locs": POINTS,
    "demand_linehaul": np.float32([[0, 1, 0]]),
    "demand_backhaul": np.float32([[0, 0, 1]]),
    "vehicle_capacity": np.float32([[1]]),
    "time_windows": np.float32([[[0, np.inf], [0, 9], [0, 4]]]),
    "service_time": np.float32([[0, 0.5, 0]]),
    "open_route": np.array([[True]]),
    "distance_limit": np.float32([[np.inf]]),
    "speed": np.float32([[2]]),
}


def scores(td, *tours):
    return Evaluator(Batch.from_rl4co(td), "numpy", cut="given")([tours])


def test_a_cvrp_is_the_same_before_and_after_a_reset():
    before = {"locs": POINTS[:, 1:], "depot": POINTS[:, 0], "demand": THIRDS, "capacity": [[3]]}
    after = {"locs": POINTS, "demand": THIRDS, "vehicle_capacity": [[1]], "done": [[False]]}
    for td in (before, after, before | after):
        found = scores(td, [1, 2])
        assert (found.distance.item(), found.feasible.item()) == (12, True)


def test_speed_and_the_order_of_backhauls_count():
    assert scores(MTVRP, [1, 2], [2, 1]).feasible.tolist() == [[True, False]]
    assert not scores(MTVRP | {"speed": np.float32([[1.99]])}, [1, 2]).feasible.item()
    mixed = MTVRP | {"backhaul_class": [[2]], "vehicle_capacity": [[2]]}
    assert scores(mixed, [2, 1]).feasible.item()


def test_tensors_on_a_card_stay_there(simulator):
    cvrp = {"locs": POINTS[:, 1:], "depot": POINTS[:, 0], "demand": THIRDS}
    for td, distance in ((cvrp, 12), (MTVRP, 7)):
        with simulator() as cupy:
            batch = Batch.from_rl4co({key: cupy.asarray(x) for key, x in td.items()})
            assert cupy.counts["waits"] == 1
            found = Evaluator(batch, "cuda", cut="given")([[[1, 2]]])
        assert (found.distance.item(), found.feasible.item()) == (distance, True)


@pytest.mark.parametrize(
    ("td", "message"),
    [
        ({"locs": POINTS, "prize": THIRDS, "max_length": [2]}, "has max_length, prize, which"),
        ({"locs": POINTS, "depot": POINTS[:, 0]}, "has depot, which"),
        ({"locs": POINTS, "demand": THIRDS, "time_windows": POINTS}, "lacks durations"),
        ({"locs": POINTS[0]}, "locs must have 3 axes"),
        ({"locs": POINTS, "demand": THIRDS[0]}, "demand must have 2 axes"),
        ({}, "lacks locs"),
        (POINTS, "expected a TensorDict"),
    ],
)
def test_another_environments_rules_are_refused_by_name(td, message):
    with pytest.raises(InputError, match=message):
        Batch.from_rl4co(td)
