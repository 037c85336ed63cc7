"""Which runs the paper's experiments need, and what came of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gpu_gapcp.algorithms.settings import GENERATIONS, PCP_SHARE, Settings
from gpu_gapcp.benchmarks.reproduction import paper
from gpu_gapcp.benchmarks.runs import Record, Task, plan_tasks
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.benchmarks.summary import Summary, summarise

SHARES = tuple(percent / 100 for percent in range(5, 100, 5))
FIGURES = {"figure9": "RC108-25", "figure10": "C204-25"}
TIGHT, WIDE = ("C104-25", "R104-25", "RC108-25"), ("C204-25", "R208-25", "RC208-25")
SMALL, RIVALS = TIGHT + WIDE, paper.COMPARED[1:]
MORE_GENERATIONS = 100  # one passage gives the rivals these
_CURVE_SHARE = 6  # the rivals run by time only for the curves, so one run in six will do


@dataclass(frozen=True)
class Budgets:
    """Of Tables 1 and 2, of the other tables and figures, of Tables 3 and 4 again, and of ours."""

    equal: Settings
    brief: Settings
    longer: Settings | None
    memetic: Settings

    @classmethod
    def of(cls, given: Settings, equal_seconds: float, memetic_seconds: float) -> "Budgets":
        """A limit in `given` is for every run of a GA."""
        memetic = Settings("memetic", given.seed, seconds=memetic_seconds)
        if given.seconds is not None or given.generations is not None:
            return cls(given, given, None, memetic)
        brief, longer = (replace(given, generations=x) for x in (GENERATIONS, MORE_GENERATIONS))
        return cls(replace(given, seconds=equal_seconds), brief, longer, memetic)


class Design:
    def __init__(self, cases: Sequence[Case], budgets: Budgets, runs: int) -> None:
        self.cases, self.budgets = {case.name: case for case in cases}, budgets
        self._records: dict[tuple[str, Settings], list[Record]] = defaultdict(list)
        self.tasks: list[Task] = []
        for name, case in self.cases.items():
            # Of runs that two experiments share, the later and larger number counts.
            for settings, count in dict(self._needed(name, runs)).items():
                self.tasks += (
                    replace(x, traced=True) for x in plan_tasks([case], [settings], count)
                )

    def add(self, task: Task, record: Record) -> None:
        first = replace(task.settings, seed=task.settings.seed - task.run)
        self._records[task.case.name, first].append(record)

    def runs(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> list[Record]:
        return self._records[name, self._settings(name, algorithm, budget, share)]

    def summary(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> Summary:
        return summarise(self.cases[name], self.runs(name, algorithm, budget, share))

    def distances(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> list[float]:
        runs = self.runs(name, algorithm, budget, share)
        return [run.distance or 0 if run.feasible else math.inf for run in runs]

    def _needed(self, name: str, runs: int) -> Iterator[tuple[Settings, int]]:
        equal, brief, longer = self.budgets.equal, self.budgets.brief, self.budgets.longer
        for algorithm in RIVALS if name in SMALL else ():
            yield self._settings(name, algorithm, equal), math.ceil(runs / _CURVE_SHARE)
        for algorithm in ("memetic", "ga-pcp", *["ga"] * (name in SMALL)):
            yield self._settings(name, algorithm, equal), runs
        for budget in filter(None, (brief, longer) if name in SMALL else ()):
            yield from ((self._settings(name, x, budget), runs) for x in paper.COMPARED)
        for share in SHARES if name in FIGURES.values() else ():
            yield self._settings(name, "ga-pcp", brief, share), runs

    def _settings(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> Settings:
        """`memetic` has its own budget. A run of equal time ends once it has the proved optimum."""
        if algorithm == "ga-pcp":
            share = share or paper.PCP_SHARES.get(name.removesuffix("-25"), PCP_SHARE)
        if algorithm == "memetic":
            budget = self.budgets.memetic
        known, timed = self.cases[name].known, budget is not self.budgets.brief and budget.seconds
        target = known.distance if known and timed else None
        return replace(budget, algorithm=algorithm, pcp_share=share, target=target)
