"""The evaluator as a neural solver's reward, on one thread at 100 customers. It needs rl4co.

Our times include building the Batch and the Evaluator, and the verdict on feasibility. The tours
are those of rl4co's random policy, and the rivals only add up the legs, in float32.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from rl4co.envs import CVRPEnv, MTVRPEnv
from rl4co.utils.decoding import random_policy, rollout
from rl4co.utils.ops import batchify
from timing import Targets, fastest

from gpu_gapcp import Batch, Evaluator

CUSTOMERS, ROUNDS = 100, 30


def sampled(env: Any, instances: int, each: int) -> tuple[Any, Any, torch.Tensor]:
    """The instances, a copy of them for each tour as rl4co's reward needs, and those tours."""
    td = env.reset(batch_size=[instances])
    repeated = batchify(td, each)
    _, _, actions = rollout(env, repeated.clone(), random_policy)
    return td, repeated, actions


def by_instance(actions: torch.Tensor, instances: int) -> torch.Tensor:
    return actions.reshape(-1, instances, actions.shape[1]).transpose(0, 1).contiguous()


def ours(td: Any, tours: torch.Tensor) -> np.ndarray:
    scores = Evaluator(Batch.from_rl4co(td), "native", threads=1, cut="given")(tours)
    assert scores.feasible.mean() > 0.999  # In float32, rl4co may pass a limit by a last bit.
    return scores.distance


def numpy_legs(points: np.ndarray, tours: np.ndarray) -> np.ndarray:
    """One gather from a flat array for each axis, which is the quickest way that we know."""
    walks = np.pad(tours, ((0, 0), (0, 0), (1, 1)))
    walks += np.arange(len(points))[:, None, None] * points.shape[1]
    x = np.diff(points[..., 0].ravel().take(walks))
    y = np.diff(points[..., 1].ravel().take(walks))
    return np.sqrt(x * x + y * y).sum(axis=2)


def race(td: Any, tours: torch.Tensor, rivals: dict[str, Callable[[], Any]]) -> dict[str, float]:
    """Our time over each rival's."""
    for rival in rivals.values():
        assert np.isclose(abs(float(rival().sum())), ours(td, tours).sum(), rtol=1e-5)
    seconds = fastest({"ours": partial(ours, td, tours), **rivals}, ROUNDS)
    times = ", ".join(f"{name} {1000 * time:.2f} ms" for name, time in seconds.items())
    print(f"{tuple(tours.shape)}: {times}")
    return {name: seconds["ours"] / seconds[name] for name in rivals}


if __name__ == "__main__":
    torch.manual_seed(0)
    torch.set_num_threads(1)
    targets = Targets()
    size = {"num_loc": CUSTOMERS}
    cvrp = CVRPEnv(generator_params=size, check_solution=False)
    mtvrp = MTVRPEnv(generator_params=size | {"variant_preset": "all"}, check_solution=False)
    for env, instances, each, rival, goal in (
        (cvrp, 512, 1, "NumPy", 4),
        (cvrp, 64, 100, "NumPy", 0.7),
        (mtvrp, 64, 100, "rl4co", 0.6),
    ):
        td, repeated, actions = sampled(env, instances, each)
        tours = by_instance(actions, instances)
        rivals = {"rl4co": partial(env.get_reward, repeated, actions)}
        if env is cvrp:
            rivals["NumPy"] = partial(numpy_legs, td["locs"].numpy(), tours.numpy())
        ratios = race(td, tours, rivals)
        targets.expect(f"{env.name}, {instances} x {each}, over {rival}", ratios[rival], most=goal)
    targets.exit()
