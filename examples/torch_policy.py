"""Trains a tiny PyTorch routing policy on a CPU, with `improve` as its teacher.

Each step draws new instances, samples a tour of each, improves those, and makes the improved
tours likelier. Tensors go in as they are, and results come back by DLPack. Needs `torch`.
"""

import torch
from torch import nn

from gpu_gapcp import Batch, Evaluator, improve

CUSTOMERS, INSTANCES, STEPS = 20, 64, 60
torch.manual_seed(1)
# It scores each arc from its length and from how far its two ends are from the depot.
policy = nn.Sequential(nn.Linear(3, 16), nn.Tanh(), nn.Linear(16, 1))
optimiser = torch.optim.Adam(policy.parameters(), lr=0.1)


def draw():
    points = torch.rand(INSTANCES, CUSTOMERS + 1, 2)  # the depot first
    demands = torch.randint(1, 10, (INSTANCES, CUSTOMERS + 1)) / 30
    demands[:, 0] = 0
    lengths = torch.cdist(points, points)
    features = torch.broadcast_tensors(lengths, lengths[:, :1], lengths[:, :, :1])
    arc_scores = policy(torch.stack(features, dim=-1)).squeeze(-1)
    return Evaluator(Batch(points, demands=demands, capacity=1)), arc_scores


def walk(arc_scores, tours=None):
    """Samples a tour of each instance, or follows those given. Returns the log-likelihood too."""
    each, at = torch.arange(INSTANCES), torch.zeros(INSTANCES, dtype=torch.long)
    visited, stops, likelihood = torch.zeros(INSTANCES, CUSTOMERS + 1, dtype=torch.bool), [], 0
    for step in range(CUSTOMERS):
        visited = visited | nn.functional.one_hot(at, CUSTOMERS + 1).bool()
        logits = arc_scores[each, at].masked_fill(visited, -torch.inf)
        choice = torch.distributions.Categorical(logits=logits)
        at = choice.sample() if tours is None else tours[:, step]
        stops.append(at)
        likelihood = likelihood + choice.log_prob(at)
    return torch.stack(stops, dim=1), likelihood


distances = []
for step in range(STEPS):
    evaluator, arc_scores = draw()
    sampled = walk(arc_scores)[0][:, None]  # (instances, 1 tour each, customers)
    better = torch.from_dlpack(improve(evaluator, sampled, moves=100, seed=step))
    loss = -walk(arc_scores, better[:, 0])[1].mean()
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    distances.append([evaluator(tours).distance.mean() for tours in (sampled, better)])
    if step % 10 == 0 or step == STEPS - 1:
        print("step {}: sampled {:.2f}, improved {:.2f}".format(step, *distances[-1]))
