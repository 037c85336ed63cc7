"""Turns the runs into the paper's tables and curves, and into verdicts on its claims."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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

LEVEL = 0.05  # of significance
# A curve's times are evenly spaced on a log scale, back from the end of the run.
_HALVINGS = 8
_POINTS_PER_HALVING = 3

Row = dict[str, Any]
Rows = list[Row]


@dataclass(frozen=True)
class Verdict:
    """Says whether one of the paper's claims holds on one instance, at the p-value `p`."""

    claim: str
    instance: str
    evidence: str
    p: float
    holds: bool


def table_names(budgets: Budgets) -> list[str]:
    """Return the keys of `tables_of`, which are known before any run."""
    repeated = [title + suffix for title in ("table3", "table4") for suffix in _by_suffix(budgets)]
    return ["table1", "table2", *repeated, *FIGURES]


def tables_of(study: Design) -> dict[str, Rows]:
    """Return the rows of each table and figure, with our values beside the paper's."""
    tables = {
        "table1": [_table_1(study, name) for name in paper.TABLE_1],
        "table2": [_table_2(study, name) for name in SMALL],
    }
    for title, rows_of in (("table3", _table_3), ("table4", _table_4)):
        for suffix, budget in _by_suffix(study.budgets).items():
            tables[title + suffix] = [row for name in SMALL for row in rows_of(study, name, budget)]
    for figure, name in FIGURES.items():
        tables[figure] = list(_share_sweep(study, name))
    return tables


def _by_suffix(budgets: Budgets) -> dict[str, Settings]:
    """Return the budget of each version of Tables 3 and 4, by the suffix of its name."""
    if budgets.longer:
        return {"": budgets.brief, f"_{MORE_GENERATIONS}": budgets.longer}
    return {"": budgets.brief}


def verdicts_of(study: Design) -> Iterator[Verdict]:
    """Test each of the paper's claims on each instance that it is about."""
    for name in TIGHT:
        yield _comparison(study, "PCP helps on tight windows", name, better="ga-pcp", worse="ga")
    for name in WIDE:
        yield _comparison(study, "PCP hurts on wide windows", name, better="ga", worse="ga-pcp")
    for name in FIGURES.values():
        yield _best_share(study, name)


def _comparison(study: Design, claim: str, name: str, better: str, worse: str) -> Verdict:
    """Test the claim that one algorithm finds shorter plans than another in equal time."""
    distances = {
        algorithm: study.distances(name, algorithm, study.budgets.equal)
        for algorithm in (better, worse)
    }
    p = p_smaller(distances[better], distances[worse])
    means = [f"{algorithm} {fmean(distances[algorithm]):.1f}" for algorithm in sorted(distances)]
    return Verdict(claim, name, ", ".join(means), p, p < LEVEL)


def _best_share(study: Design, name: str) -> Verdict:
    """Test the claim that GA-PCP does best when PCP makes more than half of the population."""
    distances = {
        share: study.distances(name, "ga-pcp", study.budgets.brief, share) for share in SHARES
    }
    best = min(SHARES, key=lambda share: fmean(distances[share]))
    high = [distance for share in SHARES if share > 0.5 for distance in distances[share]]
    low = [distance for share in SHARES if share <= 0.5 for distance in distances[share]]
    p = p_smaller(high, low)
    holds = p < LEVEL and best > 0.5
    return Verdict("The best share is above 50%", name, f"best mean at {best:.0%}", p, holds)


def curves_of(study: Design) -> Iterator[Row]:
    """Yield the mean of the best distance so far over time, from when every run has a plan."""
    for name in SMALL:
        for algorithm in ALGORITHMS:
            yield from _curve(study, name, algorithm)


def _curve(study: Design, name: str, algorithm: str) -> Iterator[Row]:
    budget = study.budgets.memetic if algorithm == "memetic" else study.budgets.equal
    runs = [run for run in study.runs(name, algorithm, budget) if isinstance(run, Trace)]
    end = budget.seconds or max(run.seconds or 0 for run in runs)
    known = study.cases[name].known
    for steps_back in reversed(range(_HALVINGS * _POINTS_PER_HALVING + 1)):
        seconds = end * 2 ** (-steps_back / _POINTS_PER_HALVING)
        # The last generation may end just after its time, and still counts for the last point.
        cutoff = math.inf if steps_back == 0 else seconds
        mean = fmean(_best_by(run, cutoff) for run in runs)
        if mean < math.inf:
            yield {
                "instance": name,
                "algorithm": algorithm,
                "seconds": seconds,
                "mean": mean,
                "optimum": known.distance if known else None,
            }


def _best_by(run: Trace, seconds: float) -> float:
    """Return the shortest distance that a run had found by that time, or infinity."""
    found = (step.distance for step in run.history if step.feasible and step.seconds <= seconds)
    return min(found, default=math.inf)


def _memetic(study: Design, name: str) -> Summary:
    return study.summary(name, "memetic", study.budgets.memetic)


def _table_1(study: Design, name: str) -> Row:
    ours = study.summary(name, "ga-pcp", study.budgets.equal)
    return {
        "instance": name,
        **_with_errors(ours, paper.TABLE_1[name]),
        "memetic": _memetic(study, name).mean,
    }


def _table_2(study: Design, name: str) -> Row:
    memetic = _memetic(study, name)
    row: Row = {"instance": name, "optimum": memetic.best_known}
    for algorithm, published in paper.TABLE_2[name.removesuffix("-25")].items():
        ours = study.summary(name, algorithm, study.budgets.equal)
        column = algorithm.replace("-", "_")
        row[column] = ours.best
        row[f"paper_{column}"] = published
        row[f"{column}_error"] = ours.best_gap
        row[f"paper_{column}_error"] = _error(published, ours)
    row["memetic"] = memetic.best
    return row


def _table_3(study: Design, name: str, budget: Settings) -> Iterator[Row]:
    for algorithm, (best, seconds) in paper.TABLE_3[name.removesuffix("-25")].items():
        ours = study.summary(name, algorithm, budget)
        yield {
            "instance": name,
            "algorithm": algorithm,
            **_side_by_side(ours, {"best": best, "seconds": seconds}),
            "memetic": _memetic(study, name).best,
        }


def _table_4(study: Design, name: str, budget: Settings) -> Iterator[Row]:
    for algorithm, published in paper.TABLE_4[name.removesuffix("-25")].items():
        ours = study.summary(name, algorithm, budget)
        yield {
            "instance": name,
            "algorithm": algorithm,
            **_with_errors(ours, published),
            "memetic": _memetic(study, name).mean,
        }


def _share_sweep(study: Design, name: str) -> Iterator[Row]:
    """Yield a row for each share of PCP, as in Figures 9 and 10."""
    for share in SHARES:
        ours = study.summary(name, "ga-pcp", study.budgets.brief, share)
        yield {
            "instance": name,
            "share": round(100 * share),
            "best": ours.best,
            "mean": ours.mean,
            "worst": ours.worst,
            "std": ours.std,
            "optimum": ours.best_known,
            "paper_best_share": paper.BEST_SHARES[name.removesuffix("-25")],
            "memetic": _memetic(study, name).mean,
        }


def _with_errors(ours: Summary, published: paper.Table1Row | paper.Table4Cell) -> Row:
    """Return our values beside the published ones, and the error of each best distance."""
    row = _side_by_side(ours, published._asdict())
    row["error"] = ours.best_gap
    row["paper_error"] = _error(published.best, ours)
    return row


def _side_by_side(ours: Summary, published: Row) -> Row:
    """Return two columns for each published value: ours, and then the paper's."""
    row = {}
    for column, value in published.items():
        row[column] = getattr(ours, column)
        row[f"paper_{column}"] = value
    return row


def _error(distance: float, ours: Summary) -> float | None:
    """Return the percentage above the true optimum. The paper's own column of errors has slips."""
    if not ours.best_known:
        return None
    return 100 * (distance / ours.best_known - 1)
