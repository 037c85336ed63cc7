"""The benchmark table: live on a terminal, plain lines in a pipe."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Self

from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.benchmarks.runs import Task
from gpu_gapcp.benchmarks.summary import Summary
from gpu_gapcp.reports.terminal import (
    console,
    count,
    figure,
    note,
    printable,
    say,
    say_wrapped,
    table,
)

COLUMNS = ("Instance", "Method", "Veh", "Best", "Mean", "SD", "Known", "Gap", "Time")
_PLAIN = "{:<17} {:<7} {:>3} {:>8} {:>8} {:>6} {:>8} {:>8} {:>7}"
_LONGEST_SILENCE = 5  # seconds


class BenchTable:
    def __init__(self, runs: int, caption: str, quiet: bool = False) -> None:
        self._caption, self._quiet = caption, quiet
        self._rows: list[Summary] = []
        self._runs, self._done, self._last_shown = runs, 0, time.monotonic()
        self._console = console(stderr=quiet)
        self._bar = Bar(
            BarColumn(14),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self._task = self._bar.add_task("", total=runs)
        self._plain = not self._console.is_terminal
        self._live = Live(console=self._console, get_renderable=self._view, transient=True)

    def __enter__(self) -> Self:
        if not self._plain:
            self._live.start()
        elif not self._quiet:
            say(_PLAIN.format(*COLUMNS))
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def progress(self, task: Task, now: Progress) -> None:
        best = figure(now.cost) if now.feasible else "no plan yet"
        name = printable(task.case.name)
        text = f"{name} {task.settings.algorithm} gen {now.generation}: {best}"
        self._bar.update(self._task, description=text)
        self._show_life(f"; {text}")

    def run_done(self) -> None:
        self._bar.advance(self._task)
        self._done += 1
        self._show_life()

    def _show_life(self, now: str = "") -> None:
        """A pipe has no bar, and a row comes only when all its runs are done."""
        # The pauses grow with the campaign's age, so that its log stays short.
        pause = max(_LONGEST_SILENCE, (self._bar.tasks[0].elapsed or 0) / 10)
        if self._plain and time.monotonic() - self._last_shown > pause:
            note(f"{self._done:,} of {count(self._runs, 'run')} done{now}")
            self._last_shown = time.monotonic()

    def add(self, row: Summary) -> None:
        self._rows.append(row)
        if self._plain and not self._quiet:
            say(_PLAIN.format(*map(str, _cells(row))))
            self._last_shown = time.monotonic()

    def finish(self, rows: Sequence[Summary], fleet_first: bool) -> None:
        if self._quiet:
            return
        if self._plain:
            say_wrapped(self._caption.split(", "))
        else:
            self._console.print(self._table(rows))
        for parts in _totals(rows, fleet_first):
            say_wrapped(parts)

    def _table(self, rows: Sequence[Summary]) -> Table:
        return table(COLUMNS, map(_cells, rows), left=(0, 1), caption=self._caption)

    def _view(self) -> RenderableType:
        room = max(1, self._console.height - 7)
        return Group(self._table(self._rows[-room:]), self._bar)


def _totals(rows: Sequence[Summary], fleet_first: bool) -> list[list[str]]:
    lines = []
    for algorithm in dict.fromkeys(row.algorithm for row in rows):
        own = [row for row in rows if row.algorithm == algorithm]
        parts = [f"{algorithm}: {count(len(own), 'instance')}"]
        if fleet_first:
            parts.append(count(sum(row.vehicles or 0 for row in own), "vehicle"))
            if all(row.best_known_vehicles for row in own):
                parts[-1] += f" (best known {sum(row.best_known_vehicles or 0 for row in own)})"
        if gaps := [row.gap for row in own if row.gap is not None]:
            over = f" over {len(gaps)}" * (len(gaps) < len(own))
            reached = sum(row.best_gap is not None and row.best_gap < 5e-4 for row in own)
            parts += [f"mean gap {fmean(gaps):.2f}%{over}", f"{reached} at best known"]
        if short := sum(row.runs - row.feasible_runs for row in own):
            parts.append(f"{count(short, 'run')} with no feasible plan")
        parts.append(f"{sum(row.runs * (row.seconds or 0) for row in own):.1f} s")
        lines.append(parts)
    return lines


def _cells(row: Summary) -> list[str | Text]:
    gap = Text(figure(row.gap, 2, "%"), "green" if row.gap is not None and row.gap < 5e-4 else "")
    if not row.feasible_runs:
        gap = Text("failed" if row.error else "no plan", "red")
    elif row.gap is None and row.vehicles and row.best_known_vehicles not in (None, row.vehicles):
        gap = Text(f"{row.vehicles - (row.best_known_vehicles or 0):+} veh", "yellow")
    # A star marks figures that leave out infeasible runs.
    star = "*" * (0 < row.feasible_runs < row.runs)
    return [
        row.instance,
        row.algorithm,
        figure(row.vehicles, 0),
        figure(row.best),
        figure(row.mean) + star,
        figure(row.std),
        figure(row.best_known),
        gap,
        figure(row.seconds, 2 if (row.seconds or 0) < 100 else 0, "s"),
    ]
