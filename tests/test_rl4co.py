"""Against the real rl4co, which `.ci/run` installs: as its reward, and as its local search."""

import importlib
import os
import runpy

import pytest

from gpu_gapcp import Batch, Evaluator, InputError, as_tours, improve, solve_many
from tests.conftest import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def required(name):
    return (importlib.import_module if os.environ.get("CI") else pytest.importorskip)(name)


def test_as_its_reward_and_as_its_local_search():
    torch = required("torch")
    envs = required("rl4co.envs")
    decoding = required("rl4co.utils.decoding")
    torch.manual_seed(0)
    size = {"num_loc": 20}
    # With shares of a capacity, MTVRP's own check refuses routes that are exactly full.
    variants = {"variant_preset": "all", "scale_demand": False}
    for env, cut in (
        (envs.TSPEnv(generator_params=size), "cycle"),
        (envs.CVRPEnv(generator_params=size), "given"),
        (envs.CVRPTWEnv(generator_params=size), "given"),
        (envs.MTVRPEnv(generator_params=size | variants), "given"),
    ):
        generated = env.generator([128])
        td = env.reset(generated.clone())
        reward, finished, actions = decoding.rollout(env, td.clone(), decoding.random_policy)
        for state in (generated, finished, td):
            evaluate = Evaluator(Batch.from_rl4co(state), cut=cut)
            scores = evaluate(actions[:, None])
            assert scores.feasible.all()
            assert -scores.distance[:, 0] == pytest.approx(reward.numpy(), rel=1e-5)

        better = torch.from_dlpack(improve(evaluate, actions[:, None], moves=200))[:, 0]
        env.check_solution_validity(td, better)
        assert (env.get_reward(td, better) > reward).all()
        if cut == "cycle":
            continue
        results = solve_many(Batch.from_rl4co(td), generations=1, population=2, initial=better)
        best = torch.from_numpy(as_tours(results))
        env.check_solution_validity(td, best)
        assert (env.get_reward(td, best) >= env.get_reward(td, better) * (1 + 1e-5)).all()
        assert is_allowed_by_the_mask(env, td, best)

    for other in (envs.OPEnv, envs.PCTSPEnv, envs.PDPEnv, envs.MTSPEnv, envs.SDVRPEnv):
        with pytest.raises(InputError, match="which rl4co's TSP, CVRP, CVRPTW and MTVRP do not"):
            Batch.from_rl4co(other(generator_params=size).reset(batch_size=[2]))

    steps = runpy.run_path(str(ROOT / "examples/rl4co_mtvrp.py"))["lengths"]
    assert steps["sampled"] > steps["improved"] > steps["solved"]


def is_allowed_by_the_mask(env, td, actions):
    """Unlike rl4co's check, its mask knows the order of backhauls."""
    td = td.clone()
    for action in actions.T:
        is_allowed = td["action_mask"].gather(1, action[:, None])[:, 0]
        if not (is_allowed | (action == 0)).all():
            return False
        td = env.step(td.set("action", action))["next"]
    return True
