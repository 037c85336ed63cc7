"""How large a population the time allows.

The search spends its time on many short chains, on a few long ones, or on one decomposed plan.
"""

import logging
import math
from dataclasses import dataclass

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.settings import POPULATION, Settings
from gpu_gapcp.backends import Backend

# The stops of a population that a second can set up, and still leave time for a few generations.
_CHAIN_STOPS = 300_000
_TOUR_STOPS = 5_000_000
_RELATIVE_SPEED = {"numpy": 1 / 30, "native": 1, "cuda": 30}  # That of cuda is a guess.


@dataclass(frozen=True)
class Sizing:
    # These two are for each problem.
    workers: int
    population: int
    rounds: int = 1  # Each is one anneal of the whole population.
    decomposed: bool = False
    is_large: bool = False  # It is one plan that has subproblems to anneal, now or at the end.
    # If this is given, all chains start from the best of so many, and not each from its own.
    pcp_plans: int | None = None


def affordable(settings: Settings, customers: int, backend: Backend) -> int | None:
    """Return the population that was asked for, or less if setting it up would outlast the time."""
    if settings.population is None or settings.seconds is None:
        return settings.population
    stops = _CHAIN_STOPS if settings.algorithm == "memetic" else _TOUR_STOPS
    most = int(settings.seconds * stops * _RELATIVE_SPEED[backend.name] / (customers + 25))
    return min(settings.population, max(POPULATION, most))


def warn_of_population(settings: Settings, customers: int, backend: Backend) -> None:
    size = affordable(settings, customers, backend)
    if size != settings.population:
        logging.getLogger("gpu_gapcp").warning(
            f"--population {settings.population} is too large for {settings.seconds:g} s of "
            f"{settings.algorithm} on {customers} customers, so it is {size}; "
            "raise --seconds for more"
        )


def size_up(
    settings: Settings,
    customers: int,
    backend: str,
    workers: int,
    problems: int = 1,
    anneal_length: float = 1,
    can_decompose: bool = True,
) -> Sizing:
    """Size a search. `anneal_length` is relative to that of a plain problem."""
    asked = settings.population
    generations = settings.generations
    if backend == "numpy":
        # It makes so few moves that one short anneal is all that it has time for. Selection
        # discards the moves of all chains but one, so a large plan gets fewer chains.
        workers = math.ceil(workers / problems)
        chains = max(1, tuning.NUMPY_CUSTOMERS // max(1, customers))
        if asked or chains >= workers:
            return Sizing(workers, asked or workers)
        return Sizing(chains, chains, pcp_plans=workers)
    if generations is not None:
        # A run that is bounded by generations must not depend on the machine.
        backend = "native"
        workers = 2
    moves = (settings.seconds or math.inf) * tuning.MOVES_PER_SECOND[backend] * workers / problems
    if generations is not None:
        moves = min(moves, generations * customers * tuning.MOVES_PER_CUSTOMER)
    workers = math.ceil(workers / problems)
    anneals = max(1, moves / _moves_of_anneal(customers, anneal_length))

    has_time_for_several = backend == "native" and anneals >= customers / 200
    whole_up_to = max(tuning.WHOLE_UP_TO, tuning.WHOLE_AT_MOST if has_time_for_several else 0)
    is_large = can_decompose and customers > tuning.WHOLE_UP_TO
    if can_decompose and customers > whole_up_to:
        plans = tuning.PLANS_IF_DECOMPOSED
        return Sizing(workers, asked or 1, decomposed=True, is_large=True, pcp_plans=plans)

    # A long run spends its time on longer anneals as well as on more of them.
    most = max(tuning.POPULATION, workers)
    rounds = max(1, round((anneals / (asked or most)) ** 0.7))
    if generations is not None:
        rounds = max(1, min(rounds, generations // 20))
    size = min(most, anneals / rounds)
    return Sizing(workers, asked or workers * math.ceil(size / workers), rounds, is_large=is_large)


def _moves_of_anneal(customers: int, anneal_length: float) -> float:
    """Return the fewest moves that are worth giving to one chain of a population."""
    plain = tuning.ANNEAL * max(0.6, customers / 100) ** 3
    # Middling plans have a structure that takes longer to form. In larger ones, distant parts form
    # side by side.
    length = max(anneal_length, min(tuning.LONGER_ANNEALS, (customers / tuning.MIDDLING) ** 4))
    return min(plain * length, tuning.LONGEST_ANNEAL * max(100, customers) * anneal_length)
