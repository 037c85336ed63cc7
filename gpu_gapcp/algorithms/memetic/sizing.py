"""How large a population a budget allows.

`memetic` spends it on many short chains, on a few long ones, or on one in parts.
"""

import logging
import math
from dataclasses import dataclass

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.settings import POPULATION, Settings
from gpu_gapcp.backends import Backend

# Stops of a population that a second can set up and still leave time for a few generations.
_CHAIN_STOPS, _TOUR_STOPS = 300_000, 5_000_000
_PACE = {"numpy": 1 / 30, "native": 1, "cuda": 30}  # roughly; that of cuda is a guess


@dataclass(frozen=True)
class Sizing:
    workers: int  # for each problem, as is the population
    population: int
    rounds: int = 1
    divided: bool = False


def affordable(settings: Settings, n: int, backend: Backend) -> int | None:
    """The population that was asked for, or less if setting it up would outlast the time."""
    if settings.population is None or settings.seconds is None:
        return settings.population
    stops = _CHAIN_STOPS if settings.algorithm == "memetic" else _TOUR_STOPS
    most = int(settings.seconds * stops * _PACE[backend.name] / (n + 25))
    return min(settings.population, max(POPULATION, most))


def warn_of_population(settings: Settings, n: int, backend: Backend) -> None:
    if (size := affordable(settings, n, backend)) != settings.population:
        logging.getLogger("gpu_gapcp").warning(
            f"--population {settings.population} is too large for {settings.seconds:g} s of "
            f"{settings.algorithm} on {n} customers, so it is {size}; raise --seconds for more"
        )


def size_up(
    settings: Settings, n: int, backend: str, workers: int, problems: int = 1, factor: float = 1
) -> Sizing:
    asked, generations = settings.population, settings.generations
    # A run bounded by generations must not depend on the machine.
    if generations is not None:
        backend, workers = "native", 2
    moves = (settings.seconds or math.inf) * tuning.MOVES_PER_SECOND[backend] * workers / problems
    if generations is not None:
        moves = min(moves, generations * n * tuning.MOVES_PER_CUSTOMER)
    workers = -(-workers // problems)
    anneal = tuning.ANNEAL * max(0.6, n / 100) ** 3 * factor
    anneals = max(1, moves / anneal)
    deep = backend == "native" and anneals >= n / 200
    if n > tuning.WHOLE_UP_TO and (n > tuning.WHOLE_AT_MOST or not deep):
        return Sizing(workers, asked or 1, divided=True)
    if backend == "numpy":
        return Sizing(workers, asked or workers)
    # A long run spends its time on longer anneals as well as on more of them.
    most = max(tuning.POPULATION, workers)
    rounds = max(1, round((anneals / (asked or most)) ** 0.7))
    if generations is not None:
        rounds = max(1, min(rounds, generations // 20))
    size = min(most, anneals / rounds)
    return Sizing(workers, asked or workers * math.ceil(size / workers), rounds)
