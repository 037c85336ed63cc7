"""The memetic algorithm: PCP starts, annealed ruin and recreate, selection, set partitioning.

A small instance has a population of chains, whose routes are pooled and recombined. A large one
has a single plan, whose parts are improved side by side and cut anew in each generation.
"""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from gpu_gapcp.algorithms.memetic import pace
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.algorithms.memetic.chains import Chains, Effort, Plan
from gpu_gapcp.algorithms.memetic.decomposition import improve_in_parts, part_count
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.algorithms.memetic.route_pool import RoutePool
from gpu_gapcp.algorithms.memetic.sizing import WHOLE_UP_TO, size_up
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.backends.constants import NEVER

# First temperatures, in mean legs of the best plan. In parts it is per root of the mean route's
# stops, since long routes need more heat to change their course.
_HOT, _HOT_IN_PARTS = 1.4, 0.65
_GENERATIONS, _GENERATIONS_IN_PARTS = 20, 30  # at least, in an anneal that the clock paces
_UNSETTLED = 0.45  # of an anneal: the hot start, whose routes and ranking mean little
_FAR_STOPS = 0.25  # of an anneal: the part that is hot enough for legs that dwarf the rest
_ELIMINATING, _POLISHING = 0.5, 0.04  # of the run; the first if the objective is fewest vehicles
_FEW_WAYS = 8  # roads from a stop, on average, up to which backtracking beats the chains
_BACKTRACKING, _LEAST_STEPS = 0.2, 10_000  # of the time; or steps, where generations are the limit
_MOVES_PER_STEP = 40  # while there is no plan; that gives backtracking about a quarter of the time
_SELECTION = 3.2  # the rate at which chains are replaced, in populations per anneal
_RECOMBINE_EVERY = 0.14  # of an anneal
_MOST_BETWEEN = 4  # generations between recombinations, so that none keeps Ctrl-C waiting
_NODES_PER_MOVE = 0.35  # of set partitioning; a node takes about a quarter of a move's time
_MOST_AT_ONCE = 16  # plans recombined only to keep the workers busy
_FROM_BEST = 0.2  # of the chains in a later round; the rest start afresh


def evolve(run: Run, initial: Routes | None) -> None:
    search = Search(run, initial)
    search.fit_fleet()
    search.backtrack()
    if search.divided:
        search.anneal_in_parts()
    else:
        search.anneal_and_recombine()


class Search:
    def __init__(self, run: Run, initial: Routes | None) -> None:
        self.run, self.model = run, run.model
        self.pace = pace.Pace(run)
        sizing = size_up(run.settings, run.model.customers, run.model.backend)
        self.workers, self.size = sizing.workers, sizing.population
        self.rounds, self.divided = sizing.rounds, sizing.divided
        self._starts = self._pcp_starts(0)
        self.best = self._starts[0]
        if initial:
            self.offer(Plan.of(self.model, initial))
        self._record()
        run.end_generation()
        self.parts = Parts(self.model)
        self.backtracking = Backtracking(self.model, key(run.settings.seed, 0, "tries"), self.best)

    def fit_fleet(self) -> None:
        """Serve every customer, then eliminate routes: down to the fleet, or as far as can be."""
        model, host = self.model, self.model.host
        by_load = max(1, -(-int(host.demand.sum(dtype=np.int64)) // max(1, host.capacity)))
        enough = max(by_load, host.fleet)
        goal = by_load if model.fleet_first else enough
        chains, improved, tries = None, True, self.backtracking
        for effort in self.pace.generations(0.9, 40):
            best = self.best
            patient = self.run.fraction() < _ELIMINATING
            if not best.absent and best.vehicles <= (goal if patient else enough):
                break
            if (best.absent or best.vehicles > enough) and tries.has_gaps:
                steps = best.tour.size + effort.moves / _MOVES_PER_STEP
                improved |= self.offer(tries.advance(best, steps, self.run.remaining() / 10))
                best = self.best
                if not best.absent and best.vehicles <= goal:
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

    def backtrack(self) -> None:
        """Reach for the plans that no series of feasible insertions leads to."""
        n, run = self.model.customers, self.run
        if run.remaining() > 0 and not run.on_target() and self.backtracking.ways_on <= _FEW_WAYS:
            steps = math.inf if run.settings.generations is None else _LEAST_STEPS + 4 * n
            self.offer(self.backtracking.advance(self.best, steps, _BACKTRACKING * run.remaining()))

    def anneal_in_parts(self) -> None:
        plan, n = self.best, self.model.customers
        # Cutting the parts anew takes about 6 microseconds a customer; keep that to a tenth.
        count = min(_GENERATIONS_IN_PARTS, max(8, self.run.span() / (6e-5 * n)))
        for effort in self.pace.generations(1, count):
            hot = _HOT_IN_PARTS * math.sqrt(n / (self.best.vehicles or n))
            plan, best = self._in_parts(plan, self._heated(effort, hot))
            self.offer(best)

    def anneal_and_recombine(self) -> None:
        chains, pool = Chains(self.model, self.parts.whole, self.size), RoutePool(self.model)
        for number in range(self.rounds):
            if self.run.over():
                return
            begin = self.run.fraction()
            chains.start_from(self._round_starts(number))
            self._round(chains, pool, begin + (1 - _POLISHING - begin) / (self.rounds - number))
        chains = Chains(self.model, self.parts.whole, min(self.size, self.workers))
        chains.start_from([self.best] * chains.count)
        for effort in self.pace.generations(1, 2):
            chains.advance(self._heated(effort, pace.SHAPED / 2), self._limit())
            self.offer(chains.best())

    def _round(self, chains: Chains, pool: RoutePool, until: float) -> None:
        """One anneal. Once it settles, the worst chains go on from the plans of the best."""
        cooled = recombined = _UNSETTLED
        moves = 0  # since the last recombination
        for effort in self.pace.generations(until, _GENERATIONS):
            chains.advance(self._heated(effort, _HOT), self._limit())
            self.offer(chains.best())
            if effort.cooled <= cooled or self.best.absent:
                continue
            pool.add(*chains.rows(slice(None)))
            share = min(0.25, _SELECTION * (effort.cooled - cooled))
            replaced = int(share * self.size + np.random.default_rng(effort.key).random())
            cooled, moves = effort.cooled, moves + effort.moves
            if cooled - recombined < _RECOMBINE_EVERY and moves < _MOST_BETWEEN * effort.moves:
                parents = chains.leaders(replaced)
            else:
                parents = self._recombined(chains, pool, replaced, moves)
                recombined, moves = cooled, 0
            chains.replace_worst(parents[:replaced])
        if moves and not self.run.on_target() and self.run.remaining() > 0:
            self._recombined(chains, pool, 1, moves)

    def _recombined(self, chains: Chains, pool: RoutePool, least: int, moves: int) -> list[Plan]:
        """At least so many of the leading plans, improved in a share of the time of `moves`."""
        run, busy = self.run, min(self.workers, self.size)
        turn = min(busy, _MOST_AT_ONCE)
        plans = chains.leaders(turn * math.ceil(max(1, least) / turn))
        plans = [x for x in plans if not x.absent] or [self.best]
        work = int(_NODES_PER_MOVE * self.pace.in_time(moves) * min(1, len(plans) / busy))
        search_key = key(run.settings.seed, run.generation, "partition")
        plans = pool.recombine(plans, self._limit(), work, search_key, run.remaining() / 2)
        for plan in plans:
            self.offer(plan)
        return plans

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far."""
        if better := plan.merit(self.model) < self.best.merit(self.model):
            self.best = plan
            self._record()
        return better

    def _record(self) -> None:
        best = self.best
        self.run.record(NEVER if best.absent else best.length, best.vehicles, best.routes)

    def _heated(self, effort: Effort, hot: float) -> Effort:
        # The hot start places the far stops, and then the heat is for the ordinary legs.
        every, ordinary = self.best.mean_legs(self.model.host)
        leg = ordinary * (every / (ordinary or 1)) ** max(0, 1 - effort.cooled / _FAR_STOPS)
        return replace(effort, temperature=leg * pace.temperature(hot, effort.cooled))

    def _limit(self) -> int:
        """The most routes that a better plan can have."""
        if self.best.absent:
            return self.model.customers
        return max(self.best.vehicles, 0 if self.model.fleet_first else self.model.host.fleet)

    def _in_parts(self, plan: Plan, effort: Effort, eliminate: bool = False) -> tuple[Plan, Plan]:
        return improve_in_parts(
            self.parts, plan, effort, self._limit(), self.workers, self.size, eliminate
        )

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
