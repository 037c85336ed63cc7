"""Runs several steps of NumPy's search side by side.

A call to NumPy costs about as much for many routes as for one. So a step is a generator that yields
the routes that it wants priced, and the routes of many steps are priced together.
"""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gpu_gapcp.backends.protocol import Array


class Trials(NamedTuple):
    """Routes to be priced: their problems, their types of vehicle, and their stops.

    The stops are rows padded with zeros.
    """

    problems: Array
    types: Array
    stops: Array


_Result = TypeVar("_Result")
# A step yields routes, is sent their costs, and returns its result.
Step: TypeAlias = Generator[Trials, Array, _Result]


def together(steps: Sequence[Step[_Result]]) -> Step[list[_Result]]:
    """Make one step of several. It yields all their routes at once, and returns all results."""
    results: dict[int, _Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(steps)))
    while True:
        asked: dict[int, Trials] = {}
        for number, answer in answers.items():
            try:
                asked[number] = steps[number].send(answer)
            except StopIteration as end:
                results[number] = end.value
        if not asked:
            return [results[number] for number in range(len(steps))]
        costs = yield _joined(list(asked.values()))
        ends = np.cumsum([len(trials.types) for trials in asked.values()])
        answers = dict(zip(asked, np.split(costs, ends[:-1]), strict=True))


def _joined(all_trials: list[Trials]) -> Trials:
    if len(all_trials) == 1:
        return all_trials[0]
    types = np.concatenate([trials.types for trials in all_trials])
    stops = np.zeros((len(types), max(trials.stops.shape[1] for trials in all_trials)), np.intp)
    first = 0
    for trials in all_trials:
        count, width = trials.stops.shape
        stops[first : first + count, :width] = trials.stops
        first += count
    return Trials(np.concatenate([trials.problems for trials in all_trials]), types, stops)
