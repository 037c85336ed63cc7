"""The runs of one `bench`: those to do, made only as they are needed, and those that are done."""

from collections.abc import Iterator, Sequence

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.benchmarks.campaign import CampaignFile
from gpu_gapcp.benchmarks.runs import Key, Record, Task, plan_tasks
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.benchmarks.summary import Summary, summarise


class Study:
    def __init__(self, cases: Sequence[Case], algorithms: Sequence[Settings], runs: int) -> None:
        self._plan, self._runs = (cases, algorithms), runs
        self.firsts = list(plan_tasks(cases, algorithms, 1))  # a row of the table each
        self.total = len(self.firsts) * runs
        self.earlier: list[tuple[Task, Record]] = []  # found in the campaign file
        self._campaign: CampaignFile | None = None
        self._done: dict[Key, Record] = {}
        self._groups: dict[tuple[str, str], list[Record]] = {x.key[:2]: [] for x in self.firsts}

    def record_in(self, campaign: CampaignFile) -> None:
        self._campaign, self._done = campaign, campaign.done
        rows = {task.key[:2]: number for number, task in enumerate(self.firsts)}
        keys = sorted((rows[x[:2]], x) for x in self._done if x[:2] in rows and x[2] < self._runs)
        self.earlier = [(self.firsts[row], self._done[key]) for row, key in keys]

    def pending(self) -> Iterator[Task]:
        return (task for task in plan_tasks(*self._plan, self._runs) if task.key not in self._done)

    def add(self, task: Task, record: Record) -> Summary | None:
        """Returns the task's row once all its runs are in."""
        if self._campaign and record.key not in self._done:
            self._campaign.append(task, record)
        group = self._groups[task.key[:2]]
        group.append(record)
        return self._row(task) if len(group) == self._runs else None

    def rows(self) -> list[Summary]:
        return [self._row(task) for task in self.firsts if self._groups[task.key[:2]]]

    def records(self) -> list[Record]:
        return [record for task in self.firsts for record in self._in_order(task)]

    def _row(self, task: Task) -> Summary:
        terms = task.settings.objective, task.settings.vehicle_cost
        return summarise(task.case, self._in_order(task), *terms)

    def _in_order(self, task: Task) -> list[Record]:
        return sorted(self._groups[task.key[:2]], key=lambda record: record.run)
