"""The paper's experiments: the runs they need, and the tables and verdicts made of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gpu_gapcp.algorithms.settings import PCP_SHARE, Settings
from gpu_gapcp.benchmarks.reproduction import paper
from gpu_gapcp.benchmarks.reproduction.significance import p_smaller
from gpu_gapcp.benchmarks.runs import Record, Task, plan_tasks
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.benchmarks.summary import Summary, summarise

SHARES = tuple(percent / 100 for percent in range(5, 100, 5))
FIGURES = {"figure9": "RC108-25", "figure10": "C204-25"}
TIGHT, WIDE = ("C104-25", "R104-25", "RC108-25"), ("C204-25", "R208-25", "RC208-25")
LEVEL = 0.05

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Verdict:
    claim: str
    instance: str
    evidence: str
    p: float
    holds: bool


class Reproduction:
    def __init__(
        self, cases: Sequence[Case], base: Settings, memetic_seconds: float, runs: int
    ) -> None:
        self._cases = {case.name: case for case in cases}
        self._records: dict[tuple[str, str, Any], list[Record]] = defaultdict(list)
        memetic = Settings("memetic", base.seed, seconds=memetic_seconds)
        self.tasks: list[Task] = []
        for case in cases:
            others = ("ga", *paper.COMPARED[1:]) if case.name in TIGHT + WIDE else ()
            shares = SHARES if case.name in FIGURES.values() else (_share(case.name),)
            settings = [replace(base, algorithm="ga-pcp", pcp_share=share) for share in shares]
            settings += [*(replace(base, algorithm=name) for name in others), memetic]
            self.tasks += plan_tasks([case], settings, runs)

    def add(self, task: Task, record: Record) -> None:
        self._records[task.case.name, record.algorithm, task.settings.pcp_share].append(record)

    def tables(self) -> dict[str, Rows]:
        small = TIGHT + WIDE
        return {
            "table1": [self._table_1(name) for name in paper.TABLE_1],
            "table2": [self._table_2(name) for name in small],
            "table3": [row for name in small for row in self._table_3(name)],
            "table4": [row for name in small for row in self._table_4(name)],
            **{figure: list(self._sweep(name)) for figure, name in FIGURES.items()},
        }

    def verdicts(self) -> Iterator[Verdict]:
        for claim, names, better, worse in (
            ("PCP helps on tight windows", TIGHT, "ga-pcp", "ga"),
            ("PCP hurts on wide windows", WIDE, "ga", "ga-pcp"),
        ):
            for name in names:
                p = p_smaller(self._distances(name, better), self._distances(name, worse))
                means = (
                    f"{x} {self._summary(name, x).mean or math.inf:.1f}" for x in ("ga-pcp", "ga")
                )
                yield Verdict(claim, name, ", ".join(means), p, p < LEVEL)
        for name in FIGURES.values():
            means_by_share = {x: self._summary(name, "ga-pcp", x).mean or math.inf for x in SHARES}
            best = min(SHARES, key=means_by_share.__getitem__)
            high, low = (
                [
                    d
                    for x in SHARES
                    if (x > 0.5) == above
                    for d in self._distances(name, "ga-pcp", x)
                ]
                for above in (True, False)
            )
            p = p_smaller(high, low)
            holds = p < LEVEL and best > 0.5
            yield Verdict("The best share is above 50%", name, f"best mean at {best:.0%}", p, holds)

    def _runs(self, name: str, algorithm: str, share: float | None) -> list[Record]:
        return self._records[
            name, algorithm, share or _share(name) if algorithm == "ga-pcp" else None
        ]

    def _summary(self, name: str, algorithm: str, share: float | None = None) -> Summary:
        return summarise(self._cases[name], self._runs(name, algorithm, share))

    def _distances(self, name: str, algorithm: str, share: float | None = None) -> list[float]:
        runs = self._runs(name, algorithm, share)
        return [run.distance or 0 if run.feasible else math.inf for run in runs]

    def _table_1(self, name: str) -> dict[str, Any]:
        ours, published = self._summary(name, "ga-pcp"), paper.TABLE_1[name]
        return {
            "instance": name,
            **_beside(ours, published._asdict()),
            "error": ours.best_gap,
            "paper_error": _error(published.best, ours),
            "memetic": self._summary(name, "memetic").mean,
        }

    def _table_2(self, name: str) -> dict[str, Any]:
        row: dict[str, Any] = {"instance": name, "optimum": self._summary(name, "ga").best_known}
        for algorithm, best in paper.TABLE_2[name[:-3]].items():
            ours, column = self._summary(name, algorithm), algorithm.replace("-", "_")
            row |= {column: ours.best, f"paper_{column}": best}
            row |= {f"{column}_error": ours.best_gap, f"paper_{column}_error": _error(best, ours)}
        return row | {"memetic": self._summary(name, "memetic").best}

    def _table_3(self, name: str) -> Iterator[dict[str, Any]]:
        for algorithm, (best, seconds) in paper.TABLE_3[name[:-3]].items():
            ours = _beside(self._summary(name, algorithm), {"best": best, "seconds": seconds})
            memetic = self._summary(name, "memetic").best
            yield {"instance": name, "algorithm": algorithm, **ours, "memetic": memetic}

    def _table_4(self, name: str) -> Iterator[dict[str, Any]]:
        for algorithm, published in paper.TABLE_4[name[:-3]].items():
            ours = self._summary(name, algorithm)
            yield {
                "instance": name,
                "algorithm": algorithm,
                **_beside(ours, published._asdict()),
                "error": ours.best_gap,
                "paper_error": _error(published.best, ours),
                "memetic": self._summary(name, "memetic").mean,
            }

    def _sweep(self, name: str) -> Iterator[dict[str, Any]]:
        for share in SHARES:
            ours = self._summary(name, "ga-pcp", share)
            yield {
                "instance": name,
                "share": round(100 * share),
                **{column: getattr(ours, column) for column in ("best", "mean", "worst", "std")},
                "optimum": ours.best_known,
                "paper_best_share": paper.BEST_SHARES[name[:-3]],
                "memetic": self._summary(name, "memetic").mean,
            }


def _share(name: str) -> float:
    return paper.PCP_SHARES.get(name.removesuffix("-25"), PCP_SHARE)


def _beside(ours: Summary, published: dict[str, Any]) -> dict[str, Any]:
    pairs = (((name, getattr(ours, name)), (f"paper_{name}", x)) for name, x in published.items())
    return dict(cell for pair in pairs for cell in pair)


def _error(distance: float, ours: Summary) -> float | None:
    """Recomputed against the true optimum, since the paper's own column has slips."""
    return 100 * (distance / ours.best_known - 1) if ours.best_known else None
