"""The tables, curves and verdicts that are made of the runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

from gpu_gapcp.algorithms.settings import ALGORITHMS, Settings
from gpu_gapcp.benchmarks.reproduction import paper
from gpu_gapcp.benchmarks.reproduction.design import (
    FIGURES,
    MORE_GENERATIONS,
    SHARES,
    SMALL,
    TIGHT,
    WIDE,
    Budgets,
    Design,
)
from gpu_gapcp.benchmarks.reproduction.significance import p_smaller
from gpu_gapcp.benchmarks.runs import Trace
from gpu_gapcp.benchmarks.summary import Summary

LEVEL = 0.05
_HALVINGS, _POINTS_EACH = 8, 3  # of a curve's time

Row = dict[str, Any]
Rows = list[Row]


@dataclass(frozen=True)
class Verdict:
    claim: str
    instance: str
    evidence: str
    p: float
    holds: bool


def table_names(budgets: Budgets) -> list[str]:
    """The keys of `tables_of`, which are known before any run."""
    repeated = [x + suffix for x in ("table3", "table4") for suffix in _by_suffix(budgets)]
    return ["table1", "table2", *repeated, *FIGURES]


def tables_of(study: Design) -> dict[str, Rows]:
    found = {
        "table1": [_table_1(study, name) for name in paper.TABLE_1],
        "table2": [_table_2(study, name) for name in SMALL],
    }
    for title, rows in (("table3", _table_3), ("table4", _table_4)):
        for suffix, budget in _by_suffix(study.budgets).items():
            found[title + suffix] = [row for name in SMALL for row in rows(study, name, budget)]
    return found | {figure: list(_sweep(study, name)) for figure, name in FIGURES.items()}


def _by_suffix(budgets: Budgets) -> dict[str, Settings]:
    """Tables 3 and 4 are made once for each of these."""
    if budgets.longer:
        return {"": budgets.brief, f"_{MORE_GENERATIONS}": budgets.longer}
    return {"": budgets.brief}


def verdicts_of(study: Design) -> Iterator[Verdict]:
    equal, brief = study.budgets.equal, study.budgets.brief
    for claim, names, pair in (
        ("PCP helps on tight windows", TIGHT, ("ga-pcp", "ga")),
        ("PCP hurts on wide windows", WIDE, ("ga", "ga-pcp")),
    ):
        for name in names:
            runs = {x: study.distances(name, x, equal) for x in pair}
            p, means = (
                p_smaller(*runs.values()),
                (f"{x} {fmean(runs[x]):.1f}" for x in sorted(runs)),
            )
            yield Verdict(claim, name, ", ".join(means), p, p < LEVEL)
    for name in FIGURES.values():
        by_share = {x: study.distances(name, "ga-pcp", brief, x) for x in SHARES}
        best = min(SHARES, key=lambda x: fmean(by_share[x]))
        high, low = (
            [d for x in SHARES if (x > 0.5) == y for d in by_share[x]] for y in (True, False)
        )
        p = p_smaller(high, low)
        holds = p < LEVEL and best > 0.5
        yield Verdict("The best share is above 50%", name, f"best mean at {best:.0%}", p, holds)


def curves_of(study: Design) -> Iterator[Row]:
    """The mean of the best distance so far, from when every run has a plan."""
    for name, algorithm in ((x, y) for x in SMALL for y in ALGORITHMS):
        runs = [x for x in study.runs(name, algorithm, study.budgets.equal) if isinstance(x, Trace)]
        budget = study.budgets.memetic if algorithm == "memetic" else study.budgets.equal
        end, known = budget.seconds or max(x.seconds or 0 for x in runs), study.cases[name].known
        for step in reversed(range(_HALVINGS * _POINTS_EACH + 1)):
            seconds = end * 2 ** (-step / _POINTS_EACH)
            # The last generation may end just after its time.
            mean = fmean(_best_by(x, seconds if step else math.inf) for x in runs)
            if mean < math.inf:
                row = {"instance": name, "algorithm": algorithm, "seconds": seconds, "mean": mean}
                yield row | {"optimum": known and known.distance}


def _best_by(run: Trace, seconds: float) -> float:
    found = (x.distance for x in run.history if x.feasible and x.seconds <= seconds)
    return min(found, default=math.inf)


def _memetic(study: Design, name: str) -> Summary:
    return study.summary(name, "memetic", study.budgets.memetic)


def _table_1(study: Design, name: str) -> Row:
    ours = study.summary(name, "ga-pcp", study.budgets.equal)
    return {
        "instance": name,
        **_judged(ours, paper.TABLE_1[name]),
        "memetic": _memetic(study, name).mean,
    }


def _table_2(study: Design, name: str) -> Row:
    row: Row = {"instance": name, "optimum": _memetic(study, name).best_known}
    for algorithm, best in paper.TABLE_2[name[:-3]].items():
        ours = study.summary(name, algorithm, study.budgets.equal)
        column = algorithm.replace("-", "_")
        row |= {column: ours.best, f"paper_{column}": best}
        row |= {f"{column}_error": ours.best_gap, f"paper_{column}_error": _error(best, ours)}
    return row | {"memetic": _memetic(study, name).best}


def _table_3(study: Design, name: str, budget: Settings) -> Iterator[Row]:
    for algorithm, (best, seconds) in paper.TABLE_3[name[:-3]].items():
        ours = _beside(study.summary(name, algorithm, budget), {"best": best, "seconds": seconds})
        yield {
            "instance": name,
            "algorithm": algorithm,
            **ours,
            "memetic": _memetic(study, name).best,
        }


def _table_4(study: Design, name: str, budget: Settings) -> Iterator[Row]:
    for algorithm, published in paper.TABLE_4[name[:-3]].items():
        ours = _judged(study.summary(name, algorithm, budget), published)
        yield {
            "instance": name,
            "algorithm": algorithm,
            **ours,
            "memetic": _memetic(study, name).mean,
        }


def _sweep(study: Design, name: str) -> Iterator[Row]:
    summary = partial(study.summary, name, "ga-pcp", study.budgets.brief)
    for share, ours in zip(SHARES, map(summary, SHARES), strict=True):
        yield {
            "instance": name,
            "share": round(100 * share),
            **{column: getattr(ours, column) for column in ("best", "mean", "worst", "std")},
            "optimum": ours.best_known,
            "paper_best_share": paper.BEST_SHARES[name[:-3]],
            "memetic": _memetic(study, name).mean,
        }


def _judged(ours: Summary, published: paper.Table1Row | paper.Table4Cell) -> Row:
    errors = {"error": ours.best_gap, "paper_error": _error(published.best, ours)}
    return _beside(ours, published._asdict()) | errors


def _beside(ours: Summary, published: Row) -> Row:
    pairs = (((name, getattr(ours, name)), (f"paper_{name}", x)) for name, x in published.items())
    return dict(cell for pair in pairs for cell in pair)


def _error(distance: float, ours: Summary) -> float | None:
    """Recomputed against the true optimum, since the paper's own column has slips."""
    return 100 * (distance / ours.best_known - 1) if ours.best_known else None
