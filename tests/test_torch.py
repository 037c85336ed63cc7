"""DLPack in and out against real PyTorch, which `.ci/run` installs."""

import importlib
import os
import runpy

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, improve, solve_many
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def torch():
    module = (importlib.import_module if os.environ.get("CI") else pytest.importorskip)("torch")
    module.manual_seed(0)
    return module


def test_tensors_go_in_and_results_come_out_without_a_copy(torch):
    points = torch.rand(4, 2, 11, requires_grad=True).mT  # with a gradient, and not contiguous
    batch = Batch(points, demands=torch.tensor(1), capacity=torch.full((4, 1), 4))
    tours = torch.rand(4, 6, 10).argsort() + 1
    evaluate, plain = Evaluator(batch), Evaluator(Batch(points.tolist(), demands=1, capacity=4))
    scores, expected = (
        evaluate(tours[:, ::2], routes=True),
        plain(tours[:, ::2].tolist(), routes=True),
    )
    for name in ("cost", "distance", "vehicles", "feasible", "cuts"):
        tensor = torch.from_dlpack(getattr(scores, name))
        assert tensor.tolist() == getattr(expected, name).tolist()
        assert tensor.data_ptr() == getattr(scores, name).ctypes.data
    better = torch.from_dlpack(improve(evaluate, tours, moves=100))
    assert (better.dtype, better.shape) == (tours.dtype, tours.shape)
    assert (evaluate(better).cost <= evaluate(tours).cost).all()
    assert all(x.feasible for x in solve_many(batch, generations=1))
    with pytest.raises(InputError, match="coordinates must be"):
        Batch(points.bfloat16())


def test_actions_laid_out_as_rl4co_does(torch):
    """Its demands are float32 shares with none for the depot. Zeros end routes and pad a row."""
    points, loads = torch.rand(32, 21, 2), torch.randint(1, 10, (32, 20))
    rows, full = [], 0
    for own in loads.tolist():
        row, load = [], 0
        for customer in (torch.randperm(20) + 1).tolist():
            if load + own[customer - 1] > 30:
                row, load = [*row, 0], 0
            row, load = [*row, customer], load + own[customer - 1]
            full += load == 30
        rows.append(torch.tensor(row))
    actions = torch.nn.utils.rnn.pad_sequence(rows, batch_first=True)

    def reward(actions):
        path = points.gather(
            1, torch.nn.functional.pad(actions, (1, 1))[..., None].expand(-1, -1, 2)
        )
        return -(path[:, 1:] - path[:, :-1]).norm(dim=-1).sum(dim=1).numpy()

    batch = Batch(points, demands=torch.nn.functional.pad(loads / 30, (1, 0)), capacity=1)
    evaluate = Evaluator(batch, cut="given")
    scores = evaluate(actions[:, None])
    assert full > 5
    assert scores.feasible.all()
    assert -scores.distance[:, 0] == pytest.approx(reward(actions), rel=1e-5)
    better = torch.from_dlpack(improve(evaluate, actions[:, None], moves=200))
    assert evaluate(better).feasible.all()
    assert (better[:, 0, 0] > 0).all()
    assert np.all(reward(better[:, 0]) > reward(actions))


def test_the_example_policy_learns(torch):
    distances = runpy.run_path(str(ROOT / "examples/torch_policy.py"))["distances"]
    (first, _), (last, improved) = distances[0], distances[-1]
    assert improved < last < 0.75 * first
