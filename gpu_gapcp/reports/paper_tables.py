"""The paper's tables and figures, ours beside the published."""

import math
from collections.abc import Sequence
from typing import Any

from rich.text import Text

from gpu_gapcp.algorithms.settings import ALGORITHMS, Settings
from gpu_gapcp.benchmarks.reproduction.design import FIGURES, SMALL, Budgets
from gpu_gapcp.benchmarks.reproduction.experiments import LEVEL, Rows, Verdict
from gpu_gapcp.reports.plots import picture
from gpu_gapcp.reports.terminal import console, figure, say, table

_TITLES = {
    "table1": "Table 1: GA-PCP",
    "table2": "Table 2: best distance with and without PCP",
    "table3": "Table 3: best distance, and seconds a run",
    "table4": "Table 4: GA-PCP and its rivals",
    "figure9": "Figure 9: the PCP share on RC108-25",
    "figure10": "Figure 10: the PCP share on C204-25",
}
_HEADINGS = {"vehicles": "Veh", "std": "SD", "ga_pcp": "GA-PCP", "ga": "GA", "share": "Share %"}
_PAPER_PREFIX = "paper_"  # A row's "paper_best" is the published figure beside our "best".


def show_tables(tables: dict[str, Rows], budgets: Budgets) -> None:
    """Print each table under its title and the budget of its runs."""
    for name, rows in tables.items():
        # A name with a suffix is the same experiment again, with the longer budget.
        experiment, _, suffix = name.partition("_")
        if suffix and budgets.longer:
            budget = budgets.longer
        elif experiment in ("table1", "table2"):
            budget = budgets.equal
        else:
            budget = budgets.brief
        say(f"\n{_TITLES[experiment]} ({_budget_text(budget)})", style="bold")
        _show_table(name, rows)


def show_verdicts(verdicts: Sequence[Verdict]) -> None:
    """Print each of the paper's claims, with our evidence and whether it holds."""
    say("\nThe paper's claims", style="bold")
    rows = []
    for verdict in verdicts:
        outcome = "holds" if verdict.holds else "FAILS"
        p_value = f"{verdict.p:.2g}"
        rows.append([verdict.claim, verdict.instance, verdict.evidence, p_value, outcome])
    headings = ("Claim", "Instance", "Ours", "p", "Verdict")
    caption = f"One-sided Mann-Whitney U test; a claim holds at p < {LEVEL}."
    console().print(table(headings, rows, left=(0, 1, 2), caption=caption))


def plot_sweep(name: str, rows: Rows) -> bytes:
    """Return a PNG of distance against the PCP share, as in the paper's Figures 9 and 10."""

    def column(key: str) -> list[float]:
        return [math.nan if row[key] is None else row[key] for row in rows]

    def draw(canvas: Any) -> None:
        axes = canvas.subplots()
        shares = column("share")
        axes.fill_between(
            shares, column("best"), column("worst"), alpha=0.15, label="best to worst"
        )
        axes.plot(shares, column("mean"), "o-", label="GA-PCP, mean")
        axes.plot(shares, column("memetic"), color="tab:green", linewidth=3, label="memetic, mean")
        axes.plot(shares, column("optimum"), "--", color="black", linewidth=1, label="optimum")
        best_share = rows[0]["paper_best_share"]
        axes.axvline(best_share, color="tab:red", linestyle=":", label="the paper's best share")
        axes.set(title=_TITLES[name], xlabel="PCP share of each generation, %", ylabel="distance")
        axes.legend(frameon=False)

    return picture(draw, size=(7, 4.2))


def plot_curves(rows: Rows) -> bytes:
    """Return a PNG of every algorithm's convergence, with a panel for each small instance."""

    def draw(canvas: Any) -> None:
        panels = canvas.subplots(2, 3, sharex=True).flatten()
        for axes, name in zip(panels, SMALL, strict=True):
            _draw_curves(axes, name, [row for row in rows if row["instance"] == name])
        canvas.supxlabel("seconds")
        canvas.supylabel("mean of the best distance so far")
        handles, labels = panels[-1].get_legend_handles_labels()
        canvas.legend(handles, labels, loc="outside upper center", ncols=7)

    return picture(draw, size=(12, 6.5))


def _draw_curves(axes: Any, name: str, rows: Rows) -> None:
    """Draw the panel of one instance."""
    for algorithm in ALGORITHMS:
        curve = [row for row in rows if row["algorithm"] == algorithm]
        seconds = [point["seconds"] for point in curve]
        means = [point["mean"] for point in curve]
        axes.plot(seconds, means, label=algorithm)
    for optimum in {row["optimum"] for row in rows}:
        axes.axhline(optimum, color="black", linestyle="--", linewidth=1, label="optimum")
    axes.set(title=name, xscale="log")
    axes.xaxis.set_major_formatter("{x:g}")


def _show_table(name: str, rows: Rows) -> None:
    columns = [column for column in rows[0] if not column.startswith(_PAPER_PREFIX)]
    headings = [_heading(column) for column in columns]
    cells = [[_cell(row, column) for column in columns] for row in rows]
    left_aligned = (0, 1) if "algorithm" in columns else (0,)
    if name in FIGURES:
        caption = f"The paper's best share is {rows[0]['paper_best_share']}%."
    else:
        caption = "The paper's figures are in brackets. Error is of the best run."
    console().print(table(headings, cells, left_aligned, caption))


def _budget_text(budget: Settings) -> str:
    """Describe a run's limits, as in "2 s a run or 20 generations"."""
    limits = []
    if budget.seconds is not None:
        limits.append(f"{budget.seconds:g} s a run")
    if budget.generations is not None:
        limits.append(f"{budget.generations:g} generations")
    return " or ".join(limits)


def _heading(column: str) -> str:
    if "error" in column:
        return "Error %"
    return _HEADINGS.get(column, column.capitalize())


def _cell(row: dict[str, Any], column: str) -> Text:
    """Return our figure, with the paper's in brackets below it if the paper has one."""
    cell = Text(_value_text(row[column], column))
    paper_column = _PAPER_PREFIX + column
    if paper_column in row:
        cell.append(f"\n({_value_text(row[paper_column], column)})", "dim")
    return cell


def _value_text(value: Any, column: str) -> str:
    if isinstance(value, str | int):
        return str(value)
    decimals = 2 if "error" in column or column == "seconds" else 1
    return figure(value, decimals)
