"""The paper's tables and figures, ours beside the published."""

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


def show_tables(tables: dict[str, Rows], budgets: Budgets) -> None:
    for name, rows in tables.items():
        title, _, again = name.partition("_")
        usual = budgets.equal if title in ("table1", "table2") else budgets.brief
        budget = _limits(budgets.longer if again and budgets.longer else usual)
        columns = [column for column in rows[0] if not column.startswith("paper_")]
        say(f"\n{_TITLES[title]} ({budget})", style="bold")
        headings = [
            "Error %" if "error" in x else _HEADINGS.get(x, x.capitalize()) for x in columns
        ]
        cells = ([_cell(row, column) for column in columns] for row in rows)
        if name in FIGURES:
            caption = f"The paper's best share is {rows[0]['paper_best_share']}%."
        else:
            caption = "The paper's figures are in brackets. Error is of the best run."
        console().print(table(headings, cells, (0, 1) if "algorithm" in columns else (0,), caption))


def show_verdicts(verdicts: Sequence[Verdict]) -> None:
    say("\nThe paper's claims", style="bold")
    rows = (
        [x.claim, x.instance, x.evidence, f"{x.p:.2g}", "holds" if x.holds else "FAILS"]
        for x in verdicts
    )
    caption = f"One-sided Mann-Whitney U test; a claim holds at p < {LEVEL}."
    console().print(table(("Claim", "Instance", "Ours", "p", "Verdict"), rows, (0, 1, 2), caption))


def plot_sweep(name: str, rows: Rows) -> bytes:
    def column(key: str) -> list[float]:
        return [float("nan") if row[key] is None else row[key] for row in rows]

    def draw(canvas: Any) -> None:
        axes, shares = canvas.subplots(), column("share")
        axes.fill_between(
            shares, column("best"), column("worst"), alpha=0.15, label="best to worst"
        )
        axes.plot(shares, column("mean"), "o-", label="GA-PCP, mean")
        axes.plot(shares, column("memetic"), color="tab:green", linewidth=3, label="memetic, mean")
        axes.plot(shares, column("optimum"), "--", color="black", linewidth=1, label="optimum")
        axes.axvline(
            rows[0]["paper_best_share"],
            color="tab:red",
            linestyle=":",
            label="the paper's best share",
        )
        axes.set(title=_TITLES[name], xlabel="PCP share of each generation, %", ylabel="distance")
        axes.legend(frameon=False)

    return picture(draw, (7, 4.2))


def plot_curves(rows: Rows) -> bytes:
    def draw(canvas: Any) -> None:
        for axes, name in zip(canvas.subplots(2, 3, sharex=True).flat, SMALL, strict=True):
            own = [row for row in rows if row["instance"] == name]
            for algorithm in ALGORITHMS:
                curve = [row for row in own if row["algorithm"] == algorithm]
                axes.plot(
                    [x["seconds"] for x in curve], [x["mean"] for x in curve], label=algorithm
                )
            for optimum in {row["optimum"] for row in own}:
                axes.axhline(optimum, color="black", linestyle="--", linewidth=1, label="optimum")
            axes.set(title=name, xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
        canvas.supxlabel("seconds")
        canvas.supylabel("mean of the best distance so far")
        canvas.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=7)

    return picture(draw, (12, 6.5))


def _limits(budget: Settings) -> str:
    limits = {"s a run": budget.seconds, "generations": budget.generations}
    return " or ".join(f"{x:g} {unit}" for unit, x in limits.items() if x is not None)


def _cell(row: dict[str, Any], column: str) -> Text:
    def shown(value: Any) -> str:
        if isinstance(value, str | int):
            return str(value)
        return figure(value, 2 if "error" in column or column == "seconds" else 1)

    cell = Text(shown(row[column]))
    if f"paper_{column}" in row:
        cell.append(f"\n({shown(row[f'paper_{column}'])})", "dim")
    return cell
