"""The memetic algorithm: PCP starts, annealed ruin and recreate, selection, set partitioning.

A small instance has a population of chains, whose routes are pooled and recombined. A large one
has a single plan, whose parts are improved side by side and cut anew in each generation.
"""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from gpu_gapcp.algorithms.chains import Chains, Effort, Plan
from gpu_gapcp.algorithms.decomposition import improve_in_parts, part_count
from gpu_gapcp.algorithms.parts import Parts
from gpu_gapcp.algorithms.pcp import Pcp
from gpu_gapcp.algorithms.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.route_pool import RoutePool
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.backends.scaling import NEVER

WHOLE_UP_TO = 383  # customers; a row of distances then still fits AVX-512's registers

# Temperatures, in mean legs of the best plan.
_HOT, _HOT_IN_PARTS, _WARM, _COLD = 1.5, 2.5, 0.15, 0.04
# Shares of a round: recombining, and the hot start whose routes and ranking mean little.
_RECOMBINING, _UNSETTLED = 0.1, 0.4
_ELIMINATING = 0.5  # of the run, when the objective is the fewest vehicles
_REPLACED = 0.04  # of the chains, by selection in each generation
_FROM_BEST = 0.2  # of the chains in a later round; the rest start afresh
_BIAS = 4  # the most that a chain's cost of a route is off by, in temperatures

_MOVES_PER_CUSTOMER = 200  # in a generation that the clock does not size
_MOVES_PER_SECOND = 250_000  # of one thread, roughly; only for sizing the population
_CPU_POPULATION, _GPU_POPULATION = 64, 1000
_LONGEST_GENERATION = 0.25  # seconds, which keeps Ctrl-C prompt


def evolve(run: Run, initial: Routes | None) -> None:
    search = Search(run, initial)
    search.fit_fleet()
    if search.divided:
        search.anneal_in_parts()
    else:
        search.anneal_and_recombine()


class Search:
    def __init__(self, run: Run, initial: Routes | None) -> None:
        self.run, self.model = run, run.model
        self.divided = run.model.customers > WHOLE_UP_TO
        # A run bounded by generations must not depend on the machine.
        self._timed = run.settings.generations is None
        self.workers = run.model.backend.workers if self._timed else 2
        self.size, self.rounds = self._population_and_rounds()
        self._moves_per_second = 0.0
        self._starts = self._pcp_starts(0)
        self.best = self._starts[0]
        if initial:
            self.offer(Plan.of(self.model, initial))
        self._end_generation()
        self.parts = Parts(self.model)

    def fit_fleet(self) -> None:
        """Serve every customer, then eliminate routes: down to the fleet, or as far as can be."""
        model, host = self.model, self.model.host
        by_load = max(1, -(-int(host.demand.sum(dtype=np.int64)) // max(1, host.capacity)))
        enough = max(by_load, host.fleet)
        goal = by_load if model.fleet_first else enough
        chains, improved = None, True
        for effort in self._generations(0.9, 40):
            best = self.best
            patient = self.run.fraction() < _ELIMINATING
            if not best.absent and best.vehicles <= (goal if patient else enough):
                break
            if self.divided and part_count(model, best, 1) > 1:
                self.offer(self._in_parts(best, effort, eliminate=True)[1])
                continue
            # Absences take long to add up, so a few long chains do better than many short.
            chains = chains or Chains(model, self.parts.whole, self.workers)
            if improved:
                chains.start_from([best] * chains.count)
            chains.advance(effort, self._limit() if best.absent else best.vehicles - 1, fewest=goal)
            improved = self.offer(chains.best(fleet_first=True))

    def anneal_in_parts(self) -> None:
        plan = self.best
        # Cutting the parts anew takes about 8 microseconds a customer; keep that to a tenth.
        affordable = self.run.span() / (8e-5 * self.model.customers)
        for effort in self._generations(1, min(60, max(8, affordable)), _HOT_IN_PARTS):
            plan, best = self._in_parts(plan, effort)
            self.offer(best)

    def anneal_and_recombine(self) -> None:
        run, size = self.run, self.size
        chains, pool = Chains(self.model, self.parts.whole, size), RoutePool(self.model)
        random = np.random.default_rng(key(run.settings.seed, 0, "selection"))
        for number in range(self.rounds):
            if run.over():
                return
            begin = run.fraction()
            share = (1 - begin) / (self.rounds - number)
            chains.start_from(self._round_starts(number))
            # Chains that price a route differently settle on different numbers of them.
            bias = random.uniform(-_BIAS, _BIAS, size)
            for effort in self._generations(begin + (1 - _RECOMBINING) * share, 30, _HOT):
                chains.advance(effort, self._limit(), bias=bias * effort.temperature)
                self.offer(chains.best())
                if effort.cooled > _UNSETTLED:
                    pool.add(*chains.rows(slice(size, None)))
                    chains.select(int(_REPLACED * size + random.random()))
            seconds = 3 * _RECOMBINING * share * run.span() if self._timed else math.inf
            if not self.best.absent and not run.on_target():
                self.offer(pool.recombine(self.best, self._limit(), min(seconds, run.remaining())))
        chains.start_from([self.best] * size)
        for effort in self._generations(1, 4, _WARM):
            chains.advance(effort, self._limit())
            self.offer(chains.best())

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far."""

        def merit(x: Plan) -> tuple[int, ...]:
            cost = x.length + x.vehicles * self.model.vehicle_cost
            return x.absent, max(x.vehicles, self.model.host.fleet), cost, x.vehicles

        if better := merit(plan) < merit(self.best):
            self.best = plan
            self._record()
        return better

    def _record(self) -> None:
        best = self.best
        self.run.record(NEVER if best.absent else best.length, best.vehicles, best.routes)

    def _end_generation(self) -> None:
        self._record()
        self.run.end_generation()

    def _limit(self) -> int:
        """The most routes that a better plan can have."""
        if self.best.absent:
            return self.model.customers
        return max(self.best.vehicles, 0 if self.model.fleet_first else self.model.host.fleet)

    def _in_parts(self, plan: Plan, effort: Effort, eliminate: bool = False) -> tuple[Plan, Plan]:
        return improve_in_parts(
            self.parts, plan, effort, self._limit(), self.workers, self.size, eliminate
        )

    def _population_and_rounds(self) -> tuple[int, int]:
        """Many short chains when the instance is small, few when it is large."""
        settings, n, backend = self.run.settings, self.model.customers, self.model.backend
        asked = settings.population
        if self._timed and backend.name != "native":
            return asked or (_GPU_POPULATION if backend.name == "cuda" else backend.workers), 1
        if self.divided:
            return asked or 1, 1
        moves = (settings.seconds or math.inf) * _MOVES_PER_SECOND * self.workers
        if settings.generations is not None:
            moves = min(moves, settings.generations * n * _MOVES_PER_CUSTOMER)
        anneals = max(1.0, moves / (7000 * max(0.5, n / 100) ** 2.5))
        # A long run spends its time on longer anneals as well as on more of them.
        rounds = math.ceil((anneals / (asked or _CPU_POPULATION)) ** 0.7)
        if settings.generations is not None:
            rounds = max(1, min(rounds, settings.generations // 20))
        size = min(_CPU_POPULATION, anneals / rounds)
        return asked or self.workers * math.ceil(size / self.workers), rounds

    @cached_property
    def _pcp(self) -> Pcp:
        return Pcp(self.model, closure_limit=WHOLE_UP_TO + 1)

    def _pcp_starts(self, number: int) -> list[Plan]:
        """PCP tours cut by Split, the best first."""
        model, seed, backend = self.model, self.run.settings.seed, self.model.backend
        count = 4 if self.divided else self.size
        drawn = Population(model, count, key(seed, number, "shuffle"))
        build = partial(self._pcp.build, drawn.tours, key=key(seed, number, "pcp"))
        self.run.in_time("pcp", range(count), build)
        cuts = backend.empty(drawn.tours.shape, np.uint8)
        drawn.evaluate(cuts=cuts)
        arrays = drawn.tours, cuts, drawn.fitness.vehicles, drawn.fitness.length
        order = backend.download(drawn.ranking.order)
        return [
            Plan(tour, marks, 0, int(used), int(length)) if used else Plan.unserved(tour)
            for tour, marks, used, length in zip(
                *(backend.download(x)[order] for x in arrays), strict=True
            )
        ]

    def _round_starts(self, number: int) -> list[Plan]:
        """A start that the limit rules out gives way to the best plan."""
        fresh = self._pcp_starts(number) if number else self._starts
        fresh = fresh[: self.size - max(1, int(_FROM_BEST * self.size * (number > 0)))]
        fresh = [plan for plan in fresh if not plan.absent and plan.vehicles <= self._limit()]
        return [self.best] * (self.size - len(fresh)) + fresh

    def _generations(self, until: float, count: float, hot: float = 0) -> Iterator[Effort]:
        """Generations that cool from `hot`, up to that fraction of the run; if timed, `count`."""
        run, n = self.run, self.model.customers
        begin, span = run.fraction(), run.span()
        longest = _LONGEST_GENERATION * max(1, n / 2500)
        while not run.over() and (now := run.fraction()) < until:
            moves, step = n * _MOVES_PER_CUSTOMER, 1 / (run.settings.generations or math.inf)
            seconds = 0.8 * run.remaining() + 0.002
            if self._timed:
                seconds = min(
                    seconds, longest, span * min((until - begin) / count, until - now + 1e-3)
                )
                moves = int(self._moves_per_second * seconds)
            elif span:
                # Until the pace is known, assume NumPy's.
                moves = int(min(moves, (self._moves_per_second or 100_000) * seconds))
            cooled = min(1, (now + step / 2 - begin) / (until - begin))
            temperature = (
                hot and self.best.mean_leg(self.model.host) * hot * (_COLD / hot) ** cooled
            )
            anneal_key = key(run.settings.seed, run.generation + 1, "anneal")
            effort, before = (
                Effort(max(n, moves), temperature, anneal_key, cooled),
                time.perf_counter(),
            )
            yield effort
            self._moves_per_second = effort.moves / (time.perf_counter() - before)
            self._end_generation()
