"""Lists the runs that the paper's experiments need, and collects their records."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gpu_gapcp.algorithms.settings import GENERATIONS, PCP_SHARE, Settings
from gpu_gapcp.benchmarks.reproduction import paper
from gpu_gapcp.benchmarks.runs import Record, Task, plan_tasks
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.benchmarks.summary import Summary, summarise

SHARES = tuple(percent / 100 for percent in range(5, 100, 5))  # of PCP, in the figures
FIGURES = {"figure9": "RC108-25", "figure10": "C204-25"}
# The instances of 25 customers, by the width of their time windows.
TIGHT = ("C104-25", "R104-25", "RC108-25")
WIDE = ("C204-25", "R208-25", "RC208-25")
SMALL = TIGHT + WIDE
RIVALS = paper.COMPARED[1:]
MORE_GENERATIONS = 100  # one passage of the paper gives the rivals this many
_CURVE_SHARE = 6  # the rivals run by time only for the curves, so one run in six will do


@dataclass(frozen=True)
class Budgets:
    """The limits of a run in each kind of experiment."""

    equal: Settings  # the same time for each GA, in Tables 1 and 2
    brief: Settings  # a few generations, in the other tables and the figures
    longer: Settings | None  # more generations, for a second version of Tables 3 and 4
    memetic: Settings  # for our own search, which is shown beside the paper's

    @classmethod
    def of(cls, given: Settings, equal_seconds: float, memetic_seconds: float) -> "Budgets":
        """Return the paper's budgets, unless `given` has a limit, which then holds for every GA."""
        memetic = Settings("memetic", given.seed, seconds=memetic_seconds)
        if given.seconds is not None or given.generations is not None:
            return cls(given, given, None, memetic)
        brief = replace(given, generations=GENERATIONS)
        longer = replace(given, generations=MORE_GENERATIONS)
        return cls(replace(given, seconds=equal_seconds), brief, longer, memetic)


class Design:
    """Holds the runs of all experiments in `tasks`, and finds their records once they are done."""

    def __init__(self, cases: Sequence[Case], budgets: Budgets, runs: int) -> None:
        self.cases = {case.name: case for case in cases}
        self.budgets = budgets
        self._records: dict[tuple[str, Settings], list[Record]] = defaultdict(list)
        self.tasks: list[Task] = []
        for name, case in self.cases.items():
            # Of runs that two experiments share, the later and larger number counts.
            for settings, count in dict(self._needed(name, runs)).items():
                for task in plan_tasks([case], [settings], count):
                    self.tasks.append(replace(task, traced=True))

    def add(self, task: Task, record: Record) -> None:
        """File a finished run under the settings of its experiment's first run."""
        first = replace(task.settings, seed=task.settings.seed - task.run)
        self._records[task.case.name, first].append(record)

    def runs(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> list[Record]:
        """Return the finished runs of an algorithm on the instance of that name."""
        return self._records[name, self._settings(name, algorithm, budget, share)]

    def summary(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> Summary:
        """Return the statistics of those runs."""
        return summarise(self.cases[name], self.runs(name, algorithm, budget, share))

    def distances(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> list[float]:
        """Return the distance of each of those runs, or infinity where it found no plan."""
        runs = self.runs(name, algorithm, budget, share)
        return [(run.distance or 0) if run.feasible else math.inf for run in runs]

    def _needed(self, name: str, runs: int) -> Iterator[tuple[Settings, int]]:
        """Yield the settings of each experiment on an instance, with its number of runs."""
        budgets = self.budgets
        if name in SMALL:
            for algorithm in RIVALS:
                yield self._settings(name, algorithm, budgets.equal), math.ceil(runs / _CURVE_SHARE)
        yield self._settings(name, "memetic", budgets.memetic), runs
        yield self._settings(name, "ga-pcp", budgets.equal), runs
        if name in SMALL:
            yield self._settings(name, "ga", budgets.equal), runs
            for algorithm in paper.COMPARED:
                yield self._settings(name, algorithm, budgets.brief), runs
            if budgets.longer:
                for algorithm in paper.COMPARED:
                    yield self._settings(name, algorithm, budgets.longer), runs
        if name in FIGURES.values():
            for share in SHARES:
                yield self._settings(name, "ga-pcp", budgets.brief, share), runs

    def _settings(
        self, name: str, algorithm: str, budget: Settings, share: float | None = None
    ) -> Settings:
        """Return the settings of an experiment's first run. `memetic` has its own budget."""
        if algorithm == "ga-pcp" and not share:
            share = paper.PCP_SHARES.get(name.removesuffix("-25"), PCP_SHARE)
        if algorithm == "memetic":
            budget = self.budgets.memetic
        # A run of equal time ends as soon as it reaches the best-known distance.
        known = self.cases[name].known
        target = None
        if known and budget.seconds and budget is not self.budgets.brief:
            target = known.distance
        return replace(budget, algorithm=algorithm, pcp_share=share, target=target)
