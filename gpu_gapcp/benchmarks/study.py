"""Keeps track of the runs of one `bench` command."""

from collections.abc import Iterator, Sequence

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.benchmarks.campaign import CampaignFile
from gpu_gapcp.benchmarks.runs import Key, Record, Task, plan_tasks
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.benchmarks.summary import Summary, summarise

_Row = tuple[str, str]  # instance, algorithm


class Study:
    """The runs that are still to do, and the records of those that are done.

    The table of results has a row for each instance and algorithm, and `firsts` has the first run
    of each row. The other tasks are made only as they are needed, since there may be very many.
    """

    def __init__(self, cases: Sequence[Case], algorithms: Sequence[Settings], runs: int) -> None:
        self._cases = cases
        self._algorithms = algorithms
        self._runs = runs
        self.firsts = list(plan_tasks(cases, algorithms, 1))
        self.total = len(self.firsts) * runs
        self.earlier: list[tuple[Task, Record]] = []  # found in the campaign file
        self._campaign: CampaignFile | None = None
        self._done: dict[Key, Record] = {}
        self._records: dict[_Row, list[Record]] = {_row_of(task.key): [] for task in self.firsts}

    def record_in(self, campaign: CampaignFile) -> None:
        """Write new runs to that file, and list the wanted runs that it has in `earlier`."""
        self._campaign = campaign
        self._done = campaign.done
        row_numbers = {_row_of(task.key): number for number, task in enumerate(self.firsts)}
        wanted = sorted(
            (row_numbers[_row_of(key)], key)
            for key, record in self._done.items()
            if _row_of(key) in row_numbers and record.run < self._runs
        )
        self.earlier = [(self.firsts[number], self._done[key]) for number, key in wanted]

    def pending(self) -> Iterator[Task]:
        """Return the runs that the campaign file does not have."""
        tasks = plan_tasks(self._cases, self._algorithms, self._runs)
        return (task for task in tasks if task.key not in self._done)

    def add(self, task: Task, record: Record) -> Summary | None:
        """Take in a finished run. If it is the last of its row, return the row."""
        if self._campaign and record.key not in self._done:
            self._campaign.append(task, record)
        records = self._records[_row_of(task.key)]
        records.append(record)
        if len(records) == self._runs:
            return self._summary(task)
        return None

    def rows(self) -> list[Summary]:
        """Return each row that has at least one finished run."""
        return [self._summary(task) for task in self.firsts if self._records[_row_of(task.key)]]

    def records(self) -> list[Record]:
        """Return all finished runs, in the order of the table."""
        return [record for task in self.firsts for record in self._in_order(task)]

    def _summary(self, task: Task) -> Summary:
        settings = task.settings
        return summarise(task.case, self._in_order(task), settings.objective, settings.vehicle_cost)

    def _in_order(self, task: Task) -> list[Record]:
        return sorted(self._records[_row_of(task.key)], key=lambda record: record.run)


def _row_of(key: Key) -> _Row:
    instance, algorithm, _ = key
    return instance, algorithm
