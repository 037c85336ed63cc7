"""Uses the evaluator as the reward of rl4co's MTVRP, and `improve` as its local search.

One batch mixes open routes, length limits, backhauls and windows. Needs `torch` and `rl4co`.
"""

import torch
from rl4co.envs import MTVRPEnv
from rl4co.utils.decoding import random_policy, rollout

from gpu_gapcp import Batch, Evaluator, as_tours, improve, solve_many

torch.manual_seed(1)
# With whole demands, rl4co's own check accepts a van that is exactly full.
env = MTVRPEnv(generator_params={"num_loc": 50, "variant_preset": "all", "scale_demand": False})
td = env.reset(batch_size=[64])
_, _, actions = rollout(env, td.clone(), random_policy)  # A trained policy would go here.

batch = Batch.from_rl4co(td)
evaluator = Evaluator(batch, cut="given")  # For a TSP it is cut="cycle".
scores = evaluator(actions[:, None])  # (instances, 1 tour each, steps)
reward = -torch.from_dlpack(scores.distance)[:, 0]
print(f"rl4co's reward differs by {(reward - env.get_reward(td, actions)).abs().max():.0e}")

improved = torch.from_dlpack(improve(evaluator, actions[:, None], moves=500))[:, 0]
solved = torch.from_numpy(as_tours(solve_many(batch, seconds=2, initial=improved)))

lengths = {}
for name, tours in {"sampled": actions, "improved": improved, "solved": solved}.items():
    env.check_solution_validity(td, tours)
    lengths[name] = -env.get_reward(td, tours).mean().item()
    print(f"{name}: {lengths[name]:.2f}")
